"""Which files a SOURCE stands for: wildcards and folders opened out, and each run or table counted once."""

import glob
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from .doubts import Doubt
from .errors import InputError
from .files import checksum
from .phrases import phrase, plural
from .tables.pipeline import is_run_file

if TYPE_CHECKING:
    from .store.run import Run


Source = TypeVar("Source")


class Found(NamedTuple, Generic[Source]):
    """Each run, other file or piece of data once, and what was noticed in finding them."""

    files: list[Source]
    remarks: list[str]
    doubts: list[Doubt]

    @property
    def warnings(self) -> list[str]:
        """The doubts and the remarks, for a result that has no verdict."""
        return [*(doubt.warning for doubt in self.doubts), *self.remarks]


def find_files(sources: Path | str | Iterable[Path | str]) -> "Found[Path | Run]":
    """The files of the sources. A folder stands for the runs in it and below it."""
    if not (named := source_paths(sources)):
        raise InputError("No source was given. Name a run, a folder of runs or a table.")
    remarks: list[str] = []
    journals: dict[Path, list[Path]] = {}
    paths = [path for source in named for path in _expanded(source, journals)]
    sizes = [path.stat().st_size if path.is_file() else 0 for path in paths]
    files_of_size = Counter(sizes)
    runs: dict[str, Run] = {}
    tables: dict[str, Path] = {}
    found: dict[str, Path | Run] = {}
    for path, size in zip(paths, sizes, strict=True):
        if is_run_file(path):
            run = _fullest(path, runs, remarks)
            found[run.info.run_id] = runs[run.info.run_id] = run
            continue
        # Only files of one size can be copies, so no other is read for this.
        key = checksum(path) if files_of_size[size] > 1 else str(path)
        if key in tables:
            copy = phrase("{source} is a copy of {names}, and counts once.", source=path.name, names=tables[key].name)
            remarks.append(copy)
        found[key] = tables.setdefault(key, path)
    doubts = [doubt for folder, left in journals.items() for doubt in _journal_doubts(folder, left, runs)]
    return Found(list(found.values()), remarks, doubts)


def _fullest(path: Path, runs: "Mapping[str, Run]", remarks: list[str]) -> "Run":
    """The run in this file, or the copy of it among `runs` if that holds as much."""
    from .store.copies import fuller_and_other, journal_bytes
    from .store.run import Run

    run = Run(path)
    if run.info.run_id not in runs:
        return run
    fuller, other = fuller_and_other(runs[run.info.run_id], run)
    names = {"other": other.path.name, "fuller": fuller.path.name}
    if journal_bytes(other) < journal_bytes(fuller):
        remarks.append(phrase("{other} is a shorter copy of {fuller}, which counts instead.", **names))
    else:
        remarks.append(phrase("{other} is a copy of {fuller}, and counts once.", **names))
    return fuller


def _journal_doubts(folder: Path, journals: list[Path], runs: "Mapping[str, Run]") -> list[Doubt]:
    from .store.copies import is_sealed

    unsealed = [journal for journal in journals if not is_sealed(journal, list(runs.values()))]
    return [_unsealed(folder, len(unsealed))] if unsealed else []


def _unsealed(folder: Path, count: int) -> Doubt:
    return Doubt(
        "unrecovered_journal",
        phrase(
            plural(
                count,
                "{folder} holds {count} unsealed recording, whose readings are not counted.",
                "{folder} holds {count} unsealed recordings, whose readings are not counted.",
            ),
            folder=folder,
            count=count,
        ),
        phrase('Once nothing is recording, run: boltrig recover "{folder}"', folder=folder),
    )


def source_paths(sources: Path | str | Iterable[Path | str]) -> list[Path]:
    """One source or several as a list of paths, with wildcards expanded, which Windows leaves to the program."""
    paths = [Path(sources)] if isinstance(sources, Path | str) else [Path(source) for source in sources]
    expanded = []
    for path in paths:
        matches = [] if path.exists() else sorted(glob.glob(str(path)))  # noqa: PTH207
        # A name that matches nothing stays, so that its reader can say that there is no such file.
        expanded += [Path(each) for each in matches] or [path]
    return expanded


def _expanded(source: Path, journals: dict[Path, list[Path]]) -> list[Path]:
    """The runs of a folder, or else the source itself. A folder's journals are added to `journals`."""
    if not source.is_dir():
        return [source]
    below = [path for path in source.rglob("*") if not path.name.startswith(".") and path.is_file()]
    runs = sorted((path for path in below if path.suffix.lower() == ".h5"), key=lambda path: (path.name, path))
    journals[source] = [path for path in below if path.suffix == ".journal"]
    if not runs and journals[source]:
        raise InputError(_unsealed(source, len(journals[source])).warning)
    if not runs:
        raise InputError(f"{source} holds no runs. To read tables, name the files themselves.")
    return runs
