"""What a walk starts from: the rig with its `[survey]` table, and the plan."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from ...analysis.acceptance.inspection import Group
from ...analysis.bolts import Bolt
from ...daq.errors import InputError
from ...daq.rig.rig import Rig, load_rig, naming
from ...daq.settings import Force, Model, validate
from ...daq.tables.options import ReadOptions
from ...daq.units import from_stored, to_stored
from ...drivers.scenes.site import Options as SiteOptions
from ..inputs.keys import Count
from ..inputs.reading import Input
from ..recording.assembly import rig_bolt
from ..view import number
from ..view.wording import fill, joined, quantity
from .criteria import Criteria, Limits, joint_criteria, unchecked_warnings
from .echo_sheets import check_load_factors
from .inspection import Inspection, InspectionKeys
from .plan import Plan, read_plan
from .torque_coefficient import read_k
from .ultrasonic import GaugeKeys, Ultrasonic, UltrasonicKeys

WorkKind = Literal["tighten", "check"]


def _force_unit(unit: str) -> str:
    to_stored(1.0, unit, "force")
    return unit


class SurveyKeys(Model):
    """The `[survey]` table of a rig file."""

    work: WorkKind | None = None
    design_force: Annotated[Force, Field(gt=0)] | None = None
    limits: Limits = Field(default_factory=Limits)
    unit: Annotated[str, AfterValidator(_force_unit)] | None = None
    bare_numbers: bool | None = None
    seed: Count = 0
    torque_coefficient: Any = None
    gauge: GaugeKeys = Field(default_factory=GaugeKeys)
    ultrasonic: UltrasonicKeys | None = None
    inspection: InspectionKeys | None = None


@dataclass(frozen=True, eq=False)
class Setup:
    """A rig and a plan, checked against each other. Nothing is connected yet."""

    rig: Rig
    plan: Plan
    keys: SurveyKeys
    work: WorkKind
    """`tighten`: each bolt starts slack. `check`: each bolt is already tight."""
    criteria: list[Criteria]
    k: Input | None
    earlier: tuple[Path, ...]
    warnings: tuple[str, ...]
    ultrasonic: Ultrasonic | None = None
    inspection: Inspection | None = None

    @cached_property
    def groups(self) -> list[Group]:
        """The joints as a code inspection sees them, if this is one."""
        if self.inspection is None:
            return []
        diameters_mm = [each.bolt.diameter_mm if each.bolt else None for each in self.criteria]
        return [
            self.inspection.group(joint.name, joint.bolts, joint.method, diameter_mm, joint.set_torque_Nm)
            for joint, diameter_mm in zip(self.plan.joints, diameters_mm, strict=True)
        ]

    @property
    def typed_unit(self) -> str:
        """The unit of a number that is typed with none; empty if each needs its own."""
        if self.inspection:
            return self.inspection.unit
        if self.ultrasonic:
            return self.ultrasonic.keys.unit or self.ultrasonic.unit
        return self.keys.unit or ""

    @property
    def takes_torques(self) -> bool:
        """Whether a torque alone says something of a bolt: by the rig's K, or later by a study's."""
        return self.k is not None or (self.work == "check" and self.rig.has_wrench)

    @property
    def takes_bare_numbers(self) -> bool:
        """Whether a number at the keyboard is a force. Where torques are about, a wrench may have typed it."""
        if self.keys.bare_numbers is not None:
            return self.keys.bare_numbers
        return self.k is None and not self.rig.has_wrench

    def force_text(self, force_kN: float, digits: int = 4, *, bare: bool = False) -> str:
        """A force in the unit that the crew works in. `bare` leaves out the unit's symbol."""
        if unit := self.keys.unit:
            return number(from_stored(force_kN, unit, "force"), digits, "" if bare else unit)
        return quantity(force_kN, "kN", digits, "bare") if bare else quantity(force_kN, "kN", digits)


def prepare(
    rig: Rig | Path | str,
    plan: Plan | Path | str,
    earlier: Sequence[Path | str] = (),
    reader: ReadOptions | None = None,
) -> Setup:
    """Read and check a rig and a plan. `earlier` names earlier surveys of the same bolts."""
    rig = _on_site(rig if isinstance(rig, Rig) else load_rig(rig))
    plan = plan if isinstance(plan, Plan) else read_plan(plan, reader)
    keys, bolt = validate(SurveyKeys, rig.survey or {}, rig.path, "survey"), rig_bolt(rig)
    criteria = joint_criteria(plan, bolt, keys.design_force, keys.limits, f"[survey] design_force in {rig.path.name}")
    k, on_site = (None, None) if keys.torque_coefficient is None else read_k(keys.torque_coefficient, rig.path, bolt)
    warnings = list(plan.warnings)
    if not keys.inspection:  # That judges no force.
        warnings += unchecked_warnings(criteria)
    if k:
        warnings += k.warnings
    warnings += _size_warnings(rig, bolt, criteria, keys.design_force)
    if k and not all(each.bolt for each in criteria):
        raise InputError(
            f'{rig.path}: a torque gives a force only with the bolt\'s size. Add [bolt] with size = "M22".'
        )
    if k and not on_site:
        warnings.append(
            fill(
                "K is not marked as measured_on_site. Old bolts turn harder than new ones, so an inferred force may "
                "be too high, and a bolt shown as fine may be low."
            )
        )
    if k is None and rig.has_wrench and not (rig.gauges or keys.inspection):
        warnings.append(
            fill(
                "{file} has no gauge and no [survey.torque_coefficient], so torques are saved but not judged.",
                file=rig.path.name,
            )
        )
    if keys.work == "tighten" and not rig.gauges:
        raise InputError(
            f'{rig.path}, survey.work: "tighten" needs an axial_force channel. Add one, or remove this key.'
        )
    _refuse_two_turns_a_bolt(rig)
    watched = [gauge for gauge in rig.gauges if not gauge.instrument.gives_readings]
    starts_slack = not earlier and any(gauge.auto_zero or rig.has_wrench for gauge in watched)
    work = keys.work or ("tighten" if starts_slack else "check")
    setup = Setup(
        rig=rig,
        plan=plan,
        keys=keys,
        work=work,
        criteria=criteria,
        k=k,
        earlier=tuple(map(Path, earlier)),
        warnings=tuple(warnings),
    )
    with naming(rig.path):
        return _with_method(setup)


def _refuse_two_turns_a_bolt(rig: Rig) -> None:
    """Each finished reading takes the next bolt, so a second one of the same bolt would put all later ones wrong."""
    senders = [gauge.instrument.name for gauge in rig.gauges if gauge.instrument.gives_readings]
    if senders and rig.has_wrench:
        raise InputError(
            f'{rig.path}: the wrench and "{senders[0]}" each send finished readings, and each would take a bolt of its '
            "own. Remove one of them, or let the gauge stream its force."
        )
    if len(set(senders)) < len(senders):
        raise InputError(
            f"{rig.path}: two force channels share one instrument's finished readings, and each would take a bolt of "
            "its own. Keep one of them."
        )


def _with_method(setup: Setup) -> Setup:
    """The setup with its ultrasonic method or its code inspection."""
    keys, rig = setup.keys, setup.rig
    if keys.inspection and (keys.ultrasonic or setup.k or rig.gauges):
        raise InputError("a code inspection measures no force. Give it a rig with no gauge, no ultrasonic and no K.")
    if keys.inspection:
        setup = replace(setup, inspection=Inspection.of(keys.inspection, rig.path.parent))
        setup.groups  # noqa: B018  A joint that lacks its torque is refused now.
    if keys.ultrasonic:
        ultrasonic = Ultrasonic.of(keys.ultrasonic, keys.gauge, rig.path.parent)
        check_load_factors(ultrasonic, setup.plan, setup.criteria)
        setup = replace(setup, ultrasonic=ultrasonic)
    return setup


def _size_warnings(rig: Rig, usual: Bolt | None, criteria: list[Criteria], stated_kN: float | None) -> Iterator[str]:
    """What the rig file says of its own bolt does not follow a plan that has other sizes."""
    if usual is None:
        return
    others = [each for each in criteria if each.bolt and each.bolt.diameter_mm != usual.diameter_mm]
    if not (sizes := sorted({each.bolt.size for each in others if each.bolt})):
        return
    opening = fill(
        "The plan has bolts of {sizes:names}, and {file} is for {size}.",
        sizes=sizes,
        file=rig.path.name,
        size=usual.size,
    )
    if any(gauge.table.section for gauge in rig.gauges):
        why = fill(
            "Its gauge's section turns strain into force for one size only, and gives a wrong force for any other. "
            "Use a rig file for each size, with `joints` (--joint)."
        )
        yield joined([opening, why])
    if any(each.design_force_kN == stated_kN for each in others):
        why = fill("They are judged by its design_force, {force:kN_short}. Check that it suits them.", force=stated_kN)
        yield joined([opening, why])


def _on_site(rig: Rig) -> Rig:
    """Simulators that were given no scene, and no key of another scene, work on a simulated site."""
    if (
        rig.simulation.keys() - {"seed", "faults", *SiteOptions.model_fields}
        or len(rig.gauges) > 1
        or not rig.in_memory
    ):
        return rig
    return replace(rig, simulation={**rig.simulation, "scene": "site"})
