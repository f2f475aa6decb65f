"""The words of a slip study's check against the design codes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ....analysis.reliability.slip.code_check import CodeCheck, CodeLoads
from ...view.numbers import number, rounded
from ...view.wording import fill, joined, template

if TYPE_CHECKING:
    from .study import SlipAssessment

_CASES = {"ultimate": fill("ultimate"), "service": fill("service")}
_EN_BASES = {
    "class": template(
        "EN's slip factor is that of class {name}. EN means a 5 % fractile, and the input's is {fractile:.3f}."
    ),
    "design": template("EN's slip factor is the design's. EN means a 5 % fractile, and the input's is {fractile:.3f}."),
    "input": fill("EN's slip factor is the input's 5 % fractile at 75 % confidence, up to class A's 0.5."),
}
_AISC_BASES = {
    "class": template("AISC's slip coefficient is that of class {name}."),
    "input": fill("AISC's slip coefficient is a mean: it is the input's, up to class B's 0.5."),
}


def code_rows(result: SlipAssessment) -> Iterator[tuple[str, str]]:
    """The load over each code's resistance."""
    if not result.code_checks:
        return
    yield fill("Code check"), fill("Load / resistance, apart from the verdict. Ultimate and LRFD need a factored load.")
    for code in dict.fromkeys(check.code for check in result.code_checks):
        checks = [check for check in result.code_checks if check.code == code]
        ratios, slip = joined(map(_ratio_text, checks), "; "), checks[0].slip_coefficient
        sentence = template("{ratios}. μ = {slip:.3g}.")
        if checks[0].overrates_surface:
            sentence = template("{ratios}. μ = {slip:.3g}, though this surface gives only {own:.3g}.")
        yield code, fill(sentence, ratios=ratios, slip=slip, own=checks[0].own_slip_coefficient)


def _ratio_text(check: CodeCheck) -> str:
    case = _CASES.get(check.case, check.case)
    if check.satisfied:
        return fill("{ratio:.2f} {case}, satisfied", ratio=check.ratio, case=case)
    # Rounded up, so that a ratio just above 1 does not read as 1.00.
    return fill("{ratio} {case}, NOT satisfied", ratio=number(rounded(check.ratio, 3, up=True), 3), case=case)


def code_notes(result: SlipAssessment, codes: CodeLoads) -> Iterator[str]:
    """Where the values behind the design loads came from."""
    options = result.code_options
    if not codes.loads:
        yield fill(
            "For the loads of EN 1993-1-8 and AISC 360, add [design], or [bolt] with a structural size and grade."
        )
        return
    if codes.tension is None:
        yield fill("The codes' bolt force is the design's.")
    elif codes.tension.checked:
        yield fill("The codes' bolt force is from [bolt] ({source}).", source=codes.tension.source)
    else:
        source = codes.tension.source
        yield fill(
            "The codes' bolt force is from [bolt] ({source}; this value was not checked against the standard).",
            source=source,
        )
    yield fill(_EN_BASES[codes.en_basis], name=options.en_class, fractile=codes.en_fractile)
    yield fill(_AISC_BASES[codes.aisc_basis], name=options.aisc_class)
    yield fill("EN's ultimate and AISC's LRFD loads are compared with factored loads.")
    if not result.model.load.best.is_fixed:
        yield fill("A random load gets no code check, since its mean is not a design load.")
    if result.model.joint.ineffective_bolts:
        yield fill("These loads count every bolt. The code check counts only the effective ones.")
    if options.holes != "normal":
        yield fill(
            "The holes are {holes}; check EN's factor for them in Table 3.6 of the standard.", holes=options.holes
        )
