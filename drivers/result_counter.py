"""Follows the number that a wrench gives each result, to notice those that never arrived."""

from .events import Notice

_MOST_LOST_GOING_ROUND = 50


class ResultCounter:
    """A counter that ends in nines and then starts again has only gone round."""

    def __init__(self) -> None:
        self._last: int | None = None
        self._last_s = 0.0

    def follow(self, counter: int, time_s: float) -> list[Notice]:
        """What there is to say about the next result's number."""
        last, since_s = self._last, self._last_s
        self._last, self._last_s = counter, time_s
        if last is None or counter in (last, last + 1):
            return []
        lost = _skipped(last, counter)
        if lost is None:
            return [Notice(time_s, "restart", f"The wrench's counter went back from {last} to {counter}.")]
        if not lost:
            return []
        message = f"The wrench's counter went from {last} to {counter}: {lost} did not arrive."
        return [Notice(time_s, "gap", f"{message} Look in the wrench's memory.", since_s, lost=lost)]


def _skipped(last: int, counter: int) -> int | None:
    """How many numbers lie between the two; None if the counter was set back."""
    if counter > last:
        return counter - last - 1
    end: int = 10 ** len(str(last)) - 1
    skipped = end - last + max(counter - 1, 0)  # Some counters start again at 0, and some at 1.
    if last >= 99 and skipped <= _MOST_LOST_GOING_ROUND:
        return skipped
    return None
