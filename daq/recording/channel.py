"""A channel while its instrument is connected: it scales each block, and holds the zero."""

import math
from collections import deque
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ...drivers.events import Flags, Floats, Quality, Samples
from ..errors import InputError
from ..rig.rig import Channel
from ..rig.scaling import Scaling, Zero, conversion
from .steady import STEADY_S, is_steady

_RECENT_S = 5.0
_MANY_SAMPLES, _RECENT_IF_FAST_S = 50_000, 1.2
_STALE_TEMPERATURE_S = 120.0
# With these faults the raw number means nothing, though scaling might make it look like a force.
_MEANINGLESS = int(Quality.OVERLOAD | Quality.OPEN_GAUGE | Quality.INVALID)


class Signal(NamedTuple):
    """A scaled block of one channel. A sample is a measurement only where its flag is 0."""

    channel: str
    times_s: Floats
    values: Floats
    flags: Flags
    raw: Floats
    thermal: Floats | None = None
    """What temperature added, where the channel is compensated."""

    @classmethod
    def joined(cls, blocks: Collection["Signal"]) -> "Signal":
        """One block with the samples of several, of one channel."""
        if len(blocks) == 1:
            return next(iter(blocks))
        thermals = [block.thermal for block in blocks if block.thermal is not None]
        return cls(
            next(iter(blocks)).channel,
            np.concatenate([block.times_s for block in blocks]),
            np.concatenate([block.values for block in blocks]),
            np.concatenate([block.flags for block in blocks]),
            np.concatenate([block.raw for block in blocks]),
            np.concatenate(thermals) if thermals else None,
        )

    def since(self, index: int) -> "Signal":
        """The samples from that index on."""
        rest = (self.times_s[index:], self.values[index:], self.flags[index:], self.raw[index:])
        return Signal(self.channel, *rest, None if self.thermal is None else self.thermal[index:])

    def last(self, seconds: float) -> "Signal":
        """The samples of the last seconds. A slow scan has only one in them, and gives the one before too."""
        first = int(np.searchsorted(self.times_s, self.times_s[-1] - seconds))
        return self.since(max(min(first, len(self.times_s) - 2), 0))


class LiveChannel:
    """One streamed channel of a connected rig."""

    def __init__(self, spec: Channel) -> None:
        self.spec = spec
        self.scaling: Scaling | None = None
        """None until the instrument has said which unit it sends."""
        self.zero: Zero | None = None
        self.auto_zero = spec.auto_zero
        """Whether detectors may take a new zero. Switch it off for a bolt that is already tight."""
        self.problem: str | None = None
        """Why the last block could not be scaled."""
        self.recent: deque[Signal] = deque()
        """The blocks of the last five seconds, or of one and a bit if the channel is very fast."""
        self._recent_samples = 0
        if (unit := spec.instrument.unit(spec.input)) is not None:
            self._adopt(unit)

    @property
    def raw_unit(self) -> str:
        """The unit that the instrument sends; empty until it has said so."""
        return self.scaling.raw_unit if self.scaling else ""

    @property
    def latest(self) -> tuple[float, float, Quality] | None:
        """The time, the value and the flag of the newest sample."""
        if not self.recent:
            return None
        block = self.recent[-1]
        return float(block.times_s[-1]), float(block.values[-1]), Quality(int(block.flags[-1]))

    def level(self, seconds: float = 1.0) -> Zero | None:
        """The mean raw signal of the last seconds, or None if there is none or a sample of them is flagged."""
        if not self.recent:
            return None
        heard = Signal.joined(self.recent)
        last = heard.since(int(np.searchsorted(heard.times_s, heard.times_s[-1] - seconds)))
        if last.flags.any():
            return None
        return Zero(float(last.raw.mean()), 0.0 if last.thermal is None else float(last.thermal.mean()))

    def mean(self, seconds: float = 1.0) -> float | None:
        """The value of `level` under the present zero."""
        level = self.level(seconds)
        if level is None or self.scaling is None:
            return None
        return float(self.scaling.value(level.raw, self.zero, level.thermal if self.spec.thermal else None))

    def steady_mean(self, drift: float, spread: float = math.inf, seconds: float = STEADY_S) -> float | None:
        """The mean of the last seconds under the present zero, if they were heard, are good, and are steady."""
        if not self.recent or self.scaling is None:
            return None
        heard = Signal.joined(self.recent)
        if heard.times_s[-1] - heard.times_s[0] < 0.8 * min(seconds, _RECENT_S):
            return None
        last = heard.last(seconds)
        if last.flags.any():
            return None
        values = self.scaling.value(last.raw, self.zero, last.thermal)
        return float(np.mean(values)) if is_steady(values, drift=drift, spread=spread) else None

    def take(self, block: Samples, reference: "LiveChannel | None" = None) -> Signal:
        """Scale a block. `reference` is the channel that compensates this one."""
        try:
            raw, scaling = self._raw(block)
            self.problem = None
        except InputError as error:
            self.problem = str(error)
            raw, scaling = block.values, None
        thermal = None
        if scaling is None:
            values, flags = np.full(len(raw), np.nan), block.flags | np.uint8(Quality.INVALID)
            thermal = values if reference else None
        else:
            flags = scaling.checked(raw, block.flags)
            if reference:
                thermal = self._thermal(block.times_s, reference)
                flags = np.where((flags == 0) & np.isnan(thermal), np.uint8(Quality.INVALID), flags)
            usable = np.where(flags & _MEANINGLESS, np.nan, raw) if np.count_nonzero(flags) else raw
            values = scaling.value(usable, self.zero, thermal)
            if self.spec.range is not None:
                flags = np.where((flags == 0) & (np.abs(values) > self.spec.range), np.uint8(Quality.OVERLOAD), flags)
        signal = Signal(self.spec.name, block.times_s, values, flags, raw, thermal)
        self.recent.append(signal)
        self._recent_samples += len(raw)
        newest_s = block.times_s.item(-1)
        while self.recent[0].times_s.item(-1) < newest_s - _RECENT_S:
            self._recent_samples -= len(self.recent.popleft().raw)
        while self._recent_samples > _MANY_SAMPLES and self.recent[0].times_s.item(-1) < newest_s - _RECENT_IF_FAST_S:
            self._recent_samples -= len(self.recent.popleft().raw)
        return signal

    def _adopt(self, unit: str) -> Scaling:
        scaling = self.spec.scaling(unit)
        self.zero = self.zero or scaling.fixed_zero
        self.scaling = scaling
        return scaling

    def _raw(self, block: Samples) -> tuple[Floats, Scaling]:
        """The block in the unit that the instrument first sent, should someone have changed that on its panel."""
        scaling = self.scaling or self._adopt(block.unit)
        if block.unit == scaling.raw_unit:
            return block.values, scaling
        if self.spec.quantity == "temperature":
            raise InputError(f"the instrument changed from {scaling.raw_unit} to {block.unit}. Change it back.")
        return block.values * conversion(block.unit, scaling.raw_unit), scaling

    def _thermal(self, times_s: Floats, reference: "LiveChannel") -> Floats:
        """NaN where the reference is flagged, or has not been heard from lately."""
        assert self.spec.thermal
        if not reference.recent or reference.scaling is None:
            return np.full(len(times_s), np.nan)
        blocks = []
        for block in reversed(reference.recent):
            blocks.append(block)
            if block.times_s[0] <= times_s[0]:
                break
        known = Signal.joined(blocks[::-1])
        known_s, raw = known.times_s, np.where(known.flags, np.nan, known.raw)
        # Without the reference's own zero, so that zeroing it makes no step in this channel.
        shown = np.interp(times_s, known_s, reference.scaling.value(raw, reference.scaling.fixed_zero))
        shown[(times_s > known_s[-1] + _STALE_TEMPERATURE_S) | (times_s < known_s[0] - _STALE_TEMPERATURE_S)] = np.nan
        return (shown - self.spec.thermal.reference) * self.spec.thermal.slope
