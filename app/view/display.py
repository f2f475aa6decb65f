"""Shows phrases and figures in a reader's units and language."""

from __future__ import annotations

import math
import re
import string
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from ...daq.errors import InputError
from ...daq.phrases import Joined, Phrase, english, phrase, placeholders
from ...daq.wording import first_few, listed
from .blocks import Cell
from .languages import LANGUAGES, in_a_row, large_number, translations
from .numbers import cell_text, chance, number, odds, rounded, short, target
from .unit_systems import STORED_BY_NAME, SYSTEMS, ShownUnit, shown_unit

VERDICT_WORDS = {"pass": phrase("pass"), "fail": phrase("fail"), "undecided": phrase("undecided")}
"""A verdict as a cell. A plain "pass" is a user's text, and is not translated."""
_FORMATS: dict[str, Callable[[Any], str]] = {
    "number": number,
    "short": short,
    "chance": chance,
    "odds_up": lambda value: odds(value, up=True),
    "odds_down": lambda value: odds(value, up=False),
    "target": target,
    "percent": lambda share: f"{short(100 * share, 3)} %",
    "names": first_few,
}
_STYLE = re.compile(r"up|down|short|bare|\d+")


@dataclass(frozen=True)
class Display:
    """A choice of units and of language. What is not chosen is SI, and English."""

    units: str | None = None
    language: str | None = None

    def __post_init__(self) -> None:
        for name, value, known in (("units", self.units, SYSTEMS), ("language", self.language, LANGUAGES)):
            if value is not None and value not in known:
                raise InputError(f'"{value}" is no choice of `{name}`. Use {listed(known, "or")}.')

    def over(self, other: Display) -> Display:
        """This choice, with what it leaves open taken from another."""
        return Display(self.units or other.units, self.language or other.language)

    @classmethod
    def of(cls, keys: Any) -> Display:
        """The choice that a rig or a study makes with its keys `units` and `language`."""
        return cls(keys.units, keys.language)

    @property
    def in_si(self) -> Display:
        """The same language, with the stored units."""
        return Display("si", self.language)

    def unit(self, stored: str) -> ShownUnit:
        """The unit in which values of a stored unit are shown, and in which a bare number is typed."""
        return shown_unit(stored, self.units or "si")

    def text(self, text: str) -> str:
        """A phrase in these units and this language. Any other text stays as it is."""
        return _Formatter(self).text(text)

    def cell(self, cell: Cell) -> str:
        """A cell as text."""
        return _Formatter(self).cell(cell)

    def column(self, heading: str, cells: Sequence[Cell]) -> tuple[str, list[str]]:
        """A heading and its cells. If the heading names a unit, the numbers under it are converted with it."""
        unit = heading_unit(heading)
        # A number that is already text cannot be converted, so its heading must not be.
        is_stuck = unit is not None and any(_is_fixed_figure(cell, unit) for cell in cells)
        display = self.in_si if is_stuck else self
        formatter = _Formatter(display, unit)
        return display.text(heading), [formatter.cell(cell) for cell in cells]

    def fact(self, name: str, value: Cell) -> tuple[str, str]:
        """A name and its value, as a column of one cell."""
        label, (text,) = self.column(name, [value])
        return label, text


class WithOwnUnit(Phrase):
    """A value (`first`) and the same in the user's own unit, which is left out where that is the unit shown.

    Its facts also have the `stored` unit, and as `own_scale` what one of that is in the user's.
    """


class _Formatter(string.Formatter):
    """Fills templates. Quantities in the unit `headed` go without it, since their heading has it."""

    def __init__(self, display: Display, headed: str | None = None) -> None:
        self._display, self._language, self._headed = display, display.language or "en", headed
        self._changes_nothing = self._language == "en" and display.units in (None, "si") and headed is None

    def text(self, text: str) -> str:
        if self._changes_nothing or not isinstance(text, Phrase):
            return str.__str__(text)
        if isinstance(text, WithOwnUnit):
            scale = self._display.unit(text.facts["stored"]).from_stored(1.0)
            if math.isclose(scale, text.facts["own_scale"]):
                return self.text(text.facts["first"])
        if isinstance(text, Joined):
            return in_a_row([self.text(part) for part in text.facts["parts"]], text.template, self._language)
        template = translations(self._language).get(text.template) or english(text.template)
        return self.vformat(template, (), text.facts)

    def cell(self, cell: Cell) -> str:
        if isinstance(cell, str):
            return self.text(cell)
        if cell is not None and self._headed:
            cell = self._display.unit(self._headed).from_stored(cell)
        return cell_text(cell)

    def get_value(self, key: int | str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> Any:
        if key in STORED_BY_NAME and key not in kwargs:
            return self._display.unit(str(key)).symbol
        return kwargs[str(key)]

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec in _FORMATS:
            return self.text(_FORMATS[format_spec](value))
        if format_spec == "large":
            return large_number(value, self._language)
        if format_spec == "unit":
            return self._display.unit(value).symbol
        if unit := _unit_of(format_spec):
            return self._quantity(value, unit, format_spec.split("_")[1:])
        return format(self.text(value) if isinstance(value, str) else value, format_spec)

    def _quantity(self, value: float | None, unit: str, styles: Sequence[str]) -> str:
        if not all(map(_STYLE.fullmatch, styles)):
            raise ValueError(f"A quantity's styles are up, down, short, bare and a count of digits, not {styles}.")
        if value is None or value != value:
            return number(None)
        shown = self._display.unit(unit)
        value = shown.from_stored(value)
        digits = next((int(style) for style in styles if style.isdigit()), 4)
        # A limit is rounded only once it is in the unit shown, so that the printed figure is itself on the safe side.
        if "up" in styles or "down" in styles:
            value = rounded(value, digits, up="up" in styles)
        figure = short(value, digits) if "short" in styles else number(value, digits)
        if "bare" in styles or unit == self._headed:
            return figure
        return f"{figure} {shown.symbol}".rstrip()


def _unit_of(spec: str) -> str | None:
    """The stored unit in a format such as `kN_up`. `quantity` writes any other unit in brackets."""
    name = spec.partition("_")[0]
    if name.startswith("["):
        return STORED_BY_NAME.get(name[1:-1], name[1:-1]) or " "
    return STORED_BY_NAME.get(name)


def _fields(text: object) -> Iterator[tuple[str, str, Mapping[str, Any]]]:
    """The name and the format of each placeholder in a phrase and in those inside it, with the facts beside it."""
    if isinstance(text, Joined):
        for part in text.facts["parts"]:
            yield from _fields(part)
    elif isinstance(text, Phrase):
        for name, spec in placeholders(text.template):
            yield name, spec, text.facts
            yield from _fields(text.facts.get(name))


def heading_unit(heading: str) -> str | None:
    """The stored unit that a phrase names without a number, as "Force, {kN}" does."""
    for name, spec, facts in _fields(heading):
        if spec == "unit" and facts[name]:
            return STORED_BY_NAME.get(facts[name], str(facts[name]))
        if name in STORED_BY_NAME and name not in facts:
            return STORED_BY_NAME[name]
    return None


def _is_fixed_figure(cell: Cell, unit: str) -> bool:
    if not isinstance(cell, str) or not re.search(r"\d", cell):
        return False
    return all(_unit_of(spec) != unit for _, spec, _ in _fields(cell))


def fill(template: str, /, **facts: Any) -> str:
    """A whole sentence with its facts put in, as in `fill("It holds {load_kN:kN}.", load_kN=900)`."""
    return Phrase.of(_Formatter(Display()).vformat(english(template), (), facts), template, facts)


def quantity(value: float | None, unit: str, *styles: str | int) -> str:
    """A value in a stored unit, with that unit: `quantity(x, "kN", "up", 3)` is the template `{x:kN_up_3}`."""
    if re.search("[{}_]", unit):  # A user's own unit is no part of a template.
        return fill("{figure} {unit}", figure=quantity(value, "", *styles), unit=unit)
    spec = "_".join([f"[{unit}]", *map(str, styles)])
    return fill("{value:" + spec + "}", value=value)


# One choice for the whole process, since a recording prints from several threads.
_chosen = Display()


def set_display(units: str | None = None, language: str | None = None) -> None:
    """Chooses how results are shown from now on. It outranks the keys of rig and study files.

    Args:
        units: "si", "us" or "kgf". Attributes, tables, JSON and stored files keep their units.
        language: "en" or "ja".
    """
    global _chosen
    _chosen = Display(units, language)


def current(*results: object) -> Display:
    """How to show these results: as the user chose, or else as the first of their files that has a key says."""
    display = _chosen
    for result in results:
        display = display.over(getattr(result, "display", display))
    return display


@contextmanager
def showing(display: Display) -> Iterator[None]:
    """Makes this the user's choice for a while."""
    before = _chosen
    set_display(display.units, display.language)
    try:
        yield
    finally:
        set_display(before.units, before.language)
