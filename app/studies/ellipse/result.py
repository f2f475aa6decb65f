"""The result of an `ellipse` study, for programs, for people and as a table of standard torques."""

from __future__ import annotations

from dataclasses import asdict, astuple, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ....analysis.reliability.ellipse import SIMULATED_BOLTS, radius
from ....analysis.reliability.tightening import ToleranceRange
from ....daq.units import from_stored
from ...inputs.reading import Input, inputs_section
from ...result import BaseResult
from ...view import Banner, Block, Cell, Facts, Grid, Plot, Section, Text, Verdict, number, worst_verdict
from ..coefficient import honest_range_json, honest_range_text
from ..outcome import estimate_facts, estimate_json, family_grid, verdict_banner
from .targets import BoltTargets

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class EllipseResult(BaseResult):
    """The targets of one bolt or, where `is_table`, of each size and grade."""

    name: str
    rows: tuple[BoltTargets, ...]
    is_table: bool
    utilisation: float
    input: Input | None
    honest: ToleranceRange | None
    target_pf: float | None
    torque_unit: str | None
    seed: int
    notes: tuple[str, ...]

    @property
    def simulated(self) -> bool:
        """Whether K came from simulated data."""
        return bool(self.input and self.input.simulated)

    @property
    def verdict(self) -> Verdict | None:
        """By `target_pf` and by the joint in `[vdi]`, where they are given."""
        return worst_verdict(banner.verdict for banner in self._banners())

    @property
    def worst(self) -> BoltTargets:
        """The bolt that is most likely to yield."""
        return max(self.rows, key=lambda row: row.yields.pf_upper or row.yields.pf)

    @property
    def warnings(self) -> list[str]:
        """What the reader must know."""
        warnings = [*(self.input.warnings if self.input else ()), *self.notes]
        if self.input and self.honest:
            warnings.append(honest_range_text(self.input, self.honest, radius(self.worst.scatter.levels.coefficient)))
            if any(row.honest_torque_Nm is None for row in self.rows):
                warnings.append(
                    "That range is too wide for the method, so the data vouch for no target. Test more bolts."
                )
        promised = (1 - self.worst.scatter.levels.result) / 2
        found = max(max(astuple(row.ellipse_shares)) for row in self.rows)
        if found > 1.5 * promised + 3 * np.sqrt(promised / SIMULATED_BOLTS):
            warnings.append(
                f"The simulation puts {100 * found:.2g} % of the bolts past a limit of the ellipse, not "
                f"{100 * promised:.2g} %. The method takes 1/K as normal, which fits this input poorly."
            )
        return warnings

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints. A table's `pf` is that of its worst bolt."""
        inputs, levels = self._inputs, self.worst.scatter.levels
        rows = [row.to_json(inputs) for row in self.rows]
        return {
            "kind": "ellipse",
            "name": self.name,
            "verdict": self.verdict,
            "utilisation": self.utilisation,
            "confidence": levels.result,
            "torque_confidence": levels.torque,
            "coefficient_confidence": levels.coefficient,
            "target_pf": self.target_pf,
            **({"table": rows, **estimate_json(self.worst.yields, inputs)} if self.is_table else rows[0]),
            **honest_range_json(self.honest),
            "simulation": {"bolts": SIMULATED_BOLTS, "seed": self.seed},
            "inputs": {each.quantity: each.to_json() for each in inputs},
        }

    def table_rows(self) -> list[dict[str, Any]]:
        """The table of standard torques, to five digits, without the columns that no row fills."""
        common = {"utilisation": self.utilisation, **({"data": "SIMULATED"} if self.simulated else {})}
        records = [row.to_row(self.torque_unit) | common for row in self.rows]
        filled = [name for name in records[0] if any(record[name] is not None for record in records)]
        return [{name: _five_digits(record[name]) for name in filled} for record in records]

    def write_table(self, path: Path) -> None:
        """The same as `save`."""
        self.save(path)

    def sections(self) -> list[Section]:
        """The same, for people."""
        worst = self.worst
        blocks: list[Block | None] = [
            *self._banners(),
            *([self._table_grid()] if self.is_table else self._single_blocks(worst)),
            estimate_facts(worst.yields, f"Chance of yield at the ellipse's target{self._of(worst)}"),
            family_grid(worst.yields, self._inputs),
            Text(self._basis(), note=True),
            Plot(
                f"Force and stress against torque for {worst.bolt.name}, with 400 bolts drawn at the ellipse's target.",
                self._draw,
            ),
        ]
        title = "Standard torques" if self.is_table else f"Target torque of {worst.bolt.name}"
        sections = [
            Section(f"{title}: {self.name}", [block for block in blocks if block]),
            self._simulation_section(worst),
        ]
        return [*sections, *([inputs_section(self._inputs)] if self.input else [])]

    @property
    def _inputs(self) -> list[Input]:
        return [self.input] if self.input else []

    def _of(self, row: BoltTargets) -> str:
        return f" ({row.bolt.name}, the highest)" if self.is_table else ""

    def _torque(self, torque_Nm: Any) -> Any:
        return from_stored(torque_Nm, self.torque_unit or "N·m", "torque")

    def _banners(self) -> list[Banner]:
        banners = []
        if (target := self.target_pf) is not None:
            each = [
                verdict_banner(row.yields, target, f"a bolt ({row.bolt.name}) yields")
                for row in (self.worst, *self.rows)
            ]
            worst = worst_verdict(banner.verdict for banner in each)
            banners.append(next(banner for banner in each if banner.verdict == worst))
        if demand := self.worst.demand:
            weak = ", ".join(row.bolt.name for row in self.rows if not row.carries_demand)
            needs = f"The joint needs a preload of up to {number(demand.preload_max_kN)} kN"
            needs = "The joint needs a preload" if self.is_table else needs
            banners.append(
                Banner("fail", f"{needs} that VDI 2230 does not permit for {weak}.")
                if weak
                else Banner("pass", f"{needs} that VDI 2230 permits.")
            )
        return banners

    def _basis(self) -> str:
        scatter = self.worst.scatter
        return (
            f"The ranges are to hold {100 * scatter.levels.result:g} % of the bolts, and the highest stress is "
            f"{100 * self.utilisation:g} % of the yield stress. The audit range is the scatter to expect from the "
            "target, not a tolerance for the setting. VDI 2230's torque is the most to apply at the lowest friction; "
            "it assumes plastic torsion and leaves out the wrench's scatter, so it is usually higher."
        )

    def _single_blocks(self, row: BoltTargets) -> list[Block]:
        bands, unit = (row.rhombus, row.ellipse), self.torque_unit or "N·m"
        vdi, lowest = row.assembly, row.assembly.preload_kN / row.tightening_factor
        rows: list[list[Cell]] = [
            [f"Torque, {unit}", *(self._torque(each.torque_Nm) for each in (row.rhombus, row.ellipse, vdi))],
            [
                f"Audit range, {unit}",
                *(_span(self._torque(b.audit_min_Nm), self._torque(b.audit_max_Nm)) for b in bands),
                None,
            ],
            ["Force, kN", *(_span(b.force_min_kN, b.force_max_kN) for b in bands), _span(lowest, vdi.preload_kN)],
            ["Stress, MPa", *(_span(b.stress_min_MPa, b.stress_max_MPa) for b in bands), None],
            ["Q, highest force over lowest", *(b.q for b in bands), row.tightening_factor],
            ["S, highest stress over lowest", *(b.s for b in bands), None],
            [
                "Q′ and S′, by the paper's rule",
                None,
                f"{number(row.ellipse.opposite_q)}, {number(row.ellipse.opposite_s)}",
                None,
            ],
        ]
        facts: list[tuple[str, Cell]] = [
            ("Ellipse's gain in torque", f"{100 * (row.ellipse.torque_Nm / row.rhombus.torque_Nm - 1):.1f} %"),
            ("K", _span(row.scatter.k_min, row.scatter.k_max)),
            ("φ", _span(*row.scatter.phi_limits)),
            ("Friction for VDI 2230", number(vdi.friction, 3)),
        ]
        if row.honest_torque_Nm:
            facts.append(
                ("Ellipse's target with 95 % confidence", number(self._torque(row.honest_torque_Nm), unit=unit))
            )
        if row.demand:
            facts.append(
                ("Preload that the joint needs", f"{_span(row.demand.preload_min_kN, row.demand.preload_max_kN)} kN")
            )
            facts.append(("Clamp force left in service", number(row.demand.residual_clamp_kN, unit="kN")))
        return [Grid(["", "Rhombus", "Ellipse", "VDI 2230"], rows), Facts(facts)]

    def _table_grid(self) -> Grid:
        rows: list[list[Cell]] = [
            [
                row.bolt.name,
                self._torque(row.ellipse.torque_Nm),
                _span(self._torque(row.ellipse.audit_min_Nm), self._torque(row.ellipse.audit_max_Nm)),
                _span(row.ellipse.force_min_kN, row.ellipse.force_max_kN),
                self._torque(row.rhombus.torque_Nm),
                self._torque(row.assembly.torque_Nm),
                *([row.honest_torque_Nm and self._torque(row.honest_torque_Nm)] if self.honest else []),
            ]
            for row in self.rows
        ]
        columns = ["Bolt", "Target", "Audit range", "Force, kN", "Rhombus", "VDI 2230"]
        caption = f"Torques in {self.torque_unit or 'N·m'}. Target, audit range and force are the ellipse's."
        return Grid([*columns, *(["Target, 95 % sure"] if self.honest else [])], rows, caption, terminal_rows=200)

    def _simulation_section(self, row: BoltTargets) -> Section:
        labels = (
            "Below the lowest force",
            "Above the highest force",
            "Below the lowest stress",
            "Above the highest stress",
            "Above the yield stress",
        )
        shares = zip(labels, asdict(row.rhombus_shares).values(), asdict(row.ellipse_shares).values(), strict=True)
        promised = 100 * (1 - row.scatter.levels.result) / 2
        caption = f"Of {SIMULATED_BOLTS:,} random bolts ({row.bolt.name}). The ellipse aims at {promised:.3g} %."
        rows = [[label, *(f"{100 * share:.2f} %" for share in both)] for label, *both in shares]
        return Section("Share of bolts past each limit", [Grid(["", "Rhombus", "Ellipse"], rows, caption)])

    def _draw(self, figure: Figure) -> None:
        row, (for_force, for_stress) = self.worst, figure.subplots(1, 2)
        drawn = row.scatter.simulate(row.k, row.ellipse.torque_Nm, seed=self.seed, count=400)
        rhombus = row.scatter.outline("rhombus", row.rhombus.torque_Nm)
        ellipse = row.scatter.outline("ellipse", row.ellipse.torque_Nm)
        for index, axes, label in ((1, for_force, "Axial force, kN"), (2, for_stress, "Von Mises stress, MPa")):
            axes.plot(self._torque(drawn[0]), drawn[index], ".", color="C5", markersize=2.5)
            axes.plot(self._torque(rhombus[0]), rhombus[index], "C6--", label="Rhombus")
            axes.plot(self._torque(ellipse[0]), ellipse[index], "C0", label="Ellipse")
            axes.set(xlabel=f"Torque, {self.torque_unit or 'N·m'}", ylabel=label)
        for_stress.axhline(row.bolt.yield_stress_MPa, color="C1", label="Yield")
        for_stress.axhline(
            row.ellipse.stress_max_MPa, color="C1", linestyle=":", label=f"{100 * self.utilisation:g} % of yield"
        )
        figure.legend(*for_stress.get_legend_handles_labels(), loc="outside upper center", ncols=4)


def _span(low: float, high: float) -> str:
    return f"{number(low)} to {number(high)}"


def _five_digits(cell: Any) -> Any:
    return float(f"{cell:.5g}") if isinstance(cell, float) else cell
