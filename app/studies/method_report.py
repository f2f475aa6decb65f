"""Words and tables that the reports of the torque-window, ellipse, endurance and flange studies share."""

from ...analysis.reliability.bounds import Estimate
from ...analysis.reliability.tightening import ToleranceRange
from ..inputs.reading import Input
from ..view import Grid, number
from .outcome import chance_text

NO_TARGET = "An input scatters, so the means alone cannot pass this joint. Add target_pf to get a verdict."


def chances_grid(heading: str, named: dict[str, Estimate]) -> Grid:
    """Several chances, with their bounds where they have any."""
    width = 2 if all(each.pf_upper is None for each in named.values()) else 4
    rows = [[name, *map(chance_text, (each.pf, each.pf_lower, each.pf_upper))][:width] for name, each in named.items()]
    return Grid([heading, "Chance", "Lower 95 % bound", "Upper 95 % bound"][:width], rows)


def tolerance_text(given: Input, tolerance: ToleranceRange, sigmas: float) -> str:
    """What a sample of this size can vouch for, in place of mean ± `sigmas`·sd."""
    text = f"The limits at {sigmas:.4g} sd take {given.variable.n} values for the whole population."
    if tolerance.factor is not None:
        text += (
            f" With 95 % confidence, a normal population needs {number(tolerance.factor, 3)} sd, a range "
            f"{number(tolerance.factor / sigmas, 3)} times as wide."
        )
    label = given.label[0].lower() + given.label[1:]
    span = f"from {number(tolerance.low, 3) if tolerance.low > 0 else 'zero'} to {number(tolerance.high, 3)}"
    if given.variable.families == ("normal",):
        return f"{text} The {label} then reaches {span}."
    basis = "Over all the families that the data allow" if len(given.variable.families) > 1 else "With 95 % confidence"
    return f"{text} {basis}, the {label} reaches {span}, a range {number(tolerance.widening, 3)} times as wide."
