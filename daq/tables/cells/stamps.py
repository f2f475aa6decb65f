"""Dates and times of day in their usual spellings, read a column at a time."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..options import DATE_ORDERS

_MONTHS = ("jan", "feb", "mar|mär|mrz", "apr", "may|mai", "jun", "jul", "aug", "sep", "oct|okt", "nov", "dec|dez")
MONTH_SPELLING = rf"(?:{'|'.join(_MONTHS)})[a-z]*\.?"
_ERAS = {"令": 2018, "R": 2018, "平": 1988, "H": 1988, "昭": 1925, "S": 1925}
"""The year before the first of each Japanese era, by the first letter of its name."""
DATE_SPELLING = (
    r"(?:令和|平成|昭和|(?-i:[RHS])) ?(?:元|\d\d?)(?:年 ?\d\d?月 ?\d\d?日|[./]\d\d?[./]\d\d?)|"
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)|'\d\d-\d\d-\d\d|\d{4}年 ?\d\d?月 ?\d\d?日"
    rf"|\d\d?\.?[ -]?{MONTH_SPELLING}[ ,-]*(?:\d{{4}}|\d\d)|{MONTH_SPELLING} \d\d?,? \d{{4}}|[12]0\d{{6}}(?=[T_ ]\d)"
)
_CLOCK = (
    r"(?:(?P<japanese_half>午[前後]) ?)?"
    # Only after a date of eight digits may the colons be left out, as in 20250314T090000.
    r"(?P<hours>\d{1,3}(?=[:時])|(?<=\d{8}[T_ ])\d\d)[:時]?(?P<minutes>\d\d)"
    r"(?:(?:[:分]|(?<=\d{8}[T_ ]\d{4}))(?P<seconds>\d\d))?(?:[.,:](?P<fraction>\d+))?[分秒]? ?(?P<half>[ap]m)?"
    r"(?:Z|UTC|(?P<zone>[-+])(?P<zone_hours>\d\d):?(?P<zone_minutes>\d\d))?"
)
STAMP = rf"(?i)(?=.)(?:(?P<date>{DATE_SPELLING})(?:$|[T_]|,? +|(?<=日)))?(?:{_CLOCK})?"
DAY_US = 86_400_000_000
NO_DATE, NOT_READ = -1, -2


class Stamps:
    """Collects a column. The order of day and month can be settled only once all its dates are known."""

    def __init__(self) -> None:
        self.dates: dict[str, int] = {}
        self._indices: list[NDArray[np.int32]] = []
        self._clocks: list[NDArray[np.int64]] = []
        self.lacks_seconds = False

    @classmethod
    def of(cls, texts: NDArray[np.bytes_]) -> Self:
        """Reads cells of UTF-8. Those of one shape are read together."""
        stamps = cls()
        index, clock_us = np.full(len(texts), NOT_READ, np.int32), np.zeros(len(texts), np.int64)
        letters = np.ascontiguousarray(texts).view(np.uint8).reshape(len(texts), -1)
        for rows in _same_shape(letters):
            if match := re.fullmatch(STAMP, texts[rows][0].decode(errors="replace")):
                group = letters[rows]
                clock_us[rows], possible = stamps._clock(group, match)
                index[rows] = np.where(possible, stamps._index(group, match), NOT_READ)
        stamps._indices, stamps._clocks = [index], [clock_us]
        return stamps

    def extend(self, other: "Stamps") -> None:
        """Appends the cells of another."""
        places = [self.dates.setdefault(text, len(self.dates)) for text in other.dates]
        is_same = places == list(range(len(places)))
        moved = np.array([*places, NOT_READ, NO_DATE], np.int32)
        self._indices += [index if is_same else moved[index] for index in other._indices]
        self._clocks += other._clocks
        self.lacks_seconds |= other.lacks_seconds

    def date_index(self) -> NDArray[np.int32]:
        """For each cell: its place in `dates`, NO_DATE for a time of day alone, or NOT_READ."""
        return np.concatenate(self._indices)

    def clock_us(self) -> NDArray[np.int64]:
        """For each cell, the microseconds since midnight."""
        return np.concatenate(self._clocks)

    def _index(self, letters: NDArray[np.uint8], match: re.Match[str]) -> NDArray[np.int32]:
        if not match["date"]:
            return np.full(len(letters), NO_DATE, np.int32)
        start, stop = _span(match, "date")
        changes = np.zeros(len(letters), dtype=bool)
        changes[0] = True
        for place in (*range(start, stop - 4, 4), stop - 4):  # four letters compare as one integer
            word = letters[:, place : place + 4].view(np.uint32).ravel()
            changes[1:] |= word[1:] != word[:-1]
        firsts = np.flatnonzero(changes)
        texts = (row.tobytes().decode() for row in letters[firsts, start:stop])
        found = [self.dates.setdefault(text, len(self.dates)) for text in texts]
        return np.repeat(np.array(found, np.int32), np.diff(firsts, append=len(letters)))

    def _clock(self, letters: NDArray[np.uint8], match: re.Match[str]) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        def number(name: str) -> Any:
            start, stop = _span(match, name)
            value: Any = 0
            for place in range(start, min(stop, start + 6)):
                value = value * 10 + (letters[:, place] - ord("0")).astype(np.int32)
            return value

        hours, minutes, seconds = number("hours"), number("minutes"), number("seconds")
        half = match["half"] or match["japanese_half"]
        if match["fraction"] and not match["seconds"]:  # Excel shortens a stamp to 26:53.1
            hours, minutes, seconds = hours * 0, hours, minutes
        elif match["hours"] and not match["seconds"] and not half and ":" in match[0]:
            self.lacks_seconds = True
        if half:
            hours = hours % 12 + 12 * (half.lower() in ("pm", "午後"))
        zone = (60 * number("zone_hours") + number("zone_minutes")) * (-1 if match["zone"] == "-" else 1)
        digits = min(len(match["fraction"] or ""), 6)
        if match["fraction"] and match.string[match.start("fraction") - 1] == ":":
            digits = max(digits, 3)  # after a colon stands a count of milliseconds
        whole_s = (hours * 60 + minutes - zone) * 60 + seconds
        possible = (minutes < 60) & (seconds <= 60) & ((hours <= 24) | (not match["date"]))
        return np.int64(1_000_000) * whole_s + number("fraction") * 10 ** (6 - digits), possible

    def readings(self, order: str | None) -> list[list[date | None]]:
        """Each different way to read the dates, among those that leave the fewest impossible."""
        orders = (order,) if order else DATE_ORDERS
        ways = [[_date(text, each, order is not None) for text in self.dates] for each in orders]
        fewest = min(way.count(None) for way in ways)
        best = [way for way in ways if way.count(None) == fewest]
        return [way for position, way in enumerate(best) if way not in best[:position]]

    def resolved(self, dates: Sequence[date | None]) -> NDArray[np.datetime64]:
        """The stamps, with NaT where a cell has no date."""
        days = np.array([*dates, None, None], dtype="M8[D]").astype("M8[us]")
        stamps = self.clock_us()
        start = 0
        for index in self._indices:
            part = stamps[start : start + len(index)].view("m8[us]")
            np.add(days[index], part, out=part.view("M8[us]"))
            start += len(index)
        return stamps.view("M8[us]")


def _span(match: re.Match[str], name: str) -> tuple[int, int]:
    """Where a group stands, in bytes."""
    start, stop = (len(match.string[: max(end, 0)].encode()) for end in match.span(name))
    return start, stop


def _same_shape(letters: NDArray[np.uint8]) -> Iterator[NDArray[np.intp] | slice]:
    """The rows that differ only in their digits."""
    zero = np.uint8(ord("0"))
    # The least and the greatest letter in each place are found 64 rows at a time: numpy is slow along a short axis.
    whole, width = len(letters) // 64 * 64, letters.shape[1]
    blocks = letters[:whole].reshape(-1, 64 * width)
    ends = [end(axis=0).reshape(64, width) for end in (blocks.min, blocks.max)] if whole else []
    bounds = np.concatenate([*ends, letters[whole:]])
    if ((bounds - zero <= 9).all(axis=0) | (bounds == letters[0]).all(axis=0)).all():
        yield slice(None)
        return
    shapes = letters * (letters - zero > 9) + (letters == 0)
    left, keys = np.arange(len(letters)), shapes.view(f"V{shapes.shape[1]}").ravel()
    while len(left):
        same = keys == keys[0]
        yield left[same]
        left, keys = left[~same], keys[~same]


def _date(text: str, order: str, stated: bool) -> date | None:
    parts = [text[:4], text[4:6], text[6:]] if text.isdigit() else re.findall(r"\d+", text)
    named = next((month for month, name in enumerate(_MONTHS, 1) if re.search(name, text, re.IGNORECASE)), None)
    if text[0] in _ERAS and not named:
        year_of_era, *parts = ["1", *parts] if "元" in text else parts
        parts, order = [str(_ERAS[text[0]] + int(year_of_era)), *parts], "ymd"
    elif named:
        parts, order = [str(named), *parts], "mdy"
    elif len(parts[0]) == 4 or text[0] == "'":
        order = "ymd"
    elif len(parts[2]) == 4 and "." in text and not stated:
        order = "dmy"
    elif len(parts[2]) == 4 and order == "ymd":
        return None
    year, month, day = (int(parts[order.index(letter)]) for letter in "ymd")
    if year < 100:
        year += 2000 if year < 70 else 1900
    try:
        return date(year, month, day)
    except ValueError:
        return None
