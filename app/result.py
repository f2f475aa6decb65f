"""What every result can do: sum itself up, show in a notebook, give a table and figures, and be saved."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from ..analysis.verdicts import Assumption, Decision, Reason, Verdict
from ..daq.doubts import Doubt
from ..daq.errors import InputError
from ..daq.files import files_read, guarding, write_text
from .view import Banner, Plot, Section
from .view.display import Display, current
from .view.json_lines import plain, result_object

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class BaseResult:
    """The base of every result. A subclass is a frozen dataclass with `repr=False` and the members of `view.Result`.

    Every key of its JSON can also be read as an attribute.
    """

    one_screen: ClassVar[bool] = False
    """Whether a terminal shows only what fits one screen, unless the details are asked for."""

    files_read: frozenset[Path] = field(default_factory=files_read, kw_only=True, compare=False)
    """The files that it was made from. `save` never writes over one of them."""
    display: Display = field(default_factory=Display, kw_only=True, compare=False)
    """The units and the language that its rig or study file asks for."""

    if TYPE_CHECKING:

        @property
        def warnings(self) -> Sequence[str]: ...
        @property
        def simulated(self) -> bool: ...
        @property
        def verdict(self) -> Verdict | None: ...
        def to_json(self) -> dict[str, Any]: ...
        def sections(self) -> Sequence[Section]: ...

    else:  # Hidden from type checkers, which would take any misspelt name for a key.

        def __getattr__(self, name):
            if not name.startswith("_") and not hasattr(type(self), name) and name in self._json:
                return self._json[name]
            # This raises the usual error, or the one that a property ran into.
            return object.__getattribute__(self, name)

    @property
    def decision(self) -> Decision | None:
        """The verdict with its reasons and assumptions, in words. None where nothing was judged."""
        return None

    @property
    def reasons(self) -> tuple[Reason, ...]:
        """Everything that stands in the way of a pass, each with its `code`, `sentence` and `cure`."""
        return self.decision.reasons if self.decision else ()

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        """What the verdict rests on that was stated and not measured."""
        return self.decision.assumptions if self.decision else ()

    def headlines(self) -> list[Banner]:
        """The verdict as every screen and first page shows it. Empty where nothing was judged."""
        return []

    def table_rows(self) -> Sequence[Mapping[str, Any]]:
        """The rows of `frame` and of a saved table. A result that has no table gives its single figures as one row."""
        return [{key: value for key, value in self._json.items() if not isinstance(value, dict | list)}]

    def frame(self) -> pd.DataFrame:
        """The result's table, in the stored units."""
        import pandas as pd

        return pd.DataFrame(list(self.table_rows()))

    def figures(self) -> list[Figure]:
        """The plots of the result's page, as matplotlib figures. Each has its caption as its label."""
        from .view.plots import plot_figure

        blocks = [block for section in self.sections() for block in section.blocks]
        return [plot_figure(block, current(self)) for block in blocks if isinstance(block, Plot)]

    def save(self, path: Path | str, *, units: str | None = None, language: str | None = None) -> Any:
        """Writes the result, whole or not at all, and never over a file that it was made from.

        Args:
            path: Its suffix chooses what is written: a page (.html), the table (.csv or .xlsx), or .json.
            units: For a page, "si", "us" or "kgf". Tables and JSON keep the stored units.
            language: For a page, "en" or "ja".
        """
        path = Path(path)
        suffix = path.suffix.lower()
        with guarding(self.files_read):
            if suffix in (".html", ".htm"):
                from .view.page import write_page

                write_page(path, self.sections()[0].title, [self], units=units, language=language)
            elif suffix in (".csv", ".xlsx"):
                self._save_table(path)
            elif suffix == ".json":
                self._save_json(path)
            else:
                raise InputError(f"{path}: the name must end in .html, .csv, .xlsx or .json, which chooses the format.")

    def _save_table(self, path: Path) -> None:
        from ..daq.tables.writing import write_rows

        mark = {"simulated": self.simulated}
        write_rows(path, [{**row, **mark} for row in self.table_rows()])

    def _save_json(self, path: Path) -> None:
        write_text(path, json.dumps(self._json, indent=2, ensure_ascii=False) + "\n")

    @cached_property
    def _json(self) -> dict[str, Any]:
        return dict(plain(result_object(self)))

    def __repr__(self) -> str:
        from .view.summary import summary_text

        return summary_text(self, self.headlines())

    def _repr_html_(self) -> str:
        from .view.page import notebook_html

        return notebook_html(self)


def reasons_from(doubts: Iterable[Doubt]) -> tuple[Reason, ...]:
    """The doubts about a source, as reasons against a verdict that rests on it."""
    return tuple(Reason(doubt.code, doubt.sentence, doubt.cure) for doubt in doubts)
