"""`fatigue fit`: an S-N curve from a table of fatigue tests."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...analysis.errors import AnalysisError
from ...analysis.fatigue.curve import SNCurve
from ...analysis.fatigue.fitting import SNFit, SNModel, fit_specimens
from ...daq.errors import InputError
from ...daq.files import guarding, write_text
from ...daq.sources import ReadOptions, Sources, Table, read_source
from ..bolts import bolt_from_options
from ..result import BaseResult
from ..view import Block, Cell, Facts, Grid, Plot, Section, Text, number
from ..view.json_lines import plain, result_object
from .curve_file import FORMAT, FORMAT_VERSION, Curves, curve_json
from .specimens import Tests, read_tests

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class CurveResult(BaseResult):
    """A fitted S-N curve, with the tests behind it."""

    fit: SNFit
    tests: Tests
    table: Table
    verdict: None = None

    @property
    def simulated(self) -> bool:
        """Whether the tests were simulated."""
        return self.table.simulated

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the reader must know."""
        return (*self.table.warnings, *self.tests.warnings, *self.fit.warnings)

    def curves(self) -> Curves:
        """The median and the design curve, for working out damage."""
        if self.tests.unit is None:
            raise InputError(f"The curve of {self.table.name} has no unit. Fit it again with one, such as MPa.")
        fit = self.fit
        return Curves(self.table.name, fit.design, fit.median, fit.tested_MPa, self.simulated, self.warnings)

    def save(self, path: Path | str) -> None:
        """Writes the curve as JSON, for `fatigue damage` and flange studies, unless `path` names a page or table."""
        if Path(path).suffix.lower() in (".html", ".htm", ".csv", ".xlsx"):
            super().save(path)
        else:
            with guarding(self.files_read):
                self._save_json(Path(path))

    def _save_json(self, path: Path) -> None:
        saved = {"format": FORMAT, "format_version": FORMAT_VERSION, **result_object(self)}
        write_text(path, json.dumps(plain(saved), indent=2, ensure_ascii=False) + "\n")

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints. Its stresses are amplitudes in `unit`."""
        fit, tests = self.fit, self.tests
        return {
            "model": fit.model,
            "unit": tests.unit,
            "n": fit.failures + fit.run_outs,
            "failures": fit.failures,
            "run_outs": fit.run_outs,
            "failures_on_line": fit.failures_on_line,
            **curve_json(fit.median),
            "slope_error": fit.slope_error,
            "log_cycles_sd": fit.log_cycles_sd,
            "log_limit_sd": fit.log_limit_sd,
            "design": {**curve_json(fit.design), "survival": fit.survival, "confidence": fit.confidence},
            "tested": fit.tested_MPa,
            "specimens": {"amplitude": tests.amplitudes, "cycles": tests.cycles, "run_out": tests.run_out},
            "files": [{"name": origin.name, "sha256": origin.checksum} for origin in self.table.origins],
        }

    def sections(self) -> list[Section]:
        """The same, for people."""
        fit, curves, unit = self.fit, (self.fit.median, self.fit.design), self._unit
        rows: list[list[Cell]] = [["log₁₀ cycles", *map(_equation, curves)]]
        if fit.model == "limit":
            rows.append([f"Fatigue limit{unit}", *(number(curve.fatigue_limit_MPa) for curve in curves)])
            rows.append(["Cycles at the knee", *(_cycles(curve.knee_cycles) for curve in curves)])
        for cycles in (1e5, 1e6, 2e6, 1e7):
            if self.tests.cycles.min() <= cycles <= self.tests.cycles.max():
                rows.append(
                    [
                        f"Amplitude S for {_cycles(cycles)} cycles{unit}",
                        *(number(float(each.strength_MPa(cycles))) for each in curves),
                    ]
                )
        low, high = map(number, fit.tested_MPa)
        facts: list[tuple[str, Cell]] = [
            ("Specimens", f"{fit.failures} broke, {fit.run_outs} ran out"),
            ("Amplitudes that broke one", f'{low} to {high}{unit[1:]}, from column "{self.tests.stress_column}"'),
            ("Slope", f"{number(fit.median.slope)}, from {fit.failures_on_line} failures"),
            ("Standard error of the slope", number(fit.slope_error, 2)),
            ("sd of log₁₀ cycles", number(fit.log_cycles_sd)),
        ]
        if fit.log_limit_sd is not None:
            facts.append(("sd of log₁₀ fatigue limit", number(fit.log_limit_sd, 3)))
        no_limit = " The curve is one straight line, with no fatigue limit." if fit.model == "line" else ""
        blocks: list[Block] = [
            Grid(["", "Median curve", "Design curve"], rows),
            Facts(facts),
            Text(
                f"With {100 * fit.confidence:g} % confidence, {100 * fit.survival:g} % of specimens outlast the design "
                f"curve within the tested stresses.{no_limit}",
                note=True,
            ),
            Plot("The tests, the median curve and the design curve.", self._draw, 3.8),
        ]
        return [Section(f"S-N curve of {self.table.name}", blocks)]

    @property
    def _unit(self) -> str:
        return f", {self.tests.unit}" if self.tests.unit else ""

    def _draw(self, figure: Figure) -> None:
        axes, tests = figure.subplots(), self.tests
        cycles = np.geomspace(tests.cycles.min() / 2, tests.cycles.max() * 3, 300)
        axes.loglog(cycles, self.fit.median.strength_MPa(cycles), "C0", label="Median")
        axes.loglog(cycles, self.fit.design.strength_MPa(cycles), "C1--", label="Design")
        axes.plot(tests.cycles[~tests.run_out], tests.amplitudes[~tests.run_out], "ko", markersize=3.5, label="Broke")
        if tests.run_out.any():
            axes.plot(
                tests.cycles[tests.run_out], tests.amplitudes[tests.run_out], "C2>", fillstyle="none", label="Ran out"
            )
        low, high = axes.get_ylim()
        if high / low < 10:
            from matplotlib.ticker import MaxNLocator, NullLocator

            axes.yaxis.set(major_locator=MaxNLocator(7), minor_locator=NullLocator())
            axes.yaxis.set_major_formatter("{x:g}")
        axes.set(xlabel="Cycles", ylabel=f"Stress amplitude{self._unit}")
        axes.legend(loc="upper right")


def _equation(curve: SNCurve) -> str:
    return f"{curve.intercept:.4f} − {curve.slope:.4f}·log₁₀ S"


def _cycles(cycles: float | None) -> str:
    return "–" if cycles is None else f"{cycles:.3g}".replace("e+0", "e").replace("e+", "e")


@guarding()
def fit_sn_curve(
    sources: Sources,
    *,
    stress: str | None = None,
    cycles: str | None = None,
    censored: str | None = None,
    run_out: float | None = None,
    unit: str | None = None,
    bolt: str | None = None,
    ranges: bool = False,
    where: Mapping[str, Any] | Iterable[str] | None = None,
    model: SNModel = "auto",
    survival: float = 0.95,
    confidence: float = 0.95,
    reader: ReadOptions | None = None,
) -> CurveResult:
    """Fits an S-N curve and a lower design curve to a table with a row for each specimen.

    `stress`, `cycles` and `censored` name columns that are not found by themselves. A test that reached `run_out`
    cycles is a run-out. `bolt` turns forces into stresses, and with `ranges` the stresses are halved.
    """
    table = read_source(sources, reader).where(where or ())
    tests = read_tests(
        table,
        stress=stress,
        cycles=cycles,
        censored=censored,
        run_out=run_out,
        unit=unit,
        bolt=bolt_from_options(bolt),
        ranges=ranges,
    )
    try:
        fit = fit_specimens(
            tests.amplitudes, tests.cycles, tests.run_out, model=model, survival=survival, confidence=confidence
        )
    except AnalysisError as error:
        raise InputError(f"{table.name}: {error}") from None
    return CurveResult(fit, tests, table)
