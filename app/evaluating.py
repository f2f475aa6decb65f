"""`evaluate`: hands a lot to the bench's standards, and installed bolts to a code's inspection."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..analysis.acceptance.inspection_codes import CODES, code_named
from ..daq.errors import InputError
from ..daq.files import guarding
from ..daq.sources import Sources
from ..daq.tables.options import ReadOptions
from .bench.evaluation import Evaluation, evaluate_lot
from .bench.request import Request

if TYPE_CHECKING:
    from .surveying.inspecting import InspectionResult


@guarding()
def evaluate(
    sources: Sources,
    standard: str | None = None,
    *,
    for_class: str | None = None,
    limits: Path | str | None = None,
    bolt: str | None = None,
    diameter: str | None = None,
    grade: str | None = None,
    bearing_diameter: str | None = None,
    at: str | None = None,
    temperature: str | None = None,
    bolt_count: int | None = None,
    faying_surfaces: int | None = None,
    preload: str | None = None,
    slip_limit: str | None = None,
    each_gauge: bool = False,
    system: str | None = None,
    clamp_length: str | None = None,
    bolt_length: str | None = None,
    threads: str | None = None,
    plan: Path | str | None = None,
    method: str | None = None,
    set_torque: str | None = None,
    arbitration_torques: Sequence[str] = (),
    sequence: Path | str | None = None,
    waive: Mapping[str, str] | None = None,
    where: Sequence[str] = (),
    reader: ReadOptions | None = None,
) -> "Evaluation | InspectionResult":
    """Evaluate tightenings, slip tests or inspected bolts: in runs, files of curves, or tables with a row for each.

    Values are text with a unit, such as "60 mm", and override what the sources state.

    Args:
        sources: Runs, folders of runs, tables or DataFrames.
        standard: Such as "en-14399". By default the first that the runs' rig names, if any.
        for_class: The class to meet, such as "K2". Without it, any class passes.
        limits: A TOML file that overrides limits.
        bolt: The size, such as "M20" or "3/4-10 UNC".
        diameter: The diameter alone, where the thread is not known.
        grade: The bolt's grade, such as "10.9", "F10T" or "A325".
        bearing_diameter: The mean diameter of the friction under the nut.
        at: The force or the torque at which curves are read.
        temperature: That of the test.
        bolt_count: In a slip test, the bolts that hold the load.
        faying_surfaces: In a slip test, 2 for a double cover.
        preload: In a slip test, a bolt's specified preload.
        slip_limit: The slip at which the slip load is read.
        each_gauge: Whether each slip gauge is an end of its own.
        system: "HR" or "HV". It asks for the strength and ductility tests of EN 14399.
        clamp_length: For the angles of EN 14399.
        bolt_length: For the rotational capacity test.
        threads: "intact" if every nut ran on by hand after that test, or else "damaged".
        plan: For an inspection, the sheet of joints, which gives each one's number of bolts.
        method: For jass6-rotation, "nut-rotation" if the nuts were turned by a fixed angle.
        set_torque: For jp-bridge-torque, the torque that was set at calibration.
        arbitration_torques: For rcsc-arbitration, the torques of the five bolts in the calibrator.
        sequence: For en-1090-inspection, a table of the sequential plan, with n, accept and reject.
        waive: A justification for each code of a reason that is to be accepted.
        where: Conditions such as "lot=A", which keep only some rows.
        reader: What a file leaves open, such as its sheet or a column's meaning.
    """
    of_lots: dict[str, Any] = {
        "for_class": for_class,
        "diameter": diameter,
        "bearing_diameter": bearing_diameter,
        "at": at,
        "temperature": temperature,
        "bolt_count": bolt_count,
        "faying_surfaces": faying_surfaces,
        "preload": preload,
        "slip_limit": slip_limit,
        "each_gauge": each_gauge,
        "system": system,
        "clamp_length": clamp_length,
        "bolt_length": bolt_length,
        "threads": threads,
    }
    of_inspections: dict[str, Any] = {
        "method": method,
        "set_torque": set_torque,
        "arbitration_torques": list(arbitration_torques),
        "sequence": sequence and str(sequence),
    }
    if standard is None or code_named(standard) is None:
        _refuse(of_inspections | {"plan": plan}, f"Name one of these as the standard: {', '.join(CODES)}.")
        request = Request.of(standard, bolt=bolt, grade=grade, waive=waive, **of_lots)
        return evaluate_lot(sources, request, limits=limits, where=where, reader=reader)
    from .surveying.inspecting import inspect_bolts

    _refuse(of_lots, "Leave it out of an inspection.")
    keys = {**of_inspections, "standard": standard, "limits": limits and str(limits)}
    return inspect_bolts(sources, keys, plan=plan, bolt=bolt, grade=grade, waive=waive, where=where, reader=reader)


def _refuse(options: Mapping[str, Any], cure: str) -> None:
    for name, value in options.items():
        if value:
            raise InputError(f"`{name}` would have no effect here. {cure}")
