"""Readings from a gauge that sends one value when its key is pressed."""

from ...daq.errors import InputError
from ...daq.quantities import QUANTITIES
from ...daq.recording.channel import Signal
from ...daq.recording.detector import Detector, Row
from ...daq.rig.rig import Rig
from ...daq.store.layout import fault_name


class TypedValues(Detector):
    """Saves each line of such a gauge as a reading. There is no stream, so nothing settles and nothing is zeroed."""

    def __init__(self, rig: Rig) -> None:
        _check_sources(rig)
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
                labels = self.recorder.turns.by_the_clock(self.recorder.next_number, time_s)
                further = self.recorder.further.at(time_s, without=channels)
                self.recorder.save(further | row | labels, faults)


def _check_sources(rig: Rig) -> None:
    """Nothing tells which result or rise in force a keyed value goes with, so each is a reading of its own."""
    # The instrument that makes readings of each quantity, keyed gauges apart.
    others = {each.quantity: each.instrument.name for each in rig.gauges if not each.instrument.gives_readings}
    for wrench in rig.instruments.values():
        if wrench.gives_results:
            others["torque"] = wrench.name
    on_a_line: dict[tuple[str, str], str] = {}
    for channel in rig.streamed:
        if not channel.instrument.gives_readings:
            continue
        place, name = f"{rig.path}, channels.{channel.name}", channel.instrument.name
        first = on_a_line.setdefault((name, channel.quantity), channel.name)
        if first != channel.name:
            raise InputError(
                f'{place}: each line of "{name}" is one reading, and "{first}" gives its {channel.quantity} already. '
                "Keep one of the two channels."
            )
        if channel.quantity in others:
            raise InputError(
                f'{place}: "{name}" and "{others[channel.quantity]}" would each make a reading of one bolt\'s '
                f"{channel.quantity}. Keep one of them, or give a streamed gauge pair = false."
            )
        if others and rig.numbering:
            raise InputError(
                f'{place}: "{name}" and "{next(iter(others.values()))}" make readings apart, so one bolt would take '
                "two turns. Remove [numbering], or record each with a rig file of its own."
            )
