"""What a sitting of a survey ends with."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from ...daq.store.run import Run
from ...daq.tables.corrections import with_corrections
from ...daq.tables.run_doubts import run_failures
from ...daq.tables.runs import readings_table
from ..recording.summary import TROUBLE, event_text
from ..result import BaseResult
from ..view import Section
from ..view.display import Display
from ..view.wording import fill
from .board import BoltState
from .setup import Setup
from .walk import Walk

_STATES = ("fine", "low", "high", "ineffective", "skipped", "unmeasured")
_NAMED_EVENTS = 10


@dataclass(frozen=True, repr=False)
class SurveyResult(BaseResult):
    """A finished sitting. `bolts` are all that the folder has readings of, from this sitting and those before."""

    setup: Setup
    file: Path
    run_id: str
    readings: int
    planned: int
    remaining: int
    bolts: Sequence[BoltState]
    warnings: Sequence[str]
    failures: Sequence[str]
    """How an instrument or the disk failed it. With any, the command's exit status is 3."""
    simulated: bool
    verdict = None

    @classmethod
    def of(cls, walk: Walk) -> Self:
        """Seal a walk's run, and sum it up."""
        run, board = Run(walk.recorder.close()), walk.board
        troubles = [event_text(event) for event in run.events_of(*TROUBLE)]
        warnings = [*walk.warnings, *troubles[:_NAMED_EVENTS]]
        if len(troubles) > _NAMED_EVENTS:
            warnings.append(fill("The run has {count} more such events.", count=len(troubles) - _NAMED_EVENTS))
        doubts = with_corrections(readings_table(run), [run]).doubts if walk.ledger.doubtful else ()
        failures = run_failures(run)
        return cls(
            setup=walk.setup,
            file=run.path,
            run_id=run.info.run_id,
            readings=len(run.readings),
            planned=len(board.route),
            remaining=board.remaining,
            bolts=[*board.visited(), *walk.off_plan],
            warnings=[*warnings, *(doubt.warning for doubt in doubts), *failures],
            failures=failures,
            simulated=run.simulated,
            display=Display.of(walk.setup.rig),
        )

    @property
    def states(self) -> dict[str, int]:
        """How many of the visited bolts are in each state."""
        counts: Counter[str] = Counter(each.state for each in self.bolts)
        return {state: counts[state] for state in _STATES}

    def to_json(self) -> dict[str, Any]:
        """The last line of `survey --json`."""
        keys = ("file", "run_id", "readings", "planned", "remaining", "states", "failures")
        return {key: getattr(self, key) for key in keys}

    def sections(self) -> Sequence[Section]:
        """How far the survey has come, and the bolts that are not fine."""
        from .report import survey_sections

        return survey_sections(self)
