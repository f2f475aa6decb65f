"""What a user can tell the reader when a file allows two readings."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from typing import Self

from ..errors import InputError

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "bar": "|"}
DECIMALS = {"point": ".", "comma": ","}
DATE_ORDERS = ("dmy", "mdy", "ymd")
WIDE = ("bolts", "joints", "repeats", "keep")


@dataclass(frozen=True)
class ReadOptions:
    """Settles what a file leaves open. Everything that is left as None is found from the file."""

    map: tuple[str, ...] = ()
    """Entries `COLUMN=QUANTITY[:UNIT]`."""
    sheet: str | None = None
    """The name or number of a workbook's sheet or a TDMS file's group, or `all`."""
    header_row: int | None = None
    """The row that holds the column names, counted from 1; 0 when there is none."""
    delimiter: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    progress: Callable[[float], None] | None = field(default=None, compare=False)
    """Called with the share of a long file that has been read."""
    wide: str | None = None
    """What the like columns of a wide sheet stand for: bolts, joints or repeats. `keep` leaves them as columns."""
    columns: tuple[str, ...] = ()
    """The columns that the caller will ask for by name. A wide sheet stays as it is if one of them is its own."""
    every_row: bool = False
    """Whether each row under the header is data, even one that looks like a total, an example or a remark."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "map", (self.map,) if isinstance(self.map, str) else tuple(self.map))
        object.__setattr__(self, "delimiter", _sign("`delimiter` (--delimiter)", self.delimiter, DELIMITERS))
        object.__setattr__(self, "decimal", _sign("`decimal` (--decimal)", self.decimal, DECIMALS))
        _check("`date_order` (--date-order)", self.date_order, DATE_ORDERS)
        _check("`wide` (--wide)", self.wide, WIDE)
        if self.header_row is not None and self.header_row < 0:
            raise InputError("`header_row` (--header-row) counts from 1. Use 0 for a table with no header.")

    def asking_for(self, *names: str | None) -> Self:
        """The options of a caller that will ask for these columns by name."""
        return replace(self, columns=(*self.columns, *filter(None, names)))


def _sign(option: str, given: str | None, signs: dict[str, str]) -> str | None:
    if given is None or given in signs.values():
        return given
    _check(option, given.lower(), signs)
    return signs[given.lower()]


def _check(option: str, given: str | None, known: Collection[str]) -> None:
    if given is not None and given not in known:
        raise InputError(f'{option} "{given}" is not known. Use one of {", ".join(known)}.')
