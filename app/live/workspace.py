"""The workspace holds the job that is open, if any, and lets a page change it for another."""

import contextlib
import gc
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from ...daq.errors import InputError
from ...daq.recording.detector import Listener
from ..view import Result
from ..view.wording import fill
from .job import Job, RunResult
from .session import Actions, Session

T = TypeVar("T")
RIG_FILE = "rig.toml"
_LONGEST_NAME = 40
_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


@dataclass(frozen=True)
class Saved:
    """A job that lies in a folder. `open` reads its files, and only the workspace's thread may call it."""

    name: str
    folder: Path
    runs: Path
    open: Callable[[], Job]


def safe_name(text: str) -> str:
    """A name for a file or a folder on any system, from the letters and digits of any text."""
    name = "-".join(re.findall(r"\w+", unicodedata.normalize("NFKC", text)))[:_LONGEST_NAME].strip("-") or "job"
    return f"{name}-job" if _WINDOWS_DEVICES.fullmatch(name) else name


def unused(folder: Path, name: str, suffix: str = "") -> Path:
    """A path directly in the folder that nothing has, in any letter case. It is not made."""
    stem = safe_name(name)
    taken = {path.name.casefold() for path in folder.iterdir()} if folder.is_dir() else set()
    names = itertools.chain([stem + suffix], (f"{stem}-{number}{suffix}" for number in itertools.count(2)))
    return folder / next(each for each in names if each.casefold() not in taken)


def job_folders(folder: Path) -> Iterator[Path]:
    """The folder itself and those directly in it, if they hold a rig file."""
    for each in (folder, *sorted(folder.iterdir())):
        with contextlib.suppress(OSError):  # Such as another user's folder.
            if (each / RIG_FILE).is_file():
                yield each


@contextlib.contextmanager
def _spared_from_collection() -> Iterator[None]:
    """A large survey has so many objects that each search for garbage among them would make the page stall."""
    gc.unfreeze()
    gc.disable()
    try:
        yield
        gc.freeze()
    finally:
        gc.enable()


class Workspace:
    """Works one job at a time. Only `session`, `ask` and `close` are for other threads.

    New jobs go into `folder`. Without one there is no start page, and the first job stays open.
    """

    def __init__(
        self,
        folder: Path | None,
        listeners: Sequence[Listener] = (),
        ended: Callable[[Result | Exception], object] = lambda _: None,
        speed: float | None = None,
    ) -> None:
        self.folder, self.speed, self._listeners, self._ended = folder, speed, listeners, ended
        self.session: Session | None = None
        self.results: list[RunResult] = []
        self._actions = Actions()
        self._closing = False
        self._disk_failure: Exception | None = None

    def run(self) -> None:
        """Work until `close`, then seal the run. Raises any failure of the disk, or that of the last start."""
        try:
            while not self._closing:
                self.turn()
        finally:
            self._end_session()  # It stays on the pages, which would otherwise load afresh as the server ends.
            gc.unfreeze()
            self._actions.cancel()
        if failure := self._disk_failure or (self.session and self.session.failure):
            raise failure

    def turn(self) -> None:
        """Give the open job its turn, and do one action if any is waiting."""
        if self.session:
            self.session.turn()
        self._actions.do_next(wait=self.session is None)

    def close(self) -> None:
        """Make `run` return. Safe in a signal handler."""
        self._closing = True

    def ask(self, action: Callable[[], T]) -> "Future[T]":
        """Have the workspace's thread do something."""
        return self._actions.add(action)

    def open(self, make: Callable[[], Job], *, start: bool = False) -> None:
        """Put a job in place of the present one, which must be at rest. With `start`, go on if work is left."""
        self.need_rest()
        with _spared_from_collection():
            session = Session(make(), self._listeners, self._ended)
        # A start takes zeros, and only the operator knows when the gauges are unloaded.
        takes_zeros = any(each.auto_zero for each in session.job.recorder.rig.streamed)
        if start and not (takes_zeros or session.view.state.complete):
            session.start()
        self._end_session()
        self.session = session

    def new_folder(self, name: str) -> Path:
        """An unused path for a job of this name, directly in the folder. It is not made."""
        if self.folder is None:
            raise InputError("boltrig was started for one rig. To set up jobs, start it with no arguments.")
        return unused(self.folder, name)

    def leave(self) -> None:
        """Go back to the start page."""
        self.need_rest()
        self._end_session()
        self.session = None

    def need_rest(self) -> None:
        """Refuse what would cut into a recording, which another page may have begun."""
        if self.session and self.session.view.recording:
            raise InputError(fill("A job is being recorded. Stop it first."))

    def _end_session(self) -> None:
        if self.session:
            self.session.end()
            self.results += self.session.results
            self._disk_failure = self._disk_failure or self.session.disk_failure
