"""The kinds of job. One joins the start page and the frame by an entry in `KINDS`."""

from functools import partial
from pathlib import Path

from ....daq.rig.rig import load_rig
from ..bench import BenchJob
from ..job import speed_of
from ..workspace import RIG_FILE, Saved
from .bench import BenchPanel
from .kind import Kind
from .lab.screens import LAB
from .survey import SURVEY


def _saved_bench(folder: Path, speed: float | None) -> Saved:
    return Saved(folder.name, folder, folder / "runs", partial(_open_bench, folder, speed))


def _open_bench(folder: Path, speed: float | None) -> BenchJob:
    rig = load_rig(folder / RIG_FILE)
    job = BenchJob(rig, folder / "runs", speed_of(rig, speed))
    job.title = folder.name
    return job


# A folder belongs to the first kind that claims it.
KINDS = (
    SURVEY,
    LAB,
    Kind(key="bench", name="Bench", job=BenchJob, panel=BenchPanel, saved=_saved_bench),
)
