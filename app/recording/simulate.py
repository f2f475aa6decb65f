"""Serves a rig's simulators on pseudo-terminals and loopback ports."""

import json
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...daq.errors import InputError
from ...daq.files import guarding, write_text
from ...daq.rig.rig import Rig, load_rig
from ...daq.rig.simulated import rig_wire, rig_world
from ...daq.settings import parse_toml
from ...drivers.clock import RealClock
from ...drivers.simulation.serving import Server
from ..result import BaseResult
from ..view import Section
from .assembly import rig_bolt, scene_bolt
from .stopping import stopped_by_signals

_HEADING = "# Written by `boltrig simulate`. These addresses last as long as it runs.\n"


@dataclass(frozen=True, repr=False)
class Served(BaseResult):
    """Where each simulator of a rig can be reached. `file` is a rig file with those addresses, if one was asked for."""

    rig: Rig
    addresses: Mapping[str, str]
    file: Path | None = None
    warnings = ()
    simulated = True
    verdict = None

    def to_json(self) -> dict[str, Any]:
        """What `simulate --json` prints."""
        return {"addresses": self.addresses, "file": self.file}

    def sections(self) -> Sequence[Section]:
        """The addresses, and what to do with them."""
        from .report import served_sections

        return served_sections(self)


@contextmanager
def simulate(path: Path | str, output: Path | str | None = None) -> Iterator[Served]:
    """Serve a simulator for each instrument of a rig, whatever its address, in real time until the block ends.

    Args:
        path: The rig file.
        output: Where to write a copy of it that points at the simulators.
    """
    rig, file = load_rig(path), None if output is None else Path(output)
    if not rig.instruments:
        raise InputError(f"{rig.path} has no instruments to simulate. Add an [instruments.NAME] table.")
    if file and file.exists() and (file.is_dir() or not file.read_bytes().startswith(_HEADING.encode())):
        raise InputError(f"{file} exists, and was not written by `boltrig simulate`. Choose another name.")
    world, clock = rig_world(rig, scene_bolt(rig_bolt(rig))), RealClock()
    with ExitStack() as servers:
        addresses = {
            name: servers.enter_context(Server(instrument, rig_wire(rig, world, instrument), clock)).address
            for name, instrument in rig.instruments.items()
        }
        if file:
            with guarding([rig.path]):
                write_text(file, _pointed_at(rig, addresses))
        yield Served(rig, addresses, file)


def wait_for_stop(duration_s: float | None, ready: Callable[[], object]) -> None:
    """Call `ready`, then return on Ctrl-C or a request to terminate, or after that many seconds."""
    stop, began_s = threading.Event(), time.monotonic()
    with stopped_by_signals(stop.set):
        ready()
        # In short waits, because on Windows a signal does not end a long one.
        while not stop.is_set() and (duration_s is None or time.monotonic() - began_s < duration_s):
            time.sleep(0.05)


def _pointed_at(rig: Rig, addresses: Mapping[str, str]) -> str:
    tables = parse_toml(rig.text, rig.path)
    tables.pop("simulation", None)
    for name, address in addresses.items():
        tables["instruments"][name] |= {"address": address, "simulated": True}
    for channel in tables.get("channels", {}).values():
        if "calibration" in channel:
            channel["calibration"] = str((rig.path.parent / channel["calibration"]).resolve())
    # Keys such as `units` must come before the first heading.
    lines = [_HEADING, *(f"{key} = {_toml(value)}" for key, value in tables.items() if not isinstance(value, dict))]
    for name, table in tables.items():
        if isinstance(table, dict):
            lines += [f"[{name}]", *(f"{_toml(key)} = {_toml(value)}" for key, value in table.items()), ""]
    return "\n".join(lines)


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(key)} = {_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)
