"""The results of one tightening: friction at the evaluation force, its points, its peak and its relaxation."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..bolts import torque as mechanics
from ..bolts.bolt import Bolt
from .cutting import Curve, Operation
from .gradient import YIELD_GRADIENT, Course, course
from .signals import Mask, at_crossing, first, flat_top, highest, last, lowest, noise, smooth

SETTLE_S = 5.0
WINDOW = 0.05
"""Torque and force are averaged over this share of the evaluation force on each side of it."""
CLIPPED, GAP, NOT_REACHED = "clipped", "gap", "evaluation force not reached"
NO_FORCE, NO_TORQUE = "no force change", "no torque"
_SHORTEST_REST_S = 0.5
_STILL_DEG = 0.5
_USUAL_K = 0.15


@dataclass(frozen=True)
class Tightening:
    """One evaluated tightening. A value that is not known is NaN, and one that `faults` names must not be used."""

    curve: Curve
    """The samples, with the clipped ones taken out."""
    time_s: float
    """When the torque was at its peak."""
    peak_torque_Nm: float
    faults: Mapping[str, str]
    """What is wrong with a value, by the name of its field."""
    course: Course
    slack_force_kN: float = np.nan
    """The force before the pull, which should be zero."""
    peak_force_kN: float = np.nan
    past_ultimate: bool = False
    """Whether the nut was turned on until the force fell, so that the peak is all that the bolt can give."""
    force_at_peak_torque_kN: float = np.nan
    settled_force_kN: float = np.nan
    relaxation_percent: float = np.nan
    relaxation_time_s: float = np.nan
    evaluation_force_kN: float = np.nan
    evaluation_torque_Nm: float = np.nan
    evaluation_thread_torque_Nm: float = np.nan
    torque_coefficient: float = np.nan
    friction: float = np.nan
    thread_friction: float = np.nan
    bearing_friction: float = np.nan


def evaluate_tightening(
    operation: Operation,
    bolt: Bolt | None = None,
    *,
    evaluation_force_kN: float | None = None,
    evaluation_torque_Nm: float | None = None,
    settle_s: float = SETTLE_S,
    yield_gradient: float = YIELD_GRADIENT,
) -> Tightening:
    """Evaluate a tightening at a force, or else at a torque. With neither, K and friction are left out.

    At a force, the torques are averaged over a narrow window about it. At a torque, the force is read when the
    torque first gets there, as it would be left by a tool that stops at that torque.
    """
    curve = _without_clipping(operation.curve)
    torque, force, time_s = curve.torque_Nm, curve.force_kN, curve.time_s
    began, released = np.searchsorted(time_s, [operation.began_s, operation.ended_s]).tolist()
    pull = slice(max(began - 1, 0), released + 2)
    peak_torque = highest(torque[pull])
    peak = pull.start + (first(torque[pull] == peak_torque) or 0)
    faults = {}
    if not operation.torque_seen:
        faults["peak_torque_Nm"] = curve.faults.get("torque_Nm", NO_TORQUE)
    elif _hides_peak(torque[pull]):
        faults["peak_torque_Nm"] = curve.faults.get("torque_Nm", GAP)
    width = _width(torque[pull], peak_torque)
    pulling = _pulling(smooth(torque[: released + 1], width), peak_torque)
    result = Tightening(curve, float(time_s[peak]), peak_torque, faults, _course(curve, pulling, yield_gradient))
    if force is not None:
        result = _with_forces(result, force, pull, peak, settle_s)
        if evaluation_force_kN is not None:
            result = _at_force(result, force, pulling, evaluation_force_kN, width)
        elif evaluation_torque_Nm is not None:
            result = _at_torque(result, force, evaluation_torque_Nm)
    return _with_friction(result, bolt) if bolt else result


def tightening_scales(bolt: Bolt | None, force_kN: float | None, torque_Nm: float | None) -> dict[str, float]:
    """About how large the torque and the force get in a real tightening, from whichever of them is planned."""
    if bolt and force_kN and not torque_Nm:
        torque_Nm = mechanics.torque_from_force(bolt, force_kN, _USUAL_K)
    if bolt and torque_Nm and not force_kN:
        force_kN = mechanics.force_from_torque(bolt, torque_Nm, _USUAL_K)
    return {name: value for name, value in (("torque", torque_Nm), ("axial_force", force_kN)) if value}


def breakaway_torque_Nm(loosening: Operation) -> float:
    """The largest torque of a loosening, as a positive number, or NaN if its peak was not seen."""
    size = np.abs(loosening.curve.torque_Nm[loosening.curve.time_s <= loosening.ended_s])
    return np.nan if _hides_peak(size) else highest(size)


def _without_clipping(curve: Curve) -> Curve:
    """Take out each flat top during which the angle or another signal shows that the tightening went on."""
    torque, force, angle = curve.torque_Nm, curve.force_kN, curve.angle_deg
    driven = torque > 0.5 * highest(torque)
    faults = dict(curve.faults)

    def cleaned(name: str, values: Array, other: Array | None) -> Array:
        stuck = flat_top(values)
        during = stuck & driven
        if not during.any():
            return values
        turned = angle is not None and highest(angle[during]) - lowest(angle[during]) > 10
        rose = other is not None and highest(other[during]) - other[during][0] > 0.03 * highest(other)
        # Two sensors do not meet the ends of their ranges at the same sample, but a bolt that flows stops both.
        together = other is not None and first(flat_top(other)) == first(stuck)
        if together or not (turned or rose):
            return values
        faults[name] = CLIPPED
        return np.where(stuck, np.nan, values)

    thread = curve.thread_torque_Nm
    return replace(
        curve,
        torque_Nm=cleaned("torque_Nm", torque, force),
        force_kN=None if force is None else cleaned("force_kN", force, torque),
        thread_torque_Nm=None if thread is None else cleaned("thread_torque_Nm", thread, torque),
        faults=faults,
    )


def _width(torque: Array, peak_Nm: float) -> int:
    """The samples to smooth over: a hundredth of those under load, however long the operator rested."""
    return int((torque > 0.1 * peak_Nm).sum()) // 100


def _hides_peak(values: Array) -> bool:
    """Whether samples are missing where the peak may have been: next to a value near the top, or at the end."""
    missing = np.isnan(values)
    if not missing.any():
        return False
    beside = np.append(missing[1:], False) | np.insert(missing[:-1], 0, False)
    return bool(missing[-1] or highest(values[beside]) > 0.9 * highest(values))


def _pulling(torque: Array, peak_Nm: float) -> Mask:
    """Where the torque is near the highest so far. That leaves out the rests and returns of a ratchet."""
    so_far = np.fmax.accumulate(torque)
    return (torque >= 0.8 * so_far) | ((so_far < 0.15 * peak_Nm) & ~np.isnan(torque))


def _advancing(values: Array) -> Mask:
    """Where a signal is higher than ever before."""
    return values > np.concatenate([[-np.inf], np.fmax.accumulate(np.fmax(values, -np.inf))[:-1]])


def _course(curve: Curve, pulling: Mask, yield_gradient: float) -> Course:
    if curve.angle_deg is None:
        return Course()
    rows = slice(len(pulling))
    angle, torque = curve.angle_deg[rows], curve.torque_Nm[rows]
    force = None if curve.force_kN is None else curve.force_kN[rows]
    loaded = angle[pulling & (torque > 0.2 * highest(torque)) & ~np.isnan(angle)]
    if len(loaded) < 2:
        return Course()
    if loaded[-1] <= loaded[0]:  # An encoder may count either way.
        angle = -angle
    # Tools set the angle to zero for each bolt, so only what follows its lowest value belongs to this one.
    begin = last(angle == lowest(angle)) or 0
    used = _advancing(np.where(np.arange(len(angle)) < begin, np.nan, angle)) & pulling
    if force is not None:
        used &= ~np.isnan(force)
    if used.sum() < 8:
        return Course()
    time_s = curve.time_s[rows]
    return course(time_s[used], angle[used], torque[used], None if force is None else force[used], yield_gradient)


def _with_forces(result: Tightening, force: Array, pull: slice, peak: int, settle_s: float) -> Tightening:
    """Add the peak force and what became of it in the rest after the pull."""
    curve, faults = result.curve, dict(result.faults)
    time_s, cause = curve.time_s, curve.faults.get("force_kN", GAP)
    released = _end_of_pull(curve, pull)
    stop = int(np.searchsorted(time_s, time_s[released] + settle_s, "right"))
    rest_s = float(time_s[stop - 1] - time_s[released])
    tail = force[int(np.searchsorted(time_s, time_s[released] + 0.9 * rest_s)) : stop]
    loaded = force[pull.start : stop]
    top = highest(loaded)
    if _hides_peak(force[pull]):
        faults["peak_force_kN"] = cause
    if np.isnan(tail).any():
        faults["settled_force_kN"] = cause
    if np.isnan(force[peak]) or "peak_torque_Nm" in faults:
        faults["force_at_peak_torque_kN"] = faults.get("peak_torque_Nm", cause)
    if top - lowest(force[:stop]) <= max(10 * noise(force), 0.02 * abs(top)):
        faults |= dict.fromkeys(("peak_force_kN", "settled_force_kN", "force_at_peak_torque_kN"), NO_FORCE)

    # A bolt that broke, or was let off with no torque seen, has no settled force.
    rested = rest_s >= _SHORTEST_REST_S and not lowest(tail) < 0.5 * top
    settled = float(tail.mean()) if rested else np.nan
    # The highest single sample holds the largest noise, which would count as relaxation.
    steady = smooth(loaded, _width(curve.torque_Nm[pull], result.peak_torque_Nm))
    let_go = last(curve.torque_Nm[pull.start : released + 1] > 0.5 * result.peak_torque_Nm) or 0
    past_ultimate = result.course.yielding is not None and bool(steady[let_go] < 0.97 * highest(steady))
    start_kN = highest(steady[let_go:] if past_ultimate else steady)
    sound = not faults.keys() & {"peak_force_kN", "settled_force_kN"} and rested
    return replace(
        result,
        faults=faults,
        slack_force_kN=_slack_force_kN(curve.torque_Nm[: pull.start], force[: pull.start], result.peak_torque_Nm),
        peak_force_kN=top,
        past_ultimate=past_ultimate,
        force_at_peak_torque_kN=float(force[peak]),
        settled_force_kN=settled,
        relaxation_percent=100 * (1 - settled / start_kN) if sound else np.nan,
        relaxation_time_s=rest_s if sound else np.nan,
    )


def _end_of_pull(curve: Curve, pull: slice) -> int:
    """The row at which the rest begins. A spindle may hold its torque to the end, and then the angle shows it."""
    angle, count = curve.angle_deg, len(curve.time_s)
    if pull.stop <= count or angle is None:
        return min(int(pull.stop), count) - 1
    moving = last(np.abs(angle - angle[-1]) > _STILL_DEG)
    return count - 1 if moving is None or moving < pull.start else moving + 1


def _slack_force_kN(torque: Array, force: Array, peak_Nm: float) -> float:
    """The usual force among these samples while no torque acts."""
    slack = force[(np.abs(torque) < 0.01 * peak_Nm) & ~np.isnan(force)]
    return float(np.median(slack[-500:])) if len(slack) >= 10 else np.nan


def _at_force(result: Tightening, force: Array, pulling: Mask, level_kN: float, width: int) -> Tightening:
    curve, rows = result.curve, slice(len(pulling))
    force = force[rows]
    steady = smooth(force, width)
    crossing = first(steady >= level_kN)
    if crossing is None:
        return _unevaluated(result, result.faults.get("peak_force_kN", NOT_REACHED))
    if crossing == 0 or np.isnan(force[crossing - 1]):
        return _unevaluated(result, curve.faults.get("force_kN", GAP))
    # Each sample counts by the force that was gained during it, so a pause inside the window counts for nothing.
    reached = np.clip(np.fmax.accumulate(steady), (1 - WINDOW) * level_kN, (1 + WINDOW) * level_kN)
    gained = np.gradient(reached)
    window = (gained > 0) & pulling & (np.abs(steady - level_kN) <= WINDOW * level_kN)

    def at_level(name: str, values: Array) -> tuple[float, str]:
        values = values[rows]
        used = window & ~np.isnan(values)
        if np.isnan(values[crossing - 1 : crossing + 1]).any():
            return np.nan, curve.faults.get(name, GAP)
        if used.sum() >= 3:
            return level_kN * float((gained[used] @ values[used]) / (gained[used] @ force[used])), ""
        return at_crossing(force, values, level_kN), ""

    torque, fault = at_level("torque_Nm", curve.torque_Nm)
    if fault or result.faults.get("peak_torque_Nm") == NO_TORQUE or not torque > 0.1 * result.peak_torque_Nm:
        return _unevaluated(result, fault or NO_TORQUE)
    result = replace(result, evaluation_force_kN=level_kN, evaluation_torque_Nm=torque)
    if curve.thread_torque_Nm is None:
        return result
    thread, fault = at_level("thread_torque_Nm", curve.thread_torque_Nm)
    faults = {**result.faults, "evaluation_thread_torque_Nm": fault} if fault else result.faults
    return replace(result, evaluation_thread_torque_Nm=thread, faults=faults)


def _at_torque(result: Tightening, force: Array, level_Nm: float) -> Tightening:
    torque, thread = result.curve.torque_Nm, result.curve.thread_torque_Nm
    if not result.peak_torque_Nm >= level_Nm:
        return _unevaluated(result, result.faults.get("peak_torque_Nm", "evaluation torque not reached"))
    found = at_crossing(torque, force, level_Nm)
    if not found > 0 or result.faults.get("peak_force_kN") == NO_FORCE:
        return _unevaluated(result, result.faults.get("peak_force_kN", GAP))
    return replace(
        result,
        evaluation_force_kN=found,
        evaluation_torque_Nm=level_Nm,
        evaluation_thread_torque_Nm=np.nan if thread is None else at_crossing(torque, thread, level_Nm),
    )


def _unevaluated(result: Tightening, fault: str) -> Tightening:
    return replace(result, faults={**result.faults, "torque_coefficient": fault})


def _with_friction(result: Tightening, bolt: Bolt) -> Tightening:
    force, torque, thread = result.evaluation_force_kN, result.evaluation_torque_Nm, result.evaluation_thread_torque_Nm
    result = replace(result, torque_coefficient=mechanics.torque_coefficient(bolt, torque, force))
    if bolt.thread is None:
        return result
    result = replace(result, friction=mechanics.friction(bolt, torque, force))
    in_thread = mechanics.thread_friction(bolt, thread, force)
    under_nut = mechanics.bearing_friction(bolt, torque, thread, force)
    if in_thread <= 0 or under_nut <= 0:  # a dead channel, or the two torque channels exchanged
        return replace(result, faults={**result.faults, "evaluation_thread_torque_Nm": "impossible thread torque"})
    return replace(result, thread_friction=in_thread, bearing_friction=under_nut)
