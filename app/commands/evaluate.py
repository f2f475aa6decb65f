"""`boltrig evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Json, LimitsFile, SourcePaths, Waive, finish, option, waivers
from .reader import ReadOptions, reads_tables

System = Annotated[str | None, option("HR|HV", "EN 14399: the system. It asks for the ductility test.")]
ClampLength = Annotated[str | None, option("LENGTH", 'The clamp length, such as "60 mm".')]
BoltLength = Annotated[str | None, option("LENGTH", 'Rocap: the length of the bolt, such as "4 in".')]
Threads = Annotated[str | None, option("STATE", "Rocap: intact if every nut ran on by hand afterwards, or damaged.")]


@reads_tables
def command(
    sources: SourcePaths,
    standard: Annotated[
        str | None, option("NAME", "Judge by this, such as en-14399 or rcsc. A wrong name lists them all.")
    ] = None,
    for_class: Annotated[
        str | None,
        typer.Option(
            "--class", metavar="NAME", help="The class to meet: K1, K2, A to D, or the Japanese site or site-bridge."
        ),
    ] = None,
    limits: LimitsFile = None,
    bolt: Annotated[str | None, option("SIZE", "The bolt's size, such as M20.")] = None,
    diameter: Annotated[str | None, option("D", 'Its diameter alone, such as "0.375 in".')] = None,
    grade: Annotated[str | None, option("NAME", "Its grade, such as 10.9, F10T or A325.")] = None,
    bearing_diameter: Annotated[str | None, option("D", "The mean diameter of the friction under the nut.")] = None,
    at: Annotated[str | None, option("VALUE", 'Read curves at this force or torque, such as "90 N·m".')] = None,
    temperature: Annotated[str | None, option("T", 'The test\'s temperature: "23 °C".')] = None,
    bolt_count: Annotated[int | None, option("N", "Slip: the bolts that hold the load.")] = None,
    faying_surfaces: Annotated[int | None, option("N", "Slip: 2 for a double cover.")] = None,
    preload: Annotated[str | None, option("FORCE", "Slip: a bolt's specified preload.")] = None,
    slip_limit: Annotated[str | None, option("SLIP", 'Slip: where the load is read; "0.15 mm" unless given.')] = None,
    each_gauge: Annotated[
        bool, typer.Option("--each-gauge", help="Slip: each gauge is an end of its own, and they are not averaged.")
    ] = False,
    system: System = None,
    clamp_length: ClampLength = None,
    bolt_length: BoltLength = None,
    threads: Threads = None,
    plan: Annotated[Path | None, option("PLAN", "Inspections: the joints, with their numbers of bolts.")] = None,
    method: Annotated[str | None, option("NAME", "jass6-rotation: torshear, or nut-rotation.")] = None,
    set_torque: Annotated[str | None, option("TORQUE", "jp-bridge-torque: the torque set at calibration.")] = None,
    arbitration_torque: Annotated[
        list[str] | None, option("TORQUE", "rcsc-arbitration: one bolt's torque in the calibrator. Give five.")
    ] = None,
    sequence: Annotated[Path | None, option("TABLE", "en-1090-inspection: your n, accept and reject.")] = None,
    waive: Waive = None,
    where: Annotated[list[str] | None, option("COLUMN=VALUE", "Use only these rows. May be repeated.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the specimens as CSV or xlsx.")
    ] = None,
    json: Json = False,
    *,
    reader: ReadOptions,
) -> None:
    """Evaluate torque-tension or slip tests and judge the lot by a standard, or judge an inspection of installed bolts.

    Every rule is listed with its value, limit and verdict. Too few specimens is "undecided", not a pass.
    """
    from ..evaluating import evaluate

    result = evaluate(
        sources,
        standard,
        for_class=for_class,
        limits=limits,
        bolt=bolt,
        diameter=diameter,
        grade=grade,
        bearing_diameter=bearing_diameter,
        at=at,
        temperature=temperature,
        bolt_count=bolt_count,
        faying_surfaces=faying_surfaces,
        preload=preload,
        slip_limit=slip_limit,
        each_gauge=each_gauge,
        system=system,
        clamp_length=clamp_length,
        bolt_length=bolt_length,
        threads=threads,
        plan=plan,
        method=method,
        set_torque=set_torque,
        arbitration_torques=arbitration_torque or (),
        sequence=sequence,
        waive=waivers(waive),
        where=where or (),
        reader=reader,
    )
    if output:
        result.save(output)
    finish(result, json)
