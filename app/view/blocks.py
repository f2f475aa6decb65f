"""What a result is made of. The terminal and the HTML page are both drawn from these blocks.

Every string in a block is plain text: the renderers escape it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, Protocol

from ...analysis.verdicts import Assumption, Decision, Reason, Verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Cell = str | int | float | None


@dataclass(frozen=True)
class Text:
    """A paragraph. A `note` is set in small print."""

    text: str
    note: bool = False


@dataclass(frozen=True)
class Banner:
    """A headline: a verdict and its sentence, with what stands in the way of a pass and what was assumed."""

    verdict: Verdict
    text: str
    reasons: Sequence[Reason] = ()
    assumptions: Sequence[Assumption] = ()

    @classmethod
    def of(cls, decision: Decision, text: str) -> Banner:
        """The headline of a worded decision. A reason whose sentence is `text` itself is not listed again."""
        reasons = [reason for reason in decision.reasons if reason.sentence != text]
        return cls(decision.verdict, text, reasons, decision.assumptions)


@dataclass(frozen=True)
class Facts:
    """Names and their values."""

    rows: Sequence[tuple[str, Cell]]


@dataclass(frozen=True)
class Grid:
    """A table. A terminal shows its first `terminal_rows` rows and counts the rest; a page shows all."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""
    terminal_rows: int = 40


@dataclass(frozen=True)
class Plot:
    """A figure, shown on pages only. `draw` adds axes to the empty matplotlib figure that it is given."""

    caption: str
    draw: Callable[[Figure], object]
    height_in: float = 3.4


@dataclass(frozen=True)
class Tile:
    """One bolt in a map. Its state shows as a colour and also as a mark, for print and for colour-blind readers."""

    label: str
    state: Literal["fine", "low", "high", "ineffective", "skipped", "unmeasured"]
    value: str = ""


@dataclass(frozen=True)
class Tiles:
    """A map of bolts, shown on pages only: for each joint its name, a remark, and its tiles."""

    rows: Sequence[tuple[str, str, Sequence[Tile]]]


Block = Text | Banner | Facts | Grid | Plot | Tiles


@dataclass(frozen=True)
class Section:
    """A heading and its blocks. A `detail` section is shown in a terminal only on request."""

    title: str
    blocks: Sequence[Block]
    detail: bool = False


class Result(Protocol):
    """What a command gives. A frozen dataclass with these fields or properties is one."""

    @property
    def warnings(self) -> Sequence[str]:
        """What the reader must know before trusting the figures."""

    @property
    def simulated(self) -> bool:
        """Whether any input came from a simulator."""

    @property
    def verdict(self) -> Verdict | None:
        """None where nothing was judged."""

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints; `warnings` and `simulated` are added to it."""

    def sections(self) -> Sequence[Section]:
        """The same result, for people."""


SIMULATED_NOTICE = "SIMULATED: these figures come from simulated data, not from measurements."
TILE_MARKS = {"fine": "✓", "low": "▼", "high": "▲", "ineffective": "✕", "skipped": "–", "unmeasured": "·"}
