"""Commands and one-line replies, kept in step."""

from collections import deque
from collections.abc import Callable, Sequence

from .errors import LinkError, ProtocolError, quoted
from .lines import LineSplitter
from .port import SETTLE_S, Port
from .rounds import Rounds

_BLANK = b" \r\n\x00"
# XON and XOFF, which a device server may pass through.
_FLOW_CONTROL = b"\x11\x13"


class Dialogue:
    """Asks one question at a time.

    A reply does not say what it answers, so one late or extra line would shift every later value onto the wrong
    question. Anything unasked for is therefore an error, after which the line must fall quiet or be opened anew.
    Padding, flow-control bytes and echoes of what was sent are no replies, and are passed over.
    """

    def __init__(
        self,
        port: Port,
        timeout_s: float,
        *,
        ending: bytes = b"\n",
        limit: int = 512,
        is_spare: Callable[[bytes], bool] = lambda line: False,
    ) -> None:
        """`is_spare` knows the lines that the instrument may send by itself between two questions."""
        self._port = port
        self._timeout_s = timeout_s
        self._ending = ending
        self._limit = limit
        self._is_spare = is_spare
        self._sent: deque[bytes] = deque(maxlen=32)
        #: Midway between the last question and its reply, which is the best guess of when a value was measured.
        self.answered_s = 0.0

    def tell(self, command: str) -> None:
        """Sends a command that has no reply."""
        self._port.send(self._encoded(command))

    async def ask(self, query: str) -> bytes:
        """Sends a query and returns its reply."""
        await self._expect_quiet(0.0)
        asked_s = self._port.now()
        self._port.request(self._encoded(query))
        splitter = LineSplitter(self._limit)
        lines: list[bytes] = []
        while not lines:
            chunk = await self._port.expect(asked_s + self._timeout_s, f'the reply to "{query}"')
            lines = self._replies(splitter.feed(chunk.data.translate(None, _FLOW_CONTROL)))
            if splitter.overflow:
                raise LinkError(f'the reply to "{query}" never ends: {quoted(splitter.overflow)}')
        if len(lines) > 1 or splitter.pending.strip(_BLANK):
            raise ProtocolError(f'it sent more than one reply to "{query}"')
        self.answered_s = (asked_s + self._port.now()) / 2
        return lines[0]

    async def ask_each(self, queries: Sequence[str], rounds: Rounds) -> list[tuple[bytes, float]]:
        """Each query's reply with its time, once it is sure that none belongs to another."""
        began_s = self._port.now()
        replies = [(await self.ask(query), self.answered_s) for query in queries]
        if len(queries) > 1:
            await self._expect_quiet(rounds.listening_s(self._port.now() - began_s))
        return replies

    async def greet(self, query: str) -> bytes:
        """Asks the first question on a new link, and makes sure that the reply is not left from an earlier one."""
        if self._port.serial:
            await self._port.collect()
        reply = await self.ask(query)
        if self._port.serial:
            await self._expect_quiet(SETTLE_S)
        return reply

    def _encoded(self, command: str) -> bytes:
        # Only a command that ends a line comes back as a line. Any other could look like a value.
        if self._ending.endswith((b"\r", b"\n")):
            self._sent.append(command.encode("ascii"))
        return command.encode("ascii") + self._ending

    def _replies(self, lines: list[bytes]) -> list[bytes]:
        stripped = (line.strip(b"\x00") for line in lines)
        return [line for line in stripped if line.strip() and line not in self._sent]

    async def _expect_quiet(self, seconds: float) -> None:
        stray = (await self._port.collect(seconds)).translate(None, _FLOW_CONTROL)
        if stray.strip(_BLANK) and not stray.rstrip(b" \x00").endswith((b"\r", b"\n")):
            stray += await self._port.collect(0.05)  # The rest of an echo, or of a spare line.
        if not all(map(self._is_spare, self._replies(stray.splitlines()))):
            raise ProtocolError(f"it sent {quoted(stray.strip(_BLANK))} unasked")
