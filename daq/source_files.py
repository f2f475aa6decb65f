"""Which files a SOURCE stands for: wildcards and folders opened out, and each run or table counted once."""

import glob
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from .doubts import Doubt
from .errors import InputError
from .files import checksum
from .tables.formats import is_run_file
from .wording import counted

if TYPE_CHECKING:
    from .store.run import Run


@dataclass(frozen=True)
class FoundFiles:
    """Each run and each other file once, and what was noticed in finding them."""

    files: "list[Path | Run]"
    remarks: list[str]
    doubts: list[Doubt]

    @property
    def warnings(self) -> list[str]:
        """The doubts and the remarks, for a result that has no verdict."""
        return [*(doubt.warning for doubt in self.doubts), *self.remarks]


def find_files(sources: Path | str | Iterable[Path | str]) -> FoundFiles:
    """The files of the sources. A folder stands for the runs in it and below it."""
    if not (named := source_paths(sources)):
        raise InputError("No source was given. Name a run, a folder of runs or a table.")
    remarks: list[str] = []
    doubts: list[Doubt] = []
    paths = [path for source in named for path in _expanded(source, doubts)]
    sizes = [path.stat().st_size if path.is_file() else 0 for path in paths]
    found: dict[str, Path | Run] = {}
    for path, size in zip(paths, sizes, strict=True):
        source: Path | Run = path
        if is_run_file(path):
            from .store import run

            source = run.Run(path)
        key = source.info.run_id if not isinstance(source, Path) else checksum(path) if sizes.count(size) > 1 else ""
        if (first := found.setdefault(key or str(path), source)) is not source:
            remarks.append(f"{path.name} is a copy of {file_names([first])}, and counts once.")
    return FoundFiles(list(found.values()), remarks, doubts)


def source_paths(sources: Path | str | Iterable[Path | str]) -> list[Path]:
    """One source or several as a list of paths, with wildcards expanded, which Windows leaves to the program."""
    paths = [Path(sources)] if isinstance(sources, Path | str) else [Path(source) for source in sources]
    matches = ([] if path.exists() else sorted(glob.glob(str(path))) for path in paths)  # noqa: PTH207
    return [Path(each) for path, found in zip(paths, matches, strict=True) for each in found or [str(path)]]


def _expanded(source: Path, doubts: list[Doubt]) -> list[Path]:
    if not source.is_dir():
        return [source]
    below = [path for path in source.rglob("*") if not path.name.startswith(".") and path.is_file()]
    runs = sorted((path for path in below if path.suffix.lower() == ".h5"), key=lambda path: (path.name, path))
    journals = sum(path.suffix == ".journal" for path in below)
    unsealed = Doubt(
        "unrecovered_journal",
        f"{source} holds {counted(journals, 'unsealed recording')}, whose readings are not counted.",
        f'Once nothing is recording, run: boltrig recover "{source}"',
    )
    if not runs:
        raise InputError(
            unsealed.warning if journals else f"{source} holds no runs. To read tables, name the files themselves."
        )
    if journals:
        doubts.append(unsealed)
    return runs


def file_names(files: "Sequence[Path | Run]") -> str:
    """The first few names, for a message."""
    return ", ".join((source if isinstance(source, Path) else source.path).name for source in files[:3])
