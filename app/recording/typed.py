"""Readings from a gauge that sends one value when its key is pressed."""

from ...daq.quantities import QUANTITIES
from ...daq.recording.channel import Signal
from ...daq.recording.detector import Detector, Row
from ...daq.store.layout import fault_name


class TypedValues(Detector):
    """Saves each line of such a gauge as a reading. There is no stream, so nothing settles and nothing is zeroed."""

    def __init__(self) -> None:
        self._lines: dict[tuple[float, str, int], tuple[Row, dict[str, str]]] = {}
        self._counts: dict[str, int] = {}

    def signal(self, signal: Signal) -> None:
        """Collect the values. Those of one line come as one block for each channel."""
        spec = self.recorder.channels[signal.channel].spec
        if not spec.instrument.gives_readings:
            return
        column = QUANTITIES[spec.quantity].column
        for time_s, value, flag in zip(
            signal.times_s.tolist(), signal.values.tolist(), signal.flags.tolist(), strict=True
        ):
            # Lines that were read together share their time, so they are also counted.
            count = self._counts[signal.channel] = self._counts.get(signal.channel, 0) + 1
            row, faults = self._lines.setdefault((time_s, spec.instrument.name, count), ({"time_s": time_s}, {}))
            row[column] = value
            if flag:
                faults[column] = fault_name(flag)

    def tick(self, now_s: float) -> None:
        """Save the lines that are whole."""
        for key in sorted(self._lines):
            time_s, instrument, count = key
            channels = [each.name for each in self.recorder.rig.streamed if each.instrument.name == instrument]
            if all(self._counts.get(name, 0) >= count for name in channels):
                row, faults = self._lines.pop(key)
                # By the clock, so that a key that bounced does not advance the numbering.
                row |= self.recorder.turns.by_the_clock(self.recorder.next_number, time_s)
                self.recorder.save(row, faults)
