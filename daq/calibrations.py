"""The calibration file: which sensor it is for, how its output becomes a value, and when and where that holds."""

import datetime
import json
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, model_validator

from .errors import InputError
from .files import check_format_version, write_text
from .phrases import phrase
from .quantities import QUANTITIES
from .settings import Model, validate
from .text import read_text
from .units import from_stored, is_unit_of, kinds_of, to_stored

Array = NDArray[np.float64]

FORMAT_VERSION = 1
RANGE_MARGIN = 0.005
"""The share of the span by which a value may pass an end of the range, so that noise there raises no flag."""


class Calibration(Model):
    """One calibration of a sensor or a wrench.

    A sensor's calibration turns its output into a value. A wrench shows a torque already, so its calibration
    changes no value: it only carries the range, the dates and the verdict.
    """

    format_version: int = FORMAT_VERSION
    kind: Literal["sensor", "wrench"] = "sensor"
    sensor: str
    quantity: str
    date: datetime.date
    due: datetime.date
    reference_unit: str
    output_unit: str
    range: tuple[float, float]
    """The lowest and highest reference, in `reference_unit`."""
    coefficients: tuple[float, ...] = Field(default=(0.0, 1.0), min_length=2)
    """The output as a polynomial in the reference, constant first."""
    uncertainty: tuple[tuple[float, float], ...] = ()
    """Pairs of a reference and the expanded uncertainty there, both in `reference_unit`."""
    verdict: Literal["pass", "fail", "undecided"] | None = None
    simulated: bool = False
    results: dict[str, Any] = Field(default_factory=dict)
    """The readings and figures behind the calibration. They take no part in scaling."""

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.quantity not in QUANTITIES:
            raise ValueError(f'"{self.quantity}" is not a quantity. Use one of {", ".join(QUANTITIES)}.')
        if not is_unit_of(self.reference_unit, QUANTITIES[self.quantity].kind):
            raise ValueError(f'"{self.reference_unit}" is not a unit of {self.quantity}. Correct reference_unit.')
        if self.due < self.date:
            raise ValueError(f"it is due on {self.due}, before it was made on {self.date}. Correct one of the dates.")
        if self.range[0] >= self.range[1]:
            raise ValueError("its range is empty. Give the lowest reference first, then the highest.")
        slopes = polynomial.polyval(np.linspace(*self._span, 257), polynomial.polyder(self.coefficients))
        if not ((slopes > 0).all() or (slopes < 0).all()):
            raise ValueError("its curve turns back, so one output would stand for two values. Use a lower degree.")
        return self

    @property
    def _span(self) -> tuple[float, float]:
        """Where the polynomial is used: the range, widened to take in zero. Beyond it, the tangent is used."""
        return min(self.range[0], 0.0), max(self.range[1], 0.0)

    @property
    def stored_range(self) -> tuple[float, float]:
        """The range in the stored unit of the quantity."""
        low, high = self._stored(self.range)
        return float(low), float(high)

    def apply(self, output: ArrayLike, zero_output: float | None = None) -> Array:
        """The values, in the stored unit, for outputs in `output_unit`.

        `zero_output` is what the sensor gave with no load just before use. It replaces the constant coefficient.
        """
        wanted = np.asarray(output, dtype=float)
        if zero_output is not None:
            wanted = wanted - zero_output + self.coefficients[0]
        if len(self.coefficients) == 2:
            return self._stored((wanted - self.coefficients[0]) / self.coefficients[1])
        grid = np.linspace(*self._span, 257)
        outputs, _ = self._curve(grid)
        order = np.argsort(outputs)
        reference = np.interp(wanted, outputs[order], grid[order])
        with np.errstate(invalid="ignore"):  # an infinite output is an overload, and stays no number
            for _ in range(3):  # Newton's method, from a start that is already good to about five digits
                found, slope = self._curve(reference)
                reference = reference - (found - wanted) / slope
        return self._stored(reference)

    def output_for(self, values: ArrayLike) -> Array:
        """The output that the sensor gives at values in the stored unit: the inverse of `apply`."""
        reference = from_stored(np.asarray(values, dtype=float), self.reference_unit, QUANTITIES[self.quantity].kind)
        return self._curve(np.asarray(reference))[0]

    def output_factor(self, unit: str) -> float:
        """What a signal in `unit` must be multiplied by to be in `output_unit`."""
        if unit == self.output_unit:
            return 1.0
        for kind in kinds_of(unit):
            if is_unit_of(self.output_unit, kind):
                ends = from_stored(to_stored(np.array([0.0, 1.0]), unit, kind), self.output_unit, kind)
                if ends[0] == 0:
                    return float(ends[1])
        raise InputError(
            f'The calibration of "{self.sensor}" takes an output in {self.output_unit or "no unit"}, but the channel '
            f"gives {unit or 'no unit'}. Calibrate the sensor on this channel, or correct the channel's unit or bridge."
        )

    def outside(self, values: ArrayLike) -> NDArray[np.bool_]:
        """Which of the values, in the stored unit, lie outside the calibrated range."""
        low, high = self.stored_range
        margin = RANGE_MARGIN * (high - low)
        given = np.asarray(values, dtype=float)
        return (given < low - margin) | (given > high + margin)

    def uncertainty_at(self, value: float) -> float:
        """The expanded uncertainty at a value, both in the stored unit; NaN if the calibration states none."""
        if not self.uncertainty:
            return np.nan
        references, widths = np.array(sorted(self.uncertainty)).T
        return float(np.interp(value, self._stored(references), self._stored(widths) - self._stored(0.0)))

    def systematic_uncertainty_at(self, value: float) -> float:
        """The part of `uncertainty_at` that more readings do not average away: all but the measured repeatability.

        A spread b between repeats has an expanded uncertainty of at least b/√3. Taking off no more errs safely.
        """
        whole = self.uncertainty_at(value)
        steps = [step for step in self.results.get("steps", ()) if isinstance(step, dict) and "reference" in step]
        if not steps:
            return whole
        references, spreads = np.array(sorted((step["reference"], step.get("repeatability") or 0) for step in steps)).T
        spread = np.interp(value, self._stored(references), self._stored(spreads) - self._stored(0.0))
        return float(np.sqrt(np.maximum(whole**2 - spread**2 / 3, 0)))

    def overdue(self, on: datetime.date) -> str | None:
        """A warning if the calibration had run out by that day. It still holds on the due date itself."""
        if on <= self.due:
            return None
        return phrase(
            'The calibration of "{sensor}" was due on {due}, and it was used on {day}.',
            sensor=self.sensor,
            due=self.due,
            day=on,
        )

    def objections(self, on: datetime.date, *, data_are_simulated: bool) -> dict[str, str]:
        """What stands against using it on that day, whatever the values: a sentence for each flag."""
        found = {}
        if overdue := self.overdue(on):
            found["overdue"] = overdue
        if self.verdict in ("fail", "undecided"):
            found["not passed"] = phrase(
                'The calibration of "{sensor}" has the verdict "{verdict}".',
                sensor=self.sensor,
                verdict=phrase("fail") if self.verdict == "fail" else phrase("undecided"),
            )
        if self.simulated and not data_are_simulated:
            found["simulated"] = phrase(
                'The calibration of "{sensor}" was made from simulated data, so the values that it gave are no '
                "measurements.",
                sensor=self.sensor,
            )
        return found

    def to_text(self) -> str:
        """The content of the calibration's file."""
        return json.dumps(self.model_dump(mode="json"), indent=2, ensure_ascii=False) + "\n"

    def save(self, path: Path) -> None:
        """Write the calibration's file."""
        write_text(path, self.to_text())

    def _curve(self, reference: Array) -> tuple[Array, Array]:
        inside = np.clip(reference, *self._span)
        slope = np.asarray(polynomial.polyval(inside, polynomial.polyder(self.coefficients)), dtype=float)
        return polynomial.polyval(inside, self.coefficients) + slope * (reference - inside), slope

    def _stored(self, reference: ArrayLike) -> Array:
        kind = QUANTITIES[self.quantity].kind
        return np.asarray(to_stored(np.asarray(reference, dtype=float), self.reference_unit, kind))


def parse_calibration(text: str, origin: Path | str) -> Calibration:
    """Read a calibration from the text of its file. `origin` names the file in messages."""
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{origin}, line {error.lineno}: this is not valid JSON ({error.msg}). "
            "Correct that line, or make the file with `boltrig calibrate`."
        ) from None
    version = data.get("format_version") if isinstance(data, dict) and "sensor" in data else None
    if not isinstance(version, int | float):
        raise InputError(
            f'{origin} is not a calibration file: it needs "format_version": 1 and "sensor". '
            "Make one with `boltrig calibrate`."
        )
    check_format_version(origin, version, FORMAT_VERSION)
    return validate(Calibration, data, origin)


def load_calibration(path: Path | str) -> Calibration:
    """Read a calibration file.

    Args:
        path: A file that `calibrate` wrote.
    """
    return parse_calibration(read_text(Path(path)), path)
