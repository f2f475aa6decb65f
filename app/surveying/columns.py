"""The columns that a survey adds to a bolt's reading."""

from typing import Any

from ...analysis.bolts import force_from_torque
from ...daq.recording.detector import Row
from ...daq.store.model import MARK, OK, REPEAT
from ...daq.store.readings import flagged
from ...daq.tables.repeats import REFERENCE_TAKEN
from ..recording.assembly import coefficients
from .board import BoltState, Place, judged
from .checks import INFERRED
from .criteria import LEAST_FORCE, MOST_FORCE
from .moves import plan_labels
from .retakes import MEASURED_AGAIN, TIGHTENED_FURTHER
from .setup import Setup
from .statuses import SKIPPED
from .ultrasonic import SLACKENED


def survey_columns(setup: Setup, place: Place, before: BoltState, row: Row, reason: str) -> Row:
    """The plan's labels, the force's source, the bolt's state, and the reading that this one retakes, if any."""
    planned, criteria = setup.plan.joints[place.joint], setup.criteria[place.joint]
    labels = {name: text for name, text in plan_labels(planned).items() if text}
    added: dict[str, Any] = {**row, **labels, "joint": planned.name, "bolt": str(place.bolt)}
    if row.get("axial_force_kN") is not None:
        added.setdefault("force_source", "gauge")
    elif row["status"] == OK and row.get("torque_Nm") is not None and setup.k and criteria.bolt:
        # It has a column of its own, so that no fit takes it for a measured force.
        k = setup.k.variable
        force_kN = float(force_from_torque(criteria.bolt, added["torque_Nm"], k.mean))
        added |= {"force_source": INFERRED, "inferred_force_kN": force_kN, "inferred_sd_kN": force_kN * k.cov}
    for name in ("axial_force_kN", "inferred_force_kN"):
        if added.get(name) is not None and not LEAST_FORCE <= added[name] / criteria.design_force_kN <= MOST_FORCE:
            columns = [each for each in (name, "force_at_torque_kN") if added.get(each) is not None]
            added = flagged(added, dict.fromkeys(columns, "suspect")) | {"status": "suspect"}
    found = judged(before, added, criteria)
    added |= coefficients(criteria.bolt, added)
    if setup.inspection is None:  # There a bolt's state may change with the others of its joint.
        added["state"] = found.state
    if before.earlier_force_kN is not None:
        added["earlier_force_kN"] = before.earlier_force_kN
    says_as_much = found.has_finding or not before.has_finding
    if before.reading and says_as_much and row.get(MARK) != REPEAT:
        added |= {"retake_of_run": before.reading[0], "retake_of": before.reading[1]}
        if found.status != SKIPPED:
            added["reason"] = reason or _usual_reason(before, row)
    return added


def _usual_reason(before: BoltState, row: Row) -> str:
    if row.get(SLACKENED):
        return REFERENCE_TAKEN
    if not before.has_finding:
        return before.status.replace("_", " ")
    return MEASURED_AGAIN if row.get("stage") in (None, 1) else TIGHTENED_FURTHER
