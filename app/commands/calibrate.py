"""`boltrig calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Json, LimitsFile, Waive, finish, option, waivers
from .reader import ReadOptions, reads_tables

command = typer.Typer(help="Calibrate a sensor or a torque wrench.", no_args_is_help=True, rich_markup_mode=None)

Save = Annotated[
    Path | None, typer.Option("--save", "-o", metavar="FILE", help="Write the calibration file for a rig.")
]
Name = Annotated[str | None, option("NAME", "Its name or serial number; else the file's name.")]
Date = Annotated[str | None, option("YYYY-MM-DD", "The day of the calibration; else today.")]
Due = Annotated[str | None, option("YYYY-MM-DD", "The last day it holds; else a year on.")]
Traceability = Annotated[str | None, option("TEXT", "For the certificate: the reference standard and its certificate.")]
Laboratory = Annotated[str | None, option("NAME", "For the certificate: the laboratory.")]
Operator = Annotated[str | None, option("NAME", "For the certificate: who calibrated.")]
Conditions = Annotated[str | None, option("TEXT", 'For the certificate: such as "21 °C, 45 % humidity".')]


@command.command("sensor")
@reads_tables
def sensor_command(
    output: Annotated[list[str], option("COLUMN", "The column, or the channel, of the sensor.")],
    table: Annotated[Path | None, typer.Argument(metavar="TABLE", help="Readings, in the order taken.")] = None,
    reference: Annotated[str | None, option("COLUMN", "The column, or the channel, of the reference.")] = None,
    degree: Annotated[int, option("N", "1 for a line, 2 for a parabola, up to 5.")] = 1,
    reference_unit: Annotated[str | None, option("UNIT", "If its column states none.")] = None,
    output_unit: Annotated[str | None, option("UNIT", "If its column states none.")] = None,
    reference_uncertainty: Annotated[
        str | None, option("PERCENT", 'The reference\'s expanded uncertainty, such as "0.1 %".')
    ] = None,
    resolution: Annotated[float, typer.Option(metavar="STEP", min=0, help="The output's smallest step.")] = 0.0,
    rig: Annotated[Path | None, option("FILE", "Take the readings live on this rig.")] = None,
    up_to: Annotated[str | None, option("LOAD", 'Live: the top load, such as "250 kN".')] = None,
    steps: Annotated[int, option("N", "Live: the steps from zero to the top.")] = 5,
    series: Annotated[int, option("N", "Live: how often to go up and down.")] = 2,
    save: Save = None,
    sensor: Name = None,
    quantity: Annotated[str | None, option("Q", "What it measures; else as its unit says.")] = None,
    date: Date = None,
    due: Due = None,
    traceability: Traceability = None,
    laboratory: Laboratory = None,
    operator: Operator = None,
    conditions: Conditions = None,
    json: Json = False,
    *,
    reader: ReadOptions,
) -> None:
    """Calibrate a gauged bolt or a load cell against a reference, from a table or guided live on a rig."""
    from ...daq.errors import InputError
    from ..calibration import files
    from ..calibration.sensors import calibrate_sensor

    # A mistake in these must show before anyone has loaded a sensor twenty times.
    if len(output) > 1:
        raise InputError(
            f"--output is given {len(output)} times ({', '.join(output)}). It names the one column or channel of the "
            "sensor. To write the calibration file, use -o FILE."
        )
    files.dates(date, due)
    if save:
        files.check_target(save)
    if table and reference and not rig:
        result = calibrate_sensor(
            table,
            reference=reference,
            output=output[0],
            degree=degree,
            reference_unit=reference_unit,
            output_unit=output_unit,
            reference_uncertainty=reference_uncertainty,
            resolution=resolution,
            reader=reader,
        )
    elif rig and up_to and save and not table:
        from ..calibration.on_rig import calibrate_on_rig, terminal_operator

        result = calibrate_on_rig(
            rig,
            save.with_suffix(".readings.csv"),
            output=output[0],
            up_to=up_to,
            reference=reference,
            steps=steps,
            series=series,
            degree=degree,
            reference_uncertainty=reference_uncertainty,
            resolution=resolution,
            operator=terminal_operator(),
        )
    else:
        raise InputError("Give either a table with --reference, or --rig with --up-to and -o.")
    if save:
        result = result.save(
            save,
            sensor=sensor,
            quantity=quantity,
            date=date,
            due=due,
            traceability=traceability,
            laboratory=laboratory,
            operator=operator,
            conditions=conditions,
        )
    finish(result, json)


@command.command("wrench")
@reads_tables
def wrench_command(
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="The readings.")],
    target: Annotated[str, option("COLUMN", "The wrench's setting, or what it showed.")],
    reference: Annotated[
        list[str] | None, option("COLUMN", "What the measuring device read. Repeat it for readings side by side.")
    ] = None,
    stream: Annotated[
        str | None, option("COLUMN", "Names files of the tester's signal, in which each click is a reading.")
    ] = None,
    rate: Annotated[str | None, option("RATE", 'For a signal with no times: such as "900 Hz".')] = None,
    unit: Annotated[str | None, option("U", "For columns that state none.")] = None,
    tool: Annotated[str, option("TYPE", "ISO 6789's type and class: II-A is an adjustable click wrench.")] = "II-A",
    minimum: Annotated[str | None, option("TORQUE", "The lowest value on its scale.")] = None,
    maximum: Annotated[str | None, option("TORQUE", "The highest value on its scale.")] = None,
    temperature: Annotated[str | None, option("T", 'Such as "23 °C".')] = None,
    series: Annotated[str | None, option("COLUMN", 'Names the rows of a variation, as in "output drive 90°".')] = None,
    resolution: Annotated[str | None, option("TORQUE", "The resolution of its scale or display.")] = None,
    reproducibility: Annotated[
        str | None, option("TORQUE", "The variation between settings of the same value.")
    ] = None,
    output_drive: Annotated[
        str | None, option("TORQUE", "The variation between positions of the output drive.")
    ] = None,
    interface: Annotated[str | None, option("TORQUE", "The variation between positions of the adapter.")] = None,
    loading_point: Annotated[
        str | None, option("TORQUE", "The variation between loading points on the handle.")
    ] = None,
    device_uncertainty: Annotated[str | None, option("PERCENT", "The measuring device's expanded uncertainty.")] = None,
    device_error: Annotated[str | None, option("PERCENT", "The measuring device's error.")] = None,
    limits: LimitsFile = None,
    waive: Waive = None,
    save: Save = None,
    sensor: Name = None,
    date: Date = None,
    due: Due = None,
    traceability: Traceability = None,
    laboratory: Laboratory = None,
    operator: Operator = None,
    conditions: Conditions = None,
    json: Json = False,
    *,
    reader: ReadOptions,
) -> None:
    """Judge a torque wrench by ISO 6789, with its uncertainty budget, Cm and Cmk."""
    from ..calibration.wrenches import calibrate_wrench

    result = calibrate_wrench(
        table,
        target=target,
        reference=reference or (),
        stream=stream,
        rate=rate,
        waive=waivers(waive),
        unit=unit,
        tool=tool,
        minimum=minimum,
        maximum=maximum,
        temperature=temperature,
        series=series,
        resolution=resolution,
        reproducibility=reproducibility,
        output_drive=output_drive,
        interface=interface,
        loading_point=loading_point,
        device_uncertainty=device_uncertainty,
        device_error=device_error,
        limits=limits,
        reader=reader,
    )
    if save:
        result = result.save(
            save,
            sensor=sensor,
            date=date,
            due=due,
            traceability=traceability,
            laboratory=laboratory,
            operator=operator,
            conditions=conditions,
        )
    finish(result, json)
