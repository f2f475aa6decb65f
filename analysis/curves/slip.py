"""A slip test: the slip load from load against slip, the slip coefficient, and the creep under a held load."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..arrays import Array
from .creep import DESIGN_LIFE_S, EXTENDED_S, ExtendedCreep, extended_creep
from .signals import at_crossing, first, flat_top, highest, last, lowest, mean, noise, smooth, spans

EN_1090_SLIP_MM = 0.15
CREEP_FROM_S, CREEP_TO_S = 300.0, 10800.0
LONG_ENOUGH = 0.995  # of that time
HOLD_BAND = 0.02
"""A load is held while it stays within this share of its level."""
_SHORTEST_HOLD_S = 600.0
_HIGHEST_SLIP_COEFFICIENT = 2.0
_QUIET = 2e-4  # of the peak: less noise than this is only the rounding of the figures


@dataclass(frozen=True)
class Creep:
    """A held load. `slip_mm` is the slip between the two times of the check, and NaN if the hold ended too soon."""

    load_kN: float
    held_s: float
    slip_mm: float


@dataclass(frozen=True)
class SlipTest:
    """One slip plane's result. The slip is counted from where the loading began."""

    load_kN: Array
    slip_mm: Array
    time_s: float
    slip_load_kN: float
    """With a fault, this is only the highest load that was seen."""
    slip_at_slip_load_mm: float
    criterion: Literal["slip limit", "peak", ""]
    fault: str
    loading_time_s: float
    creep: Creep | None


def slip_coefficient(slip_load_kN: float, preload_kN: float, *, bolts: int, faying_surfaces: int) -> float:
    """The slip load over the clamping force on all faying surfaces. `preload_kN` is that of one bolt."""
    return slip_load_kN / (preload_kN * bolts * faying_surfaces) if preload_kN > 0 else np.nan


def lacks_preload(coefficient: float, forces_kN: Sequence[float]) -> bool:
    """Whether a bolt's gauge was dead, or was zeroed with its bolt already tight."""
    one_is_slack = bool(forces_kN) and min(forces_kN) < float(np.mean(forces_kN)) / 2
    return one_is_slack or not coefficient < _HIGHEST_SLIP_COEFFICIENT


def loadings(load_kN: Array, scale_kN: float | None = None) -> list[slice]:
    """The rows of each test in a record, from the unloaded stretch before it to its release.

    A bedding load, below a fifth of the scale, is no test. The scale is by default the largest load.
    """
    size = np.abs(load_kN)
    scale = scale_kN or max(highest(size), 40 * noise(size))
    loaded = spans(size, 0.2 * scale, 0.05 * scale)
    starts = [0, *(stop for _, stop in loaded)]
    return [slice(start, stop) for start, (_, stop) in zip(starts, loaded, strict=False)]


def outwards(slip: Array, load: Array) -> Array:
    """The slip, counted so that it grows with the load."""
    share = np.abs(load) / highest(np.abs(load))
    early = slip[(share > 0.02) & (share < 0.5)][:50]
    return -slip if mean(slip[share > 0.9]) < mean(early) else slip


def evaluate_slip(
    time_s: Array,
    load_kN: Array,
    slip_mm: Array,
    *,
    limit_mm: float = EN_1090_SLIP_MM,
    creep_s: tuple[float, float] = (CREEP_FROM_S, CREEP_TO_S),
    fault: str = "gap",
) -> SlipTest:
    """The slip load of one loading: the load at `limit_mm` of slip, or an earlier peak if that is higher.

    Compression and a gauge that reads backwards are taken as they come. `fault` names what NaN stands for.
    """
    load = _positive(load_kN)
    begin, zero = _origin(load, slip_mm, limit_mm)
    time_s, load, slip = time_s[begin:], load[begin:], _positive(slip_mm[begin:] - zero)

    reached = first(slip >= limit_mm)
    stop = len(load) if reached is None else reached
    # A light smoothing keeps the largest noise out of the peak without rounding off a sudden slip.
    steady = smooth(load[:stop], min(stop // 400, 5))
    peak = first(steady == highest(steady)) or 0
    peak_kN, limit_kN = highest(steady), at_crossing(slip, load, limit_mm)
    creep = _creep(time_s[:stop], load[:stop], slip[:stop], creep_s)

    def result(index: int, value: float, criterion: Literal["slip limit", "peak", ""], why: str = "") -> SlipTest:
        at_mm = limit_mm if criterion == "slip limit" else float(slip[index])
        took_s = float(time_s[index] - time_s[0])
        return SlipTest(load, slip, float(time_s[index]), value, at_mm, criterion, why, took_s, creep)

    # A load that is noisy on its way up and then dead still has met the end of its sensor's range.
    if flat_top(load)[:stop].any() and creep is None and noise(load[: peak + 1]) > _QUIET * peak_kN:
        return result(peak, peak_kN, "", "clipped")
    near_top = (first(load > 0.9 * peak_kN) or 1) - 1
    if np.isnan(load[near_top : stop + 1]).any() or np.isnan(slip[max(stop - 1, 0) : stop + 1]).any() or stop == 0:
        return result(peak, peak_kN, "", fault)
    if reached is not None and limit_kN >= peak_kN - 3 * noise(load):
        return result(reached, limit_kN, "slip limit")
    gave_way = (load[peak:] < 0.95 * peak_kN) & (slip[peak:] > slip[peak] + 0.1 * limit_mm)
    if reached is not None or gave_way.any():
        return result(peak, peak_kN, "peak")
    return result(peak, peak_kN, "", "no slip")


def _positive(values: Array) -> Array:
    return -values if -lowest(values) > highest(values) else values


def evaluate_hold(
    time_s: Array, load_kN: Array, slip_mm: Array, *, life_s: float = DESIGN_LIFE_S
) -> ExtendedCreep | None:
    """The extended creep test in one loading, or None if it is an ordinary test.

    A record that begins under load is a logbook. Its times and slips count from the loading, as written.
    """
    load = np.abs(load_kN)
    is_logbook = load[0] > 0.5 * highest(load) and 0 <= time_s[0] <= time_s[-1] / 2
    if time_s[-1] - (0.0 if is_logbook else time_s[0]) < EXTENDED_S:
        return None
    hold = _longest_hold(time_s, load)
    if hold is None:
        return None
    level, rows = hold
    since_s = time_s[rows] - (0.0 if is_logbook and rows.start == 0 else time_s[rows.start])
    was_loaded_on = highest(load[rows.stop :]) > (1 + 2 * HOLD_BAND) * level
    if since_s[-1] < EXTENDED_S or was_loaded_on:
        return None
    zero_mm = 0.0 if is_logbook else _origin(load, slip_mm, EN_1090_SLIP_MM)[1]
    # A specimen that slides drops its load, so the slip just after the hold shows whether it ended that way.
    slips = slip_mm[rows] - zero_mm
    found = extended_creep(level, since_s, slips, life_s)
    slid_mm = highest(np.abs(slip_mm[rows.start : rows.stop + 1] - zero_mm))
    if found and slid_mm > found.life_slip_mm + EN_1090_SLIP_MM / 10:
        return replace(found, life_slip_mm=slid_mm)
    return found


def _longest_hold(time_s: Array, load: Array) -> tuple[float, slice] | None:
    """The load at which the test spent most of its time, and the rows of its longest stay there."""
    loaded = load > 0.5 * highest(load)
    if len(time_s) < 2 or not loaded.any():
        return None
    dwell_s = np.gradient(time_s)[loaded]
    level = float(np.quantile(load[loaded], 0.5, weights=dwell_s, method="inverted_cdf"))
    holds = spans(-np.abs(load / level - 1), -HOLD_BAND / 2, -HOLD_BAND)
    return level, slice(*max(holds, key=lambda hold: time_s[hold[1] - 1] - time_s[hold[0]]))


def _origin(load: Array, slip: Array, limit_mm: float) -> tuple[int, float]:
    """The row at which the load begins to rise, and what the gauge read there.

    Gauges are moved while a specimen is mounted, so the zero is taken in the last moments before the rise.
    """
    loaded = first(load > 0.2 * highest(load)) or 0
    light = last(load[:loaded] <= 0.02 * highest(load))
    if light is None:  # The record begins under load, so its own zero stands unless the gauge plainly had none.
        has_no_zero = loaded > 0 and abs(slip[0]) >= limit_mm
        return 0, float(slip[0]) if has_no_zero else 0.0
    level = last(~(np.diff(load[: light + 1]) > 0))
    begin = 0 if level is None else level + 1
    return begin, mean(slip[max(begin - 4, 0) : begin + 1])


def _creep(time_s: Array, load: Array, slip: Array, check_s: tuple[float, float]) -> Creep | None:
    """The hold at the load where the test spent most of its time, if that lasted ten minutes or more."""
    shortest_s = min(_SHORTEST_HOLD_S, check_s[1])
    hold = _longest_hold(time_s, load) if len(time_s) > 2 and time_s[-1] - time_s[0] >= shortest_s else None
    if hold is None:
        return None
    level, rows = hold
    since_s, held = time_s[rows] - time_s[rows.start], slip[rows]
    if since_s[-1] < shortest_s:
        return None

    def slip_at(moment_s: float) -> float:
        """The limit is two micrometres, so a gauge's noise is averaged over a minute where there are samples."""
        near = np.abs(since_s - moment_s) <= check_s[0] / 10
        return mean(held[near]) if near.any() else float(np.interp(moment_s, since_s, held))

    crept = slip_at(check_s[1]) - slip_at(check_s[0]) if since_s[-1] >= LONG_ENOUGH * check_s[1] else np.nan
    return Creep(level, float(since_s[-1]), crept)
