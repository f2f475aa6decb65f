"""What a walk takes over: the readings already in its folder, and the zeros and forces of earlier surveys."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...analysis.bolts.ultrasonic import Echo
from ...analysis.reliability.site.states import bolt_states
from ...daq.errors import InputError
from ...daq.rig.scaling import Zero
from ...daq.sources import read_every_row, read_source
from ...daq.store.model import Event
from ...daq.store.recovery import recover_journals
from ...daq.store.run import Run, has_events
from ...daq.tables.table import Table
from ..view.wording import fill
from .board import JUDGED, Board, BoltState, Place, judged
from .checks import Checks, checks_of
from .echo_sheets import read_references
from .inspection_sheets import tests_in
from .setup import Setup
from .ultrasonic import SLACK, SLACK_REFERENCE, SLACKENED, TIGHT

Places = Sequence[Place | None]
"""The bolt of each reading, if the plan has it."""

BOLT_ZERO = "bolt_zero"
"""The kind of event that keeps the zero of a slack bolt which has no reading yet."""


class KeptZero(NamedTuple):
    """What a bolt's gauge gave with no load, in the raw unit of the channel that read it."""

    zero: Zero
    unit: str
    channel: str


@dataclass
class History:
    """What was found."""

    zeros: dict[Place, KeptZero] = field(default_factory=dict)
    references: dict[Place, Echo] = field(default_factory=dict)
    """The slack echoes of an ultrasonic survey."""
    runs: list[Path] = field(default_factory=list)
    """The folder's earlier sittings."""
    last: Place | None = None
    """The bolt of the folder's latest reading."""
    off_plan: list[BoltState] = field(default_factory=list)
    """Bolts whose numbers are beyond those of their joint. A study counts them."""
    latest_utc: datetime | None = None
    simulated: dict[Path, bool] = field(default_factory=dict)
    """Whether each source that has readings holds simulated ones."""
    warnings: list[str] = field(default_factory=list)


def take_over(setup: Setup, folder: Path, board: Board) -> History:
    """Seal what a kill left behind in the folder, and enter its readings and the earlier forces on the board."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a folder; each sitting gets a run file of its own in it.")
    for source in setup.earlier:
        here, there = folder.resolve(), source.resolve()
        if here.is_relative_to(there) or there.is_relative_to(here):
            raise InputError(f"{folder} overlaps the earlier survey {source}. Give each survey a folder of its own.")
    history = History(references=_listed_references(setup, board))
    earlier = [_read(source, setup, history) for source in setup.earlier]
    for checks in sorted(earlier, key=lambda each: int(each.moments().astype(np.int64).max(initial=0))):
        places = _keep_starting_points(checks, setup, board, history)
        for place, force_kN in zip(places, checks.force_kN.tolist(), strict=True):
            if place and math.isfinite(force_kN):
                board.set_earlier(place, force_kN)
    history.warnings += recover_runs(folder)
    if any(folder.rglob("*.h5")):
        checks = _read(folder, setup, history)
        places = _keep_starting_points(checks, setup, board, history)
        _enter(checks, places, setup, board, history)
        _inspect(folder, setup, board)
        history.runs = _sittings(checks.table)
        history.latest_utc = checks.moments().max().item().replace(tzinfo=UTC) if len(checks.table) else None
    return history


def recover_runs(folder: Path) -> list[str]:
    """Seal what a kill left behind in a folder, and return what the operator should know of it."""
    if not folder.is_dir():
        return []
    warnings = []
    for each in recover_journals(folder):
        if each.state == "sealed":
            warnings.append(fill("A run was cut short. Its {readings} readings are recovered.", readings=each.readings))
        warnings += each.problems
    return warnings


def runs_of(table: Table) -> list[Run]:
    """The sittings behind a table, in the order of their start."""
    return [Run(path) for path in _sittings(table)]


def _sittings(table: Table) -> list[Path]:
    surveys = [origin for origin in table.origins if origin.run_kind == "survey"]
    return [origin.path for origin in sorted(surveys, key=lambda each: each.started_utc or "")]


def _events(table: Table, kind: str) -> Iterator[Event]:
    for path in _sittings(table):
        if has_events(path, kind):
            yield from Run(path).events_of(kind)


def _read(source: Path, setup: Setup, history: History) -> Checks:
    checks = checks_of(read_source(source), setup.plan)
    history.warnings += checks.warnings
    if len(checks.table):
        history.simulated[source] = checks.table.simulated
    return checks


def _keep_starting_points(checks: Checks, setup: Setup, board: Board, history: History) -> Places:
    """Keep the zeros and the slack references of these readings, and return their bolts."""
    places = [board.place_in(joint, bolt) for joint, bolt in zip(checks.joint.tolist(), checks.bolt, strict=True)]
    _keep_zeros(checks, places, setup, board, history)
    _keep_references(checks, places, setup, board, history)
    return places


def _cells(values: Any) -> Sequence[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]


def _keep_zeros(checks: Checks, places: Places, setup: Setup, board: Board, history: History) -> None:
    """A reading's own zero is the latest. The zero of one with no force may have been taken under load."""
    if not setup.rig.gauges:
        return
    for event in _events(checks.table, BOLT_ZERO):
        if place := board.place_of(event.data["joint"], event.data["bolt"]):
            history.zeros[place] = KeptZero(
                Zero(event.data["raw"], event.data["thermal"]), event.data["unit"], event.source
            )
    numbers = map(_cells, (checks.force_kN, checks.numbers("zero"), checks.numbers("zero_thermal")))
    rows = zip(places, checks.texts("zero_unit"), checks.texts("channel"), *numbers, strict=True)
    for place, unit, channel, force_kN, raw, thermal in rows:
        if place and raw is not None and force_kN is not None:
            history.zeros[place] = KeptZero(Zero(raw, thermal or 0.0), unit, channel)


def _listed_references(setup: Setup, board: Board) -> dict[Place, Echo]:
    listed = read_references(setup.ultrasonic, setup.rig.path.parent) if setup.ultrasonic else {}
    return {place: echo for names, echo in listed.items() if (place := board.place_of(*names))}


def _keep_references(checks: Checks, places: Places, setup: Setup, board: Board, history: History) -> None:
    """A reading's own reference is the latest. An event with no value says that the bolt was missing."""
    if setup.ultrasonic is None:
        return
    for event in _events(checks.table, SLACK_REFERENCE):
        place = board.place_of(event.data["joint"], event.data["bolt"])
        if place and event.data["value"] is None:
            history.references.pop(place, None)
        elif place and event.data["unit"] == setup.ultrasonic.unit:
            history.references[place] = Echo(event.data["value"], event.data["temperature_degC"])
    echoes = zip(*(_cells(checks.numbers(name)) for name in SLACK[setup.ultrasonic.unit]), strict=True)
    for place, (value, temperature_degC) in zip(places, echoes, strict=True):
        if place and value is not None and (temperature_degC is not None or not setup.ultrasonic.reads_times):
            history.references[place] = Echo(value, temperature_degC)


def _inspect(folder: Path, setup: Setup, board: Board) -> None:
    """A code inspection counts the readings that were taken again, too."""
    if board.inspector is None:
        return
    for test in tests_in(read_every_row(folder), board.inspector.inspection.code)[0]:
        if place := board.place_of(test.joint, test.bolt):
            board.inspector.see(place.joint, place.bolt, test.seen)
    board.follow_inspection({setup.plan.needed_index(each.joint) for each in board.visited()})


def _enter(checks: Checks, places: Places, setup: Setup, board: Board, history: History) -> None:
    table = checks.table
    columns: dict[str, Any] = {
        "status": checks.status.tolist(),
        "reason": checks.texts("reason"),
        "wrench_verdict": checks.texts("wrench_verdict"),
        "reading": table.row_numbers.tolist(),
        "axial_force_kN": _cells(checks.force_kN),
        **{name: _cells(checks.numbers(name)) for name in ("inferred_force_kN", "torque_Nm")},
    }
    if setup.ultrasonic:
        columns |= {name: _cells(checks.numbers(name)) for name in (*TIGHT[setup.ultrasonic.unit], SLACKENED)}
    limits = np.array([(each.ineffective_kN, each.low_kN, each.high_kN) for each in setup.criteria])[checks.joint]
    force_kN = np.where(np.isnan(checks.force_kN), checks.numbers("inferred_force_kN"), checks.force_kN)
    columns[JUDGED] = bolt_states(force_kN, *limits.T).tolist()
    run_ids = [table.origins[index].run_id or "" for index in table.origin_index.tolist()]
    for row in np.argsort(checks.moments(), kind="stable").tolist():
        reading = {name: cells[row] for name, cells in columns.items()}
        if place := places[row]:
            board.recall(place, reading, run_ids[row])
            history.last = place
        elif checks.bolt[row].isdecimal():
            joint = checks.joint[row]
            bolt = BoltState(setup.plan.joints[joint].name, int(checks.bolt[row][:9]), sampled=False)
            history.off_plan.append(judged(bolt, reading, setup.criteria[joint]))
