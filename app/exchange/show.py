"""What a run or a table holds, and how the reader understood it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...daq.files import guarding
from ...daq.source_files import find_files
from ...daq.sources import ReadOptions, Sources, Table, read_source
from ...daq.tables.column import EMPTY, Column
from ...daq.tables.curves import holds_curves
from ..result import BaseResult
from ..view import Block, Facts, Grid, Section, number
from .summary import ColumnSummary, columns_grid, figure

if TYPE_CHECKING:
    from ...daq.store.run import Run, Stream

_SHOWN_ROWS, _SHOWN_COLUMNS, _SHOWN_FACTS = 12, 9, 16


@dataclass(frozen=True)
class StreamSummary:
    """The channels of one stream of a run."""

    file: str
    name: str
    rows: int
    columns: tuple[ColumnSummary, ...]


@dataclass(frozen=True, repr=False)
class Contents(BaseResult):
    """What a source holds."""

    table: Table
    columns: tuple[ColumnSummary, ...]
    runs: "tuple[Run, ...]"
    streams: tuple[StreamSummary, ...]
    verdict: None = None

    @property
    def warnings(self) -> Sequence[str]:
        """What the reader left out or could not read."""
        return self.table.warnings

    @property
    def simulated(self) -> bool:
        """Whether any of it came from a simulator."""
        return self.table.simulated

    def to_json(self) -> dict[str, Any]:
        """`rows` and `columns` describe a table, or the readings of runs."""
        return {
            "rows": len(self.table),
            "columns": [column.to_json() for column in self.columns],
            "holds": "curves" if holds_curves(self.table) else "readings",
            "files": [
                {"file": str(each.path), "format": each.format, "part": each.part or None, "facts": dict(each.facts)}
                for each in self.table.origins
            ],
            "runs": [_run_json(run) for run in self.runs],
            "streams": [vars(each) | {"columns": [one.to_json() for one in each.columns]} for each in self.streams],
            "left_out": [
                {"place": each.place, "kind": each.kind, "reason": each.reason} for each in self.table.left_out
            ],
        }

    def sections(self) -> list[Section]:
        """The files, the columns, the first rows, and for runs their streams and events."""
        sections = [Section(self.table.name, [self._overview()])]
        if len(self.table):
            columns = [each for each in self.columns if not self.runs or each.min is not None or each.examples]
            sections.append(
                Section("Readings" if self.runs else "Columns", [columns_grid(columns), _first_rows(self.table)])
            )
        if self.table.left_out:
            rows = [(each.place, each.kind, each.reason) for each in self.table.left_out]
            sections.append(Section("Left out", [Grid(("Reading", "Why", "Reason"), rows)]))
        if len(self.runs) == 1:
            sections.append(Section("Streams", [_stream_grid(each) for each in self.streams[:_SHOWN_ROWS]]))
            sections.append(Section("Events", _events(self.runs[0])))
        return sections

    def _overview(self) -> Block:
        origins = self.table.origins
        if len(origins) > 1:
            counts = Counter(self.table.origin_index.tolist())
            rows = [
                (
                    each.name,
                    each.run_kind or each.format,
                    _start(each.started_utc),
                    counts[index],
                    "yes" if each.simulated else "",
                )
                for index, each in enumerate(origins)
            ]
            return Grid(("File", "Kind", "Started (UTC)", "Rows", "Simulated"), rows)
        if self.runs:
            return Facts([*_run_facts(self.runs[0]), ("Readings", len(self.table))])
        holds = "samples of curves" if holds_curves(self.table) else "readings"
        return Facts([("Rows", f"{len(self.table)} {holds}"), *list(origins[0].facts.items())[:_SHOWN_FACTS]])


@guarding()
def show(sources: Sources, reader: ReadOptions | None = None) -> Contents:
    """Reads runs or tables and says what they hold. Streams are read in pieces, so a run of any length will do."""
    table = read_source(sources, reader)
    paths = [origin.path for origin in table.origins if origin.run_id]
    runs = tuple(run for run in find_files(paths).files if not isinstance(run, Path)) if paths else ()
    streams = tuple(_stream_summary(stream, len(runs) == 1) for run in runs for stream in run.streams.values())
    return Contents(table, tuple(map(ColumnSummary.of, table.columns)), runs, streams)


def _stream_summary(stream: "Stream", scan: bool) -> StreamSummary:
    """Only a single run's samples are scanned, since a campaign may hold gigabytes of them."""
    from ...daq.tables.runs import stream_columns

    parts = (map(ColumnSummary.of, stream_columns(stream.info, block)) for block in (stream.chunks() if scan else ()))
    columns = tuple(reduce(ColumnSummary.merged, each) for each in zip(*map(list, parts), strict=True))
    return StreamSummary(str(stream.path), stream.info.name, stream.rows, columns)


def _stream_grid(stream: StreamSummary) -> Grid:
    return columns_grid(stream.columns, f"{stream.name}: {stream.rows} rows")


def _start(started_utc: str | None) -> str:
    return (started_utc or "")[:19].replace("T", " ")


def _run_json(run: "Run") -> dict[str, Any]:
    info = {name: value for name, value in asdict(run.info).items() if name != "attachments"}
    return {"file": str(run.path), **info, "events": dict(Counter(event.kind for event in run.events))}


def _run_facts(run: "Run") -> list[tuple[str, str]]:
    info = run.info
    facts = [("Made by", f"{info.software}, {info.kind}"), ("Started", f"{_start(info.started_utc)} UTC")]
    if bolt := info.details.get("bolt"):
        size = bolt.get("size") or number(bolt.get("diameter_mm"), unit="mm")
        facts.append(("Bolt", f"{size} {bolt.get('grade') or ''}".strip()))
    if source := info.details.get("source"):
        facts += [("Source", source["name"]), ("SHA-256", source["sha256"])]
    for name, identity in info.details.get("instruments", {}).items():
        parts = identity.values() if isinstance(identity, dict) else [identity]
        facts.append((f"Instrument {name}", ", ".join(part for part in parts if isinstance(part, str) and part)))
    return [*facts, *info.labels.items()]


def _first_rows(table: Table) -> Grid:
    """A wide table shows its labels and quantities before anything else."""
    first = table.take(slice(_SHOWN_ROWS if len(table) > 2 * _SHOWN_ROWS else None))
    filled = [column for column in first.columns if (column.flags != EMPTY).any() and column.name != "reading"]
    chosen = sorted(filled, key=lambda column: not (column.quantity or column.role))[:_SHOWN_COLUMNS]
    columns = [column for column in filled if column in chosen]
    is_run = table.origins[0].format == "run"
    rows = zip(first.row_numbers.tolist(), *(_cells(column) for column in columns), strict=True)
    caption = f"The first {len(first)} of {len(table)} rows" if len(first) < len(table) else ""
    return Grid(["Reading" if is_run else "Row", *(column.name for column in columns)], list(rows), caption)


def _cells(column: Column) -> list[str]:
    texts = column.labels()
    if column.kind == "number":
        texts = list(map(figure, column.raw.tolist()))
    flags = column.flags.tolist()
    return ["" if flag == EMPTY else column.fault_names[flag] or text for text, flag in zip(texts, flags, strict=True)]


def _events(run: "Run") -> list[Block]:
    counts = Counter(event.kind for event in run.events)
    first = {event.kind: event for event in reversed(run.events)}
    rows = [(kind, count, f"{first[kind].time_s:.1f}", first[kind].message) for kind, count in counts.items()]
    return [Grid(("Event", "Count", "First at (s)", "First message"), rows)] if rows else []
