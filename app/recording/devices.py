"""What this computer could record from."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from ...drivers.links.serial_port import LocalPort, local_ports
from ...drivers.registry import DriverInfo, installed_drivers
from ..result import BaseResult
from ..view import Section


@dataclass(frozen=True, repr=False)
class Devices(BaseResult):
    """The serial ports of this computer, and the installed drivers."""

    ports: Sequence[LocalPort]
    drivers: Sequence[DriverInfo]
    warnings = ()
    simulated = False
    verdict = None

    def table_rows(self) -> list[dict[str, Any]]:
        """A row for each serial port."""
        return [asdict(each) for each in self.ports]

    def to_json(self) -> dict[str, Any]:
        """What `devices --json` prints."""
        return {"ports": self.ports, "drivers": self.drivers}

    def sections(self) -> Sequence[Section]:
        """The ports, then the drivers."""
        from .report import device_sections

        return device_sections(self)


def list_devices() -> Devices:
    """List the serial ports and the drivers. No port is opened, and no network is asked."""
    return Devices(local_ports(), installed_drivers())
