"""Makes a new run from an old one with a corrected calibration. The old run is not touched."""

import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.arrays import Array
from ...analysis.bolts import Bolt
from ...analysis.curves.signals import Signal
from ...daq.calibration_use import calibration_uses
from ...daq.calibrations import Calibration, parse_calibration
from ...daq.errors import InputError
from ...daq.files import checksum, guarding
from ...daq.quantities import QUANTITIES
from ...daq.rig.rig import naming
from ...daq.rig.scaling import Scaling
from ...daq.rig.tables import ChannelTable, RigFile
from ...daq.settings import parse_toml, validate
from ...daq.source_files import find_files
from ...daq.sources import read_curves
from ...daq.store.hdf5 import write_run
from ...daq.store.model import OK, Event, Samples, StreamInfo
from ...daq.store.readings import flagged, parse_flags
from ...daq.store.run import Run
from ...daq.tables.options import ReadOptions
from ...daq.tables.runs import exclusions, origin_of
from ...daq.text import read_text
from ..bench.procedure import Procedure, procedure_of
from ..bench.recorded import first_zeros_s, raw_units, records_of, replaced_ids, tests_in, with_readings
from ..bench.specimens import ZERO_SHIFT
from ..bench.standards import as_recorded
from ..bolts import bolt_from_table
from ..recording.assembly import coefficients
from ..result import BaseResult
from ..view import Section

Convert = Callable[[Array, Array], Array]
"""From a channel's times and old values to its new values."""
Row = dict[str, Any]
_TAKEN = ("torque", "thread_torque", "angle", "axial_force")  # by the wrench and the gauges


@dataclass(frozen=True, repr=False)
class Rescaled(BaseResult):
    """The new run beside the one that it replaces."""

    run: Run
    original: Run
    channels: Sequence[str]
    warnings: Sequence[str]
    verdict: None = None

    @property
    def simulated(self) -> bool:
        """Whether the run or a calibration is simulated."""
        return self.run.simulated

    def to_json(self) -> dict[str, Any]:
        """The object that `rescale --json` prints."""
        return {
            "file": self.run.path,
            "original": self.original.path,
            "channels": self.channels,
            "readings": len(self.run.readings),
        }

    def sections(self) -> list[Section]:
        """The two files, and how the means have moved."""
        from .report import rescaled_sections

        return rescaled_sections(self)


def channel_files(entries: Sequence[str]) -> dict[str, Path]:
    """The files of entries `CHANNEL=FILE`, by channel."""
    files = {}
    for entry in entries:
        channel, sign, path = entry.partition("=")
        if not (channel and sign and path):
            raise InputError(f'--calibration "{entry}" needs a channel and a file. Write it like force=cell.json.')
        files[channel.strip()] = Path(path.strip())
    return files


@guarding()
def rescale(run: Path | str, calibrations: Mapping[str, Path | str], folder: Path | str | None = None) -> Rescaled:
    """Write a copy of a run in which the named channels are scaled by other calibration files.

    Zeros, raw samples and flags stay as they were, and the readings are worked out anew. The copy excludes the old
    readings, so no bolt counts twice if both are read.

    Args:
        run: The run file, or a folder that holds one run.
        calibrations: The corrected calibration file of each channel.
        folder: Where the copy goes; by default beside the run.
    """
    original = _one_run(Path(run))
    if "rig" not in original.info.attachments:
        raise InputError(
            f"{original.path} was not recorded on a rig, so it has no scaling to correct. Correct its source."
        )
    texts = {channel: read_text(Path(path)) for channel, path in calibrations.items()}
    new = {channel: parse_calibration(text, calibrations[channel]) for channel, text in texts.items()}
    converters = {channel: _converter(original, channel, calibration) for channel, calibration in new.items()}
    simulated = original.simulated or any(calibration.simulated for calibration in new.values())
    history = {
        "run_id": original.info.run_id,
        "file": original.path.name,
        "sha256": checksum(original.path),
        "channels": list(new),
    }
    info = replace(
        original.info.with_details(rescaled=[*original.info.details.get("rescaled", []), history]),
        run_id=secrets.token_hex(8),
        simulated=simulated,
        attachments={
            **original.info.attachments,
            **{f"calibration/{channel}": text for channel, text in texts.items()},
        },
    )
    procedure = procedure_of(original)
    rows = _evaluated_again(original, procedure, converters) if procedure else _paired_again(original, converters)
    for row in rows:
        if row.get("retake_of_run") == original.info.run_id:
            row["retake_of_run"] = info.run_id
    target = Path(folder or original.path.parent)
    if target.exists() and not target.is_dir():
        raise InputError(f"{target} is a file. Give a folder; the run gets a name of its own in it.")
    events = list(_events(original, info.run_id, new))
    samples = _samples(original, converters)
    made = Run(
        write_run(target / f"{info.stem}.h5", info, readings=rows, samples=samples, events=events, units=original.units)
    )
    warnings = [warning for use in calibration_uses(made) for warning in use.warnings]
    if original.info.kind == "survey":
        warnings.append(
            "Assess the site again, since the bolts' states were judged on the old forces. Forces that were typed, "
            "inferred from a torque or taken from an earlier survey are as they were."
        )
    return Rescaled(made, original, list(new), warnings)


def _one_run(source: Path) -> Run:
    found = [each for each in find_files(source).files if isinstance(each, Run) and each.info.kind != "correction"]
    runs = [run for run in found if run.info.run_id not in replaced_ids(found)]
    if len(runs) != 1:
        raise InputError(f"{source} holds {len(runs)} runs. Name the one run file to rescale.")
    for other in _neighbours(runs[0]):
        if runs[0].info.run_id in replaced_ids([other]):
            raise InputError(
                f"{runs[0].path.name} was rescaled already. Rescale {other.path} instead, or remove that file."
            )
    return runs[0]


def _neighbours(run: Run) -> Iterator[Run]:
    for path in sorted(run.path.parent.glob("*.h5")):
        try:
            if path != run.path:
                yield Run(path)
        except InputError:
            continue  # another program's file is no reason to refuse


def _channel_tables(run: Run) -> Mapping[str, ChannelTable]:
    return validate(RigFile, parse_toml(run.info.attachments["rig"], run.path), run.path).channels


def _converter(run: Run, channel: str, calibration: Calibration) -> Convert:
    """Goes back through the old scaling to the sensor's output, so that each zero and compensation stays in force."""
    tables = _channel_tables(run)
    units = raw_units(run)
    if not units:
        raise InputError(f"{run.path} holds no sensor's signal, so there is nothing to rescale. Name another run.")
    if channel not in units or channel not in tables:
        raise InputError(f'{run.path} has no streamed channel "{channel}". Choose from: {", ".join(units)}.')
    table = tables[channel]
    if calibration.kind != "sensor" or QUANTITIES[calibration.quantity].kind != QUANTITIES[table.quantity].kind:
        raise InputError(
            f'"{calibration.sensor}" is no calibration of a sensor of {table.quantity}. Use another for "{channel}".'
        )
    before = parse_calibration(run.calibrations[channel], run.path) if channel in run.calibrations else None
    with naming(f"{run.path}, channel {channel}"):
        old = Scaling(table, before, units[channel])
        factor = calibration.output_factor(old.output_unit)
    zeros_s = first_zeros_s(run)
    if old.fixed_zero or (channel not in zeros_s and "zero" in run.readings):  # a later survey brings its zeros along
        zeroed_s = -np.inf
    else:
        zeroed_s = zeros_s.get(channel, np.inf)

    def output(values: Array) -> Array:
        return old.output(old.raw(values), old.fixed_zero) * factor

    at_zero = float(output(np.zeros(1))[0])

    def convert(time_s: Array, values: Array) -> Array:
        outputs = output(values)
        return np.where(time_s > zeroed_s, calibration.apply(outputs, at_zero), calibration.apply(outputs))

    return convert


def _samples(run: Run, converters: Mapping[str, Convert]) -> Iterator[tuple[StreamInfo, Samples]]:
    for stream in run.streams.values():
        for block in stream.chunks():
            for index, channel in enumerate(stream.info.channels):
                if channel.name in converters and channel.raw_unit is not None:
                    block.values[:, index] = converters[channel.name](block.time_s, block.values[:, index])
            yield stream.info, block


def _bolt(run: Run, row: Row) -> Bolt | None:
    """The bolt of a reading. A survey's plan may give each joint its own size."""
    stated = dict(origin_of(run).bolt)
    if row.get("size") and row["size"] != stated.get("size"):
        stated = {"size": row["size"]}
    return bolt_from_table(stated, run.path) if stated else None


def _paired_again(run: Run, converters: Mapping[str, Convert]) -> list[Row]:
    """The readings of a wrench and gauges: each force converted, and K and friction worked out from it."""
    rows = _rows(run)
    for channel, column in _further_columns(run, converters).items():
        for row in rows:
            if row[column] is not None:
                row[column] = float(converters[channel](np.array([row["time_s"]]), np.array([row[column]]))[0])
    for row in rows:
        convert = converters.get(row.get("channel", ""))
        if convert is None:
            continue
        for column in ("axial_force_kN", "force_at_torque_kN"):
            if row.get(column) is not None:
                row[column] = float(convert(np.array([np.inf]), np.array([row[column]]))[0])
        row |= coefficients(_bolt(run, row), row)
        # The crew was shown "fine" or "low" for the old force. A study judges the new one, by the plan's limits.
        if row.get("state") and row["status"] == OK:
            row["state"] = ""
    return rows


def _further_columns(run: Run, channels: Iterable[str]) -> dict[str, str]:
    """The column of the readings that holds the settled value of each of these channels, unless it is a gauge."""
    columns = {}
    for channel in channels:
        quantity = QUANTITIES[_channel_tables(run)[channel].quantity]
        own = f"{channel}_settled{quantity.column.removeprefix(quantity.name)}"
        if own in run.readings:
            columns[channel] = own
        elif quantity.column in run.readings and quantity.name not in _TAKEN:
            columns[channel] = quantity.column
    return columns


def _evaluated_again(run: Run, own: Procedure, converters: Mapping[str, Convert]) -> list[Row]:
    """The readings of a torque-tension or slip test, from its curves in their new scale."""
    bolt = _bolt(run, {})
    (record,) = records_of(read_curves(run.path), run, ReadOptions())
    channels = []
    for channel in record.channels:
        signal = channel.signal
        if convert := converters.get(channel.name):
            signal = Signal(signal.time_s, convert(signal.time_s, signal.values))
        channels.append(replace(channel, signal=signal))
    procedure = as_recorded(own, bolt, stored=True)
    found = with_readings(tests_in(replace(record, channels=channels), bolt, procedure), run, own.kind)
    rows = []
    for row in _rows(run):
        labels = {key: value for key, value in row.items() if isinstance(value, str)} | {"flags": ""}
        if (specimen := found.get(row["reading"])) is None:
            rows.append(labels | {"reading": row["reading"], "time_s": row["time_s"], "status": "no_curve"})
            continue
        status = ZERO_SHIFT if ZERO_SHIFT in parse_flags(row["flags"]).values() else specimen.status
        rows.append(flagged(labels | specimen.labels | specimen.values | {"status": status}, specimen.faults))
    return rows


def _rows(run: Run) -> list[Row]:
    records = run.readings.to_dict("records")
    return [
        {str(key): None if isinstance(value, float) and np.isnan(value) else value for key, value in row.items()}
        for row in records
    ]


def _events(run: Run, run_id: str, new: Mapping[str, Calibration]) -> Iterator[Event]:
    """The old events, with every exclusion that concerns the old run carried over to the new one."""
    old_id = run.info.run_id
    for event in run.events:
        if event.kind == "exclusion" and event.data.get("run_id") in (old_id, None, ""):
            yield replace(event, data={**event.data, "run_id": run_id})
        elif not (event.source in new and "calibration" in (event.kind, event.data.get("cause"))):
            yield event
    for other in _neighbours(run):
        struck = [(reading, reason) for target, reading, reason in exclusions(other) if target == old_id]
        struck += [
            (int(row["retake_of"]), f"retaken in {other.path.name}")
            for row in _rows(other)
            if row.get("retake_of_run") == old_id and row.get("retake_of") is not None
        ]
        for reading, reason in struck:
            yield Event(0.0, "exclusion", reason, data={"run_id": run_id, "reading": reading})
    for channel, calibration in new.items():
        message = f'Rescaled with the calibration of "{calibration.sensor}" of {calibration.date}.'
        yield Event(0.0, "rescaled", message, channel)
    for reading in run.readings["reading"].tolist():
        yield Event(0.0, "exclusion", "rescaled", data={"run_id": old_id, "reading": reading})
