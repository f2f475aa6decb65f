"""A code inspection as a rig or a command describes it, with its limits and its sampling plan read."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field

from ...analysis.acceptance.inspection import ABSENT, Code, Group, Observation, Outcome, Stage, inspect_group
from ...analysis.acceptance.inspection_codes import CODES, arbitration_torque_Nm, code_named
from ...analysis.acceptance.rules import Limits
from ...analysis.errors import AnalysisError
from ...daq.errors import InputError
from ...daq.files import note_read
from ...daq.recording.detector import Row
from ...daq.settings import Model, Torque
from ...daq.sources import read_source
from ...daq.store.model import OK
from ...daq.tables.names import fold
from ...daq.tables.options import ReadOptions
from ...daq.units import STORED_UNITS, is_unit_of, split_value, to_stored
from ..bench.limits import load_limits
from ..view.wording import fill, template
from .headings import column_headed
from .layouts import Whereabouts

ANGLE_COLUMNS = {"rotation": "rotation_deg", "movement": "movement_deg", "torque": "movement_deg"}
"""The column of a reading that holds the angle, by what a code measures."""

_NUT_ROTATION = ("nut rotation", "turn of nut", "turn of the nut", "ナット回転", "回転法", "回転角法")
_BY_TORQUE = ("torshear", "torque", "wrench", "tension control", "twist off", "トルシア", "トルク")
_MOST_DEGREES = 720
_MOST_TORQUES = 3  # times the group's torque
TYPED_WORDS: Mapping[str, Mapping[str, Row]] = {
    "jass6-rotation": {"pintail": {"pintail_off": False}, "co-rotation": {"co_rotation": True}},
    "rcsc-arbitration": {"held": {"moved": False}, "moved": {"moved": True}},
}
"""What may be typed in place of a value, for each code."""

_PositiveTorque = Annotated[Torque, Field(gt=0)]


def _known(name: str) -> str:
    if (code := code_named(name)) is None:
        raise ValueError(f'"{name}" is not a known inspection. Use one of {", ".join(CODES)}.')
    return code.name


class InspectionKeys(Model):
    """The `[survey.inspection]` table of a rig file."""

    standard: Annotated[str, AfterValidator(_known)]
    method: str | None = None
    set_torque: _PositiveTorque | None = None
    arbitration_torques: list[_PositiveTorque] | None = None
    sequence: str | None = None
    limits: str | None = None
    unit: str | None = None


@dataclass(frozen=True)
class Inspection:
    """A code with all that it needs beside the bolts."""

    code: Code
    limits: Limits
    method: str = ""
    torque_Nm: float | None = None
    """The set torque or the arbitration torque, for each joint that has none of its own."""
    sequence: tuple[Stage, ...] = ()
    unit: str = ""
    """That of a number which is typed with none."""

    @classmethod
    def of(cls, keys: InspectionKeys, folder: Path) -> Self:
        """The inspection, with the files that the keys name read from `folder`."""
        code = CODES[keys.standard]
        is_taken = {
            "method": code.measures == "rotation",
            "set_torque": code.needs_torque == "set_torque",
            "arbitration_torques": code.needs_torque == "arbitration_torques",
            "sequence": code.takes_sequence,
        }
        for key, taken in is_taken.items():
            if not taken and getattr(keys, key) is not None:
                raise InputError(f"{code.name} takes no `{key}`. Leave it out.")
        is_nut_rotation(keys.method or "")  # refuses an unknown one before any bolt is judged
        torque_Nm = keys.set_torque
        if keys.arbitration_torques is not None:
            try:
                torque_Nm = arbitration_torque_Nm(keys.arbitration_torques)
            except AnalysisError as error:
                raise InputError(f"{error} Give all five as `arbitration_torques`.") from None
        if keys.limits:
            note_read(folder / keys.limits)
        return cls(
            code=code,
            limits=load_limits(code.name, folder / keys.limits if keys.limits else None),
            method=keys.method or "",
            torque_Nm=torque_Nm,
            sequence=read_sequence(folder / keys.sequence) if keys.sequence else (),
            unit=keys.unit or ("" if code.measures == "torque" else "deg"),
        )

    def group(
        self, name: str, bolts: int | None, method: str, diameter_mm: float | None, own_Nm: float | None
    ) -> Group:
        """A joint with none of its bolts seen yet. Its own method and torque come before the inspection's."""
        torque_Nm = own_Nm or self.torque_Nm
        if self.code.needs_torque and torque_Nm is None:
            key = self.code.needs_torque
            raise InputError(
                f"{self.code.name} needs the torque to judge by. Give `{key}` "
                f'(--{key.replace("_", "-").removesuffix("s")}), or a column "set torque (N·m)".'
            )
        nut_rotation = self.code.measures == "rotation" and is_nut_rotation(method or self.method)
        return Group(name=name, bolts=bolts, torque_Nm=torque_Nm, nut_rotation=nut_rotation, diameter_mm=diameter_mm)

    def outcome(self, group: Group) -> Outcome:
        """Where that group stands."""
        return inspect_group(self.code, group, self.limits, self.sequence)

    def observation(self, row: Mapping[str, Any]) -> Observation | None:
        """What a walk's reading saw, if anything."""
        if row["status"] not in (OK, *ABSENT):
            return None
        answers = {key: bool(row[key]) for key in ("moved", "pintail_off", "co_rotation") if row.get(key) is not None}
        absent = "" if row["status"] == OK else row["status"]
        return Observation(row.get(ANGLE_COLUMNS[self.code.measures]), row.get("torque_Nm"), absent=absent, **answers)

    def typed_values(self, text: str, group: Group) -> Row:
        """The columns of what was typed for a bolt of that group: an angle, a torque, or one of the code's words."""
        word = unicodedata.normalize("NFKC", text).strip().lower()
        if word in TYPED_WORDS.get(self.code.name, {}):
            return dict(TYPED_WORDS[self.code.name][word])
        value, unit = split_value(text)
        unit = unit or self.unit
        if self.code.measures == "torque":
            kind, column, most = "torque", "torque_Nm", _MOST_TORQUES * (group.torque_Nm or 0.0)
        else:
            kind, column, most = "angle", ANGLE_COLUMNS[self.code.measures], _MOST_DEGREES
        if not is_unit_of(unit, kind):
            message = template('This inspection takes a value with its unit, as in "{value:g} {unit}".')
            raise InputError(fill(message, value=value, unit=STORED_UNITS[kind]))
        stored = to_stored(value, unit, kind)
        if not 0 <= stored <= most:
            raise InputError(fill("{value:g} {unit} cannot be right. Check it and its unit.", value=value, unit=unit))
        return {column: stored}

    def to_json(self, groups: Sequence[Group], places: Mapping[str, Whereabouts]) -> dict[str, Any]:
        """What a run keeps, so that it can be judged with no other file."""
        joints = [[each.name, each.bolts, each.torque_Nm, each.nut_rotation, each.diameter_mm] for each in groups]
        own = {name: [each.min, each.max, each.value] for name, each in self.limits.items() if each.shipped}
        found = {name: [each.position, astuple(each.layout), each.seen_from] for name, each in places.items()}
        return {"standard": self.code.name, "sequence": self.sequence, "limits": own, "joints": joints, "places": found}


def draws_a_sample(code: Code) -> bool:
    """Whether the code tests only some bolts of a joint, and more of them after a miss."""
    return code.stages is not None or code.takes_sequence


def is_nut_rotation(method: str) -> bool:
    """Whether a method's name says that the nut was turned by a fixed angle. An unknown one is refused."""
    if any(name in fold(method) for name in _NUT_ROTATION):
        return True
    if method and not any(name in fold(method) for name in _BY_TORQUE):
        raise InputError(f'The method "{method}" is not known. Use torshear, torque or nut-rotation.')
    return False


def read_sequence(path: Path) -> tuple[Stage, ...]:
    """A sequential sampling plan, from a table with the columns n, accept and reject."""
    table = read_source(path, ReadOptions(every_row=True, wide="keep"))
    columns = [column_headed(table, name) for name in ("n, bolts, tested", "accept, ac", "reject, re")]
    if None in columns or not len(table):
        raise InputError(f'{table.name} needs the columns "n", "accept" and "reject", with a row for each step.')
    stages = []
    for row, cells in enumerate(zip(*(each.labels() for each in columns if each), strict=True)):
        if not cells[0].isdecimal() or not all(cell.isdecimal() or cell in ("", "-", "–") for cell in cells):
            raise InputError(f"{table.place(row)}: give whole numbers. Leave a cell empty where no count decides.")
        size = int(cells[0])
        accept, reject = (int(cell) if cell.isdecimal() else None for cell in cells[1:])
        if size < 1 or reject == 0 or (accept is not None and accept >= min(reject or size, size)):
            raise InputError(f"{table.place(row)}: accept must be less than both n and reject. Correct the row.")
        stages.append(Stage(size, accept, reject))
    if any(later.size <= earlier.size for earlier, later in pairwise(stages)):
        raise InputError(f"{table.name}: n must rise from row to row. Put the rows in order, each once.")
    return tuple(stages)
