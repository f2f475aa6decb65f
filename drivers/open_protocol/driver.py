"""Subscribes to a controller's results, and makes sure that each is recorded exactly once."""

import contextlib
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from pydantic import Field

from ..driver import Driver
from ..errors import InstrumentError, ProtocolError, printable, quoted
from ..events import Quality, Trace, WrenchResult
from ..port import Port
from ..settings import Settings
from ..simulation.simulator import Simulator
from ..tool_clock import ToolClock
from .framing import BLANK, Message, Mid, Refusal
from .history import History
from .identifiers import Identifiers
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


class OpenProtocolSettings(Settings):
    """`revision` is the highest to ask for. `framing` is needed only for a serial line behind a device server."""

    revision: int = Field(default=3, ge=1, le=3)
    traces: bool = False
    send_ids: bool = False
    timeout_s: float = Field(default=10.0, gt=0)  # As the specification suggests for TCP.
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
        self._history = History(port, self.emit)
        self._identifiers = Identifiers()
        #: The newest result when the recording began. Some controllers push it after the subscription.
        self._before_run: Result | None = None
        self._asked_for_newest = self._has_subscribed = False
        #: The revision of the last pushed result, which need not be the one that was agreed.
        self._revision = 0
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
        self._history.hangs_up |= self._session.just_refused
        self._session = Session(self.port, self.settings.timeout_s, serial, self._handle)
        self._owed: deque[Entry] = deque()
        self._unconfirmed: Trace | None = None
        self._history.begin_walk()
        await self._greet(serial)
        try:
            await self._set_up()
        except InstrumentError:
            with contextlib.suppress(InstrumentError):  # Or else the controller may keep our place taken.
                self._session.send(Message(Mid.STOP))
            raise

    async def _set_up(self) -> None:
        history = self._history
        # The answer may be a refusal, on which some controllers hang up; asking again would then go on for ever.
        if not self._asked_for_newest:
            await self._find_newest()
            self._asked_for_newest = True
            if history.is_behind:
                # The gap is filled first, to keep the bolts in order. A second walk finds any made meanwhile.
                await self._finish_walk()
                history.begin_walk()
        await self._subscribe()
        if self.settings.traces:
            await self._subscribe_to_traces()
        history.drop_a_hopeless_walk()
        self.fills_gap, self._asked_for_newest = history.walk is not None, False
        self._identifiers.due = bool(self._identifiers.wanted)

    async def read(self) -> None:
        if self._history.walk is not None:
            await self._walk_on()
        elif self._identifiers.due:
            if not await self._identifiers.send(self._session):
                self._warn(
                    "The controller takes no ID, by MID 0150 or 0050. Allow IDs from Open Protocol in its set-up."
                )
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

    def announce_bolt(self, joint: str, bolt: int) -> None:
        if self.settings.send_ids:
            self._identifiers.announce(joint, bolt)

    def _ladder(self, mid: int, *revisions: int) -> Ladder:
        return self._ladders.setdefault(mid, Ladder(list(revisions)))

    async def _insist(self, mid: int, what: str, *revisions: int) -> Message:
        answer = await self._session.negotiate(mid, self._ladder(mid, *revisions))
        if answer is None:
            if self._ladders.pop(mid).last_refusal == Refusal.UNKNOWN_MID and mid == Mid.SUBSCRIBE_RESULTS:
                raise InstrumentError(
                    "it does not know MID 0060 (error 99). Such a controller, as an MT Focus 6000, gives its results "
                    "only as MID 1201, which boltrig does not read yet"
                )
            raise InstrumentError(
                f"it refuses {what}, or hangs up, in every revision of MID {mid:04d}. "
                "Check its Open Protocol set-up, and that no other program is connected"
            )
        return answer

    async def _greet(self, serial: bool) -> None:
        try:
            answer = await self._insist(Mid.START, "to start", 6, 3, 1, BLANK)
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

    async def _find_newest(self) -> None:
        await self._history.find_newest(self._session, has_stations=self._station is not None)
        newest = self._history.newest
        if not self._has_subscribed:
            self._before_run = newest
        if newest and newest.unit and self._station in (None, newest.station):
            self._unit = self._unit or newest.unit
        if not self._history.offered:
            self._warn("The controller did not hand out stored results, so any made during a gap may be missed.")

    async def _subscribe(self) -> None:
        revisions = range(self.settings.revision, 0, -1)
        answer = await self._insist(Mid.SUBSCRIBE_RESULTS, "to send results", *revisions, BLANK)
        if answer.refusal not in (None, Refusal.ALREADY_SUBSCRIBED):
            raise InstrumentError(f"it refuses to send results (error {answer.refusal:02d}). Check its set-up")
        revision = max(self._ladders[Mid.SUBSCRIBE_RESULTS].revisions[0], 1)
        if revision < 3:
            if self.settings.unit is None:
                raise InstrumentError(
                    f"it sends results in revision {revision}, which names no unit. "
                    'Add the unit that the controller shows to the rig file, such as unit = "N·m"'
                )
            self._warn_of_revision(revision)
        self._revision, self._has_subscribed = self._revision or revision, True

    def _warn_of_revision(self, revision: int) -> None:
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
        elif message.mid == Mid.TRACE_PLOT:
            self._session.send(Message(Mid.ACCEPTED, 1, b"0901"))

    def _take_pushed(self, result: Result) -> None:
        self._unit = result.unit or self._unit
        self._tools.add(result.tool)
        self._revision = result.message.revision
        if self._revision < 3:
            self._warn_of_revision(self._revision)
        entry = self._ledger.original(result) or self._enter_pushed(result)
        if entry not in self._owed:
            self._owed.append(entry)
        self._send_acknowledgements()

    def _enter_pushed(self, result: Result) -> Entry:
        if self._before_run and not result.is_anonymous and result.repeats(self._before_run):
            self.notify(
                "warning", f"Result {result.id}, of {result.torque:g}, is from before this run and is left out."
            )
            return self._ledger.add(result, None)
        newest = self._history.newest
        if newest and not result.is_anonymous and result.key == newest.key:
            entry = self._report(result, late=True, age_s=self._tool_clock.age_s(result.stamp, self.port.now()))
        else:
            delay_s = self._tool_clock.delay_s(result.stamp, self.port.now())
            entry = self._report(result, late=delay_s is not None, age_s=delay_s)
        self._history.note_pushed(result)
        return entry

    def _send_acknowledgements(self) -> None:
        """An acknowledgement names no result, so they go out in the order in which the results came."""
        while self._owed and self._owed[0].saved:
            self._session.send(Message(Mid.RESULT_RECEIVED))
            self._owed.popleft().acknowledged = True

    async def _finish_walk(self) -> None:
        while self._history.walk is not None:
            await self._walk_on()

    async def _walk_on(self) -> None:
        for result in await self._history.walk_on(self._session):
            if self._ledger.original(result) is not None or not self._is_ours(result):
                continue
            if result.message.revision < 3 <= self._revision:
                self._warn("Stored results do not tell loosenings from tightenings here, so those fetched are flagged.")
                result = replace(result, flags=result.flags or Quality.SUSPECT)
            if self.settings.traces:
                self._warn("The traces of results that were made during a gap are not fetched.")
            self._report(result, late=True, age_s=self._tool_clock.age_s(result.stamp, self.port.now()))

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
        for name, text in result.unread.items():
            self.notify("warning", f"The {name} of result {result.id} is {quoted(text)}, which is not a number.")
        joint, bolt = self._identifiers.place_of(result, fetched=result.message.mid == Mid.STORED_RESULT)
        if joint is None and self._identifiers.wanted and not late:
            self._warn(
                f'A result came without the ID that was sent, and with "{result.workpiece}". It is placed by its '
                "order. Allow IDs from Open Protocol in the tool's set-up."
            )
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
            late=late,
            age_s=age_s,
            flags=result.flags,
            details=result.details,
            aborted=result.aborted,
            joint=joint,
            bolt=bolt,
        )
        event = self.checked(event)  # The ledger must know it as it will be acknowledged.
        self.emit(event)
        return self._ledger.add(result, event)

    def _warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            self.notify("warning", message)
