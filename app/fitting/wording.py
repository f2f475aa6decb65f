"""The words and number formats that a fit's warnings, tables and plots share."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ...analysis.stats.sample import Sample
from ...daq.quantities import QUANTITIES
from ...daq.wording import listed
from ..view import number
from ..view.display import Display
from ..view.wording import fill, quantity

if TYPE_CHECKING:
    from ...daq.tables.column import Column
    from .fitting import Fit

_FAMILIES = {
    "fixed": fill("fixed"),
    "normal": fill("normal"),
    "lognormal": fill("lognormal"),
    "weibull": fill("Weibull"),
    "gamma": fill("gamma"),
    "gumbel": fill("Gumbel"),
}
_LABELS = (
    *(fill("Axial force"), fill("Load"), fill("Slip coefficient"), fill("Torque"), fill("Torque coefficient K")),
    *(fill("Total friction"), fill("Thread friction"), fill("Bearing friction"), fill("Tensile strength")),
)


def family_title(name: str) -> str:
    """A family's name within a sentence."""
    return _FAMILIES.get(name, name)


def with_unit(label: str, unit: str) -> str:
    """A heading or an axis's label, whose figures follow the reader's units."""
    if not unit:
        return label
    if unit == "°C":
        return fill("{name}, {unit}", name=label, unit=unit)
    return fill("{name}, {unit:unit}", name=label, unit=unit)


def in_unit(fit: "Fit", value: float | None, *styles: str | int) -> str:
    """A figure of a fit, in the reader's units. A temperature stays as it is, since its scatter takes no offset."""
    shown = quantity(value, fit.unit, *styles)
    if fit.unit == "°C":
        return Display().text(shown)
    return shown


def span(low: str, high: str) -> str:
    """A range of two figures."""
    return fill("{low} to {high}", low=low, high=high)


def quantity_label(name: str) -> str:
    """A quantity's name for people."""
    label = QUANTITIES[name].label
    return next((each for each in _LABELS if each == label), label)


def quoted(columns: Iterable["Column"], last: str = "and") -> str:
    """The columns' names as in '"a" and "b"'."""
    return listed((f'"{column.name}"' for column in columns), last)


def option(name: str, value: str) -> str:
    """An option as the command line has it, and as Python and a study do."""
    flag = f"--{name.replace('_', '-')}"
    # Columns are quoted, since their names often have spaces. A size and the word none are not.
    typed = value if value == "none" or name == "bolt" else f'"{value}"'
    return f'{flag} {typed} ({name} = "{value}")'


def percent(share: float) -> str:
    """A share that the user chose, such as 0.95, as "95 %"."""
    return f"{100 * share:g} %"


def digits_for(sample: Sample) -> int:
    """Enough significant digits to show a value to a hundredth of the sample's scatter."""
    return min(15, max(4, 3 + math.floor(math.log10(max(abs(sample.mean) / sample.sd, 1)))))


def p_text(p_value: float) -> str:
    """A test's result, as in "p = 0.03"."""
    if p_value < 0.001:
        return "p < 0.001"
    return f"p = {number(p_value, 2 if p_value >= 0.01 else 1)}"
