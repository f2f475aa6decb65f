"""`fatigue fit`: an S-N curve from a table of fatigue tests."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...analysis.errors import AnalysisError
from ...analysis.fatigue.fitting import SNFit, SNModel, fit_specimens
from ...daq.doubts import Doubt
from ...daq.errors import InputError
from ...daq.files import guarding, write_text
from ...daq.sources import ReadOptions, Sources, Table, read_source
from ..bolts import bolt_from_options
from ..fitting.saved_text import doubts_json, phrases_json
from ..result import BaseResult
from ..view import Section
from ..view.json_lines import plain, result_object
from .curve_file import FORMAT, FORMAT_VERSION, Curves, curve_json
from .specimens import Tests, read_tests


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
        from .report import curve_remarks

        doubted = [doubt.warning for doubt in self.doubts]
        return tuple(dict.fromkeys([*self.table.warnings, *self.tests.warnings, *doubted, *curve_remarks(self)]))

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """Those of the warnings that stand in the way of a pass which rests on the design curve."""
        from .report import curve_doubts

        return (*self.table.doubts, *self.tests.doubts, *curve_doubts(self))

    def curves(self) -> Curves:
        """The median and the design curve, for working out damage."""
        if self.tests.unit is None:
            raise InputError(f"The curve of {self.table.name} has no unit. Fit it again with one, such as MPa.")
        return Curves(
            name=self.table.name,
            design=self.fit.design,
            median=self.fit.median,
            tested_MPa=self.fit.tested_MPa,
            simulated=self.simulated,
            warnings=self.warnings,
            doubts=self.doubts,
            survival=self.fit.survival,
            confidence=self.fit.confidence,
        )

    def save(self, path: Path | str, *, units: str | None = None, language: str | None = None) -> None:
        """Writes the curve as JSON, for `fatigue damage` and flange studies, unless `path` names a page or table."""
        if Path(path).suffix.lower() in (".html", ".htm", ".csv", ".xlsx"):
            super().save(path, units=units, language=language)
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
            "doubts": doubts_json(self.doubts),
            "phrases": phrases_json(self.warnings, self.doubts),
        }

    def table_rows(self) -> list[dict[str, Any]]:
        """A row for each specimen, beside the amplitudes that the two curves allow for its life."""
        tests = self.tests
        columns = {
            "amplitude": tests.amplitudes,
            "cycles": tests.cycles,
            "run_out": tests.run_out,
            "median_amplitude": self.fit.median.strength_MPa(tests.cycles),
            "design_amplitude": self.fit.design.strength_MPa(tests.cycles),
        }
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        return [dict(zip(columns, row, strict=True)) | {"unit": tests.unit} for row in rows]

    def sections(self) -> list[Section]:
        """The curve for people."""
        from .report import curve_sections

        return curve_sections(self)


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

    Args:
        sources: Tables by their paths, or a DataFrame.
        stress: The column of stress or force amplitudes, if it is not found by itself.
        cycles: The column of lives, likewise.
        censored: The column that marks run-outs, likewise.
        run_out: A test that lasted this many cycles is a run-out.
        unit: The amplitudes' unit, if their heading has none.
        bolt: The bolt, such as "M20", to turn forces into stresses.
        ranges: Whether the column holds ranges, which are halved.
        where: Keeps some rows: `{"lot": "A"}` or `["lot=A"]`.
        model: "line", "limit" (a line and a fatigue limit) or "auto".
        survival: The share of specimens that outlast the design curve.
        confidence: The confidence of the design curve.
        reader: How to read files that are not understood by themselves.
    """
    from .report import finding_sentences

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
    return CurveResult(replace(fit, warnings=tuple(finding_sentences(fit, tests.unit).values())), tests, table)
