"""The kinds of job. One joins the start page and the frame by an entry in `KINDS`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ....daq.rig.rig import load_rig
from ..bench import BenchJob
from ..desk import RIG_FILE, Desk, Saved
from ..job import Job, speed_of
from ..survey import SurveyJob
from .bench import BenchPanel
from .frame import Panel
from .parts import Hands
from .survey import SurveyPanel


@dataclass(frozen=True)
class Kind:
    """`key` is its name in the page's address and its class in the styles."""

    key: str
    name: str
    job: type[Job]
    panel: Callable[[Any, Hands], Panel]
    """Given the job, its part of the frame."""
    saved: Callable[[Path, float | None], Saved | None]
    """Given a folder with a rig file and the simulators' speed, its job if that is of this kind. It must be quick."""
    form: Callable[[Desk], object] | None = None
    """Draws the page that sets up a new job. It writes the files and opens the job in one call of `Desk.open`."""
    invitation: str = ""
    summary: str = ""
    starts_at_once: bool = False
    """Whether resuming also starts to record. A rig that takes its zeros then must wait for Start."""


def _saved_bench(folder: Path, speed: float | None) -> Saved:
    return Saved(folder.name, folder, folder / "runs", partial(_open_bench, folder, speed))


def _open_bench(folder: Path, speed: float | None) -> BenchJob:
    rig = load_rig(folder / RIG_FILE)
    job = BenchJob(rig, folder / "runs", speed_of(rig, speed))
    job.title = folder.name
    return job


# A folder belongs to the first kind that claims it.
KINDS = (
    Kind(key="survey", name="Survey", job=SurveyJob, panel=SurveyPanel, saved=lambda *_: None),
    Kind(key="bench", name="Bench", job=BenchJob, panel=BenchPanel, saved=_saved_bench),
)
