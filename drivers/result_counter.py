"""Follows the number that a wrench gives each result, to notice those that never arrived."""

from .events import Notice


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
        if counter > last:
            lost = counter - last - 1
            message = f"The wrench's counter went from {last} to {counter}: {lost} did not arrive."
            return [Notice(time_s, "gap", f"{message} Look in the wrench's memory.", since_s, lost=lost)]
        if last >= 99 and set(str(last)) == {"9"} and counter <= 1:
            return []
        return [Notice(time_s, "restart", f"The wrench's counter went back from {last} to {counter}.")]
