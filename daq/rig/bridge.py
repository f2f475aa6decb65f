"""Strain from the output of a Wheatstone bridge.

Every form is strain = −a·Vr·L / (G·(b + c·Vr)), with Vr the change of output over the excitation, G the gauge
factor and L the lead factor. Signs are National Instruments': tension makes Vr negative.
"""

from functools import cached_property
from typing import Annotated, Literal, Self, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from ..settings import Model, Resistance, Strain, Voltage

Values = TypeVar("Values", float, NDArray[np.float64])
Ohms = Annotated[Resistance, Field(gt=0)]


class Shunt(Model):
    """A shunt calibration: the resistor that was put across the gauge, and the strain shown without this table."""

    resistance: Ohms
    reading: Strain


def shunt_strain(gauge_ohm: float, shunt_ohm: float, gauge_factor: float) -> float:
    """The size, in µε, of the compression that a shunt across one gauge simulates."""
    return 1e6 * gauge_ohm / (gauge_factor * (gauge_ohm + shunt_ohm))


class Bridge(Model):
    """The `bridge` table of a channel."""

    kind: Literal["quarter", "half-poisson", "half-bending", "full-bending", "full-bending-poisson", "full-poisson"]
    gauge_factor: float = Field(gt=0)
    excitation: Annotated[Voltage, Field(gt=0)] | None = None
    """Needed where the instrument gives volts and not mV/V."""
    poisson: float = Field(default=0.3, ge=0, le=0.5)
    gauge_resistance: Ohms | None = None
    lead_resistance: Annotated[Resistance, Field(ge=0)] = 0.0
    """Of one lead."""
    gain: float = Field(default=1.0, gt=0)
    """A factor on the strain, from a shunt calibration made elsewhere."""
    shunt: Shunt | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.lead_resistance or self.shunt) and self.gauge_resistance is None:
            raise ValueError('leads and shunts count against the gauge. Add gauge_resistance, such as "120 ohm".')
        if self.shunt and (self.lead_resistance or self.gain != 1):
            raise ValueError("a shunt across the gauge corrects the leads and the gain. Remove those keys, or shunt.")
        if self.shunt and not (self.shunt.reading and 0.5 < self._shunt_gain(self.shunt) < 2):
            raise ValueError(
                f"this shunt should show about {self._shunted(self.shunt):.0f} µε, not {self.shunt.reading:g} µε. "
                "Check both resistances, the bridge's kind and the wiring."
            )
        return self

    def strain(self, ratio: Values) -> Values:
        """The strain in µε, for a change of output in volts per volt of excitation."""
        p, q = self.curve
        return ratio / (p + q * ratio)

    def ratio(self, strain: Values) -> Values:
        """The change of output in V/V at a strain in µε: the inverse of `strain`."""
        p, q = self.curve
        return strain * p / (1 - q * strain)

    @cached_property
    def curve(self) -> tuple[float, float]:
        """p and q, such that the strain in µε is Vr / (p + q·Vr)."""
        a, b, c = self._terms()
        return -b / (a * self._factor()), -c / (a * self._factor())

    def _terms(self) -> tuple[float, float, float]:
        nu = self.poisson
        return {
            "quarter": (4.0, 1.0, 2.0),
            "half-poisson": (4.0, 1 + nu, 2 * (1 - nu)),
            "half-bending": (2.0, 1.0, 0.0),
            "full-bending": (1.0, 1.0, 0.0),
            "full-bending-poisson": (2.0, 1 + nu, 0.0),
            "full-poisson": (2.0, 1 + nu, 1 - nu),
        }[self.kind]

    def _factor(self) -> float:
        gain = self._shunt_gain(self.shunt) if self.shunt else self.gain
        # The leads of a full bridge lie outside it.
        if self.gauge_resistance and not self.kind.startswith("full"):
            gain *= 1 + self.lead_resistance / self.gauge_resistance
        return 1e6 * gain / self.gauge_factor

    def _shunted(self, shunt: Shunt) -> float:
        """What this form of bridge should show, in µε, when one arm is shunted and so acts as a quarter bridge."""
        assert self.gauge_resistance
        change = shunt_strain(self.gauge_resistance, shunt.resistance, self.gauge_factor) * 1e-6 * self.gauge_factor
        ratio = -np.copysign(change / (4 - 2 * change), shunt.reading)
        a, b, c = self._terms()
        return float(-1e6 * a * ratio / (self.gauge_factor * (b + c * ratio)))

    def _shunt_gain(self, shunt: Shunt) -> float:
        return self._shunted(shunt) / shunt.reading
