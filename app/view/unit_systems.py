"""The units that results are shown in. They are stored in the first of each row."""

from dataclasses import dataclass
from functools import cache

SYSTEMS = ("si", "us", "kgf")
# The name in a template, the kind of quantity, and its unit in each system.
_ROWS = (
    ("kN", "force", "kN", "kip", "tf"),
    ("Nm", "torque", "N·m", "ft·lbf", "kgf·m"),
    ("mm", "length", "mm", "in", "mm"),
    ("mm2", "area", "mm²", "in²", "mm²"),
    ("MPa", "stress", "MPa", "ksi", "kgf/mm²"),
    ("degC", "temperature", "°C", "°F", "°C"),
    ("kN/mm", "stiffness", "kN/mm", "kip/in", "tf/mm"),
)
STORED_BY_NAME = {name: stored for name, _, stored, *_ in _ROWS}
_BY_STORED = {units[0]: (kind, dict(zip(SYSTEMS, units, strict=True))) for _, kind, *units in _ROWS}
_SAME_EVERYWHERE = ("s", "min", "deg", "°", "µε", "V", "(mV/V)")


@dataclass(frozen=True)
class ShownUnit:
    """A unit, and what a value in it is in the stored unit: value × scale + offset."""

    symbol: str
    scale: float = 1.0
    offset: float = 0.0

    def from_stored(self, value: float) -> float:
        """A stored value in this unit."""
        if self.scale == 1:
            return value
        # Twelve digits drop the noise of the division, which would round a limit of 1 kip up to 1.001.
        return float(f"{(value - self.offset) / self.scale:.12g}")

    def to_stored(self, value: float) -> float:
        """A value in this unit, as it is stored."""
        return value * self.scale + self.offset


@cache
def shown_unit(unit: str, system: str) -> ShownUnit:
    """What a stored unit, or its name in templates, is shown as. A unit that no system changes stays as it is."""
    stored = STORED_BY_NAME.get(unit, unit)
    top, _, bottom = stored.partition("/")
    if bottom in _SAME_EVERYWHERE:
        rate = shown_unit(top, system)
        return ShownUnit(f"{rate.symbol}/{bottom}", rate.scale)
    if stored not in _BY_STORED:
        return ShownUnit(stored)
    kind, symbols = _BY_STORED[stored]
    if symbols[system] == stored:
        return ShownUnit(stored)
    from ...daq.units import to_stored

    offset = to_stored(0.0, symbols[system], kind)
    return ShownUnit(symbols[system], to_stored(1.0, symbols[system], kind) - offset, offset)
