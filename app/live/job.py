"""What a bench and a survey have in common, as the session sees them."""

import tempfile
from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...daq.errors import InputError
from ...daq.recording.detector import Listener
from ...daq.recording.recorder import Recorder
from ...daq.rig.rig import Rig
from ..recording.summary import Recording
from ..surveying.summary import SurveyResult
from ..view.display import Display
from ..view.wording import fill
from .running_fit import RunningFit
from .signals import Signals

RunResult = Recording | SurveyResult
_SIMULATED_SPEED = 5.0


def speed_of(rig: Rig, asked: float | None) -> float:
    """How many times as fast as real time a rig runs. What is `asked` holds for simulators only."""
    if not rig.in_memory:
        return 1.0
    return _SIMULATED_SPEED if asked is None else asked


@dataclass(frozen=True)
class Finding:
    """A reading as the page shows it. `state` is that of a tile."""

    state: str
    word: str
    name: str
    text: str


@dataclass(frozen=True)
class Question:
    """The latest reading whose bolt is in doubt. `mark` is empty for one that has no bolt."""

    reading: int
    mark: str
    text: str


@dataclass(frozen=True)
class JobState:
    """How the work stands. It never changes, so pages can read it from their own thread."""

    moment: Hashable
    """Differs whenever an action would fall on another bolt or reading."""
    busy: bool
    last: Finding | None
    fits: Sequence[RunningFit]

    @property
    def complete(self) -> bool:
        """Whether nothing is left to do."""
        return False


class Job(ABC):
    """Start, step and seal one run after another. Only the session's thread may call it."""

    folder: Path
    recorder: Recorder
    """That of the present run."""
    begun: bool
    """Whether it has been opened."""
    signals: Signals
    warnings: list[str]
    title = ""
    """What the page calls the job."""
    studies: Sequence[Path | str] = ()
    """They go into the report."""
    works_in_kN = False
    """Whether its rig names kN as the unit of force, which then holds whatever the page's units."""
    signers: Mapping[str, str] = {}
    """The name to print at each of its lines to sign on."""

    @property
    def simulated(self) -> bool:
        """Whether any figure on the page comes from a simulator."""
        return self.recorder.station.simulated

    @property
    def finished(self) -> bool:
        """Whether the run has come to its end by itself, and is to be sealed."""
        return False

    @abstractmethod
    def start(self, listeners: Sequence[Listener]) -> None:
        """Connect, and begin a new run."""

    @abstractmethod
    def step(self) -> None:
        """Take what the instruments have sent."""

    @abstractmethod
    def seal(self) -> RunResult:
        """End the run, and sum it up."""

    @abstractmethod
    def state(self) -> JobState:
        """How the work stands now."""

    def review(self) -> None:  # noqa: B027
        """Look over the sealed runs, if the work has a use for that. It may take seconds, so no run may be open."""

    def report(self, display: Display) -> bytes:
        """The page that `boltrig report` writes for the whole folder. No run may be open."""
        from ..reporting import report

        if not any(self.folder.rglob("*.h5")):
            raise InputError(fill("There is nothing to report yet. Press Start, take some readings, and press Stop."))
        with tempfile.TemporaryDirectory() as scratch:
            output = Path(scratch, "report.html")
            report(
                [self.folder],
                output,
                studies=self.studies,
                signers=self.signers,
                units=display.units,
                language=display.language,
            )
            return output.read_bytes()

    def expect(self, moment: Hashable) -> None:
        """Refuse an action that was chosen for another bolt: before a click of the wrench, or a tap on another page."""
        if moment != self.state().moment:
            raise InputError(fill("The work has moved on meanwhile, so nothing was done. Look again."))
