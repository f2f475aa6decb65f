"""The keys of a `flange` study, and the flange and the loads that they describe."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from ....analysis.fatigue.curve import Rule
from ....analysis.reliability import flange as mechanics
from ....analysis.reliability.flange import Flange, FlangeLoad, Gasket, Shaft
from ....analysis.verdicts import Assumption, Reason
from ....daq.errors import InputError
from ....daq.settings import Force, Length, Model, Stress, Torque, validate
from ...bolts import BoltTable
from ...fatigue.curve_file import Curves, StatedCurve, load_curves
from ...inputs.keys import Count
from ...view.wording import fill
from ..keys import (
    ForceFromZero,
    LengthFromZero,
    PositiveArea,
    PositiveLength,
    PositiveRatio,
    PositiveStress,
    Share,
    StudyKeys,
    TargetPf,
    TorqueFromZero,
    at_key,
)

_LARGEST_YIELD_STRAIN = 0.08  # Steel has 0.005, and nylon about 0.03.
_STIFFEST_MPA = 700_000  # tungsten carbide
_LARGEST_FATIGUE_SHARE = 1 / 3  # of the yield stress. By VDI 2230, even a soft M6 has only a quarter.


class _Bolt(BoltTable):
    modulus: PositiveStress
    shank_length: LengthFromZero
    grip_length: PositiveLength
    nut_width: PositiveLength
    fatigue_limit: PositiveStress


class _Flange(Model):
    outer_diameter: PositiveLength
    inner_diameter: LengthFromZero | None = None
    thickness: PositiveLength
    hole_diameter: PositiveLength
    modulus: PositiveStress


class _Gasket(Model):
    thickness: PositiveLength
    modulus: PositiveStress
    area: PositiveArea | None = None


class ShaftKeys(Model):
    """The `[shaft]` table."""

    inner_diameter: PositiveLength
    outer_diameter: PositiveLength
    height: PositiveLength
    modulus: PositiveStress | None = None
    shaft_weight: ForceFromZero = 0.0
    top_weight: ForceFromZero = 0.0
    eccentricity: Length = 0.0
    pressure: Stress = 0.0
    pressure_swing: Share = 0.0
    sway: Length = 0.0


class LoadKeys(Model):
    """The `[load]` table, for a flange with no shaft."""

    force: Force = 0.0
    moment: Torque = 0.0
    force_amplitude: ForceFromZero = 0.0
    moment_amplitude: TorqueFromZero = 0.0


class _Stage(Model):
    """Its other keys replace those of the shaft or the load, and are checked there."""

    model_config = ConfigDict(extra="allow")

    name: str | None = None
    cycles: Annotated[float, Field(ge=0)]


class _Curve(Model):
    file: str | Path | None = None
    slope: Any = None
    knee_cycles: Any = None
    rule: Rule = "haibach"
    damage_limit: PositiveRatio = 1.0

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        stated = [self.slope is not None, self.knee_cycles is not None]
        is_file, is_stated = self.file and not any(stated), not self.file and all(stated)
        if not (is_file or is_stated):
            raise ValueError("give either file, a curve saved by `fatigue fit`, or both slope and knee_cycles.")
        return self


class FlangeKeys(StudyKeys):
    """The study as it is written."""

    kind: Literal["flange"]
    bolts: Annotated[Count, Field(ge=3)]
    bolt_circle: PositiveLength
    bolt: _Bolt
    axial_force: Any
    flange: _Flange
    gasket: _Gasket | None = None
    shaft: ShaftKeys | None = None
    load: LoadKeys | None = None
    stages: tuple[_Stage, ...] = ()
    curve: _Curve | None = None
    target_pf: TargetPf | None = None

    @model_validator(mode="after")
    def _tables_go_together(self) -> Self:
        if (self.shaft is None) == (self.load is None):
            found = "neither" if self.load is None else "both"
            raise ValueError(f"give a [shaft] table, or a [load] table with the force and moment. It has {found}.")
        if self.load is not None and not self.load.model_fields_set:
            raise ValueError("the [load] table is empty. Give force, moment, force_amplitude or moment_amplitude.")
        if self.stages and self.curve is None:
            raise ValueError("stages need an S-N curve. Add a [curve] table with file, or with slope and knee_cycles.")
        if self.curve and not self.stages:
            raise ValueError("a [curve] needs cycles to count. Add [[stages]], each with its cycles.")
        return self

    def to_flange(self, path: Path) -> Flange:
        """The ring of bolts, once its dimensions are seen to fit together."""
        keys, ring, bolt = self.bolt, self.flange, self.bolt.to_bolt(path)
        hole, inner = ring.hole_diameter, self._inner_diameter_mm or 0.0
        if hole < bolt.diameter_mm:
            raise InputError(f"{path}, flange.hole_diameter: a {bolt.size} bolt does not pass through {hole:g} mm.")
        if not inner + hole <= self.bolt_circle <= ring.outer_diameter - hole:
            raise InputError(
                f"{path}, bolt_circle: holes of {hole:g} mm on a circle of {self.bolt_circle:g} mm do not fit a flange "
                f"from {inner:g} to {ring.outer_diameter:g} mm. Give the circle's diameter, not its radius."
            )
        if self.bolts * hole >= math.pi * self.bolt_circle:
            raise InputError(
                f"{path}, bolts: {self.bolts} holes of {hole:g} mm overlap on this bolt circle. Check them."
            )
        if self.bolts * keys.nut_width >= math.pi * self.bolt_circle:
            raise InputError(f"{path}, bolt.nut_width: {self.bolts} such nuts overlap on this bolt circle. Check it.")
        if keys.grip_length < ring.thickness:  # A bolt in a tapped hole grips one flange only.
            raise InputError(f"{path}, bolt.grip_length: this is less than one flange's thickness. Check both.")
        if self.gasket and (self.gasket.area or 0.0) > math.pi / 4 * ring.outer_diameter**2:
            raise InputError(f"{path}, gasket.area: this is more than the whole flange covers. Check it and its unit.")
        self._check_moduli(bolt.yield_stress_MPa, path)
        with at_key(path, "bolt"):
            bolt_stiffness = mechanics.bolt_stiffness_kN_mm(
                bolt, modulus_MPa=keys.modulus, shank_length_mm=keys.shank_length, grip_length_mm=keys.grip_length
            )
            clamped_stiffness = mechanics.clamped_stiffness_kN_mm(
                modulus_MPa=ring.modulus,
                thickness_mm=ring.thickness,
                nut_width_mm=keys.nut_width,
                hole_diameter_mm=hole,
                gasket=self._gasket(),
            )
        return Flange(bolt, self.bolts, self.bolt_circle, bolt_stiffness, clamped_stiffness, keys.fatigue_limit)

    def _check_moduli(self, yield_stress_MPa: float, path: Path) -> None:
        """A bolt that is too soft, or a flange that is too stiff, spares the bolt nearly all of the load's swing."""
        cure = "Steel has 206 GPa. Check the value and its unit."
        if yield_stress_MPa / self.bolt.modulus > _LARGEST_YIELD_STRAIN:
            raise InputError(
                f"{path}, bolt.modulus: {self.bolt.modulus / 1000:.3g} GPa is too low for this bolt. {cure}"
            )
        if self.flange.modulus > _STIFFEST_MPA:
            raise InputError(f"{path}, flange.modulus: no flange has {self.flange.modulus / 1000:.0f} GPa. {cure}")

    def doubts(self, flange: Flange) -> list[Reason]:
        """Values that are possible, but more likely a slip that favours the bolt."""
        bolt, doubts = flange.bolt, []
        clamped_mm = 2 * self.flange.thickness
        if self.gasket is not None:
            clamped_mm += self.gasket.thickness
        if self.bolt.grip_length > clamped_mm + bolt.diameter_mm:  # which leaves room for washers
            doubts.append(Reason("grip_too_long", facts={"grip_mm": self.bolt.grip_length, "clamped_mm": clamped_mm}))
        if flange.fatigue_limit_MPa > _LARGEST_FATIGUE_SHARE * bolt.yield_stress_MPa:
            doubts.append(Reason("fatigue_limit_too_high", facts={"limit_MPa": flange.fatigue_limit_MPa}))
        return doubts

    def assumptions(self) -> list[Assumption]:
        """The gasket's size if it had to be guessed, and a damage limit that is laxer than Miner's."""
        found = []
        if self.gasket is not None and self.gasket.area is None and self._inner_diameter_mm is None:
            found.append(Assumption("gasket_size", facts={"inner_mm": self._centred_mm}))
        if self.curve is not None and self.curve.damage_limit > 1:
            found.append(Assumption("damage_limit", facts={"limit": self.curve.damage_limit}))
        return found

    def loading(self, table: Any, path: Path, place: str) -> tuple[FlangeLoad, Shaft | None]:
        """The load of a table like the study's `[shaft]` or `[load]`, and the shaft if it is one."""
        if self.shaft is None:
            given = validate(LoadKeys, table, path, place)
            return FlangeLoad(given.force, given.moment, given.force_amplitude, given.moment_amplitude), None
        keys = validate(ShaftKeys, table, path, place)
        with at_key(path, place):
            shaft = Shaft(
                inner_diameter_mm=keys.inner_diameter,
                outer_diameter_mm=keys.outer_diameter,
                height_mm=keys.height,
                modulus_MPa=keys.modulus or self.flange.modulus,
                shaft_weight_kN=keys.shaft_weight,
                top_weight_kN=keys.top_weight,
                eccentricity_mm=keys.eccentricity,
                pressure_MPa=keys.pressure,
                sway_mm=abs(keys.sway),
                pressure_swing=keys.pressure_swing,
            )
        return shaft.load, shaft

    def curves(self, path: Path) -> Curves | None:
        """The S-N curve for the stages. A stated one ends at the bolt's fatigue limit."""
        curve = self.curve
        if curve is None:
            return None
        if curve.file:
            return load_curves(path.parent / str(curve.file).replace("\\", "/"))
        stated = {
            "slope": curve.slope,
            "knee_cycles": curve.knee_cycles,
            "fatigue_limit": f"{self.bolt.fatigue_limit} MPa",
        }
        return validate(StatedCurve, stated, path, "curve").curves(fill("the stated curve"))

    @property
    def _inner_diameter_mm(self) -> float | None:
        stated = self.flange.inner_diameter
        return self.shaft.inner_diameter if stated is None and self.shaft else stated

    @property
    def _centred_mm(self) -> float:
        """The inner diameter of a face that has the bolts in its middle."""
        return max(2 * self.bolt_circle - self.flange.outer_diameter, 0.0)

    def _gasket(self) -> Gasket | None:
        gasket, ring = self.gasket, self.flange
        if gasket is None:
            return None
        if gasket.area is not None:
            return Gasket(gasket.thickness, gasket.modulus, gasket.area / self.bolts)
        inner = self._centred_mm if self._inner_diameter_mm is None else self._inner_diameter_mm
        face = mechanics.face_area_mm2(ring.outer_diameter, inner, ring.hole_diameter, self.bolts)
        return Gasket(gasket.thickness, gasket.modulus, face)
