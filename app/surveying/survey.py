"""Runs a walk with nobody at the keyboard."""

import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ...daq.errors import InputError
from ...daq.files import guarding
from ...daq.recording.detector import Listener
from ...daq.rig.rig import Rig
from ...daq.tables.options import ReadOptions
from ..recording.stopping import undisturbed
from .board import Place
from .gauges import PATIENCE_S
from .plan import Plan
from .setup import Setup, prepare
from .summary import SurveyResult
from .walk import Walk

_TRIES = 3


@guarding()
def survey(
    rig: Rig | Path | str,
    plan: Plan | Path | str,
    folder: Path | str,
    *,
    earlier: Sequence[Path | str] = (),
    joints: Sequence[str] = (),
    count: int | None = None,
    speed: float | None = None,
    reader: ReadOptions | None = None,
    listeners: Sequence[Listener] = (),
) -> SurveyResult:
    """Walk a plan unattended, from where the folder's readings end, until it is done, `count` readings, or Ctrl-C.

    Args:
        rig: The rig file, or a rig that was read from one.
        plan: The sheet of joints, or a plan that was read from one.
        folder: The folder of this survey. Each sitting adds a run to it.
        earlier: Earlier surveys of the same bolts, which give the gauges' zeros.
        joints: Walk only these joints.
        count: Stop after this many readings.
        speed: How many times as fast as real time a rig of simulators runs. By default it runs flat out.
        reader: How to read the plan, where its file leaves that open.
        listeners: They are told of each reading, event and signal, from the recording's thread, and must not wait.
    """
    setup = prepare(rig, plan, earlier, reader)
    if not (setup.rig.has_wrench or setup.rig.gauges):
        raise InputError(
            f"{setup.rig.path} has no wrench and no gauge, so values must be typed. Use `boltrig survey` without "
            "--json, or `boltrig serve`."
        )
    walk = Walk(setup, folder, joints=joints, speed=pace(setup, speed, count), listeners=listeners)
    with undisturbed(setup.rig, walk.recorder.stop), walk:
        operator = _Operator(walk)
        while not (walk.recorder.stopping or is_over(walk, count)):
            operator.act()
            walk.wait()
            walk.step()
    return SurveyResult.of(walk)


def pace(setup: Setup, speed: float | None, count: int | None) -> float:
    """The speed of a walk's clock, after a check of its count."""
    if count is not None and count < 1:
        raise InputError(f"The count must be 1 or more, not {count}.")
    if speed is not None:
        return speed
    return math.inf if setup.rig.in_memory else 1.0


def is_over(walk: Walk, count: int | None) -> bool:
    """Whether the route is done or the count is reached."""
    return (count is not None and len(walk.recorder.readings) >= count) or (walk.place is None and not walk.busy)


class _Operator:
    """Does what a person would do at the keyboard. A wrench, or a rise in force, needs nothing from there."""

    def __init__(self, walk: Walk) -> None:
        self._walk = walk
        self._tries: Counter[Place] = Counter()

    def act(self) -> None:
        walk, rig = self._walk, self._walk.setup.rig
        if walk.busy or (place := walk.place) is None:
            return
        if any(each.scaling is None for each in walk.gauges.channels) and walk.station.clock.now() < PATIENCE_S:
            return  # An instrument has yet to say which unit it sends.
        reads = walk.setup.work == "check" and not rig.has_wrench and bool(walk.gauges.channels)
        if rig.in_memory or (reads and self._connected(place)):
            self._tries[place] += 1
            if self._tries[place] > _TRIES:
                walk.skip(f"no reading came in {_TRIES} tries")
            elif reads and (walk.gauges.zeros or walk.gauges.wired) and walk.gauges.readable(place) is None:
                walk.skip("no zero is kept for its gauge" if walk.gauges.on(place) else "no gauge is on it")
            else:
                walk.take()

    def _connected(self, place: Place) -> bool:
        """A lead that goes from bolt to bolt is on the next one once it has been off, and gives a signal again."""
        channel = self._walk.gauges.on(place)
        if channel is None or channel.latest is None:
            return channel is None
        if place in self._walk.gauges.wired or place in self._tries:
            return True
        is_flagged = channel.latest[2]
        return not is_flagged and self._walk.lead.other_bolt(channel, place) is None
