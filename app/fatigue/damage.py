"""`fatigue damage`: the share of a bolt's life that a recorded force uses up."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...analysis.arrays import Array
from ...analysis.fatigue.counting import Cycles
from ...analysis.fatigue.curve import Rule
from ...analysis.verdicts import Assumption, Decision, Reason
from ...daq.doubts import Doubt
from ...daq.errors import InputError
from ...daq.files import guarding, note_read
from ...daq.sources import ReadOptions, Sources, read_long_curves
from ...daq.units import parse_value
from ...daq.wording import first_few
from ..bolts import bolt_from_options
from ..result import BaseResult, reasons_from
from ..view import Banner, Section, Verdict
from ..view.wording import fill, joined, worded
from .curve_file import Curves, load_curves
from .histories import History, read_histories
from .report import WORDS, damage_headlines, damage_sections, duration_text

if TYPE_CHECKING:
    from .sn_curve import CurveResult

_CLASSES = 8
_STRONGEST_MPA = 1400  # Grade 12.9 breaks at about 1220 MPa.


@dataclass(frozen=True, eq=False)
class ChannelDamage:
    """One bolt's cycles, and Miner's sum of them on the design curve and, if there is one, on the median curve."""

    history: History
    curves: Curves
    rule: Rule

    @cached_property
    def cycles(self) -> Cycles:
        """The counted cycles, in MPa. Beyond 250 000 of them, like ones are pooled."""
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
        if self.curves.median is None:
            return None
        return float(self.curves.median.damage(self.cycles.ranges / 2, self.cycles.counts, self.rule).sum())

    @property
    def largest_MPa(self) -> float:
        """The largest amplitude."""
        return float(self.cycles.ranges.max(initial=0.0)) / 2

    def life_s(self, damage: float | None) -> float | None:
        """The time in which such loading makes the sum 1; None without times."""
        duration_s = self.history.duration_s
        if damage is None or not duration_s:
            return None
        return duration_s / damage if damage else math.inf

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

    def doubts(self) -> list[Doubt]:
        """The ways in which the true damage may be higher."""
        history, found = self.history, []
        for sentence in self.curves.extrapolation(self.largest_MPa):
            found.append(("curve_extrapolated", sentence, fill("Test specimens at that amplitude.")))
        if history.cut_off:
            sentence = fill("{n} samples are clipped or overloaded, so the true damage is higher.", n=history.cut_off)
            found.append(("peaks_cut_off", sentence, fill("Record again with a wider range.")))
        elif history.has_flat_peak:
            sentence = fill(
                "The record stays exactly on its peak. If the sensor's range ends there, the damage is higher."
            )
            found.append(("flat_peak", sentence, fill("Check the range, or waive this if the load was held.")))
        if history.peak_MPa > _STRONGEST_MPA:
            sentence = fill(
                "The stress reaches {peak:MPa}, at which a bolt of any usual grade breaks.", peak=history.peak_MPa
            )
            found.append(("stress_beyond_bolt", sentence, fill("Check the unit, the calibration and the bolt's size.")))
        if not self.largest_MPa:
            sentence = fill("The value never changes, as with a sensor that is dead.")
            found.append(("no_variation", sentence, fill("Check the sensor, and record the bolt under its load.")))
        if history.flagged:
            sentence = fill("{n} samples are flagged or empty, and any cycle among them is missed.", n=history.flagged)
            found.append(("samples_missing", sentence, fill("Count a part of the record that is whole.")))
        if history.steps_back:
            sentence = fill(
                "Samples whose time steps back: {n}. The cycles and the life may be wrong.", n=history.steps_back
            )
            found.append(("times_out_of_order", sentence, fill("Sort the rows by their time, or correct the times.")))
        return [Doubt(code, joined([history.name, sentence], ": "), cure) for code, sentence, cure in found]

    def remarks(self) -> list[str]:
        """What else the reader must know of this channel."""
        history, warnings = self.history, []
        if history.gaps_s:
            warnings.append(
                fill("Gaps of {time} in all are not counted as recorded time.", time=duration_text(history.gaps_s))
            )
        # The largest range of a record is never closed, so it counts as half a cycle.
        if self.damage and self.curves.design.damage(self.largest_MPa, 0.5, self.rule) > 0.25 * self.damage:
            warnings.append(
                fill(
                    "One swing does over a quarter of the damage, so the record is too short to stand for the bolt's "
                    "life. If that swing is the tightening, leave it out with --start (`start`)."
                )
            )
        return [joined([history.name, warning], ": ") for warning in warnings]

    def warnings(self) -> list[str]:
        """Its doubts and remarks together."""
        return [*(doubt.warning for doubt in self.doubts()), *self.remarks()]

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
    doubts: tuple[Doubt, ...] = ()
    waivers: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def decision(self) -> Decision | None:
        """Whether every channel lasts the required life on the design curve. None if no life is required."""
        if self.required_life_s is None:
            return None
        worst = self.channels[0]
        decision = Decision("pass")
        if (worst.life_s(worst.damage) or 0.0) < self.required_life_s:
            decision = Decision(
                "fail", (Reason("life_too_short", facts={"channel": worst.history.name}, waivable=False),)
            )
        decision = decision.adding(reasons_from(self.doubts), self._assumptions())
        return worded(decision, WORDS).waiving(self.waivers)

    def _assumptions(self) -> list[Assumption]:
        histories, curves = [each.history for each in self.channels], self.channels[0].curves
        step_s = max((each.duration_s or 0.0) / (each.samples - 1) for each in histories)
        found = [Assumption("typical_record"), Assumption("peaks_sampled", facts={"step_s": step_s})]
        if any(each.record_count > 1 for each in histories):
            found.append(Assumption("one_bolt"))
        if curves.median is None:
            found.append(Assumption("stated_curve", facts={"curve": curves.name}))
        if curves.survival is not None and curves.confidence is not None:
            percents = {"survival": 100 * curves.survival, "confidence": 100 * curves.confidence}
            found.append(Assumption("fitted_curve", facts=percents))
        return found

    @property
    def verdict(self) -> Verdict | None:
        """The verdict of `decision`."""
        return self.decision.verdict if self.decision else None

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

    def table_rows(self) -> list[dict[str, Any]]:
        """A row for each channel, the worst first."""
        return [{key: value for key, value in each.to_json().items() if key != "spectrum"} for each in self.channels]

    def headlines(self) -> list[Banner]:
        """The verdict, if a life is required."""
        return damage_headlines(self)

    def sections(self) -> list[Section]:
        """The damage for people."""
        return damage_sections(self)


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
    waive: Mapping[str, str] | None = None,
) -> DamageResult:
    """Counts the cycles of each recorded bolt force by rainflow, and sums their damage on an S-N curve.

    Args:
        sources: Runs or tables of force or stress against time, by their paths; or a DataFrame.
        curve: The file of an S-N curve, or the result of `fit_sn_curve`.
        column: The force or stress. Without it, every bolt force is counted.
        unit: Its unit, if its heading has none.
        bolt: The bolt, such as "M20", to turn forces into stresses.
        start: Count from this time of each record, such as "30 s".
        end: Count up to this time.
        rule: How cycles below the fatigue limit count: "haibach", "elementary" or "original".
        life: The life required, such as "50 years", for a verdict.
        reader: How to read files that are not understood by themselves.
        waive: The justification for each reason against a pass that is accepted, by its code.
    """
    if isinstance(curve, Path | str):
        curves = load_curves(curve)
    else:
        note_read(*curve.files_read)
        curves = curve.curves()
    life_s = _seconds("life", life)
    if life_s is not None and life_s <= 0:
        raise InputError(f'The life "{life}" must be above zero, such as "50 years".')
    span_s = _span_s(start, end)
    records = read_long_curves(sources, reader)
    limits_MPa = [each.fatigue_limit_MPa for each in (curves.design, curves.median) if each and each.fatigue_limit_MPa]
    histories = read_histories(
        records,
        column=column,
        unit=unit,
        bolt=bolt_from_options(bolt),
        span_s=span_s,
        limits_MPa=limits_MPa,
        needs_times=life_s is not None,
    )
    if life_s is not None and not all(history.duration_s for history in histories):
        cure = "Sort its rows, oldest first." if any(each.steps_back for each in histories) else "Leave out the life."
        raise InputError(f"{records[0].table.name} has no times that advance, so a life cannot be judged. {cure}")
    channels = sorted(
        (ChannelDamage(history, curves, rule) for history in histories),
        key=lambda each: (-each.damage / (each.history.duration_s or 1.0), -each.largest_MPa),
    )
    files = list(dict.fromkeys(record.table.origins[0].path.name for record in records))
    doubts = [doubt for channel in channels for doubt in (*channel.history.doubts, *channel.doubts())]
    doubts += curves.doubts
    warnings = [warning for record in records for warning in record.table.warnings]
    warnings += [*curves.warnings, *(doubt.warning for doubt in doubts)]
    warnings += [remark for channel in channels for remark in channel.remarks()]
    return DamageResult(
        name=first_few(files, 1),
        channels=tuple(channels),
        required_life_s=life_s,
        simulated=curves.simulated or any(record.table.simulated for record in records),
        warnings=tuple(dict.fromkeys(warnings)),
        doubts=tuple(doubts),
        waivers=waive or {},
    )


def _span_s(start: str | None, end: str | None) -> tuple[float, float] | None:
    first_s, last_s = _seconds("start", start), _seconds("end", end)
    if first_s is None and last_s is None:
        return None
    if first_s is None:
        first_s = -math.inf
    if last_s is None:
        last_s = math.inf
    return first_s, last_s


def _seconds(option: str, text: str | None) -> float | None:
    try:
        return None if text is None else parse_value(text, "duration")
    except InputError as error:
        raise InputError(f"--{option} (`{option}`): {error}") from None
