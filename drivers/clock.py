"""The rig's time axis, in seconds from the moment the clock was made. It never follows the wall clock."""

import sys
import time
from typing import Protocol


class Clock(Protocol):
    """Tells the time and lets it pass."""

    def now(self) -> float:
        """Seconds since the start."""

    def sleep(self, seconds: float) -> None:
        """Returns when the clock has moved on by `seconds`."""


def _counter_s() -> float:
    """A counter that runs on while the computer sleeps, so that a sleep shows as the pause that it was."""
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    if sys.platform == "darwin":
        return time.clock_gettime(time.CLOCK_MONOTONIC)
    # On Windows before Python 3.13, time.monotonic moves in steps of 16 ms; this counter does not.
    return time.perf_counter()


class RealClock:
    """Monotonic time. A `speed` above 1 hurries a rig made only of simulators."""

    def __init__(self, speed: float = 1.0) -> None:
        self._speed = speed
        self._start = _counter_s()

    def now(self) -> float:
        """Seconds since the start."""
        return (_counter_s() - self._start) * self._speed

    def sleep(self, seconds: float) -> None:
        """Waits for `seconds` of this clock."""
        time.sleep(max(seconds, 0.0) / self._speed)


class VirtualClock:
    """Time that passes only when asked to, and then at once. It serves rigs made only of simulators."""

    def __init__(self, start_s: float = 0.0) -> None:
        self._now_s = start_s

    def now(self) -> float:
        """Seconds since the start."""
        return self._now_s

    def sleep(self, seconds: float) -> None:
        """Moves on by `seconds`."""
        self._now_s += max(seconds, 0.0)

    def advance_to(self, time_s: float) -> None:
        """Moves on to exactly `time_s`, unless that has passed."""
        self._now_s = max(self._now_s, time_s)
