"""Numbers as people read them."""

import math
import numbers
import re

from ...analysis.rounding import rounded as rounded
from ...daq.phrases import Phrase, phrase, template
from .blocks import Cell
from .languages import large_number

SMALLEST_CHANCE = 1e-15
_NUMERIC = re.compile(r"[-+−±<>≤≥ ]*[\d.]+(e[-+]?\d+)?( ?%)?|–|")


def number(value: float | None, digits: int = 4, unit: str = "") -> str:
    """A value to `digits` significant digits, trailing zeros kept, and a dash where there is none."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        text = "∞" if value > 0 else "-∞"
    elif value == 0:
        text = "0"
    else:
        mantissa, power = f"{value:.{digits - 1}e}".split("e")
        exponent = int(power)
        text = f"{mantissa}e{exponent}"
        if -4 < exponent < 9:
            decimals = max(digits - 1 - exponent, 0)
            text = f"{value:.{decimals}f}"
    return f"{text} {unit}".rstrip()


def probability(value: float | None) -> str:
    """A probability to three digits, with an exponent below 0.01."""
    if value is None or not 0 < value < 0.01:
        return number(value, 3)
    mantissa, power = f"{value:.2e}".split("e")
    return f"{mantissa}e{int(power)}"


def chance(value: float | None) -> str:
    """A probability of failure. Below the range in which it is checked, its digits are not shown."""
    if value is not None and value < SMALLEST_CHANCE:
        return f"< {short(SMALLEST_CHANCE)}"
    return probability(value)


def short(value: float, digits: int = 4) -> str:
    """A value as people write a limit or a target, with no trailing zeros: 0.45, 1e-3, 2.5e-4 or 2e6."""
    if not math.isfinite(value) or value == 0:
        return number(value)
    mantissa, power = f"{value:.{digits - 1}e}".split("e")
    if -3 < int(power) < 5:
        return f"{float(f'{mantissa}e{power}'):g}"
    return f"{float(mantissa):g}e{int(power)}"


def odds(value: float, *, up: bool) -> str:
    """A chance in words, as "1 in 160". With `up` they never understate it, and otherwise never overstate it."""
    if value > 0.1:
        return phrase("{count} in 100", count=round(100 * rounded(value, 2, up=up)))
    if up:
        value = max(value, 1e-9)
    # Twelve digits drop the noise of the division, which would turn 1 in 1000 into 1 in 990.
    count = rounded(float(f"{1 / max(value, SMALLEST_CHANCE):.12g}"), 2, up=not up)
    return Phrase.of(f"1 in {large_number(count, 'en')}", template("1 in {count:large}"), {"count": count})


def target(value: float) -> str:
    """An accepted chance, in words and as it was written: "1 in 1,000 (1e-3)"."""
    if value < 1e-9:
        return short(value)
    return phrase("{odds} ({figure})", odds=odds(value, up=True), figure=short(value))


def cell_text(cell: Cell) -> str:
    """A cell of a table as text."""
    return str(cell) if isinstance(cell, str | numbers.Integral) else number(cell)


def is_numeric(texts: list[str]) -> bool:
    """Whether a column holds numbers only, and so aligns right."""
    return all(_NUMERIC.fullmatch(text) for text in texts)
