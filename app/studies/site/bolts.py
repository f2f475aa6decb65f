"""The bolts of a site as a study counts them: measured, inferred from a torque, ineffective or left out."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....analysis.bolts import Bolt
from ....analysis.bolts.torque import force_from_torque
from ....analysis.reliability.site.groups import Grouping, grouping
from ....analysis.reliability.site.readings import Readings
from ....analysis.reliability.site.states import EFFECTIVE, bolt_states
from ....analysis.reliability.site.verdicts import K_KEEPS
from ....daq.errors import InputError
from ....daq.store.model import OK
from ....daq.tables.column import Column
from ....daq.tables.table import Table
from ...bolts import bolt_from_table
from ...inputs.reading import Input
from ...surveying.checks import INFERRED, Checks, Exclusion
from ...surveying.criteria import MOST_FORCE, Criteria
from ...surveying.plan import Plan
from ...surveying.repairs import FAULTS
from ...surveying.statuses import LOOSE, MISSING, SKIPPED
from ...surveying.torque_coefficient import read_k
from ...surveying.ultrasonic import SLACKENED
from ...view import number
from ...view.wording import fill, quantity

BEYOND_BREAKING = 1.8
"""A design force is about 0.7 of a bolt's least tensile load. No bolt holds this many times as much."""


@dataclass(frozen=True, eq=False)
class SiteK:
    """The torque coefficient that turns check torques into forces."""

    input: Input
    on_site: bool
    """Whether it counts as measured on this site's bolts."""
    stated: bool = False
    """Whether that rests on the study's word."""


@dataclass(frozen=True, eq=False)
class SiteBolts:
    """The arrays run along the rows of `checks`."""

    checks: Checks
    force_kN: NDArray[np.float64]
    design_force_kN: NDArray[np.float64]
    ineffective_kN: NDArray[np.float64]
    inferred: NDArray[np.bool_]
    state: NDArray[Any]
    k: SiteK | None
    least_kN: NDArray[np.float64] | None
    """The least force that any reading gave the bolt; NaN if it was ever missing. None where no bolt has two."""

    @property
    def share(self) -> NDArray[np.float64]:
        """Each force over its design force."""
        return self.force_kN / self.design_force_kN

    @property
    def effective(self) -> NDArray[np.bool_]:
        """The bolts whose force counts, in their joint and in the site's fit."""
        return np.isin(self.state, EFFECTIVE)

    @property
    def ineffective(self) -> NDArray[np.bool_]:
        """The bolts that are missing or loose."""
        return np.asarray(self.state == "ineffective")

    @property
    def below_design(self) -> NDArray[np.bool_]:
        """The effective bolts with less than the design force, by more than a unit's conversion explains."""
        return self.effective & (self.share < 1 - 1e-12)

    @property
    def too_high(self) -> NDArray[np.bool_]:
        """The forces that would have broken their bolt. A mistyped one would carry a weak joint."""
        return self.effective & (self.share > BEYOND_BREAKING)

    @property
    def slackened(self) -> NDArray[np.bool_]:
        """The bolts that were undone for their slack reference, after their force was read."""
        return np.asarray(self.checks.numbers(SLACKENED) > 0)

    @property
    def faulty(self) -> NDArray[np.bool_]:
        """The bolts whose reading failed."""
        return np.asarray((self.state == "unmeasured") & (self.checks.status != OK))

    @property
    def unconverted(self) -> NDArray[np.bool_]:
        """The bolts that have a torque, and no K to turn it into a force."""
        return np.asarray((self.state == "unmeasured") & np.isfinite(self.checks.torque_Nm))

    @property
    def blank(self) -> NDArray[np.bool_]:
        """The bolts whose row says nothing."""
        return np.asarray((self.state == "unmeasured") & ~self.faulty & ~self.unconverted)

    def readings(self) -> Readings:
        """The bolts that count, for the model."""
        rows = self.effective | self.ineffective
        # A bolt that the crew calls loose carries nothing, whatever force stands beside that word.
        overruled = (self.checks.status == LOOSE) & ~(self.force_kN < self.ineffective_kN)
        return Readings(
            joint=self.checks.joint[rows],
            force=np.where(overruled, 0.0, self.share)[rows],
            limit=(self.ineffective_kN / self.design_force_kN)[rows],
            ineffective=self.ineffective[rows],
            inferred=self.inferred[rows],
            at_most=self.checks.at_most[rows],
            before=None if self.least_kN is None else (self.least_kN / self.design_force_kN)[rows],
        )


def usual_bolt(table: Table, path: Path) -> Bolt | None:
    """The bolt that the runs name, if they agree on one."""
    stated = {repr(sorted(origin.bolt.items())): origin.bolt for origin in table.origins if origin.bolt}
    return bolt_from_table(dict(*stated.values()), path) if len(stated) == 1 else None


def site_bolts(checks: Checks, plan: Plan, criteria: list[Criteria], k_table: Any, path: Path) -> SiteBolts:
    """Judge each visited bolt. One with a torque and no force is inferred, if the study has a torque coefficient."""
    force_kN, inferred, k = checks.force_kN.copy(), np.isfinite(checks.torque_Nm), None
    if k_table is None:
        _refuse_lost_torques(checks, inferred, path)
        inferred[:] = False
    elif inferred.any():
        sizes = _rows_by_bolt(plan, criteria, checks.joint, inferred, path)
        # K's data may be from any joint, so only a site of one size can lend its size to data that name none.
        is_one_size = len({each.bolt.diameter_mm for each in criteria if each.bolt}) == 1
        k = _site_k(k_table, checks, inferred, path, next(iter(sizes)) if is_one_size else None)
        for bolt, rows in sizes.items():
            force_kN[rows] = force_from_torque(bolt, np.abs(checks.torque_Nm[rows]), np.array(k.input.variable.mean))
    by_joint = np.array([(each.design_force_kN, each.ineffective_kN, each.low_kN, each.high_kN) for each in criteria])
    design, *limits = by_joint[checks.joint].T
    state = bolt_states(force_kN, *limits)
    state[np.isin(checks.status, (MISSING, LOOSE))] = "ineffective"
    state[checks.status == SKIPPED] = "skipped"
    wild = force_kN > MOST_FORCE * design
    if wild.any():
        row = int(np.argmax(wild))
        raise InputError(
            f"{checks.table.place(row)}: {number(force_kN[row])} kN is more than {MOST_FORCE} times the design force "
            f"of {number(design[row])} kN, which no bolt holds. Correct the value, its unit or the design force."
        )
    return SiteBolts(
        checks=checks,
        force_kN=force_kN,
        design_force_kN=design,
        ineffective_kN=limits[0],
        inferred=inferred,
        state=state,
        k=k,
        least_kN=_least_kN(checks, force_kN, criteria, k),
    )


def _least_kN(
    checks: Checks, force_kN: NDArray[np.float64], criteria: list[Criteria], k: SiteK | None
) -> NDArray[np.float64] | None:
    old = checks.replaced
    if old is None:
        return None
    old_kN = np.where(old.status == LOOSE, 0.0, old.force_kN)
    for at in np.flatnonzero(np.isfinite(old.torque_Nm)).tolist():
        bolt = criteria[checks.joint[old.row[at]]].bolt
        if k is not None and bolt is not None:
            old_kN[at] = force_from_torque(bolt, abs(old.torque_Nm[at]), k.input.variable.mean)
    least_kN = force_kN.copy()
    np.fmin.at(least_kN, old.row, old_kN)
    least_kN[old.row[old.status == MISSING]] = np.nan
    return least_kN


def site_groups(bolts: SiteBolts, plan: Plan, reference_kN: float) -> list[Grouping]:
    """The groupings that the plan, or else the readings, name. Forces are scaled to the design force `reference_kN`."""
    joint, found = bolts.checks.joint, []
    for by in ("method", "position", "lot"):
        planned = np.array([getattr(each, by) for each in plan.joints], dtype=str)[joint]
        labels = np.where(planned == "", np.array(bolts.checks.texts(by), dtype=str), planned)
        if (labels != "").any():
            labels = np.where(labels == "", "(not given)", labels)
            found.append(grouping(by, labels, joint, bolts.share * reference_kN, bolts.state))
    return found


def exclusions(bolts: SiteBolts, plan: Plan) -> list[Exclusion]:
    """Every reading that is not in the site's fit, with its reason."""
    checks, found = bolts.checks, []
    rows = np.flatnonzero(~bolts.effective).tolist()
    reasons = checks.texts("reason") if rows else []
    notes = [each for each in checks.table.columns if each.role == "note" and each.kind == "text"]
    for row in rows:
        status, force_kN = checks.status[row], bolts.force_kN[row]
        if bolts.state[row] == "ineffective":
            kind, reason = "ineffective", FAULTS.get(status) or fill("under the limit")
        elif status == SKIPPED:
            kind, reason = SKIPPED, reasons[row] or _joined(notes, row) or fill("no reason given")
        else:
            kind, reason = "no force", fill("none was given") if status == "ok" else status.replace("_", " ")
        value = quantity(force_kN, "kN") if np.isfinite(force_kN) else ""
        if checks.at_most[row]:
            value = fill("< {value}", value=value)
        name = plan.joints[checks.joint[row]].name
        found.append(Exclusion(name, checks.bolt[row], kind, reason, checks.table.place(row), value))
    return [*found, *checks.left_out]


def _joined(columns: list[Column], row: int) -> str:
    return "; ".join(filter(None, (each.raw[row] for each in columns)))


def _refuse_lost_torques(checks: Checks, torques: NDArray[np.bool_], path: Path) -> None:
    if not torques.any():
        return
    marked = np.array(checks.texts("force_source")) == INFERRED
    if (torques & marked).any() or np.isnan(checks.force_kN).all():
        raise InputError(
            f"{path}, torque_coefficient: this table is missing, and {torques.sum()} bolts have only a check torque. "
            'Add [torque_coefficient] with fit = "k.json", with data, or with mean, cov and n.'
        )


def _rows_by_bolt(
    plan: Plan, criteria: list[Criteria], joint: NDArray[np.intp], inferred: NDArray[np.bool_], path: Path
) -> dict[Bolt, list[int]]:
    rows: dict[Bolt, list[int]] = {}
    for row in np.flatnonzero(inferred).tolist():
        bolt = criteria[joint[row]].bolt
        if bolt is None:
            name = plan.joints[joint[row]].name
            raise InputError(
                f'{path}: a torque gives a force only with the bolt\'s size, and that of "{name}" is not known. '
                'Add [bolt] with size = "M22", or a column "size" to the plan.'
            )
        rows.setdefault(bolt, []).append(row)
    return rows


def _site_k(table: Any, checks: Checks, inferred: NDArray[np.bool_], path: Path, bolt: Bolt | None) -> SiteK:
    k, declared = read_k(table, path, bolt)
    if declared is not None:
        return SiteK(k, on_site=declared, stated=declared)
    origins = {origin.checksum: origin for origin in checks.table.origins} if k.files else {}
    own = [origins[digest] for _, digest in k.files if digest in origins]
    if not own or len(own) < len(k.files):
        return SiteK(k, on_site=False)
    # The K of these very bolts when they were new is no better than a bench's.
    oldest_allowed = checks.moments()[inferred].max() - K_KEEPS
    stale = [each for each in own if each.started_utc and np.datetime64(each.started_utc[:19]) < oldest_allowed]
    return SiteK(k, on_site=not stale)
