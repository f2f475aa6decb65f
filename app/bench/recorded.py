"""Finds the tests in recorded signals, from runs and from other programs' files."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...analysis.acceptance.standards import Kind
from ...analysis.bolts import Bolt
from ...analysis.curves.signals import Signal, highest
from ...analysis.curves.tightening import breakaway_torque_Nm
from ...daq.doubts import Doubt
from ...daq.errors import InputError
from ...daq.quantities import MEASURED, QUANTITIES
from ...daq.sources import Curve
from ...daq.store.readings import parse_flags
from ...daq.store.run import Run
from ...daq.tables.column import EMPTY
from ...daq.tables.meaning.quantities import assignments
from ...daq.tables.options import ReadOptions
from .procedure import Procedure
from .specimens import ZERO_SHIFT, Channel, Specimen, ends_of, of_quantity, operations, slipped, tightened

_TIMED = ("time_s", "relaxation_percent", "relaxation_time_s", "speed_rpm", "loading_time_s")
_UNTIMED_STEP_S = 0.01
_SAME_TEST_S = {"torque-tension": 10.0, "slip": 60.0}
"""How far apart the times of a reading and of a curve may be. A flat peak moves with the smallest change of scale."""

NEEDED_SIGNALS = {"torque-tension": ("torque",), "slip": ("load", "slip")}
SINGLE_SIGNALS = {"torque-tension": ("torque", "thread_torque", "axial_force", "angle"), "slip": ("load",)}
"""The quantities of which a test cannot use two channels."""


@dataclass(frozen=True)
class Record:
    """Signals that were taken together."""

    name: str
    source: str
    channels: Sequence[Channel]
    labels: dict[str, str]
    timed: bool = True
    temperature_degC: float | None = None
    """As written above the signals."""

    @property
    def kind(self) -> Kind | None:
        """The test that such signals belong to."""
        has = {channel.quantity for channel in self.channels}
        if "torque" in has:
            return "torque-tension"
        return "slip" if {"load", "slip"} <= has else None


def records_of(curves: Sequence[Curve], run: Run | None, options: ReadOptions) -> list[Record]:
    """The records in one file's curves. Those of a rig belong together, as do signals with separate time columns."""
    recorded = run is not None and "rig" in run.info.attachments
    zeroed = first_zeros_s(run) if run else {}
    records: list[Record] = []
    for curve in curves:
        channels = list(_channels(curve, zeroed))
        before = records[-1] if records else None
        if before and (recorded or _completes(before, channels, curve)):
            records[-1] = replace(before, channels=[*before.channels, *channels])
        else:
            source = curve.table.origins[0].path.name
            records.append(Record(curve.name, source, channels, dict(curve.labels), curve.time_s is not None))
    mapped = {entry.column for entry in assignments(options.map)}
    return [replace(record, channels=_chosen(record.channels, mapped)) for record in records]


def replaced_ids(runs: Sequence[Run]) -> set[str]:
    """The ids of the runs that these are rescaled copies of."""
    return {each["run_id"] for run in runs for each in run.info.details.get("rescaled", [])}


def raw_units(run: Run) -> dict[str, str]:
    """The unit that each scaled channel's instrument sent, by channel."""
    channels = (channel for stream in run.streams.values() for channel in stream.info.channels)
    return {channel.name: channel.raw_unit for channel in channels if channel.raw_unit is not None}


def first_zeros_s(run: Run) -> dict[str, float]:
    """When each channel was first zeroed."""
    return {event.source: event.time_s for event in reversed(run.events_of("zero"))}


def _completes(record: Record, channels: Sequence[Channel], curve: Curve) -> bool:
    apart = not {each.quantity for each in channels} & {each.quantity for each in record.channels}
    return apart and record.timed and curve.time_s is not None and record.labels == dict(curve.labels)


def _channels(curve: Curve, zeroed: dict[str, float]) -> Iterator[Channel]:
    table = curve.table
    stamps = curve.time_s if curve.time_s is not None else np.arange(len(table)) * _UNTIMED_STEP_S
    time_s = np.maximum.accumulate(stamps, dtype=np.float64)
    for each in table.columns:
        if each.quantity in MEASURED and (each.flags != EMPTY).any():
            column = table.pick(each.quantity, each.name)
            # An empty cell is a slower channel's turn to rest. What came before the first zero counts from nothing.
            kept = (column.flags != EMPTY) & (time_s > zeroed.get(each.name, -np.inf))
            signal = Signal(time_s, column.values) if kept.all() else Signal(time_s[kept], column.values[kept])
            fault = next((name for name in column.faults() if name != "missing"), "gap")
            is_trace = " trace " in table.origins[0].part
            yield Channel(table.origins[0].part if is_trace else each.name, each.quantity, signal, fault)


def _chosen(channels: Sequence[Channel], mapped: set[str]) -> list[Channel]:
    """Of several channels of one quantity, a mapped one comes before the others, and a streamed one before a trace."""

    def rank(channel: Channel) -> tuple[bool, bool]:
        return channel.name in mapped, " trace " not in channel.name

    return [each for each in channels if rank(each) == max(map(rank, of_quantity(channels, each.quantity)))]


def tests_in(record: Record, bolt: Bolt | None, procedure: Procedure) -> list[Specimen]:
    """Every tightening or slip plane of a record, in order."""
    channels = record.channels
    if procedure.kind == "torque-tension" and not of_quantity(channels, "axial_force"):
        # Beside a torque, a column headed "Load" is the bolt's.
        channels = [replace(each, quantity="axial_force") if each.quantity == "load" else each for each in channels]
    for quantity in SINGLE_SIGNALS[procedure.kind]:
        if len(found := of_quantity(channels, quantity)) > 1:
            names = " or ".join(f'"{each.name}"' for each in found)
            raise InputError(f'{record.source}: {quantity} may be in {names}. Choose with `map`: "NAME={quantity}".')
    find = _slip_planes if procedure.kind == "slip" else _tightenings
    specimens = find(replace(record, channels=channels), bolt, procedure)
    for specimen in specimens:
        specimen.source = record.source
        if record.temperature_degC is not None:
            specimen.values.setdefault("temperature_degC", record.temperature_degC)
        if not record.timed:
            specimen.values = {name: value for name, value in specimen.values.items() if name not in _TIMED}
    return specimens


def _named(record: Record, role: str, number: int, count: int) -> dict[str, str]:
    """The labels of one of a record's tests. In a file that names no specimen, each test is taken to be a new one."""
    if record.labels.keys() - {"lot"}:
        return dict(record.labels)
    return record.labels | {role: record.name if count == 1 else f"{record.name} #{number}"}


def _tightenings(record: Record, bolt: Bolt | None, procedure: Procedure) -> list[Specimen]:
    # The planned size of a test finds small ones beside large ones; it is dropped if the signals never come near it.
    scales = {
        quantity: scale
        for quantity, scale in procedure.scales(bolt).items()
        if any(highest(np.abs(each.signal.values)) > 0.3 * scale for each in of_quantity(record.channels, quantity))
    }
    specimens: list[Specimen] = []
    for operation in operations(record.channels, scales):
        if operation.kind == "tightening":
            specimens.append(tightened(operation, record.channels, bolt, procedure))
        elif specimens and not np.isnan(torque_Nm := breakaway_torque_Nm(operation)):
            specimens[-1].values.setdefault("breakaway_torque_Nm", torque_Nm)
    for number, specimen in enumerate(specimens, 1):
        specimen.labels |= _named(record, "bolt", number, len(specimens))
    return specimens


def _slip_planes(record: Record, bolt: Bolt | None, procedure: Procedure) -> list[Specimen]:
    quantities = {channel.name: channel.quantity for channel in record.channels}
    ends = ends_of(quantities, procedure, record.source)
    tests = slipped(record.channels, bolt, procedure, ends, procedure.scales(bolt).get("load"))
    if not tests:  # the loads may be far below those that were planned
        tests = slipped(record.channels, bolt, procedure, ends, None)
    for number, planes in enumerate(tests, 1):
        for specimen in planes:
            specimen.labels |= _named(record, "joint", number, len(tests))
    return [specimen for planes in tests for specimen in planes]


def with_readings(specimens: Sequence[Specimen], run: Run, kind: Kind) -> dict[int, Specimen]:
    """The specimens that the run has readings of, by reading. Each takes its reading's names and zero checks."""
    matched: dict[int, Specimen] = {}
    rows: list[dict[Any, Any]] = run.readings.to_dict("records")
    free = list(specimens)
    for row in rows:
        near = [each for each in free if each.labels.get("end", "") == row.get("end", "")]
        specimen = min(near, key=lambda each: abs(each.values["time_s"] - row["time_s"]), default=None)
        if specimen is None or not abs(specimen.values["time_s"] - row["time_s"]) <= _SAME_TEST_S[kind]:
            continue
        free = [each for each in free if each is not specimen]
        specimen.labels |= {key: row[key] for key in ("joint", "bolt", "lot")}
        specimen.values |= {key: value for key, value in row.items() if _is_kept(key) and not np.isnan(value)}
        if row["status"] == ZERO_SHIFT or ZERO_SHIFT in parse_flags(row["flags"]).values():
            specimen.spoil(ZERO_SHIFT)
        matched[row["reading"]] = specimen
    return matched


def _is_kept(column: str) -> bool:
    return column in ("reading", "tightening") or column.startswith(("zero_before", "zero_after"))


def lacking(record: Record, kind: Kind) -> Doubt:
    """Why a record holds no test of that kind, and the cure."""
    needed = NEEDED_SIGNALS[kind]
    missing = [quantity for quantity in needed if not of_quantity(record.channels, quantity)]
    if missing:
        cure = f'Name it with `map` (--map): "NAME={missing[0]}:{QUANTITIES[missing[0]].unit}".'
        return Doubt("no_test_found", f"{record.source}: no signal is the {missing[0]}.", cure)
    sentence = f"{record.source}: no {'loading' if kind == 'slip' else 'tightening'} stands out from the noise."
    return Doubt("no_test_found", sentence, "Check that record, or leave it out.")
