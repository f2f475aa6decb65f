"""One Modbus request at a time, over a driver's port."""

from ..port import Port
from ..settings import Settings


class Client:
    """Belongs to one link."""

    def __init__(self, port: Port, settings: Settings, device_id: int, *, rtu: bool) -> None:
        from .protocol import Master  # pymodbus is slow to import.

        self._port = port
        self._timeout_s = settings.timeout_s
        self._device_id = device_id
        self._master = Master(device_id, rtu=rtu)
        # RTU frames are told apart by three and a half characters of silence.
        self._silence_s = max(38.5 / settings.baud, 0.00175) if rtu else 0.0

    async def read(self, function: int, address: int, count: int) -> list[int]:
        """Holding (function 3) or input (function 4) registers."""
        return await self._exchange(self._master.request(function, address, count))

    async def write(self, address: int, words: list[int]) -> None:
        """Sets holding registers."""
        await self._exchange(self._master.write_request(address, words))

    async def _exchange(self, request: bytes) -> list[int]:
        await self._port.expect_quiet(self._silence_s, ignoring=b"\0")
        self._port.request(request)
        until_s, words = self._port.now() + self._timeout_s, None
        while words is None:
            chunk = await self._port.expect(until_s, f"the reply of device {self._device_id}")
            words = self._master.feed(chunk.data)
        return words
