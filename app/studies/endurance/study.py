"""The `endurance` study: a double-cover friction joint under a pulsating load."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

from ....analysis.reliability.endurance import CoverJoint
from ....analysis.reliability.endurance_assessment import WIDE_PLATE_NOTCH_FACTOR, EnduranceAssessment
from ....analysis.reliability.variables import Variable
from ....analysis.verdicts import Decision
from ....daq.settings import validate
from ...inputs.reading import Input, read_input
from .. import released
from ..keys import at_key
from ..method_result import MethodResult
from ..own_unit import OwnUnit
from ..result import estimate_json, shared_fields
from . import report
from .keys import EnduranceKeys


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EnduranceResult(MethodResult):
    """The endurance diagram at the mean bolt force and slip coefficient, and the chance that the load lies outside."""

    assessment: EnduranceAssessment
    force: Input
    slip: Input
    stated_notch_factor: float | None
    shown: OwnUnit

    allowed_for = ("gross_area_unknown", "narrow_cover_plates")
    kind = "endurance"
    wording: ClassVar[ModuleType] = report
    moved = released.ENDURANCE

    @property
    def inputs(self) -> tuple[Input, Input]:
        """The bolt force and the slip coefficient."""
        return self.force, self.slip

    def by_method_with(self, quantity: str, variable: Variable) -> Decision | None:
        """The same with another variable for the input of this quantity."""
        if quantity == "axial_force":
            return replace(self.assessment, axial_force=variable).decision
        return replace(self.assessment, slip_coefficient=variable).decision

    def own_rows(self) -> list[dict[str, Any]]:
        """The diagram: at each mean load the allowed amplitude, and what each limit allows at the means."""
        found, rows = self.assessment, []
        for mean_kN in found.means_to_tabulate_kN:
            allowed_kN, limit = found.allowed_at(mean_kN)
            if self.standing_doubts:
                allowed_kN = 0.0
            at_means = found.joint.amplitude_limits_kN(found.grip_kN, mean_kN)
            limits = {f"{name}_amplitude_kN": max(value, 0.0) for name, value in at_means.items()}
            rows.append({"mean_load_kN": mean_kN, "allowed_amplitude_kN": allowed_kN, "limited_by": limit, **limits})
        return rows

    def own_json(self) -> dict[str, Any]:
        """The method's figures."""
        found = self.assessment
        joint, grip, holes = found.joint, found.grip_kN, found.holes
        loaded_end, free_end = joint.local_slip_loads_kN(grip)
        return {
            "thickness_ratio": joint.thickness_ratio,
            "slip_load_kN": joint.slip_load_kN(grip),
            "local_slip_load_kN": loaded_end,
            "second_local_slip_load_kN": free_end,
            "mean_load_kN": found.mean_kN,
            "amplitude_kN": found.amplitude_kN,
            "allowed_amplitude_kN": 0.0 if self.standing_doubts else found.allowed[0],
            "limited_by": found.allowed[1],
            "gross_yield_load_kN": joint.inner_gross_area_mm2 and joint.gross_yield_kN,
            "amplitude_limits_kN": joint.amplitude_limits_kN(grip, found.mean_kN),
            "local_slip": joint.local_slip(grip, found.mean_kN, found.amplitude_kN) if holes else None,
            "notch_factor": found.notch_factor,
            "peak_stress_MPa": holes[0].inner_peak_stress_MPa if holes else None,
            "holes": [asdict(hole) for hole in holes],
            "target_pf": found.target_pf,
            **estimate_json(found.estimate, self.inputs),
        }


def assess(data: dict[str, Any], path: Path) -> EnduranceResult:
    """Runs the study whose keys are `data`. `path` names it, and its folder anchors relative paths."""
    keys = validate(EnduranceKeys, data, path)
    plates, load = keys.plates, keys.load
    with at_key(path, "plates"):
        joint = CoverJoint(
            bolts=keys.bolts,
            outer_thickness_mm=plates.outer_thickness,
            inner_thickness_mm=plates.inner_thickness,
            inner_net_area_mm2=plates.inner_net_area,
            inner_gross_area_mm2=plates.inner_gross_area,
            yield_stress_MPa=plates.yield_stress,
            fatigue_limit_MPa=plates.fatigue_limit,
        )
    force = read_input(keys.axial_force, "axial_force", path)
    slip = read_input(keys.slip_coefficient, "slip_coefficient", path)
    with at_key(path, "load.mean"):
        assessment = EnduranceAssessment(
            joint=joint,
            axial_force=force.variable,
            slip_coefficient=slip.variable,
            mean_kN=load.mean,
            amplitude_kN=load.amplitude,
            outer_net_area_mm2=plates.outer_net_area or plates.inner_net_area / joint.thickness_ratio,
            notch_factor=plates.notch_factor or WIDE_PLATE_NOTCH_FACTOR,
            target_pf=keys.target_pf,
        )
    return EnduranceResult(
        **shared_fields(keys, path.name),
        assessment=assessment,
        force=force,
        slip=slip,
        doubts=assessment.doubts,
        stated_notch_factor=plates.notch_factor,
        shown=OwnUnit.of("force", "kN", data["load"]["amplitude"]),
    )
