"""Finds and opens the surveys that lie in folders."""

import contextlib
from functools import partial
from pathlib import Path

from ...daq.errors import InputError
from ...daq.settings import read_toml, validate
from ..studies.site.job import find_job
from ..studies.site.keys import SiteKeys
from ..surveying.setup import prepare
from ..view.wording import fill
from .job import speed_of
from .survey import SurveyJob
from .workspace import Saved


def saved_survey(folder: Path, speed: float | None) -> Saved | None:
    """The survey in a folder, if it holds one."""
    if (files := find_job(folder)) is None:
        return None
    name = ""
    with contextlib.suppress(InputError, OSError, AttributeError):  # Opening it will say what is wrong.
        name = str(read_toml(files.rig).get("run", {}).get("structure", ""))
    return Saved(name or folder.name, folder, files.runs, partial(open_survey, folder, speed))


def open_survey(folder: Path, speed: float | None) -> SurveyJob:
    """Read a folder's rig, plan and study. The runs go where the study looks for them."""
    if (files := find_job(folder)) is None:
        raise InputError(
            fill("{folder} no longer holds a survey's rig.toml and plan.csv. Put them back.", folder=folder)
        )
    runs = files.runs
    if files.study:
        sources = validate(SiteKeys, read_toml(files.study), files.study).axial_force.paths(folder)
        if len(sources) != 1 or sources[0].is_file():
            raise InputError(
                f"{files.study} does not read from one folder, so the place for new runs is not known. "
                "Start boltrig serve with the rig, -o, --plan and --study."
            )
        runs = sources[0]
    setup = prepare(files.rig, files.plan)
    job = SurveyJob(setup, runs, (), speed_of(setup.rig, speed), files.study)
    job.title, job.studies = job.title or folder.name, [files.study] if files.study else []
    return job
