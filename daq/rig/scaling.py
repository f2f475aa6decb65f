"""From what an instrument sends to a value in the stored unit, and back again for the simulators.

There are two steps. The raw signal becomes the sensor's *output*: strain behind a bridge, and else the signal
itself. The output becomes the *value*: by a section, a data sheet or a calibration, or as it is.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from ...drivers.events import Quality
from ..calibrations import Calibration
from ..errors import InputError
from ..quantities import QUANTITIES
from ..units import from_stored, is_unit_of, kinds_of, parse_value, split_value, to_stored
from .bridge import Values
from .tables import ChannelTable, Rated

Floats = NDArray[np.float64]

# No bonded gauge survives the 10 % strain that this output would mean; a broken one gives up to 0.5 V/V.
_OPEN_RATIO = 0.05
_COUNTS = ("", "count", "counts")


@dataclass(frozen=True)
class Zero:
    """What a sensor gave with no load: its raw signal, and what temperature was adding to it then."""

    raw: float
    thermal: float = 0.0


def conversion(unit: str, wanted: str) -> float:
    """The factor from one unit to another of its kind. Raises InputError if they are not of one kind."""
    if unit == wanted or (unit in _COUNTS and wanted in _COUNTS):
        return 1.0
    for kind in set(kinds_of(unit)) & set(kinds_of(wanted)):
        return from_stored(to_stored(1.0, unit, kind), wanted, kind) - from_stored(
            to_stored(0.0, unit, kind), wanted, kind
        )
    raise InputError(
        f"the instrument gives {unit or 'plain numbers'}, not {wanted or 'plain numbers'}. Correct the unit."
    )


class Scaling:
    """The scaling of one channel whose instrument sends `raw_unit`. Raises InputError if the two do not fit."""

    def __init__(self, table: ChannelTable, calibration: Calibration | None, raw_unit: str) -> None:
        self.raw_unit = raw_unit
        self.output_unit = "µε" if table.bridge else raw_unit
        self._table = table
        self._kind = QUANTITIES[table.quantity].kind
        self._curve = calibration if calibration and calibration.kind == "sensor" else None
        self._sign = -1.0 if table.invert else 1.0
        self._ratio_per_raw = _ratio_per_raw(raw_unit, table.bridge.excitation, "bridge") if table.bridge else 1.0
        self._factor, self._offset = self._line()
        self._open_raw = _OPEN_RATIO / self._ratio_per_raw if table.bridge else None
        # Both steps as one, value = signal / (p + q·signal), which halves the work on every block of most channels.
        p, q = table.bridge.curve if table.bridge else (1.0, 0.0)
        fraction = (p * self._sign / self._ratio_per_raw / self._factor, q / self._factor)
        self._fraction = None if self._curve or self._offset else fraction

    @property
    def is_direct(self) -> bool:
        """Whether the instrument itself shows the quantity, and so has a zero of its own."""
        table = self._table
        return not (table.bridge or table.section or table.rated or self._curve)

    @property
    def has_strain(self) -> bool:
        """Whether the output is a strain."""
        return is_unit_of(self.output_unit, "strain") and (not self.is_direct or self._kind == "strain")

    @cached_property
    def fixed_zero(self) -> Zero | None:
        """The zero that the rig file states, if it states one."""
        if self._table.zero in (None, "auto", "none"):
            return None
        try:
            number, unit = split_value(self._table.zero or "")
            return Zero(number * conversion(unit, self.raw_unit))
        except InputError:
            raise InputError(
                f'zero = "{self._table.zero}" will not do. Write "auto", "none", or what the instrument '
                f'shows with no load, such as "0.002 {self.raw_unit}".'
            ) from None

    def output(self, raw: Values, zero: Zero | None = None) -> Values:
        """The sensor's output, in `output_unit`, counted from the zero."""
        signal = raw - zero.raw if zero else raw
        if self._table.bridge:
            # Reversed leads reverse the voltage, so the sign goes in before the bridge's curve.
            return self._table.bridge.strain(signal * (self._sign * self._ratio_per_raw))
        return -signal if self._table.invert else signal

    def value(self, raw: Values, zero: Zero | None = None, thermal: Values | None = None) -> Values:
        """The value in the stored unit. `thermal` is what temperature adds: in µε to a strain, else to the value."""
        if thermal is None and self._fraction:
            p, q = self._fraction
            signal = raw - zero.raw if zero else raw
            if not q:
                return signal * (1 / p)
            divisor = signal * q
            divisor += p
            return signal / divisor
        output = self.output(raw, zero)
        if thermal is None:
            return self._value_of(output, zero)
        added = thermal - zero.thermal if zero else thermal
        if self._strain_per_output:
            return self._value_of(output - added / self._strain_per_output, zero)
        return self._value_of(output, zero) - added

    def raw(self, values: Floats) -> Floats:
        """What the instrument would send at these values: the inverse of `value`, about the stated zero."""
        output = (self._curve.output_for(values) if self._curve else values - self._offset) / self._factor
        if self._table.bridge:
            output = self._table.bridge.ratio(output) / self._ratio_per_raw
        return output * self._sign + (self.fixed_zero.raw if self.fixed_zero else 0.0)

    def checked(self, raw: Floats, flags: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """The flags, with those of a bridge that is too far out of balance to be whole."""
        limit = self._open_raw
        if limit is None or -limit <= raw.item(raw.argmin()) <= raw.item(raw.argmax()) <= limit:  # Quicker than min.
            return flags
        return np.where((flags == 0) & (np.abs(raw) > limit), np.uint8(Quality.OPEN_GAUGE), flags)

    @cached_property
    def _strain_per_output(self) -> float:
        return to_stored(1.0, self.output_unit, "strain") if self.has_strain else 0.0

    def _value_of(self, output: Values, zero: Zero | None) -> Values:
        if self._curve:
            values: Any = self._curve.apply(output * self._factor, 0.0 if zero else None)
            return cast(Values, values)
        if self._offset and not zero:
            return output * self._factor + self._offset
        return output * self._factor

    def _line(self) -> tuple[float, float]:
        """The factor and the offset from the output to the value, or to the calibration's own unit."""
        table, unit = self._table, self.output_unit
        if self._curve:
            return self._curve.output_factor(unit), 0.0
        if table.rated:
            return _rated_factor(table.rated, unit, self._kind), 0.0
        if table.section:
            if not is_unit_of(unit, "strain"):
                raise InputError(f"a section needs strain, and the instrument gives {unit or 'no unit'}. Add bridge.")
            return to_stored(1.0, unit, "strain") * table.section.kN_per_microstrain, 0.0
        if not is_unit_of(unit, self._kind):
            raise InputError(
                f"the instrument gives {unit or 'plain numbers'}, which is not a unit of {table.quantity}. "
                "Say how to scale it with bridge and section, with rated, or with calibration."
            )
        offset = to_stored(0.0, unit, self._kind)
        return to_stored(1.0, unit, self._kind) - offset, offset


def _ratio_per_raw(unit: str, excitation_V: float | None, key: str) -> float:
    """The bridge output in V/V for one unit of the raw signal."""
    if is_unit_of(unit, "bridge_output"):
        return to_stored(1e-3, unit, "bridge_output")
    if not is_unit_of(unit, "voltage"):
        raise InputError(
            f"{key} needs volts or mV/V, and the instrument gives {unit or 'no unit'}. Correct or remove it."
        )
    if excitation_V is None:
        raise InputError(f'the instrument gives {unit}, so {key} needs the excitation. Add excitation = "2.5 V".')
    return to_stored(1.0, unit, "voltage") / excitation_V


def _rated_factor(rated: Rated, unit: str, kind: str) -> float:
    output, output_unit = split_value(rated.output)
    if not output or not parse_value(rated.value, kind):
        raise InputError("rated needs an output and a value that are not 0. Take both from the data sheet.")
    if is_unit_of(output_unit, "bridge_output"):
        per_raw = _ratio_per_raw(unit, rated.excitation, "rated") / to_stored(1e-3, output_unit, "bridge_output")
    else:
        per_raw = conversion(unit, output_unit)
    # A difference, so that a value in °F or K is a step and not a temperature.
    step = parse_value(rated.value, kind) - to_stored(0.0, split_value(rated.value)[1], kind)
    return per_raw * step / output
