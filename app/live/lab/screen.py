"""What the page shows of a lot or a calibration, and what their jobs share."""

import math
import time
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ....analysis.arrays import Array
from ....daq.recording.detector import Detector, Listener
from ....daq.rig.rig import Rig
from ....daq.store.run import Run
from ...recording.assembly import make_recorder, make_station
from ...recording.summary import Recording
from ...surveying.history import recover_runs
from ...view import Banner
from ..job import Job, JobState, speed_of
from ..signals import Signals
from .folder import Lab

Points = tuple[tuple[float, float], ...]
_READOUT_WINDOW_S = 10.0
_STEP_S, _LONGEST_STEP_S = 0.05, 1.0


@dataclass(frozen=True)
class Line:
    """A straight line across a chart: level at `y`, upright at `x`, or from the origin with a `slope`."""

    label: str
    x: float | None = None
    y: float | None = None
    slope: float | None = None
    is_limit: bool = True


@dataclass(frozen=True)
class Chart:
    """The present curve over earlier ones. `name` tells it from the other charts of its screen."""

    name: str
    x_label: str
    y_label: str
    present: Sequence[Points] = ()
    earlier: Sequence[Points] = ()
    dots: Points = ()
    lines: Sequence[Line] = ()
    least: tuple[float, float] = (0.0, 0.0)
    """The axes reach at least this far."""


@dataclass(frozen=True)
class TableRow:
    """`mark` is pass, fail, undecided or skipped, and `word` says it. A row with a `key` can be left out."""

    cells: Sequence[str]
    mark: str
    word: str
    remark: str = ""
    key: Hashable = None


@dataclass(frozen=True, kw_only=True)
class Screen(JobState):
    """`banner` is the verdict, which is `provisional` until the work is sealed."""

    last: None = None
    fits: tuple[()] = ()
    heading: str
    subtitle: str
    done: int
    planned: int
    prompt: str
    charts: Sequence[Chart]
    headings: Sequence[str]
    rows: Sequence[TableRow]
    banner: Banner | None = None
    provisional: bool = False
    facts: Sequence[tuple[str, str]] = ()
    notes: Sequence[str] = ()

    @property
    def complete(self) -> bool:
        """Whether nothing is left to do."""
        return self.done >= self.planned


def points(x: Array, y: Array, most: int = 200) -> Points:
    """About so many points of a curve, and its last. A gap stays a gap."""
    rows = np.union1d(np.arange(0, len(x), math.ceil(len(x) / most) or 1), np.arange(len(x))[-1:])
    return tuple(zip(x[rows].tolist(), y[rows].tolist(), strict=True))


class LabJob(Job, Listener):
    """Work in a folder of its own."""

    def __init__(self, lab: Lab, folder: Path) -> None:
        self.lab, self.folder = lab, folder
        self.warnings = recover_runs(folder)

    def prepare(
        self,
        rig: Rig,
        listeners: Sequence[Listener],
        detectors: Sequence[Detector] | None = None,
        kind: str = "record",
        hurry: float = 1.0,
    ) -> None:
        """Make the next run's recorder. Simulators go `hurry` times as fast as those of a bench."""
        # Their clock waits for the recorder, so a busy computer never misses the rest before a test.
        station = make_station(rig, math.inf if rig.in_memory else 1.0)
        self._speed = hurry * speed_of(rig, self.lab.speed)
        if rig.in_memory:
            station.step_s = min(_STEP_S * self._speed, _LONGEST_STEP_S)
        self.recorder = make_recorder(
            station, self.folder, detectors=detectors, listeners=[self, *listeners], kind=kind
        )
        self.signals = Signals(station, _READOUT_WINDOW_S)
        self.begun = self.is_over = False

    @property
    def finished(self) -> bool:
        return self.is_over

    def review(self) -> None:
        """A run that the disk cut short was never sealed."""
        self.begun = False

    def step(self) -> None:
        station = self.recorder.station
        if station.rig.in_memory:
            time.sleep(min(station.step_s, _LONGEST_STEP_S) / self._speed)
        self.recorder.step()

    def seal(self) -> Recording:
        self.begun = False
        return Recording(Run(self.recorder.close()))
