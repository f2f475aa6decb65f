"""The quantities that boltrig measures or derives, with their stored units and column names."""

from dataclasses import KW_ONLY, dataclass

from .units import STORED_UNITS

_SUFFIXES = {
    "force": "_kN",
    "torque": "_Nm",
    "length": "_mm",
    "stress": "_MPa",
    "angle": "_deg",
    "duration": "_s",
    "temperature": "_degC",
    "strain": "_microstrain",
}


@dataclass(frozen=True)
class Quantity:
    """A named quantity. Its `kind` decides which units it takes."""

    name: str
    kind: str
    label: str
    _: KW_ONLY
    measured: bool = False
    """Whether a rig's channel may carry it. The others are worked out, or come from tables."""
    zeroed: bool = False
    """Whether its sensor has an offset of its own, which the recorder takes off."""
    signed: bool = False
    """Whether its sign tells something. If not, the sign only says which way round the sensor was mounted."""

    @property
    def unit(self) -> str:
        """The unit in run files, exports and JSON; empty for a pure number."""
        return STORED_UNITS[self.kind]

    @property
    def column(self) -> str:
        """The name of its column, which carries the unit."""
        return self.name + _SUFFIXES.get(self.kind, "")


QUANTITIES = {
    quantity.name: quantity
    for quantity in (
        Quantity("time", "duration", "Time"),
        Quantity("torque", "torque", "Torque", measured=True, zeroed=True),
        Quantity("thread_torque", "torque", "Thread torque", measured=True, zeroed=True),
        Quantity("angle", "angle", "Angle", measured=True),
        Quantity("axial_force", "force", "Axial force", measured=True, zeroed=True),
        Quantity("force_at_torque", "force", "Force at the torque reading"),
        Quantity("strain", "strain", "Strain", measured=True, zeroed=True, signed=True),
        Quantity("load", "force", "Load", measured=True, zeroed=True),
        Quantity("slip", "length", "Slip", measured=True, zeroed=True),
        Quantity("temperature", "temperature", "Temperature", measured=True, signed=True),
        Quantity("torque_coefficient", "ratio", "Torque coefficient K"),
        Quantity("friction", "ratio", "Total friction"),
        Quantity("thread_friction", "ratio", "Thread friction"),
        Quantity("bearing_friction", "ratio", "Bearing friction"),
        Quantity("slip_coefficient", "ratio", "Slip coefficient"),
        Quantity("tensile_strength", "stress", "Tensile strength"),
        Quantity("stress_amplitude", "stress", "Stress amplitude"),
        Quantity("cycles", "count", "Cycles"),
    )
}

MEASURED = tuple(name for name, quantity in QUANTITIES.items() if quantity.measured)
