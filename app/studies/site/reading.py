"""Reads all that a site study names, and gathers what speaks against trusting it."""

import datetime
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ....analysis.arrays import Array
from ....analysis.reliability.site.model import SiteModel
from ....analysis.reliability.site.verdicts import Bar, Circumstances
from ....analysis.reliability.slip.joint import MOST_SURFACES
from ....analysis.reliability.slip.nishimura import allowable_load_kN
from ....analysis.verdicts import Assumption, Reason
from ....daq.doubts import Doubt
from ....daq.errors import InputError
from ....daq.tables.table import Origin
from ...bolts import same_size
from ...inputs.reading import Input, read_input
from ...inputs.uncertainty import sensor_errors, uncertainty_assumptions
from ...result import reasons_from
from ...surveying.criteria import Criteria, Limits, joint_criteria
from ...surveying.echo_sheets import check_load_factors
from ...surveying.plan import Plan, PlanJoint, read_plan
from ...surveying.ultrasonic import UNCERTAINTY
from ..result import other_bolts
from .bolts import SiteBolts, site_bolts, usual_bolt
from .keys import SiteKeys
from .surveys import Outlook, read_outlook

# Beyond these, a slip of the pen is likelier than such a joint. A sound margin is 1.1 or more, so the highest
# catches a lost digit, and tf taken for kN.
_HIGHEST_SAFETY_FACTOR = 3.0
_LOWEST_MARGIN, _HIGHEST_MARGIN = 0.2, 10.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Site:
    """A site as its study describes it. `criteria` and the arrays run along the plan."""

    keys: SiteKeys
    plan: Plan
    criteria: list[Criteria]
    design_kN: Array
    loads_kN: Array
    faying_surfaces: Array
    bolts: SiteBolts
    slip_coefficient: Input
    today: SiteModel
    """At the latest survey."""
    outlook: Outlook | None

    @property
    def date(self) -> datetime.date | None:
        """The later date that is assessed, if any."""
        return self.outlook.date if self.outlook else None

    @cached_property
    def model(self) -> SiteModel:
        """At that date, or else at the latest survey."""
        if self.outlook is None or self.date is None:
            return self.today
        forecast = self.outlook.forecast
        return replace(self.today.with_joints(forecast.applied), loss=forecast.loss.fit)

    @cached_property
    def reference_kN(self) -> float:
        """The commonest design force. The site's statistics are scaled to it."""
        return float(Counter(self.design_kN.tolist()).most_common(1)[0][0])

    @property
    def inputs(self) -> list[Input]:
        """The random inputs beside the forces."""
        if self.bolts.k is None:
            return [self.slip_coefficient]
        return [self.slip_coefficient, self.bolts.k.input]

    @property
    def origins(self) -> list[Origin]:
        """The plan, and the files of every survey."""
        earlier = self.outlook.origins if self.outlook else ()
        return [self.plan.origin, *self.bolts.checks.table.origins, *earlier]

    @cached_property
    def doubts(self) -> list[Doubt]:
        """The first doubt of each code, of the sources that the verdict rests on. The others stay warnings."""
        found = [*self.plan.doubts, *self.bolts.checks.doubts]
        if self.outlook is not None and self.date is not None:
            found += self.outlook.doubts
        first: dict[str, Doubt] = {}
        for doubt in found:
            first.setdefault(doubt.code, doubt)
        return list(first.values())

    @cached_property
    def circumstances(self) -> Circumstances:
        """What bears on the verdicts beside the figures."""
        plan, k = self.plan, self.bolts.k
        k_joints, doubts = set(), []
        if self.keys.examples:
            doubts.append(Reason("example_values", facts={"names": ", ".join(self.keys.examples)}, waivable=False))
        doubts += reasons_from(self.doubts)
        for given in self.inputs:
            doubts += given.reasons
        if k is not None:
            for name in k.input.joints:  # as the plan spells them
                index = plan.index(name)
                k_joints.add(name if index is None else plan.joints[index].name)
        return Circumstances(
            names=[each.name for each in plan.joints],
            groups={by: [getattr(each, by) for each in plan.joints] for by in ("lot", "method")},
            like_the_rest=self.keys.unmeasured == "like the rest",
            k_on_site=k is None or k.on_site,
            k_joints=list(k_joints),
            loss_joints=np.unique(self.outlook.forecast.loss.joint).tolist() if self.outlook else (),
            bars=list(self._bars()),
            doubts=doubts,
        )

    def _bars(self) -> Iterator[Bar]:
        checks = self.bolts.checks

        def bar(reason: Reason, joints: ArrayLike) -> Bar:
            return Bar(reason, np.isin(np.arange(len(self.plan.joints)), joints))

        for code, rows in (
            ("unusable_reading", self.bolts.faulty),
            ("torque_without_k", self.bolts.unconverted),
            ("force_too_high", self.bolts.too_high),
        ):
            if rows.any():
                first = int(np.argmax(rows))
                facts = {"count": int(rows.sum()), "place": checks.table.place(first), "fault": checks.status[first]}
                yield bar(Reason(code, facts=facts), checks.joint[rows])
        if self.outlook is not None and self.outlook.not_rechecked:
            joints, labels = zip(*self.outlook.not_rechecked, strict=True)
            facts = {"count": len(joints), "joint": self.plan.joints[joints[0]].name, "bolt": labels[0]}
            yield bar(Reason("not_rechecked", facts=facts), joints)
        if self.outlook is not None and self.outlook.weaker_before:
            yield bar(Reason("weaker_before"), self.outlook.weaker_before)
        if self.outlook is not None and self.date is not None and self.outlook.forecast.nothing_changed:
            yield bar(Reason("same_readings"), range(len(self.plan.joints)))
        yield from self._k_of_another_size()
        yield from self._odd_loading()

    def _odd_loading(self) -> Iterator[Bar]:
        """Figures that would pass any joint. The margin is the design force's, so that no low reading clears it."""
        many = self.faying_surfaces > MOST_SURFACES
        if many.any():
            yield Bar(Reason("many_surfaces", facts={"count": int(self.faying_surfaces.max())}), many)
        joints = self.today.joints
        margins = self.slip_coefficient.variable.mean * joints.bolts / joints.needed
        odd = (margins < _LOWEST_MARGIN) | (margins > _HIGHEST_MARGIN)
        if self.keys.load is None and (self.keys.design.safety_factor or 0.0) > _HIGHEST_SAFETY_FACTOR:
            odd |= np.array([not each.load_kN for each in self.plan.joints])
        if odd.any():
            first = int(np.argmax(odd))
            facts = {"joint": self.plan.joints[first].name, "margin": float(margins[first])}
            yield Bar(Reason("odd_margin", facts=facts), odd)

    def _k_of_another_size(self) -> Iterator[Bar]:
        """K's data may name several sizes. The plan's must be among them, both where it was measured and is used."""
        k, known = self.bolts.k, self.today.joints
        if k is None or not k.input.bolt_sizes:
            return
        has_torques = np.isin(np.arange(len(known)), self.bolts.checks.joint[self.bolts.inferred])
        sources, others = {self.plan.index(name) for name in k.input.joints}, []
        for joint, criteria in enumerate(self.criteria):
            bolt = criteria.bolt
            if bolt is None or not (has_torques[joint] or joint in sources):
                continue
            if not any(same_size(bolt, size) for size in k.input.bolt_sizes):
                others.append(bolt)
        for reason in other_bolts([k.input], others):
            # Through the site's fit, inferred forces also speak for every bolt that was not measured.
            yield Bar(reason, has_torques | (known.unmeasured > 0))

    @property
    def assumptions(self) -> list[Assumption]:
        """What the study states, or leaves to boltrig."""
        found = list(uncertainty_assumptions("axial_force", self.today.gauge_errors))
        stated = np.nan_to_num(self.bolts.checks.numbers(UNCERTAINTY)).max(initial=0.0)
        if stated and not found:
            found.append(Assumption("gauge_uncertainty", facts={"uncertainty": float(stated)}))
        count = int((self.bolts.slackened & self.bolts.effective).sum())
        if count:
            found.append(Assumption("retightened", facts={"count": count}))
        if self.bolts.checks.mistakes:
            found.append(Assumption("retaken", facts={"count": self.bolts.checks.mistakes}))
        slip = self.keys.slip_coefficient
        if isinstance(slip, Mapping) and slip.get("source"):
            found.append(Assumption("slip_source", facts={"source": str(slip["source"])}))
        if self.bolts.k is not None and self.bolts.k.stated:
            found.append(Assumption("k_on_site"))
        if self.keys.limits.ineffective != Limits().ineffective:
            found.append(Assumption("changed_limit", facts={"limit_kN": self.criteria[0].ineffective_kN}))
        unchecked = {
            each.bolt.name: each.design_force_kN for each in self.criteria if each.bolt and each.unchecked_source
        }
        for bolt, force_kN in unchecked.items():
            found.append(Assumption("design_force", facts={"bolt": bolt, "force_kN": force_kN}))
        if self.outlook is not None and self.date is not None:
            forecast = self.outlook.forecast
            found.append(Assumption("log_time", facts={"reach": forecast.reach}))
            # As a reason, this would be cleared by lowering a reading.
            if forecast.loss.mean_rate.value < 0:
                found.append(Assumption("gained_force"))
        return found


def read_site(keys: SiteKeys, path: Path) -> Site:
    """Read the plan, the surveys and the inputs of the study at `path`."""
    if len(keys.plan.data) > 1:
        raise InputError(f"{path}, plan: a site has one plan. Give one path.")
    if "not_measured" in keys.waive:
        raise InputError(
            f'{path}, waive.not_measured: this cannot be waived. Measure those joints, or say unmeasured = "like the '
            'rest", which still checks their lot and method.'
        )
    plan = read_plan(keys.plan.paths(path.parent)[0], keys.plan.read_options())
    slip_coefficient = read_slip_coefficient(keys, path)
    checks = keys.axial_force.checks(plan, path.parent)
    bolt = keys.bolt.to_bolt(path) if keys.bolt else usual_bolt(checks.table, path)
    criteria = joint_criteria(plan, bolt, keys.design.axial_force, keys.limits, f"[design] axial_force in {path.name}")
    if method := keys.axial_force.method(path.parent):
        check_load_factors(method, plan, criteria)
    bolts = site_bolts(checks, plan, criteria, keys.torque_coefficient, path)
    loads_kN, surfaces = np.array([loading(*each, keys, path) for each in zip(plan.joints, criteria, strict=True)]).T
    design_kN = np.array([each.design_force_kN for each in criteria])
    _need_an_effective_bolt(bolts, plan, path)
    today = SiteModel.of(
        bolts=np.array([each.bolts for each in plan.joints], dtype=float),
        needed=loads_kN / surfaces / design_kN,
        readings=bolts.readings(),
        slip_coefficient=slip_coefficient.variable,
        k=bolts.k.input.variable if bolts.k else None,
        gauge_errors=_gauge_errors(bolts, keys),
    )
    outlook = None
    if keys.forecast is not None:
        outlook = read_outlook(keys.forecast, keys.axial_force, bolts, plan, criteria, path)
    return Site(
        keys=keys,
        plan=plan,
        criteria=criteria,
        design_kN=design_kN,
        loads_kN=loads_kN,
        faying_surfaces=surfaces,
        bolts=bolts,
        slip_coefficient=slip_coefficient,
        today=today,
        outlook=outlook,
    )


def read_slip_coefficient(keys: SiteKeys, path: Path) -> Input:
    """The `[slip_coefficient]` table. Its `source` is only quoted."""
    table = keys.slip_coefficient
    if isinstance(table, Mapping):
        table = {key: value for key, value in table.items() if key != "source"}
    return read_input(table, "slip_coefficient", path)


def _gauge_errors(bolts: SiteBolts, keys: SiteKeys) -> dict[str, float]:
    table = bolts.checks.table
    errors = sensor_errors(table, keys.axial_force.column or "axial_force", keys.axial_force.uncertainty)
    if bolts.inferred.any():
        errors |= sensor_errors(table, "torque", None)
    return errors


def loading(joint: PlanJoint, criteria: Criteria, keys: SiteKeys, path: Path) -> tuple[float, int]:
    """A joint's load in kN, and its faying surfaces."""
    surfaces = joint.faying_surfaces or keys.faying_surfaces
    if surfaces is None:
        raise InputError(f"{path}, faying_surfaces: this key is missing. Add it: 2 for a double-cover joint.")
    if joint.load_kN:
        return joint.load_kN, surfaces
    if keys.load is not None:
        return keys.load.value, surfaces
    design = keys.design
    if design.slip_coefficient is None or design.safety_factor is None:
        raise InputError(
            f'{path}: the load of "{joint.name}" is not known. Give it in the plan, in a column "load (kN)"; or add '
            "[design] with slip_coefficient and safety_factor, for the allowable load."
        )
    force_kN = criteria.design_force_kN
    return allowable_load_kN(joint.bolts, surfaces, design.slip_coefficient, force_kN, design.safety_factor), surfaces


def _need_an_effective_bolt(bolts: SiteBolts, plan: Plan, path: Path) -> None:
    if bolts.effective.any():
        return
    loose = int((bolts.ineffective & np.isfinite(bolts.force_kN)).sum())
    if loose:
        cure = f"Under the limit of an effective bolt are {loose}: check their unit and the design force."
    elif any(each.kind == "not in the plan" for each in bolts.checks.left_out):
        cure = f"Check that the readings name their joints as {plan.origin.name} does."
    else:
        cure = 'Measure more; or, if the forces are in a column that boltrig does not know, add column = "NAME".'
    raise InputError(f"{path}, axial_force: {bolts.checks.table.name} has no effective bolt's force. {cure}")
