"""Takes a bench's zeros, and checks them before and after each test."""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ...analysis.curves.cutting import UNLOADED
from ...daq.phrases import measure
from ...daq.recording.channel import LiveChannel
from ...daq.recording.recorder import Recorder
from ..view.wording import fill

_RETURN_S = 30.0
"""How long an unloaded sensor has to come back to zero, since a nut is spun off by hand."""
_FIRST_ZERO_S = 10.0
_HISTORY = 3600

Levels = dict[str, float]
"""What each watched quantity shows at rest."""


@dataclass
class _Awaited:
    """A test whose zero has not been seen again yet."""

    done: Callable[[Levels, bool], None]
    since_s: float | None = None
    closest: Levels | None = None


def _is_unplugged(live: LiveChannel) -> bool:
    """Whether a bolt's gauge has given nothing good for seconds, as when one gauged bolt is changed for the next."""
    if not (live.auto_zero and live.spec.quantity == "axial_force" and live.recent):
        return False
    lasted_s = live.recent[-1].times_s[-1] - live.recent[0].times_s[0]
    return bool(lasted_s > 2 and all(block.flags.all() for block in live.recent))


class Zeros:
    """Watches the quantities in `scales`, whose first is the one that carries the load.

    A zero is taken at the start, after each test, and when a sensor has been unplugged or reads below zero at
    rest. A load above zero is never zeroed away between tests, because it may be a real one.
    """

    def __init__(self, recorder: Recorder, scales: Mapping[str, float], tolerance: float) -> None:
        self._recorder, self._scales, self._tolerance = recorder, scales, tolerance
        channels = {each.spec.quantity: each for each in recorder.channels.values()}
        self._watched = {quantity: channels[quantity] for quantity in scales if quantity in channels}
        self._main = next(iter(self._watched))
        self._unzeroed = {name for name, each in recorder.channels.items() if each.auto_zero}
        self._history: deque[tuple[float, Levels]] = deque(maxlen=_HISTORY)
        self._awaited: _Awaited | None = None
        self._looked_s, self._warned, self._waiting_told = -np.inf, False, False
        self.sign = 1.0
        """The direction in which the load was last seen to go."""

    @property
    def awaiting(self) -> bool:
        """Whether a test has not had its check afterwards yet."""
        return self._awaited is not None

    def is_ready(self, channel: str) -> bool:
        """Whether a channel's values count from a zero yet."""
        return channel not in self._unzeroed

    def holds(self, levels: Levels) -> bool:
        """Whether all of these are zero, within the tolerance."""
        return all(abs(value) <= self._tolerance * self._scales[quantity] for quantity, value in levels.items())

    def before(self, time_s: float) -> Levels:
        """The zeros before a test that began at that time.

        A bolt's force is taken at the last moment that the nut was at rest. Anything else is taken where it was
        nearest to zero since the test before, which leaves out a run-down and a bedding load.
        """
        earlier = [levels for moment_s, levels in self._history if moment_s <= time_s]
        if not earlier:
            return {}
        nearest = {quantity: min((levels[quantity] for levels in earlier), key=abs) for quantity in self._watched}
        at_rest = [levels for levels in earlier if self._only_main_is_off(levels)]
        if at_rest and self._main == "axial_force":
            nearest[self._main] = at_rest[-1][self._main]
        return nearest

    def await_return(self, done: Callable[[Levels, bool], None], since_s: float) -> None:
        """Have `done` called with the levels after the test that ended at `since_s`, and whether they are zero."""
        self.close()
        self._awaited = _Awaited(done)
        self._history = deque((each for each in self._history if each[0] > since_s), maxlen=_HISTORY)

    def close(self) -> bool:
        """End the wait with what has been seen. Returns whether a test is left with no check after it."""
        awaited, self._awaited = self._awaited, None
        if awaited and awaited.closest is not None:
            awaited.done(awaited.closest, self.holds(awaited.closest))
        return awaited is not None and awaited.closest is None

    def tick(self, now_s: float, *, busy: bool) -> None:
        """Look about twice a second. While a test is `busy`, no zero is changed."""
        if now_s < self._looked_s + 0.5:
            return
        self._looked_s = now_s
        self._first_zeros(now_s)
        resting = not busy and self._awaited is None
        if resting:
            self._unzeroed |= {name for name, live in self._recorder.channels.items() if _is_unplugged(live)}
        levels = self._steady_levels()
        if levels is None:
            return
        self._history.append((now_s, levels))
        if self._awaited and abs(levels[self._main]) < UNLOADED * self._scales[self._main]:
            self._returning(self._awaited, levels, now_s, busy)
        elif resting and self._has_rested(now_s, levels):
            self._resting(levels)

    def take(self, channel: str) -> None:
        """Take a zero on the operator's word that the channel is unloaded. What it showed before no longer counts."""
        self._recorder.zero(channel)
        self._unzeroed.discard(channel)
        self._history.clear()

    def _first_zeros(self, now_s: float) -> None:
        for name in sorted(self._unzeroed):
            live = self._recorder.channels[name]
            scale = self._scales.get(live.spec.quantity, np.inf)
            if (shown := self._steady(live, scale)) is None:
                continue
            stated = live.scaling is not None and (live.scaling.is_direct or live.spec.calibration is not None)
            self._recorder.zero(name)
            self._unzeroed.remove(name)
            if stated and abs(shown) > UNLOADED * scale:
                message = fill(
                    'Channel "{name}" showed {level} when it was zeroed. '
                    "If it was under load, unload it and start again.",
                    name=name,
                    level=measure(shown, live.spec.unit),
                )
                self._recorder.note("alarm", message, name, cause="zero")
        if self._unzeroed and not self._history and now_s > _FIRST_ZERO_S and not self._waiting_told:
            self._waiting_told = True
            names = ", ".join(sorted(self._unzeroed))
            message = fill("No steady signal to take a zero from on: {names}. Do not test yet.", names=names)
            self._recorder.note("alarm", message, cause="zero")

    def _steady(self, live: LiveChannel, scale: float) -> float | None:
        return live.steady_mean(drift=self._tolerance * scale / 5)

    def _steady_levels(self) -> Levels | None:
        levels = {}
        for quantity, live in self._watched.items():
            level = self._steady(live, self._scales[quantity]) if self.is_ready(live.spec.name) else None
            if level is None:
                return None
            levels[quantity] = level
        return levels

    def _returning(self, awaited: _Awaited, levels: Levels, now_s: float, busy: bool) -> None:
        if awaited.since_s is None:
            awaited.since_s = now_s
        if awaited.closest is None or self._offset(levels) < self._offset(awaited.closest):
            awaited.closest = levels
        below = self.sign * levels[self._main] < 0 and now_s > awaited.since_s
        if self.holds(levels) or below or now_s > awaited.since_s + _RETURN_S:
            self.close()
            if not busy:
                self._zero_again(levels)

    def _has_rested(self, now_s: float, levels: Levels) -> bool:
        """Whether the load is as it was two seconds ago, which a slow loading is not."""
        earlier = next((each for moment_s, each in reversed(self._history) if moment_s <= now_s - 2), None)
        return earlier is not None and self.holds({self._main: 10 * (levels[self._main] - earlier[self._main])})

    def _offset(self, levels: Levels) -> float:
        return max(abs(value) / self._scales[quantity] for quantity, value in levels.items())

    def _resting(self, levels: Levels) -> None:
        level, live = levels[self._main], self._watched[self._main]
        # No real load is below zero, so that much is the sensor's drift.
        is_just_below_zero = -UNLOADED * self._scales[self._main] < self.sign * level < 0
        if self.holds({self._main: level}):
            self._warned = False
        elif is_just_below_zero and live.auto_zero and self._only_main_is_off(levels):
            self._zero_again({self._main: level})
        elif not self._warned and self._only_main_is_off(levels):
            self._warned = True
            message = fill(
                'Channel "{name}" shows {level} at rest. Unload it, or start again to take a new zero.',
                name=live.spec.name,
                level=measure(level, live.spec.unit),
            )
            self._recorder.note("alarm", message, live.spec.name, cause="zero")

    def _only_main_is_off(self, levels: Levels) -> bool:
        return self.holds({quantity: value for quantity, value in levels.items() if quantity != self._main})

    def _zero_again(self, levels: Levels) -> None:
        """A torque that is off zero may be the drag of a nut being turned, so only a small one is zeroed."""
        for quantity, level in levels.items():
            live = self._watched[quantity]
            if live.auto_zero and (quantity == self._main or self.holds({quantity: 4 * level})):
                self._recorder.zero(live.spec.name)
