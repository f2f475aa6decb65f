"""The mean and the scatter of the readings so far."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...analysis.errors import AnalysisError
from ...analysis.stats.components import variance_components
from ...analysis.stats.limits import limits
from ...analysis.stats.sample import Sample
from ..view import number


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
    facts = [("Readings", str(len(values)))]
    if len(values) < 2:
        return RunningFit(title, facts, "A fit needs two good readings.")
    sample, kinds = Sample.of(values, groups=groups), len(set(groups))
    mean = sample.mean
    facts.append(("Mean", number(mean, 4, unit)))
    if min(values) == max(values):
        return RunningFit(title, facts, "All readings are equal.")
    notes = [f"All from one {group}; others may differ."] * (kinds == 1)
    notes += [f"{inferred} inferred from torque. The doubt about K is not included."] * (inferred > 0)
    try:
        if not inferred:
            low, high = limits("normal", sample).parameters["mean"]
            facts.append(("Its 95 % interval", f"{number(low)} to {number(high)}"))
        parts = next(map(variance_components, sample.clusterings()), None)
        sd = math.hypot(parts.between_sd, parts.within_sd) if parts else sample.sd
        facts.append(("Scatter (sd)", number(sd, 2, unit) + (f", {number(100 * sd / abs(mean), 2)} %" if mean else "")))
        if parts:
            facts.append((f"Between {group}s", number(parts.between_sd, 2, unit)))
            facts.append((f"Within a {group}", number(parts.within_sd, 2, unit)))
    except AnalysisError as error:
        notes.append(str(error))
    return RunningFit(title, facts, " ".join(notes))
