"""`boltrig check`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from .common import Json, finish, option

_WAIT_FOR_A_PULL_S = 60.0


def command(
    rig: Annotated[Path, typer.Argument(metavar="RIG", help="The rig file.")],
    duration: Annotated[float, option("S", "Listen for this many seconds.")] = 2.0,
    capture: Annotated[
        Path | None, option("FILE", "Save the bytes of both directions, for replay or a bug report.")
    ] = None,
    try_settings: Annotated[
        bool, typer.Option("--try-settings", help="Try the usual serial settings on a port that cannot be read.")
    ] = False,
    json: Json = False,
) -> None:
    """Prove a rig: connect, show live values, and pass each instrument on a value that was read.

    Pull each wrench once while it listens. No run is saved.
    """
    from ..recording.check import check_rig
    from ..view.terminal import say

    watched = sys.stdout.isatty() and not json
    attended = watched and sys.stdin is not None and sys.stdin.isatty()
    result = check_rig(
        rig,
        duration,
        say if watched or (try_settings and not json) else None,
        wait_s=_WAIT_FOR_A_PULL_S if attended else 0.0,
        capture=capture,
        try_settings=try_settings or (attended and typer.confirm),
    )
    finish(result, json)
