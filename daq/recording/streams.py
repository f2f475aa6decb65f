"""Puts signals and wrench traces into the journal, and notes where a channel's values turn bad."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ...drivers.events import Trace
from ..phrases import phrase
from ..quantities import QUANTITIES
from ..store.layout import fault_name
from ..store.model import ChannelInfo, Samples, StreamInfo
from ..store.writer import RunWriter
from ..units import is_unit_of, to_stored
from .channel import LiveChannel, Signal

# A channel that flickers between good and bad gets one event in this time; its samples keep their own flags.
_QUIET_S = 5.0
_FAULT_WORDS = {
    "overload": phrase("overload"),
    "open_gauge": phrase("open gauge"),
    "clipped": phrase("clipped"),
    "invalid": phrase("invalid"),
    "suspect": phrase("suspect"),
}


class StreamKeeper:
    """Each channel is a stream of its own name, because each has its own time stamps."""

    def __init__(self, writer: RunWriter, channels: Mapping[str, LiveChannel], note: Callable[..., None]) -> None:
        self._writer, self._channels, self._note = writer, channels, note
        self._streams: dict[str, StreamInfo] = {}
        self._flagged_s: dict[str, float] = {}

    def keep(self, signals: Sequence[Signal]) -> None:
        """Write blocks with their raw values."""
        streams = self._streams
        self._writer.add_samples(
            (streams.get(each.channel) or self._stream(each), Samples(each.times_s, each.values, each.flags, each.raw))
            for each in signals
        )
        for signal in signals:
            if np.count_nonzero(signal.flags):
                self._note_fault(signal)

    def keep_trace(self, instrument: str, trace: Trace) -> None:
        """Write a wrench's curve, timed to end when it arrived. Each sample carries the ID of its result."""
        if not len(trace.values):
            return
        quantity = QUANTITIES.get(trace.channel)
        if quantity and is_unit_of(trace.unit, quantity.kind):
            channel = ChannelInfo(trace.channel, quantity.name, quantity.unit)
            values = to_stored(trace.values, trace.unit, quantity.kind)
        else:
            channel, values = ChannelInfo(f"{trace.channel} in {trace.unit}", None, trace.unit), trace.values
        stream = StreamInfo(f"{instrument} trace {channel.name}", (channel, ChannelInfo("wrench_id", None, "")))
        table = np.column_stack([values, np.full(len(values), float(trace.result_id))])
        times_s = trace.time_s - trace.offsets_s[-1] + trace.offsets_s
        self._writer.add_samples([(stream, Samples(times_s, table, np.zeros(table.shape, np.uint8)))])

    def _stream(self, signal: Signal) -> StreamInfo:
        name, live = signal.channel, self._channels[signal.channel]
        channel = ChannelInfo(name, live.spec.quantity, live.spec.unit, live.raw_unit)
        return self._streams.setdefault(name, StreamInfo(name, (channel,)))

    def _note_fault(self, signal: Signal) -> None:
        bad = np.flatnonzero(signal.flags)
        began_s, fault = float(signal.times_s[bad[0]]), fault_name(int(signal.flags[bad[0]]))
        if began_s > self._flagged_s.get(signal.channel, -np.inf) + _QUIET_S:
            message = phrase(
                'Channel "{name}" is flagged as {fault} from {time_s:.1f} s.',
                name=signal.channel,
                fault=_FAULT_WORDS.get(fault, fault),
                time_s=began_s,
            )
            self._note("flagged", message, signal.channel, began_s, fault=fault)
        self._flagged_s[signal.channel] = float(signal.times_s[bad[-1]])
