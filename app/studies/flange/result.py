"""The result of a `flange` study, for programs and for people."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ....analysis.fatigue.curve import Rule
from ....analysis.reliability.bounds import Estimate
from ....analysis.reliability.flange import BoltStress, Check, Flange, FlangeLoad, PreloadLimits, Shaft
from ...fatigue.curve_file import Curves
from ...inputs.reading import Input, inputs_section
from ...result import BaseResult
from ...view import Banner, Block, Cell, Facts, Grid, Plot, Section, Text, Verdict, number, worst_verdict
from ..method_parts import NO_TARGET, OwnUnit, chances_grid
from ..outcome import estimate_json, family_grid, verdict_banner

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FAILURES: dict[Check, str] = {
    "yield": "a bolt yields",
    "opening": "the joint opens",
    "slack": "a bolt goes slack",
    "fatigue": "a bolt cracks by fatigue",
}
_OUTSIDE_THE_METHOD: dict[Check, str] = {
    "opening": "The joint opens, and past that the load factor no longer holds. The bolt is given the whole load, but "
    "prying, which adds to it, is left out: the stresses are too low.",
    "slack": "A bolt on the pressed side goes slack, which is outside the method: it may work loose, and the stresses "
    "shown do not hold.",
    "yield": "A bolt yields, so it loses preload, and the elastic stresses shown hold for the first loading only.",
}


@dataclass(frozen=True)
class Stage:
    """A number of cycles of one load, and their share of the bolt's life on the design curve."""

    name: str
    cycles: float
    load: FlangeLoad
    stress: BoltStress
    damage: float


@dataclass(frozen=True)
class Life:
    """Miner's sum over the stages."""

    stages: tuple[Stage, ...]
    curves: Curves
    rule: Rule
    damage_limit: float
    median_damage: float | None

    @property
    def damage(self) -> float:
        """The sum on the design curve."""
        return sum(stage.damage for stage in self.stages)


@dataclass(frozen=True, repr=False)
class FlangeResult(BaseResult):
    """The most loaded bolt at the mean preload, and the chance that a bolt in its place fails a check.

    `limits` hold for the study's load and for every stage. `opens` includes a bolt that goes slack.
    """

    name: str
    flange: Flange
    load: FlangeLoad
    shaft: Shaft | None
    preload: Input
    stress: BoltStress
    limits: PreloadLimits
    cracks: bool
    life: Life | None
    estimate: Estimate
    opens: Estimate
    yields: Estimate
    target_pf: float | None
    shown: OwnUnit
    notes: tuple[str, ...]

    @property
    def failed(self) -> list[Check]:
        """The checks that are not met at the mean preload."""
        failed = self.limits.failed(self.preload.variable.mean)
        failed["fatigue"] = self.cracks
        return [check for check in _FAILURES if failed[check]]

    @property
    def simulated(self) -> bool:
        """Whether the preload or the curve came from simulated data."""
        return self.preload.simulated or bool(self.life and self.life.curves.simulated)

    @property
    def verdict(self) -> Verdict | None:
        """By the checks where the preload is a value, and otherwise by `target_pf`."""
        return worst_verdict(banner.verdict for banner in self._banners())

    @property
    def warnings(self) -> list[str]:
        """What the reader must know."""
        warnings = [text for check, text in _OUTSIDE_THE_METHOD.items() if check in self.failed]
        warnings += self.notes
        if life := self.life:
            largest = max(stage.stress.amplitude_MPa for stage in life.stages)
            warnings += [*life.curves.warnings, *life.curves.extrapolation(largest)]
            if self.stress.amplitude_MPa > max(largest * (1 + 1e-9), self.flange.fatigue_limit_MPa):
                warnings.append(
                    "The study's own load is above the fatigue limit and above every stage, but only the stages' "
                    "cycles are counted. If it occurs, add it as a stage."
                )
        return warnings if self._banners() else [*warnings, NO_TARGET]

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        flange, stress, life = self.flange, self.stress, self.life
        moment, check = flange.largest_moment_amplitude(self.load, self.preload.variable.mean)
        return {
            "kind": "flange",
            "name": self.name,
            "verdict": self.verdict,
            "failed_checks": self.failed,
            "load_factor": flange.load_factor,
            "bolt_stiffness_kN_per_mm": flange.bolt_stiffness_kN_mm,
            "clamped_stiffness_kN_per_mm": flange.clamped_stiffness_kN_mm,
            "second_moment_mm4": flange.second_moment_mm4,
            "load": asdict(self.load),
            "outside_stress_min_MPa": stress.outside_min_MPa,
            "outside_stress_max_MPa": stress.outside_max_MPa,
            "outside_stress_parts_MPa": self._parts_MPa(),
            **_stress_json(stress),
            "yield_stress_MPa": flange.bolt.yield_stress_MPa,
            "fatigue_limit_MPa": flange.fatigue_limit_MPa,
            "preload_limits": asdict(self.limits),
            "largest_safe_moment_amplitude_Nm": moment,
            "largest_safe_sway_mm": self.shaft.sway_at_mm(moment) if self.shaft and moment is not None else None,
            "largest_limited_by": check,
            "damage": life and life.damage,
            "median_damage": life and life.median_damage,
            "stages": [
                {"name": stage.name, "cycles": stage.cycles, **_stress_json(stage.stress), "damage": stage.damage}
                for stage in (life.stages if life else ())
            ],
            "target_pf": self.target_pf,
            **estimate_json(self.estimate, [self.preload]),
            "pf_yield": self.yields.pf,
            "pf_yield_upper": self.yields.pf_upper,
            "pf_opening": self.opens.pf,
            "pf_opening_upper": self.opens.pf_upper,
            "inputs": {"axial_force": self.preload.to_json()},
        }

    def sections(self) -> list[Section]:
        """The same, for people."""
        swing = "sway" if self.shaft else "moment amplitude"
        blocks: list[Block] = [*self._banners(), self._checks_grid(), Facts(self._rows()), *self._chance_blocks()]
        blocks.append(Plot(f"The most loaded bolt as the {swing} grows, at the mean preload.", self._draw))
        parts = [[name.replace("_", " ").capitalize(), self.shown(value)] for name, value in self._parts_MPa().items()]
        return [
            Section(f"Flange of {self.flange.bolts} {self.flange.bolt.name} bolts: {self.name}", blocks),
            Section("Stress from outside, before the load factor", [Grid(["Cause", "Stress"], parts)]),
            *([self._life_section(self.life)] if self.life else []),
            inputs_section([self.preload]),
        ]

    def _parts_MPa(self) -> dict[str, float]:
        load, shaft, stress = self.load, self.shaft, self.flange.outside_stress_MPa
        steady, swing = stress(0.0, abs(load.moment_Nm)), stress(0.0, load.moment_amplitude_Nm)
        if shaft is None:
            pulsing = stress(load.force_amplitude_kN, 0.0)
            return {
                "force": stress(load.force_kN, 0.0),
                "moment": steady,
                "force_amplitude": pulsing,
                "moment_amplitude": swing,
            }
        weight_kN = shaft.shaft_weight_kN + shaft.top_weight_kN
        return {
            "pressure": stress(load.force_kN + weight_kN, 0.0),
            "weight": stress(-weight_kN, 0.0),
            "eccentricity": steady,
            "sway_amplitude": swing,
            "pressure_swing_range": stress(2 * load.force_amplitude_kN, 0.0),
        }

    def _banners(self) -> list[Banner]:
        if failed := self.failed:
            return [Banner("fail", f"Under this load {', and '.join(_FAILURES[check] for check in failed)}.")]
        if self.preload.variable.best.is_fixed:
            return [Banner("pass", "The joint stays closed, and no bolt yields or cracks.")]
        if self.target_pf is None:
            return []
        return [verdict_banner(self.estimate, self.target_pf, "the most loaded bolt yields or loses its clamp")]

    def _checks_grid(self) -> Grid:
        life, preload = self.life, number(self.preload.variable.mean, unit="kN")
        highest = max(
            each.max_MPa for each in (self.stress, *(stage.stress for stage in (life.stages if life else ())))
        )
        highest = max(highest, 1000 * self.preload.variable.mean / self.flange.bolt.stress_area_mm2)
        rows: dict[Check, list[str]] = {
            "yield": [
                "Yield: highest stress",
                self.shown(highest),
                f"≤ {self.shown(self.flange.bolt.yield_stress_MPa)}",
            ],
            "opening": ["Opening: preload", preload, f"≥ {number(self.limits.opening_kN, unit='kN')}"],
            "slack": ["Slack bolt: preload", preload, f"≥ {number(self.limits.slack_kN, unit='kN')}"],
            "fatigue": ["Fatigue: Miner's sum", number(life.damage, 3), f"≤ {life.damage_limit:g}"]
            if life
            else [
                "Fatigue: amplitude",
                self.shown(self.stress.amplitude_MPa),
                f"≤ {self.shown(self.flange.fatigue_limit_MPa)}",
            ],
        }
        return Grid(
            ["Check", "Value", "Limit", "Met"],
            [[*row, "NO" if check in self.failed else "yes"] for check, row in rows.items()],
        )

    def _rows(self) -> list[tuple[str, Cell]]:
        flange, stress = self.flange, self.stress
        moment, check = flange.largest_moment_amplitude(self.load, self.preload.variable.mean)
        if moment is None:
            largest = f"none: even without it, {_FAILURES[check]}"
        else:
            size = number(self.shaft.sway_at_mm(moment), unit="mm") if self.shaft else number(moment / 1e3, unit="kN·m")
            largest = f"± {size}; beyond it, {_FAILURES[check]}{' in the end' if check == 'fatigue' else ''}"
        return [
            ("Largest safe sway" if self.shaft else "Largest safe moment amplitude", largest),
            ("Mean stress in the bolt", self.shown(stress.mean_MPa)),
            ("Stress amplitude", self.shown(stress.amplitude_MPa)),
            ("Load factor", number(flange.load_factor)),
            (
                "Stiffness of bolt and of clamped parts",
                f"{number(flange.bolt_stiffness_kN_mm)} and {number(flange.clamped_stiffness_kN_mm)} kN/mm",
            ),
        ]

    def _chance_blocks(self) -> list[Block]:
        if self.preload.variable.best.is_fixed:
            return []
        named = {"Yield": self.yields, "Opening or slack": self.opens, "Any check, pf": self.estimate}
        note = f"The chance that any bolt of the flange does so is at most {self.flange.bolts} times as high."
        families = family_grid(self.estimate, [self.preload])
        return [
            chances_grid("For the most loaded bolt", named),
            Text(note, note=True),
            *([families] if families else []),
        ]

    def _life_section(self, life: Life) -> Section:
        rows: list[list[Cell]] = [
            [
                stage.name,
                number(stage.cycles),
                stage.stress.amplitude_MPa,
                stage.stress.max_MPa,
                number(stage.damage, 3),
            ]
            for stage in life.stages
        ]
        sums: list[tuple[str, Cell]] = [("Miner's sum, design curve", number(life.damage, 3))]
        if life.median_damage is not None:
            sums.append(("Miner's sum, median curve", number(life.median_damage, 3)))
        caption = f"On {life.curves.name}, with the {life.rule} rule below the fatigue limit."
        return Section(
            "Stages",
            [Grid(["Stage", "Cycles", "Amplitude, MPa", "Highest, MPa", "Damage"], rows, caption), Facts(sums)],
        )

    def _draw(self, figure: Figure) -> None:
        flange, preload_kN, own = self.flange, self.preload.variable.mean, self.load.moment_amplitude_Nm
        at_limit = flange.fatigue_limit_MPa / flange.load_factor / flange.outside_stress_MPa(0.0, 1.0)
        safe = flange.largest_moment_amplitude(self.load, preload_kN)[0]
        moments = np.linspace(0, 1.6 * (max(own, safe or 0.0) or at_limit), 81)
        cycles = [flange.stress(replace(self.load, moment_amplitude_Nm=moment), preload_kN) for moment in moments]
        scale = self.shaft.sway_at_mm(1.0) if self.shaft else 1e-3
        for_range, for_amplitude = figure.subplots(1, 2, sharex=True)
        low, high = [each.min_MPa for each in cycles], [each.max_MPa for each in cycles]
        for_range.fill_between(scale * moments, low, high, facecolor="#0072b233", edgecolor="C0")
        for_range.axhline(flange.bolt.yield_stress_MPa, color="C1", label="Yield stress")
        for_range.plot([scale * own] * 2, [self.stress.min_MPa, self.stress.max_MPa], "ko-", label="Your load")
        for_amplitude.plot(scale * moments, [each.amplitude_MPa for each in cycles], "C0")
        for_amplitude.axhline(flange.fatigue_limit_MPa, color="C1", linestyle="--", label="Fatigue limit")
        for_amplitude.plot(scale * own, self.stress.amplitude_MPa, "ko")
        for axes, label in ((for_range, "Stress in the bolt, MPa"), (for_amplitude, "Stress amplitude, MPa")):
            axes.set(xlabel="Sway to each side, mm" if self.shaft else "Moment amplitude, kN·m", ylabel=label)
            if safe:
                axes.axvspan(0, scale * safe, color="C2", alpha=0.12, label="Safe" if axes is for_amplitude else None)
        figure.legend(loc="outside upper center", ncols=4)


def _stress_json(stress: BoltStress) -> dict[str, float]:
    return {
        "stress_min_MPa": stress.min_MPa,
        "stress_max_MPa": stress.max_MPa,
        "stress_mean_MPa": stress.mean_MPa,
        "stress_amplitude_MPa": stress.amplitude_MPa,
    }
