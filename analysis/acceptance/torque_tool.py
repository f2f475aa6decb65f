"""The conformance test of a hand torque tool under ISO 6789-1."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..calibration.wrench import SAME_POINT, WrenchPoint
from ..errors import AnalysisError
from .rules import Judgement, Limit, Limits, Remark, Rule, check, check_each

_CLASSES = {"I": "ABCDE", "II": "ABCDEFG"}
_SCREWDRIVERS = {"I": "DE", "II": "DEF"}
_FINE = {"I": "BCE", "II": "ABC"}


@dataclass(frozen=True)
class Tool:
    """A tool's type (I indicates a torque, II is set to one) and its class."""

    type: str
    letter: str

    @classmethod
    def named(cls, name: str) -> "Tool":
        """The tool for a name such as "II A" or "I-C"."""
        letters = "".join(filter(str.isalnum, name.upper().replace("TYPE", "").replace("CLASS", "")))
        kind = {"1": "I", "2": "II"}.get(letters[:-1], letters[:-1])
        if kind not in _CLASSES or letters[-1] not in _CLASSES[kind]:
            raise AnalysisError(
                f'"{name}" is not a type and class of ISO 6789. Use I-A to I-E for a tool that shows its torque, '
                "and II-A to II-G for one that clicks at it."
            )
        return cls(kind, letters[-1])

    @property
    def indicating(self) -> bool:
        """Whether the tool shows its torque."""
        return self.type == "I"

    @property
    def graduated(self) -> bool:
        """Whether the tool has a scale, and so is tested at three points."""
        return self.indicating or self.letter in "ADG"

    def rise_time(self, torque_Nm: float, limits: Limits) -> Limit:
        """How long the last fifth of the torque must take."""
        if self.letter in _SCREWDRIVERS[self.type]:
            return limits["rise_screwdriver"]
        below = next((bound for bound in (10, 100, 1000) if abs(torque_Nm) < bound), "top")
        return limits[f"rise_{below}"]

    def tolerance(self, maximum_Nm: float, limits: Limits) -> Limit:
        """The permitted deviation."""
        fine = self.letter in _FINE[self.type] and maximum_Nm > limits["fine_above"].constant
        return limits["deviation_fine" if fine else "deviation_coarse"]


def scale_range_Nm(tested_Nm: Array, minimum_Nm: float | None, maximum_Nm: float | None) -> tuple[float, float]:
    """The ends of the tool's scale: as stated, or else as the tested torques suggest."""
    least, most = float(np.abs(tested_Nm).min()), float(np.abs(tested_Nm).max())
    highest = maximum_Nm or most
    if most > (1 + SAME_POINT) * highest:
        raise AnalysisError(f"The `maximum` is below {most:.4g} N·m, at which the tool was tested. Correct it.")
    # A scale that begins above half of its maximum is rarer than a test that has left out its lowest point.
    lowest = minimum_Nm or (least if least < highest / 2 else highest / 5)
    if lowest > highest:
        raise AnalysisError(f"The `minimum` is above the maximum, {highest:.4g} N·m. Correct it.")
    return lowest, highest


def points_to_test_Nm(lowest: float, highest: float, limits: Limits) -> list[float]:
    """The settings at which a tool with a scale is tested."""
    middle = highest * limits["middle_point"].constant / 100
    return [torque for torque in dict.fromkeys((lowest, middle, highest)) if torque >= lowest]


def iso_6789(
    tool: Tool,
    points: Sequence[WrenchPoint],
    range_Nm: tuple[float, float],
    limits: Limits,
    *,
    temperature_C: float | Sequence[float] = np.nan,
    device_percent: Sequence[float] = (),
    lost: int = 0,
    rise_times_s: Sequence[Array] = (),
) -> Judgement:
    """Every reading must be within the tolerance, at the lowest torque, at the middle point and at the highest.

    Each direction that was tested needs all three. `lost` counts the readings that were taken but cannot be used,
    such as an overload: any of them may have been outside. `rise_times_s` has those of each point, if measured.
    `device_percent` are the tester's expanded uncertainty and its error, as far as they are known.
    """
    lowest, highest = range_Nm
    wanted = points_to_test_Nm(lowest, highest, limits) if tool.graduated else []
    readings = limits["readings" if tool.graduated else "readings_no_scale"]
    tolerance = tool.tolerance(highest, limits)
    rules = [
        check_each(limits["temperature"], np.array(temperature_C, ndmin=1), optional=True),
        check_each(limits["device"], np.abs(device_percent) / (tolerance.max or np.nan), optional=True),
    ]

    def at(limit: Limit, torque_Nm: float) -> Limit:
        return replace(limit, label=f"{limit.label} at {torque_Nm:.4g} N·m")

    for sign in dict.fromkeys(np.sign(point.target_Nm) for point in points):
        for torque in sign * np.array(wanted):
            if not any(abs(point.target_Nm / torque - 1) <= SAME_POINT for point in points):
                rules.append(Rule(at(readings, torque), (0,), "undecided", remark=Remark("point_not_tested")))
    for point in points:
        rules.append(check(at(readings, point.target_Nm), point.count, missed="too_few"))
        rules.append(check_each(at(tolerance, point.target_Nm), np.array(point.deviations_percent)))
        if limits["cmk"].is_bounded:
            cmk = point.capability.cmk if point.capability else np.nan
            rules.append(check(at(limits["cmk"], point.target_Nm), cmk))
    for point, times_s in zip(points, rise_times_s, strict=False):
        rules.append(check_each(at(tool.rise_time(point.target_Nm, limits), point.target_Nm), times_s))
    if not rise_times_s:
        rules.append(Rule(tool.rise_time(highest, limits), (), None, remark=Remark("not_measured")))
    if lost:
        rules.append(Rule(tolerance, (), "undecided", remark=Remark("lost_readings", {"n": lost})))
    constants = [limits["middle_point"], limits["fine_above"]] if tool.graduated else [limits["fine_above"]]
    return Judgement(rules, constants=constants, remarks=_about_the_mean(tool, points, tolerance))


def _about_the_mean(tool: Tool, points: Sequence[WrenchPoint], tolerance: Limit) -> list[Remark]:
    """One maker judges II-C and II-F about their own mean. That is not confirmed, so it is only pointed out."""
    if tool.indicating or tool.letter not in "CF":
        return []
    for point in points:
        ratios = 1 + np.array(point.deviations_percent) / 100
        about_the_mean = 100 * (ratios / ratios.mean() - 1)
        if all(map(tolerance.holds, about_the_mean)) and not all(map(tolerance.holds, point.deviations_percent)):
            return [Remark("within_own_mean")]
    return []
