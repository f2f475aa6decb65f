"""Register reads, framed and decoded by pymodbus.

Its framers are used rather than its clients, so that Modbus runs over the same links, clocks and supervision as
every other instrument.
"""

from pymodbus.exceptions import ModbusException
from pymodbus.framer import FramerBase, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU
from pymodbus.pdu.register_message import ReadHoldingRegistersRequest, ReadInputRegistersRequest

from ..errors import InstrumentError, ProtocolError, quoted

_EXCEPTIONS = {1: "the function", 2: "the address", 3: "the count"}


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
        self._reply = b""

    def request(self, function: int, address: int, count: int) -> bytes:
        """The request for `count` holding (function 3) or input (function 4) registers."""
        self._transaction = 0 if self._rtu else self._transaction % 65_000 + 1
        self._span, self._reply = (function, address, count), b""
        kind = ReadHoldingRegistersRequest if function == 3 else ReadInputRegistersRequest
        message = kind(address=address, count=count, dev_id=self._device_id, transaction_id=self._transaction)
        return self._framer.buildFrame(message)

    def feed(self, data: bytes) -> list[int] | None:
        """The registers, once the whole reply is there."""
        self._reply += data
        reply, (function, address, count) = self._reply, self._span
        head, tail = (1, 2) if self._rtu else (7, 0)
        if len(reply) <= head:
            return None
        size = head + 2 + (0 if reply[head] & 0x80 else 2 * count) + tail
        if len(reply) < size:
            return None
        # pymodbus would hunt for a frame within damaged bytes; here a reply is exactly one frame or it is nothing.
        _, _, _, pdu = self._framer.decode(reply) if self._rtu or reply[2:4] == b"\0\0" else (0, 0, 0, b"")
        if not pdu or self._framer.encode(pdu, self._device_id, self._transaction) != reply or len(reply) != size:
            raise ProtocolError(f"the reply {quoted(reply)} is damaged, or answers another request")
        if pdu[0] == function | 0x80:
            raise InstrumentError(
                f"it refuses {_EXCEPTIONS.get(pdu[1], 'the request')} (exception {pdu[1]}) when asked with function "
                f"{function} for {count} registers from address {address}. Check the register map"
            )
        if pdu[:2] != bytes([function, 2 * count]):
            raise ProtocolError(f"the reply {quoted(reply)} answers another request")
        try:
            return list(self._framer.decoder.decode(pdu).registers)
        except ModbusException as error:
            raise ProtocolError(f"the reply {quoted(reply)} cannot be decoded") from error
