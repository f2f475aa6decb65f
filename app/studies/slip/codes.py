"""The loads that a slip study's joint may carry by Nishimura's rule, EN 1993-1-8 and AISC 360."""

from dataclasses import dataclass

import numpy as np

from ....analysis.bolts import Bolt
from ....analysis.reliability.population import FIXED, Population
from ....analysis.reliability.slip import codes
from ....analysis.reliability.slip.joint import slip_probability
from ....analysis.reliability.slip.model import SlipModel
from .keys import SlipKeys

_HIGHEST_CLASS = 0.5


@dataclass(frozen=True)
class CodeLoads:
    """Each rule's load with the chance that the joint slips under it, and notes on where its values came from."""

    loads: tuple[tuple[codes.DesignLoad, float], ...]
    notes: tuple[str, ...]


def code_loads(model: SlipModel, keys: SlipKeys, bolt: Bolt | None) -> CodeLoads:
    """The design loads. They need a specified bolt force: that of `[bolt]`, or else that of `[design]`."""
    joint, design, options = model.joint, keys.design, keys.codes
    if tension := bolt.design_tension if bolt else None:
        unchecked = "" if tension.checked else "; this value was not checked against the standard"
        force_kN, force_note = tension.force_kN, f"The codes' bolt force is from [bolt] ({tension.source}{unchecked})."
    elif design:
        force_kN, force_note = design.axial_force, "The codes' bolt force is the design's."
    else:
        need = "For the loads of EN 1993-1-8 and AISC 360, add [design], or [bolt] with a structural size and grade."
        return CodeLoads((), (need,))
    (en_slip, en_note), (aisc_slip, aisc_note) = _en_slip_factor(model, keys), _aisc_slip_coefficient(model, keys)
    loads = [
        *codes.en_loads(joint, en_slip, force_kN, options.holes),
        *codes.aisc_loads(joint, aisc_slip, force_kN, options.holes, options.fillers),
    ]
    if design:
        values = design.slip_coefficient, design.axial_force, 1 / design.safety_factor
        loads.insert(0, codes.design_load("Allowable load (Nishimura)", joint, *values))
    force, slip, _ = model.best()
    loads_kN = np.array([load.load_kN for load in loads])
    pfs = np.broadcast_to(slip_probability(joint, force, slip, Population(FIXED, loads_kN)), loads_kN.shape)
    notes = [force_note, en_note, aisc_note, "EN's ultimate and AISC's LRFD loads are compared with factored loads."]
    if options.holes != "normal":
        notes.append(f"The holes are {options.holes}; check EN's factor for them in Table 3.6 of the standard.")
    return CodeLoads(tuple(zip(loads, pfs.tolist(), strict=True)), tuple(notes))


def _en_slip_factor(model: SlipModel, keys: SlipKeys) -> tuple[float, str]:
    if keys.codes.en_class:
        return codes.EN_CLASSES[keys.codes.en_class], f"EN's slip factor is that of class {keys.codes.en_class}."
    # EN 1090-2 defines the slip factor as the 5 % fractile at 75 % confidence.
    slip = model.slip_coefficient
    fractile = float(np.quantile(slip.draws(slip.families[0], 1).ppf(0.05), 0.25))
    if keys.design:
        note = f"EN's slip factor is the design's. EN means a 5 % fractile, and the input's is {fractile:.3f}."
        return keys.design.slip_coefficient, note
    note = "EN's slip factor is the input's 5 % fractile at 75 % confidence, up to class A's 0.5."
    return min(max(fractile, 1e-3), _HIGHEST_CLASS), note


def _aisc_slip_coefficient(model: SlipModel, keys: SlipKeys) -> tuple[float, str]:
    if name := keys.codes.aisc_class:
        return codes.AISC_CLASSES[name], f"AISC's slip coefficient is that of class {name}."
    note = "AISC's slip coefficient is a mean: it is the input's, up to class B's 0.5."
    return min(model.slip_coefficient.mean, _HIGHEST_CLASS), note
