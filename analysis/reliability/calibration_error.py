"""The error of a sensor's calibration. All its readings share it, so more readings do not reduce it."""

import math
import zlib
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from ..arrays import Array
from ..errors import AnalysisError
from ..stats.families import Numbers
from .lattice import DRAWS, normals

SensorErrors = Mapping[str, float]
"""Each sensor's relative expanded uncertainty (k = 2). It is negative where the input is divided by that sensor's
reading, as a slip coefficient is by the bolt force. Inputs that name the same sensor share its error."""

LARGEST_UNCERTAINTY = 0.5


def checked_errors(errors: SensorErrors) -> dict[str, float]:
    """The errors that are not zero, or a refusal of one that no gauge can have."""
    for uncertainty in errors.values():
        if not abs(uncertainty) <= LARGEST_UNCERTAINTY:
            raise AnalysisError(
                f"An uncertainty of {abs(uncertainty):.0%} is more than the {LARGEST_UNCERTAINTY:.0%} that a bound can "
                "allow for. Check the calibration; 5 % is written 0.05."
            )
    return {sensor: uncertainty for sensor, uncertainty in errors.items() if uncertainty}


def total_uncertainty(errors: SensorErrors) -> float:
    """The relative expanded uncertainty of all the sensors together."""
    return math.hypot(*errors.values())


def error_factor(uncertainty: float, deviate: Numbers) -> Numbers:
    """The true value over the one that was read, if the sensor reads high by `deviate` standard uncertainties."""
    reading_over_truth = np.maximum(1 + deviate * abs(uncertainty) / 2, 0.05)
    if uncertainty < 0:
        return reading_over_truth
    return 1 / reading_over_truth


def error_factors(errors: SensorErrors) -> Array:
    """For each draw, the factor that takes an input from what was read to what may be true."""
    factors = np.ones(DRAWS)
    for sensor, uncertainty in errors.items():
        factors = factors * error_factor(uncertainty, _deviates(sensor))
    return factors


@lru_cache(maxsize=64)
def _deviates(sensor: str) -> Array:
    """Normal deviates in an order that the sensor's name fixes, so that every input from it gets the same ones."""
    return np.random.default_rng(zlib.crc32(sensor.encode())).permutation(normals(0))
