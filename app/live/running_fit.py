"""The mean and the scatter of the readings so far."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...analysis.errors import AnalysisError
from ...analysis.stats.components import variance_components
from ...analysis.stats.limits import limits
from ...analysis.stats.sample import Sample
from ..view import number
from ..view.wording import fill, joined, quantity

_GROUPS = {
    "joint": (fill("All from one joint; others may differ."), fill("Between joints"), fill("Within a joint")),
    "bolt": (fill("All from one bolt; others may differ."), fill("Between bolts"), fill("Within a bolt")),
}


@dataclass(frozen=True)
class RunningFit:
    """A normal fit, in words for the page."""

    title: str
    facts: Sequence[tuple[str, str]]
    note: str = ""


def running_fit(
    title: str, values: Sequence[float], groups: Sequence[str], unit: str, *, group: str = "joint", inferred: int = 0
) -> RunningFit:
    """Fit values that come in `groups`, each a `group`. Values of one group count for less than separate ones.

    If any are `inferred` from a torque there is no interval, since it would leave out the doubt about K.
    """
    from_one, between, within = _GROUPS[group]
    facts = [(fill("Readings"), str(len(values)))]
    if len(values) < 2:
        return RunningFit(title, facts, fill("A fit needs two good readings."))
    sample, kinds = Sample.of(values, groups=groups), len(set(groups))
    mean = sample.mean
    facts.append((fill("Mean"), quantity(mean, unit)))
    if min(values) == max(values):
        return RunningFit(title, facts, fill("All readings are equal."))
    notes = [from_one] if kinds == 1 else []
    if inferred:
        notes.append(fill("{count} inferred from torque. The doubt about K is not included.", count=inferred))
    try:
        if not inferred:
            low, high = limits("normal", sample).parameters["mean"]
            interval = fill("{low} to {high}", low=quantity(low, unit, "bare"), high=quantity(high, unit))
            facts.append((fill("Its 95 % interval"), interval))
        parts = next(map(variance_components, sample.clusterings()), None)
        sd = math.hypot(parts.between_sd, parts.within_sd) if parts else sample.sd
        share = f"{number(100 * sd / abs(mean), 2)} %" if mean else ""
        facts.append((fill("Scatter (sd)"), joined([quantity(sd, unit, 2), share], ", ")))
        if parts:
            facts.append((between, quantity(parts.between_sd, unit, 2)))
            facts.append((within, quantity(parts.within_sd, unit, 2)))
    except AnalysisError as error:
        notes.append(str(error))
    return RunningFit(title, facts, joined(notes))
