"""`boltrig assess`."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Details, Json, Waive, emit, exit_unless_passed, waivers


def command(
    studies: Annotated[list[Path], typer.Argument(metavar="STUDY...", help="Study files, in TOML.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Also write a page with plots (.html), or a study's table (.csv, .xlsx).",
        ),
    ] = None,
    json: Json = False,
    details: Details = False,
    waive: Waive = None,
) -> None:
    """Work out a joint's chance of slip, yield or fatigue, with its bounds.

    The kinds of study are slip, torque-window, ellipse, endurance, flange and site; `boltrig init studies` writes
    examples, and `boltrig init survey` one for a site. The exit status is 1 unless every verdict is a pass.
    """
    from ...daq.errors import InputError
    from ..studies import assess

    waived = waivers(waive)
    results, problems = [], []
    for study in studies:
        try:
            results.append(assess(study, waive=waived))
        except InputError as error:  # one bad file does not hold up the others
            problems.append(str(error))
        else:
            emit(results[-1], json, details=details)
    if problems:
        raise InputError("\n".join(problems))
    if output is not None:
        from ..studies.output import write_results
        from ..view.terminal import say

        write_results(results, output)
        say(f"Wrote {output}", stderr=json)
    exit_unless_passed(*results)
