"""What a certificate's figures rest on: who tested when, with which instruments and calibrations, into which files."""

import datetime
from collections.abc import Sequence

from ...daq.calibration_use import CalibrationUse, calibration_uses
from ...daq.quantities import QUANTITIES
from ...daq.store.run import Run
from ...daq.tables.table import Origin
from ..view import Block, Grid, Text, number

_CALIBRATION_COLUMNS = ["Channel", "Sensor", "Range", "Uncertainty at the top", "Calibrated", "Due", "Use"]


def identification(runs: Sequence[Run]) -> dict[str, str]:
    """The labels of the runs, such as the operator and the lot, and the days of testing."""
    labels: dict[str, list[str]] = {}
    for run in runs:
        for key, text in run.info.labels.items():
            labels.setdefault(key.replace("_", " ").capitalize(), []).append(text)
    facts = {key: ", ".join(dict.fromkeys(texts)) for key, texts in labels.items()}
    if days := sorted({_day(run) for run in runs if run.info.kind != "import"}):
        facts["Tested"] = days[0] if len(days) == 1 else f"{days[0]} to {days[-1]}"
    return facts


def _day(run: Run) -> str:
    return datetime.datetime.fromisoformat(run.info.started_utc).astimezone().date().isoformat()


def replaced_ids(runs: Sequence[Run]) -> set[str]:
    """The ids of the runs that these are rescaled copies of."""
    return {each["run_id"] for run in runs for each in run.info.details.get("rescaled", [])}


def equipment(runs: Sequence[Run]) -> list[Block]:
    """The instruments and the calibrations, each once, and the channels that had no calibration."""
    replaced = replaced_ids(runs)
    runs = [run for run in runs if run.info.run_id not in replaced]
    blocks: list[Block] = []
    instruments = dict.fromkeys(
        (name, each["driver"], each["identity"] or "–", "simulated" if each["simulated"] else each["address"])
        for run in runs
        for name, each in run.info.details.get("instruments", {}).items()
    )
    if instruments:
        blocks.append(Grid(["Instrument", "Driver", "Identity", "Address"], list(instruments)))
    flags: dict[tuple[str, ...], list[str]] = {}
    for use in (use for run in runs for use in calibration_uses(run)):
        flags.setdefault(_calibration_cells(use), []).extend(use.flags)
    if flags:
        rows = [[*cells, ", ".join(dict.fromkeys(own)).upper() or "in date and range"] for cells, own in flags.items()]
        blocks.append(Grid(_CALIBRATION_COLUMNS, rows))
    if bare := dict.fromkeys(name for run in runs for name in raw_units(run) if name not in run.calibrations):
        blocks.append(Text(f"No calibration file was used for: {', '.join(bare)}.", note=True))
    return blocks


def raw_units(run: Run) -> dict[str, str]:
    """The unit that each scaled channel's instrument sent, by channel."""
    channels = (channel for stream in run.streams.values() for channel in stream.info.channels)
    return {channel.name: channel.raw_unit for channel in channels if channel.raw_unit is not None}


def _calibration_cells(use: CalibrationUse) -> tuple[str, ...]:
    calibration, unit = use.calibration, QUANTITIES[use.calibration.quantity].unit
    top = max(calibration.stored_range, key=abs)
    low, high = (end if abs(end) > 1e-3 * abs(top) else 0 for end in calibration.stored_range)
    uncertainty = number(calibration.uncertainty_at(top), 2, unit)
    span = f"{low:.4g} to {high:.4g} {unit}"
    return use.channel, calibration.sensor, span, uncertainty, str(calibration.date), str(calibration.due)


def source_files(origins: Sequence[Origin], runs: Sequence[Run]) -> Grid:
    """Each file with its history and its checksum."""
    details_of, replaced = {run.info.run_id: run.info.details for run in runs}, replaced_ids(runs)
    rows = []
    for origin in origins:
        details, remarks = details_of.get(origin.run_id or "", {}), [origin.path.name]
        if "rescaled" in details:
            remarks.append(f"rescaled from {details['rescaled'][-1]['file']}")
        if "source" in details:
            remarks.append(f"imported from {details['source']['name']}")
        if origin.run_id in replaced:
            remarks.append("replaced by its rescaled copy")
        if origin.simulated:
            remarks.append("simulated")
        rows.append([", ".join(remarks), origin.checksum])
    return Grid(["File", "SHA-256"], rows)
