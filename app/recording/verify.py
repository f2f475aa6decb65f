"""Checks stored runs for damage."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

from ...daq.errors import InputError
from ...daq.source_files import source_paths
from ...daq.store.copies import fuller_and_other, is_sealed
from ...daq.store.run import Run
from ..result import BaseResult
from ..view import Section, Verdict


@dataclass(frozen=True)
class FileCheck:
    """What was found of one file."""

    file: Path
    state: Literal["sound", "no_digest", "damaged", "conflicting", "unsealed"]
    """`no_digest`: a run of the first format, which reads whole, but whose texts cannot be checked."""
    problem: str = ""


@dataclass(frozen=True, repr=False)
class VerifyResult(BaseResult):
    """What was found of each file."""

    files: Sequence[FileCheck]
    simulated: bool

    @property
    def verdict(self) -> Verdict | None:
        """`fail` for damage or copies that disagree, and `undecided` for a journal. Without digests there is none."""
        states = {each.state for each in self.files}
        if states & {"damaged", "conflicting"}:
            return "fail"
        if "unsealed" in states:
            return "undecided"
        return "pass" if states == {"sound"} else None

    @property
    def warnings(self) -> list[str]:
        """What is wrong with each file."""
        return [each.problem for each in self.files if each.problem]

    def table_rows(self) -> list[dict[str, Any]]:
        """A row for each file."""
        return [asdict(each) for each in self.files]

    def to_json(self) -> dict[str, Any]:
        """What `verify --json` prints."""
        return {"verdict": self.verdict, "files": self.files}

    def sections(self) -> Sequence[Section]:
        """A row for each file."""
        from .report import verify_sections

        return verify_sections(self)


def verify(sources: Path | str | Iterable[Path | str]) -> VerifyResult:
    """Read runs from end to end, and compare them with the digests that they were sealed with, and with their copies.

    Args:
        sources: Runs, or folders of them.
    """
    paths = list(dict.fromkeys(path for source in source_paths(sources) for path in _files_of(source)))
    fullest: dict[str, Run] = {}
    checks = [_checked(path, fullest) for path in paths if path.suffix != ".journal"]
    runs = list(fullest.values())
    for path in paths:
        if path.suffix == ".journal" and not is_sealed(path, runs):
            problem = f'{path} is not sealed. Once nothing is recording, run: boltrig recover "{path.parent}"'
            checks.append(FileCheck(path, "unsealed", problem))
    return VerifyResult(checks, any(run.simulated for run in runs))


def _files_of(source: Path) -> list[Path]:
    if source.is_file():
        if source.suffix.lower() in (".csv", ".txt", ".xlsx", ".toml", ".json"):
            raise InputError(f"{source} is no run, and only runs carry a digest. Give a run, or a folder of runs.")
        return [source]
    found = sorted(path for path in source.rglob("[!.]*") if path.suffix.lower() in (".h5", ".journal"))
    if not found:
        raise InputError(f"{source} is no file, and no folder that holds runs. Check the name.")
    return found


def _checked(path: Path, fullest: dict[str, Run]) -> FileCheck:
    try:
        run = Run(path)
        run.verify()
    except InputError as error:
        return FileCheck(path, "damaged", str(error))
    try:
        if run.info.run_id in fullest:
            fullest[run.info.run_id] = fuller_and_other(fullest[run.info.run_id], run)[0]
    except InputError as error:
        return FileCheck(path, "conflicting", str(error))
    fullest.setdefault(run.info.run_id, run)
    if not run.has_digests:
        return FileCheck(path, "no_digest", f"{path} reads whole, but is too old to carry a digest of its texts.")
    return FileCheck(path, "sound")
