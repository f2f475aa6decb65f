"""How every kind of study states a probability, its bounds and its verdict."""

from ...analysis.reliability.bounds import Estimate
from ..view import Banner, probability
from .keys import TargetPf as TargetPf
from .report import estimate_facts as estimate_facts, family_grid as family_grid
from .result import estimate_json as estimate_json

SMALLEST_SHOWN = 1e-15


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
