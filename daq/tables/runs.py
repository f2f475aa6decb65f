"""A run's readings and streams as tables."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...drivers.events import Quality
from ..calibration_use import calibration_doubts
from ..phrases import joined, phrase, plural
from ..store.model import ABORTED, Samples, StreamInfo
from ..store.run import Run
from .column import CLIPPED, EMPTY, FAULTS, GOOD, NO_VALUE, OPEN_GAUGE, OVERLOAD, Column
from .marks import with_exact_names, with_marks_read
from .meaning.quantities import role_of
from .run_doubts import run_doubts
from .table import Origin, Table

_FAULT_NAMES = (*FAULTS, "suspect")
_MOST_WARNINGS = 5
_FLAG_OF = {
    Quality.OVERLOAD: OVERLOAD,
    Quality.OPEN_GAUGE: OPEN_GAUGE,
    Quality.CLIPPED: CLIPPED,
    Quality.INVALID: NO_VALUE,
    Quality.SUSPECT: len(FAULTS),
}
# Of several quality bits, the first in the list names the fault.
_FLAGS = np.array([next((flag for bit, flag in _FLAG_OF.items() if bits & bit), NO_VALUE) for bits in range(256)], "u1")
_FLAGS[0] = GOOD


def origin_of(run: Run, part: str = "") -> Origin:
    """The run as the origin of rows."""
    stated = {key: value for key, value in (run.info.details.get("bolt") or {}).items() if value is not None}
    if stated.get("size"):
        stated.pop("diameter_mm", None)
    bolt = dict(map(_as_key, stated.items()))
    info = run.info
    return Origin(
        run.path,
        "run",
        part,
        simulated=info.simulated,
        bolt=bolt,
        run_id=info.run_id,
        run_kind=info.kind,
        started_utc=info.started_utc,
        facts=info.labels,
        calibrated=bool(run.calibrations),
    )


def _as_key(item: tuple[str, Any]) -> tuple[str, Any]:
    key, value = item
    name, _, unit = key.rpartition("_")
    return (name, f"{value!r} {unit.replace('mm2', 'mm²')}") if unit in ("mm", "mm2", "MPa") else item


def readings_table(run: Run) -> Table:
    """Every reading as recorded, with the flags that the run keeps for it."""
    stored, units = run.columns, run.units
    columns = [
        Column.of_numbers(name, cells, units.get(name) or None)
        if name in units
        else Column.of_labels(name, cells, role_of(name))
        for name, cells in stored.items()
    ]
    stamps = run.info.details.get("stamp_columns", ())
    columns = [
        replace(each, raw=each.raw.astype("M8[us]"), role=None) if each.name in stamps else each for each in columns
    ]
    noted = dict.fromkeys(
        event.message for event in run.events_of("warning") if event.data.get("cause") != "calibration"
    )
    warnings = [joined([run.path.name, message], ": ") for message in list(noted)[:_MOST_WARNINGS]]
    if rejected := _rejected(stored):
        rundowns = phrase(plural(rejected, "{count} rundown", "{count} rundowns"), count=rejected)
        warnings.append(
            phrase(
                "{source}: the tool rejected {rundowns} (NOK). They count, since they belong to the "
                "scatter. To leave them out, keep only the rows where wrench_verdict=ok.",
                source=run.path.name,
                rundowns=rundowns,
            )
        )
    table = Table.of(columns, origin_of(run), stored["reading"], warnings)
    return with_marks_read(with_exact_names(table)).doubted(*run_doubts(run), *calibration_doubts(run))


def _rejected(stored: dict[str, Any]) -> int:
    if "wrench_verdict" not in stored:
        return 0
    return int(((stored["wrench_verdict"] == "nok") & (stored["status"] != ABORTED)).sum())


def exclusions(run: Run) -> list[tuple[str, int, str]]:
    """The run id, the reading's number and the reason of each exclusion that this run records."""
    found = run.events_of("exclusion")
    return [(event.data.get("run_id") or run.info.run_id, event.data["reading"], event.message) for event in found]


def stream_details(run: Run, name: str) -> tuple[dict[str, str], bool]:
    """The labels of an imported curve, and whether its times are real ones rather than the numbers of its samples."""
    stated = run.info.details.get("streams", {}).get(name, {})
    return stated.get("labels", {}), stated.get("timed", True)


def stream_columns(stream: StreamInfo, samples: Samples) -> list[Column]:
    """Samples as columns, with the time first."""
    columns = [Column.of_numbers("time_s", samples.time_s, "s", "time")]
    for index, each in enumerate(stream.channels):
        values, bits = samples.values[:, index], samples.flags[:, index]
        columns.append(signal_column(each.name, values, bits, each.unit or None, each.quantity))
    return columns


def signal_column(
    name: str, values: NDArray[np.float64], bits: NDArray[np.uint8], unit: str | None, quantity: str | None
) -> Column:
    """A column from values and the quality bits that a driver gave them."""
    flags = _FLAGS[bits]
    flags[np.isnan(values) & (flags == GOOD)] = EMPTY
    return Column(name, values, flags, unit, quantity, fault_names=_FAULT_NAMES)


def quality_bits(column: Column) -> NDArray[np.uint8]:
    """A column's flags as a stream stores them."""
    bits = {_FAULT_NAMES[flag]: bit for bit, flag in _FLAG_OF.items()} | {"": Quality.GOOD}
    return np.array([bits.get(name, Quality.INVALID) for name in column.fault_names], np.uint8)[column.flags]
