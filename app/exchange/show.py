"""What a run or a table holds, and how the reader understood it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...daq.files import guarding
from ...daq.source_files import find_files
from ...daq.sources import ReadOptions, Sources, Table, read_source
from ...daq.tables.column import Column
from ...daq.tables.meaning.curves import holds_curves
from ...daq.tables.naming import heading_of
from ..result import BaseResult
from ..view import Section
from .summary import ColumnSummary, StreamSummary

if TYPE_CHECKING:
    import pandas as pd

    from ...daq.store.run import Run, Stream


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
            "doubts": [asdict(doubt) for doubt in self.table.doubts],
            "left_out": [
                {"place": each.place, "kind": each.kind, "reason": each.reason} for each in self.table.left_out
            ],
        }

    def frame(self) -> "pd.DataFrame":
        """The rows as they were read, with each unit in its heading and NaN for a flagged value."""
        return self.table.frame().rename(columns={each.name: _heading(each) for each in self.table.columns})

    def table_rows(self) -> list[dict[str, Any]]:
        """The same rows, for a saved table."""
        cells = {
            _heading(each): each.values.tolist() if each.kind == "number" else each.labels()
            for each in self.table.columns
        }
        return [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]

    def sections(self) -> list[Section]:
        """The same, for people."""
        from .report import contents_sections

        return contents_sections(self)


@guarding()
def show(sources: Sources, reader: ReadOptions | None = None) -> Contents:
    """Reads runs or tables and says what they hold. Streams are read in pieces, so a run of any length will do.

    Args:
        sources: Runs, folders of runs, tables or DataFrames.
        reader: What a file leaves open, such as its sheet or a column's meaning.
    """
    table = read_source(sources, reader)
    paths = [origin.path for origin in table.origins if origin.run_id]
    runs = tuple(run for run in find_files(paths).files if not isinstance(run, Path)) if paths else ()
    streams = tuple(_stream_summary(stream, len(runs) == 1) for run in runs for stream in run.streams.values())
    return Contents(table, tuple(map(ColumnSummary.of, table.columns)), runs, streams)


def _heading(column: Column) -> str:
    return heading_of(replace(column, quantity=None))


def _stream_summary(stream: "Stream", scan: bool) -> StreamSummary:
    """Only a single run's samples are scanned, since a campaign may hold gigabytes of them."""
    from ...daq.tables.runs import stream_columns

    blocks = stream.chunks() if scan else ()
    parts = [list(map(ColumnSummary.of, stream_columns(stream.info, block))) for block in blocks]
    columns = tuple(reduce(ColumnSummary.merged, each) for each in zip(*parts, strict=True))
    return StreamSummary(str(stream.path), stream.info.name, stream.rows, columns)


def _run_json(run: "Run") -> dict[str, Any]:
    info = {name: value for name, value in asdict(run.info).items() if name != "attachments"}
    photos = {name: {**photo, "jpeg": None} for name, photo in info["details"].items() if name.startswith("photo/")}
    info["details"] |= photos  # their bytes would drown the rest
    return {"file": str(run.path), **info, "events": dict(Counter(event.kind for event in run.events))}
