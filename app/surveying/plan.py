"""A plan: the sheet of a site's joints."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, lru_cache, partial
from typing import Any

from ...analysis.bolts.layout import Layout
from ...analysis.errors import AnalysisError
from ...analysis.reliability.site.sampling import sampled_bolts
from ...daq.doubts import Doubt
from ...daq.errors import InputError
from ...daq.sources import Sources, read_source
from ...daq.tables.column import EMPTY, NO_VALUE, Column
from ...daq.tables.layout.summaries import says_summary
from ...daq.tables.names import fold, split_heading
from ...daq.tables.options import ReadOptions
from ...daq.tables.table import Origin, Table
from ...daq.units import STORED_UNITS, split_value, to_stored
from ...drivers.settings import choices
from ..view.wording import fill, template
from .layouts import LAYOUT_KEYS, Whereabouts, layout_of
from .ultrasonic import LoadFactor

MOST_BOLTS = 10_000

# Headings beyond the column's own name. The table reader knows those of joint, lot, size and grade.
_HEADINGS = {
    "joint": "joints",
    "bolts": "bolt count, number of bolts, no of bolts, n bolts, schrauben, schraubenanzahl, anzahl, "
    "本数, ボルト本数, ボルト数",
    "sample": "samples, sampled, sample size, bolts to sample, stichprobe, "
    "抽出数, 抽出本数, 抜取数, 抜取本数, 抜取り数, 抜取り本数, 測定数, 測定本数, サンプル数",
    "position": "location, lage, 位置, 部位",
    "method": "tightening method, verfahren, anziehverfahren, 締付方法, 締付け方法, 締付法, 工法, 締付工法, 締付け工法",
    "lot": "",
    "size": "",
    "grade": "",
    "load": "design load, last, 荷重, 設計荷重, 作用力",
    "design_force": "design tension, design preload, soll vorspannkraft, 設計軸力, 設計ボルト軸力, 設計ボルト張力",
    "faying_surfaces": "reibflächen, 摩擦面数",
    "tightened": "tightened on, tightening date, 締付日, 締付け日",
    "rows": "reihen, 行数",
    "columns": "spalten, 列数",
    "shape": "形状",
    "first_bolt": "bolt 1, bolt 1 at, bolt 1 is",
    "numbering": "",
    "seen_from": "",
    "load_factor": "",
    "set_torque": "設定トルク",
    "note": "notes, comment, remark, remarks, bemerkung, 備考",
}
_KEYS = {fold(name): key for key, names in _HEADINGS.items() for name in (key, *names.split(",")) if name}


@dataclass(frozen=True)
class PlanJoint:
    """One row of a plan. What the row leaves out is empty or None."""

    name: str
    bolts: int
    sample: int
    place: str
    """The file and row, for a message."""
    position: str = ""
    method: str = ""
    lot: str = ""
    size: str = ""
    grade: str = ""
    load_kN: float | None = None
    design_force_kN: float | None = None
    faying_surfaces: int | None = None
    tightened: date | None = None
    stated_layout: Layout | None = None
    seen_from: str = ""
    load_factor: LoadFactor | None = None
    """For ultrasonic readings, where it is not that of the other joints."""
    set_torque_Nm: float | None = None

    @property
    def layout(self) -> Layout:
        """Where its bolts are; or, if the plan does not say, the list that stands in for a map."""
        return self.stated_layout or Layout.unknown(self.bolts)

    def sampled(self, seed: int = 0) -> tuple[int, ...]:
        """The numbers of the bolts to measure."""
        return sampled_bolts(self.name, self.bolts, self.sample, seed)

    def no_such_bolt(self, bolt: int | str) -> InputError:
        """The error for a bolt that the joint does not have."""
        sentence = fill(
            "{joint} has no bolt {bolt}. Its bolts are 1 to {bolts}.", joint=self.name, bolt=bolt, bolts=self.bolts
        )
        return InputError(sentence)


@dataclass(frozen=True)
class Plan:
    """The joints of a site, in the order in which they are walked."""

    joints: tuple[PlanJoint, ...]
    origin: Origin
    warnings: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    """Those of the warnings that stand in the way of a pass."""

    def index(self, name: str) -> int | None:
        """The position of a joint, whatever the letter case and the width of its characters; None if it has none."""
        return self._positions.get(name_key(name))

    def needed_index(self, name: str) -> int:
        """As `index`, but raises InputError for a joint that the plan lacks."""
        if (index := self.index(name)) is None:
            cure = choices(name, [each.name for each in self.joints])
            if len(cure) >= 200:
                cure = fill("Check its name.")
            raise InputError(fill('The plan has no joint "{joint}". {cure}', joint=name, cure=cure))
        return index

    @cached_property
    def whereabouts(self) -> dict[str, Whereabouts]:
        """How to find each joint's bolts, by its name."""
        return {each.name: Whereabouts(each.position, each.layout, each.seen_from) for each in self.joints}

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name_key(joint.name): position for position, joint in enumerate(self.joints)}


@lru_cache(maxsize=1 << 14)
def name_key(name: str) -> str:
    """A joint's name as it is compared: "Ｊ１" and "j1" are J1, and "03" is 3, which a spreadsheet makes of it."""
    plain = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    return bolt_label(plain) if plain.isdecimal() else re.sub("[‐‑‒–—―−]", "-", plain)


@lru_cache(maxsize=1 << 14)
def bolt_label(text: str) -> str:
    """A bolt's label as it is compared: "０３" and "3.0" are bolt 3."""
    plain = unicodedata.normalize("NFKC", text).strip()
    return number[1] if (number := re.fullmatch(r"0*(\d+?)(?:\.0*)?", plain)) else plain


def read_plan(path: Sources, options: ReadOptions | None = None) -> Plan:
    """Read a plan from any table that boltrig reads. It needs the columns `joint` and `bolts`."""
    table = read_source(path, replace(options or ReadOptions(), every_row=True, wide="keep"))
    table = _without_its_total(table)
    columns, unused = _columns(table)
    cells = {key: _cells(table, key, column) for key, column in columns.items() if key != "note"}
    joints = tuple(
        _joint({key: each[row] for key, each in cells.items()}, table.place(row)) for row in range(len(table))
    )
    if not joints:
        raise InputError(
            fill("{file} has no joints. Add a row for each, with its name and its number of bolts.", file=table.name)
        )
    seen: dict[str, PlanJoint] = {}
    for joint in joints:
        if (first := seen.setdefault(name_key(joint.name), joint)) is not joint:
            raise InputError(
                fill(
                    '{place}: the joint "{name}" is also in {first}. Give each its own name.',
                    place=joint.place,
                    name=joint.name,
                    first=first.place,
                )
            )
    known = ", ".join(_HEADINGS)
    not_used = template('{file}: the column "{column}" is not used. A plan\'s columns are {known}.')
    ignored = [fill(not_used, file=table.name, column=name, known=known) for name in unused]
    # A spreadsheet's error in a load must not pass unseen for an empty cell.
    marked = [
        Doubt(
            "plan_cell_without_value",
            f'{table.place(row)}, column "{column.name}" holds no value, and counts as empty.',
            "Correct the cell, or empty it.",
        )
        for key, column in columns.items()
        if key != "note"
        for row in (column.flags == NO_VALUE).nonzero()[0][:3]
    ]
    table = table.warned(*ignored).doubted(*marked)
    return Plan(joints, table.origins[0], table.warnings, table.doubts)


def _without_its_total(table: Table) -> Table:
    """Every row is a joint, except a last one that is called a total and whose bolts are the sum of all others."""
    columns, _ = _columns(table)
    if len(table) < 2 or not says_summary(columns["joint"].labels()[-1]):
        return table
    *counts, total = _cells(table, "bolts", columns["bolts"])
    if total != sum(count or 0 for count in counts):
        return table
    return table.warned(f"{table.place(-1)} is the total of the bolts, and no joint.").take(slice(0, -1))


def _columns(table: Table) -> tuple[dict[str, Column], list[str]]:
    columns: dict[str, Column] = {}
    unused = []
    for column in table.columns:
        name = column.name.removesuffix(f"_{column.unit}")
        key = _KEYS.get(fold(name)) or _KEYS.get(fold(re.sub(r"\s*[(（].*", "", split_heading(name)[0])))
        key = key or next((each for each in (column.role, column.quantity) if each in _HEADINGS), None)
        if key is None:
            unused += [column.name] if column.valid.any() else []
        elif key in columns:
            raise InputError(
                fill(
                    '{file}: both "{first}" and "{column}" give {key}. Remove one.',
                    file=table.name,
                    first=columns[key].name,
                    column=column.name,
                    key=key,
                )
            )
        else:
            columns[key] = column
    for key in ("joint", "bolts"):
        if key not in columns:
            names = ", ".join(f'"{column.name}"' for column in table.columns[:20])
            raise InputError(
                fill(
                    '{file} has no column "{key}", only {names}. A plan needs "joint" and "bolts".',
                    file=table.name,
                    key=key,
                    names=names,
                )
            )
    return columns, unused


def _cells(table: Table, key: str, column: Column) -> list[Any]:
    """A column's values, with None for each empty cell."""
    if column.problem:
        raise InputError(column.problem)
    read: Callable[[str, Column], Any] = _READERS.get(key, lambda text, column: text)
    values = []
    for row, text in enumerate(column.labels()):
        try:
            if column.flags[row] not in (0, EMPTY, NO_VALUE):
                raise InputError(fill("the cell cannot be read. Correct it, or leave it empty."))
            values.append(read(" ".join(text.split()), column) if text.strip() else None)
        except (InputError, AnalysisError) as error:
            raise InputError(
                fill(
                    '{place}, column "{column}": {error}', place=table.place(row), column=column.name, error=str(error)
                )
            ) from None
    return values


def _joint(cells: dict[str, Any], place: str) -> PlanJoint:
    given = {key: value for key, value in cells.items() if value is not None}
    if "joint" not in given:
        raise InputError(fill("{place}: the joint has no name. Give it one.", place=place))
    name, bolts = given.pop("joint"), given.pop("bolts", 0)
    if not 1 <= bolts <= MOST_BOLTS:
        raise InputError(
            fill(
                '{place}: give the number of bolts of "{name}", from 1 to {most}.',
                place=place,
                name=name,
                most=MOST_BOLTS,
            )
        )
    sample = given.pop("sample", bolts)
    if isinstance(sample, float):
        sample = math.ceil(round(sample * bolts, 9))
    if sample > bolts:
        raise InputError(
            fill(
                '{place}: "{name}" has {bolts} bolts, so {sample} cannot be sampled. Correct one of the two.',
                place=place,
                name=name,
                bolts=bolts,
                sample=sample,
            )
        )
    if given.get("faying_surfaces") == 0:
        raise InputError(
            fill(
                '{place}: "{name}" needs at least 1 faying surface. Correct it, or leave the cell empty.',
                place=place,
                name=name,
            )
        )
    forces = {f"{key}_kN": given.pop(key, None) for key in ("load", "design_force")}
    try:
        layout = layout_of(bolts, {key: given.pop(key, None) for key in LAYOUT_KEYS})
    except AnalysisError as error:
        raise InputError(fill('{place}, "{name}": {error}', place=place, name=name, error=str(error))) from None
    torque_Nm = given.pop("set_torque", None)
    return PlanJoint(name, bolts, sample, place, stated_layout=layout, set_torque_Nm=torque_Nm, **forces, **given)


def _count(text: str, column: Column) -> int:
    digits = re.fullmatch(r"(\d+)(?:\.0*)?\s*(?:本|pcs)?", unicodedata.normalize("NFKC", text))
    if digits is None:
        raise InputError(fill('"{text}" is not a whole number of zero or more. Correct it.', text=text))
    return int(digits[1])


def _sample(text: str, column: Column) -> int | float:
    """A number of bolts, or else their share as a float."""
    number, unit = split_value(text)
    if (unit or column.unit) != "%":
        return _count(text, column)
    if not 0 <= number <= 100:
        raise InputError(fill("{number:g} % is not between 0 and 100 %. Correct it.", number=number))
    return number / 100


def _measured(kind: str, text: str, column: Column) -> float:
    number, unit = split_value(text)
    if not (unit or column.unit):
        raise InputError(
            fill(
                '{text} has no unit. Write it in the heading, as in "{column} ({unit})".',
                text=text,
                column=column.name,
                unit=STORED_UNITS[kind],
            )
        )
    if number <= 0:
        raise InputError(f"{text} is not above zero. Give the {kind}'s size with no sign, or leave the cell empty.")
    return to_stored(number, unit or column.unit or "", kind)


def _load_factor(text: str, column: Column) -> LoadFactor:
    return LoadFactor.of(text if split_value(text)[1] else f"{text} {column.unit or ''}")


def _date(text: str, column: Column) -> date:
    try:
        return date.fromisoformat(text[:10])
    except ValueError:
        raise InputError(fill('"{text}" is not a date. Write it as 2025-03-14.', text=text)) from None


_READERS: dict[str, Callable[[str, Column], Any]] = {
    "bolts": _count,
    "faying_surfaces": _count,
    "sample": _sample,
    "rows": _count,
    "columns": _count,
    "load": partial(_measured, "force"),
    "design_force": partial(_measured, "force"),
    "set_torque": partial(_measured, "torque"),
    "load_factor": _load_factor,
    "tightened": _date,
}
