"""Serves a bench or a survey to browsers."""

import math
import socket
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from ...daq.errors import InputError
from ...daq.recording.detector import Listener
from ...daq.rig.rig import Rig, load_rig
from ...daq.settings import read_toml, validate
from ...daq.tables.options import ReadOptions
from ..recording.computer import guarding_the_console, staying_awake
from ..recording.outlet import printing_aside
from ..recording.stopping import stopped_by_signals, undisturbed
from ..surveying.setup import prepare
from ..view import Result
from .address import links, listen, token_for
from .bench import BenchJob
from .job import Job, RunResult, speed_of
from .report import Listening
from .survey import SurveyJob
from .workspace import Workspace


def serve(
    rig: Rig | Path | str | None = None,
    folder: Path | str | None = None,
    *,
    plan: Path | str | None = None,
    earlier: Sequence[Path | str] = (),
    joints: Sequence[str] = (),
    studies: Sequence[Path | str] = (),
    host: str = "127.0.0.1",
    port: int = 8470,
    speed: float | None = None,
    reader: ReadOptions | None = None,
    listeners: Sequence[Listener] = (),
    tell: Callable[[Result | Exception], object] = lambda _: None,
) -> list[RunResult]:
    """Serve the live page until Ctrl-C or a request to terminate, and return the result of each run. Once a process.

    After a failure of the disk or of a start, the page stays up to show it, and it is raised at the end.

    Args:
        rig: The rig file, or a rig that was read from one. Without it, the page starts and resumes jobs.
        folder: Where the runs go. Without a rig, where the jobs are; by default the current folder.
        plan: The sheet of joints. With one it is a survey, and without one a bench.
        earlier: Earlier surveys of the same bolts, which give the gauges' zeros.
        joints: Walk only these joints.
        studies: They go into the page's report. The first site study gives the joints to revisit.
        host: Where to listen. Beyond loopback, the link has a token.
        port: The port; 0 takes any that is free.
        speed: How many times as fast as real time a rig of simulators runs; 5 by default.
        reader: How to read the plan, where its file leaves that open.
        listeners: They are told of each reading, event and signal, from the recording's thread, and must not wait.
        tell: It is given the links once the page is up, then each sealed run's result, and each failure.
    """
    if find_spec("nicegui") is None:
        raise InputError(
            'The live page needs NiceGUI. In the folder that you installed boltrig from, run: pip install ".[ui]"'
        )
    if speed == math.inf:
        raise InputError("Nobody could follow a page at infinite speed. Give a number, such as 10.")
    if rig is None and (plan or earlier or joints or studies):
        raise InputError("A plan, a study, earlier surveys and joints belong to a rig. Give its file too, or none.")
    if rig is not None and folder is None:
        raise InputError("Give the folder for the runs (`folder`, or -o DIR).")
    if plan is None and (earlier or joints):
        raise InputError("Earlier surveys and joints belong to a survey. Give its plan too (`plan`, --plan).")
    folder = Path(folder or ".")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a folder; each run gets a name of its own in it.")
    if rig is None and not folder.exists():
        raise InputError(f"{folder}: there is no such folder. Make it, or give the one that holds your jobs.")
    if isinstance(rig, Path | str):
        rig = load_rig(rig)
    sites = [study for study in map(Path, studies) if _is_site_study_of(study, folder)]

    def given_job(rig: Rig) -> Job:
        job: Job
        pace = speed_of(rig, None) if speed is None else speed  # A real rig that was given a speed refuses it.
        if plan is None:
            job = BenchJob(rig, folder, pace)
        else:
            setup = prepare(rig, plan, earlier, reader)
            job = SurveyJob(setup, folder, joints, pace, next(iter(sites), None))
        job.studies = studies
        return job

    workspace = Workspace(None if rig else folder.resolve(), listeners, tell, speed)
    with listen(host, port) as listener:
        if rig:
            workspace.open(partial(given_job, rig))
        address, port = listener.getsockname()[:2]
        token = token_for(address)
        machine = socket.gethostname()
        names = (host, machine, f"{machine}.local") if token else (host,)

        from .server import page_server

        with _undisturbed(rig, workspace.close), page_server(workspace, listener, token, names):
            job = workspace.session.job if workspace.session else None
            simulated, warnings = (job.simulated, job.warnings) if job else (False, [])
            tell(Listening(links(address, port, token), token is not None, simulated, warnings))
            workspace.run()
    return workspace.results


@contextmanager
def _undisturbed(rig: Rig | None, stop: Callable[[], object]) -> Iterator[None]:
    """Any job that is yet to be chosen may have real instruments."""
    if rig:
        with undisturbed(rig, stop):
            yield
    else:
        with printing_aside(), stopped_by_signals(stop), guarding_the_console(stop), staying_awake():
            yield


def _is_site_study_of(path: Path, folder: Path) -> bool:
    """Refuses a site study of other readings, whose verdict would pass for the verdict on these."""
    from ..studies.site.keys import SiteKeys

    if (keys := read_toml(path)).get("kind") != "site":
        return False
    sources = validate(SiteKeys, keys, path).axial_force.paths(path.parent)
    if not any(folder.resolve().is_relative_to(source.resolve()) for source in sources):
        raise InputError(f"{path}, axial_force.data: it does not include {folder}. Add that folder, or change -o.")
    return True
