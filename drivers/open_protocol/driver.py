"""Subscribes to a controller's results, and makes sure that each is recorded exactly once."""

from collections import deque
from collections.abc import Sequence
from datetime import datetime
from typing import Literal

from pydantic import Field

from ..driver import Driver
from ..errors import InstrumentError, ProtocolError, printable
from ..events import Trace, WrenchResult
from ..port import Port
from ..settings import Settings
from ..simulation.simulator import Simulator
from ..tool_clock import ToolClock
from .catching_up import Walk
from .framing import Message, Mid, Refusal
from .layouts import read_fields
from .ledger import Entry, Ledger
from .results import Result, parse_result, parse_trace, trace_subscription
from .session import Ladder, NoAnswer, Session

# The controller hangs up after 15 s without traffic.
_KEEP_ALIVE_S = 5.0
_TAKEN = {
    Refusal.BUSY: "its protocol is busy",
    Refusal.OTHER_MASTER: "another master is connected",
    Refusal.DISABLED: "Open Protocol is disabled on it",
    Refusal.ALREADY_CONNECTED: "another client is connected",
}

_Key = tuple[int, datetime | None]


class OpenProtocolSettings(Settings):
    """`revision` is the highest to ask for. `framing` is needed only for a serial line behind a device server."""

    revision: int = Field(default=3, ge=1, le=3)
    traces: bool = False
    framing: Literal["tcp", "serial"] | None = None


class OpenProtocol(Driver[OpenProtocolSettings]):
    """A result is acknowledged only once it is on disk; until then the controller repeats it."""

    summary = "Atlas Copco Open Protocol controllers (TCP and plain serial)"
    settings_type = OpenProtocolSettings
    tcp_port = 4545

    def __init__(self, settings: OpenProtocolSettings, channels: Sequence[str], port: Port) -> None:
        super().__init__(settings, channels, port)
        self._ladders: dict[int, Ladder] = {}
        self._tool_clock = ToolClock()
        self._ledger = Ledger()
        #: The result up to which nothing is missing; None until the controller has said where it stands.
        self._known: _Key | None = None
        #: The newest result when this link was opened. If the controller pushes that one, it is an old one.
        self._before_link: _Key | None = None
        self._asked_for_newest = self._has_history = False
        self._hangs_up_on_refusals = False
        self._session = Session(port, settings.timeout_s, False, self._handle)
        self._station: int | None = None
        self._tools: set[str] = set()
        self._unit = settings.unit
        self._warned: set[str] = set()

    @classmethod
    def channel_names(cls, settings: OpenProtocolSettings) -> Sequence[str]:
        return ("torque", "angle")

    @classmethod
    def unit(cls, settings: OpenProtocolSettings, channel: str) -> str | None:
        return "deg" if channel == "angle" else settings.unit

    @classmethod
    def gives_results(cls, settings: OpenProtocolSettings) -> bool:
        return True

    @classmethod
    def simulator_type(cls) -> type[Simulator[OpenProtocolSettings]]:
        from .simulator import ControllerSimulator

        return ControllerSimulator

    async def start(self) -> None:
        serial = self.settings.framing == "serial" if self.settings.framing else self.port.serial
        if serial:
            await self.port.collect()
        self._hangs_up_on_refusals |= self._session.just_refused
        self._session = Session(self.port, self.settings.timeout_s, serial, self._handle)
        self._owed: deque[Entry] = deque()
        self._unconfirmed: Trace | None = None
        # While a walk is due, a pushed result must not move the known one past what is missing.
        self._walk = self._new_walk()
        await self._greet(serial)
        # The answer may be a refusal, on which some controllers hang up; asking again would then go on for ever.
        if not self._asked_for_newest:
            await self._find_newest()
            self._asked_for_newest = True
            if self._walk is not None and self._before_link not in (None, self._known):
                # The gap is filled first, to keep the bolts in order. A second walk finds any made meanwhile.
                await self._finish_walk()
                self._walk = self._new_walk()
        await self._subscribe()
        if self.settings.traces:
            await self._subscribe_to_traces()
        if not self._has_history or (self._hangs_up_on_refusals and self._before_link is None):
            self._walk = None
        self.fills_gap, self._asked_for_newest = self._walk is not None, False

    async def read(self) -> None:
        if self._walk is not None:
            await self._walk_on(self._walk)
        elif self._unconfirmed or self.port.now() >= self._session.sent_s + _KEEP_ALIVE_S:
            await self._session.ask(Message(Mid.KEEP_ALIVE))
        else:
            await self._session.listen(self._session.sent_s + _KEEP_ALIVE_S)

    async def stop(self) -> None:
        await self._finish_walk()
        await self._session.ask(Message(Mid.STOP))

    def acknowledge(self, result: WrenchResult) -> None:
        self._ledger.mark_saved(result)
        self._send_acknowledgements()

    def _ladder(self, mid: int, *revisions: int) -> Ladder:
        return self._ladders.setdefault(mid, Ladder(list(revisions)))

    def _history(self) -> Ladder:
        """Only revision 7 names the station, which matters where several share one memory."""
        return self._ladder(Mid.ASK_STORED, *([] if self._station is None else [7]), 3, 2, 1)

    async def _insist(self, mid: int, what: str, *revisions: int) -> Message:
        answer = await self._session.negotiate(mid, self._ladder(mid, *revisions))
        if answer is None:
            del self._ladders[mid]
            raise InstrumentError(
                f"it refuses {what}, or hangs up, in every revision of MID {mid:04d}. "
                "Check its Open Protocol set-up, and that no other program is connected"
            )
        return answer

    async def _greet(self, serial: bool) -> None:
        try:
            answer = await self._insist(Mid.START, "to start", 6, 3, 1)
        except NoAnswer:
            if self._ladders[Mid.START].proven:
                raise
            answer = await self._session.ask(Message(Mid.START))  # It may pass over a revision that it does not know.
        if serial and answer.refusal == Refusal.ALREADY_CONNECTED:  # A serial line has one client: our earlier self.
            await self._session.ask(Message(Mid.STOP))
            answer = await self._insist(Mid.START, "to start")
        if answer.refusal is not None:
            reason = next((text for code, text in _TAKEN.items() if code == answer.refusal), "it refuses to start")
            raise InstrumentError(
                f"{reason} (error {answer.refusal:02d}). Close other programs that use the controller"
            )
        fields = read_fields(answer)
        self.identity = ", ".join(
            filter(None, (printable(fields.get(key, b"")) for key in ("name", "software", "serial")))
        )
        self._station = int(fields["station"]) if fields.get("station", b"").isdigit() else None

    async def _stored(self, result_id: int) -> Result | None:
        answer = await self._session.negotiate(Mid.ASK_STORED, self._history(), b"%010d" % result_id)
        return None if answer is None or answer.refusal is not None else parse_result(answer)

    async def _find_newest(self) -> None:
        try:
            newest = await self._stored(0)
            self._has_history = bool(self._history().revisions)
        except NoAnswer:  # The next link asks again, since the answer may only have been lost.
            if self._history().proven:
                raise
            newest, self._has_history = None, False
        self._before_link = newest.key if newest else None
        if not self._has_history:
            self._warn("The controller did not hand out stored results, so any made during a gap may be missed.")
        elif self._known is None:
            self._known = self._before_link or (0, None)

    async def _subscribe(self) -> None:
        answer = await self._insist(Mid.SUBSCRIBE_RESULTS, "to send results", *range(self.settings.revision, 0, -1))
        if answer.refusal not in (None, Refusal.ALREADY_SUBSCRIBED):
            raise InstrumentError(f"it refuses to send results (error {answer.refusal:02d}). Check its set-up")
        if (revision := self._ladders[Mid.SUBSCRIBE_RESULTS].revisions[0]) < 3:
            if self.settings.unit is None:
                raise InstrumentError(
                    f"it sends results in revision {revision}, which names no unit. "
                    'Add the unit that the controller shows to the rig file, such as unit = "N·m"'
                )
            self._warn(f"Results come in revision {revision}, which does not tell loosenings from tightenings.")

    async def _subscribe_to_traces(self) -> None:
        ladder = self._ladder(Mid.SUBSCRIBE, 1)
        try:
            await self._session.negotiate(Mid.SUBSCRIBE, ladder, trace_subscription().data)
        except NoAnswer:
            ladder.revisions.clear()
        if not ladder.revisions:
            self._warn("The controller does not offer traces. Results are recorded without them.")

    def _handle(self, message: Message) -> None:
        # A trace has no end mark, so only a sound message after it shows that it was whole.
        if self._unconfirmed:
            self.emit(self._unconfirmed)
            self._unconfirmed = None
        if message.mid == Mid.RESULT:
            self._take_pushed(parse_result(message))
        elif message.mid == Mid.TRACE:
            self._session.send(Message(Mid.ACCEPTED, 1, b"0900"))
            try:
                self._unconfirmed = parse_trace(message, self.port.now())
            except ProtocolError as error:
                self._warn(f"The result is kept, but {error}.")

    def _take_pushed(self, result: Result) -> None:
        self._unit = result.unit or self._unit
        self._tools.add(result.tool)
        if (entry := self._ledger.original(result)) is None:
            if result.key == self._before_link:
                entry = self._report(result, late=True, age_s=self._tool_clock.age_s(result.stamp, self.port.now()))
            else:
                delay_s = self._tool_clock.delay_s(result.stamp, self.port.now())
                entry = self._report(result, late=delay_s is not None, age_s=delay_s)
            if self._walk is None and result.id:
                self._known = result.key
        if entry not in self._owed:
            self._owed.append(entry)
        self._send_acknowledgements()

    def _send_acknowledgements(self) -> None:
        """An acknowledgement names no result, so they go out in the order in which the results came."""
        while self._owed and self._owed[0].saved:
            self._owed.popleft()
            self._session.send(Message(Mid.RESULT_RECEIVED))

    def _new_walk(self) -> Walk | None:
        return None if self._known is None else Walk(*self._known, survives_refusals=not self._hangs_up_on_refusals)

    async def _finish_walk(self) -> None:
        while self._walk is not None:
            await self._walk_on(self._walk)

    async def _walk_on(self, walk: Walk) -> None:
        walk.take(await self._stored(walk.next_id or 0))
        if walk.next_id is not None:
            return
        for result in reversed(walk.found):
            if self._ledger.original(result) is None and self._is_ours(result):
                self._report(result, late=True, age_s=self._tool_clock.age_s(result.stamp, self.port.now()))
        if walk.cut_short:
            self.notify("warning", "The gap may hold more results than were fetched. Look for them in the controller.")
        elif walk.missing:
            self.notify("warning", f"The controller has no result for {walk.missing} of the IDs in the gap.")
        self._known, self._walk = walk.found[0].key if walk.found else self._known, None

    def _is_ours(self, result: Result) -> bool:
        if result.station is not None and self._station is not None:
            return result.station == self._station
        if result.tool and any(self._tools) and result.tool not in self._tools:
            left_out = f"Stored result {result.id}, with a torque of {result.torque:g}, is left out"
            self.notify("warning", f"{left_out}: it was made by another tool, {result.tool}.")
            return False
        return True

    def _report(self, result: Result, *, late: bool, age_s: float | None) -> Entry:
        unit = result.unit or self._unit
        if unit is None:
            self.notify("warning", f"Result {result.id} has no unit. Add unit to the rig file.")
        event = WrenchResult(
            self.port.now(),
            result.torque,
            unit or "",
            kind=result.kind,
            id=result.id,
            angle_deg=result.angle_deg,
            ok=result.ok,
            label=result.workpiece,
            tool_time=result.stamp.isoformat() if result.stamp else "",
            late=late or self.results_are_late,
            age_s=age_s,
            flags=result.flags,
            details=result.details,
            aborted=result.aborted,
        )
        self.emit(event)
        return self._ledger.add(result, event)

    def _warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            self.notify("warning", message)
