"""Reads and writes of registers, framed by pymodbus.

Its framers are used rather than its clients, so that Modbus runs over the same links, clocks and supervision as
every other instrument.
"""

import struct

from pymodbus.framer import FramerBase, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU
from pymodbus.pdu.register_message import (
    ReadHoldingRegistersRequest,
    ReadInputRegistersRequest,
    WriteMultipleRegistersRequest,
)

from ..errors import InstrumentError, ProtocolError, quoted

_BUSY = 6
_GATEWAY = "the gateway cannot reach the device (exception {code}). Check device_id, and the gateway's serial side"
_NOT_MAPPED = " (exception {code}) when asked with function {function} for {count} registers from address {address}. "
_EXCEPTIONS = {
    1: "it refuses the function" + _NOT_MAPPED + "Check the register map",
    2: "it refuses the address" + _NOT_MAPPED + "Check the register map",
    3: "it refuses the count or the value" + _NOT_MAPPED + "Check the register map",
    4: "it reports a failure of its own (exception {code}). Look at its display",
    10: _GATEWAY,
    11: _GATEWAY,
}
_OTHER = "it refuses the request" + _NOT_MAPPED + "See its manual"
_WRITE = 16


def framer(*, rtu: bool, server: bool) -> FramerBase:
    """The framing of one side of the link."""
    return (FramerRTU if rtu else FramerSocket)(DecodePDU(server))


class Master:
    """Builds one request at a time, and takes only the reply that belongs to it."""

    def __init__(self, device_id: int, *, rtu: bool) -> None:
        self._device_id = device_id
        self._rtu = rtu
        self._framer = framer(rtu=rtu, server=False)
        self._transaction = 0
        self._span = (0, 0, 0)
        self._sent = self._received = b""

    def request(self, function: int, address: int, count: int) -> bytes:
        """The request for `count` holding (function 3) or input (function 4) registers."""
        kind = ReadHoldingRegistersRequest if function == 3 else ReadInputRegistersRequest
        return self._framed(kind(address=address, count=count), (function, address, count))

    def write_request(self, address: int, words: list[int]) -> bytes:
        """The request that sets holding registers. `feed` gives an empty list once that is confirmed."""
        message = WriteMultipleRegistersRequest(address=address, registers=words)
        return self._framed(message, (_WRITE, address, len(words)))

    def feed(self, data: bytes) -> list[int] | None:
        """The registers, once the whole reply is there."""
        self._received += data
        function, address, count = self._span
        pdu = self._whole_pdu()
        if pdu is None:
            return None
        if pdu == bytes([function | 0x80, _BUSY]):
            raise ProtocolError("it is busy (exception 6)")
        if pdu[0] == function | 0x80:
            cause = _EXCEPTIONS.get(pdu[1], _OTHER)
            raise InstrumentError(cause.format(code=pdu[1], function=function, count=count, address=address))
        if function == _WRITE and pdu == struct.pack(">BHH", *self._span):
            return []
        if function == _WRITE or pdu[:2] != bytes([function, 2 * count]):
            raise ProtocolError(f"the reply {quoted(self._received)} answers another request")
        return list(struct.unpack(f">{count}H", pdu[2:]))

    def _framed(self, message: ModbusPDU, span: tuple[int, int, int]) -> bytes:
        self._transaction = 0 if self._rtu else self._transaction % 65_000 + 1
        message.dev_id, message.transaction_id = self._device_id, self._transaction
        self._span, self._received = span, b""
        self._sent = self._framer.buildFrame(message)
        return self._sent

    def _whole_pdu(self) -> bytes | None:
        reply, (function, _, count) = self._received, self._span
        if self._rtu:
            # An RS-485 adapter may echo the request, and may give a zero byte whenever the bus changes hands.
            reply = reply.lstrip(b"\0").removeprefix(self._sent).lstrip(b"\0")
        head, tail = (1, 2) if self._rtu else (7, 0)
        if len(reply) <= head:
            return None
        length = 5 if function == _WRITE else 2 + 2 * count
        size = head + (2 if reply[head] & 0x80 else length) + tail
        if len(reply) < size:
            return None
        frame, rest = reply[:size], reply[size:]
        pdu = frame[head : size - tail]
        # pymodbus would hunt for a frame within damaged bytes; here a reply is exactly one frame or it is nothing.
        if self._framer.encode(pdu, self._device_id, self._transaction) == frame and not rest.strip(b"\0"):
            return pdu
        if self._rtu and self._sent.startswith(reply):
            return None  # The echo is not yet whole.
        raise ProtocolError(f"the reply {quoted(reply)} is damaged, or answers another request")
