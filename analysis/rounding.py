"""Limits as they are printed."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal


def rounded(value: float, digits: int = 4, *, up: bool) -> float:
    """A limit to `digits` significant digits, rounded to its safe side: up for a least value, down for a largest."""
    if value == 0 or not math.isfinite(value):
        return value
    exact = Decimal(repr(float(value)))  # In decimals, so that 0.29 stays 0.29.
    step = Decimal(1).scaleb(exact.adjusted() - digits + 1)
    return float(exact.quantize(step, ROUND_CEILING if up else ROUND_FLOOR))
