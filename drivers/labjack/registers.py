"""The registers of a T7, as LabJack's list of constants gives them. Addresses count from 0, high word first."""

import struct

#: Always holds `TEST_VALUE`, which proves the word order.
TEST, TEST_VALUE = 55100, 0x00112233
PRODUCT, SERIAL_NUMBER = 60000, 60028
#: Each input has two registers from `VOLTS` and from `RANGE`, and one from each of the others.
VOLTS, RANGE, NEGATIVE_INPUT, RESOLUTION = 0, 40000, 41000, 41500
SINGLE_ENDED = 199
INPUTS = 14


def to_float(words: list[int]) -> float:
    """The float in two registers."""
    return float(struct.unpack(">f", struct.pack(">HH", *words))[0])


def to_whole(words: list[int]) -> int:
    """The unsigned number in two registers."""
    return words[0] << 16 | words[1]


def float_words(value: float) -> list[int]:
    """A float as two registers."""
    return list(struct.unpack(">HH", struct.pack(">f", value)))
