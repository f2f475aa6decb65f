"""What a reader must know about a lot's tests before trusting its verdict."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...analysis.acceptance.rules import Limits, valid
from ...daq.errors import InputError
from ..view import number
from .lot_view import specimen_names
from .lots import TestedLot
from .standards import SITES, Standard

_NAMED_SPECIMENS = 8
_FORCES = ("force_at_torque_kN", "axial_force_kN")


def ready_for(standard: Standard, lot: TestedLot, limits: Limits) -> tuple[TestedLot, list[str]]:
    """Refuse a lot that lacks what the standard judges, and say where its tests depart from the standard."""
    if standard.name == "jis-b1186" and not lot.procedure.grade and not lot.has("torque_Nm", "torque_coefficient"):
        lot = replace(lot, procedure=lot.procedure.model_copy(update={"grade": "site"}))

    def require(columns: Sequence[str], what: str, cure: str) -> None:
        if not lot.has(*columns):
            raise InputError(f"{lot.specimens[0].source}: {standard.title} judges {what}, which is not known. {cure}")

    if standard.kind == "slip":
        cure = "It needs the slip load, and the preload from a column, from --preload, or from --bolt and --grade."
        require(["slip_coefficient"], "the slip coefficient", cure)
        if np.isclose(lot.procedure.slip_limit, limits["slip"].constant):
            return lot, []
        return lot, [f"The slip loads were read at {lot.procedure.slip_limit:g} mm, which is not the standard's slip."]
    repeats = 0 if standard.name == "nasa-5020" else len(lot.specimens) - len(set(lot.for_rules().specimens))
    warnings = [f"Only the first tightening of each bolt is judged, which leaves out {repeats}."] if repeats else []
    if standard.name in ("rcsc", "nasa-5020") or lot.procedure.grade in SITES:
        require(_FORCES, "the bolt force", 'Name its column with --map "NAME=axial_force".')
        return lot, warnings
    require(["torque_coefficient"], "K", "It needs torque and force, --bolt, and for a curve either --grade or --at.")
    return lot, warnings + _read_elsewhere(standard, lot, limits)


def _read_elsewhere(standard: Standard, lot: TestedLot, limits: Limits) -> list[str]:
    wanted = standard.force(lot.bolt, limits) if lot.bolt else None
    found = next((forces for name in ("evaluation_force_kN", *_FORCES) if len(forces := valid(lot.column(name)))), None)
    if not wanted or found is None or np.abs(found / wanted - 1).max() <= 0.05:
        return []
    span = " to ".join(dict.fromkeys(number(value) for value in (found.min(), found.max())))
    return [f"K was read at {span} kN, and by {standard.title} it is read at {number(wanted)} kN unless agreed."]


def specimen_findings(lot: TestedLot) -> list[str]:
    """What is wrong with single specimens, and what could not be worked out."""
    names, warnings = specimen_names(lot.specimens), []

    def listed(rows: Sequence[int]) -> str:
        more = f" and {len(rows) - _NAMED_SPECIMENS} more" if len(rows) > _NAMED_SPECIMENS else ""
        return f"Specimen{'s' * (len(rows) > 1)} {', '.join(names[row] for row in rows[:_NAMED_SPECIMENS])}{more}"

    for fault in dict.fromkeys(fault for each in lot.specimens for fault in each.faults.values()):
        rows = [row for row, each in enumerate(lot.specimens) if fault in each.faults.values()]
        columns = dict.fromkeys(name for row in rows for name, why in lot.specimens[row].faults.items() if why == fault)
        warnings.append(f"{listed(rows)}: {fault.replace('_', ' ')}. Flagged and not used: {', '.join(columns)}.")
    if len(yielded := np.flatnonzero(lot.column("evaluation_force_kN") > lot.column("yield_force_kN"))):
        warnings.append(f"{listed(yielded.tolist())} had yielded before the evaluation force.")
    if len(lot.names) > 1:
        warnings.append(f"The lots {', '.join(lot.names)} are evaluated as one. To choose one, use --where lot=NAME.")
    return warnings + _not_worked_out(lot)


def _not_worked_out(lot: TestedLot) -> list[str]:
    procedure = lot.procedure
    if procedure.kind == "slip":
        hint = "For the slip coefficient, give --bolt-count, --faying-surfaces and, if it was not measured, --preload."
        return [] if lot.has("slip_coefficient") else [hint]
    curves = any("axial_force_kN" in each.trace for each in lot.specimens)
    if curves and not (procedure.evaluation_force or procedure.evaluation_torque):
        return ['For K and friction, give --bolt, and either --grade or a point to read them at: --at "50 kN".']
    if lot.has("torque_Nm") and lot.has(*_FORCES) and not lot.has("torque_coefficient"):
        return ["For K and friction, give the bolt's size with --bolt."]
    return []
