"""`boltrig instruct`."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Json, LimitsFile, SourcePaths, Waive, Where, finish, option, waivers
from .evaluate import ClampLength, System
from .reader import ReadOptions, reads_tables
from .report import Laboratory, Logo, Number


@reads_tables
def command(
    sources: SourcePaths,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE.html", help="Write the page for the crew.")
    ] = None,
    bolt: Annotated[str | None, option("SIZE", "The bolt's size, if no source states it.")] = None,
    grade: Annotated[str | None, option("NAME", "Its grade, 8.8 or 10.9.")] = None,
    clamp_length: ClampLength = None,
    system: System = None,
    reduced_preload: Annotated[bool, typer.Option("--reduced-preload", help="Tighten to the German Fp,C*.")] = False,
    limits: LimitsFile = None,
    waive: Waive = None,
    where: Where = None,
    laboratory: Laboratory = None,
    logo: Logo = None,
    number: Number = None,
    json: Json = False,
    *,
    reader: ReadOptions,
) -> None:
    """Write the tightening instruction for a tested lot.

    It gives the steps of the methods of EN 1090-2 that the lot's class allows, the check torque, and the range of force
    to expect.
    """
    from ..bench.instruction import instruct
    from ..view.page import Letterhead, write_page

    result = instruct(
        sources,
        bolt=bolt,
        grade=grade,
        clamp_length=clamp_length,
        system=system,
        reduced_preload=reduced_preload,
        limits=limits,
        waive=waivers(waive),
        where=where or (),
        reader=reader,
    )
    if output:
        write_page(output, result.sections()[0].title, [result], Letterhead.of(laboratory, number, logo))
    finish(result, json)
