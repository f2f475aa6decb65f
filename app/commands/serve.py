"""`boltrig serve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .common import Json, emit, option
from .reader import ReadOptions, reads_tables
from .survey import Earlier, Joints, Speed

if TYPE_CHECKING:
    from ..view import Result


@reads_tables
def command(
    rig: Annotated[Path | None, typer.Argument(metavar="RIG", help="The rig file.")] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="The folder for the runs; with no RIG, of the jobs."),
    ] = None,
    plan: Annotated[
        Path | None, typer.Option("--plan", metavar="PLAN", help="The sheet of joints, for a survey.")
    ] = None,
    earlier: Earlier = None,
    joint: Joints = None,
    study: Annotated[list[Path] | None, option("FILE", "A study for the page's report. May be repeated.")] = None,
    host: Annotated[str, option("ADDRESS", "Where to listen. Beyond loopback, the link has a token.")] = "127.0.0.1",
    port: Annotated[int, option("N", "The port; 0 takes any that is free.")] = 8470,
    speed: Speed = None,
    json: Json = False,
    *,
    reader: ReadOptions,
) -> None:
    """Work a bench or a survey from a browser.

    With no arguments, the page starts or resumes a job in the current folder. The recording goes on whether or not a
    page is open. Ctrl-C seals the run and ends. For a tablet on the same network,
    add --host 0.0.0.0 and open the link that is shown.
    """
    from ..live.serving import serve
    from ..recording.outlet import post, post_line
    from ..recording.printing import JsonPrinter, TextPrinter

    def tell(news: "Result | Exception") -> None:
        if isinstance(news, Exception):
            post_line(f"NOT RECORDING. {news}", "bold white on red", stderr=True)
        else:
            post(lambda: emit(news, json))

    results = serve(
        rig,
        output,
        plan=plan,
        earlier=earlier or (),
        joints=joint or (),
        studies=study or (),
        host=host,
        port=port,
        speed=speed,
        reader=reader,
        listeners=[JsonPrinter() if json else TextPrinter()],
        tell=tell,
    )
    if any(result.failures for result in results):
        raise typer.Exit(3)
