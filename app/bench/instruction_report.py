"""The tightening instruction on one page."""

from ...analysis.acceptance.instruction import CONFIDENCE, COVERAGE, Method, reference_torque_Nm
from ..view import Banner, Block, Cell, Facts, Grid, Section, Text, number
from ..view.numbers import rounded
from ..view.wording import fill
from .instruction import Instruction
from .rule_report import footnotes

_RANGE = (
    "Expect {force:.0f} kN from {torque}, and {lower:g} to {upper:g} kN in {coverage:percent} of the bolts, "
    "with {confidence:percent} confidence."
)
_CHECKS = {
    "torque": "Check after 12 to 72 hours. The nut may move 15° at most.",
    "combined": "Check step 1 before marking. The nut may move 15° at most. Check the turn at the marks.",
    "modified torque": "Check. The nut may move less than 30°.",
}
_FIGURES = {"torque": ("check",), "combined": (), "modified torque": ("check_modified",)}


def headline(result: Instruction) -> Banner:
    """Whether the lot may be used."""
    if not result.methods:
        return Banner.of(result.decision, "Do not tighten this lot: it has not passed, so no torque is given.")
    return Banner.of(result.decision, "These settings hold for this lot only, with its lubricant as it was tested.")


def sections(result: Instruction) -> list[Section]:
    """The lot, the steps of each method, and what the figures rest on."""
    lot, preload_kN = result.evaluation.lot, result.preload.force_kN
    clamp_mm = lot.procedure.clamp_length
    facts: dict[str, Cell] = {
        "Lot": ", ".join(lot.names),
        "Bolt": result.bolt.name,
        "Clamp length": clamp_mm and f"{clamp_mm:.4g} mm",
        "Preload Fp,C*" if result.preload.torque_Nm else "Preload Fp,C": number(preload_kN, unit="kN"),
        "Mean k": f"{number(float(result.k.mean()))}, of {len(result.k)} assemblies",
    }
    if result.methods and not result.preload.torque_Nm:
        reference_Nm = reference_torque_Nm(result.bolt, preload_kN, result.k)
        facts["Reference torque Mr = k·d·Fp,C"] = number(reference_Nm, unit="N·m")
    opening = Section(
        "Tightening instruction", [headline(result), Facts([(name, value) for name, value in facts.items() if value])]
    )
    found = [opening, *(Section(f"{each.name.capitalize()} method", _steps(result, each)) for each in result.methods)]
    if result.methods:
        used = ["wrench_error", *(name for each in result.methods for name in _FIGURES[each.name])]
        notes = footnotes([result.limits[name] for name in used], [], "EN 1090-2")
        unchecked = Text("The times and angles of the checks were not checked against that text either.", note=True)
        found.append(Section("Basis", [*notes, unchecked]))
    return found


def _steps(result: Instruction, method: Method) -> list[Block]:
    steps = [["1", f"{method.first_torque_Nm:.0f} N·m", "Tighten every bolt of the joint, from its stiffest part out."]]
    if method.final_torque_Nm:
        steps.append(["2", f"{method.final_torque_Nm:.0f} N·m", "Then tighten every bolt on to this torque."])
    else:
        steps.append(["2", f"+{method.further_turn_deg:g}°", "Then mark each nut and its bolt, and turn the nut on."])
    steps.append(["Check", f"{method.check_torque_Nm:.0f} N·m", _CHECKS[method.name]])
    expected = fill(
        _RANGE,
        force=method.force_kN,
        torque="step 2" if method.final_torque_Nm else "step 1",
        lower=rounded(method.force_lower_kN, 3, up=False),
        upper=rounded(method.force_upper_kN, 3, up=True),
        coverage=COVERAGE,
        confidence=CONFIDENCE,
    )
    sentences = [expected]
    if not method.final_torque_Nm:
        sentences.append("The turn then takes the bolt to about its yield point, which k does not predict.")
    elif method.force_lower_kN < result.preload.force_kN:
        sentences.append("These tests do not exclude that some bolts stay below the preload.")
    if method.force_upper_kN > result.bolt.tensile_load_kN:
        sentences.append("The range goes beyond the bolt's least tensile load. Test more assemblies to narrow it.")
    return [Grid(["Step", "Setting", "What to do"], steps), Text(" ".join(sentences))]
