"""Confirms, moves, shifts or excludes readings of a sealed run, by a small run of later records beside it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...analysis.acceptance.inspection_codes import CODES
from ...daq.errors import InputError
from ...daq.files import guarding
from ...daq.rig.tables import Numbering
from ...daq.settings import parse_toml, validate
from ...daq.source_files import find_files
from ...daq.sources import read_source
from ...daq.store.corrections import CONFIRMATION, CORRECTION_RUN, EXCLUSION, Correction
from ...daq.store.hdf5 import write_run
from ...daq.store.model import MARK, REPEAT, Event, RunInfo
from ...daq.store.run import Run
from ...daq.tables.corrections import corrections_in
from ..result import BaseResult
from ..view import Section
from .inspection import draws_a_sample
from .moves import BoltName, move_of, needed_reason, shifted
from .plan import Plan, name_key, read_plan

_Readings = dict[int, dict[str, Any]]


@dataclass(frozen=True, repr=False)
class CorrectionResult(BaseResult):
    """The new run with its records. `warnings` are what is still in doubt in its folder."""

    file: Path
    corrected: Path
    corrections: Sequence[Correction]
    bolts_before: Sequence[BoltName]
    warnings: Sequence[str]
    simulated: bool
    verdict = None

    def to_json(self) -> dict[str, Any]:
        """What `correct --json` prints."""
        return {"file": self.file, "corrected": self.corrected, "corrections": self.corrections}

    def sections(self) -> Sequence[Section]:
        """A row for each record."""
        from .report import correction_sections

        return correction_sections(self)


@guarding()
def correct(
    run: Path | str,
    readings: int | str | Iterable[int],
    *,
    reason: str,
    confirm: bool = False,
    exclude: bool = False,
    to: str | None = None,
    shift: int | None = None,
    plan: Plan | Path | str | None = None,
) -> CorrectionResult:
    """Correct readings of a sealed run in one of four ways. It never changes: a new file beside it has the records.

    Args:
        run: The run's file. Keep the new file with it, and read their folder.
        readings: Their numbers, also as text: "7", "7,9", "7-12", or "7-" for all from 7 on.
        reason: Why. It is stored, and shown in reports.
        confirm: Say that marked readings are of the bolts that they stand on.
        exclude: Leave the readings out of all results.
        to: Move one reading to this bolt, given as "JOINT/BOLT". A part that is left out stays as it is.
        shift: Move the readings so many bolts along the route, or back if negative.
        plan: A survey's plan, which a shift and a move to another joint need.
    """
    reason = needed_reason(reason)
    if [confirm, exclude, to is not None, bool(shift)].count(True) != 1:
        raise InputError("Say what to do with the readings, by one of confirm, exclude, to and shift.")
    if Path(run).is_dir():
        raise InputError(f"{run} is a folder. Give the run in it that has the readings.")
    sealed = Run(run)
    run_id, standing = sealed.info.run_id, _as_they_stand(sealed)
    chosen = [standing[number] for number in _numbers(readings, standing, sealed)]
    if confirm:
        chosen = [reading for reading in chosen if reading.get(MARK)]
        if not chosen:
            raise InputError(f"{sealed.path.name}: none of these readings is marked, so there is nothing to confirm.")
    if confirm or exclude:
        kind = CONFIRMATION if confirm else EXCLUSION
        records = [Correction(kind, run_id, reading["reading"], reason) for reading in chosen]
    else:
        if isinstance(plan, Path | str):
            plan = read_plan(plan)
        records = _moves(sealed, chosen, to, shift or 0, reason, plan)
    file = _write(sealed, records)
    left = [doubt.warning for doubt in read_source([sealed.path, *_later_runs(sealed)]).doubts]
    before = [(reading["joint"], reading["bolt"]) for reading in chosen]
    return CorrectionResult(file, sealed.path, records, before, left, sealed.simulated)


def _later_runs(sealed: Run) -> list[Path]:
    """The runs of records that stand beside this one."""
    runs = (each for each in find_files(sealed.path.parent).files if isinstance(each, Run))
    return [each.path for each in runs if each.info.kind == CORRECTION_RUN]


def reading_rows(run: Run) -> list[dict[str, Any]]:
    """A sealed run's readings as its recorder had them, with None for each empty cell."""
    cells = run.readings.astype(object).where(run.readings.notna(), None)
    return [{str(name): cell for name, cell in row.items()} for row in cells.to_dict("records")]


def _as_they_stand(sealed: Run) -> _Readings:
    """The readings that are not excluded, after all earlier corrections."""
    standing = {row["reading"]: row for row in reading_rows(sealed)}
    for correction in corrections_in([sealed, *map(Run, _later_runs(sealed))]):
        if correction.run_id != sealed.info.run_id or correction.reading not in standing:
            continue
        if correction.kind == EXCLUSION:
            del standing[correction.reading]
            continue
        standing[correction.reading] |= correction.labels
        if not correction.keeps_mark:
            standing[correction.reading][MARK] = None
    return standing


def _numbers(readings: int | str | Iterable[int], standing: _Readings, sealed: Run) -> list[int]:
    """A stretch passes over excluded readings. A number that is given by itself must exist."""
    readings = str(readings) if isinstance(readings, int | str) else ",".join(map(str, readings))
    numbers: set[int] = set()
    for part in readings.replace(" ", "").split(","):
        stretch = re.fullmatch(r"(\d{1,9})(-(\d{1,9})?)?", part)
        if stretch is None:
            raise InputError(f'"{readings}" names no readings. Write 7, or 7,9, or 7-12, or 7- for all from 7 on.')
        first = last = int(stretch[1])
        if stretch[2]:
            last = int(stretch[3] or max(standing, default=0))
        found = {number for number in standing if first <= number <= last}
        if not found:
            raise InputError(f"{sealed.path.name} has no reading {part}, or it is excluded. See `boltrig show`.")
        numbers |= found
    return sorted(numbers)


def _moves(
    sealed: Run, chosen: list[dict[str, Any]], to: str | None, by: int, reason: str, plan: Plan | None
) -> list[Correction]:
    survey = sealed.info.details.get("survey")
    if to is None:
        targets = shifted(chosen, _order(sealed, plan, by), by)
    else:
        joint, _, bolt = to.rpartition("/")
        if not (joint.strip() or bolt.strip()) or len(chosen) > 1:
            raise InputError('Move one reading at a time, to a bolt that is written as JOINT/BOLT, such as "J3/5".')
        joint, bolt = joint.strip() or chosen[0]["joint"], bolt.strip() or chosen[0]["bolt"]
        targets = [(joint, bolt)]
        if survey and plan is None and name_key(joint) != name_key(chosen[0]["joint"]):
            raise InputError("A move to another joint needs the survey's plan (`plan`, or --plan).")
    was_check = survey is not None and survey["work"] == "check"
    moves: list[Correction] = []
    for reading, target in zip(chosen, targets, strict=True):
        move = move_of(reading, sealed.info.run_id, target, reason, plan=plan, was_check=was_check)
        moves.append(replace(move, keeps_mark=bool(moves) and reading.get(MARK) == REPEAT))
    return moves


def _order(sealed: Run, plan: Plan | None, by: int) -> list[BoltName]:
    """The bolts in the order in which the run dealt them out."""
    if survey := sealed.info.details.get("survey"):
        if plan is None:
            raise InputError("A shift along a survey's route needs its plan (`plan`, or --plan).")
        chosen = [plan.index(name) for name in survey.get("joints", ())] or range(len(plan.joints))
        joints = [plan.joints[index] for index in chosen if index is not None]
        if "inspection" in survey:
            if draws_a_sample(CODES[survey["inspection"]["standard"]]):
                raise InputError("This inspection drew its bolts as it went, so it has no route. Move each reading.")
            joints = [replace(joint, sample=joint.bolts) for joint in joints]
        return [(joint.name, str(bolt)) for joint in joints for bolt in joint.sampled(survey["seed"])]
    table = parse_toml(sealed.info.attachments.get("rig", ""), sealed.path).get("numbering")
    if table is None:
        raise InputError(f"{sealed.path.name} has no [numbering], so no order to shift along. Move each reading.")
    numbering, count = validate(Numbering, table, sealed.path, "numbering"), len(sealed.readings)
    places = map(numbering.place, range(1, count + min(max(by, 0), count) + 1))
    return [(place["joint"], place["bolt"]) for place in places]


def _write(sealed: Run, records: Sequence[Correction]) -> Path:
    details = {name: value for name, value in sealed.info.details.items() if name == "bolt"}
    info = RunInfo(CORRECTION_RUN, sealed.simulated, details=details | {"corrects": sealed.info.run_id})
    events = [Event(0.0, record.kind, record.reason, data=record.data()) for record in records]
    return write_run(sealed.path.with_name(f"{info.stem}-correction.h5"), info, events=events)
