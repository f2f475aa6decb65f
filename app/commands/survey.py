"""`boltrig survey`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from .common import Json, option
from .reader import ReadOptions, reads_tables
from .record import finish_recording

Earlier = Annotated[
    list[Path] | None, option("DIR", "An earlier survey of the same bolts, for their zeros. May be repeated.")
]
Joints = Annotated[list[str] | None, option("NAME", "Walk only this joint. May be repeated.")]
Speed = Annotated[float | None, option("X", "Run simulators this many times as fast as real time.")]


@reads_tables
def command(
    rig: Annotated[Path, typer.Argument(metavar="RIG", help="The rig file.")],
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="The sheet of joints.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder of this survey.")],
    earlier: Earlier = None,
    joint: Joints = None,
    count: Annotated[int | None, option("N", "Stop after this many readings.")] = None,
    speed: Speed = None,
    json: Json = False,
    *,
    reader: ReadOptions,
) -> None:
    """Walk a site's plan, bolt by bolt.

    Started again with the same folder, even after a crash, it goes on where it stopped. With --json and no terminal
    it runs through the plan unattended.
    """
    from ..recording.computer import is_console
    from ..recording.printing import JsonPrinter

    if json and not is_console(sys.stdin):
        from ..surveying.survey import survey

        result = survey(
            rig,
            plan,
            output,
            earlier=earlier or (),
            joints=joint or (),
            count=count,
            speed=speed,
            reader=reader,
            listeners=[JsonPrinter()],
        )
    else:
        from ..surveying.setup import prepare
        from ..surveying.terminal import survey_in_terminal

        setup = prepare(rig, plan, earlier or (), reader)
        printer = JsonPrinter() if json else None
        result = survey_in_terminal(setup, output, joints=joint or (), count=count, speed=speed, listener=printer)
    finish_recording(result, json)
