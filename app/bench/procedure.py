"""How a test is run and evaluated: the `[test]` table of a rig, which the options of `evaluate` override."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ...analysis.acceptance.rules import Setup
from ...analysis.acceptance.standards import STANDARDS, Kind
from ...analysis.bolts import Bolt
from ...analysis.curves.creep import DESIGN_LIFE_S
from ...analysis.curves.gradient import YIELD_GRADIENT
from ...analysis.curves.slip import EN_1090_SLIP_MM
from ...analysis.curves.tightening import SETTLE_S, tightening_scales
from ...daq.rig.tables import Label
from ...daq.settings import Angle, Duration, Force, Length, Model, Ratio, Temperature, Torque, parse_toml, validate
from ...daq.store.run import Run
from ..view.display import Display
from ..view.wording import fill, quantity

_USUAL_SLIP_COEFFICIENT = 0.3
_ONLY_FOR = {
    "torque-tension": {
        "evaluation_force",
        "evaluation_torque",
        "settle",
        "yield_gradient",
        "tightenings",
        "system",
        "clamp_length",
        "bolt_length",
        "mark_force",
        "rotation",
    },
    "slip": {"bolt_count", "faying_surfaces", "preload", "slip_limit", "design_life", "each_gauge", "ends"},
}


class End(Model):
    """One slip plane of a specimen: the channels of its slip gauges, and those of its bolts."""

    slip: Annotated[tuple[str, ...], Field(min_length=1)]
    force: tuple[str, ...] = ()


class Procedure(Model):
    """The `[test]` table. docs/reference/rigs.md describes each key."""

    kind: Kind
    standard: Annotated[tuple[str, ...], BeforeValidator(lambda x: [x] if isinstance(x, str) else x)] = ()
    for_class: Label | None = Field(default=None, alias="class")
    specimens: tuple[Label, ...] = ()
    sample: int | None = Field(default=None, ge=1, le=1000)
    temperature: Temperature | None = None
    zero_tolerance: Annotated[Ratio, Field(gt=0, le=0.05)] = 0.01

    evaluation_force: Annotated[Force, Field(gt=0)] | None = None
    evaluation_torque: Annotated[Torque, Field(gt=0)] | None = None
    settle: Annotated[Duration, Field(ge=1, le=3600)] = SETTLE_S
    yield_gradient: Annotated[Ratio, Field(ge=0.1, le=0.9)] = YIELD_GRADIENT
    tightenings: int = Field(default=1, ge=1)
    system: Annotated[Literal["HR", "HV"], BeforeValidator(lambda name: str(name).upper())] | None = None
    clamp_length: Annotated[Length, Field(gt=0)] | None = None
    mark_force: Annotated[Force, Field(gt=0)] | None = None
    rotation: Annotated[Angle, Field(gt=0)] | None = None
    bolt_length: Annotated[Length, Field(gt=0)] | None = None

    bolt_count: int | None = Field(default=None, ge=1)
    faying_surfaces: int | None = Field(default=None, ge=1)
    preload: Annotated[Force, Field(gt=0)] | None = None
    slip_limit: Annotated[Length, Field(gt=0)] = EN_1090_SLIP_MM
    design_life: Annotated[Duration, Field(gt=0)] = DESIGN_LIFE_S
    each_gauge: bool = False
    ends: dict[str, End] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for kind, keys in _ONLY_FOR.items():
            if kind != self.kind and (wrong := sorted(keys & self.model_fields_set)):
                raise ValueError(f"{wrong[0]} belongs to a {kind} test, and this is a {self.kind} test. Remove it.")
        if self.evaluation_force and self.evaluation_torque:
            raise ValueError("give evaluation_force or evaluation_torque, not both.")
        fitting = [name for name, standard in STANDARDS.items() if standard.kind == self.kind]
        for name in self.standard:
            if name not in fitting:
                raise ValueError(f"{name} does not judge a {self.kind} test. Use one of {', '.join(fitting)}.")
        return self

    @property
    def grade(self) -> str | None:
        """`for_class`, by the name that it was released with."""
        return self.for_class

    def specimen_name(self, count: int) -> str:
        """The name of the specimen with that number, counted from 1."""
        if count <= len(self.specimens):
            return self.specimens[count - 1]
        if self.kind == "slip":
            return f"S{count}"
        return f"extra {count}" if self.specimens else str(count)

    @property
    def evaluation_point(self) -> str | None:
        """Where a curve is read, in words, if that is known."""
        if self.kind == "slip":
            return fill("{slip:mm_short} of slip, or an earlier peak", slip=self.slip_limit)
        if self.evaluation_force:
            return quantity(self.evaluation_force, "kN")
        return quantity(self.evaluation_torque, "N·m") if self.evaluation_torque else None

    def specified_preload_kN(self, bolt: Bolt | None) -> float | None:
        """The force that each bolt of a slip specimen should have."""
        return self.preload or (bolt.design_tension.force_kN if bolt and bolt.design_tension else None)

    def setup(self, bolt: Bolt | None) -> Setup:
        """What the rules of a standard need to know of the test."""
        return Setup(
            preload_kN=self.specified_preload_kN(bolt),
            bolt_count=self.bolt_count or 2,
            faying_surfaces=self.faying_surfaces or 2,
            system=self.system,
            clamp_length_mm=self.clamp_length,
            bolt_length_mm=self.bolt_length,
        )

    def scales(self, bolt: Bolt | None) -> dict[str, float]:
        """About how large each signal gets in a real test, by quantity, as far as that is known beforehand."""
        if self.kind == "slip":
            preload = self.specified_preload_kN(bolt) or 0.0
            load = _USUAL_SLIP_COEFFICIENT * preload * (self.bolt_count or 0) * (self.faying_surfaces or 0)
            return {"load": load} if load else {}
        return tightening_scales(bolt, self.evaluation_force, self.evaluation_torque)


def read_procedure(table: Mapping[str, Any], origin: Path | str) -> Procedure:
    """Check a `[test]` table. `origin` names its file in an error."""
    return validate(Procedure, table, origin, "test")


def procedure_of(run: Run) -> Procedure | None:
    """The procedure that a run was recorded with, if it had one."""
    table = parse_toml(run.info.attachments.get("rig", ""), run.path).get("test")
    return None if table is None else read_procedure(table, run.path)


def display_of(runs: Iterable[Run | None]) -> Display:
    """The units and the language that the runs' rigs ask for. The first to name one decides."""
    display = Display()
    for run in filter(None, runs):
        rig = parse_toml(run.info.attachments.get("rig", ""), run.path)
        display = display.over(Display(rig.get("units"), rig.get("language")))
    return display
