"""What a sheet says beside its results: the lot, the bolt and the temperature above its table, and its remarks."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...analysis.bolts import find_grade, parse_thread
from ...analysis.errors import AnalysisError
from ...daq.doubts import Doubt
from ...daq.errors import InputError
from ...daq.tables.column import Column
from ...daq.tables.meaning.quantities import role_of
from ...daq.tables.names import fold, meaning, split_heading
from ...daq.tables.remarks import is_rejection, speaks_of_a_fault
from ...daq.tables.table import Table
from ...daq.units import parse_value
from ..view.wording import fill

_VERDICT_HEADINGS = ("result", "verdict", "judgement", "judgment", "pass fail", "ergebnis", "判定", "合否", "結果")


def with_heading(table: Table, facts: Mapping[str, str] | None = None) -> Table:
    """The table with a column for what stands above it, unless it has its own. `facts` replace its origins'."""
    headings = [_understood(origin.facts if facts is None else facts) for origin in table.origins]
    of_rows = [headings[index] for index in table.origin_index.tolist()]
    for role in ("lot", "size", "grade"):
        cells = [heading.get(role, "") for heading in of_rows]
        if any(cells) and not table.with_role(role) and not table.named(role):
            table = table.with_column(Column.of_labels(role, cells, role))
    degrees = np.array([float(heading.get("temperature", "nan")) for heading in of_rows])
    if not (np.isnan(degrees).all() or table.has("temperature")):
        table = table.with_column(Column.of_numbers("temperature_degC", degrees, "°C", "temperature"))
    return table


def _understood(facts: Mapping[str, str]) -> dict[str, str]:
    """A "size" or a "grade" that is no bolt's may be the plates', and is passed over."""
    found: dict[str, str] = {}
    for key, text in facts.items():
        name, unit = split_heading(key)
        role = role_of(name)
        if role == "lot":
            found["lot"] = text
        elif role == "grade" and is_grade(text):
            found["grade"] = text
        elif role in ("size", "bolt"):
            found = _size_and_grade(text) | found
        elif meaning("quantities", name) == "temperature":
            found |= _temperature(f"{text} {unit or ''}")
    return found


def _size_and_grade(text: str) -> dict[str, str]:
    """From a text such as "M20" or "M20x80 10.9"."""
    size, _, grade = text.rpartition(" ")
    found = {"size": size, "grade": grade} if is_grade(grade) else {"size": text}
    try:
        return found | {"size": parse_thread(found["size"]).name}
    except AnalysisError:
        return {}


def _temperature(text: str) -> dict[str, str]:
    try:
        return {"temperature": repr(parse_value(text.strip(), "temperature"))}
    except InputError:  # such as "ambient"
        return {}


def is_grade(text: str) -> bool:
    """Whether the text names a grade of bolts."""
    try:
        find_grade(text, diameter_mm=0)
    except AnalysisError:
        return False
    return True


def noted_faults(table: Table, destroyed: Sequence[bool] = ()) -> list[Doubt]:
    """A doubt if a remark speaks against a row. Damage is no news on a row whose test `destroyed` the bolt."""
    for column in table.columns:
        is_remark = column.role in ("note", "status") or fold(column.name) in _VERDICT_HEADINGS
        if column.kind != "text" or not is_remark:
            continue
        for row, text in enumerate(column.labels()):
            if table.origins[table.origin_index[row]].run_kind not in (None, "import"):
                continue  # A rig's own statuses come with flags.
            speaks_against = is_rejection if destroyed and destroyed[row] else speaks_of_a_fault
            if speaks_against(text):
                sentence = fill('{place}: "{text}" speaks against this test.', place=table.place(row), text=text)
                return [Doubt("noted_fault", sentence, fill("Correct the sheet, or waive this if the test is sound."))]
    return []
