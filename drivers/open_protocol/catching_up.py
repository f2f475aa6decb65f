"""Decides which stored results to ask for after a gap."""

from datetime import datetime

from .results import SAME_RESULT, Result

_MOST_REQUESTS = 2000
# With no known result to reach, this many refusals in a row are taken for the bottom of the memory.
_BOTTOM = 50


class Walk:
    """Goes down from the controller's newest result to the last one that is known.

    One rule serves both kinds of controller. Those of the base specification refuse an ID that they lack, and a
    Power Focus 6000 answers with the nearest below. Either way the next request is for one less than the last ID.
    """

    def __init__(
        self, known_id: int, known_stamp: datetime | None, *, survives_refusals: bool, below: Result | None = None
    ) -> None:
        """With `below`, it starts under that result, and never asks which is the newest."""
        #: The ID to ask for next; 0 means the newest, and None that the walk is over.
        self.next_id: int | None = below.id - 1 if below else 0
        #: The result under which it started.
        self.below = below
        #: The results above the known one, newest first.
        self.found: list[Result] = []
        #: How many IDs the controller did not have, or gave in a form that cannot be read.
        self.missing = 0
        #: Whether the walk gave up before it reached the known result.
        self.cut_short = False
        #: How many IDs were then left, where that is known.
        self.left = 0
        #: Whether the controller denied having any result, although one has been seen.
        self.refused = False
        self._floor_id = known_id
        self._known_stamp = known_stamp
        self._not_before: datetime | None = None
        self._survives_refusals = survives_refusals
        self._requests = self._refused_in_a_row = 0

    def take(self, reply: Result | None) -> None:
        """Moves on, given the answer to `next_id`, or None if there was no such result."""
        asked = self.next_id or 0
        self.refused = reply is None and not asked and bool(self._floor_id)
        if reply is not None and not asked and self._has_restarted(reply):
            self._floor_id, self._not_before = 0, self._known_stamp
        if reply is None or (asked and reply.id > asked):
            self._refused_in_a_row += bool(asked)
            below = 0 if not self._floor_id and self._refused_in_a_row >= _BOTTOM else asked - 1
        elif reply.id <= self._floor_id or (self._not_before and reply.stamp and reply.stamp <= self._not_before):
            below = 0
        else:
            self.found.append(reply)
            self.missing, self._refused_in_a_row = self.missing + self._refused_in_a_row, 0
            below = reply.id - 1
        self._requests += 1
        exhausted = self._requests >= _MOST_REQUESTS or (reply is None and not self._survives_refusals)
        self.cut_short = below > self._floor_id and exhausted
        if self.cut_short and self._floor_id:
            self.left = below - self._floor_id
        self.next_id = below if below > self._floor_id and not exhausted else None
        if self.next_id is None and self._floor_id:
            self.missing += self._refused_in_a_row

    def _has_restarted(self, newest: Result) -> bool:
        """A result that is later than the known one, yet has no higher ID, shows that the count began again."""
        if newest.id > self._floor_id or self._known_stamp is None or newest.stamp is None:
            return False
        return newest.stamp > self._known_stamp + SAME_RESULT * (newest.id == self._floor_id)
