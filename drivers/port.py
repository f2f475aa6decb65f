"""A driver's view of its link and of time.

Drivers are coroutines so that one piece of code serves two ways of running; asyncio plays no part. On a real link
the driver has a thread to itself, and nothing here ever suspends. Against a simulator it runs in its caller's thread
on a clock of its own, and suspends whenever that clock has caught up with the rig's, the `horizon_s`.
"""

import math
import threading
import types
from collections import deque
from collections.abc import Callable, Generator

from .clock import Clock, VirtualClock
from .errors import LinkError, ProtocolError, quoted
from .links.base import Chunk, Link

# On a real link, the longest that a request to acknowledge or to stop goes unnoticed.
_TURN_S = 0.05
#: Long enough for a stream to stop, or for a reply that was queued behind a late one to follow it.
SETTLE_S = 0.2
# A wait that ends this much too late shows that the process was stopped, or that the computer slept.
_PAUSE_S = 2.0
# A backlog comes in several pieces, as each buffer on its way empties in turn.
_SHORTEST_BACKLOG_S, _LONGEST_BACKLOG_S = 0.5, 5.0
# A read that returns sooner than this found its bytes waiting.
_AT_ONCE_S = 0.001


@types.coroutine
def _suspend() -> Generator[None, None, None]:
    yield


class Port:
    """Sends, receives and waits. It outlives the links that come and go beneath it."""

    def __init__(self, clock: Clock) -> None:
        self.link: Link | None = None
        self.horizon_s = math.inf
        self.heard_s = clock.now()
        #: Whether anything has ever arrived.
        self.has_heard = False
        #: The first few bytes that arrived on a serial line.
        self.first_serial_bytes = b""
        self.stopping = threading.Event()
        #: Whether the last bytes were of the backlog after a pause, so that nobody knows when they were sent.
        self.in_backlog = False
        #: Is told when a pause began, as soon as it is over.
        self.on_pause: Callable[[float], None] = lambda since_s: None
        #: Is told the bytes of each direction, ">" or "<", with their time.
        self.on_bytes: Callable[[str, bytes, float], None] = lambda direction, data, time_s: None
        self._clock = clock
        self._awake_s = self._resumed_s = clock.now()
        self._asked_s: float | None = None
        self._has_rested = False
        self._reply_times_s: deque[float] = deque([0.0], maxlen=8)

    def attach(self, link: Link) -> None:
        """Takes a link that has just been opened."""
        self.link, self._awake_s = link, self.now()
        self.in_backlog = self._has_rested = False

    @property
    def serial(self) -> bool:
        """Whether the link is a serial line."""
        return self._open_link().serial

    @property
    def whole_lines(self) -> bool:
        """Whether the link brings only whole lines, as a keyboard and a file do."""
        return self.link is not None and self.link.whole_lines

    @property
    def has_waited(self) -> bool:
        """Whether what was last received had waited for a time that is not known."""
        return self.in_backlog or (self.link is not None and self.link.waited)

    def now(self) -> float:
        """The time on the rig's axis."""
        return self._clock.now()

    def send(self, data: bytes) -> None:
        """Sends a command that has no reply."""
        self._notice_pause(self._awake_s)
        self.on_bytes(">", data, self.now())
        self._open_link().write(data)
        self._awake_s = self.now()

    def request(self, data: bytes) -> None:
        """Sends a command whose reply `receive` will bring."""
        self._notice_pause(self._awake_s)
        self.on_bytes(">", data, self.now())
        self._asked_s = self.now()
        self.in_backlog = self._has_rested = False  # The reply to a new question is fresh.
        self._open_link().request(data)
        self._awake_s = self.now()

    async def receive(self, until_s: float = math.inf) -> Chunk:
        """The next bytes. It may return none before `until_s`, so that the driver can see to other things."""
        simulated = isinstance(self._clock, VirtualClock)
        limit_s = self.horizon_s if simulated else self.now() + _TURN_S
        began_s = self.now()
        chunk = self._open_link().read(min(until_s, limit_s))
        self._notice_pause(self._awake_s)
        if self.in_backlog:
            chunk = self._follow_backlog(chunk, began_s)
        if chunk.data:
            self._note_arrival(chunk)
        elif self.horizon_s <= self.now() < until_s:
            await _suspend()
        self._has_rested = False
        return chunk

    async def expect(self, until_s: float, what: str) -> Chunk:
        """The next bytes, which must come by `until_s`. `what` names them in the error."""
        while True:
            overdue = self.now() >= until_s
            chunk = await self.receive(until_s)
            # Bytes that never stop coming must not put the deadline off for ever.
            if chunk.data and self.now() <= until_s + 1.0:
                return chunk
            if overdue:
                raise LinkError(f"{what} did not come. Check the cable, the link settings and the instrument's mode")

    async def collect(self, seconds: float = SETTLE_S) -> bytes:
        """The first few kilobytes of all that arrives for a while, such as a late reply or the end of a stream."""
        until_s, data = self.now() + seconds, b""
        while True:
            chunk = await self.receive(until_s)
            data = (data + chunk.data)[:4096]
            if self.now() >= until_s and (not chunk.data or len(data) == 4096):
                return data

    async def drain(self, quiet_s: float = _TURN_S) -> bool:
        """Throws away all that comes, until no reply can be on its way any more. False if the bytes never stop."""
        quiet_s = max(quiet_s, 2 * max(self._reply_times_s))
        for _ in range(10):
            if not await self.collect(quiet_s):
                return True
        return False

    async def expect_quiet(self, seconds: float = 0.0, *, ignoring: bytes = b"") -> None:
        """Raises if anything arrives for a while. A reply does not say what it answers, so none may be left over."""
        if stray := (await self.collect(seconds)).strip(ignoring):
            raise ProtocolError(f"it sent {quoted(stray)} unasked")

    async def pause(self, until_s: float, *, slack_s: float = 0.0) -> None:
        """Waits without reading, unless the recording is ending.

        An instrument with a memory does not mind being asked up to `slack_s` later. Simulations use that to ask
        once for each step of the rig's clock.
        """
        if not isinstance(self._clock, VirtualClock):
            self.stopping.wait(max(until_s - self.now(), 0.0))
            self._notice_pause(max(until_s, self._awake_s))
            self._has_rested = True
            return
        while self.horizon_s < until_s and not self.stopping.is_set():
            self._clock.advance_to(self.horizon_s)
            await _suspend()
        if not self.stopping.is_set():
            self._clock.advance_to(min(self.horizon_s, until_s + slack_s))

    def _note_arrival(self, chunk: Chunk) -> None:
        self.heard_s, self.has_heard = chunk.end_s, True
        if self.serial and len(self.first_serial_bytes) < 64:
            self.first_serial_bytes += chunk.data[:64]
        if self.has_waited:
            self.on_bytes("=", b"waited", chunk.end_s)
        # Bytes found after a rest came during it. Stamped at its end, a replay might put them after the next question.
        self.on_bytes("<", chunk.data, (chunk.start_s + chunk.end_s) / 2 if self._has_rested else chunk.end_s)
        if self._asked_s is not None:
            self._reply_times_s.append(chunk.end_s - self._asked_s)
            self._asked_s = None

    def _notice_pause(self, due_s: float) -> None:
        since_s, self._awake_s = self._awake_s, self.now()
        if self._awake_s > due_s + _PAUSE_S and self.link is not None and not isinstance(self._clock, VirtualClock):
            self.in_backlog, self._resumed_s = True, self._awake_s
            self.on_pause(since_s)

    def _follow_backlog(self, chunk: Chunk, began_s: float) -> Chunk:
        """The backlog is over once a read has had to wait. Until then, bytes have no time but that of their reading."""
        now_s = self.now()
        had_to_wait = not chunk.data or now_s - began_s > _AT_ONCE_S
        lasted_s = began_s - self._resumed_s
        if lasted_s > _LONGEST_BACKLOG_S or (lasted_s > _SHORTEST_BACKLOG_S and had_to_wait):
            self.in_backlog = False
            return chunk
        return Chunk(chunk.data, now_s, now_s)

    def _open_link(self) -> Link:
        if self.link is None:
            raise LinkError("the link is closed")
        return self.link
