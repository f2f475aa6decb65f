"""Requests and their answers on one link, with results pushed in between."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..errors import LinkError, ProtocolError, Reopen, quoted
from ..port import Port
from .framing import BLANK, Framer, Message, Mid, Refusal

_ANSWERS: dict[int, int] = {Mid.START: Mid.STARTED, Mid.ASK_STORED: Mid.STORED_RESULT, Mid.KEEP_ALIVE: Mid.KEEP_ALIVE}
# A controller that is busy inside is asked again, so many times and so much later.
_RETRIES, _RETRY_S = 3, 0.5
# These refusals are about something other than the revision.
_FINAL = (
    Refusal.ALREADY_SUBSCRIBED,
    Refusal.NO_SUCH_RESULT,
    Refusal.BUSY,
    Refusal.OTHER_MASTER,
    Refusal.SUBSCRIPTION_EXISTS,
    Refusal.DISABLED,
    Refusal.ALREADY_CONNECTED,
)


class NoAnswer(LinkError):
    """The link is open, but a request went unanswered."""


@dataclass
class Ladder:
    """The revisions of a request still to be tried, best first. It outlives links, as a refusal may end one."""

    revisions: list[int]
    #: Once a revision has worked, a lost link is no longer taken for a refusal of it.
    proven: bool = False
    #: The error code that cost the last rung.
    last_refusal: int | None = None


class Session:
    """Keeps one request outstanding, and hands every message to `on_message` as it arrives."""

    def __init__(self, port: Port, timeout_s: float, serial: bool, on_message: Callable[[Message], None]) -> None:
        self.sent_s = port.now()
        self._port = port
        self._timeout_s = timeout_s
        self._serial = serial
        self._on_message = on_message
        self._framer = Framer()
        self._wants_blanks = False
        #: Whether the last answer was a refusal, and so may be why the link then closed.
        self.just_refused = False

    def send(self, message: Message) -> None:
        """Sends a message without waiting for an answer."""
        if self._wants_blanks and message.revision == 1:
            message = replace(message, revision=BLANK)
        self._port.send(message.encode_serial(from_host=True) if self._serial else message.encode())
        self.sent_s = self._port.now()

    async def listen(self, until_s: float) -> list[Message]:
        """Handles whatever arrives next, if anything does."""
        if self._framer.pending:
            until_s = min(until_s, self._port.heard_s + self._timeout_s)
        chunk = await self._port.receive(until_s)
        if not chunk.data and self._framer.pending and self._port.now() >= self._port.heard_s + self._timeout_s:
            raise ProtocolError(f"the message {quoted(self._framer.pending)} was cut short")
        messages = []
        for message in self._framer.feed(chunk.data):
            self._on_message(message)
            messages.append(message)
        return messages

    async def ask(self, request: Message) -> Message:
        """The answer to a request, which may be a refusal."""
        self.send(request)
        until_s = self._port.now() + self._timeout_s
        # A general subscription is answered in the name of what it subscribes to.
        subjects = (request.mid, Mid.TRACE) if request.mid == Mid.SUBSCRIBE else (request.mid,)
        answer = _ANSWERS.get(request.mid)
        while True:
            overdue = self._port.now() >= until_s
            for message in await self.listen(until_s):
                # A request with no answer of its own is only accepted or refused.
                settles_it = message.subject in subjects and (message.refusal is not None or answer is None)
                if message.mid == answer or settles_it:
                    self.just_refused = message.refusal is not None
                    return message
            if overdue:
                raise NoAnswer(
                    f"MID {request.mid:04d} got no answer in {self._timeout_s:g} s. "
                    "Check that Open Protocol is switched on there, or raise timeout_s"
                )

    async def negotiate(self, mid: int, ladder: Ladder, data: bytes = b"") -> Message | None:
        """The answer at the best revision that the controller takes; None if it takes none.

        Some controllers hang up after refusing, and some instead of refusing. Both raise `Reopen`, and the next link
        goes on from the same rung.
        """
        while ladder.revisions:
            try:
                answer = await self._ask_patiently(Message(mid, ladder.revisions[0], data), ladder.proven)
            except LinkError as error:
                if isinstance(error, NoAnswer) or ladder.proven:
                    raise
                if not self.just_refused:
                    del ladder.revisions[0]
                raise Reopen(str(error)) from error
            passing = ladder.proven and answer.refusal != Refusal.REVISION_UNSUPPORTED
            if answer.refusal is None or answer.refusal in _FINAL or passing:
                ladder.proven = True
                self._wants_blanks |= ladder.revisions[0] == BLANK
                return answer
            ladder.last_refusal = answer.refusal
            if answer.refusal == Refusal.UNKNOWN_MID:
                ladder.revisions.clear()
            else:
                del ladder.revisions[0]
        return None

    async def _ask_patiently(self, request: Message, proven: bool) -> Message:
        # Some controllers refuse a revision with "command failed", so that passes only once the revision has worked.
        passing = (Refusal.TIMED_OUT, Refusal.COMMAND_FAILED) if proven else (Refusal.TIMED_OUT,)
        answer = await self.ask(request)
        for _ in range(_RETRIES):
            if answer.refusal not in passing:
                break
            await self._port.pause(self._port.now() + _RETRY_S)
            answer = await self.ask(request)
        return answer
