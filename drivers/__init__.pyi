from .clock import RealClock as RealClock, VirtualClock as VirtualClock
from .connection import Connection as Connection, close_all as close_all, open_all as open_all
from .dialogue import Dialogue as Dialogue
from .driver import Driver as Driver
from .errors import InstrumentError as InstrumentError, ProtocolError as ProtocolError, SettingsError as SettingsError
from .events import (
    Notice as Notice,
    Quality as Quality,
    Samples as Samples,
    Trace as Trace,
    WrenchResult as WrenchResult,
)
from .lines import LineSplitter as LineSplitter
from .registry import configure as configure
from .settings import Settings as Settings
from .simulation.simulator import Simulator as Simulator, Ticker as Ticker
from .simulation.world import make_world as make_world
