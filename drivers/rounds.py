"""How long to listen after a round of several questions, before its values are believed.

A surplus reply that comes just after the next question is taken for its answer, and moves a value to the wrong
channel. The only sign of that is the last true answer, which is then still to come.
"""

import statistics
from collections import deque

_MARGIN_S = 0.05


class Rounds:
    """Learns how long an instrument takes to answer all the questions of a round."""

    def __init__(self, interval_s: float) -> None:
        self._interval_s = interval_s
        self._durations_s: deque[float] = deque(maxlen=9)

    def listening_s(self, duration_s: float) -> float:
        """The wait after a round that took so long. Up to a margin, it uses the time to spare before the next."""
        self._durations_s.append(duration_s)
        usual_s = statistics.median_high(self._durations_s)
        spare_s = (self._interval_s - duration_s) / 2
        margin_s = min(max(usual_s, spare_s), _MARGIN_S)
        return max(1.25 * usual_s - duration_s, margin_s)
