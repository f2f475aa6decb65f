"""What is wrong with a source in a way that might change a verdict."""

from dataclasses import dataclass

from .phrases import joined


@dataclass(frozen=True)
class Doubt:
    """Something in a source that could not be used, placed or trusted. A verdict on that source takes it as a reason.

    What cannot change a result is a plain warning instead.
    """

    code: str
    """Stable, for programs and for waivers."""
    sentence: str
    cure: str
    columns: tuple[str, ...] = ()
    """The columns that it concerns, by name. With none, it concerns every use of the source."""

    @property
    def warning(self) -> str:
        """The same, for a result that has no verdict."""
        return joined([self.sentence, self.cure])
