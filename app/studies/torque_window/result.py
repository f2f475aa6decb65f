"""The result of a `torque-window` study, for programs and for people."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ....analysis.bolts import force_from_torque, friction_from_coefficient, yield_force
from ....analysis.reliability.bounds import Estimate
from ....analysis.reliability.product import Factor
from ....analysis.reliability.tightening import ToleranceRange
from ....analysis.reliability.window import SIGMAS, Cause, TorqueControl, TorqueWindow
from ...inputs.reading import Input, inputs_section
from ...result import BaseResult
from ...view import Banner, Block, Cell, Facts, Plot, Section, Text, Verdict, number, worst_verdict
from ..coefficient import honest_range_json, honest_range_text
from ..method_parts import OwnUnit, chances_grid
from ..outcome import SMALLEST_SHOWN, chance_text, estimate_json, family_grid, verdict_banner

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CAUSES: dict[Cause, str] = {
    "strength": "even with no scatter, the bolt yields before the required force. Use a larger or stronger bolt",
    "scatter": "K varies too much. Control the lubrication, or use a larger or stronger bolt",
    "torque_error": "the torque error takes up all the room that K leaves. Use a more accurate wrench",
}


@dataclass(frozen=True)
class Chances:
    """What can go wrong at one setting. `either` is the sum of the other two."""

    torque_Nm: float
    either: Estimate
    low_force: Estimate
    yields: Estimate


@dataclass(frozen=True, repr=False)
class WindowResult(BaseResult):
    """The window, and the chances at the stated setting or, with none stated, at the best one.

    Where no setting is best, the chances are those of the one that gives the required force at the middle K.
    `honest_window` is the window that the sample behind K can vouch for.
    """

    name: str
    control: TorqueControl
    input: Input
    clamp_torque_Nm: float | None
    k: Factor
    k_mean: float
    k_range: tuple[float, float]
    friction_mean: float
    friction_sd: float
    window: TorqueWindow
    cause: Cause | None
    honest: ToleranceRange | None
    honest_window: TorqueWindow | None
    stated_torque_Nm: float | None
    best_torque_Nm: float | None
    best_pf: float | None
    chances: Chances
    target_pf: float | None
    shown: OwnUnit
    notes: tuple[str, ...]

    @property
    def simulated(self) -> bool:
        """Whether K came from simulated data."""
        return self.input.simulated

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the reader must know."""
        empty = [f"The window is empty: {_CAUSES[self.cause]}."] if self.cause else []
        few = [honest_range_text(self.input, self.honest, SIGMAS)] if self.honest else []
        return (*empty, *few, *self.notes)

    @property
    def verdict(self) -> Verdict | None:
        """By `target_pf` where there is one, and otherwise by the window."""
        return worst_verdict(banner.verdict for banner in self._banners())

    @property
    def yield_force_kN(self) -> float:
        """The force at which the bolt yields while it is tightened, at the lowest K."""
        return yield_force(self.control.bolt, friction_from_coefficient(self.control.bolt, self.k_range[0]))

    def forces_kN(self, torque_Nm: float) -> tuple[float, float, float]:
        """The lowest, the mean and the highest force at a setting."""
        error, (low, high) = self.control.largest_error_Nm(torque_Nm), self.k_range
        pairs = ((max(torque_Nm - error, 0.0), high), (torque_Nm, self.k_mean), (torque_Nm + error, low))
        least, mean, most = (float(force_from_torque(self.control.bolt, torque, k)) for torque, k in pairs)
        return least, mean, most

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        chances, honest = self.chances, self.honest_window
        least, mean, most = self.forces_kN(chances.torque_Nm)
        parts = {"low_force": chances.low_force, "yield": chances.yields}
        return {
            "kind": "torque-window",
            "name": self.name,
            "verdict": self.verdict,
            "bolt": self.control.bolt.name,
            "required_force_kN": self.control.required_force_kN,
            "clamp_torque_Nm": self.clamp_torque_Nm,
            "torque_min_Nm": self.window.min_Nm,
            "torque_max_Nm": self.window.max_Nm,
            "empty": self.window.empty,
            "empty_because": self.cause,
            "friction_mean": self.friction_mean,
            "friction_sd": self.friction_sd,
            "torque_coefficient_min": self.k_range[0],
            "torque_coefficient_max": self.k_range[1],
            "yield_force_kN": self.yield_force_kN,
            **honest_range_json(self.honest),
            "tolerance_window": honest
            and {"torque_min_Nm": honest.min_Nm, "torque_max_Nm": honest.max_Nm, "empty": honest.empty},
            "best_torque_Nm": self.best_torque_Nm,
            "best_pf": self.best_pf,
            "torque_Nm": chances.torque_Nm,
            "mean_force_kN": mean,
            "force_min_kN": least,
            "force_max_kN": most,
            "target_pf": self.target_pf,
            **estimate_json(chances.either, [self.input]),
            **{f"pf_{name}": part.pf for name, part in parts.items()},
            **{f"pf_{name}_upper": part.pf_upper for name, part in parts.items()},
            "inputs": {self.input.quantity: self.input.to_json()},
        }

    def sections(self) -> list[Section]:
        """The same, for people."""
        diagram = Plot("Force against torque. The band holds K within 3 standard deviations.", self._draw_diagram)
        blocks: list[Block] = [*self._banners(), Facts(self._window_rows()), diagram]
        title = f"Torque window of {self.control.bolt.name}: {self.name}"
        return [Section(title, blocks), self._setting_section(self.chances), inputs_section([self.input])]

    def _banners(self) -> list[Banner]:
        torque, honest = self.stated_torque_Nm, self.honest_window
        if self.target_pf is not None:
            return [verdict_banner(self.chances.either, self.target_pf, "a bolt is too loose or yields")]
        if self.cause:
            return [Banner("fail", "No torque gives every bolt the required force without yielding some.")]
        if torque is None:
            return []
        setting = f"The setting of {self.shown(torque)}"
        if not self.window.holds(torque):
            side = (
                "below the window: bolts may be too loose"
                if torque < self.window.min_Nm
                else "above the window: bolts may yield"
            )
            return [Banner("fail", f"{setting} lies {side}.")]
        if honest and not honest.holds(torque):
            count = self.input.variable.n
            return [
                Banner("undecided", f"{setting} lies in the 3-sigma window, but {count} values cannot vouch for that.")
            ]
        return [Banner("pass", f"{setting} lies in the window.")]

    def _window_rows(self) -> list[tuple[str, Cell]]:
        rows: list[tuple[str, Cell]] = [
            ("Lowest torque", self.shown(self.window.min_Nm)),
            ("Highest torque", self.shown(self.window.max_Nm)),
        ]
        if honest := self.honest_window:
            span = "empty" if honest.empty else f"{self.shown(honest.min_Nm)} to {self.shown(honest.max_Nm)}"
            rows.append(("Window with 95 % confidence", span))
        if self.best_torque_Nm is not None:
            rows.append(
                ("Setting with the least risk", f"{self.shown(self.best_torque_Nm)}, pf {chance_text(self.best_pf)}")
            )
        if self.clamp_torque_Nm is not None:
            rows.append(("Torque that the clamp must hold", self.shown(self.clamp_torque_Nm)))
        return [
            *rows,
            ("Required force", number(self.control.required_force_kN, unit="kN")),
            ("Force at yield, at the lowest K", number(self.yield_force_kN, unit="kN")),
            ("K within 3 sd", f"{number(self.k_range[0], 3)} to {number(self.k_range[1], 3)}"),
            ("Friction, mean and sd", f"{number(self.friction_mean, 3)}, {number(self.friction_sd, 3)}"),
        ]

    def _setting_section(self, chances: Chances) -> Section:
        least, mean, most = (number(force) for force in self.forces_kN(chances.torque_Nm))
        named = {"Too little force": chances.low_force, "Yield": chances.yields, "Either, pf": chances.either}
        blocks: list[Block | None] = [
            Facts([("Mean force", f"{mean} kN"), ("Range of force", f"{least} to {most} kN")]),
            chances_grid("For one bolt", named),
            family_grid(chances.either, [self.input]),
            Text("The chances take the torque as normal, with its largest error at 3 standard deviations.", note=True),
            Plot("The chances at other settings.", self._draw_chances, 2.8),
        ]
        which = "the best setting" if self.best_torque_Nm else "the setting that gives the required force"
        which = "the stated setting" if self.stated_torque_Nm else which
        return Section(f"At {which}, {self.shown(chances.torque_Nm)}", [block for block in blocks if block])

    @property
    def _plotted_Nm(self) -> float:
        return 1.3 * max(self.window.min_Nm, self.window.max_Nm, self.chances.torque_Nm)

    def _draw_diagram(self, figure: Figure) -> None:
        axes, bolt, (low, high) = figure.subplots(), self.control.bolt, self.k_range
        torques = np.array([0.0, self._plotted_Nm])
        axes.fill_between(
            torques, torques / (high * bolt.diameter_mm), torques / (low * bolt.diameter_mm), color="C0", alpha=0.15
        )
        axes.plot(torques, torques / (self.k_mean * bolt.diameter_mm), "C0", label=f"Mean K, {number(self.k_mean, 3)}")
        ks = np.linspace(low, max(high, 2 * low), 40)
        at_yield = yield_force(bolt, friction_from_coefficient(bolt, ks))
        axes.plot(at_yield * ks * bolt.diameter_mm, at_yield, "C1", label="Yield while tightening")
        axes.axhline(self.control.required_force_kN, color="C6", linestyle="--", label="Required force")
        if not self.window.empty:
            axes.axvspan(self.window.min_Nm, self.window.max_Nm, color="C2", alpha=0.12, label="Window")
        torque = self.chances.torque_Nm
        edges = torque + self.control.largest_error_Nm(torque) * np.array([-1.0, 1, 1, -1])
        forces = edges / (np.array([high, high, low, low]) * bolt.diameter_mm)
        axes.fill(edges, forces, facecolor="none", edgecolor="black", hatch="///", label="Bolts at the setting")
        top = 1.35 * max(self.yield_force_kN, self.control.required_force_kN)
        axes.set(xlabel="Torque, N·m", ylabel="Axial force, kN", xlim=(0, torques[1]), ylim=(0, top))
        axes.legend(loc="upper left")

    def _draw_chances(self, figure: Figure) -> None:
        axes, torques = figure.subplots(), np.linspace(0.02, 1, 150) * self._plotted_Nm
        low, yields = np.maximum(self.control.chances(self.k, torques), 1e-300)
        axes.semilogy(torques, low, "C0", label="Too little force")
        axes.semilogy(torques, yields, "C1", linestyle="--", label="Yield")
        axes.axvline(self.chances.torque_Nm, color="black", linewidth=0.8, label="Setting")
        if self.target_pf:
            axes.axhline(self.target_pf, color="C6", linestyle=":", label="Target")
        floor = max(min(self.best_pf or 0.0, self.target_pf or 1e-3) / 100, SMALLEST_SHOWN)
        axes.set(xlabel="Setting, N·m", ylabel="Chance for one bolt", xlim=(0, torques[-1]), ylim=(floor, 2))
        axes.legend(loc="lower right")
