"""What a sitting of a survey ends with."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from ...daq.store.run import Run
from ..recording.summary import TROUBLE, event_text
from ..result import BaseResult
from ..view import Facts, Grid, Section
from .board import BoltState
from .setup import Setup
from .walk import Walk
from .wording import finding

_STATES = ("fine", "low", "high", "ineffective", "skipped", "unmeasured")
_NAMED_EVENTS = 10


@dataclass(frozen=True, repr=False)
class Surveyed(BaseResult):
    """A finished sitting. `bolts` are all that the folder has readings of, from this sitting and those before."""

    setup: Setup
    file: Path
    run_id: str
    readings: int
    planned: int
    remaining: int
    bolts: Sequence[BoltState]
    warnings: Sequence[str]
    simulated: bool
    verdict = None

    @classmethod
    def of(cls, walk: Walk) -> Self:
        """Seal a walk's run, and sum it up."""
        run, board = Run(walk.recorder.close()), walk.board
        troubles = [event_text(event) for event in run.events if event.kind in TROUBLE]
        warnings = [*walk.warnings, *troubles[:_NAMED_EVENTS]]
        if len(troubles) > _NAMED_EVENTS:
            warnings.append(f"The run has {len(troubles) - _NAMED_EVENTS} more such events.")
        if stray := [str(row["reading"]) for row in walk.recorder.readings if not row["joint"]]:
            warnings.append(f"These readings belong to no bolt of the plan: {', '.join(stray)}.")
        counts = len(run.readings), len(board.route), board.remaining
        return cls(walk.setup, run.path, run.info.run_id, *counts, list(board.visited()), warnings, run.simulated)

    @property
    def states(self) -> dict[str, int]:
        """How many of the visited bolts are in each state."""
        counts: Counter[str] = Counter(each.state for each in self.bolts)
        return {state: counts[state] for state in _STATES}

    def to_json(self) -> dict[str, Any]:
        """The last line of `survey --json`."""
        return {name: getattr(self, name) for name in ("file", "run_id", "readings", "planned", "remaining", "states")}

    def sections(self) -> Sequence[Section]:
        """How far the survey has come, and the bolts that are not fine."""
        found = ", ".join(f"{count} {state}" for state, count in self.states.items() if count)
        done = f"{self.planned - self.remaining} of {self.planned} bolts"
        done += ". Give the same command again to go on." if self.remaining else ""
        facts = Facts([("File", str(self.file)), ("Readings", self.readings), ("Done", done), ("Found", found or None)])
        odd = sorted(
            (each for each in self.bolts if each.state != "fine"), key=lambda each: each.state != "ineffective"
        )
        rows = [(each.joint, each.bolt, each.state, finding(each, self.setup)) for each in odd]
        grid = Grid(["Joint", "Bolt", "State", "Reading"], rows, "Bolts that are not fine", terminal_rows=20)
        return [Section("Survey saved", [facts, grid] if rows else [facts])]
