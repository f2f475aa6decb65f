"""`boltrig report`."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Json, LimitsFile, Waive, finish, option, waivers
from .evaluate import BoltLength, ClampLength, System, Threads
from .reader import ReadOptions, reads_tables

Laboratory = Annotated[str | None, option("NAME", "The laboratory, for the head of each sheet.")]
Logo = Annotated[Path | None, option("FILE", "Its logo, as PNG, JPEG or SVG.")]
Number = Annotated[str | None, option("TEXT", "The document's number, for the head of each sheet.")]


@reads_tables
def command(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE.html", help="The page to write.")],
    sources: Annotated[
        list[Path] | None,
        typer.Argument(metavar="SOURCE...", help="Runs, folders of runs, tables, fits or calibrations."),
    ] = None,
    study: Annotated[list[Path] | None, option("FILE", "A study to run. May be repeated.")] = None,
    standard: Annotated[
        list[str] | None, option("NAME", "Judge by this, not the rig's standard. May be repeated.")
    ] = None,
    for_class: Annotated[str | None, typer.Option("--class", metavar="NAME", help="The class to meet.")] = None,
    limits: LimitsFile = None,
    bolt: Annotated[str | None, option("SIZE", "The bolt's size, if no source states it.")] = None,
    grade: Annotated[str | None, option("NAME", "Its grade, such as 10.9 or F10T.")] = None,
    bearing_diameter: Annotated[str | None, option("D", "The mean diameter of the friction under the nut.")] = None,
    title: Annotated[str | None, option("TEXT", "The page's heading.")] = None,
    system: System = None,
    clamp_length: ClampLength = None,
    bolt_length: BoltLength = None,
    threads: Threads = None,
    waive: Waive = None,
    laboratory: Laboratory = None,
    logo: Logo = None,
    number: Number = None,
    json: Json = False,
    *,
    reader: ReadOptions,
) -> None:
    """Write a certificate or a site report, as one HTML page.

    The page needs no other file and no network, and prints on A4 or Letter. The exit status is 1 unless every verdict
    on it is a pass.
    """
    from ..reporting import report

    result = report(
        sources or [],
        output,
        studies=study or (),
        standards=standard or (),
        for_class=for_class,
        limits=limits,
        bolt=bolt,
        grade=grade,
        bearing_diameter=bearing_diameter,
        title=title,
        system=system,
        clamp_length=clamp_length,
        bolt_length=bolt_length,
        threads=threads,
        waive=waivers(waive),
        laboratory=laboratory,
        logo=logo,
        number=number,
        reader=reader,
    )
    finish(result, json)
