"""A sensor's output as a polynomial in a reference, and how well that polynomial describes it."""

from dataclasses import dataclass, field, replace
from math import comb

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike, NDArray
from scipy import special

from ..arrays import Array
from ..errors import AnalysisError

MAX_DEGREE = 5
# No one lands on a load exactly. References within these shares of the span, or of their size, are one step.
_STEP_OF_SPAN, _STEP_OF_SIZE = 0.005, 0.04
_COVERAGE = 0.97725  # one tail of 95.45 %, for which a normal distribution has k = 2


@dataclass(frozen=True)
class Step:
    """What was found at one load. Everything but `output` is in the unit of the reference."""

    reference: float
    output: float
    count: int
    error: float
    """The mean of what the calibrated sensor reads, less the reference."""
    repeatability: float | None
    """The largest spread between applications in the same direction."""
    hysteresis: float | None
    """The mean reading on the way back to zero, less that on the way out."""
    uncertainty: float
    """The expanded uncertainty of one later reading, for about 95 % coverage."""
    budget: dict[str, float] = field(default_factory=dict)
    """The expanded terms of which it is the root sum of squares."""

    def rescaled(self, factor: float) -> "Step":
        """The step with its reference in a unit of which `factor` make the present one."""
        sizes = {name: getattr(self, name) for name in ("reference", "error", "repeatability", "hysteresis")}
        return replace(
            self,
            **{name: factor * size for name, size in sizes.items() if size is not None},
            uncertainty=factor * self.uncertainty,
            budget={name: factor * term for name, term in self.budget.items()},
        )


@dataclass(frozen=True)
class SensorFit:
    """A fitted calibration. The three percentages are the worst case over the steps, in percent of the span."""

    coefficients: tuple[float, ...]
    """The output as a polynomial in the reference, constant first."""
    coefficient_sds: tuple[float, ...]
    residual_sd: float
    references: Array
    residuals: Array
    """The measured output less the fitted one, row by row."""
    returning: NDArray[np.bool_]
    """The rows taken on the way back to zero."""
    steps: tuple[Step, ...]
    non_linearity_percent: float
    hysteresis_percent: float | None
    repeatability_percent: float | None

    def rescaled(self, factor: float) -> "SensorFit":
        """The same fit with its reference in a unit of which `factor` make the present one."""
        return replace(
            self,
            coefficients=tuple(each / factor**power for power, each in enumerate(self.coefficients)),
            coefficient_sds=tuple(each / factor**power for power, each in enumerate(self.coefficient_sds)),
            references=factor * self.references,
            steps=tuple(step.rescaled(factor) for step in self.steps),
        )


def load_steps(top: float, steps: int, series: int) -> list[float]:
    """From zero up to the top and down again in equal steps, so many times."""
    up = np.linspace(0, top, steps + 1).tolist()
    return [0.0, *(up[1:] + up[-2::-1]) * series]


def fit_sensor(
    reference: ArrayLike,
    output: ArrayLike,
    *,
    degree: int = 1,
    reference_uncertainty_percent: float = 0.0,
    resolution: float = 0.0,
    aims: ArrayLike | None = None,
) -> SensorFit:
    """Fit the output against the reference by least squares, with the rows in the order they were taken.

    `reference_uncertainty_percent` is the reference's own expanded uncertainty (k = 2), in percent of its reading.
    `resolution` is the smallest step of the output. `aims` are the loads that were aimed at, where those are known.
    """
    x, y = np.asarray(reference, dtype=float), np.asarray(output, dtype=float)
    step_of = _steps(x if aims is None else np.asarray(aims, dtype=float))
    _check(x, y, degree, int(step_of.max(initial=-1)) + 1)
    coefficients, unscaled = _least_squares(x, y, degree)
    slope = np.asarray(polynomial.polyder(coefficients), dtype=float)
    _check_monotonic(slope, x)
    residuals = y - polynomial.polyval(x, coefficients)
    freedom = len(x) - degree - 1
    residual_sd = float(np.sqrt(residuals @ residuals / freedom))
    errors = residuals / polynomial.polyval(x, slope)
    returning = _returning(x, step_of)
    coverage = float(special.stdtrit(freedom, _COVERAGE))

    def step(rows: NDArray[np.bool_]) -> Step:
        at = float(x[rows].mean())
        sensitivity = abs(float(polynomial.polyval(at, slope)))
        leverage = float(np.sum((at ** np.arange(degree + 1) @ unscaled) ** 2))
        legs = [leg for leg in (errors[rows & ~returning], errors[rows & returning]) if len(leg)]
        spreads = [float(np.ptp(leg)) for leg in legs if len(leg) > 1]
        error = float(errors[rows].mean())
        # The residuals hold noise, hysteresis and lack of fit alike. Where these gather at one load, as hysteresis
        # does at half the span, the pooled figure would understate them, so the larger of the two is taken.
        scatter = max(residual_sd / sensitivity, float(np.sqrt(np.mean(errors[rows] ** 2))))
        budget = {
            "scatter": coverage * scatter,
            "curve": coverage * residual_sd / sensitivity * leverage**0.5,
            "resolution": 2 * resolution / sensitivity / 12**0.5,
            "reference": abs(at) * reference_uncertainty_percent / 100,
        }
        hysteresis = float(legs[1].mean() - legs[0].mean()) if len(legs) == 2 else None
        repeatability = max(spreads, default=None)
        return Step(
            reference=at,
            output=float(y[rows].mean()),
            count=int(rows.sum()),
            error=error,
            repeatability=repeatability,
            hysteresis=hysteresis,
            uncertainty=float(np.linalg.norm(list(budget.values()))),
            budget=budget,
        )

    steps = tuple(step(step_of == index) for index in range(step_of.max() + 1))
    span = max(float(x.max()), 0.0) - min(float(x.min()), 0.0)
    return SensorFit(
        coefficients=tuple(coefficients.tolist()),
        coefficient_sds=tuple((residual_sd * np.linalg.norm(unscaled, axis=1)).tolist()),
        residual_sd=residual_sd,
        references=x,
        residuals=residuals,
        returning=returning,
        steps=steps,
        non_linearity_percent=round(100 * _non_linearity(x, y, step_of, returning) / span, 10),  # not 6e-15
        hysteresis_percent=_worst([step.hysteresis for step in steps], span),
        repeatability_percent=_worst([step.repeatability for step in steps], span),
    )


def _check(x: Array, y: Array, degree: int, loads: int) -> None:
    if not 1 <= degree <= MAX_DEGREE:
        raise AnalysisError(f"The degree is {degree}. Choose one from 1 to {MAX_DEGREE}.")
    if x.shape != y.shape or not (np.isfinite(x).all() and np.isfinite(y).all()):
        raise AnalysisError("Each row needs a number for both the reference and the output.")
    if loads < degree + 1 or len(x) < degree + 2:
        raise AnalysisError(
            f"A polynomial of degree {degree} needs at least {degree + 2} readings at {degree + 1} different loads, "
            f"and there are {len(x)} at {loads}. Take more readings, or lower the degree."
        )
    if np.ptp(y) == 0:
        raise AnalysisError("The output does not change with the load. Check the wiring and the choice of columns.")


def _check_monotonic(slope: Array, x: Array) -> None:
    slopes = polynomial.polyval(np.linspace(x.min(), x.max(), 257), slope)
    if not ((slopes > 0).all() or (slopes < 0).all()):
        raise AnalysisError(
            "The fitted curve turns back within the range, so one output would stand for two loads. "
            "Lower the degree, or look for a wrong reading."
        )


def _least_squares(x: Array, y: Array, degree: int) -> tuple[Array, Array]:
    """The coefficients, and a matrix M such that M·Mᵀ is their covariance for a residual variance of 1.

    The fit is made by QR on a reference scaled to ±1. Raw powers of a load in newtons would lose half the digits.
    """
    centre, half = (x.max() + x.min()) / 2, np.ptp(x) / 2
    q, r = np.linalg.qr(polynomial.polyvander((x - centre) / half, degree))
    powers = range(degree + 1)
    expand = np.array(
        [[comb(j, i) * (-centre) ** (j - i) / half**j if j >= i else 0.0 for j in powers] for i in powers]
    )
    return expand @ np.linalg.solve(r, q.T @ y), expand @ np.linalg.inv(r)


def returning_rows(references: Array) -> NDArray[np.bool_]:
    """Which readings were taken on the way back to zero."""
    return _returning(references, _steps(references))


def _steps(x: Array) -> NDArray[np.intp]:
    """The number of each row's step, counted from the lowest load."""
    step_of = np.zeros(len(x), dtype=np.intp)
    number, first = -1, -np.inf
    least = _STEP_OF_SPAN * np.ptp(x) if len(x) else 0.0
    most = np.diff(np.sort(x)).max(initial=0) / 3
    for row in np.argsort(x):
        if x[row] - first > max(least, min(_STEP_OF_SIZE * abs(x[row]), most)):
            number, first = number + 1, x[row]
        step_of[row] = number
    return step_of


def _returning(x: Array, step_of: NDArray[np.intp]) -> NDArray[np.bool_]:
    """The rows reached by unloading. A fall from the top straight to the bottom starts a new series instead."""
    moves = np.flatnonzero(np.diff(step_of)) + 1
    size = np.abs(x)
    lighter = size[moves] < size[moves - 1]
    longer_fall = np.append(lighter[1:], False) | np.insert(lighter[:-1], 0, False)
    # Readings that stop one step down from the top are no new series either.
    longer_fall[-1] |= step_of[-1] != step_of[size.argmin()]
    returning = np.zeros(len(x), dtype=bool)
    for start, falling in zip(moves, lighter & longer_fall, strict=True):
        returning[start:] = falling
    return returning


def _non_linearity(x: Array, y: Array, step_of: NDArray[np.intp], returning: NDArray[np.bool_]) -> float:
    """The largest distance of a step's loading mean from the best straight line, in the unit of the reference."""
    rows = ~returning if len(np.unique(step_of[~returning])) > 2 else np.ones(len(x), dtype=bool)
    line, _ = _least_squares(x[rows], y[rows], 1)
    off_line = (y - polynomial.polyval(x, line)) / line[1]
    return max(abs(float(off_line[rows & (step_of == index)].mean())) for index in np.unique(step_of[rows]))


def _worst(values: list[float | None], span: float) -> float | None:
    return max((100 * abs(value) / span for value in values if value is not None), default=None)
