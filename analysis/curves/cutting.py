"""Cuts a torque-tension record into its tightenings and loosenings."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Literal

import numpy as np

from ..arrays import Array
from .signals import Mask, at_crossing, first, highest, last, lowest, mean, noise, spans

PAUSE_S = 3.0
"""Where no force tells two tightenings apart, a rest of this length does."""
PULL_ON, PULL_OFF = 0.10, 0.05
"""A pull begins and ends at these shares of the torque scale."""
LOADED, UNLOADED = 0.20, 0.10
"""A bolt becomes loaded, and unloaded again, at these shares of the force scale."""
_NOISE_MULTIPLE = 8
_UNDOING = (1 / 3, 4 / 3)
"""To shed a force, a nut is undone by between these shares of the turn that gained it."""
_FEW_SAMPLES = 5


@dataclass(frozen=True)
class Curve:
    """Signals on one time base. One that was not measured is None."""

    time_s: Array
    torque_Nm: Array
    force_kN: Array | None = None
    angle_deg: Array | None = None
    thread_torque_Nm: Array | None = None
    faults: Mapping[str, str] = field(default_factory=dict)
    """Why a signal has NaN, by the name of its field, where the source says."""

    def part(self, start: int, stop: int) -> "Curve":
        """The samples from `start` up to `stop`."""
        signals = (self.force_kN, self.angle_deg, self.thread_torque_Nm)
        force, angle, thread = (None if values is None else values[start:stop] for values in signals)
        return Curve(self.time_s[start:stop], self.torque_Nm[start:stop], force, angle, thread, self.faults)


@dataclass(frozen=True)
class Operation:
    """A tightening with its run-down and the rest after it, or a loosening with the rest after it."""

    kind: Literal["tightening", "loosening"]
    curve: Curve
    began_s: float
    """When the first pull began."""
    ended_s: float
    """When the last pull ended."""
    torque_seen: bool = True
    """False where only a rising force shows that the bolt was tightened."""


@dataclass
class _Pulls:
    kind: Literal["tightening", "loosening"]
    start: int
    stop: int
    torque_seen: bool


def upright(curve: Curve) -> Curve:
    """The curve with force and tightening torque positive, whichever way the sensors were wired."""
    force, torque, thread = curve.force_kN, curve.torque_Nm, curve.thread_torque_Nm
    if force is not None and -lowest(force) > 2 * highest(force):
        force = -force
    # A loosening alone also has negative torque, so only a rising force can show that the sign is reversed.
    if force is not None and (rise := _first_rise(force)) is not None:
        if mean(torque[rise]) < 0:
            torque = -torque
        if thread is not None and mean(thread[rise]) < 0:
            thread = -thread
    elif force is None and -lowest(torque) > 2 * highest(torque):
        torque = -torque
    return replace(curve, torque_Nm=torque, force_kN=force, thread_torque_Nm=thread)


def _first_rise(force: Array) -> slice | None:
    top = highest(force)
    begin = first(force < 0.3 * top)
    if begin is None or top < _NOISE_MULTIPLE * noise(force):
        return None
    length = first(force[begin:] > 0.7 * top)
    if length is None:
        return None
    return slice(begin + length // 2, begin + length + 1)


def cut(curve: Curve, *, torque_scale_Nm: float | None = None, force_scale_kN: float | None = None) -> list[Operation]:
    """The tightenings and loosenings of an upright curve, in order.

    The pulls of a ratchet and the steps of a controller make one tightening, as long as the bolt stays loaded.
    The scales say how large a real tightening is; by default they are the largest values in the curve.
    """
    size = np.abs(curve.torque_Nm)
    force = np.full(len(size), np.nan) if curve.force_kN is None else curve.force_kN
    torque_scale = torque_scale_Nm or _scale(size, PULL_ON)
    force_scale = force_scale_kN or _scale(force, LOADED)
    pulls = spans(size, PULL_ON * torque_scale, PULL_OFF * torque_scale)
    unseen = _unseen_pulls(force, size > PULL_ON * torque_scale, force_scale)

    groups: list[_Pulls] = []
    for start, stop in sorted(pulls + unseen):
        seen = (start, stop) not in unseen
        pull = slice(max(start - 1, 0), stop + 1)
        around = force[pull]
        kind = _kind(curve.torque_Nm[start:stop], around, force_scale) if seen else "tightening"
        before = groups[-1] if groups else None
        if kind == "loosening" and before and _is_turned_on(curve, force, before, pull):
            kind = "tightening"
        if before and before.kind == "loosening" and _leaves_as_loaded(around, force_scale):
            kind = "loosening"
        if before and before.kind == kind and _continues(curve.time_s, force, before, start, force_scale):
            before.stop = stop
        elif kind:
            groups.append(_Pulls(kind, start, stop, seen))

    def is_real(group: _Pulls) -> bool:
        """A light pull that loads nothing is a run-down, or a knock."""
        rows = slice(max(group.start - 1, 0), group.stop)
        return highest(force[rows]) > LOADED * force_scale or highest(size[rows]) > 0.3 * torque_scale

    return _operations(curve, force, [group for group in groups if is_real(group)], force_scale)


def _unseen_pulls(force: Array, is_pulled: Mask, force_scale: float) -> list[tuple[int, int]]:
    """A bolt that gains force with no torque seen was tightened all the same."""
    pulls = []
    for start, stop in spans(force, LOADED * force_scale, UNLOADED * force_scale):
        if start == 0:  # It was tight before the record began.
            continue
        rise = _samples_to(0.9, force[start - 1 : stop])
        if not is_pulled[start - 1 : start - 1 + rise].any():
            pulls.append((start, start + _samples_to(0.995, force[start:stop])))
    return pulls


def _samples_to(share: float, force: Array) -> int:
    """How many samples a loading takes to get to that share of its top."""
    return 1 + (first(force >= share * highest(force)) or 0)


def _scale(values: Array, share: float) -> float:
    """The largest value, but never so small that noise would pass that share of it."""
    return float(np.fmax(highest(values), _NOISE_MULTIPLE * noise(values) / share)) or np.inf


def _kind(torque: Array, force: Array, force_scale: float) -> Literal["tightening", "loosening"] | None:
    """What one pull does. The force decides where it can, since some instruments give torque no sign."""
    valid = force[~np.isnan(force)]
    backwards = -lowest(torque) > highest(torque)
    if len(valid) and valid[0] > UNLOADED * force_scale:
        fell, rose = valid[0] - valid[-1] > 0.05 * force_scale, valid.max() - valid[0] > 0.05 * force_scale
        if fell and not rose:
            return "loosening"
        return None if backwards else "tightening"  # the back-swing of a ratchet moves nothing
    return "loosening" if backwards else "tightening"


def _is_turned_on(curve: Curve, force: Array, before: _Pulls, pull: slice) -> bool:
    """Whether a pull that loses force turns the nut further, as a ratchet does with a bolt that is past its peak."""
    torque, angle = curve.torque_Nm[pull], curve.angle_deg
    if before.kind != "tightening" or -lowest(torque) > highest(torque):
        return False
    torque_has_sign = (curve.torque_Nm < -0.3 * highest(torque)).sum() >= _FEW_SAMPLES
    if torque_has_sign or angle is None:
        return bool(torque_has_sign)
    # The angle may have no sign either. But a bolt that has yielded and stretches on loses its force slower than
    # one that is undone, and one that breaks loses it at once.
    earlier = slice(before.start, pull.start + 1)
    gained_kN, lost_kN = highest(force[earlier]), force[pull.start] - lowest(force[pull])
    if not min(gained_kN, lost_kN) > 0:
        return False
    gained = force[earlier] / gained_kN
    gaining_deg = _middle_turn_deg(gained, angle[earlier])
    since_deg = angle[pull.start] - at_crossing(gained, angle[earlier], 0.7)
    has_yielded = gaining_deg != 0 and since_deg / gaining_deg > 2
    if not has_yielded:
        return False
    losing_deg = _middle_turn_deg((force[pull.start] - force[pull]) / lost_kN, angle[pull])
    share = losing_deg / (gaining_deg * lost_kN / gained_kN)
    return bool(share > _UNDOING[1] or 0 < share < _UNDOING[0])


def _middle_turn_deg(progress: Array, angle: Array) -> float:
    """The turn over the middle of a change, whose `progress` goes from 0 to 1."""
    return at_crossing(progress, angle, 0.7) - at_crossing(progress, angle, 0.4)


def _leaves_as_loaded(force: Array, force_scale: float) -> bool:
    """Whether a pull on a loaded bolt adds no force. Amid a loosening, that begins no new test."""
    return bool(force[0] > UNLOADED * force_scale and highest(force) - force[0] < 0.05 * force_scale)


def _continues(time_s: Array, force: Array, before: _Pulls, start: int, force_scale: float) -> bool:
    """Whether a pull goes on with the operation before it."""
    if before.kind == "loosening":
        return True
    if highest(force[before.start : start + 1]) > LOADED * force_scale:
        return not lowest(force[before.stop - 1 : start + 1]) < UNLOADED * force_scale
    return bool(time_s[start] - time_s[before.stop - 1] < PAUSE_S or force[start] > UNLOADED * force_scale)


def _operations(curve: Curve, force: Array, groups: list[_Pulls], force_scale: float) -> list[Operation]:
    """Share out the samples between the pulls: a rest goes to the operation before it, a run-down to the one after."""
    starts = [0]
    for before, group in pairwise(groups):
        if group.kind == "loosening":
            starts.append(group.start)
        else:
            # Where the force was let off with no torque seen, the next test begins only once it has gone.
            free = last(force[before.stop : group.start] > UNLOADED * force_scale)
            if free is None or before.kind == "loosening":
                starts.append(before.stop)
            else:
                starts.append(before.stop + free + 1)
    time_s = curve.time_s
    return [
        Operation(
            group.kind,
            curve.part(start, stop),
            float(time_s[group.start]),
            float(time_s[group.stop - 1]),
            group.torque_seen,
        )
        for group, start, stop in zip(groups, starts, [*starts[1:], len(time_s)], strict=False)
    ]
