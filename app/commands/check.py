"""`boltrig check`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from .common import Json, finish


def command(
    rig: Annotated[Path, typer.Argument(metavar="RIG", help="The rig file.")],
    duration: Annotated[float, typer.Option(metavar="S", help="Listen for this many seconds.")] = 2.0,
    json: Json = False,
) -> None:
    """Check a rig file, connect, and show live values. Nothing is saved."""
    from ..recording.check import check_rig
    from ..view.terminal import say

    finish(check_rig(rig, duration, say if sys.stdout.isatty() and not json else None), json)
