"""Uses a tool's own time stamps to notice a result that arrives late."""

from datetime import datetime

# Stamps are whole seconds, and links add some delay.
_TOLERANCE_S = 2.0
_EPOCH = datetime(2000, 1, 1)


class ToolClock:
    """Learns how the tool's clock stands against the rig's.

    The tool's clock may be unset, stopped, or changed for summer time. So it is believed only after two results
    have agreed on it, and no longer once it has fallen behind and stays there.
    """

    def __init__(self) -> None:
        self._offset_s: float | None = None
        self._trusted = False
        self._last_lag_s: float | None = None
        self._last_s = 0.0

    def delay_s(self, stamp: datetime | None, arrived_s: float) -> float | None:
        """How late a result that was sent unasked has arrived; None if it is on time, or if that cannot be told."""
        if stamp is None:
            return None
        offset_s = arrived_s - (stamp - _EPOCH).total_seconds()
        apart, self._last_s = arrived_s - self._last_s > 2 * _TOLERANCE_S, arrived_s
        lag_s = None if self._offset_s is None else offset_s - self._offset_s
        if lag_s is not None and self._trusted and lag_s > _TOLERANCE_S and not (apart and self._stays_behind(lag_s)):
            self._last_lag_s = lag_s
            return lag_s
        self._trusted = lag_s is not None and abs(lag_s) <= _TOLERANCE_S and (apart or self._trusted)
        self._offset_s, self._last_lag_s = offset_s, None
        return None

    def _stays_behind(self, lag_s: float) -> bool:
        return self._last_lag_s is not None and lag_s >= self._last_lag_s - _TOLERANCE_S

    def age_s(self, stamp: datetime | None, now_s: float) -> float | None:
        """How long ago a stored result happened; None if that cannot be told.

        One earlier result is enough to go by, if it puts this one between itself and now.
        """
        if stamp is None or self._offset_s is None:
            return None
        time_s = self._offset_s + (stamp - _EPOCH).total_seconds()
        plausible = time_s < now_s + _TOLERANCE_S and (self._trusted or time_s > self._last_s + _TOLERANCE_S)
        return max(now_s - time_s, 0.0) if plausible else None
