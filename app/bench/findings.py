"""What a reader must know about a lot's tests before trusting its verdict."""

from collections.abc import Sequence

import numpy as np

from ...analysis.acceptance.rules import Limits
from ...analysis.acceptance.standards import Standard
from ...daq.errors import InputError
from ...daq.wording import first_few
from ..view import number
from .lots import TestedLot
from .specimens import specimen_names

_NAMED_SPECIMENS = 8
_FORCES = ("force_at_torque_kN", "axial_force_kN")
_NOT_SLACK = 0.02  # of the peak force


def departures(standard: Standard, lot: TestedLot, limits: Limits) -> list[str]:
    """Where the lot's tests depart from the standard. Raises InputError if the lot lacks what the standard judges."""
    if standard.kind == "slip":
        cure = "It needs the slip load, and the preload from a column, from --preload, or from --bolt and --grade."
        warnings = _lacking(standard, lot, ["slip_coefficient"], "the slip coefficient", cure)
        if not np.isclose(slip_mm := lot.procedure.slip_limit, limits["slip"].constant):
            warnings.append(f"The slip loads were read at {slip_mm:g} mm, which is not the standard's slip.")
        return warnings
    if standard.needs == "axial_force":
        warnings = _lacking(standard, lot, _FORCES, "the bolt force", 'Name its column with --map "NAME=axial_force".')
    else:
        cure = (
            "It needs torque and force, --bolt, and for a curve either --grade or --at. "
            'Or name a column of K with --map "NAME=torque_coefficient".'
        )
        warnings = _lacking(standard, lot, ["torque_coefficient"], "K", cure) + _read_elsewhere(standard, lot, limits)
    repeats = len(lot.specimens) - len(set(lot.for_rules().specimens))
    if repeats and not standard.judges_repeats:
        warnings.append(f"Only the first tightening of each bolt is judged, which leaves out {repeats}.")
    return warnings


def _lacking(standard: Standard, lot: TestedLot, columns: Sequence[str], what: str, cure: str) -> list[str]:
    empty = [row for row, specimen in enumerate(lot.specimens) if not specimen.has(*columns)]
    if len(empty) == len(lot.specimens):
        raise InputError(f"{lot.specimens[0].source}: {standard.title} judges {what}, which is not known. {cure}")
    return [f"{_named(lot, empty)}: {what} is not known."] if empty else []


def _read_elsewhere(standard: Standard, lot: TestedLot, limits: Limits) -> list[str]:
    wanted, found = standard.read_elsewhere(lot.for_rules(), limits)
    if not found:
        return []
    span = " to ".join(dict.fromkeys(number(value) for value in found))
    return [f"K was read at {span} kN, and by {standard.title} it is read at {number(wanted)} kN unless agreed."]


def _named(lot: TestedLot, rows: Sequence[int]) -> str:
    names = specimen_names(lot.specimens)
    noun = "Specimens" if len(rows) > 1 else "Specimen"
    return f"{noun} {first_few([names[row] for row in rows], _NAMED_SPECIMENS)}"


def specimen_findings(lot: TestedLot) -> list[str]:
    """What is wrong with single specimens, and what could not be worked out."""
    warnings = []
    for fault in dict.fromkeys(fault for each in lot.specimens for fault in each.faults.values()):
        rows = [row for row, each in enumerate(lot.specimens) if fault in each.faults.values()]
        columns = dict.fromkeys(name for row in rows for name, why in lot.specimens[row].faults.items() if why == fault)
        warnings.append(f"{_named(lot, rows)}: {fault.replace('_', ' ')}. Flagged and not used: {', '.join(columns)}.")
    if yielded := np.flatnonzero(lot.column("evaluation_force_kN") > lot.column("yield_force_kN")).tolist():
        warnings.append(f"{_named(lot, yielded)} had yielded before the evaluation force.")
    slack_kN = np.array([each.slack_force_kN for each in lot.specimens])
    if loaded := np.flatnonzero(np.abs(slack_kN) > _NOT_SLACK * lot.column("peak_force_kN")).tolist():
        warnings.append(
            f"{_named(lot, loaded)}: the force was {number(max(slack_kN[loaded], key=abs), 3)} kN before any torque "
            "acted. Unless the bolt was already tight, the zero is off, and so are K and friction."
        )
    if len(lot.names) > 1:
        warnings.append(f"The lots {', '.join(lot.names)} are evaluated as one. To choose one, use --where lot=NAME.")
    return warnings + _not_worked_out(lot)


def _not_worked_out(lot: TestedLot) -> list[str]:
    procedure = lot.procedure
    if procedure.kind == "slip":
        hint = "For the slip coefficient, give --bolt-count, --faying-surfaces and, if it was not measured, --preload."
        return [] if lot.has("slip_coefficient") else [hint]
    if any("axial_force_kN" in each.trace for each in lot.specimens) and not procedure.evaluation_point:
        return ['For K and friction, give --bolt, and either --grade or a point to read them at: --at "50 kN".']
    if lot.has("torque_Nm") and lot.has(*_FORCES) and not lot.has("torque_coefficient"):
        return ["For K and friction, give the bolt's size with --bolt."]
    return []
