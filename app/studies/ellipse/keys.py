"""The keys of an `ellipse` study."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ....analysis.bolts import Bolt
from ....daq.errors import InputError
from ....daq.settings import Model, Ratio, validate
from ....daq.units import to_stored
from ...bolts import BoltTable
from ..keys import ForceFromZero, PositiveRatio, Share, StudyKeys, TargetPf

Confidence = Annotated[Share, Field(ge=0.5, lt=1)]


def _unit_of_torque(unit: str) -> str:
    to_stored(1.0, unit, "torque")
    return unit


class Limits(Model):
    """K or friction as a range, which holds the share `confidence` of the bolts."""

    min: PositiveRatio
    max: Annotated[PositiveRatio, Field(le=1)]
    confidence: Confidence | None = None


class VdiKeys(Model):
    """What VDI 2230 is to assume, and the joint that it is to check."""

    friction: Annotated[PositiveRatio, Field(le=1)] | None = None
    tightening_factor: Annotated[Ratio, Field(ge=1)] | None = None
    clamp_force: ForceFromZero | None = None
    axial_load: ForceFromZero = 0.0
    load_factor: Share = 0.0
    embedding_loss: ForceFromZero = 0.0

    @model_validator(mode="after")
    def _has_a_clamp_force(self) -> Self:
        if self.clamp_force is None and (self.axial_load or self.load_factor or self.embedding_loss):
            raise ValueError('a joint is checked against the force that it must keep. Add clamp_force, or "0 kN".')
        return self


def _a_table(value: Any) -> Any:
    if not isinstance(value, dict):
        raise ValueError(f"{value!r} stands where a table belongs. Write [bolt] above its keys.")
    return value


class EllipseKeys(StudyKeys):
    """The study as it is written."""

    kind: Literal["ellipse"]
    bolt: Annotated[dict[str, Any], BeforeValidator(_a_table)]
    torque_coefficient: Any = None
    friction: Any = None
    torque_tolerance: Annotated[Share, Field(lt=1)]
    utilisation: Annotated[Share, Field(gt=0)] = 0.9
    thread_torque_share: Annotated[Share, Field(gt=0)] | None = None
    confidence: Confidence | None = None
    torque_confidence: Confidence | None = None
    torque_unit: Annotated[str, AfterValidator(_unit_of_torque)] | None = None
    target_pf: TargetPf | None = None
    seed: Annotated[int, Field(ge=0)] = 1
    vdi: VdiKeys = VdiKeys()

    @property
    def is_table(self) -> bool:
        """Whether sizes or grades are given as a list."""
        return any(isinstance(self.bolt.get(key), list | tuple) for key in ("size", "grade"))

    def bolts(self, path: Path) -> tuple[list[Bolt], list[tuple[str, str]]]:
        """Every size in every grade, and each pair of them that does not exist."""
        sizes, grades = (self._listed(key, path) for key in ("size", "grade"))
        for key, count, what in (
            ("bearing_diameter", len(sizes), "size"),
            ("stress_area", len(sizes), "size"),
            ("yield_stress", len(grades), "grade"),
        ):
            if key in self.bolt and count > 1:
                raise InputError(f"{path}, bolt.{key}: this holds for one {what} only. Remove it, or give one {what}.")
        bolts, missing = {}, {}
        for row, size in enumerate(sizes):
            for column, grade in enumerate(grades):
                table = validate(BoltTable, {**self.bolt, "size": size, "grade": grade}, path, "bolt")
                try:
                    bolts[row, column] = table.to_bolt(path)
                except InputError as error:
                    missing[row, column] = error
        for (row, column), refusal in missing.items():
            # A size and a grade that each exist, but not together, leave a gap in the table. Anything else is a slip.
            if not (any(key[0] == row for key in bolts) and any(key[1] == column for key in bolts)):
                raise refusal
        gaps = [(str(sizes[row]), str(grades[column])) for row, column in missing]
        return list(bolts.values()), gaps

    def _listed(self, key: str, path: Path) -> list[Any]:
        value = self.bolt.get(key)
        if isinstance(value, list | tuple) and not value:
            raise InputError(f"{path}, bolt.{key}: the list is empty. Give at least one {key}.")
        return list(value) if isinstance(value, list | tuple) else [value]
