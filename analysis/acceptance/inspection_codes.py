"""The codes for the inspection of installed bolts: each one's test, sample and actions."""

import math
from collections.abc import Sequence
from statistics import fmean

from ..errors import AnalysisError
from .inspection import GOOD, Code, Group, Observation, Stage, Window
from .rules import Limits

_ROUNDING = 1e-9  # a value on a limit must not miss it through the last bit of a product


def _within(value: float | None, window: Window) -> str | None:
    if value is None:
        return None
    if window.low is not None and value < window.low - _ROUNDING:
        return "under"
    if window.high is not None and value > window.high + _ROUNDING:
        return "over"
    return GOOD


def _first_sample(bolts: int, limits: Limits) -> int:
    share = math.ceil(bolts * limits["sample"].constant / 100 - _ROUNDING)
    return max(share, math.ceil(limits["least_sample"].constant))


def _rotation_window(group: Group, limits: Limits) -> Window:
    if group.nut_rotation:
        is_small = group.diameter_mm is not None and group.diameter_mm <= limits["small_size"].constant
        turn = limits["turn_small" if is_small else "turn"]
        return Window(turn.min, turn.max, is_fixed_turn=True)
    tolerance = limits["tolerance"].constant
    angles = [angle for angle in map(_latest_angle, group.seen.values()) if angle is not None]
    # The mean of a few bolts may yet move. Until all are seen, only a spread that no mean could cover is a miss.
    is_settled = len(group.seen) >= (group.bolts or 0)
    if not angles or not (is_settled or max(angles) - min(angles) > 2 * tolerance):
        return Window(None, None)
    return Window(fmean(angles) - tolerance, fmean(angles) + tolerance)


def _latest_angle(looks: Sequence[Observation]) -> float | None:
    """A later look at the pintail or the threads alone leaves the rotation as it was."""
    for look in reversed(looks):
        if look.absent or look.angle_deg is not None:
            return look.angle_deg
    return None


def _rotation_test(seen: Observation, window: Window, limits: Limits) -> str | None:
    if seen.co_rotation:
        return "co_rotation"
    if seen.pintail_off is False:
        return "pintail_on"
    if seen.threads is not None and not limits["threads"].holds(seen.threads):
        return "threads"
    # A joint that was never tightened has every bolt at its mean.
    if seen.angle_deg is not None and seen.angle_deg <= 0:
        return "not_turned"
    result = _within(seen.angle_deg, window)
    return "short_turn" if result == "under" and window.is_fixed_turn else result


def _torque_window(group: Group, limits: Limits) -> Window:
    assert group.torque_Nm is not None
    tolerance = limits["tolerance"].constant / 100
    return Window(group.torque_Nm * (1 - tolerance), group.torque_Nm * (1 + tolerance))


def _torque_test(seen: Observation, window: Window, limits: Limits) -> str | None:
    """A nut that held may need any higher torque, so that decides only once it is too high already."""
    result = _within(seen.torque_Nm, window)
    return None if seen.moved is False and result != "over" else result


def _doubled_after_a_miss(bolts: int, missed: Sequence[bool], limits: Limits) -> list[Stage]:
    first = _first_sample(bolts, limits)
    further = math.ceil(first * limits["further"].constant)
    return [Stage(first, accept=0), Stage(first + further, accept=max(sum(missed[:first]), 1))]


def _arbitration_test(seen: Observation, window: Window, limits: Limits) -> str | None:
    """A torque is the one at which the nut moved, or the highest that it held. With none, the arbitration torque."""
    moved = seen.moved
    if seen.angle_deg is not None:
        moved = seen.angle_deg != 0 or bool(seen.moved)
    if seen.torque_Nm is None:
        return {True: "moved", False: GOOD, None: None}[moved]
    assert window.low is not None
    # No wrench is set to five digits: 441.7 is the arbitration torque 441.67, and 441 is not.
    if seen.torque_Nm < window.low * (1 - 5e-4):
        return None if moved is False else "moved"
    was_taken_further = seen.torque_Nm > window.low * (1 + limits["setting"].constant / 100)
    return "moved" if moved and not was_taken_further else GOOD


def arbitration_torque_Nm(torques_Nm: Sequence[float]) -> float:
    """The mean of five bolts' torques in the calibrator, without the highest and the lowest."""
    if len(torques_Nm) != 5:
        raise AnalysisError(f"The arbitration torque needs the torques of five bolts, not of {len(torques_Nm)}.")
    return fmean(sorted(torques_Nm)[1:-1])


_LISTED = (
    Code(
        name="jass6-rotation",
        measures="rotation",
        window=_rotation_window,
        test=_rotation_test,
        actions={"short_turn": "turn_on"},
    ),
    Code(
        name="jp-bridge-torque",
        measures="torque",
        window=_torque_window,
        test=_torque_test,
        stages=_doubled_after_a_miss,
        needs_torque="set_torque",
        actions={"under": "retighten", "loose": "retighten"},
    ),
    Code(
        name="rcsc-arbitration",
        measures="torque",
        window=lambda group, limits: Window(group.torque_Nm, None),
        test=_arbitration_test,
        stages=lambda bolts, missed, limits: [Stage(_first_sample(bolts, limits), accept=0)],
        needs_torque="arbitration_torques",
        actions={"moved": "retighten", "loose": "retighten"},
    ),
    Code(
        name="en-1090-inspection",
        measures="movement",
        window=lambda group, limits: Window(None, limits["movement"].max),
        test=lambda seen, window, limits: _within(seen.angle_deg, window),
        takes_sequence=True,
        actions={"over": "retighten", "loose": "retighten"},
    ),
)
CODES = {code.name: code for code in _LISTED}


def code_named(name: str) -> Code | None:
    """The inspection of that name, if there is one."""
    return next((code for code in _LISTED if is_same_name(code.name, name)), None)


def is_same_name(one: str, other: str) -> bool:
    """Whether two names of a standard differ only in their case, spaces and hyphens."""
    return list(filter(str.isalnum, one.lower())) == list(filter(str.isalnum, other.lower()))
