"""Fetches the results that a controller stored during a gap, and says how many could not be fetched."""

from collections.abc import Callable
from datetime import datetime

from ..errors import ProtocolError
from ..events import Notice
from ..port import Port
from .catching_up import Walk
from .framing import Mid
from .results import Result, parse_result
from .session import Ladder, NoAnswer, Session


class History:
    """Knows up to which result nothing is missing. It outlives links."""

    def __init__(self, port: Port, emit: Callable[[Notice], None]) -> None:
        #: Whether the controller hands out stored results at all.
        self.offered = False
        #: The newest result when this link was opened.
        self.newest: Result | None = None
        #: The search that is under way. While there is one, a pushed result does not move the known one.
        self.walk: Walk | None = None
        #: Whether the controller has been seen to hang up after a refusal.
        self.hangs_up = False
        self._port = port
        self._emit = emit
        self._ladder: Ladder | None = None
        self._known: tuple[int, datetime | None] | None = None
        self._known_s = port.now()
        #: Set after a gap that could not be searched. The next result's ID then shows what it held.
        self._gap_is_open = False

    @property
    def is_behind(self) -> bool:
        """Whether the controller holds results that are newer than the known one."""
        return self.walk is not None and self.newest is not None and self.newest.key != self._known

    def begin_walk(self, below: Result | None = None) -> None:
        """Starts a search, if there is a known result to reach."""
        if self._known is not None:
            self.walk = Walk(*self._known, survives_refusals=not self.hangs_up, below=below)

    def drop_a_hopeless_walk(self) -> None:
        """Leaves the gap open where the controller will not say which result is its newest."""
        has_seen_one = self._known is not None and self._known[0] > 0
        if not self.offered or (self.newest is None and (self.hangs_up or has_seen_one)):
            self._gap_is_open |= self.walk is not None
            self.walk = None

    async def find_newest(self, session: Session, *, has_stations: bool) -> None:
        """Asks where the controller stands."""
        # Only revision 7 names the station, which matters where several share one memory.
        self._ladder = self._ladder or Ladder([7, 3, 2, 1] if has_stations else [3, 2, 1])
        try:
            self.newest = await self._stored(session, 0)
            self.offered = bool(self._ladder.revisions)
        except NoAnswer:  # The next link asks again, since the answer may only have been lost.
            if self._ladder.proven:
                raise
            self.newest, self.offered = None, False
        if self.offered and self._known is None:
            self._known = self.newest.key if self.newest else (0, None)

    def note_pushed(self, result: Result) -> None:
        """Moves on to a new result, or searches the hole that its ID reveals."""
        if self.walk is not None or not result.id:
            return
        known_id = self._known[0] if self._known else 0
        hole = 0
        if self._gap_is_open and known_id:
            hole = result.id - known_id - 1
        self._gap_is_open = False
        if hole > 0 and self.offered:
            self.begin_walk(below=result)
            return
        if hole > 0:
            self._report_lost(hole, f"The gap was not filled: the controller's IDs show up to {hole} results in it.")
        self._known, self._known_s = result.key, self._port.now()

    async def walk_on(self, session: Session) -> list[Result]:
        """Takes one step. With the last, it returns what was found, oldest first."""
        walk = self.walk
        if walk is None:
            return []
        walk.take(await self._stored(session, walk.next_id or 0))
        if walk.next_id is not None:
            return []
        if walk.refused:
            self._gap_is_open = True
            self._report_lost(0, "The gap is not filled yet, since the controller does not hand out its newest result.")
        elif walk.cut_short:
            lost = walk.missing + walk.left
            self._report_lost(
                lost, f"The gap was not filled: it may hold more results than were fetched, by its IDs {lost}."
            )
        elif walk.missing:
            message = f"The gap was not filled: the controller has no result for {walk.missing} of the IDs in it."
            self._report_lost(walk.missing, message)
        # A walk goes from the newest result down.
        top = walk.below or next(iter(walk.found), None)
        if top:
            self._known, self._known_s = top.key, self._port.now()
        self.walk = None
        return walk.found[::-1]

    async def _stored(self, session: Session, result_id: int) -> Result | None:
        assert self._ladder is not None
        answer = await session.negotiate(Mid.ASK_STORED, self._ladder, b"%010d" % result_id)
        if answer is None or answer.refusal is not None:
            return None
        try:
            result = parse_result(answer)
            if "id" in result.unread:
                raise ProtocolError("its ID is not a number")
        except ProtocolError as error:  # The frame is whole, so asking again would only bring the same.
            which = f"Stored result {result_id}" if result_id else "The newest stored result"
            self._emit(Notice(self._port.now(), "warning", f"{which} cannot be read: {error}."))
            return None
        return result

    def _report_lost(self, count: int, message: str) -> None:
        self._emit(Notice(self._port.now(), "gap", f"{message} Look in the controller.", self._known_s, lost=count))
