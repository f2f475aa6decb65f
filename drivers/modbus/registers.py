"""A register map as a rig file gives it, and the values that it describes."""

import struct
from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from ..events import Quality
from ..settings import Table

_FORMATS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f"}
_MOST_REGISTERS = 125


def on_the_wire(number: int) -> tuple[int, int]:
    """The function code and the address of a register as manuals number it: 30001 is (4, 0), and 40001 is (3, 0)."""
    table, offset = divmod(number, 10_000 if number < 100_000 else 100_000)
    if table not in (3, 4) or not 1 <= offset <= 65_536:
        raise ValueError(f"{number} is no register. Count input registers from 30001 and holding registers from 40001")
    return 7 - table, offset - 1


def _numbered(number: int) -> int:
    on_the_wire(number)
    return number


_Number = Annotated[int, AfterValidator(_numbered)]
_Bit = Annotated[int, Field(ge=0, le=15)]


class Register(Table):
    """Where one channel is, and which bits of a `status` register give its sign and its faults."""

    number: _Number
    type: Literal["int16", "uint16", "int32", "uint32", "float32"]
    word_order: Literal["high-first", "low-first"] = "high-first"
    decimals: int | None = Field(default=None, ge=0, le=9)
    unit: str | None = None
    status: _Number | None = None
    block: tuple[_Number, _Number] | None = None
    negative_bit: _Bit | None = None
    overload_bits: tuple[_Bit, ...] = ()
    open_gauge_bits: tuple[_Bit, ...] = ()
    invalid_bits: tuple[_Bit, ...] = ()

    @model_validator(mode="after")
    def _fits_one_request(self) -> Self:
        has_bits = self.negative_bit is not None or any(self.fault_bits.values())
        if has_bits and self.status is None:
            raise ValueError("it names bits, but no register that holds them. Add status")
        if any(on_the_wire(number)[0] != self.span[0] for number in self._others) or self.span[2] > _MOST_REGISTERS:
            raise ValueError("the value and its status must be read in one request, so they must lie close together")
        return self

    @property
    def width(self) -> int:
        """How many registers the value takes."""
        return struct.calcsize(_FORMATS[self.type]) // 2

    @property
    def span(self) -> tuple[int, int, int]:
        """The function, first address and count of the one request that reads the value and its status together."""
        function, address = on_the_wire(self.number)
        places = [address, address + self.width - 1, *(on_the_wire(number)[1] for number in self._others)]
        return function, min(places), max(places) + 1 - min(places)

    @property
    def _others(self) -> list[int]:
        return [number for number in (self.status, *(self.block or ())) if number is not None]

    @property
    def fault_bits(self) -> dict[Quality, tuple[int, ...]]:
        """The status bits that mean each fault."""
        return {
            Quality.OPEN_GAUGE: self.open_gauge_bits,
            Quality.OVERLOAD: self.overload_bits,
            Quality.INVALID: self.invalid_bits,
        }

    def decode(self, words: Sequence[int]) -> tuple[float, Quality]:
        """The value before its decimal point is placed, given the registers of `span`."""
        start = on_the_wire(self.number)[1] - self.span[1]
        status = 0 if self.status is None else words[on_the_wire(self.status)[1] - self.span[1]]
        own = self._ordered(words[start : start + self.width])
        value: float = struct.unpack(_FORMATS[self.type], struct.pack(f">{self.width}H", *own))[0]
        # Some firmware sends a magnitude and some two's complement; both set the sign bit.
        if self.negative_bit is not None and status >> self.negative_bit & 1:
            value = -abs(value)
        faults = (fault for fault, bits in self.fault_bits.items() if any(status >> bit & 1 for bit in bits))
        return value, next(faults, Quality.GOOD)

    def encode(self, value: float) -> tuple[list[int], int]:
        """The registers of a value, held within its type, and the status bits that go with it."""
        status = 0
        if self.negative_bit is not None and value < 0:
            value, status = -value, 1 << self.negative_bit
        if self.type != "float32":
            span = 1 << 16 * self.width
            lowest = 0 if self.type.startswith("u") else -span // 2
            value = round(min(max(value, lowest), lowest + span - 1))
        return self._ordered(struct.unpack(f">{self.width}H", struct.pack(_FORMATS[self.type], value))), status

    def _ordered(self, words: Sequence[int]) -> list[int]:
        return list(words if self.word_order == "high-first" else reversed(words))


#: The register in which a Laumas states its unit (high byte) and the index of its division (low byte).
LAUMAS_DIVISION = 40014


def laumas_decimals(word: int) -> int | None:
    """The decimals of that division: 0 to 6 are 100 to 1, and each further three add one. None if it states none."""
    index = word & 0xFF
    if word == 0 or index > 18:
        return None
    return max(index - 4, 0) // 3


def _weight(number: int, status: int, negative_bit: int, **keys: tuple[int, ...]) -> dict[str, object]:
    return {"number": number, "type": "int32", "status": status, "negative_bit": negative_bit, **keys}


PRESETS: dict[str, dict[str, object]] = {
    # DGT1S and DGT4X manuals. Underload counts as overload: either way the weight is beyond the scale.
    "dini-argeo": {
        "registers": {
            "gross": _weight(30001, 30005, 1, overload_bits=(3, 4)),
            "net": _weight(30003, 30005, 0, overload_bits=(3, 4), block=(30001, 30005)),
        }
    },
    # A DGT4X set up as four independent scales has other status bits.
    "dini-argeo-4": {
        "registers": {str(n + 1): _weight(40203 + 3 * n, 40202 + 3 * n, 0, overload_bits=(2, 3)) for n in range(4)}
    },
    # The map is from the TLU manual, and the status bits from that of the related LCB.
    "laumas": {
        "registers": {
            "gross": _weight(
                40008, 40007, 7, open_gauge_bits=(0,), invalid_bits=(1,), overload_bits=(2, 3, 4), block=(40007, 40011)
            ),
            "net": _weight(40010, 40007, 8, open_gauge_bits=(0,), invalid_bits=(1,), overload_bits=(2, 3, 5)),
            "peak": _weight(40012, 40007, 9, open_gauge_bits=(0,), invalid_bits=(1,), overload_bits=(2, 3)),
        }
    },
}
