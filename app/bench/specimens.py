"""A test's results as a row of a readings table. The live rig and `evaluate` both make their rows here."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import isnan

import numpy as np

from ...analysis.arrays import Array
from ...analysis.bolts import Bolt
from ...analysis.curves.creep import ExtendedCreep
from ...analysis.curves.cutting import Curve, Operation, cut, upright
from ...analysis.curves.signals import Signal, align, first, highest, last, lowest, mean_during, thinned
from ...analysis.curves.slip import evaluate_hold, evaluate_slip, lacks_preload, loadings, outwards, slip_coefficient
from ...analysis.curves.tightening import GAP, evaluate_tightening
from ...analysis.curves.turning import Turn
from ...daq.errors import InputError
from .procedure import End, Procedure

ZERO_SHIFT = "zero_shift"
COEFFICIENTS = ("torque_coefficient", "friction", "thread_friction", "bearing_friction")
ZERO_DEPENDENT = (
    *COEFFICIENTS,
    "slip_coefficient",
    "axial_force_kN",
    "force_at_torque_kN",
    "peak_force_kN",
    "load_kN",
    "force_at_rotation_kN",
    "ultimate_force_kN",
    "angle_to_drop_deg",
    "angle_past_preload_deg",
    "creep_load_kN",
)
"""The columns that a shifted zero makes wrong, of those that are fitted or judged."""

_FIELDS = {"torque": "torque_Nm", "axial_force": "force_kN", "angle": "angle_deg", "thread_torque": "thread_torque_Nm"}
_COLUMNS = {
    "peak_torque_Nm": "torque_Nm",
    "settled_force_kN": "axial_force_kN",
    "force_at_peak_torque_kN": "force_at_torque_kN",
    **{name: name for name in COEFFICIENTS},
    **{f"evaluation_{name}": f"evaluation_{name}" for name in ("force_kN", "torque_Nm", "thread_torque_Nm")},
    **{name: name for name in ("peak_force_kN", "relaxation_percent", "relaxation_time_s")},
}


@dataclass(frozen=True)
class Channel:
    """A recorded signal, with NaN for its flagged samples and the name of their fault."""

    name: str
    quantity: str
    signal: Signal
    fault: str = GAP


@dataclass
class Specimen:
    """The results of one tightening or one slip plane, in columns named as in a run."""

    values: dict[str, float]
    faults: dict[str, str] = field(default_factory=dict)
    """What is wrong with a value, by column. Such a value is kept, but takes no part in any figure."""
    labels: dict[str, str] = field(default_factory=dict)
    trace: dict[str, Array] = field(default_factory=dict)
    """A thinned copy of the curve for plots, by column."""
    source: str = ""
    slack_force_kN: float = np.nan
    """The force of a curve before its torque rose."""
    preloads_kN: Sequence[float] = ()
    """That of each bolt of a slip plane."""
    rivals: dict[str, float] = field(default_factory=dict)
    """Another value that the source gives for a column, such as the K of the torque and force beside a stated K."""

    def has(self, *columns: str) -> bool:
        """Whether it has a value, or a fault, in any of the columns."""
        return any(name in self.faults or not isnan(self.value(name)) for name in columns)

    def value(self, column: str) -> float:
        """A value that may be used, or NaN."""
        return np.nan if column in self.faults else self.values.get(column, np.nan)

    @property
    def name(self) -> str:
        """What a person calls the bolt or the specimen."""
        return " ".join(filter(None, map(self.labels.get, ("joint", "specimen", "bolt"))))

    @property
    def status(self) -> str:
        """`ok`, or the first fault."""
        return next(iter(self.faults.values()), "ok")

    def check_preload(self) -> None:
        """Flag a slip coefficient that rests on a dead gauge."""
        if lacks_preload(self.values["slip_coefficient"], self.preloads_kN):
            self.faults |= dict.fromkeys(("slip_coefficient", "axial_force_kN"), "no_preload")

    def spoil(self, fault: str) -> None:
        """Flag every value that rests on the zero of a force."""
        self.faults |= {column: fault for column in ZERO_DEPENDENT if column in self.values}


def specimen_names(specimens: Sequence[Specimen]) -> list[str]:
    """A different name for each row: with the end and, where names collide, the file, the lot or a count."""
    sources = list(dict.fromkeys(each.source for each in specimens))
    names = [f"{each.name} {each.labels.get('end', '')}".strip() for each in specimens]
    lots = [each.labels.get("lot", "") for each in specimens]
    files = [str(sources.index(each.source) + 1) for each in specimens]
    for prefixes in (lots, files):
        longer = [f"{prefix}: {name}" for prefix, name in zip(prefixes, names, strict=True)]
        if len(set(longer)) > len(set(names)):
            names = longer
    totals, seen = Counter(names), Counter[str]()
    counted = []
    for name in names:
        seen[name] += 1
        counted.append(f"{name} ({seen[name]})" if totals[name] > 1 else name)
    return counted


def of_quantity(channels: Sequence[Channel], quantity: str) -> list[Channel]:
    """The channels that measure a quantity."""
    return [channel for channel in channels if channel.quantity == quantity]


def operations(channels: Sequence[Channel], scales: Mapping[str, float]) -> list[Operation]:
    """The tightenings and loosenings in channels of any rates, of which there is one for each quantity."""
    used = {_FIELDS[each.quantity]: each for each in channels if each.quantity in _FIELDS}
    time_s, values = align({name: each.signal for name, each in used.items()})
    curve = Curve(time_s, faults={name: each.fault for name, each in used.items()}, **values)
    return cut(upright(curve), torque_scale_Nm=scales.get("torque"), force_scale_kN=scales.get("axial_force"))


def tightened(operation: Operation, channels: Sequence[Channel], bolt: Bolt | None, procedure: Procedure) -> Specimen:
    """The results of a tightening."""
    found = evaluate_tightening(
        operation,
        bolt,
        evaluation_force_kN=procedure.evaluation_force,
        evaluation_torque_Nm=procedure.evaluation_torque,
        settle_s=procedure.settle,
        yield_gradient=procedure.yield_gradient,
    )
    values = {"time_s": found.time_s} | {column: getattr(found, name) for name, column in _COLUMNS.items()}
    faults = {_COLUMNS[name]: fault.replace(" ", "_") for name, fault in found.faults.items()}
    course, curve = found.course, found.curve
    for prefix, point in (("snug", course.snug), ("yield", course.yielding)):
        if point:
            values |= {f"{prefix}_{name}": value for name, value in vars(point).items()}
    values |= {"prevailing_torque_Nm": course.prevailing_torque_Nm, "speed_rpm": course.speed_rpm}
    if found.past_ultimate and "peak_force_kN" not in faults:
        values["ultimate_force_kN"] = found.peak_force_kN
    values |= _angles(curve, operation.ended_s, bolt, procedure)
    needs_angle = procedure.system or procedure.mark_force
    if needs_angle and curve.angle_deg is not None and not highest(curve.angle_deg) - lowest(curve.angle_deg) > 1:
        faults["rotation_deg" if procedure.mark_force else "angle_to_drop_deg"] = "no_angle_change"
    values["temperature_degC"] = mean_during(_temperatures(channels), operation.began_s - 60, found.time_s)

    # A bolt that was turned past its peak is drawn to the end of the pull.
    shown_s = found.time_s
    if found.past_ultimate:
        shown_s = curve.time_s[last(curve.torque_Nm > 0.5 * found.peak_torque_Nm) or 0]
    rows = np.flatnonzero(curve.time_s <= shown_s)
    start = first(curve.torque_Nm[rows] > 0.03 * found.peak_torque_Nm) or 0
    trace = {"torque_Nm": curve.torque_Nm, "axial_force_kN": curve.force_kN, "angle_deg": curve.angle_deg}
    trace["time_s"] = curve.time_s - operation.began_s
    # An empty K stays in the row, so that nothing works one out from the peak in its place.
    values = _known(values, faults)
    if bolt:
        values["torque_coefficient"] = found.torque_coefficient
    return Specimen(values, faults, trace=thinned(trace, start, len(rows)), slack_force_kN=found.slack_force_kN)


def _angles(curve: Curve, ended_s: float, bolt: Bolt | None, procedure: Procedure) -> dict[str, float]:
    """The results of the ductility tests: angles from the specified preload, and from the mark if there is one."""
    values = {}
    preload = bolt.design_tension if bolt else None
    turn = Turn.of(curve, ended_s, preload.force_kN) if preload else None
    if turn and isnan(turn.to_drop_deg):
        values["angle_past_preload_deg"] = turn.total_deg
    elif turn:
        values["angle_to_drop_deg"] = turn.to_drop_deg
    if turn and turn.passed_its_peak:
        values["angle_to_peak_deg"] = turn.to_peak_deg
    marked = Turn.of(curve, ended_s, procedure.mark_force) if procedure.mark_force else None
    if marked:
        values["rotation_deg"] = marked.total_deg
        values["force_at_rotation_kN"] = marked.force_at(procedure.rotation or np.inf)
    return values


def ends_of(channels: Mapping[str, str], procedure: Procedure, origin: str) -> dict[str, End]:
    """The slip planes, given each channel's quantity. Unless the procedure says, all gauges are on one plane."""
    named = {
        quantity: tuple(name for name in channels if channels[name] == quantity) for quantity in ("slip", "axial_force")
    }
    for name, end in procedure.ends.items():
        for quantity, listed in (("slip", end.slip), ("axial_force", end.force)):
            if wrong := [each for each in listed if each not in named[quantity]]:
                choices = ", ".join(named[quantity]) or "none"
                raise InputError(
                    f'{origin}, test.ends.{name}: "{wrong[0]}" is no {quantity} channel. There are: {choices}.'
                )
    ends = procedure.ends or {"": End(slip=named["slip"], force=named["axial_force"])}
    if procedure.each_gauge:
        return {name: End(slip=(name,), force=end.force) for end in ends.values() for name in end.slip}
    return ends


def slipped(
    channels: Sequence[Channel],
    bolt: Bolt | None,
    procedure: Procedure,
    ends: Mapping[str, End],
    scale_kN: float | None,
) -> list[list[Specimen]]:
    """The results of each loading in the channels, with an entry for each slip plane."""
    by_name, (load,) = {each.name: each for each in channels}, of_quantity(channels, "load")
    gauges = [load.name, *(name for end in ends.values() for name in end.slip)]
    time_s, values = align({name: by_name[name].signal for name in gauges})

    def plane(rows: slice, label: str, end: End) -> Specimen:
        load_kN = values[load.name][rows]
        # Gauges on opposite sides of a plate may face opposite ways.
        slip_mm = np.mean([outwards(values[name][rows], load_kN) for name in end.slip], axis=0)
        faults = [by_name[name].fault for name in (load.name, *end.slip)]
        fault = next((each for each in faults if each != GAP), GAP)
        specimen = _slip_plane(time_s[rows], load_kN, slip_mm, fault, procedure)
        began_s = specimen.values["time_s"] - specimen.values["loading_time_s"]
        forces_kN = [mean_during([by_name[name].signal], began_s, began_s + 1) for name in end.force]
        _add_coefficient(specimen, forces_kN, bolt, procedure)
        specimen.values["temperature_degC"] = mean_during(_temperatures(channels), began_s, time_s[rows][-1])
        specimen.values = _known(specimen.values, specimen.faults)
        if label:
            specimen.labels["end"] = label
        return specimen

    return [[plane(rows, label, end) for label, end in ends.items()] for rows in loadings(values[load.name], scale_kN)]


def held_specimen(hold: ExtendedCreep) -> Specimen:
    """The results of an extended creep test."""
    values = {
        "creep_load_kN": hold.load_kN,
        "creep_held_s": float(hold.since_s[-1]),
        "creep_life_mm": hold.life_slip_mm,
    }
    return Specimen(values, trace=thinned({"held_slip_mm": hold.slip_mm, "held_s": hold.since_s}, 0, len(hold.since_s)))


def _slip_plane(time_s: Array, load: Array, slip: Array, fault: str, procedure: Procedure) -> Specimen:
    hold = evaluate_hold(time_s, load, slip, life_s=procedure.design_life)
    if hold:
        specimen = held_specimen(hold)
        # The preload is read where the loading began, as in any slip test.
        began_s = float(time_s[first(np.abs(load) > 0.1 * hold.load_kN) or 0])
        specimen.values |= {"time_s": began_s + hold.since_s[-1], "loading_time_s": float(hold.since_s[-1])}
        return specimen
    found = evaluate_slip(time_s, load, slip, limit_mm=procedure.slip_limit, fault=fault)
    values = {
        "time_s": found.time_s,
        "load_kN": found.slip_load_kN,
        "slip_mm": found.slip_at_slip_load_mm,
        "loading_time_s": found.loading_time_s,
    }
    if found.creep:
        values |= {"creep_load_kN": found.creep.load_kN, "creep_mm": found.creep.slip_mm}
    shown = first(found.slip_mm > 3 * procedure.slip_limit) or int(np.nanargmax(np.nan_to_num(found.load_kN)))
    return Specimen(
        values,
        {"load_kN": found.fault.replace(" ", "_")} if found.fault else {},
        {"criterion": found.criterion},
        thinned({"load_kN": found.load_kN, "slip_mm": found.slip_mm}, 0, shown + 1),
    )


def _add_coefficient(specimen: Specimen, forces_kN: Sequence[float], bolt: Bolt | None, procedure: Procedure) -> None:
    preload_kN = procedure.specified_preload_kN(bolt)
    specimen.preloads_kN = forces_kN
    if forces_kN:
        preload_kN = specimen.values["axial_force_kN"] = float(np.mean(forces_kN))
    bolts, surfaces = procedure.bolt_count, procedure.faying_surfaces
    if "load_kN" not in specimen.values or preload_kN is None or not (bolts and surfaces):
        return
    value = slip_coefficient(specimen.values["load_kN"], preload_kN, bolts=bolts, faying_surfaces=surfaces)
    specimen.values["slip_coefficient"] = value
    if "load_kN" in specimen.faults:
        specimen.faults["slip_coefficient"] = specimen.faults["load_kN"]
    else:
        specimen.check_preload()


def _temperatures(channels: Sequence[Channel]) -> list[Signal]:
    return [each.signal for each in of_quantity(channels, "temperature")]


def _known(values: Mapping[str, float], faults: Mapping[str, str]) -> dict[str, float]:
    return {column: value for column, value in values.items() if not isnan(value) or column in faults}
