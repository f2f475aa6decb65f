"""What a sheet says beside its results: the lot, the bolt, the set-up and the temperature, and its remarks."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from ...analysis.bolts import find_grade, parse_thread
from ...analysis.errors import AnalysisError
from ...daq.doubts import Doubt
from ...daq.errors import InputError
from ...daq.tables.column import Column
from ...daq.tables.meaning.quantities import role_of
from ...daq.tables.names import fold, meaning, mentions, split_heading
from ...daq.tables.remarks import is_rejection, speaks_of_a_fault
from ...daq.tables.table import Table
from ...daq.units import parse_value
from ..view.wording import fill

_VERDICT_HEADINGS = ("result", "verdict", "judgement", "judgment", "pass fail", "ergebnis", "判定", "合否", "結果")
_TEMPERATURES = (
    *("test temperature", "ambient temperature", "room temperature", "bolt temperature", "test temp", "ambient temp"),
    *("prüftemperatur", "raumtemperatur", "試験温度", "室温"),
)
_LENGTH = re.compile(r"[xX×*]([^xX×*]*)$")
_COARSEST_PITCH_MM = 8
_SETUP_KEYS = {
    **dict.fromkeys(("system", "bolt system", "assembly system"), "system"),
    **dict.fromkeys(("clamp length", "grip", "grip length", "klemmlänge", "締付け長さ", "締付長さ"), "clamp_length"),
    **dict.fromkeys(("bolt length", "length", "schraubenlänge", "首下長さ"), "bolt_length"),
}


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


def stated_setup(headings: Sequence[Mapping[str, str]], columns: Sequence[Column]) -> list[tuple[str, str | float]]:
    """Each system and length that stands above a table or in its columns, with its key in a procedure."""
    written = [(*split_heading(key), text) for facts in headings for key, text in facts.items()]
    for column in columns:
        if fold(column.name) in _SETUP_KEYS or column.role == "size":
            unit = column.unit or split_heading(column.heading)[1]  # "3 1/2" is text, which has no unit
            written += [(column.name, unit, text) for text in dict.fromkeys(column.labels())]
    found: list[tuple[str, str | float]] = []
    for name, unit, text in written:
        key = _SETUP_KEYS.get(fold(name))
        if key == "system":
            found += [(key, system) for system in ("HR", "HV") if mentions(text, system.lower())]
        elif key and (length_mm := _value(text, unit, "length")) > 0:
            found.append((key, length_mm))
        elif role_of(name) == "size" and (length_mm := _length_in_size(text)) > 0:
            found.append(("bolt_length", length_mm))
    return found


def _length_in_size(size: str) -> float:
    """That of "M20x80" or "7/8-9 x 3 1/2". "M20x1.5" and "7/8x9" end in their thread instead."""
    short, last = _LENGTH.sub("", size), _LENGTH.search(size)
    if last is None:
        return np.nan
    if "M" in short.upper():
        length_mm = _value(last[1], "mm", "length")
        return length_mm if length_mm > _COARSEST_PITCH_MM else np.nan
    return np.nan if _size_and_grade(size) else _value(last[1], "in", "length")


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
        elif meaning("quantities", name) == "temperature" or fold(name) in _TEMPERATURES:
            degrees = _value(text, unit, "temperature")
            if not np.isnan(degrees):
                found["temperature"] = repr(degrees)
    return found


def _size_and_grade(text: str) -> dict[str, str]:
    """From a text such as "M20" or "M20x80 10.9"."""
    size, _, grade = text.rpartition(" ")
    found = {"size": size, "grade": grade} if is_grade(grade) else {"size": text}
    try:
        return found | {"size": parse_thread(found["size"]).name}
    except AnalysisError:
        return {}


def _value(text: str, unit: str | None, kind: str) -> float:
    for written in (text, f"{text} {unit or ''}"):
        with suppress(InputError):  # such as "ambient"
            return parse_value(written.strip(), kind)
    return np.nan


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
