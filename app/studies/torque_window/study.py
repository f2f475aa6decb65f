"""The `torque-window` study: how low and how high a wrench may be set."""

from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

from ....analysis.reliability.bounds import Estimate
from ....analysis.reliability.tightening import Coefficient
from ....analysis.reliability.variables import Variable
from ....analysis.reliability.window import TorqueControl, clamp_force_kN, twisting_torque_Nm
from ....analysis.reliability.window_assessment import WindowAssessment
from ....analysis.verdicts import Assumption, Decision, Reason
from ....daq.settings import validate
from ...inputs.reading import Input, read_input
from .. import released
from ..keys import at_key, given_table
from ..method_result import MethodResult, tolerance_json, unchecked_strengths
from ..own_unit import OwnUnit
from ..result import estimate_json, other_bolts, shared_fields
from . import report
from .keys import WindowKeys

_ROUNDED_FORCE = 1.01  # A force within this ratio of another is the same one, rounded.


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WindowResult(MethodResult):
    """The window, and the chances at the stated setting or, with none stated, at the best one."""

    assessment: WindowAssessment
    input: Input
    clamp_torque_Nm: float | None
    shown: OwnUnit
    clamp_unused: bool

    warnings_type = tuple
    kind = "torque-window"
    wording: ClassVar[ModuleType] = report
    moved = released.WINDOW

    @property
    def inputs(self) -> list[Input]:
        """The one random input."""
        return [self.input]

    @property
    def estimate(self) -> Estimate:
        """The chance that a bolt is too loose or yields."""
        return self.assessment.chances.either

    def by_method_with(self, quantity: str, variable: Variable) -> Decision | None:
        """The same with another variable for the input of this quantity."""
        return replace(self.assessment, variable=variable).decision

    def own_rows(self) -> list[dict[str, Any]]:
        """The force and the chances for one bolt at round settings across the window, and at the judged one."""
        rows = []
        for torque_Nm in self.assessment.settings_to_tabulate_Nm:
            at = replace(self.assessment, stated_torque_Nm=torque_Nm)
            least, mean, most = at.forces_kN
            chances = at.chances
            assert at.decision is not None
            rows.append(
                {
                    "torque_Nm": torque_Nm,
                    "force_min_kN": least,
                    "mean_force_kN": mean,
                    "force_max_kN": most,
                    "pf_low_force": chances.low_force.pf,
                    "pf_yield": chances.yields.pf,
                    "pf": chances.either.pf,
                    "pf_upper": chances.either.pf_upper,
                    "verdict": at.decision.adding(self.standing_doubts).verdict,
                }
            )
        return rows

    def own_json(self) -> dict[str, Any]:
        """The method's figures."""
        found = self.assessment
        chances, tolerance = found.chances, found.tolerance_window
        safe = None if self.standing_doubts else found.safe_window
        least, mean, most = found.forces_kN
        vouched = None
        if tolerance is not None:
            vouched = {"torque_min_Nm": tolerance.min_Nm, "torque_max_Nm": tolerance.max_Nm, "empty": tolerance.empty}
        return {
            "bolt": found.control.bolt.name,
            "required_force_kN": found.control.required_force_kN,
            "clamp_torque_Nm": self.clamp_torque_Nm,
            "torque_min_Nm": found.window.min_Nm,
            "torque_max_Nm": found.window.max_Nm,
            "safe_torque_min_Nm": safe and safe.min_Nm,
            "safe_torque_max_Nm": safe and safe.max_Nm,
            "empty": found.window.empty,
            "empty_because": found.cause,
            "friction_mean": found.friction[0],
            "friction_sd": found.friction[1],
            "torque_coefficient_min": found.k_range[0],
            "torque_coefficient_max": found.k_range[1],
            "yield_force_kN": found.yield_force_kN,
            **tolerance_json(found.tolerance),
            "tolerance_window": vouched,
            "best_torque_Nm": found.best_torque_Nm,
            "best_pf": found.best_pf,
            "torque_Nm": found.torque_Nm,
            "mean_force_kN": mean,
            "force_min_kN": least,
            "force_max_kN": most,
            "target_pf": found.target_pf,
            **estimate_json(chances.either, [self.input]),
            "pf_low_force": chances.low_force.pf,
            "pf_yield": chances.yields.pf,
            "pf_low_force_upper": chances.low_force.pf_upper,
            "pf_yield_upper": chances.yields.pf_upper,
        }


def assess(data: dict[str, Any], path: Path) -> WindowResult:
    """Runs the study whose keys are `data`. `path` names it, and its folder anchors relative paths."""
    keys = validate(WindowKeys, data, path)
    bolt = keys.bolt.to_bolt(path)
    quantity, table = given_table(keys.torque_coefficient, keys.friction, path)
    given = read_input(table, quantity, path, bolt=bolt)
    doubts = other_bolts([given], [bolt])
    force_kN, clamp_torque_Nm = _clamp_demand(keys)
    if keys.required_force is not None:
        if force_kN > _ROUNDED_FORCE * keys.required_force:
            doubts += (Reason("clamp_needs_more", facts={"force_kN": force_kN}),)
        force_kN, clamp_torque_Nm = keys.required_force, None
    control = TorqueControl(bolt, force_kN, keys.torque_error or 0.0, keys.torque_tolerance or 0.0)
    with at_key(path, quantity if bolt.thread else "bolt"):
        assessment = WindowAssessment(control, Coefficient(quantity, bolt), given.variable, keys.torque, keys.target_pf)
    trusted = unchecked_strengths([bolt])
    if keys.torque_error is None and keys.torque_tolerance is None:
        trusted += (Assumption("exact_wrench"),)
    return WindowResult(
        **shared_fields(keys, path.name),
        assessment=assessment,
        input=given,
        clamp_torque_Nm=clamp_torque_Nm,
        shown=OwnUnit.of("torque", "N·m", data.get("torque", data.get("torque_error"))),
        clamp_unused=keys.required_force is not None and keys.conductor_clamp is not None,
        doubts=doubts,
        trusted=trusted,
    )


def _clamp_demand(keys: WindowKeys) -> tuple[float, float | None]:
    """The force that a conductor's clamp needs, and the torque that it must hold."""
    clamp = keys.conductor_clamp
    if clamp is None:
        return 0.0, None
    torque_Nm = twisting_torque_Nm(
        torsional_stiffness_Nm2=clamp.torsional_stiffness, spacing_mm=clamp.spacing, twist_deg=clamp.twist
    )
    force_kN = clamp_force_kN(torque_Nm, leverage=clamp.leverage, friction=clamp.friction, radius_mm=clamp.radius)
    return force_kN, torque_Nm
