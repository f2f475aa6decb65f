"""From fatigue tests to a median S-N curve and a lower design curve."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtrc

from ..errors import AnalysisError
from .curve import SNCurve
from .limit import ASSUMED_SD, Limit, fit_limit
from .limit_bound import lower_limit_MPa
from .line import LEAST_SD, Line, Specimens, fit_line

SNModel = Literal["auto", "line", "limit"]
Findings = dict[str, dict[str, float]]
"""What is weak in a fit: each code with its figures."""

# What a limit's two parameters must add to the log-likelihood. A limit among the tested stresses meets Akaike's
# criterion. One below them promises endless life that no test has seen, so it must pass a test at the 1 % level.
_GAIN_IF_BRACKETED, _GAIN_OTHERWISE = 2.0, 4.6


@dataclass(frozen=True)
class SNFit:
    """The curve that half the specimens outlast, and the one that the share `survival` outlasts at `confidence`.

    The scatters are standard deviations of base-10 logarithms. `tested_MPa` spans the amplitudes that broke a specimen.
    """

    model: Literal["line", "limit"]
    median: SNCurve
    design: SNCurve
    survival: float
    confidence: float
    log_cycles_sd: float
    slope_error: float
    log_limit_sd: float | None
    failures: int
    run_outs: int
    failures_on_line: int
    tested_MPa: tuple[float, float]
    findings: Findings
    warnings: tuple[str, ...] = ()
    """The findings in words, once a report has worded them."""


def fit_specimens(
    amplitudes_MPa: ArrayLike,
    cycles: ArrayLike,
    run_out: ArrayLike,
    *,
    model: SNModel = "auto",
    survival: float = 0.95,
    confidence: float = 0.95,
) -> SNFit:
    """Fits an S-N curve to tests, of which those marked `run_out` were stopped unbroken.

    With "line", a run-out is a long life on one straight line. With "limit", the curve levels off at a fatigue limit,
    and its slope comes from the levels above every specimen that endured. "auto" takes a limit when the run-outs
    call for one.
    """
    if not (0.5 <= survival < 1 and 0.5 < confidence < 1):
        raise AnalysisError("Survival and confidence are shares above 0.5 and below 1, such as 0.95.")
    if model not in get_args(SNModel):
        raise AnalysisError(f'There is no model "{model}". Use auto, line or limit.')
    specimens = _checked(amplitudes_MPa, cycles, run_out)
    line = fit_line(specimens)
    limit = _chosen_limit(specimens, line, model)
    if limit is not None:
        line = _line_above(limit)
    if line.slope <= 0:
        raise AnalysisError(
            "Life does not fall as the stress rises, so these tests give no S-N curve. "
            "Check that the columns are not swapped, or test over a wider range of stress."
        )
    stresses = np.asarray(amplitudes_MPa, float)[specimens.broke]
    tested = float(stresses.min()), float(stresses.max())
    median_limit = design_limit = log_limit_sd = None
    if limit is not None:
        median_limit, log_limit_sd = 10**limit.log_median, limit.sd
        design_limit = lower_limit_MPa(limit, survival, confidence)
    margin = line.margin(np.log10(tested), survival, confidence)
    design = SNCurve(line.intercept - margin, line.slope, design_limit)
    return SNFit(
        model="line" if limit is None else "limit",
        median=SNCurve(line.intercept, line.slope, median_limit),
        design=design,
        survival=survival,
        confidence=confidence,
        log_cycles_sd=line.sd,
        slope_error=line.slope_error,
        log_limit_sd=log_limit_sd,
        failures=len(stresses),
        run_outs=int((~specimens.broke).sum()),
        failures_on_line=line.failures,
        tested_MPa=tested,
        findings=_findings(line, limit, design) | _misfit(specimens, design, survival),
    )


def _checked(amplitudes_MPa: ArrayLike, cycles: ArrayLike, run_out: ArrayLike) -> Specimens:
    stress, life, broke = np.asarray(amplitudes_MPa, float), np.asarray(cycles, float), ~np.asarray(run_out, bool)
    if not stress.shape == life.shape == broke.shape or stress.ndim != 1:
        raise AnalysisError("Each specimen needs one amplitude, one number of cycles and one run-out mark.")
    if not np.all(np.isfinite(stress) & np.isfinite(life) & (stress > 0) & (life > 0)):
        raise AnalysisError("Every amplitude and every number of cycles must be above zero.")
    if not broke.any():
        raise AnalysisError("No specimen broke, so there is no S-N curve to fit. Test at higher stresses.")
    specimens = Specimens(np.log10(stress), np.log10(life), broke)
    if np.ptp(specimens.log_stress[broke]) <= 1e-6:
        raise AnalysisError(
            f"Every failure is at a single stress level, {stress[broke][0]:.4g} MPa, which gives no slope. "
            "Break specimens at a second level, or fit the lives at this one with `boltrig fit`."
        )
    if not specimens.fix_a_line:
        raise AnalysisError("Two failures give a line but no scatter. An S-N curve needs at least three.")
    return specimens


def _chosen_limit(specimens: Specimens, line: Line, model: SNModel) -> Limit | None:
    if model == "line":
        return None
    limit = None if specimens.broke.all() else fit_limit(specimens)
    if limit is None or not limit.endured.any():
        if model == "limit":
            raise AnalysisError(
                "No specimen outlasted the S-N line, so these tests show no fatigue limit. "
                "Mark the run-outs, or fit the line alone."
            )
        return None
    needed = _GAIN_IF_BRACKETED if limit.bracketed else _GAIN_OTHERWISE
    if model == "limit" or limit.log_likelihood - line.log_likelihood > needed:
        return limit
    return None


def _line_above(limit: Limit) -> Line:
    """The line of the levels where none endured. Where those cannot fix a slope, every failure helps."""
    specimens, endured = limit.specimens, limit.endured
    finite = specimens.only(specimens.log_stress > specimens.log_stress[endured].max() + 1e-6)
    if finite.fix_a_line:
        line = fit_line(finite)
        if line.slope > 2 * line.slope_error:
            return line
    return fit_line(specimens.only(~endured))


def _findings(line: Line, limit: Limit | None, design: SNCurve) -> Findings:
    found: Findings = {}
    if line.sd <= 10 * LEAST_SD:
        found["no_scatter"] = {}
    if line.slope < 3 * line.slope_error:
        found["slope_uncertain"] = {"slope": line.slope, "error": line.slope_error}
    if limit is None:
        return found
    if limit.sd_assumed:
        found["limit_scatter_assumed"] = {"share": 10**ASSUMED_SD - 1}
    if design.fatigue_limit_MPa is None:
        found["no_design_limit"] = {}
    elif design.fatigue_limit_MPa < 0.6 * 10**limit.log_median:
        found["low_design_limit"] = {}
    return found


def _misfit(specimens: Specimens, design: SNCurve, survival: float) -> Findings:
    """One slope and one scatter must serve every level. A level with many early failures shows that they do not."""
    early = specimens.broke & (specimens.log_cycles < design.intercept - design.slope * specimens.log_stress - LEAST_SD)
    for level in np.unique(specimens.log_stress[early]):
        at_level = specimens.log_stress == level
        count, tested = int((early & at_level).sum()), int(at_level.sum())
        if count > 1 and bdtrc(count - 1, tested, 1 - survival) < 0.01:
            return {"curve_misfit": {"amplitude": 10**level, "count": count, "tested": tested}}
    return {}
