"""What a driver needs of any link."""

from abc import ABC, abstractmethod
from typing import NamedTuple


class Chunk(NamedTuple):
    """Bytes that arrived after `start_s`, the last of them at `end_s`."""

    data: bytes
    start_s: float
    end_s: float


class Link(ABC):
    """An open byte stream. Every failure is a `LinkError`, after which the link is only closed."""

    #: Whether the far end sees a serial line, which has no connections and may be joined in mid-frame.
    serial = False
    #: Whether it brings only whole lines, so that the first can be trusted.
    whole_lines = False
    #: Whether the bytes of the last read had waited for a time that is not known.
    waited = False
    #: Why a line may have been missed, until that is passed on.
    warning = ""

    @abstractmethod
    def read(self, until_s: float) -> Chunk:
        """Returns as soon as there are bytes, or with none at `until_s`."""

    @abstractmethod
    def write(self, data: bytes) -> None:
        """Sends all of `data`."""

    def request(self, data: bytes) -> None:
        """Sends a command that has a reply. Only message-based links need to be told the difference."""
        self.write(data)

    @abstractmethod
    def close(self) -> None:
        """Frees the port. It never raises."""
