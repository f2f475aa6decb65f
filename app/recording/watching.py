"""What the live tests share: the recent signals, the zeros, and the saving of readings."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...analysis.arrays import Array
from ...analysis.bolts import Bolt
from ...analysis.curves import signals
from ...daq.errors import InputError
from ...daq.phrases import measure
from ...daq.quantities import QUANTITIES
from ...daq.recording.channel import Signal
from ...daq.recording.detector import Detector
from ...daq.recording.recorder import Recorder
from ...daq.rig.rig import Rig
from ...daq.store.layout import fault_name
from ...daq.store.model import AFTER_GAP, MARK
from ...daq.wording import listed
from ..bench.procedure import Procedure
from ..bench.specimens import ZERO_DEPENDENT, ZERO_SHIFT, Channel, Specimen
from ..view.wording import fill, template
from .zeros import Levels, Zeros

LEAD_IN_S = 30.0
"""How much is kept from before a test: its run-down, or the unloaded state of a slip specimen."""
_ZEROS = {"torque-tension": ("axial_force", "torque", "thread_torque"), "slip": ("load",)}
_LATE_S = 3.0
"""An instrument that is further behind than this is not waited for."""
_OFF_BEFORE = template("The rig showed {levels} at rest before reading {number}, so its results are flagged.")
_OFF_AFTER = template("The rig showed {levels} at rest after reading {number}, so its results are flagged.")


class Tests(Detector):
    """Keeps each channel's signal until a test in it has been evaluated."""

    def __init__(self, rig: Rig, bolt: Bolt | None, procedure: Procedure) -> None:
        self.bolt, self.procedure = bolt, procedure
        self.scales = procedure.scales(bolt)
        self.quantities = {channel.name: channel.quantity for channel in rig.streamed}
        self.tests = 0
        self.latest_specimens: dict[int, Specimen] = {}
        """Those of the latest test, with their curves, by reading."""
        self._loggers = {each.instrument.name for each in rig.streamed if each.quantity != "temperature"}
        self._latest: list[int] = []
        self._blocks: dict[str, list[Signal]] = {name: [] for name in self.quantities}

    def start(self, recorder: Recorder) -> None:
        """Begin to look for zeros."""
        super().start(recorder)
        watched = {name: self.scales.get(name.removeprefix("thread_"), 0.0) for name in _ZEROS[self.procedure.kind]}
        self.zeros = Zeros(recorder, watched, self.procedure.zero_tolerance)

    @property
    def pending(self) -> bool:
        """A run with a count of readings goes on until the last one's zero has been checked."""
        return self.zeros.awaiting

    @property
    def busy(self) -> bool:
        """Whether a test is under way."""
        raise NotImplementedError

    def retake(self, reason: str) -> None:
        """Exclude the readings of the latest test, and give its specimen's name to the next."""
        if self.busy:
            raise InputError("A test is under way. Wait for its reading, and then retake it.")
        if not self._latest:
            raise InputError("There is no test to retake. Only the latest one can be, and only once.")
        for number in self._latest:
            self.recorder.exclude(number, reason)
        self.tests, self._latest = self.tests - 1, []

    def zero(self, channel: str) -> None:
        """Take a new zero of a channel that the operator has unloaded."""
        if channel not in self._blocks:
            raise InputError(f'There is no channel "{channel}". Choose from: {", ".join(self._blocks)}.')
        if self.busy or self.pending:
            raise InputError("A zero cannot be taken until the test has been unloaded and its zero has been checked.")
        self.zeros.take(channel)
        self._blocks = {name: [] for name in self._blocks}
        self.restart(channel)

    def restart(self, channel: str) -> None:
        """Forget the level that a channel had before its new zero."""

    def signal(self, signal: Signal) -> None:
        """Keep a block, once its channel has a zero."""
        if self.zeros.is_ready(signal.channel):
            self._blocks[signal.channel].append(signal)
            self.watch(self.quantities[signal.channel], signal.times_s, np.where(signal.flags, np.nan, signal.values))

    def watch(self, quantity: str, times_s: Array, values: Array) -> None:
        """Notice whether a test is going on."""

    def channels(self) -> list[Channel]:
        """All that has been kept."""
        channels = []
        for name, blocks in self._blocks.items():
            time_s, values, flags = (
                np.concatenate([getattr(block, part) for block in blocks] or [np.empty(0)])
                for part in ("times_s", "values", "flags")
            )
            fault = fault_name(int(flags[flags != 0][0])) if flags.any() else "gap"
            signal = signals.Signal(time_s, np.where(flags, np.nan, values))
            channels.append(Channel(name, self.quantities[name], signal, fault))
        return channels

    def heard_s(self, now_s: float) -> float:
        """The time up to which every channel that is still alive has been heard."""
        needed = [blocks for name, blocks in self._blocks.items() if self.quantities[name] != "temperature"]
        return max(min(blocks[-1].times_s[-1] if blocks else 0.0 for blocks in needed), now_s - _LATE_S)

    def forget(self, start_s: float, stop_s: float) -> None:
        """Drop the blocks that lie between two times, but never a channel's newest."""
        for name, blocks in self._blocks.items():
            kept = [block for block in blocks[:-1] if block.times_s[0] <= start_s or block.times_s[-1] >= stop_s]
            self._blocks[name] = kept + blocks[-1:]

    def may_have_missed_a_test(self, after_s: float, before_s: float) -> bool:
        """Whether a gap between those times could hide one."""
        return self.recorder.turns.were_out(self._loggers, after_s, before_s)

    def save(self, specimens: Sequence[Specimen], labels: Mapping[str, Any], began_s: float, ended_s: float) -> int:
        """Save the readings of one test with the zero before it, and await the zero after it."""
        before = self.zeros.before(began_s)
        sound = self.zeros.holds(before)
        if self.may_have_missed_a_test(-np.inf, began_s):  # Specimens are named by their order.
            labels = {**labels, MARK: AFTER_GAP}
        rows = []
        for specimen in specimens:
            if not sound:
                specimen.spoil(ZERO_SHIFT)
            values = {**labels, **specimen.labels, **specimen.values, **_zero_columns("before", before)}
            rows.append(self.recorder.save(values, specimen.faults))
        numbers = self._latest = [int(row["reading"] or 0) for row in rows]
        self.latest_specimens = dict(zip(numbers, specimens, strict=True))
        if not sound:
            self._alarm(_OFF_BEFORE, before, numbers)

        def returned(after: Levels, holds: bool) -> None:
            for number in numbers:
                row = self.recorder.writer.readings[number - 1]
                changes, faults = _zero_columns("after", after), {}
                if not holds:
                    changes["status"] = ZERO_SHIFT
                    faults = {column: ZERO_SHIFT for column in ZERO_DEPENDENT if row.get(column) is not None}
                self.recorder.amend(number, changes, faults)
            if not holds:
                self._alarm(_OFF_AFTER, after, numbers)

        self.zeros.await_return(returned, ended_s)
        return numbers[0]

    def _alarm(self, sentence: str, levels: Levels, numbers: Sequence[int]) -> None:
        shown = listed([measure(value, QUANTITIES[quantity].unit) for quantity, value in levels.items()])
        self.recorder.note("alarm", fill(sentence, levels=shown, number=numbers[0]), cause="zero")

    def close_zeros(self) -> None:
        """Say so if the last test has had no check after it."""
        if self.zeros.close():
            self.recorder.note("warning", fill("The run ended before the zero could be checked after the last test."))


def _zero_columns(when: str, levels: Levels) -> dict[str, Any]:
    return {f"zero_{when}_{QUANTITIES[quantity].column}": value for quantity, value in levels.items()}
