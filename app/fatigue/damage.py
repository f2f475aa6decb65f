"""`fatigue damage`: the share of a bolt's life that a recorded force uses up."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...analysis.arrays import Array
from ...analysis.fatigue.counting import Cycles
from ...analysis.fatigue.curve import Rule
from ...daq.errors import InputError
from ...daq.files import guarding
from ...daq.sources import ReadOptions, Sources, read_curves
from ...daq.units import from_stored, parse_value
from ...daq.wording import first_few
from ..bolts import bolt_from_options
from ..result import BaseResult
from ..view import Banner, Block, Cell, Facts, Grid, Plot, Section, Text, Verdict, number
from .curve_file import Curves, load_curves
from .histories import History, read_histories

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .sn_curve import CurveResult

_CLASSES = 8


@dataclass(frozen=True, eq=False)
class ChannelDamage:
    """One bolt's cycles, and Miner's sum of them on the design curve and, if there is one, on the median curve."""

    history: History
    curves: Curves
    rule: Rule

    @cached_property
    def cycles(self) -> Cycles:
        """The counted cycles, in MPa."""
        return self.history.cycles

    @cached_property
    def shares(self) -> Array:
        """Each cycle's damage on the design curve."""
        return self.curves.design.damage(self.cycles.ranges / 2, self.cycles.counts, self.rule)

    @property
    def damage(self) -> float:
        """Miner's sum on the design curve."""
        return float(self.shares.sum())

    @property
    def median_damage(self) -> float | None:
        """Miner's sum on the median curve."""
        median = self.curves.median
        return float(median.damage(self.cycles.ranges / 2, self.cycles.counts, self.rule).sum()) if median else None

    @property
    def largest_MPa(self) -> float:
        """The largest amplitude."""
        return float(self.cycles.ranges.max(initial=0.0)) / 2

    def life_s(self, damage: float | None) -> float | None:
        """The time in which such loading makes the sum 1; None without times."""
        duration_s = self.history.duration_s
        return None if damage is None or not duration_s else duration_s / damage if damage else math.inf

    def spectrum(self) -> list[dict[str, float]]:
        """Cycles and damage in equal classes of amplitude, largest first. The sum uses each cycle's own amplitude."""
        edges = np.linspace(0, self.largest_MPa or 1.0, _CLASSES + 1)
        counts, damages = (
            np.histogram(self.cycles.ranges / 2, edges, weights=each)[0] for each in (self.cycles.counts, self.shares)
        )
        return [
            {"amplitude_up_to_MPa": float(edge), "cycles": float(count), "damage": float(damage)}
            for edge, count, damage in zip(edges[:0:-1], counts[::-1], damages[::-1], strict=True)
            if count
        ]

    def warnings(self) -> list[str]:
        """What is doubtful about this channel."""
        history, warnings = self.history, self.curves.extrapolation(self.largest_MPa)
        if history.cut_off:
            warnings.append(f"{history.cut_off} samples are clipped or overloaded, so the true damage is higher.")
        if history.flagged:
            warnings.append(f"{history.flagged} samples are flagged or empty, and any cycle among them is missed.")
        if history.gaps_s:
            warnings.append(f"Gaps of {duration_text(history.gaps_s)} in all are not counted as recorded time.")
        if self.damage and self.shares[self.cycles.counts < 1].max(initial=0.0) > 0.25 * self.damage:
            warnings.append(
                "One swing does over a quarter of the damage, so the record is too short to stand for the bolt's life. "
                "If that swing is the tightening, leave it out with --start."
            )
        return [f"{history.name}: {warning}" for warning in warnings]

    def to_json(self) -> dict[str, Any]:
        """This channel's part of the JSON object."""
        return {
            "channel": self.history.name,
            "samples": self.history.samples,
            "duration_s": self.history.duration_s,
            "cycles": float(self.cycles.counts.sum()),
            "largest_amplitude_MPa": self.largest_MPa,
            "damage": self.damage,
            "life_repeats": 1 / self.damage if self.damage else math.inf,
            "life_s": self.life_s(self.damage),
            "median_damage": self.median_damage,
            "median_life_s": self.life_s(self.median_damage),
            "spectrum": self.spectrum(),
        }


@dataclass(frozen=True, eq=False, repr=False)
class DamageResult(BaseResult):
    """The damage of each channel, worst first."""

    name: str
    channels: tuple[ChannelDamage, ...]
    required_life_s: float | None
    simulated: bool
    warnings: tuple[str, ...]

    @property
    def verdict(self) -> Verdict | None:
        """Whether every channel lasts the required life on the design curve; undecided if peaks were cut off."""
        if self.required_life_s is None:
            return None
        if any((each.life_s(each.damage) or 0.0) < self.required_life_s for each in self.channels):
            return "fail"
        return "undecided" if any(each.history.cut_off for each in self.channels) else "pass"

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints: the worst channel's figures, and `channels`."""
        channels, worst = [each.to_json() for each in self.channels], self.channels[0]
        common = {
            "verdict": self.verdict,
            "required_life_s": self.required_life_s,
            "curve": worst.curves.name,
            "rule": worst.rule,
        }
        return {**common, **channels[0], "channels": channels}

    def sections(self) -> list[Section]:
        """The same, for people."""
        worst = self.channels[0]
        rows: list[list[Cell]] = [
            [
                each.history.name,
                f"{each.cycles.counts.sum():.1f}",
                each.largest_MPa,
                _small(each.damage),
                _life_text(each, each.damage),
            ]
            for each in self.channels
        ]
        facts: list[tuple[str, Cell]] = [("Recorded time", duration_text(worst.history.duration_s))]
        if worst.median_damage is not None:
            facts.append(
                (
                    "On the median curve",
                    f"damage {_small(worst.median_damage)}, life {_life_text(worst, worst.median_damage)}",
                )
            )
        spectrum: list[list[Cell]] = [
            [each["amplitude_up_to_MPa"], f"{each['cycles']:.1f}", _small(each["damage"])] for each in worst.spectrum()
        ]
        blocks: list[Block] = [
            *self._banners(),
            Grid(["Channel", "Cycles", "Largest amplitude, MPa", "Damage", "Life"], rows),
            Text(
                f"On the design curve of {worst.curves.name}, with the {worst.rule} rule below the fatigue limit. "
                "The life is that of a new bolt, if the record is typical.",
                note=True,
            ),
        ]
        detail: list[Block] = [
            Facts(facts),
            *([Grid(["Amplitude up to, MPa", "Cycles", "Damage"], spectrum)] if spectrum else []),
        ]
        if spectrum:
            detail.append(Plot("How many recorded cycles reach each amplitude, beside the S-N curve.", self._draw))
        return [Section(f"Fatigue damage of {self.name}", blocks), Section(f"Cycles of {worst.history.name}", detail)]

    def _banners(self) -> list[Banner]:
        if (verdict := self.verdict) is None:
            return []
        worst, needed = self.channels[0], duration_text(self.required_life_s)
        life = f"The shortest life is {_life_text(worst, worst.damage)}, against the {needed} required"
        return [Banner(verdict, f"{life}{', but peaks were cut off' if verdict == 'undecided' else ''}.")]

    def _draw(self, figure: Figure) -> None:
        axes, worst = figure.subplots(), self.channels[0]
        order = np.argsort(-worst.cycles.ranges)
        reached, amplitudes = worst.cycles.counts[order].cumsum(), worst.cycles.ranges[order] / 2
        shown = np.unique(np.geomspace(1, len(order), 400).astype(int) - 1)
        axes.step(np.r_[0.3, reached[shown]], np.r_[amplitudes[0], amplitudes[shown]], "k", label="Recorded")
        cycles = np.geomspace(1e2, max(1e8, reached[-1]), 200)
        for curve, style, label in (
            (worst.curves.median, "C0", "Median curve"),
            (worst.curves.design, "C1--", "Design curve"),
        ):
            if curve:
                axes.plot(cycles, curve.strength_MPa(cycles), style, label=label)
        top = 1.5 * max(amplitudes[0], float(worst.curves.design.strength_MPa(1e5)))
        axes.set(xscale="log", xlabel="Cycles", ylabel="Stress amplitude, MPa", ylim=(0, top))
        axes.legend(loc="upper right")


def _small(damage: float) -> str:
    return f"{damage:.3g}".replace("e-0", "e-")


def duration_text(seconds: float | None) -> str:
    """A time in the largest unit that suits it."""
    if seconds is None:
        return "not known"
    unit = next((each for each in ("years", "days", "h", "min") if from_stored(seconds, each, "duration") >= 2), "s")
    return number(from_stored(seconds, unit, "duration"), 3, unit)


def _life_text(channel: ChannelDamage, damage: float) -> str:
    if not damage:
        return "unlimited"
    life_s = channel.life_s(damage)
    return f"{number(1 / damage, 3)} such records" if life_s is None else duration_text(life_s)


@guarding()
def fatigue_damage(
    sources: Sources,
    curve: Path | str | CurveResult,
    *,
    column: str | None = None,
    unit: str | None = None,
    bolt: str | None = None,
    start: str | None = None,
    end: str | None = None,
    rule: Rule = "haibach",
    life: str | None = None,
    reader: ReadOptions | None = None,
) -> DamageResult:
    """Counts the cycles of each recorded bolt force by rainflow, and sums their damage on an S-N curve.

    `curve` is a file or the result of `fit_sn_curve`. `start`, `end` and the required `life` are times with a unit.
    """
    curves = load_curves(curve) if isinstance(curve, Path | str) else curve.curves()
    first_s, last_s, life_s = _seconds("--start", start), _seconds("--end", end), _seconds("--life", life)
    if life_s is not None and life_s <= 0:
        raise InputError(f'--life "{life}" must be above zero, such as "50 years".')
    span_s = (
        (-math.inf if first_s is None else first_s, math.inf if last_s is None else last_s) if start or end else None
    )
    records = read_curves(sources, reader)
    histories = read_histories(records, column=column, unit=unit, bolt=bolt_from_options(bolt), span_s=span_s)
    if life_s is not None and not all(history.duration_s for history in histories):
        raise InputError(f"{records[0].table.name} has no times, so a life cannot be judged. Leave out --life.")
    channels = sorted(
        (ChannelDamage(history, curves, rule) for history in histories),
        key=lambda each: (-each.damage / (each.history.duration_s or 1.0), -each.largest_MPa),
    )
    files = list(dict.fromkeys(record.table.origins[0].path.name for record in records))
    warnings = [*(each for record in records for each in record.table.warnings), *curves.warnings]
    return DamageResult(
        first_few(files, 1),
        tuple(channels),
        life_s,
        curves.simulated or any(record.table.simulated for record in records),
        tuple(dict.fromkeys([*warnings, *(each for channel in channels for each in channel.warnings())])),
    )


def _seconds(option: str, text: str | None) -> float | None:
    try:
        return None if text is None else parse_value(text, "duration")
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
