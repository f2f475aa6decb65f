"""Commands and one-line replies, kept in step."""

from .errors import LinkError, ProtocolError, quoted
from .lines import LineSplitter
from .port import SETTLE_S, Port

_BLANK = b" \r\n"


class Dialogue:
    """Asks one question at a time.

    A reply does not say what it answers, so one late or extra line would shift every later value onto the wrong
    question. Anything unasked for is therefore an error, which ends the link and starts afresh.
    """

    def __init__(self, port: Port, timeout_s: float, *, ending: bytes = b"\n", limit: int = 512) -> None:
        self._port = port
        self._timeout_s = timeout_s
        self._ending = ending
        self._limit = limit
        #: Midway between the last question and its reply, which is the best guess of when a value was measured.
        self.answered_s = 0.0

    def tell(self, command: str) -> None:
        """Sends a command that has no reply."""
        self._port.send(command.encode("ascii") + self._ending)

    async def ask(self, query: str) -> bytes:
        """Sends a query and returns its reply."""
        await self._port.expect_quiet(ignoring=_BLANK)
        asked_s = self._port.now()
        self._port.request(query.encode("ascii") + self._ending)
        splitter = LineSplitter(self._limit)
        lines: list[bytes] = []
        while not lines:
            chunk = await self._port.expect(asked_s + self._timeout_s, f'the reply to "{query}"')
            lines = splitter.feed(chunk.data)
            if splitter.overflow:
                raise LinkError(f'the reply to "{query}" never ends: {quoted(splitter.overflow)}')
        if len(lines) > 1 or splitter.pending.strip():
            raise ProtocolError(f'it sent more than one reply to "{query}"')
        self.answered_s = (asked_s + self._port.now()) / 2
        return lines[0]

    async def greet(self, query: str) -> bytes:
        """Asks the first question on a new link, and makes sure that the reply is not left from an earlier one."""
        if self._port.serial:
            await self._port.collect()
        reply = await self.ask(query)
        if self._port.serial:
            await self._port.expect_quiet(SETTLE_S, ignoring=_BLANK)
        return reply
