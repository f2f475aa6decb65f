import math
import time
from collections import deque

import numpy as np
import pytest

from boltrig.drivers.clock import RealClock, VirtualClock
from boltrig.drivers.connection import Connection, open_all
from boltrig.drivers.events import Notice, Samples, Trace, WrenchResult, joined
from boltrig.drivers.registry import configure
from boltrig.drivers.scenes import Scene, SceneResult
from boltrig.drivers.simulation.faults import Fault
from boltrig.drivers.simulation.probe import Feed
from boltrig.drivers.simulation.simulator import Simulator
from boltrig.drivers.simulation.wire import Wire
from boltrig.drivers.simulation.world import World
from boltrig.drivers.transcripts import read_transcript

# Every way of reading an instrument: its table, its channels, and the raw value for each kN of the scene.
SETUPS = {
    "tohnichi": ({"driver": "tohnichi", "unit": "N·m"}, [""], None),
    "tohnichi-id": ({"driver": "tohnichi", "format": "M3+ID"}, [""], None),
    "tohnichi-btla": ({"driver": "tohnichi", "format": "BTLA"}, [""], None),
    "open-protocol": ({"driver": "open-protocol", "timeout_s": 3}, [""], None),
    "open-protocol-serial": (
        {"driver": "open-protocol", "framing": "serial", "revision": 1, "unit": "N·m", "timeout_s": 3},
        [""],
        None,
    ),
    "nortronic": ({"driver": "norbar"}, [""], None),
    "ttt": ({"driver": "norbar", "model": "ttt"}, [""], None),
    "line-results": ({"driver": "line", "format": "T={torque} {unit}", "results": True}, [""], None),
    "ttt-track": ({"driver": "norbar", "model": "ttt", "live": True, "unit": "N·m"}, [""], 10.0),
    "mark10-poll": ({"driver": "mark10"}, [""], 1.0),
    "mark10-stream": ({"driver": "mark10", "mode": "stream"}, [""], 1.0),
    "keysight": ({"driver": "keysight-daq"}, ["101", "102"], 1e-4),
    "gsv-2": ({"driver": "gsv", "model": "gsv-2", "range_mV_per_V": 2}, [""], 0.004),
    "gsv-8": ({"driver": "gsv", "model": "gsv-8", "unit": "mV/V"}, ["1", "2"], 0.004),
    "aed": ({"driver": "hbm", "model": "aed"}, [""], 1000.0),
    "clipx": ({"driver": "hbm", "model": "clipx", "unit": "kN"}, ["gross", "net"], 1.0),
    "modbus-rtu": ({"driver": "modbus", "preset": "laumas", "unit": "kg", "decimals": 1}, ["gross", "net"], -100.0),
    "modbus-tcp": (
        {"driver": "modbus", "preset": "dini-argeo", "unit": "kg", "decimals": 1, "framing": "tcp"},
        ["gross", "net"],
        100.0,
    ),
    "openscale": ({"driver": "line", "preset": "openscale", "timeout_s": 3}, [""], 1.0),
    "hx711": ({"driver": "line", "preset": "hx711", "timeout_s": 3}, [""], 1000.0),
    "line-query": ({"driver": "line", "format": "{value}N{}", "query": "D", "unit": "N", "timeout_s": 3}, [""], 1.0),
    "labjack": ({"driver": "labjack", "excitation": "ain12"}, ["ain0", "ain2"], 0.004),
    "tds-530": ({"driver": "tds-530", "unit": "µε", "interval_s": 0.1, "timeout_s": 3}, ["000", "001"], 10.0),
    "scpi": ({"driver": "scpi", "queries": {"a": "MEAS? 1", "b": "MEAS? 2"}, "unit": "V"}, ["a", "b"], 0.01),
}


def pytest_generate_tests(metafunc):
    kinds = {"any_setup": (True, False), "wrench_setup": (True,), "gauge_setup": (False,)}
    for argument, wanted in kinds.items():
        if argument in metafunc.fixturenames:
            metafunc.parametrize(argument, [name for name, setup in SETUPS.items() if (setup[2] is None) in wanted])


class Ramp(Scene):
    """No two values are alike, so one that lands at the wrong time or on the wrong channel shows."""

    def __init__(self, every_s=2.0):
        self.signals = {"axial_force": "kN", "other": "kN"}
        self.every_s = every_s

    def signal(self, name, times_s):
        return (123.0 if name == "axial_force" else 345.0) + 1.7 * times_s

    def results(self, start_s, end_s):
        numbers = range(int(start_s / self.every_s), int(end_s / self.every_s) + 2)
        found = [SceneResult(n * self.every_s, self.torque(n), angle_deg=45) for n in numbers]
        return [result for result in found if start_s < result.time_s <= end_s]

    @staticmethod
    def torque(number):
        return 400.5 + number


class Script(Simulator):
    """Plays the instrument's side of a transcript."""

    def __init__(self, settings, steps, serial):
        super().__init__(settings, Ramp(), {})
        self.steps, self.serial, self.heard, self.due_s, self.mistake = deque(steps), serial, b"", math.inf, None

    def connect(self):
        self.wake()

    def alarm_s(self):
        return self.due_s

    def receive(self, data):
        self.heard += data
        if self.due_s == math.inf:
            self.wake()

    def wake(self):
        self.due_s = math.inf
        while self.steps and self.due_s == math.inf:
            kind, data = self.steps[0]
            if kind == ">" and not self.heard.startswith(data):
                if not data.startswith(self.heard):
                    self.mistake = self.mistake or f"expected {data!r}, but the driver sent {self.heard!r}"
                return
            self.steps.popleft()
            if kind == ">":
                self.heard = self.heard[len(data) :]
            elif kind == "<":
                self.send(data)
            else:
                self.due_s = self.now_s + data


class Log:
    """Drives a connection as a recorder would, and keeps what comes out."""

    def __init__(self, connection, clock, wire=None):
        self.connection, self.clock, self.wire, self.events = connection, clock, wire, []
        open_all([connection], clock)

    def step(self, seconds, *, acknowledge=True):
        self.clock.sleep(seconds)
        for event in self.connection.poll():
            self.events.append(event)
            if acknowledge and isinstance(event, WrenchResult):
                self.connection.acknowledge(event)

    def run(self, until_s, step_s=1.0, **options):
        while self.clock.now() < until_s:
            self.step(min(step_s, until_s - self.clock.now()), **options)
        return self

    def wait_for(self, condition):
        """For real links. The limit is far beyond what a busy machine needs."""
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline, self.events
            self.step(0.02)
        return self

    def close(self):
        self.events += self.connection.close()
        return self

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    @property
    def results(self):
        return self.of(WrenchResult)

    @property
    def traces(self):
        return self.of(Trace)

    def notices(self, *kinds):
        return [notice for notice in self.of(Notice) if notice.kind in kinds]

    def samples(self, channel=None):
        blocks = [
            block for block in self.of(Samples) if block.channel == (channel or self.connection.instrument.channels[0])
        ]
        return joined(blocks) if blocks else Samples("", "", np.empty(0), np.empty(0), np.empty(0, np.uint8))


class Bench:
    """Ways to put a driver to work."""

    def __init__(self, root):
        self._folder = root / "fixtures" / "transcripts"
        self._real = []

    def instrument(self, setup, **keys):
        table, channels, _ = SETUPS[setup]
        return configure("unit", {"address": "sim", **table, **keys}, channels)

    def wire(self, setup, faults=(), scene=None, **keys):
        instrument, gain = self.instrument(setup, **keys), SETUPS[setup][2]
        names = zip(instrument.channels, ("axial_force", "other"), strict=False)
        feeds = {channel: Feed(signal, lambda values: gain * values) for channel, signal in names} if gain else {}
        return World(scene or Ramp(), faults=tuple(Fault(**fault) for fault in faults)).wire(instrument, feeds)

    def simulate(self, setup, faults=(), scene=None, habits=None, **keys):
        wire, clock = self.wire(setup, faults, scene, **keys), VirtualClock()
        vars(wire.simulator).update(habits or {})
        return Log(Connection(self.instrument(setup, **keys), clock, wire), clock, wire)

    def in_world(self, world, table, channels=(), feeds=None):
        instrument, clock = configure("unit", {"address": "sim", **table}, channels), VirtualClock()
        wire = world.wire(instrument, feeds)
        return Log(Connection(instrument, clock, wire), clock, wire)

    def connect(self, instrument, clock=None):
        clock = clock or RealClock()
        self._real.append(Connection(instrument, clock))
        return Log(self._real[-1], clock)

    def scene(self, every_s):
        return Ramp(every_s)

    def steps(self, name):
        steps = []
        for kind, data, after_s, _ in read_transcript(self._folder / f"{name}.txt"):
            if kind != "=":
                steps += [("~", after_s)] * bool(after_s) + [(kind, data)]
        return steps

    def script(self, steps, table, channels=(), *, serial=True):
        instrument, clock = configure("unit", {"address": "sim", **table}, channels), VirtualClock()
        wire = Wire(Script(instrument.settings, steps, serial), [], np.random.default_rng(0))
        return Log(Connection(instrument, clock, wire), clock, wire)

    def play(self, name, table, channels=(), *, serial=True, goodbye=0, bytewise=False):
        """Runs a transcript, whose last `goodbye` steps belong to closing."""
        steps = self.steps(name)
        if bytewise:
            steps = [
                (kind, part) for kind, data in steps for part in ([bytes([b]) for b in data] if kind == "<" else [data])
            ]
            goodbye += sum(len(data) - 1 for kind, data in self.steps(name)[::-1][:goodbye] if kind == "<")
        log = self.script(steps, table, channels, serial=serial)
        script = log.wire.simulator
        while len(script.steps) > goodbye and log.clock.now() < 30 and not script.mistake:
            log.step(0.01 if len(script.steps) < 40 or script.due_s == math.inf else 0.5)
        assert script.mistake is None
        assert not script.heard
        log.step(0.01)
        log.close()
        assert script.mistake is None
        assert not script.steps, "an exchange is left over"
        return log

    def assert_no_wrong_number(self, setup, log, late_s=0.05):
        """Every value that is not flagged is the scene's, on its own channel and at its own time."""
        gain = SETUPS[setup][2]
        if gain is None:
            good = [result for result in log.results if not result.flags]
            numbers = [result.torque - Ramp.torque(0) for result in good]
            assert all(number == int(number) and 0 < number <= log.clock.now() / 2 for number in numbers), good
            assert len(set(numbers)) == len(numbers), "a result was reported twice"
            assert all(result.unit == "N·m" and result.kind == "tightening" for result in good)
            return
        for channel, signal in zip(log.connection.instrument.channels, ("axial_force", "other"), strict=False):
            block = log.samples(channel)
            good = block.flags == 0
            assert good.any()
            assert (np.diff(block.times_s) >= 0).all()
            truth = Ramp().signal(signal, block.times_s[good])
            np.testing.assert_allclose(block.values[good] / gain, truth, rtol=0, atol=0.011 + 1.7 * late_s)

    def heard(self, table, steps, channels=(), *, serial=True):
        """Runs a script of bytes, as (direction, bytes), and of waits, as numbers."""
        steps = [step if isinstance(step, tuple) else ("~", step) for step in steps]
        return self.script(steps, table, channels, serial=serial)

    def tamper(self, log, change):
        """Passes all that the simulator sends from now on through `change`."""
        send = log.wire.simulator.send
        log.wire.simulator.send = lambda data: send(change(data))
        return log

    def close(self):
        for connection in self._real:
            connection.close()


@pytest.fixture
def bench(root):
    made = Bench(root)
    yield made
    made.close()
