"""The kinds of job. One joins the start page and the frame by an entry in `KINDS`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ....daq.rig.rig import load_rig
from ...view.wording import fill
from ..bench import BenchJob
from ..job import Job, speed_of
from ..lab.screen import LabJob
from ..saved_surveys import saved_survey
from ..session import Session
from ..survey import SurveyJob
from ..workspace import RIG_FILE, Saved, Workspace
from .bench import BenchPanel
from .frame import Frame
from .lab.screens import Screens
from .survey import SurveyPanel
from .survey_form import SurveyForm


@dataclass(frozen=True, kw_only=True)
class Kind:
    """`key` is its name in the page's address."""

    key: str
    name: str
    job: type[Job]
    page: Callable[[Workspace, Session], object]
    """Draws the page of an open job."""
    saved: Callable[[Path, float | None], Saved | None] = lambda folder, speed: None
    """Given a folder with a rig file and the simulators' speed, its job if that is of this kind. It must be quick."""
    form: Callable[[Workspace], object] | None = None
    """Draws the page that sets up a new job. It writes the files and opens the job in one call of `Workspace.open`."""
    invitation: str = ""
    summary: str = ""
    starts_at_once: bool = False
    """Whether resuming also starts to record. A rig that takes zeros waits for Start all the same."""


def _saved_bench(folder: Path, speed: float | None) -> Saved:
    return Saved(folder.name, folder, folder / "runs", partial(_open_bench, folder, speed))


def _open_bench(folder: Path, speed: float | None) -> BenchJob:
    rig = load_rig(folder / RIG_FILE)
    job = BenchJob(rig, folder / "runs", speed_of(rig, speed))
    job.title = folder.name
    return job


# A folder belongs to the first kind that claims it.
KINDS = (
    Kind(
        key="survey",
        name=fill("Survey"),
        job=SurveyJob,
        page=partial(Frame, kind="survey", panel=SurveyPanel),
        saved=saved_survey,
        form=SurveyForm,
        invitation=fill("Survey the bolts of a structure"),
        summary=fill("Measure their forces or inspect them by a code, joint by joint, and get a report to sign."),
        starts_at_once=True,
    ),
    Kind(
        key="lab",
        name=fill("Test bench"),
        job=LabJob,  # type: ignore[type-abstract]
        page=Screens,
        form=Screens,
        invitation=fill("Test bench"),
        summary=fill(
            "Test lots of bolts and slip specimens, calibrate sensors and wrenches, and print their certificates."
        ),
    ),
    Kind(
        key="bench",
        name=fill("Bench"),
        job=BenchJob,
        page=partial(Frame, kind="bench", panel=BenchPanel),
        saved=_saved_bench,
    ),
)
