"""Writes a survey's rig, plan and study from the answers of a form. Nothing that bears on a verdict has a default."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ....analysis.acceptance.inspection_codes import CODES
from ....daq.errors import InputError
from ....daq.files import write_text
from ....daq.rig.rig import parse_rig
from ....daq.settings import Model, Ratio, parse_toml, validate
from ....daq.sources import read_source
from ....daq.tables.options import ReadOptions
from ....daq.tables.table import Table
from ....daq.tables.writing import write_table
from ...surveying.plan import read_plan
from ...surveying.setup import prepare
from ...view.wording import fill
from ..keys import PositiveRatio
from .keys import SiteKeys
from .reading import loading, read_slip_coefficient

MEASURES = {
    "force": fill("Forces, read from a gauge"),
    "time of flight": fill("Ultrasonic times of flight"),
    "elongation": fill("Ultrasonic elongations"),
    "jass6-rotation": fill("Nut rotation, by JASS 6"),
    "jp-bridge-torque": fill("Check torque, for Japanese road bridges"),
    "rcsc-arbitration": fill("Arbitration torque, by the RCSC"),
    "en-1090-inspection": fill("Movement of the nut, by EN 1090-2"),
}
"""What a crew may measure, each with its label."""

_FORM = "The form"
_USUAL_UNITS = {"force": "kN", "time of flight": "ns", "elongation": "mm"}
_NEEDED_FOR_A_STUDY = ("faying_surfaces", "target_pf", "slip_coefficient", "slip_cov", "slip_source")


class Answers(Model):
    """What the form asks. A value with a unit is text, and goes into its file as it was written."""

    structure: str
    crew: str
    size: str
    grade: str | None = None
    design_force: str | None = None
    joints: Path | list[dict[str, Any]]
    """A sheet, or its rows."""
    measure: str
    unit: str | None = None
    gauge: str | None = None
    gauge_accuracy: str | None = None
    load_factor: str | None = None
    load_factor_uncertainty: str | None = None
    calibration: str | None = None
    references: str | None = None
    method: str | None = None
    set_torque: str | None = None
    arbitration_torques: list[str] | None = None
    sequence: str | None = None
    ineffective: str | None = None
    low: str | None = None
    high: str | None = None
    faying_surfaces: int | None = None
    target_pf: Ratio | None = None
    slip_coefficient: PositiveRatio | None = None
    slip_cov: Ratio | None = None
    slip_tests: int | None = None
    slip_source: str | None = None
    load: str | None = None
    design_slip_coefficient: Ratio | None = None
    safety_factor: Ratio | None = None
    instruments: dict[str, dict[str, Any]] | None = None
    channels: dict[str, dict[str, Any]] | None = None


@dataclass(frozen=True)
class Job:
    """The files of a survey. A code inspection has no study."""

    rig: Path
    plan: Path
    study: Path | None
    runs: Path


def find_job(folder: Path | str) -> Job | None:
    """The survey whose files are in this folder, if there is one."""
    job = _job_in(Path(folder), with_study=(Path(folder) / "study.toml").is_file())
    return job if job.rig.is_file() and job.plan.is_file() else None


def write_job(folder: Path | str, answers: Mapping[str, Any]) -> Job:
    """Check the answers, then write rig.toml, plan.csv and study.toml. An InputError leaves the folder as it was.

    Args:
        folder: Where the files go. None of them may exist.
        answers: The fields of `Answers`. An empty one counts as not given.
    """
    stripped = {key: value.strip() if isinstance(value, str) else value for key, value in answers.items()}
    given = validate(Answers, {key: value for key, value in stripped.items() if value not in ("", None, [])}, _FORM)
    if given.measure not in MEASURES:
        raise InputError.at_keys(
            _FORM, ("measure", f'"{given.measure}" is not known. Use one of {", ".join(MEASURES)}.')
        )
    job = _job_in(Path(folder), with_study=given.measure not in CODES)
    for path in (job.rig, job.plan, job.rig.with_name("study.toml")):
        if path.exists():
            raise InputError(f"{path} exists already. Go on with that job, or choose another folder.")
    joints, rig_text = _joints(given), _toml("A survey of bolts that are tight already.", _rig(given))
    setup = prepare(parse_rig(rig_text, job.rig), read_plan(joints))
    if setup.plan.doubts:  # They would be lost in writing the sheet afresh.
        raise InputError.at_keys(_FORM, ("joints", setup.plan.doubts[0].warning))
    if setup.ultrasonic and setup.ultrasonic.reads_times != (given.measure == "time of flight"):
        raise InputError.at_keys(_FORM, ("load_factor", f"it is for readings in {setup.ultrasonic.unit}. Correct it."))
    if job.study is not None:
        study_text = _toml("Which joints need going back to?", _study(given, job))
        keys = validate(SiteKeys, parse_toml(study_text, job.study), job.study)
        read_slip_coefficient(keys, job.study)
        for joint, criteria in zip(setup.plan.joints, setup.criteria, strict=True):
            loading(joint, criteria, keys, job.study)
        write_text(job.study, study_text)
    write_table(job.plan, joints.columns)
    write_text(job.rig, rig_text)  # last, since it is what makes the folder a job
    return job


def _job_in(folder: Path, *, with_study: bool) -> Job:
    return Job(
        folder / "rig.toml", folder / "plan.csv", folder / "study.toml" if with_study else None, folder / "readings"
    )


def _joints(given: Answers) -> Table:
    options = ReadOptions(every_row=True, wide="keep")
    if isinstance(given.joints, Path):
        return read_source(given.joints, options)
    import pandas as pd

    rows = [{key: str(cell).strip() for key, cell in row.items() if cell is not None} for row in given.joints]
    return read_source(pd.DataFrame([row for row in rows if any(row.values())]).fillna(""), options)


def _limits(given: Answers) -> dict[str, Any]:
    return {"ineffective": given.ineffective, "low": given.low, "high": given.high}


def _rig(given: Answers) -> dict[str, Any]:
    survey: dict[str, Any] = {"work": "check", "design_force": given.design_force, "limits": _limits(given)}
    unit = given.unit or _USUAL_UNITS.get(given.measure)
    survey["gauge"] = {"name": given.gauge, "accuracy": given.gauge_accuracy}
    if given.measure == "force":
        survey["unit"] = unit
    elif given.measure in CODES:
        keys = ("method", "set_torque", "arbitration_torques", "sequence")
        survey["inspection"] = {"standard": given.measure, "unit": unit} | {key: getattr(given, key) for key in keys}
    else:
        survey["ultrasonic"] = {"unit": unit, "uncertainty": given.load_factor_uncertainty}
        survey["ultrasonic"] |= {key: getattr(given, key) for key in ("load_factor", "calibration", "references")}
    return {
        "run": {"structure": given.structure, "crew": given.crew},
        "bolt": {"size": given.size, "grade": given.grade},
        "survey": survey,
        "instruments": given.instruments,
        "channels": given.channels,
    }


def _study(given: Answers, job: Job) -> dict[str, Any]:
    if missing := [key for key in _NEEDED_FOR_A_STUDY if getattr(given, key) is None]:
        raise InputError.at_keys(_FORM, *((key, "the verdict rests on this. Give it.") for key in missing))
    slip = {"mean": given.slip_coefficient, "cov": given.slip_cov, "n": given.slip_tests, "source": given.slip_source}
    design = {"slip_coefficient": given.design_slip_coefficient, "safety_factor": given.safety_factor}
    return {
        "kind": "site",
        "name": given.structure,
        "plan": job.plan.name,
        "faying_surfaces": given.faying_surfaces,
        "target_pf": given.target_pf,
        "axial_force": {"data": job.runs.name},
        "slip_coefficient": slip,
        "design": {"axial_force": given.design_force, **design},
        "load": {"value": given.load},
        "limits": _limits(given),
    }


def _toml(comment: str, tables: Mapping[str, Any]) -> str:
    return "\n".join([f"# {comment}", *_lines(tables, ())]) + "\n"


def _lines(table: Mapping[str, Any], path: tuple[str, ...]) -> Iterator[str]:
    """A table's keys, then its own tables. What is None, or has nothing else, is left out."""
    plain = {key: value for key, value in table.items() if value is not None and not isinstance(value, Mapping)}
    if plain and path:
        yield f"\n[{'.'.join(map(_key, path))}]"
    yield from (f"{_key(key)} = {_value(value)}" for key, value in plain.items())
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _lines(value, (*path, key))


def _key(name: str) -> str:
    return name if name.isascii() and name.isidentifier() else _value(name)


def _value(value: Any) -> str:
    """JSON's texts, numbers and lists are TOML's too, but for one character."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
