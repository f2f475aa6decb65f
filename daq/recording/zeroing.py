"""Takes a gauge's zero before each tightening, and never while its bolt is loaded."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import TYPE_CHECKING

from ..phrases import joined, measure, phrase
from ..rig.scaling import Zero
from .channel import LiveChannel, Signal
from .detector import Detector
from .points import Point
from .steady import STEADY_S, is_steady

if TYPE_CHECKING:
    from .recorder import Recorder

# Shares of `min_force`: the most that a slack gauge's zero may step up, drift in a second, and be off unmended.
_STEP = 0.4
DRIFT_PER_S = 0.1 / 60
_NEGLIGIBLE = 0.01
# An instrument that shows force by itself is already about zeroed. Beyond this it is showing a load.
_OWN_ZERO = 10.0
# A bolt that falls below this share of its force has been undone. What is left is yield, or another gauge's offset.
_UNDONE = 0.1


@dataclass
class Baseline:
    """A level that was taken for a slack bolt, and the readings whose forces were counted from it."""

    proven: bool
    """False for a gauge's first steady level, which may have been a load."""
    refuted: bool = False
    readings: list[int] = field(default_factory=list)


class ZeroKeeper:
    """Zeroes at each steady second in which the bolt can be taken for slack.

    That is the first steady second of a newly connected gauge, and after it any at or below the zero, or a little
    above it. A bolt that waits between two stages of tightening is far above, and keeps its zero.
    """

    def __init__(self, recorder: "Recorder", channel: LiveChannel, min_force_kN: float) -> None:
        self._recorder, self._channel, self._min_kN = recorder, channel, min_force_kN
        self._window: list[tuple[Point, float]] = []
        self._doubtful = self._new = self._was_loaded = False
        self._slack_kN = 0.0  # The level, under the present zero, from which steps up are limited.
        self._held_kN = 0.0  # The highest steady force since the bolt was slack.
        self.baseline = Baseline(proven=True)
        self.renew()

    @property
    def trusted(self) -> bool:
        """Whether forces can be counted from the channel's zero."""
        return not (self._doubtful and self._channel.auto_zero) or self._is_direct

    def renew(self) -> None:
        """Another gauge may have been connected: its first steady level is its zero."""
        self._doubtful = self._new = True
        self._window.clear()

    def doubt(self) -> None:
        """The force changed unseen, and perhaps the gauge too: trust the zero again once the bolt is back at it."""
        self._doubtful, self._new = True, False
        self._slack_kN = (1 - _STEP) * self._min_kN
        self._window.clear()

    def recant(self) -> None:
        """What looked like a new gauge at rest may be a loaded bolt."""
        if not self._new:  # Its level has been taken for the zero already, so only a fall can show a true one.
            self._slack_kN = -2 * self._min_kN
        self._doubtful, self._new = True, False

    def accept(self) -> None:
        """The channel has just been zeroed."""
        self._doubtful = self._new = self._was_loaded = False
        self._slack_kN = self._held_kN = 0.0
        self.baseline = Baseline(proven=True)
        self._window.clear()

    def loaded(self, from_kN: float) -> None:
        """A tightening has begun at that level. When it is undone, the zero may have moved a little further."""
        if self._new or self.trusted:
            self._slack_kN = (0.0 if self.trusted else from_kN) + (1 - _STEP) * self._min_kN
        self._new, self._was_loaded = False, True

    def add(self, point: Point, force_kN: float, noise_kN: float) -> bool:
        """Take a good point. Returns whether the channel was given a new zero."""
        self._window.append((point, force_kN))
        if point.time_s - self._window[0][0].time_s < STEADY_S - 0.15:
            return False
        window, self._window = self._window, []
        forces = [force for _, force in window]
        if not self._channel.auto_zero or not self._steady(forces, noise_kN):
            return False
        level_kN = fmean(forces)
        if level_kN > self._highest_zero_kN():
            self._new, self._held_kN = False, max(self._held_kN, level_kN)
            return False
        return self._zero(window, level_kN, noise_kN)

    @property
    def _is_direct(self) -> bool:
        return self._channel.scaling is not None and self._channel.scaling.is_direct

    def _highest_zero_kN(self) -> float:
        if self._new:
            return _OWN_ZERO * self._min_kN if self._is_direct else math.inf
        highest_kN = self._slack_kN + _STEP * self._min_kN
        if self._recorder.rig.has_wrench and self._was_loaded and not self._doubtful:
            return max(highest_kN, _UNDONE * self._held_kN)
        return highest_kN

    def _steady(self, forces: Sequence[float], noise_kN: float) -> bool:
        half = len(forces) // 2
        allowed_kN = max(2 * _NEGLIGIBLE * self._min_kN, 3 * noise_kN * math.sqrt(2 / half))
        if half < 3:  # A slow scan: too few points to average, or to know the noise from.
            allowed_kN = max(allowed_kN, self._min_kN / 10)
        return is_steady(forces, drift=allowed_kN, spread=self._min_kN / 2)

    def _zero(self, window: list[tuple[Point, float]], level_kN: float, noise_kN: float) -> bool:
        first, last, name = window[0][0], window[-1][0], self._channel.spec.name
        fresh = self._doubtful or self._was_loaded or level_kN < -self._min_kN
        if level_kN < -self._min_kN and not self._doubtful and not self.baseline.proven:
            self._refute(-level_kN)
        if warning := self._warning(level_kN):
            self._recorder.note("warning", warning, name, last.time_s, cause="zero")
        negligible = abs(level_kN) <= max(_NEGLIGIBLE * self._min_kN, 4 * noise_kN / math.sqrt(len(window)))
        if negligible and not fresh:
            level_kN = 0.0
        else:
            zero = Zero(fmean(point.raw for point, _ in window), fmean(point.thermal for point, _ in window))
            self._recorder.zero(name, zero, last.time_s)
        if fresh:
            was_new = self._new
            self.accept()
            self.baseline.proven = not was_new
        else:
            slack_kN, drift_kN = self._slack_kN - level_kN, DRIFT_PER_S * self._min_kN * (last.time_s - first.time_s)
            self._slack_kN = math.copysign(max(abs(slack_kN) - drift_kN, 0.0), slack_kN)
        return fresh or not negligible

    def _refute(self, load_kN: float) -> None:
        self.baseline.refuted = True
        for reading in self.baseline.readings:
            self._recorder.exclude(reading, f"the bolt seems to have carried {load_kN:.3g} kN when it was zeroed")

    def _warning(self, level_kN: float) -> str:
        """What the operator should know of a zero that is about to be taken at that level."""
        name, level = self._channel.spec.name, measure(level_kN, "kN")
        if self._new and self._is_direct and abs(level_kN) > _STEP * self._min_kN:
            return phrase(
                'Channel "{name}" shows {level} at rest, which is taken for its zero. '
                'If that is a real load, add zero = "none".',
                name=name,
                level=level,
            )
        if self._doubtful or abs(level_kN) <= self._min_kN:
            return ""
        if level_kN > 0:
            return phrase(
                'Channel "{name}" came back to {level} and not to zero, and is zeroed there. The bolt may have '
                "yielded. If it was not slack, its next force is too low by that much.",
                name=name,
                level=level,
            )
        fall = measure(-level_kN, "kN")
        sentences = [phrase('Channel "{name}" fell {fall} below its zero, and is zeroed again.', name=name, fall=fall)]
        if self.baseline.refuted and self.baseline.readings:
            sentences.append(
                phrase("The bolt seems to have been loaded at the start, so its readings so far are excluded.")
            )
        elif self.baseline.refuted:
            sentences.append(phrase("The bolt seems to have been loaded at the start."))
        return joined([*sentences, phrase("If tension reads negative, add invert = true.")])


class ZeroAtStart(Detector):
    """Zeroes the channels that measure no bolt force, once, on their first second."""

    def start(self, recorder: "Recorder") -> None:
        super().start(recorder)
        gauges = {gauge.name for gauge in recorder.rig.gauges}
        self._waiting = {name for name, channel in recorder.channels.items() if channel.auto_zero} - gauges
        self._first_s: dict[str, float] = {}

    def signal(self, signal: Signal) -> None:
        if (name := signal.channel) not in self._waiting:
            return
        first_s = self._first_s.setdefault(name, float(signal.times_s[0]))
        if signal.times_s[-1] - first_s >= STEADY_S and (level := self.recorder.channels[name].level(STEADY_S)):
            self.recorder.zero(name, level)
            self._waiting.remove(name)
