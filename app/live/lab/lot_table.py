"""A lot's specimens as a table, each with its mark."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ....analysis.acceptance.rules import Limits, Rule
from ....analysis.acceptance.standards import Standard
from ....analysis.bolts import Bolt
from ....daq.store.model import OK, Cell
from ....daq.store.readings import parse_flags
from ....daq.store.run import Run
from ...bench.labels import label_of
from ...bench.lots import TestedLot
from ...bench.procedure import Procedure
from ...bench.specimen_report import in_column
from ...bench.specimens import Specimen
from ...bench.wording import limit_text, value_text
from ...recording.summary import STATUS_MEANINGS
from ...surveying.correct import reading_rows
from ...view.wording import fill, joined, meaning, template
from .screen import TableRow

_TIGHTENING = {
    "torque_coefficient": "K",
    "evaluation_torque_Nm": fill("Read at torque, {Nm}"),
    "evaluation_force_kN": fill("Read at force, {kN}"),
    "friction": fill("Total friction"),
    "torque_Nm": fill("Peak torque, {Nm}"),
    "peak_force_kN": fill("Peak force, {kN}"),
    "axial_force_kN": fill("Settled force, {kN}"),
}
_DUCTILITY = {"angle_to_peak_deg": "Δθ1, deg", "angle_to_drop_deg": "Δθ2, deg"}
_TURN = {"rotation_deg": fill("Rotation, deg"), "force_at_rotation_kN": fill("Force after the turn, {kN}")}
_SLIP = {
    "slip_coefficient": fill("Slip coefficient"),
    "load_kN": fill("Slip load, {kN}"),
    "axial_force_kN": fill("Preload, {kN}"),
    "slip_mm": fill("At slip, {mm}"),
    "creep_mm": fill("Creep, {mm}"),
}
# The remarks of a rule that one specimen can miss by itself, whatever the others do.
_OWN_MISSES = ("outside", "stopped_early", "gave_way")


@dataclass(frozen=True)
class LotReading:
    """One reading of the lot. `excluded` is the reason, if it has been left out."""

    run_id: str
    row: Mapping[str, Cell]
    excluded: str = ""

    @classmethod
    def all_of(cls, run: Run) -> list[Self]:
        """The readings of a sealed run."""
        return [cls(run.info.run_id, row) for row in reading_rows(run)]

    @property
    def reading(self) -> int:
        """Its number in its run."""
        return int(self.row["reading"] or 0)

    @property
    def key(self) -> tuple[str, int]:
        """What tells it from all other readings."""
        return self.run_id, self.reading

    @property
    def name(self) -> str:
        """That of its specimen."""
        return str(self.row.get("bolt") or self.row.get("joint") or "")

    @property
    def number(self) -> int:
        """The number in that name."""
        return int("".join(filter(str.isdecimal, self.name)) or 0)

    @property
    def test(self) -> Hashable:
        """What the ends of one slip specimen share."""
        return self.run_id, self.name, self.row.get("tightening"), bool(self.excluded)


@dataclass(frozen=True)
class LotTable:
    """The rules that a lot is tested by."""

    standard: Standard
    limits: Limits
    procedure: Procedure
    bolt: Bolt

    @property
    def columns(self) -> Mapping[str, str]:
        """The heading of each result that is shown."""
        if self.procedure.kind == "slip":
            return _SLIP
        return _TIGHTENING | (_DUCTILITY if self.procedure.system else {}) | (_TURN if self.standard.turn else {})

    @property
    def headings(self) -> list[str]:
        """Those of the table."""
        return [fill("Specimen"), *self.columns.values()]

    def specimen(self, entry: LotReading) -> Specimen:
        """A reading as the rules take it."""
        row = entry.row
        values = {name: float(cell) for name, cell in row.items() if isinstance(cell, int | float)}
        if self.procedure.temperature is not None:
            values.setdefault("temperature_degC", self.procedure.temperature)
        labels = {key: str(row[key]) for key in ("lot", "joint", "bolt", "end") if row.get(key)}
        faults = parse_flags(str(row.get("flags") or ""))
        return Specimen(dict.fromkeys(faults, np.nan) | values, faults, labels, source=entry.run_id)

    def rules(self, specimens: Sequence[Specimen]) -> list[Rule]:
        """The rules for the class that is wanted, or for all classes if any will do."""
        lot = TestedLot(self.bolt, self.procedure, specimens, (), (), ())
        wanted = self.procedure.for_class
        rules = self.standard.judge(lot.for_rules(), self.limits).rules
        return [rule for rule in rules if not wanted or rule.for_class in ("", wanted)]

    def rows(self, entries: Sequence[LotReading]) -> list[TableRow]:
        """Newest first, so that the latest is always in sight."""
        return [self._row(entry) for entry in reversed(entries)]

    def _row(self, entry: LotReading) -> TableRow:
        specimen, status = self.specimen(entry), str(entry.row["status"])
        name = " ".join(filter(None, (entry.name, specimen.labels.get("end"))))
        cells = [name, *(in_column(specimen.value(column), column) for column in self.columns)]
        if entry.excluded:
            return TableRow(cells, "skipped", fill("Left out"), label_of(entry.excluded))
        missed = [rule for rule in self.rules([specimen]) if _is_own_miss(rule)]
        words = template("{rule}: {value}, against {limit}.")
        remarks = [
            fill(words, rule=label_of(rule.limit.label), value=value_text(rule), limit=limit_text(rule.limit))
            for rule in missed
        ]
        if any(rule.verdict == "fail" for rule in missed):
            return TableRow(cells, "fail", fill("Outside"), joined(remarks), entry.key)
        if status != OK:
            remarks.insert(0, fill("Flagged: {meaning}.", meaning=STATUS_MEANINGS.get(status, status)))
        if remarks:
            return TableRow(cells, "undecided", fill("In doubt"), joined(remarks), entry.key)
        return TableRow(cells, "pass", fill(meaning("specimen", "Counts")), key=entry.key)


def _is_own_miss(rule: Rule) -> bool:
    return rule.verdict == "fail" or (rule.verdict == "undecided" and rule.code in _OWN_MISSES)
