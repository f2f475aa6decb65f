"""The `ellipse` study: target torques by the rhombus, by the confidence-limit ellipse and by VDI 2230."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

from ....analysis.bolts import Bolt
from ....analysis.reliability.bolt_targets import BoltTargets, CoefficientRange, VdiJoint
from ....analysis.reliability.bounds import Estimate
from ....analysis.reliability.ellipse import SIMULATED_BOLTS, Levels
from ....analysis.reliability.ellipse_assessment import EllipseAssessment
from ....analysis.reliability.tightening import StressLaw
from ....analysis.reliability.variables import Variable
from ....analysis.verdicts import Decision
from ....daq.settings import Model, validate
from ...inputs.reading import Input, read_input
from ..keys import at_key, given_table
from ..method_result import MethodResult, tolerance_json, unchecked_strengths
from ..result import estimate_json, other_bolts, shared_fields
from . import released, report
from .keys import Confidence, EllipseKeys, Limits
from .rows import bolt_json, bolt_row


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EllipseResult(MethodResult):
    """The targets of one bolt or, where `is_table`, of each size and grade."""

    assessment: EllipseAssessment
    is_table: bool
    input: Input | None
    torque_unit: str | None
    gaps: tuple[tuple[str, str], ...]
    """The pairs of size and grade that are not made."""

    kind = "ellipse"
    wording: ClassVar[ModuleType] = report
    moved = released.ELLIPSE

    @property
    def inputs(self) -> list[Input]:
        """The random input, unless K is given by its limits."""
        return [self.input] if self.input else []

    @property
    def estimate(self) -> Estimate:
        """The chance of yield at the ellipse's target, for the worst bolt."""
        return self.assessment.worst.yields

    def by_method_with(self, quantity: str, variable: Variable) -> Decision | None:
        """The same with another variable for the input of this quantity."""
        other = self.assessment.with_variable(variable)
        return other.decision if other else None

    @property
    def safe_clamp_force_kN(self) -> float | None:
        """The largest `clamp_force` with which the study passes, if any does."""
        yields = self.assessment.yield_decision
        if self.standing_doubts or (yields is not None and yields.verdict != "pass"):
            return None
        return self.assessment.largest_clamp_force_kN

    def own_json(self) -> dict[str, Any]:
        """The method's figures. A table's `pf` is that of its worst bolt."""
        found = self.assessment
        inputs, levels = self.inputs, found.worst.scatter.levels
        rows = [bolt_json(row, inputs) for row in found.rows]
        of_bolts = rows[0]
        if self.is_table:
            of_bolts = {"table": rows, **estimate_json(self.estimate, inputs)}
        return {
            "utilisation": found.worst.utilisation,
            "safe_utilisation": None if self.standing_doubts else found.safe_utilisation,
            "largest_clamp_force_kN": self.safe_clamp_force_kN,
            "confidence": levels.result,
            "torque_confidence": levels.torque,
            "coefficient_confidence": levels.coefficient,
            "target_pf": found.target_pf,
            **of_bolts,
            **tolerance_json(found.worst.given.tolerance),
            "simulation": {"bolts": SIMULATED_BOLTS, "seed": found.worst.seed},
        }

    def own_rows(self) -> list[dict[str, Any]]:
        """The table of standard torques, to five digits, without the columns that no row fills."""
        common: dict[str, Any] = {"utilisation": self.assessment.worst.utilisation}
        if self.simulated:
            common["data"] = "SIMULATED"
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
    is_one_size = len({bolt.size for bolt in bolts}) == 1
    limits, given = _read_range(keys, path, bolts[0] if is_one_size else None)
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
        **shared_fields(keys, path.name),
        assessment=EllipseAssessment(tuple(rows), keys.target_pf),
        is_table=keys.is_table,
        input=given,
        torque_unit=keys.torque_unit,
        gaps=tuple(gaps),
        doubts=other_bolts([given], bolts) if given else (),
        trusted=unchecked_strengths(bolts),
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
