"""A bolt's force from the time that sound takes along it."""

from typing import NamedTuple

STEEL_PER_K = 1.0e-4
"""The share by which the time of flight in a steel bolt grows for each kelvin. From memory; no source was seen."""


class Echo(NamedTuple):
    """What an ultrasonic gauge showed: a time of flight in ns with the bolt's temperature, or an elongation in mm."""

    value: float
    temperature_degC: float | None = None


def stretch(tight: Echo, slack: Echo, per_K: float = STEEL_PER_K) -> float:
    """The part of a reading that is due to the force: t / (1 + c·(T − T0)) − t0.

    An elongation has no temperature, since the gauge has corrected it already.
    """
    if tight.temperature_degC is None or slack.temperature_degC is None:
        return tight.value - slack.value
    return tight.value / (1 + per_K * (tight.temperature_degC - slack.temperature_degC)) - slack.value
