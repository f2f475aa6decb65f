"""The present test over the lot's earlier ones, with the standard's limits drawn in."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ....analysis.acceptance.rules import Limit
from ....analysis.arrays import Array
from ....analysis.curves.signals import Signal, first
from ....analysis.errors import AnalysisError
from ...bench.labels import label_of
from ...bench.specimens import Channel, ends_of, operations, slipped, tightened
from ...recording.watching import Tests
from ...view.wording import fill, quantity
from .lot_table import LotTable
from .screen import Chart, Line, Points, points

Trace = Mapping[str, Array]
_SAMPLES = 2000
"""A test in hand is drawn from no more of each channel, however fast that is."""
_EARLIER_CURVES, _EARLIER_POINTS = 20, 80
_LIMITS_ON_K = ("k1_each", "k2_mean", "a_mean", "b_mean", "k_each", "torque_coefficient")
_ENDS = {"min": "{label} ≥ {value}", "max": "{label} ≤ {value}"}


def traces_in_hand(tests: Tests) -> list[Trace]:
    """The tightening or the loading that is going on, cut out as it will be for its reading. A loosening is none."""
    channels = [_strided(each) for each in tests.channels()]
    if any(len(each.signal.values) < 2 for each in channels if each.quantity != "temperature"):
        return []
    procedure = tests.procedure
    try:
        if procedure.kind == "slip":
            ends = ends_of(tests.quantities, procedure, "")
            loadings = slipped(channels, tests.bolt, procedure, ends, tests.scales["load"])
            return [each.trace for planes in loadings[-1:] for each in planes]
        found = [each for each in operations(channels, tests.scales)[-1:] if each.kind == "tightening"]
        return [tightened(each, channels, tests.bolt, procedure).trace for each in found]
    except (AnalysisError, ValueError, IndexError):  # Too little of it has come. No picture is worth a lost run.
        return []


def _strided(channel: Channel) -> Channel:
    signal = channel.signal
    step = math.ceil(len(signal.values) / _SAMPLES) or 1
    return replace(channel, signal=Signal(signal.time_s[::step], signal.values[::step]))


class LotCharts:
    """Force against torque and against angle, or load against slip."""

    def __init__(self, table: LotTable, *, has_angle: bool) -> None:
        self._procedure, self._bolt = procedure, bolt = table.procedure, table.bolt
        self._limits = [rule.limit for rule in table.rules([]) if rule.limit.is_bounded]
        if procedure.kind == "slip":
            self._empty = [self._slip_chart()]
            return
        force_kN = procedure.evaluation_force or 0.0
        self._origin_kN = procedure.mark_force or force_kN
        levels = [Line(fill("K is read at {force:kN}", force=force_kN), y=force_kN, is_limit=False), *self._levels()]
        least = 0.2 * force_kN * bolt.diameter_mm, 1.25 * force_kN
        self._empty = [
            Chart("torque", fill("Torque, {Nm}"), fill("Bolt force, {kN}"), lines=[*levels, *self._rays()], least=least)
        ]
        if has_angle:
            along = fill("Angle from {force:kN}, deg", force=self._origin_kN)
            lines = [*levels, *self._angles()]
            self._empty.append(Chart("angle", along, fill("Bolt force, {kN}"), lines=lines, least=(90.0, least[1])))
        if procedure.system or table.standard.turn:  # Those tests are judged by their angles.
            self._empty.reverse()

    def charts(self, present: Sequence[Trace], earlier: Sequence[Trace]) -> list[Chart]:
        """Each way to draw these tests."""
        return [
            replace(
                chart,
                present=[self._points(chart, each, 200) for each in present],
                earlier=[self._points(chart, each, _EARLIER_POINTS) for each in earlier[-_EARLIER_CURVES:]],
            )
            for chart in self._empty
        ]

    def _points(self, chart: Chart, trace: Trace, most: int) -> Points:
        x = trace.get({"torque": "torque_Nm", "angle": "angle_deg", "slip": "slip_mm"}[chart.name])
        y = trace.get("load_kN" if chart.name == "slip" else "axial_force_kN")
        if x is None or y is None or not len(x):
            return ()
        if chart.name == "angle":  # Until the force gets there, the curve ends at zero.
            reached = first(y >= self._origin_kN)
            x = x - x[-1 if reached is None else reached]
            shown = first(y > 0.02 * self._origin_kN) or 0
            x, y = x[shown:], y[shown:]
        return points(np.asarray(x), np.asarray(y), most)

    def _levels(self) -> Iterator[Line]:
        bolt = self._bolt
        for limit in self._limits:
            if limit.unit == "kN":
                yield from (Line(label, y=value) for label, value in _ends(limit))
            elif limit.name == "strength" and self._procedure.system and bolt.grade and bolt.thread and limit.min:
                force_kN = limit.min * bolt.grade.nominal_tensile_strength_MPa * bolt.thread.tabulated_area_mm2 / 1000
                yield Line(fill("Each greatest force ≥ {force:kN}", force=force_kN), y=force_kN)

    def _rays(self) -> Iterator[Line]:
        """Along each, F = T / (K·d) with K at its limit."""
        for limit in self._limits:
            if limit.name in _LIMITS_ON_K:
                yield from (Line(label, slope=1 / (k * self._bolt.diameter_mm)) for label, k in _ends(limit) if k)

    def _angles(self) -> Iterator[Line]:
        if self._procedure.system or self._procedure.mark_force:
            for limit in self._limits:
                if limit.unit == "deg":
                    yield from (Line(label, x=value) for label, value in _ends(limit))

    def _slip_chart(self) -> Chart:
        procedure = self._procedure
        clamp_kN = (procedure.specified_preload_kN(self._bolt) or 0) * (procedure.bolt_count or 0)
        clamp_kN *= procedure.faying_surfaces or 0
        lines = [
            Line(fill("Read at {slip:mm_short}", slip=procedure.slip_limit), x=procedure.slip_limit, is_limit=False)
        ]
        for limit in self._limits:
            if limit.name.startswith("class_") and limit.min:
                label = fill("Class {name}: μ = {least:short}", name=limit.name[-1].upper(), least=limit.min)
                lines.append(Line(label, y=limit.min * clamp_kN))
        least = 2 * procedure.slip_limit, 0.3 * clamp_kN
        return Chart("slip", fill("Slip, {mm}"), fill("Load, {kN}"), lines=lines, least=least)


def _ends(limit: Limit) -> Iterator[tuple[str, float]]:
    for end, words in _ENDS.items():
        if (value := getattr(limit, end)) is not None:
            yield fill(words, label=label_of(limit.label), value=quantity(value, limit.unit, "short")), value
