"""The words and number formats that a fit's warnings, tables and plots share."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ...analysis.stats.sample import Sample
from ...daq.wording import listed
from ..view import number

if TYPE_CHECKING:
    from ...daq.tables.column import Column


def family_title(name: str) -> str:
    """A family's name within a sentence."""
    return name.capitalize() if name in ("weibull", "gumbel") else name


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
    return "p < 0.001" if p_value < 0.001 else f"p = {number(p_value, 2 if p_value >= 0.01 else 1)}"
