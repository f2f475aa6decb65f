"""What a result is made of. The terminal and the HTML page are both drawn from these blocks.

Every string in a block is plain text: the renderers escape it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, Any, Literal, Protocol

from ...analysis.verdicts import Assumption, Decision, Reason, Verdict
from ...daq.phrases import phrase

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ...analysis.bolts.layout import Layout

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
    signed_by: Sequence[str] = ()
    """If the rows are lines to sign on, the role of each, for which a letterhead may give a name."""


@dataclass(frozen=True)
class Grid:
    """A table. A terminal shows its first `terminal_rows` rows and counts the rest; a page shows all."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""
    terminal_rows: int = 40

    @classmethod
    def without_empty_columns(
        cls, names: Sequence[str], rows: Sequence[Sequence[Cell]], caption: str, terminal_rows: int
    ) -> Grid:
        """A table of those columns that have a value."""
        kept = [index for index in range(len(names)) if any(row[index] not in (None, "") for row in rows)]
        cells = [[row[index] for index in kept] for row in rows]
        return cls([names[index] for index in kept], cells, caption, terminal_rows)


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

    @classmethod
    def for_every_bolt(cls, tiles: Sequence[Tile], bolts: int) -> list[Tile]:
        """A tile for each bolt of a joint. Where the labels are not the numbers from 1, unmeasured bolts have none."""
        numbered = {tile.label: tile for tile in tiles}
        places = [str(place) for place in range(1, bolts + 1)]
        if numbered.keys() <= set(places):
            return [numbered.get(place) or cls(place, "unmeasured") for place in places]
        return [*tiles, *[cls("", "unmeasured")] * (bolts - len(tiles))]


@dataclass(frozen=True)
class Tiles:
    """A map of bolts, shown on pages only: for each joint its name, a remark, and its tiles."""

    rows: Sequence[tuple[str, str, Sequence[Tile]]]
    layouts: Mapping[str, Layout] = field(default_factory=dict)
    """By the joint's name. Tiles that are numbered from 1 are drawn where their bolts are."""


@dataclass(frozen=True)
class Picture:
    """A photo, shown on pages only. `address` is a `data:` address."""

    caption: str
    address: str


Block = Text | Banner | Facts | Grid | Plot | Tiles | Picture


@dataclass(frozen=True)
class Section:
    """A heading and its blocks. A `detail` section is shown in a terminal only on request."""

    title: str
    blocks: Sequence[Block]
    detail: bool = False

    @classmethod
    def on_request(cls, title: str, make_blocks: Callable[[], Iterable[Block]]) -> Section:
        """A detail section whose blocks take time to work out, which a terminal spends only if it shows them."""
        return cls(title, _MadeWhenRead(make_blocks), detail=True)


class _MadeWhenRead(Sequence[Block]):
    def __init__(self, make_blocks: Callable[[], Iterable[Block]]) -> None:
        self._blocks = cache(lambda: list(make_blocks()))

    def __getitem__(self, index: Any) -> Any:
        return self._blocks()[index]

    def __len__(self) -> int:
        return len(self._blocks())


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


SIMULATED_NOTICE = phrase("SIMULATED: these figures come from simulated data, not from measurements.")
TILE_WORDS = {
    "fine": phrase("fine"),
    "low": phrase("low"),
    "high": phrase("high"),
    "ineffective": phrase("ineffective"),
    "skipped": phrase("skipped"),
    "unmeasured": phrase("unmeasured"),
}
TILE_MARKS = {"fine": "✓", "low": "▼", "high": "▲", "ineffective": "✕", "skipped": "–", "unmeasured": "·"}
