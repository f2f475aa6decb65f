"""The `endurance` study: a double-cover friction joint under a pulsating load."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ....analysis.reliability.endurance import CoverJoint
from ....analysis.reliability.endurance_assessment import WIDE_PLATE_NOTCH_FACTOR, EnduranceAssessment
from ....analysis.verdicts import Verdict
from ....daq.settings import validate
from ...inputs.reading import Input, read_input
from ...result import BaseResult
from ...view import Section
from ..key_types import at_key
from ..outcome import estimate_json
from ..own_unit import OwnUnit
from . import report
from .keys import EnduranceKeys


@dataclass(frozen=True, repr=False)
class EnduranceResult(BaseResult):
    """The endurance diagram at the mean bolt force and slip coefficient, and the chance that the load lies outside."""

    name: str
    assessment: EnduranceAssessment
    inputs: tuple[Input, Input]
    stated_notch_factor: float | None
    shown: OwnUnit

    @property
    def simulated(self) -> bool:
        """Whether an input came from simulated data."""
        return any(each.simulated for each in self.inputs)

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
        """The object that `--json` prints."""
        found = self.assessment
        joint, grip, holes = found.joint, found.grip_kN, found.holes
        loaded_end, free_end = joint.local_slip_loads_kN(grip)
        return {
            "kind": "endurance",
            "name": self.name,
            "verdict": self.verdict,
            "thickness_ratio": joint.thickness_ratio,
            "slip_load_kN": joint.slip_load_kN(grip),
            "local_slip_load_kN": loaded_end,
            "second_local_slip_load_kN": free_end,
            "mean_load_kN": found.mean_kN,
            "amplitude_kN": found.amplitude_kN,
            "allowed_amplitude_kN": found.edge[0],
            "limited_by": found.edge[1],
            "amplitude_limits_kN": joint.amplitude_limits_kN(grip, found.mean_kN),
            "local_slip": joint.local_slip(grip, found.mean_kN, found.amplitude_kN) if holes else None,
            "notch_factor": found.notch_factor,
            "peak_stress_MPa": holes[0].inner_peak_stress_MPa if holes else None,
            "holes": [asdict(hole) for hole in holes],
            "target_pf": found.target_pf,
            **estimate_json(found.estimate, self.inputs),
            "inputs": {each.quantity: each.to_json() for each in self.inputs},
        }


def assess(data: dict[str, Any], path: Path) -> EnduranceResult:
    """Runs the study whose keys are `data`. `path` names it, and its folder anchors relative paths."""
    keys = validate(EnduranceKeys, data, path)
    plates, load = keys.plates, keys.load
    with at_key(path, "plates"):
        joint = CoverJoint(
            keys.bolts,
            plates.outer_thickness,
            plates.inner_thickness,
            plates.inner_net_area,
            plates.yield_stress,
            plates.fatigue_limit,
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
        name=keys.name or path.name,
        assessment=assessment,
        inputs=(force, slip),
        stated_notch_factor=plates.notch_factor,
        shown=OwnUnit.of("force", "kN", data["load"]["amplitude"]),
    )
