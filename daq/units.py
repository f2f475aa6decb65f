"""The one unit resolver: any unit that a user writes, to the units that boltrig stores."""

import math
import re
import unicodedata
from functools import cache
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from .errors import InputError
from .phrases import phrase
from .unit_spellings import DEFINITIONS, expression, tidy

STORED_UNITS = {
    "force": "kN",
    "torque": "N·m",
    "length": "mm",
    "area": "mm²",
    "stress": "MPa",
    "angle": "deg",
    "duration": "s",
    "temperature": "°C",
    "strain": "µε",
    "ratio": "",
    "count": "",
    "voltage": "V",
    "resistance": "Ω",
    "bridge_output": "mV/V",
    "frequency": "Hz",
    "stiffness": "kN/mm",
    "torsional_stiffness": "N·m²/rad",
    "strain_per_degree": "µε/°C",
    "force_per_degree": "kN/°C",
}
_EXAMPLES = {
    "force": "kN, N, kgf, tf, lbf or kip",
    "torque": "N·m, kgf·cm, kgf·m, lbf·in or lbf·ft",
    "length": "mm, cm, m, in or ft",
    "area": "mm², cm² or in²",
    "stress": "MPa, GPa, kgf/mm², kgf/cm², psi or ksi",
    "angle": "deg, rad or turn",
    "duration": "s, min, h, days or years",
    "temperature": "°C, °F or K",
    "strain": "µε, µm/m, % or mm/mm",
    "ratio": "no unit, or %",
    "count": "no unit, cycles, kilocycles or megacycles",
}
_NO_UNIT = ("", "-", "−", "–", "1")
# Scale and offset to °C.
_TEMPERATURES = {"°c": (1.0, 0.0), "c": (1.0, 0.0), "celsius": (1.0, 0.0), "k": (1.0, -273.15)} | dict.fromkeys(
    ("°f", "f", "fahrenheit"), (1 / 1.8, -32 / 1.8)
)
_VALUE = re.compile(
    r"(?P<sign>[-+]?)\s*(?:(?:(?P<whole>\d+)[ -])?(?P<top>\d+)/(?P<bottom>[1-9]\d*)"
    r"|(?P<digits>\d{1,3}(?: \d{3})+(?:[.,]\d+)?|[\d.,]*\d\.?)(?P<exponent>[eE][-+]?\d+)?)\s*(?P<unit>.*)"
)


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(None)
    registry.load_definitions(list(DEFINITIONS))
    return registry


def _fits_pure_number(written: str, kind: str) -> bool:
    """Strain, bridge output and plain ratios share a dimension, so only the spelling tells them apart."""
    if kind == "ratio":
        return written == "percent ** 1"
    return kind not in ("strain", "bridge_output") or ("volt" in written) == (kind == "bridge_output")


@cache
def _conversion(unit: str, kind: str) -> tuple[float, float] | None:
    """Scale and offset from `unit` to the stored unit of `kind`, or None where it is no such unit."""
    stored, spelling = STORED_UNITS[kind], tidy(unit)
    if kind == "temperature":
        return _TEMPERATURES.get(spelling.lower())
    if spelling in _NO_UNIT:
        return None if stored else (1.0, 0.0)
    written = expression(unit)
    wanted = expression(stored or {"ratio": "strain", "count": "cycle"}[kind])
    if written is None or not _fits_pure_number(written.strip("()"), kind):
        return None
    if written == wanted:
        return 1.0, 0.0
    ratio = _registry().parse_expression(f"({written}) / ({wanted})").to_root_units()
    # Rounding drops the last-bit noise of a chain of factors, so that 1000 N is exactly 1 kN.
    return (float(f"{ratio.magnitude:.15g}"), 0.0) if ratio.dimensionless else None


def _require(unit: str, kind: str) -> tuple[float, float]:
    if conversion := _conversion(unit, kind):
        return conversion
    measured, examples = kind.replace("_", " "), _EXAMPLES.get(kind, STORED_UNITS[kind])
    if re.search(r"(?i)\btons?f?\b", unit):
        raise InputError(f'"{unit}" may mean a metric, a short or a long ton. Write tf for 1000 kgf, or use kip.')
    if tidy(unit) in _NO_UNIT:
        raise InputError(f"The {measured} has no unit. Use {examples}.")
    raise InputError(
        phrase('"{unit}" is not a unit of {kind}. Use {examples}.', unit=unit, kind=measured, examples=examples)
    )


def kinds_of(unit: str) -> tuple[str, ...]:
    """The kinds of quantity that `unit` can measure: none for an unknown unit, and two for `%`."""
    return tuple(kind for kind in STORED_UNITS if _conversion(unit, kind))


def is_unit_of(unit: str, kind: str) -> bool:
    """Whether `unit` can measure a quantity of this kind."""
    return _conversion(unit, kind) is not None


@overload
def to_stored(values: float, unit: str, kind: str) -> float: ...
@overload
def to_stored(values: NDArray[Any], unit: str, kind: str) -> NDArray[np.float64]: ...
def to_stored(values: Any, unit: str, kind: str) -> Any:
    """Converts values in `unit` to the stored unit of their kind.

    Args:
        values: A number or an array.
        unit: Their unit, in any usual spelling, such as "kgf" or "ft-lb".
        kind: What they measure, such as "force", "torque" or "length".
    """
    scale, offset = _require(unit, kind)
    return values * scale + offset if offset else values * scale


@overload
def from_stored(values: float, unit: str, kind: str) -> float: ...
@overload
def from_stored(values: NDArray[Any], unit: str, kind: str) -> NDArray[np.float64]: ...
def from_stored(values: Any, unit: str, kind: str) -> Any:
    """Converts values in the stored unit of their kind to `unit`.

    Args:
        values: A number or an array.
        unit: The unit wanted.
        kind: What they measure, such as "force", "torque" or "length".
    """
    scale, offset = _require(unit, kind)
    return (values - offset) / scale


def _decimal(digits: str, text: str) -> str:
    """The digits with a decimal point and no grouping."""
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        thousands, decimals = digits.replace(",", ""), digits.replace(",", ".")
        raise InputError(
            phrase(
                'In "{text}" the comma may mark thousands or decimals. Write {thousands} or {decimals}.',
                text=text,
                thousands=thousands,
                decimals=decimals,
            )
        )
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?", digits):
        return digits.replace(",", "")
    return digits.replace(" ", "").replace(",", ".")


def split_value(text: str) -> tuple[float, str]:
    """The number and the unit of a text such as "457 kgf" or "1 1/8 in"."""
    # Normalisation would read "10⁶" as 106.
    if re.match(r"[-+−\s\d.,]*[\d.][⁰¹²³⁴-⁹]", text):
        raise InputError(f'"{text}" has a raised digit in its number. Write a power of ten with e, as in 2e6.')
    # "1½" must become "1 1/2", where plain normalisation would give "11/2".
    spaced = re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])", " ", text.replace("º", "°"))
    plain = unicodedata.normalize("NFKC", spaced).replace("−", "-").replace("⁄", "/").strip()
    number = math.nan
    match = _VALUE.fullmatch(plain)
    if match and match["top"]:
        number = int(match["whole"] or 0) + int(match["top"]) / int(match["bottom"])
    elif match and (digits := _decimal(match["digits"], text)).count(".") <= 1:
        number = float(digits + (match["exponent"] or ""))
    if not match or not math.isfinite(number):
        raise InputError(phrase('"{text}" is not a number with a unit. Write it like "20.5 kN".', text=text))
    return (-number if match["sign"] == "-" else number), match["unit"]


def parse_value(value: str | float, kind: str) -> float:
    """Reads a value such as "457 kgf" into the stored unit of its kind. A missing unit is refused.

    Args:
        value: The number with its unit.
        kind: What it measures, such as "force", "torque" or "length".
    """
    number, unit = split_value(str(value))
    if not unit and STORED_UNITS[kind]:
        raise InputError(f'{value} has no unit. Write it in quotes with one, such as "{value} {STORED_UNITS[kind]}".')
    return to_stored(number, unit, kind)
