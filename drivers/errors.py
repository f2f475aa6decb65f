"""What can go wrong between a rig file and an instrument."""

import codecs
import re

_TEXT = re.compile(rb"[\t\r\n -~]*")


class SettingsError(ValueError):
    """An instrument or a simulation is described wrongly. The message names the key and the cure."""


class InstrumentError(Exception):
    """An instrument cannot be reached, or does not behave as its manual says."""


class LinkError(InstrumentError):
    """The port or the socket failed, or the instrument fell silent."""


class ProtocolError(InstrumentError):
    """The bytes that arrived are not what the protocol allows, so no number is taken from them."""


class NotStarted(InstrumentError):
    """The instrument of that name could not be started. `port_opened` tells whether its port, at least, was there."""

    def __init__(self, message: str, instrument: str, port_opened: bool) -> None:
        super().__init__(message)
        self.instrument = instrument
        self.port_opened = port_opened


class Reopen(LinkError):
    """Asks for a new link at once, with no failure reported: the instrument hung up as part of a negotiation."""


def quoted(data: bytes, limit: int = 60) -> str:
    """Bytes from the wire as short printable text, safe to put in a message."""
    return '"' + repr(data[:limit])[2:-1] + ('..."' if len(data) > limit else '"')


def printable(data: bytes) -> str:
    """A text field from the wire, in UTF-8 or else Latin-1, without its padding and with controls made visible."""
    data = data.strip()
    try:
        # A field of fixed width may end in the middle of a character, which this decoder leaves out.
        text = codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        text = ""
    if text.isascii():
        text = data.decode("latin-1")
    return "".join(map(_visible, text))


def _visible(character: str) -> str:
    if character.isprintable() or character in "\u3000\xa0":
        return character
    if character.isascii():
        return "?"
    return character.encode("unicode_escape").decode()  # Part of another encoding. Two labels must not become one.


def seven_bit_parity(data: bytes) -> str | None:
    """`even` or `odd` if the bytes are text of seven bits with that parity, read as eight. Else None."""
    parities = {byte.bit_count() % 2 for byte in data}
    if len(data) < 8 or data.isascii() or len(parities) > 1 or not is_text(bytes(b & 0x7F for b in data)):
        return None
    return ("even", "odd")[parities.pop()]


def is_text(data: bytes) -> bool:
    """Whether the bytes are all printable ASCII, tabs and line ends."""
    return _TEXT.fullmatch(data) is not None


def likely_cause(data: bytes, *, from_a_wire: bool = True) -> str:
    """Why bytes that should be text cannot be read, as a sentence."""
    if not from_a_wire:
        return "The likely cause is the output format, the encoding, or at a keyboard its layout or Caps Lock."
    if parity := seven_bit_parity(data):
        return f'It looks like text of 7 bits: try data_bits = 7 and parity = "{parity}".'
    if is_text(data):
        return "It is clean text, so the likely cause is the output format, the line ending or the choice of driver."
    return "The likely cause is a wrong baud rate or parity."
