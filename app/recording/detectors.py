"""Finds torque-tension tests and slip tests in a rig's signals as they arrive, and saves a reading for each."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...analysis.arrays import Array
from ...analysis.bolts import Bolt
from ...analysis.curves import signals
from ...analysis.curves.cutting import LOADED, PULL_OFF, UNLOADED, Operation
from ...analysis.curves.tightening import breakaway_torque_Nm
from ...daq.errors import InputError
from ...daq.phrases import measure
from ...daq.recording.channel import Signal
from ...daq.recording.detector import Detector
from ...daq.rig.rig import Rig, naming
from ...drivers.clock import VirtualClock
from ..bench.procedure import Procedure, read_procedure
from ..bench.recorded import NEEDED_SIGNALS, SINGLE_SIGNALS
from ..bench.specimens import ZERO_SHIFT, Specimen, ends_of, operations, slipped, tightened
from ..bench.standards import as_recorded
from ..bolts import bolt_from_table
from ..view.wording import fill
from .watching import LEAD_IN_S, Tests

_SIMULATED_STEP_S = 20.0
_SIZE_NEEDS = {
    "torque-tension": "the size in [bolt], and either its grade or evaluation_force",
    "slip": "bolt_count and faying_surfaces, and either preload or the bolt's size and grade",
}


def detector_for(rig: Rig) -> Detector:
    """The detector for a rig's `[test]` table. Raises InputError if the rig cannot do that test."""
    procedure = read_procedure(rig.test or {}, rig.path)
    bolt = None if rig.bolt is None else bolt_from_table(rig.bolt, rig.path)
    with naming(f"{rig.path}, test"):
        procedure = as_recorded(procedure, bolt)
    counts = Counter(channel.quantity for channel in rig.streamed)
    slip = procedure.kind == "slip"
    for quantity in NEEDED_SIGNALS[procedure.kind]:
        if not counts[quantity]:
            raise InputError(
                f'{rig.path}, test: this test needs a streamed channel with quantity = "{quantity}". Add one.'
            )
    for quantity in SINGLE_SIGNALS[procedure.kind]:
        if counts[quantity] > 1:
            raise InputError(f"{rig.path}, test: {counts[quantity]} channels measure {quantity}. Keep one of them.")
    if len(procedure.scales(bolt)) < (1 if slip else 2):
        cure = _SIZE_NEEDS[procedure.kind]
        raise InputError(f"{rig.path}, test: a test cannot be told from noise without its size. Give {cure}.")
    return SlipTests(rig, bolt, procedure) if slip else Tightenings(rig, bolt, procedure)


class Tightenings(Tests):
    """Saves a tightening once the bolt has settled, and adds to that reading if the nut is turned on or undone."""

    def __init__(self, rig: Rig, bolt: Bolt | None, procedure: Procedure) -> None:
        super().__init__(rig, bolt, procedure)
        self._numbering = rig.numbering
        self._counts: Counter[str] = Counter()
        self._active_s = self._done_s = self._looked_s = -np.inf
        self._busy = self._loaded = False
        self._force_kN = 0.0
        self._reading: int | None = None

    @property
    def busy(self) -> bool:
        """Whether a nut is being turned, or its bolt has yet to settle."""
        return self._busy

    def restart(self, channel: str) -> None:
        """A force that has been zeroed away was no load."""
        if self.quantities[channel] == "axial_force":
            self._force_kN, self._loaded = 0.0, False

    def watch(self, quantity: str, times_s: Array, values: Array) -> None:
        """A torque, or a change in the force, is work in hand."""
        if quantity == "torque":
            moving = np.abs(values) > PULL_OFF * self.scales["torque"]
        elif quantity == "axial_force":
            moving = np.abs(values - self._force_kN) > UNLOADED / 2 * self.scales["axial_force"]
        else:
            return
        if (last := signals.last(moving)) is not None:
            self._active_s, self._busy = max(self._active_s, times_s[last]), True
            if quantity == "axial_force":
                self._force_kN = values[last]
                self._loaded = abs(self._force_kN) > LOADED * self.scales["axial_force"]
                if self._loaded:
                    self.zeros.sign = np.sign(self._force_kN)

    def tick(self, now_s: float) -> None:
        """Evaluate once a second while there is work in hand, and keep the memory small while there is none."""
        if now_s >= self._looked_s + 1:
            self._looked_s, heard_s = now_s, self.heard_s(now_s)
            if self._busy:
                self._busy = self._evaluate(heard_s) or heard_s < self._active_s + 0.5
            if not self._busy:
                # A tight bolt's tightening is kept, since it may be taken further.
                keep_until_s = self._active_s + self.procedure.settle + 1 if self._loaded else -np.inf
                self.forget(keep_until_s, now_s - LEAD_IN_S)
        self.zeros.tick(now_s, busy=self._busy and self._loaded)

    def finish(self) -> None:
        """Save a tightening that had not settled yet."""
        if self._busy:
            self._evaluate(np.inf)
        self.close_zeros()

    def _evaluate(self, heard_s: float) -> bool:
        """Save what is complete. Returns whether something is not."""
        channels = self.channels()
        found = operations(channels, self.scales)
        for operation in found:
            if operation.ended_s <= self._done_s + 0.2:
                continue
            wait_s = self.procedure.settle if operation.kind == "tightening" else 0.5
            if operation is found[-1] and heard_s < operation.ended_s + wait_s:
                return True
            if self.may_have_missed_a_test(self._done_s, operation.ended_s):
                self._reading = None  # This may be another bolt than that of the last reading.
            if operation.kind == "tightening":
                self._tightened(operation, tightened(operation, channels, self.bolt, self.procedure))
            else:
                self._loosened(operation, is_last=operation is found[-1])
            self._done_s = operation.ended_s
        return False

    def _tightened(self, operation: Operation, specimen: Specimen) -> None:
        if operation.began_s < self._done_s and self._reading is not None:
            before = self.recorder.writer.readings[self._reading - 1]
            status = specimen.status
            if before["status"] == ZERO_SHIFT:
                specimen.spoil(ZERO_SHIFT)
                status = ZERO_SHIFT
            # What held at the earlier rest, such as a settled force, must not outlast a bolt that has since broken.
            outdated = dict.fromkeys(self.latest_specimens[self._reading].values)
            self.latest_specimens[self._reading] = specimen
            changes = {**outdated, **specimen.values, "status": status, "flags": ""}
            self.recorder.amend(self._reading, changes, specimen.faults)
            message = fill(
                "Reading {number} was tightened further, to {torque}.",
                number=self._reading,
                torque=measure(specimen.values["torque_Nm"], "N·m"),
            )
            self.recorder.note("retightened", message, reading=self._reading)
            return
        number = self.tests // self.procedure.tightenings + 1
        labels = {"bolt": self.procedure.specimen_name(number)}
        if self._numbering and not self.procedure.specimens:
            labels = self._numbering.place(number)
        self.tests += 1
        self._counts[repr(labels)] += 1
        counted = {**labels, "tightening": self._counts[repr(labels)]}
        self._reading = self.save([specimen], counted, operation.began_s, operation.ended_s)

    def _loosened(self, operation: Operation, *, is_last: bool) -> None:
        if self._reading is not None and not np.isnan(torque_Nm := breakaway_torque_Nm(operation)):
            self.recorder.amend(self._reading, {"breakaway_torque_Nm": torque_Nm})
            message = fill(
                "Reading {number} was undone at {torque}.", number=self._reading, torque=measure(torque_Nm, "N·m")
            )
            self.recorder.note("loosening", message, time_s=operation.began_s, reading=self._reading)
        if not (is_last and self._loaded):
            self._reading = None
            self.forget(-np.inf, operation.ended_s)


class SlipTests(Tests):
    """Saves a reading for each slip plane once the specimen has been unloaded."""

    def __init__(self, rig: Rig, bolt: Bolt | None, procedure: Procedure) -> None:
        super().__init__(rig, bolt, procedure)
        self._ends = ends_of(self.quantities, procedure, str(rig.path))
        self._unloaded_s = self._done_s = -np.inf
        self._released_s: float | None = None
        self._loaded = self._rising = False
        self._slackest_kN: dict[str, float] = {}

    @property
    def busy(self) -> bool:
        """Whether a specimen is under load, or has yet to be evaluated."""
        return self._loaded or self._released_s is not None

    def restart(self, channel: str) -> None:
        """A bolt's zero is checked from its new one on."""
        self._slackest_kN.pop(channel, None)

    def signal(self, signal: Signal) -> None:
        """Also note the nearest that each bolt comes to zero between two tests."""
        super().signal(signal)
        name = signal.channel
        if self.quantities[name] == "axial_force" and self.zeros.is_ready(name) and not signal.flags.any():
            self._slackest_kN[name] = min(self._slackest_kN.get(name, np.inf), float(signal.values.mean()), key=abs)

    def _check_bolts(self, planes: Sequence[Specimen]) -> None:
        """Flag the ends whose bolts were slack before the test and did not read zero then."""
        preload_kN = self.procedure.specified_preload_kN(self.bolt) or np.inf
        for specimen, end in zip(planes, self._ends.values(), strict=True):
            for name in end.force:
                slack_kN = self._slackest_kN.get(name, 0.0)
                if self.procedure.zero_tolerance < abs(slack_kN) / preload_kN < 0.5:
                    specimen.spoil(ZERO_SHIFT)
                    message = fill(
                        'Channel "{name}" showed {force} with its bolt slack, so the test is flagged.',
                        name=name,
                        force=measure(slack_kN, "kN"),
                    )
                    self.recorder.note("alarm", message, name, cause="zero")
        self._slackest_kN.clear()

    def watch(self, quantity: str, times_s: Array, values: Array) -> None:
        """A test begins when the load rises, and ends when it has gone."""
        if quantity != "load":
            return
        share = np.abs(values) / self.scales["load"]
        self._rising = bool(share[-1] > 0.02)
        if (rise := signals.last(share > 0.2)) is not None:
            self._loaded, self._released_s, self.zeros.sign = True, None, np.sign(values[rise])
        free = signals.last(share < 0.05)
        if free is not None and self._loaded and free > (rise or -1):
            self._loaded, self._released_s = False, times_s[free]
        elif not self.busy:
            at_rest = signals.last(share < 0.01)
            if at_rest is not None:
                self._unloaded_s = times_s[at_rest]

    def tick(self, now_s: float) -> None:
        """Evaluate a test that has ended."""
        if self._released_s is not None and self.heard_s(now_s) >= self._released_s:
            self._evaluate(self._released_s)
        elif not self.busy:
            self.forget(-np.inf, self._unloaded_s - LEAD_IN_S)
        self.zeros.tick(now_s, busy=self._loaded)
        if isinstance(self.recorder.clock, VirtualClock):  # a simulated loading takes hours, and needs no close watch
            self.recorder.station.step_s = _SIMULATED_STEP_S if self._rising else 1.0

    def finish(self) -> None:
        """Evaluate a specimen that is still under load."""
        if self.busy:
            self._evaluate(self.recorder.clock.now())
        self.close_zeros()

    def _evaluate(self, ended_s: float) -> None:
        for planes in slipped(self.channels(), self.bolt, self.procedure, self._ends, self.scales["load"]):
            values = planes[0].values
            if values["time_s"] > self._done_s:
                self.tests += 1
                self._check_bolts(planes)
                began_s = values["time_s"] - values["loading_time_s"]
                self.save(planes, {"joint": self.procedure.specimen_name(self.tests)}, began_s, ended_s)
        self._released_s, self._done_s = None, ended_s
        self.forget(-np.inf, ended_s)
