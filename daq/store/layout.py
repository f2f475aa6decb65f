"""The names and attributes in a run's HDF5 file that its writer and its reader must agree on."""

import re

from ...drivers.events import Quality
from ..quantities import QUANTITIES

FORMAT = "boltrig run"
FORMAT_VERSION = 2
FLAG_MEANINGS = "0 good, or the sum of: " + ", ".join(f"{flag.value} {str(flag.name).lower()}" for flag in Quality)

_UNITS = {each.column.removeprefix(each.name): each.unit for each in QUANTITIES.values() if each.unit} | {"_V": "V"}


def link_name(name: str) -> str:
    """A user's name as an HDF5 name, in which `/` would make a group. The `name` attribute keeps the original."""
    if name == ".":
        return "%2E"
    return re.sub("[%/\0\ud800-\udfff]", lambda found: f"%{ord(found[0]):02X}", name) or "%"


def unit_of_column(name: str) -> str:
    """The unit that a column's name carries, as in `axial_force_kN`; empty if it carries none."""
    return next((unit for suffix, unit in _UNITS.items() if name.endswith(suffix)), "")


def fault_name(flags: int) -> str:
    """The first fault among a sample's flags, as a reading's status names it; empty for a good sample."""
    return next((str(flag.name).lower() for flag in Quality(flags)), "")
