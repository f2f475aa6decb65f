"""What the operator of a lot is to do next."""

from collections.abc import Mapping, Sequence
from statistics import fmean

from ....analysis.acceptance.rules import Limits
from ....daq.store.model import Cell
from ...recording.watching import Tests
from ...view.wording import fill, template

_PROMPTS = {
    "complete": fill("All specimens are tested."),
    "stopped": fill("Unload the rig, then press Start."),
    "zeroing": fill("Leave the rig unloaded while its zeros are taken."),
    "torque-tension": template("Tighten specimen {name}."),
    "torque-tension, busy": fill("Testing. When you have tightened it, let go and wait for the force to settle."),
    "ductility": template("Turn specimen {name} on past its greatest force, until that has fallen back to {force:kN}."),
    "rotation": template("Tighten specimen {name} to {mark:kN}, then turn it on by {rotation:short} degrees."),
    "creep": template(
        "Specimen {name} is the creep test. Hold it at {creep:kN} for three hours, then load it until it slips."
    ),
    "torque-tension, pending": fill("Saved. Undo the nut, and let the rig rest."),
    "slip": template("Tighten the bolts of specimen {name}, and load it."),
    "slip, busy": fill("Testing. Unload it once both ends have slipped."),
    "slip, pending": fill("Saved. Let the rig rest."),
}


def prompt(tests: Tests, limits: Limits, rows: Sequence[Mapping[str, Cell]], *, left: int, begun: bool) -> str:
    """`rows` are the readings that count, and `left` is the number of specimens still to test."""
    if not begun:
        return _PROMPTS["stopped" if left > 0 else "complete"]
    procedure = tests.procedure
    creep_kN = _creep_load_kN(limits, rows) if left == 1 else None
    if not all(map(tests.zeros.is_ready, tests.quantities)):
        key = "zeroing"
    elif tests.pending:
        key = f"{procedure.kind}, pending"
    elif procedure.system:
        key = "ductility"
    elif procedure.rotation:
        key = "rotation"
    elif creep_kN:
        key = "creep"
    else:
        key = f"{procedure.kind}, busy" if tests.busy else procedure.kind
    return fill(
        _PROMPTS[key],
        name=procedure.specimen_name(tests.tests // procedure.tightenings + 1),
        force=procedure.evaluation_force,
        mark=procedure.mark_force,
        rotation=procedure.rotation,
        creep=creep_kN,
    )


def _creep_load_kN(limits: Limits, rows: Sequence[Mapping[str, Cell]]) -> float | None:
    """The load to hold the last specimen at, if none has been held."""
    loads_kN = [load for row in rows if isinstance(load := row.get("load_kN"), float)]
    band = limits.get("creep_load")
    if not (band and loads_kN) or any(row.get("creep_load_kN") for row in rows):
        return None
    return fmean(loads_kN) * fmean(filter(None, (band.min, band.max))) / 100
