"""Writes commented files to start from."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

from ...daq.errors import InputError
from ...daq.files import replacing
from ..result import BaseResult
from ..view import Section

KINDS = ("bench", "slip", "survey", "inspection", "studies")


@dataclass(frozen=True, repr=False)
class InitResult(BaseResult):
    """The starting files in their folder."""

    kind: str
    files: Sequence[Path]
    warnings = ()
    simulated = False
    verdict = None

    def to_json(self) -> dict[str, Any]:
        """What `init --json` prints."""
        return {"kind": self.kind, "files": self.files}

    def sections(self) -> Sequence[Section]:
        """The files with what each is for, and the next step."""
        from .report import init_sections

        return init_sections(self)


def init(kind: str, folder: Path | str = ".") -> InitResult:
    """Copy the starting files of a job into a folder. No file is overwritten.

    Args:
        kind: `bench`, `slip`, `survey`, `inspection` or `studies`.
        folder: Where the files go. It is made if need be.
    """
    if kind not in KINDS:
        raise InputError(f'There are no starting files for "{kind}". Choose from: {", ".join(KINDS)}.')
    shipped = sorted((files("boltrig.configs") / kind).iterdir(), key=lambda each: each.name)
    contents = {
        Path(folder) / each.name: each.read_bytes() for each in shipped if each.is_file() and each.name[0] != "_"
    }
    for path, content in contents.items():
        if path.exists() and (path.is_dir() or path.read_bytes() != content):
            raise InputError(f"{path} exists, and differs from the starting file. Move it, or choose another folder.")
    for path, content in contents.items():
        with replacing(path) as temporary:
            temporary.write_bytes(content)
    return InitResult(kind, list(contents))
