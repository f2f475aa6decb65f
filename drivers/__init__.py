"""Bytes to readings and back: links, one protocol for each instrument, and simulators.

The names here are the public ones: what it takes to read an instrument, and to write a driver. Each is imported when
it is first used, so that `boltrig --help` does not wait for numpy.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .clock import RealClock, VirtualClock
    from .connection import Connection, close_all, open_all
    from .dialogue import Dialogue
    from .driver import Driver
    from .errors import InstrumentError, ProtocolError, SettingsError
    from .events import Notice, Quality, Samples, Trace, WrenchResult
    from .lines import LineSplitter
    from .registry import configure
    from .settings import Settings
    from .simulation.simulator import Simulator, Ticker
    from .simulation.world import make_world

__all__ = [
    "Connection",
    "Dialogue",
    "Driver",
    "InstrumentError",
    "LineSplitter",
    "Notice",
    "ProtocolError",
    "Quality",
    "RealClock",
    "Samples",
    "Settings",
    "SettingsError",
    "Simulator",
    "Ticker",
    "Trace",
    "VirtualClock",
    "WrenchResult",
    "close_all",
    "configure",
    "make_world",
    "open_all",
]

_MODULES = (
    "errors",
    "clock",
    "lines",
    "events",
    "settings",
    "dialogue",
    "driver",
    "registry",
    "connection",
    "simulation.simulator",
    "simulation.world",
)


def __getattr__(name: str) -> object:
    if name in __all__:
        for module in (importlib.import_module(f".{path}", __name__) for path in _MODULES):
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
