"""What `show`, `import` and `export` print."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from ...daq.tables.column import EMPTY, Column
from ...daq.tables.meaning.curves import holds_curves
from ...daq.tables.table import Table
from ..view import Block, Facts, Grid, Section, number
from .summary import ColumnSummary, StreamSummary

if TYPE_CHECKING:
    from ...daq.store.run import Run
    from .exporting import Exported
    from .importing import Imported
    from .show import Contents

_SHOWN_ROWS, _SHOWN_COLUMNS, _SHOWN_FACTS = 12, 9, 16


def imported_sections(imported: "Imported") -> list[Section]:
    """Each file with its mapping; of many files with the same columns, only the first."""
    sections, shown, others = [], set(), []
    for each in imported.files:
        mapping = tuple((column.name, column.unit, column.read_as) for column in each.columns)
        outcome = "imported before" if each.already else f"{each.rows} rows, as {each.holds}"
        if mapping in shown or each.already:
            others.append((each.source, str(each.file), outcome))
            continue
        blocks: list[Block] = [Facts([("Run", str(each.file)), ("Imported", outcome)]), _columns_grid(each.columns)]
        sections.append(Section(each.source, blocks))
        shown.add(mapping)
    title = "Other files" if sections else "Nothing new"
    return [*sections, Section(title, [Grid(("Source", "Run", "Outcome"), others)] if others else [])]


def exported_sections(exported: "Exported") -> list[Section]:
    """The file that was written."""
    facts = Facts([("File", str(exported.file)), ("Rows", exported.rows), ("Columns", ", ".join(exported.columns))])
    return [Section("Exported", [facts])]


def contents_sections(contents: "Contents") -> list[Section]:
    """The files, the columns, the first rows, and for runs their streams and events."""
    sections = [Section(contents.table.name, [_overview(contents)])]
    if len(contents.table):
        columns = [each for each in contents.columns if not contents.runs or each.min is not None or each.examples]
        sections.append(
            Section("Readings" if contents.runs else "Columns", [_columns_grid(columns), _first_rows(contents.table)])
        )
    if contents.table.left_out:
        rows = [(each.place, each.kind, each.reason) for each in contents.table.left_out]
        sections.append(Section("Left out", [Grid(("Reading", "Why", "Reason"), rows)]))
    if len(contents.runs) == 1:
        sections.append(Section("Streams", [_stream_grid(each) for each in contents.streams[:_SHOWN_ROWS]]))
        sections.append(Section("Events", _events(contents.runs[0])))
    return sections


def _overview(contents: "Contents") -> Block:
    origins = contents.table.origins
    if len(origins) > 1:
        counts = Counter(contents.table.origin_index.tolist())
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
    if contents.runs:
        return Facts([*_run_facts(contents.runs[0]), ("Readings", len(contents.table))])
    holds = "samples of curves" if holds_curves(contents.table) else "readings"
    return Facts([("Rows", f"{len(contents.table)} {holds}"), *list(origins[0].facts.items())[:_SHOWN_FACTS]])


def _stream_grid(stream: StreamSummary) -> Grid:
    return _columns_grid(stream.columns, f"{stream.name}: {stream.rows} rows")


def _start(started_utc: str | None) -> str:
    return (started_utc or "")[:19].replace("T", " ")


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
    rows = zip(first.row_numbers.tolist(), *(_cells(column) for column in columns), strict=True)
    caption = f"The first {len(first)} of {len(table)} rows" if len(first) < len(table) else ""
    counted_by = "Row"
    if table.origins[0].format == "run":
        counted_by = "Reading"
    elif table.origins[0].sideways:
        counted_by = "Column"
    return Grid([counted_by, *(column.name for column in columns)], list(rows), caption)


def _cells(column: Column) -> list[str]:
    """A faulty value shows as its fault."""
    texts = list(map(_figure, column.raw.tolist())) if column.kind == "number" else list(column.labels())
    for row in np.flatnonzero(column.flags).tolist():
        flag = column.flags[row]
        texts[row] = "" if flag == EMPTY else column.fault_names[flag]
    return texts


def _events(run: "Run") -> list[Block]:
    counts = Counter(event.kind for event in run.events)
    first = {event.kind: event for event in reversed(run.events)}
    rows = [(kind, count, f"{first[kind].time_s:.1f}", first[kind].message) for kind, count in counts.items()]
    return [Grid(("Event", "Count", "First at (s)", "First message"), rows)] if rows else []


def _figure(value: float | None) -> str:
    """A value with the digits that its file gave it. One that was calculated, and so has many more, gets six."""
    if value is None or math.isnan(value):
        return ""
    return f"{value:.9g}" if float(f"{value:.9g}") == value or abs(value) >= 1e6 else f"{value:.6g}"


def _columns_grid(columns: Iterable[ColumnSummary], caption: str = "") -> Grid:
    """The mapping used, with each column's range and faults."""
    rows = []
    for each in columns:
        faults = ", ".join(f"{count} {fault}" for fault, count in each.faults.items())
        shown = [text[:24] for text in each.examples]
        if len(shown) > 3:
            shown[3:] = ["…"]
        examples = (" to " if each.kind == "stamp" else ", ").join(shown)
        rows.append([each.name, each.unit or "", each.read_as, _figure(each.min), _figure(each.max), faults, examples])
    names = ("Column", "Unit", "Read as", "Min", "Max", "Invalid", "Holds")
    used = [index for index in range(len(names)) if any(row[index] for row in rows)]
    return Grid([names[index] for index in used], [[row[index] for index in used] for row in rows], caption, 100)
