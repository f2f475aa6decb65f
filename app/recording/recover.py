"""Seals the journals that killed recordings have left behind."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ...daq.files import guarding
from ...daq.recording.recorder import INCOMPLETE
from ...daq.store.recovery import Recovery, recover_journals
from ...daq.store.run import Run
from ..result import BaseResult
from ..view import Section, Verdict


@dataclass(frozen=True, repr=False)
class RecoveryResult(BaseResult):
    """What became of each journal in a folder."""

    folder: Path
    journals: Sequence[Recovery]

    @cached_property
    def runs(self) -> list[Run]:
        """The runs that were sealed."""
        return [Run(each.file) for each in self.journals if each.file]

    @property
    def simulated(self) -> bool:
        """Whether any of them is simulated."""
        return any(run.simulated for run in self.runs)

    @property
    def verdict(self) -> Verdict | None:
        """`fail` if a journal could not be read at all."""
        return "fail" if any(each.state == "unreadable" for each in self.journals) else None

    @property
    def warnings(self) -> list[str]:
        """What could not be read, and which readings were cut short."""
        warnings = [
            problem if each.state == "unreadable" else f"{each.journal.name}: {problem}"
            for each in self.journals
            for problem in each.problems
        ]
        for run in self.runs:
            if run.info.details["journal"]["damaged"]:
                warnings.append(f"{run.path.name}: the damaged journal is kept beside it, with the suffix .damaged.")
            warnings += [
                f"{run.path.name}: reading {number} has its torque, but the recording ended before its force was saved."
                for number in run.readings["reading"][run.readings["status"] == INCOMPLETE]
            ]
        return warnings

    def table_rows(self) -> list[dict[str, Any]]:
        """A row for each journal."""
        return [asdict(each) | {"problems": " ".join(each.problems)} for each in self.journals]

    def to_json(self) -> dict[str, Any]:
        """What `recover --json` prints."""
        files = [run.path for run in self.runs]
        return {"journals": self.journals, "files": files, "readings": sum(each.readings for each in self.journals)}

    def sections(self) -> Sequence[Section]:
        """A row for each journal."""
        from .report import recovery_sections

        return recovery_sections(self)


@guarding()
def recover(folder: Path | str) -> RecoveryResult:
    """Seal every journal that was left behind in a folder or below it, and leave live ones alone.

    It may itself be interrupted and run again. Raises StorageError if a run file cannot be written.

    Args:
        folder: The folder that was recorded into, or one journal.
    """
    return RecoveryResult(Path(folder), recover_journals(Path(folder)))
