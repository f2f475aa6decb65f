"""The tightening instruction on one page."""

from ...analysis.acceptance.instruction import CONFIDENCE, COVERAGE, Method, reference_torque_Nm
from ..view import Banner, Block, Cell, Facts, Grid, Section, Text
from ..view.wording import fill, joined, meaning, quantity, template
from .instruction import Instruction
from .rule_report import footnotes

_RANGE = template(
    "Expect {force:kN_3} from {torque}, and {lower:kN_down_3_bare} to {upper:kN_up_3} in {coverage:percent} "
    "of the bolts, with {confidence:percent} confidence."
)
_CHECKS = {
    "torque": fill("Check after 12 to 72 hours. The nut may move 15° at most."),
    "combined": fill("Check step 1 before marking. The nut may move 15° at most. Check the turn at the marks."),
    "modified torque": fill("Check. The nut may move less than 30°."),
}
_TITLES = {
    "torque": fill("Torque method"),
    "combined": fill("Combined method"),
    "modified torque": fill("Modified torque method"),
}
_FIGURES = {"torque": ("check",), "combined": (), "modified torque": ("check_modified",)}


def headline(result: Instruction) -> Banner:
    """Whether the lot may be used."""
    if not result.methods:
        return Banner.of(result.decision, fill("Do not tighten this lot: it has not passed, so no torque is given."))
    return Banner.of(
        result.decision, fill("These settings hold for this lot only, with its lubricant as it was tested.")
    )


def sections(result: Instruction) -> list[Section]:
    """The lot, the steps of each method, and what the figures rest on."""
    lot, preload_kN = result.evaluation.lot, result.preload.force_kN
    clamp_mm = lot.procedure.clamp_length
    facts: dict[str, Cell] = {
        fill("Lot"): ", ".join(lot.names),
        fill("Bolt"): result.bolt.name,
        fill("Clamp length"): clamp_mm and quantity(clamp_mm, "mm", "short"),
        fill("Preload Fp,C*") if result.preload.torque_Nm else fill("Preload Fp,C"): quantity(preload_kN, "kN"),
        fill("Mean k"): fill("{k:number}, of {n} assemblies", k=float(result.k.mean()), n=len(result.k)),
    }
    if result.methods and not result.preload.torque_Nm:
        reference_Nm = reference_torque_Nm(result.bolt, preload_kN, result.k)
        facts[fill("Reference torque Mr = k·d·Fp,C")] = quantity(reference_Nm, "N·m")
    opening = Section(
        fill("Tightening instruction"),
        [headline(result), Facts([(name, value) for name, value in facts.items() if value])],
    )
    found = [opening, *(Section(_TITLES[each.name], _steps(result, each)) for each in result.methods)]
    if result.methods:
        used = ["wrench_error", *(name for each in result.methods for name in _FIGURES[each.name])]
        notes = footnotes([result.limits[name] for name in used], [], "EN 1090-2")
        unchecked = Text(
            fill("The times and angles of the checks were not checked against that text either."), note=True
        )
        found.append(Section(fill("Basis"), [*notes, unchecked]))
    return found


def _steps(result: Instruction, method: Method) -> list[Block]:
    first_Nm = quantity(method.first_torque_Nm, "N·m", 3)
    steps = [["1", first_Nm, fill("Tighten every bolt of the joint, from its stiffest part out.")]]
    if method.final_torque_Nm:
        final_Nm = quantity(method.final_torque_Nm, "N·m", 3)
        steps.append(["2", final_Nm, fill("Then tighten every bolt on to this torque.")])
    else:
        turn = f"+{method.further_turn_deg:g}°"
        steps.append(["2", turn, fill("Then mark each nut and its bolt, and turn the nut on.")])
    steps.append([fill(meaning("step", "Check")), quantity(method.check_torque_Nm, "N·m", 3), _CHECKS[method.name]])
    expected = fill(
        _RANGE,
        force=method.force_kN,
        torque=fill("step 2") if method.final_torque_Nm else fill("step 1"),
        lower=method.force_lower_kN,
        upper=method.force_upper_kN,
        coverage=COVERAGE,
        confidence=CONFIDENCE,
    )
    sentences = [expected]
    if not method.final_torque_Nm:
        sentences.append(fill("The turn then takes the bolt to about its yield point, which k does not predict."))
    elif method.force_lower_kN < result.preload.force_kN:
        sentences.append(fill("These tests do not exclude that some bolts stay below the preload."))
    if method.force_upper_kN > result.bolt.tensile_load_kN:
        sentences.append(
            fill("The range goes beyond the bolt's least tensile load. Test more assemblies to narrow it.")
        )
    return [Grid([fill("Step"), fill(meaning("step", "Setting")), fill("What to do")], steps), Text(joined(sentences))]
