"""The loads that a joint may carry by Nishimura's rule, EN 1993-1-8 and AISC 360, with the values that they take."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...bolts import Bolt
from ...bolts.tensions import Tension
from ..population import FIXED, Population
from ..variables import Variable
from . import codes
from .joint import slip_probability
from .model import SlipModel
from .nishimura import allowable_load_kN

HIGHEST_CLASS = 0.5
"""Neither code has a surface class above this slip coefficient."""

Basis = Literal["class", "design", "input"]


@dataclass(frozen=True)
class DesignValues:
    """What the designer took: the force of a bolt in kN, the slip coefficient and the safety factor."""

    axial_force: float
    slip_coefficient: float
    safety_factor: float

    def allowable_load_kN(self, bolts: int, faying_surfaces: int) -> float:
        """The allowable load of a joint of this design."""
        return allowable_load_kN(bolts, faying_surfaces, self.slip_coefficient, self.axial_force, self.safety_factor)


@dataclass(frozen=True)
class CodeOptions:
    """What EN 1993-1-8 and AISC 360 need to know of the joint."""

    holes: str = "normal"
    en_class: str | None = None
    aisc_class: str | None = None
    fillers: int = 0


@dataclass(frozen=True)
class CodeLoads:
    """Each rule's load with the chance that the joint slips under it, and where its values came from."""

    loads: tuple[tuple[codes.DesignLoad, float], ...] = ()
    tension: Tension | None = None
    """The bolt's specified force. Without one, the codes take the design's."""
    en_basis: Basis = "input"
    aisc_basis: Basis = "input"
    en_fractile: float | None = None
    """What the input gives as EN's slip factor."""
    notes: tuple[str, ...] = ()
    """The same in words, where a report has added them."""


@dataclass(frozen=True)
class CodeCheck:
    """A load against a code's design resistance, in one of its cases, such as "ultimate" or "ASD"."""

    code: str
    case: str
    load_kN: float
    resistance_kN: float
    slip_coefficient: float
    own_slip_coefficient: float
    """What the study's input gives by the code's definition: a 5 % fractile for EN, the mean for AISC."""

    @property
    def overrates_surface(self) -> bool:
        """Whether the check takes a higher slip coefficient than the input supports."""
        return self.slip_coefficient > self.own_slip_coefficient * (1 + 1e-9)

    @property
    def ratio(self) -> float:
        """The load over the resistance."""
        return self.load_kN / self.resistance_kN

    @property
    def satisfied(self) -> bool:
        """Whether the ratio is at most 1."""
        return self.ratio <= 1


def code_checks(model: SlipModel, found: CodeLoads) -> tuple[CodeCheck, ...]:
    """The checks of EN 1993-1-8 and AISC 360. A random load gets none, since its mean is no design load."""
    joint = model.joint
    if not (model.load.best.is_fixed and joint.effective_bolts):
        return ()
    # A design counts every bolt, but one that is known to carry no force resists nothing.
    effective_share = joint.effective_bolts / joint.bolts
    own = {"EN 1993-1-8": max(found.en_fractile or 0.0, 0.0), "AISC 360": model.slip_coefficient.mean}
    checks = []
    for load, _ in found.loads:
        if load.rule not in codes.CASES:
            continue
        code, case = codes.CASES[load.rule]
        check = CodeCheck(
            code=code,
            case=case,
            load_kN=model.load.mean,
            resistance_kN=load.load_kN * effective_share,
            slip_coefficient=load.slip_coefficient,
            own_slip_coefficient=own[code],
        )
        checks.append(check)
    return tuple(checks)


def en_fractile(slip_coefficient: Variable) -> float:
    """The slip factor as EN 1090-2 defines it: the 5 % fractile, at 75 % confidence."""
    drawn = slip_coefficient.draws(slip_coefficient.families[0], 1)
    return float(np.quantile(drawn.ppf(0.05), 0.25))


def code_loads(model: SlipModel, design: DesignValues | None, bolt: Bolt | None, options: CodeOptions) -> CodeLoads:
    """The design loads. They need a specified bolt force: that of the bolt's grade, or else that of the design."""
    tension = bolt.design_tension if bolt else None
    if tension:
        force_kN = tension.force_kN
    elif design:
        force_kN = design.axial_force
    else:
        return CodeLoads()
    joint, fractile = model.joint, en_fractile(model.slip_coefficient)
    en_slip, en_basis = _en_slip_factor(fractile, design, options)
    aisc_slip, aisc_basis = _aisc_slip_coefficient(model.slip_coefficient, options)
    loads = []
    if design:
        values = design.slip_coefficient, design.axial_force, 1 / design.safety_factor
        loads.append(codes.design_load("Allowable load (Nishimura)", joint, *values))
    loads += codes.en_loads(joint, en_slip, force_kN, options.holes)
    loads += codes.aisc_loads(joint, aisc_slip, force_kN, options.holes, options.fillers)

    force, slip, _ = model.best()
    loads_kN = np.array([load.load_kN for load in loads])
    pfs = np.broadcast_to(slip_probability(joint, force, slip, Population(FIXED, loads_kN)), loads_kN.shape)
    return CodeLoads(
        loads=tuple(zip(loads, pfs.tolist(), strict=True)),
        tension=tension,
        en_basis=en_basis,
        aisc_basis=aisc_basis,
        en_fractile=fractile,
    )


def _en_slip_factor(fractile: float, design: DesignValues | None, options: CodeOptions) -> tuple[float, Basis]:
    if options.en_class:
        return codes.EN_CLASSES[options.en_class], "class"
    if design:
        return design.slip_coefficient, "design"
    # A wide normal scatter can put the fractile below zero, and a load must stay above it.
    return min(max(fractile, 1e-3), HIGHEST_CLASS), "input"


def _aisc_slip_coefficient(slip_coefficient: Variable, options: CodeOptions) -> tuple[float, Basis]:
    if options.aisc_class:
        return codes.AISC_CLASSES[options.aisc_class], "class"
    return min(slip_coefficient.mean, HIGHEST_CLASS), "input"
