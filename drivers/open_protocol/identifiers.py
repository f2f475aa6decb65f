"""Tells the tool which bolt comes next, and knows that bolt again by the ID in a result."""

import contextlib
import zlib

from .framing import Message, Mid
from .results import Result
from .session import NoAnswer, Session

# A result has room for this many bytes of an ID.
_WIDTH = 25


def identifier(joint: str, bolt: int) -> str:
    """Such as `J12-B3`. A name that is too long or is not plain ASCII is shortened, and kept apart by a checksum."""
    ending = f"-B{bolt}"
    plain = "".join(character for character in joint if " " <= character <= "~").strip()
    if plain == joint and len(joint + ending) <= _WIDTH:
        return joint + ending
    ending = f"#{zlib.crc32(joint.encode('utf-8', 'replace')):08X}{ending}"
    return plain[: _WIDTH - len(ending)] + ending


class Identifiers:
    """Some controllers accept an ID and then ignore it, so only the ID that comes back counts."""

    def __init__(self) -> None:
        #: The ID that the tool should hold, and whether it has yet to be sent on this link.
        self.wanted = ""
        self.due = False
        self._mids = [Mid.SET_ID, Mid.SET_VEHICLE_ID]
        self._places: dict[str, tuple[str, int]] = {}
        self._returned: set[str] = set()

    def announce(self, joint: str, bolt: int) -> None:
        """Notes the next bolt."""
        text = identifier(joint, bolt)
        self._places[text] = (joint, bolt)
        self.due |= text != self.wanted
        self.wanted = text

    async def send(self, session: Session) -> bool:
        """Sends the wanted ID. False if the controller takes it in neither message."""
        self.due = False
        for mid in self._mids:
            with contextlib.suppress(NoAnswer):  # An answer names its request, so a late one does no harm.
                if (await session.ask(Message(mid, 1, self.wanted.encode("ascii")))).refusal is None:
                    self._mids = [mid]
                    return True
        return False

    def place_of(self, result: Result, *, fetched: bool) -> tuple[str, int] | tuple[None, None]:
        """The joint and bolt of a new result, if its ID tells."""
        # While the link was down the tool kept its last ID, and put it on every bolt.
        stale = fetched and result.workpiece in self._returned
        if stale or result.workpiece not in self._places:
            return None, None
        if result.kind == "tightening" and not result.aborted:
            self._returned.add(result.workpiece)
        return self._places[result.workpiece]
