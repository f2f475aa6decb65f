"""`boltrig correct`."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Json, finish, option
from .reader import ReadOptions, reads_tables


@reads_tables
def command(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="The sealed run that has the readings.")],
    readings: Annotated[str, typer.Argument(metavar="READINGS", help="7, or 7,9, or 7-12, or 7- for all from 7 on.")],
    reason: Annotated[str, option("WHY", "It is stored, and shown in reports.")],
    confirm: Annotated[bool, typer.Option("--confirm", help="The marked ones are on the right bolts.")] = False,
    exclude: Annotated[bool, typer.Option("--exclude", help="Leave them out of all results.")] = False,
    to: Annotated[str | None, option("JOINT/BOLT", "Move one reading to this bolt.")] = None,
    shift: Annotated[int | None, option("N", "Move them N bolts along the route; back if negative.")] = None,
    plan: Annotated[Path | None, typer.Option("--plan", metavar="PLAN", help="The plan, for a survey's run.")] = None,
    json: Json = False,
    *,
    reader: ReadOptions,
) -> None:
    """Confirm, move, shift or exclude readings of a sealed run.

    The run never changes. The corrections go into a small run beside it, and count whenever the folder is read.
    """
    from ..surveying.correct import correct
    from ..surveying.plan import read_plan

    sheet = None if plan is None else read_plan(plan, reader)
    finish(
        correct(run, readings, reason=reason, confirm=confirm, exclude=exclude, to=to, shift=shift, plan=sheet), json
    )
