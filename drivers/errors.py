"""What can go wrong between a rig file and an instrument."""


class SettingsError(ValueError):
    """An instrument or a simulation is described wrongly. The message names the key and the cure."""


class InstrumentError(Exception):
    """An instrument cannot be reached, or does not behave as its manual says."""


class LinkError(InstrumentError):
    """The port or the socket failed, or the instrument fell silent."""


class ProtocolError(InstrumentError):
    """The bytes that arrived are not what the protocol allows, so no number is taken from them."""


class Reopen(LinkError):
    """Asks for a new link at once, with no failure reported: the instrument hung up as part of a negotiation."""


def quoted(data: bytes, limit: int = 60) -> str:
    """Bytes from the wire as short printable text, safe to put in a message."""
    return '"' + repr(data[:limit])[2:-1] + ('..."' if len(data) > limit else '"')


def printable(data: bytes) -> str:
    """A text field from the wire, without its padding and with control characters replaced."""
    return "".join(c if c.isprintable() else "?" for c in data.strip().decode("latin-1"))
