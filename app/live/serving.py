"""Serves a bench or a survey to browsers."""

import math
import socket
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from ...daq.errors import InputError
from ...daq.recording.detector import Listener
from ...daq.rig.rig import Rig, load_rig
from ...daq.settings import read_toml, validate
from ...daq.tables.options import ReadOptions
from ..recording.stopping import undisturbed
from ..surveying.setup import prepare
from ..view import Result
from .address import Listening, links, listen, token_for
from .bench import BenchJob
from .job import RunResult
from .session import Session
from .survey import SurveyJob

_SIMULATED_SPEED = 5.0


def serve(
    rig: Rig | Path | str,
    folder: Path | str,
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
        rig: The rig file, or a rig that was read from one.
        folder: Where the runs go.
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
    rig, folder = rig if isinstance(rig, Rig) else load_rig(rig), Path(folder)
    if plan is None and (earlier or joints):
        raise InputError("--earlier and --joint belong to a survey. Give its --plan too.")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a folder; each run gets a name of its own in it.")
    if speed == math.inf:
        raise InputError("Nobody could follow a page at infinite speed. Give a number, such as 10.")
    sites = [study for study in map(Path, studies) if _is_site_study_of(study, folder)]
    speed = speed if speed is not None else _SIMULATED_SPEED if rig.in_memory else 1.0
    with listen(host, port) as listener:
        if plan is None:
            job: BenchJob | SurveyJob = BenchJob(rig, folder, speed)
        else:
            job = SurveyJob(prepare(rig, plan, earlier, reader), folder, joints, speed, next(iter(sites), None))
        session = Session(job, listeners, tell)
        address, port = listener.getsockname()[:2]
        token = token_for(address)
        machine = socket.gethostname()
        names = (host, machine, f"{machine}.local") if token else (host,)

        from .server import page_server

        with (
            undisturbed(rig, session.close),
            page_server(session, partial(_report, session, studies), listener, token, names),
        ):
            tell(Listening(links(address, port, token), token is not None, job.simulated, job.warnings))
            session.run()
    return session.results


def _is_site_study_of(path: Path, folder: Path) -> bool:
    """Refuses a site study of other readings, whose verdict would pass for the verdict on these."""
    from ..studies.site.keys import SiteKeys

    if (keys := read_toml(path)).get("kind") != "site":
        return False
    sources = validate(SiteKeys, keys, path).axial_force.paths(path.parent)
    if not any(folder.resolve().is_relative_to(source.resolve()) for source in sources):
        raise InputError(f"{path}, axial_force.data: it does not include {folder}. Add that folder, or change -o.")
    return True


def _report(session: Session, studies: Sequence[Path | str]) -> bytes:
    """The page that `boltrig report` writes for the whole folder."""
    from ..reporting import report

    session.need_rest()
    if not any(session.job.folder.rglob("*.h5")):
        raise InputError("There is nothing to report yet. Press Start, take some readings, and press Stop.")
    with tempfile.TemporaryDirectory() as scratch:
        return report([session.job.folder], Path(scratch, "report.html"), studies=studies).file.read_bytes()
