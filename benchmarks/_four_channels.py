"""A rig of four strain-gauged bolts on one fast amplifier, which the recorder's benchmarks share."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from boltrig.app.recording.assembly import make_recorder, make_station
from boltrig.daq.recording.recorder import Recorder
from boltrig.daq.rig.rig import Rig, parse_rig
from boltrig.drivers.events import Event, Samples

_GAUGE = """
[channels.bolt{0}]
source = "amplifier:{0}"
quantity = "axial_force"
"""
_SCALING = """bridge = { kind = "quarter", gauge_factor = 2.1 }
section = { diameter = "20 mm", modulus = "205 GPa" }
"""


def rig(rate_Hz: float, unit: str = "mV/V") -> Rig:
    """The rig, with its amplifier simulated at that rate. One that is set to kN needs no scaling."""
    head = '[bolt]\nsize = "M20"\n[instruments.amplifier]\ndriver = "gsv"\naddress = "sim"\nmodel = "gsv-8"\n'
    gauges = "".join(_GAUGE.format(n) + _SCALING * (unit != "kN") for n in range(1, 5))
    text = f'{head}unit = "{unit}"\nrate_Hz = {rate_Hz}\n{gauges}'
    return parse_rig(text, Path("four-channels.toml"))


def blocks(count: int, rows: int) -> Iterator[list[Event]]:
    """What the driver hands over at each of a recorder's twenty polls a second: a block for each channel."""
    noise, flags = np.random.default_rng(1).normal(0, 1e-3, (4, rows)), np.zeros(rows, np.uint8)
    for index in range(count):
        times_s = 0.05 * (index + np.arange(rows) / rows)
        yield [Samples(str(channel + 1), "mV/V", times_s, noise[channel], flags) for channel in range(4)]


def fed_recorder(folder: Path, unit: str = "mV/V") -> Recorder:
    """The recorder that `record` would use, open, to be given its blocks by `feed` and not by a driver."""
    recorder = make_recorder(make_station(rig(1, unit), math.inf), folder)
    recorder.open()
    return recorder


def feed(recorder: Recorder, block: list[Event]) -> None:
    """Scale, journal and search one poll's blocks for tightenings."""
    recorder.take(recorder.station.scaled(block[0].times_s[-1], {"amplifier": block}))
