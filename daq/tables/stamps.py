"""Dates and times of day in their usual spellings, read a column at a time."""

import re
from array import array
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

_MONTHS = ("jan", "feb", "mar|mär|mrz", "apr", "may|mai", "jun", "jul", "aug", "sep", "oct|okt", "nov", "dec|dez")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*\.?"
_DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)|'\d\d-\d\d-\d\d|\d{4}年 ?\d\d?月 ?\d\d?日"
    rf"|\d\d?\.?[ -]?{_MONTH}[ ,-]*(?:\d{{4}}|\d\d)|{_MONTH} \d\d?,? \d{{4}}"
)
_CLOCK = (
    r"(?P<hours>\d{1,3}):(?P<minutes>\d\d)(?::(?P<seconds>\d\d))?(?:[.,:](?P<fraction>\d+))? ?(?P<half>[ap]m)?"
    r"(?:Z|UTC|(?P<zone>[-+])(?P<zone_hours>\d\d):?(?P<zone_minutes>\d\d))?"
)
STAMP = re.compile(rf"(?=.)(?:(?P<date>{_DATE})(?:$|[T_]|,? +|(?<=日)))?(?:{_CLOCK})?", re.IGNORECASE)
DAY_US = 86_400_000_000
NO_DATE, NOT_READ = -1, -2


class Stamps:
    """Collects a column. The order of day and month can be settled only once all its dates are known."""

    def __init__(self) -> None:
        self.dates: dict[str, int] = {}
        self.date_index = array("i")
        """For each cell: its place in `dates`, NO_DATE for a time of day alone, or NOT_READ."""
        self.clock_us = array("q")
        self.lacks_seconds = False

    def parse(self, texts: NDArray[np.bytes_]) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
        """The date index and the microseconds of the day for these cells. Cells of one shape are read together."""
        index, clock_us = np.full(len(texts), NOT_READ, np.int32), np.zeros(len(texts), np.int64)
        letters = np.ascontiguousarray(texts).view(np.uint8).reshape(len(texts), -1)
        for rows in _same_shape(letters):
            if match := STAMP.fullmatch(texts[rows][0].decode(errors="replace")):
                group = letters[rows]
                clock_us[rows], possible = self._clock(group, match)
                index[rows] = np.where(possible, self._index(group, match), NOT_READ)
        return index, clock_us

    def _index(self, letters: NDArray[np.uint8], match: re.Match[str]) -> NDArray[np.int32]:
        if not match["date"]:
            return np.full(len(letters), NO_DATE, np.int32)
        part = letters[:, slice(*_span(match, "date"))]
        texts = np.ascontiguousarray(part).view(f"S{part.shape[1]}").ravel()
        starts = np.flatnonzero(np.append(True, texts[1:] != texts[:-1]))
        found = [self.dates.setdefault(text.decode(), len(self.dates)) for text in texts[starts].tolist()]
        return np.repeat(np.array(found, np.int32), np.diff(starts, append=len(part)))

    def _clock(self, letters: NDArray[np.uint8], match: re.Match[str]) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        def number(name: str) -> Any:
            start, stop = _span(match, name)
            value: Any = 0
            for place in range(start, min(stop, start + 6)):
                value = value * 10 + (letters[:, place] - ord("0")).astype(np.int32)
            return value

        hours, minutes, seconds = number("hours"), number("minutes"), number("seconds")
        if match["fraction"] and not match["seconds"]:  # Excel shortens a stamp to 26:53.1
            hours, minutes, seconds = hours * 0, hours, minutes
        elif match["hours"] and not match["seconds"] and not match["half"]:
            self.lacks_seconds = True
        if match["half"]:
            hours = hours % 12 + 12 * (match["half"].lower() == "pm")
        zone = (60 * number("zone_hours") + number("zone_minutes")) * (-1 if match["zone"] == "-" else 1)
        digits = min(len(match["fraction"] or ""), 6)
        if match["fraction"] and match.string[match.start("fraction") - 1] == ":":
            digits = max(digits, 3)  # after a colon stands a count of milliseconds
        whole_s = (hours * 60 + minutes - zone) * 60 + seconds
        possible = (minutes < 60) & (seconds <= 60) & ((hours <= 24) | (not match["date"]))
        return np.int64(1_000_000) * whole_s + number("fraction") * 10 ** (6 - digits), possible

    def readings(self, order: str | None) -> list[list[date | None]]:
        """Each different way to read the dates, among those that leave the fewest impossible."""
        ways = [
            [_date(text, each, order is not None) for text in self.dates] for each in ([order] if order else _ORDERS)
        ]
        fewest = min(way.count(None) for way in ways)
        best = [way for way in ways if way.count(None) == fewest]
        return [way for position, way in enumerate(best) if way not in best[:position]]

    def resolved(self, dates: Sequence[date | None]) -> NDArray[np.datetime64]:
        """The stamps, with NaT where a cell has no date."""
        days = np.array([*dates, None, None], dtype="M8[D]").astype("M8[us]")
        stamps = days[np.frombuffer(self.date_index, np.int32)]
        stamps += np.frombuffer(self.clock_us, "m8[us]")
        return stamps


_ORDERS = ("dmy", "mdy", "ymd")


def _span(match: re.Match[str], name: str) -> tuple[int, int]:
    """Where a group stands, in bytes."""
    start, stop = (len(match.string[: max(end, 0)].encode()) for end in match.span(name))
    return start, stop


def _same_shape(letters: NDArray[np.uint8]) -> Iterator[NDArray[np.intp] | slice]:
    """The rows that differ only in their digits."""
    shapes = letters * (letters - np.uint8(ord("0")) > 9) + (letters == 0)
    if np.array_equal(shapes[1:], shapes[:-1]):
        yield slice(None)
        return
    left, keys = np.arange(len(letters)), shapes.view(f"V{shapes.shape[1]}").ravel()
    while len(left):
        same = keys == keys[0]
        yield left[same]
        left, keys = left[~same], keys[~same]


def _date(text: str, order: str, stated: bool) -> date | None:
    parts = re.findall(r"\d+", text)
    named = next((month for month, name in enumerate(_MONTHS, 1) if re.search(name, text, re.IGNORECASE)), None)
    if named:
        parts, order = [str(named), *parts], "mdy"
    elif len(parts[0]) == 4 or text[0] == "'":
        order = "ymd"
    elif len(parts[2]) == 4 and "." in text and not stated:
        order = "dmy"
    elif len(parts[2]) == 4 and order == "ymd":
        return None
    year, month, day = (int(parts[order.index(letter)]) for letter in "ymd")
    try:
        return date(year if year > 99 else year + (2000 if year < 70 else 1900), month, day)
    except ValueError:
        return None
