"""A crew that is told what to do, second by second, on a virtual clock. It works a real walk and its terminal.

The instruments are scripted above their drivers: they give the results, samples and notices that a driver would.
"""

import contextlib
import io
import random
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from boltrig.app.recording.lines import Line
from boltrig.app.surveying.setup import prepare
from boltrig.app.surveying.terminal import Terminal
from boltrig.app.surveying.walk import Walk
from boltrig.daq.recording.station import Station
from boltrig.daq.rig.rig import parse_rig
from boltrig.drivers.clock import VirtualClock
from boltrig.drivers.events import Notice, Quality, Samples, WrenchResult

START = datetime(2026, 1, 1, tzinfo=UTC)
SAMPLE_S = 0.1
K, DIAMETER_MM = 0.13, 22

# These addresses are never opened.
_WRENCH = '[instruments.wrench]\ndriver = "tohnichi"\naddress = "tcp://127.0.0.1:1"\nunit = "N·m"\nsimulated = true\n'
_GAUGE = """[instruments.gauge]
driver = "line"
address = "tcp://127.0.0.1:2"
format = "{value} {unit}"
simulated = true
[channels.force]
source = "gauge"
quantity = "axial_force"
"""
_SURVEY = '[bolt]\nsize = "M22"\ngrade = "F10T"\n[survey]\ndesign_force = "205 kN"\nunit = "kN"\n'
_K = f"torque_coefficient = {{ mean = {K}, cov = 0.05, n = 20, measured_on_site = true }}\n"
RIGS = {
    "wrench": _WRENCH + _SURVEY + _K,
    "wrench and gauge": _WRENCH + _GAUGE + _SURVEY,
    "gauge": _GAUGE + _SURVEY,
    "check by wrench and gauge": _WRENCH + _GAUGE + 'zero = "none"\n' + _SURVEY + 'work = "check"\n',
    "check by gauge": _GAUGE + 'zero = "none"\n' + _SURVEY + 'work = "check"\n',
    "wrench that types": _SURVEY + _K,
}


class ScriptedStation(Station):
    """Delivers what is put into `sent`."""

    def __init__(self, rig, at_s):
        super().__init__(rig)
        self.clock, self.started_utc = VirtualClock(), START + timedelta(seconds=at_s)
        self.sent = {name: [] for name in rig.instruments}

    def open(self):
        pass

    def poll(self):
        sent, self.sent = self.sent, {name: [] for name in self.sent}
        return self.scaled(self.clock.now(), sent)

    close = poll


class Crew:
    """`screen` has all that the terminal said, and `delivered` the IDs of the results that reached boltrig."""

    def __init__(self, rig: str, plan: Path, folder: Path, seed: int = 0):
        self.setup, self.folder = prepare(parse_rig(RIGS.get(rig, rig), Path("rig.toml")), plan), folder
        self.screen, self.delivered = io.StringIO(), []
        self.time_s = self.force_kN = 0.0
        self.clicks = 0
        self._noise = random.Random(seed)
        self._pause = None
        self.start()

    def start(self):
        self._began_s = self.time_s
        self.walk = Walk(self.setup, self.folder, station=ScriptedStation(self.setup.rig, self.time_s))
        self._terminal = Terminal(self.walk, at_console=True)
        self._samples, self._results, self._stepped_s = [], [], self.time_s
        with contextlib.redirect_stdout(self.screen):
            self.walk.open()

    def stop(self) -> Path:
        with contextlib.redirect_stdout(self.screen):
            return self.walk.recorder.close()

    def kill(self):
        self.walk.recorder.writer.abandon()

    def wait(self, seconds, to_kN=None, flag=0):
        """Time passes, and the force goes evenly to `to_kN`."""
        count = round(seconds / SAMPLE_S)
        for force_kN in np.linspace(self.force_kN, self.force_kN if to_kN is None else to_kN, count + 1)[1:].tolist():
            self.time_s, self.force_kN = self.time_s + SAMPLE_S, force_kN
            self._samples.append((self.time_s - self._began_s, force_kN + self._noise.gauss(0, 0.02), flag))
            if self.time_s - self._stepped_s > 0.95:
                self._step()

    def move_lead(self, to_kN):
        """To another bolt's gauge, which shows this force."""
        self.wait(1.5, flag=Quality.OPEN_GAUGE)
        self.force_kN = to_kN

    def click(self, torque_Nm, **keys):
        self.clicks += 1
        self._results.append(WrenchResult(self.time_s - self._began_s, torque_Nm, "N·m", id=self.clicks, **keys))

    def type(self, text=""):
        self._step([Line(text + "\n", self.time_s)])

    def pause(self):
        """The process stands still until `resume`."""
        self._step()
        self._pause = self.time_s - self._began_s

    def resume(self, *, keeps_backlog, knows_ages=True):
        """What came meanwhile is lost, as in a sleep; or it arrives at once, flagged and late."""
        now_s, since_s, self._pause = self.time_s - self._began_s, self._pause, None
        for events in self.walk.station.sent.values():
            events.append(Notice(now_s, "gap", "The process was paused.", since_s))
        late = [replace(each, time_s=now_s, late=True, age_s=now_s - each.time_s) for each in self._results]
        self._results = [each if knows_ages else replace(each, age_s=None) for each in late] * keeps_backlog
        self._samples = [(now_s, force_kN, Quality.SUSPECT) for _, force_kN, _ in self._samples] * keeps_backlog
        self._step()

    def _step(self, lines=()):
        self._stepped_s, station = self.time_s, self.walk.station
        if self._pause is not None:
            return
        if "gauge" in station.sent and self._samples:
            times_s, forces_kN, flags = np.array(self._samples).T
            station.sent["gauge"].append(Samples(self._input, "kN", times_s, forces_kN, flags.astype(np.uint8)))
        if "wrench" in station.sent:
            station.sent["wrench"] += self._results
            self.delivered += [result.id for result in self._results]
        self._samples, self._results = [], []
        station.clock.advance_to(self.time_s - self._began_s)
        with contextlib.redirect_stdout(self.screen):
            self.walk.step()
            self._terminal.attend(lines)

    @property
    def _input(self):
        return self.setup.rig.channels["force"].input
