"""Tells from a crew's own pace whether a result came too soon to be of the next bolt."""

from collections import deque
from statistics import median

# After this long the wrench has been put down, however slow the crew is.
_LONGEST_REHIT_S = 15.0
_REMEMBERED, _ENOUGH = 12, 3
_SHARE_OF_THE_QUICKEST, _SHARE_OF_THE_USUAL = 0.5, 0.8


class Pace:
    """The latest times that were taken from one bolt to the next."""

    def __init__(self) -> None:
        self._times_s: deque[float] = deque(maxlen=_REMEMBERED)

    def add(self, time_s: float) -> None:
        """The next bolt took so long."""
        self._times_s.append(time_s)

    def is_too_soon(self, time_s: float, *, after_a_bad_one: bool) -> bool:
        """A bad result tempts a crew to pull again, so less haste is suspect after one."""
        if time_s >= _LONGEST_REHIT_S:
            return False
        if after_a_bad_one:
            return not self._times_s or time_s < _SHARE_OF_THE_USUAL * median(self._times_s)
        return len(self._times_s) >= _ENOUGH and time_s < _SHARE_OF_THE_QUICKEST * min(self._times_s)
