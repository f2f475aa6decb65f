"""The quantities that boltrig measures or derives, with their stored units and column names."""

from dataclasses import dataclass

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
        Quantity("torque", "torque", "Torque"),
        Quantity("thread_torque", "torque", "Thread torque"),
        Quantity("angle", "angle", "Angle"),
        Quantity("axial_force", "force", "Axial force"),
        Quantity("force_at_torque", "force", "Force at the torque reading"),
        Quantity("strain", "strain", "Strain"),
        Quantity("load", "force", "Load"),
        Quantity("slip", "length", "Slip"),
        Quantity("temperature", "temperature", "Temperature"),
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
