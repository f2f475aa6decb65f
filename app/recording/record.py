"""Records a run from a rig file."""

import math
from collections.abc import Sequence
from pathlib import Path

from ...daq.errors import InputError
from ...daq.files import guarding
from ...daq.recording.detector import Detector, Listener
from ...daq.recording.recorder import Recorder
from ...daq.recording.station import Station
from ...daq.rig.rig import Rig, load_rig
from ...daq.store.model import Event
from ...daq.store.run import Run
from ..view.display import Display, current, showing
from .assembly import make_recorder, make_station
from .attending import attending
from .stopping import undisturbed
from .summary import TROUBLE, Recording

OPEN_ENDED_SPEED = 10.0
_AFTER_THE_SCENE_S = 2.0
_LONGEST_IDLE_S = 3600.0


@guarding()
def record(
    rig: Rig | Path | str,
    folder: Path | str,
    *,
    count: int | None = None,
    duration_s: float | None = None,
    speed: float | None = None,
    listeners: Sequence[Listener] = (),
    capture: Path | str | None = None,
) -> Recording:
    """Record one run into a folder, until there are `count` readings, `duration_s` has passed, or Ctrl-C.

    Raises InputError for a bad rig, InstrumentError if an instrument cannot be reached at the start, and StorageError
    if the disk fails. What failed later, while the recording went on, is in the result's `failures`.

    Args:
        rig: The rig file, or a rig that was read from one.
        folder: Where the run goes. It gets a name of its own there.
        count: Stop after this many readings.
        duration_s: Stop after this long.
        speed: How many times as fast as real time a rig of simulators runs. By default it runs flat out if the
            recording has an end, and else at ten.
        listeners: They are told of each reading, event and signal, from the recording's thread, and must not wait.
        capture: A file for the bytes of both directions, for a replay or a bug report.
    """
    rig, folder = rig if isinstance(rig, Rig) else load_rig(rig), Path(folder)
    _check(rig, folder, count, duration_s)
    station = _station(rig, speed, bounded=count is not None or duration_s is not None)
    troubles = _Troubles()
    recorder = make_recorder(station, folder, listeners=[troubles, *listeners])
    if rig.in_memory and duration_s is None:
        recorder.detectors.append(_EndOfSimulation(idle_s=math.inf if count is None else _LONGEST_IDLE_S))
    recorder.detectors.append(_EndOfReplay())
    display = Display.of(rig)
    with showing(current().over(display)), attending(station, capture), undisturbed(rig, recorder.stop), recorder:
        recorder.run(count, duration_s)
    scene = station.world.scene if station.world else None
    return Recording(Run(recorder.close()), count=count, scene=scene, troubles=troubles.events, display=display)


def _check(rig: Rig, folder: Path, count: int | None, duration_s: float | None) -> None:
    if not rig.instruments:
        raise InputError(
            f"{rig.path} has no instruments. Add an [instruments.NAME] table; `boltrig init bench` shows one."
        )
    if count is not None and count < 1:
        raise InputError(f"The count must be 1 or more, not {count}.")
    if duration_s is not None and not 0 < duration_s < math.inf:
        raise InputError(f"The duration must be a number of seconds above 0, not {duration_s:g}.")
    makes_readings = rig.gauges or rig.test or any(each.is_worked_by_hand for each in rig.instruments.values())
    if count is not None and duration_s is None and not makes_readings:
        raise InputError(
            f"{rig.path} has no wrench and no axial_force channel, so no readings to count. Give a duration."
        )
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a folder; the run gets a name of its own in it.")


def _station(rig: Rig, speed: float | None, *, bounded: bool) -> Station:
    if not rig.in_memory or speed not in (None, math.inf):
        return make_station(rig, 1.0 if speed is None else speed)
    station = make_station(rig, math.inf)
    if bounded or (station.world and math.isfinite(station.world.scene.end_s)):
        return station
    if speed is not None:
        raise InputError("An endless simulation at full speed would fill the disk. Give a count or a duration.")
    return make_station(rig, OPEN_ENDED_SPEED)


class _Troubles(Listener):
    def __init__(self) -> None:
        self.events: list[Event] = []

    def event(self, event: Event) -> None:
        if event.kind in TROUBLE:
            self.events.append(event)


class _EndOfReplay(Detector):
    def tick(self, now_s: float) -> None:
        if all(connection.finished for connection in self.recorder.station.connections.values()):
            self.recorder.stop()


class _EndOfSimulation(Detector):
    """Stops when the scene is over, or when a count of readings is evidently never going to be reached."""

    def __init__(self, idle_s: float) -> None:
        self._idle_s = idle_s
        self._readings, self._since_s = 0, 0.0

    def start(self, recorder: Recorder) -> None:
        super().start(recorder)
        self._end_s = recorder.station.world.scene.end_s if recorder.station.world else math.inf

    def tick(self, now_s: float) -> None:
        if len(self.recorder.readings) > self._readings:
            self._readings, self._since_s = len(self.recorder.readings), now_s
        if now_s >= min(self._end_s + _AFTER_THE_SCENE_S, self._since_s + self._idle_s):
            self.recorder.stop()
