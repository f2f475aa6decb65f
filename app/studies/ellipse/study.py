"""The `ellipse` study: target torques by the rhombus, by the confidence-limit ellipse and by VDI 2230."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ....analysis.bolts import Bolt
from ....analysis.reliability.ellipse import SIMULATED_BOLTS, Levels
from ....analysis.reliability.ellipse_assessment import BoltTargets, CoefficientRange, EllipseAssessment, VdiJoint
from ....analysis.reliability.tightening import StressLaw, ToleranceRange
from ....analysis.verdicts import Verdict
from ....daq.settings import Model, validate
from ...inputs.reading import Input, read_input
from ...result import BaseResult
from ...view import Section
from ..bolt_doubts import other_bolts, unchecked_strengths
from ..coefficient import given_table, tolerance_json
from ..key_types import at_key
from ..outcome import estimate_json
from . import report
from .keys import Confidence, EllipseKeys, Limits
from .rows import bolt_json, bolt_row


@dataclass(frozen=True, repr=False)
class EllipseResult(BaseResult):
    """The targets of one bolt or, where `is_table`, of each size and grade."""

    name: str
    assessment: EllipseAssessment
    is_table: bool
    utilisation: float
    input: Input | None
    tolerance: ToleranceRange | None
    torque_unit: str | None
    seed: int
    notes: tuple[str, ...]

    @property
    def inputs(self) -> list[Input]:
        """The random input, unless K is given by its limits."""
        return [self.input] if self.input else []

    @property
    def simulated(self) -> bool:
        """Whether K came from simulated data."""
        return bool(self.input and self.input.simulated)

    @property
    def verdict(self) -> Verdict | None:
        """None where the study asks for none."""
        return self.assessment.decision and self.assessment.decision.verdict

    @property
    def warnings(self) -> list[str]:
        """What the reader must know."""
        return list(report.warnings(self))

    def sections(self) -> list[Section]:
        """The same, for people."""
        return report.sections(self)

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints. A table's `pf` is that of its worst bolt."""
        found = self.assessment
        inputs, levels = self.inputs, found.worst.scatter.levels
        rows = [bolt_json(row, inputs) for row in found.rows]
        return {
            "kind": "ellipse",
            "name": self.name,
            "verdict": self.verdict,
            "utilisation": self.utilisation,
            "confidence": levels.result,
            "torque_confidence": levels.torque,
            "coefficient_confidence": levels.coefficient,
            "target_pf": found.target_pf,
            **({"table": rows, **estimate_json(found.worst.yields, inputs)} if self.is_table else rows[0]),
            **tolerance_json(self.tolerance),
            "simulation": {"bolts": SIMULATED_BOLTS, "seed": self.seed},
            "inputs": {each.quantity: each.to_json() for each in inputs},
        }

    def table_rows(self) -> list[dict[str, Any]]:
        """The table of standard torques, to five digits, without the columns that no row fills."""
        common = {"utilisation": self.utilisation, **({"data": "SIMULATED"} if self.simulated else {})}
        records = [bolt_row(row, self.torque_unit) | common for row in self.assessment.rows]
        filled = [name for name in records[0] if any(record[name] is not None for record in records)]
        return [{name: _five_digits(record[name]) for name in filled} for record in records]

    def write_table(self, path: Path) -> None:
        """The same as `save`."""
        self.save(path)


class _Level(Model):
    confidence: Confidence | None = None


def assess(data: dict[str, Any], path: Path) -> EllipseResult:
    """Runs the study whose keys are `data`. `path` names it, and its folder anchors relative paths."""
    keys = validate(EllipseKeys, data, path)
    bolts, gaps = keys.bolts(path)
    limits, given = _read_range(keys, path, bolts[0] if len({bolt.size for bolt in bolts}) == 1 else None)
    joint = VdiJoint(
        friction=keys.vdi.friction,
        tightening_factor=keys.vdi.tightening_factor,
        clamp_force_kN=keys.vdi.clamp_force,
        axial_load_kN=keys.vdi.axial_load,
        load_factor=keys.vdi.load_factor,
        embedding_loss_kN=keys.vdi.embedding_loss,
    )
    rows = []
    for bolt in bolts:
        with at_key(path, limits.quantity if bolt.thread else "bolt"):
            targets = BoltTargets(
                law=StressLaw(bolt, keys.thread_torque_share),
                given=limits,
                torque_tolerance=keys.torque_tolerance,
                utilisation=keys.utilisation,
                joint=joint,
                seed=keys.seed,
            )
        rows.append(targets)
    return EllipseResult(
        name=keys.name or path.name,
        assessment=EllipseAssessment(tuple(rows), keys.target_pf),
        is_table=keys.is_table,
        utilisation=keys.utilisation,
        input=given,
        tolerance=limits.tolerance,
        torque_unit=keys.torque_unit,
        seed=keys.seed,
        notes=(*(other_bolts(given, bolts) if given else ()), *gaps, *unchecked_strengths(bolts)),
    )


def _read_range(keys: EllipseKeys, path: Path, bolt: Bolt | None) -> tuple[CoefficientRange, Input | None]:
    quantity, table = given_table(keys.torque_coefficient, keys.friction, path)
    own = None
    if isinstance(table, Mapping):
        if table.keys() & {"min", "max"}:
            limits = validate(Limits, table, path, quantity)
            return CoefficientRange(quantity, limits.min, limits.max, _levels(keys, limits.confidence)), None
        table = dict(table)
        own = validate(_Level, {"confidence": table.pop("confidence", None)}, path, quantity).confidence
    given = read_input(table, quantity, path, bolt=bolt)
    return CoefficientRange.of(quantity, given.variable, _levels(keys, own)), given


def _levels(keys: EllipseKeys, coefficient: float | None) -> Levels:
    """As in the paper, the three levels are one unless they are set apart."""
    result = keys.confidence or coefficient or Levels().result
    return Levels(result, keys.torque_confidence or result, coefficient or result)


def _five_digits(cell: Any) -> Any:
    return float(f"{cell:.5g}") if isinstance(cell, float) else cell
