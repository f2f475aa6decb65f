"""`boltrig verify`."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Json, finish


def command(
    sources: Annotated[list[Path], typer.Argument(metavar="SOURCE...", help="Runs, or folders of runs.")],
    json: Json = False,
) -> None:
    """Check runs for damage, by the digests that they were sealed with.

    It reads every sample, and compares copies of a run with each other.
    """
    from ..recording.verify import verify

    finish(verify(sources), json)
