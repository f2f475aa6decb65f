"""How every kind of study states a probability, its bounds and its verdict."""

from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import AfterValidator

from ...analysis.reliability.bounds import Estimate
from ...daq.settings import Ratio
from ..fitting.wording import family_title
from ..inputs.reading import Input
from ..view import Banner, Cell, Facts, Grid, probability

SMALLEST_SHOWN = 1e-15


def _possible_target(target_pf: float) -> float:
    if not SMALLEST_SHOWN <= target_pf <= 0.5:
        raise ValueError(f"{target_pf:g} cannot be used. Give an accepted chance of failure from 1e-15 to 0.5.")
    return target_pf


TargetPf = Annotated[Ratio, AfterValidator(_possible_target)]
"""The type of a study's `target_pf`."""


def chance_text(pf: float | None) -> str:
    """A probability for people. Below the range in which it is checked, its digits are not shown."""
    return "< 1e-15" if pf is not None and pf < SMALLEST_SHOWN else probability(pf)


def target_text(target_pf: float) -> str:
    """A target as people write it, such as 1e-3 or 2.5e-4."""
    digits, power = f"{target_pf:.3e}".split("e")
    return f"{float(digits):g}e{int(power)}"


def chance_words(pf: float) -> str:
    """The same within a sentence."""
    return chance_text(pf).replace("<", "below")


def estimate_json(estimate: Estimate, inputs: Sequence[Input]) -> dict[str, Any]:
    """`pf`, its bounds, and `by_family`. The inputs are in the order in which the estimate took them."""
    cases = [
        {
            "families": {each.quantity: family for each, family in zip(inputs, case.families, strict=True)},
            "pf": case.pf,
            "pf_upper": case.pf_upper,
            "pf_lower": case.pf_lower,
        }
        for case in estimate.cases
    ]
    return {"pf": estimate.pf, "pf_upper": estimate.pf_upper, "pf_lower": estimate.pf_lower, "by_family": cases}


def verdict_banner(estimate: Estimate, target_pf: float, event: str) -> Banner:
    """The verdict and its reason. `event` ends "the chance that …", as in "the joint slips"."""
    verdict, target = estimate.verdict(target_pf), f"the target of {target_text(target_pf)}"
    relation = "within" if verdict == "pass" else "above"
    if estimate.pf_upper is None or estimate.pf_lower is None:
        return Banner(verdict, f"The chance that {event} is {chance_words(estimate.pf)}, {relation} {target}.")
    upper, lower = chance_words(estimate.pf_upper), chance_words(estimate.pf_lower)
    if verdict == "undecided":
        return Banner(
            verdict,
            f"The data are too few to tell. The chance that {event} may be as high as {upper} or as low as {lower}, "
            f"and {target} lies between.".replace("as low as below", "below"),
        )
    bound = f"at least {lower}" if verdict == "fail" else f"at most {upper}".replace("at most below", "below")
    return Banner(verdict, f"With 95 % confidence, the chance that {event} is {bound}, {relation} {target}.")


def estimate_facts(estimate: Estimate, label: str) -> Facts:
    """The probability, named by `label`, and its bounds where it has any."""
    rows: list[tuple[str, Cell]] = [(f"{label}, pf", chance_text(estimate.pf))]
    if estimate.pf_upper is not None:
        rows.append(("Upper 95 % bound, pf_upper", chance_text(estimate.pf_upper)))
        rows.append(("Lower 95 % bound, pf_lower", chance_text(estimate.pf_lower)))
    return Facts(rows)


def family_grid(estimate: Estimate, inputs: Sequence[Input]) -> Grid | None:
    """The probability under each mix of families, or None where there is only one."""
    if len(estimate.cases) == 1:
        return None
    varied = [index for index, each in enumerate(inputs) if len(each.variable.families) > 1]
    rows = [
        [*(family_title(case.families[i]) for i in varied), *map(chance_text, (case.pf, case.pf_lower, case.pf_upper))]
        for case in estimate.cases
    ]
    return Grid(
        [*(inputs[index].label for index in varied), "pf", "Lower bound", "Upper bound"],
        rows,
        "The data cannot tell these families apart, so the bounds cover them all. The first row gives pf.",
    )
