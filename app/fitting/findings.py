"""What a reader must know before trusting a fit."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ...analysis.stats.sample import Sample
from ...daq.wording import listed
from ..view import number
from .wording import digits_for, family_title, p_text

if TYPE_CHECKING:
    from .fitting import Fit

_FEW_GROUPS = 4
_LISTED_OUTLIERS = 5


def findings(fit: "Fit") -> list[str]:
    """The fit's own warnings."""
    return [*screening_findings(fit), *_family(fit), *_censoring(fit), *_limits(fit)]


def screening_findings(fit: "Fit") -> Iterator[str]:
    """Outliers, two humps, drift and a coarse display, which matter to any use of the sample."""
    found, digits = fit.screening, digits_for(fit.sample)
    if found.outliers:
        shown = [
            f"{number(fit.sample.values[at], digits, fit.unit)} ({fit.measurements.place(at)})"
            for at in found.outliers[:_LISTED_OUTLIERS]
        ]
        if more := len(found.outliers) - len(shown):
            shown.append(f"{more} more")
        several = len(found.outliers) > 1
        yield (
            f"{'Outliers' if several else 'An outlier'}, kept in the fit: {listed(shown)}. "
            f"Check {'these readings' if several else 'the reading'}."
        )
    if humps := found.humps:
        yield (
            f"The values form two humps: {100 * humps.low_share:.0f} % near {number(humps.low, digits, fit.unit)} and "
            f"the rest near {number(humps.high, digits, fit.unit)}. Two lots or conditions may be mixed. If so, fit "
            "each with --where."
        )
    if (drift := found.drift) and drift.monotonic:
        yield f"The values only {'rise' if drift.change > 0 else 'fall'}: the table is sorted, or they drift strongly."
    elif drift:
        change = f"{'up' if drift.change > 0 else 'down'} by about {number(abs(drift.change), 2, fit.unit)}"
        yield (
            f"The values drift {change} from first to last ({p_text(drift.p_value)}). "
            "Check the tool, the gauge and the temperature."
        )
    if piled := _piled_at_top(fit.sample):
        yield (
            f"{piled} values all equal the highest, {number(fit.sample.extremes[1], digits, fit.unit)}. If that is a "
            "gauge's limit or a run-out, the fit is too low: mark them in a column for --censored."
        )
    if found.display_step:
        yield (
            f"The values come in coarse steps of {found.display_step:.6g} {fit.unit}".rstrip()
            + ", so they have many ties, and rounding is part of their scatter. Record more digits if you can."
        )


def _piled_at_top(sample: Sample) -> int:
    """How many values equal the highest, if that is three times as common as any other; else 0."""
    if sample.is_summary or sample.n_censored:
        return 0
    counts = np.bincount(np.unique(sample.values, return_inverse=True)[1], sample.counts)
    return int(counts[-1]) if counts.size > 4 and counts[-1] >= 3 * counts[:-1].max() else 0


def _family(fit: "Fit") -> Iterator[str]:
    shown, title = fit.candidates[fit.family], family_title(fit.family)
    passing = [family_title(name) for name, each in fit.candidates.items() if each.allowed and not each.rejected]
    if shown.rejected or not shown.allowed:
        test = f" ({p_text(shown.goodness.p_value)})" if shown.rejected and shown.goodness else ""
        cure = f"They agree with {listed(passing)}." if passing else "No family fits well, so distrust the limits."
        yield f"The data speak against the {title} family{test}. {cure}"
    if fit.sample.values.min() <= 0 and fit.quantity not in (None, "temperature", "strain", "slip", "angle", "load"):
        position = int(fit.sample.values.argmin())
        yield (
            f"The value {fit.sample.values[position]:.4g} ({fit.measurements.place(position)}) is not above zero. "
            "It is kept, so the lognormal, Weibull and gamma families cannot be fitted."
        )


def _censoring(fit: "Fit") -> Iterator[str]:
    sample = fit.sample
    if sample.n_censored:
        yield (
            f"{sample.n_censored} of {sample.n} values {'are' if sample.n_censored > 1 else 'is'} censored, so the "
            "sample's own mean and sd are too low: use the fitted ones."
            + (" Even those reach far beyond what was measured." if sample.n_censored > sample.n / 2 else "")
        )


def _limits(fit: "Fit") -> Iterator[str]:
    limits = fit.limits.get(fit.family)
    if limits is None:
        yield "All values are repeats on one specimen. They say nothing about other specimens, so there are no limits."
    elif fit.groups and 1 < (count := len(fit.groups.groups)) < min(_FEW_GROUPS, fit.n):
        yield (
            f"The limits are for a value from a new group, and only {count} groups make them wide. For one group, use "
            f'--where "{fit.measurements.by}={fit.groups.groups[0].name}"; to ignore the groups, use --by none.'
        )
    elif min(limits.lower, limits.design or 0) < 0 < fit.sample.values.min():
        yield (
            f"The {'lower limit' if limits.lower < 0 else 'design value'} is below zero: under this family, the sample "
            "is too small or too scattered to give a useful one."
        )
