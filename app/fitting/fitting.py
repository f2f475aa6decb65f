"""A fit: measurements, the families fitted to them, and what follows from those."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...analysis.errors import AnalysisError
from ...analysis.stats.candidates import Candidate, first_choice, fit_candidates
from ...analysis.stats.distribution import Distribution
from ...analysis.stats.factors import check_shares
from ...analysis.stats.families import family_named
from ...analysis.stats.likelihood import fit_family, point_estimate
from ...analysis.stats.sample import Labels, Sample
from ...analysis.stats.screening import Screening, screen
from ...daq.errors import InputError
from ...daq.files import guarding
from ...daq.sources import Sources
from ...daq.tables.options import ReadOptions
from ...daq.tables.table import Table
from ..result import BaseResult
from ..view import Section
from .measurements import Conditions, Measurements, read_measurements

if TYPE_CHECKING:
    from ...analysis.bolts import Bolt
    from ...analysis.stats.groups import Comparison
    from ...analysis.stats.limits import Limits


@dataclass(frozen=True, eq=False, repr=False)
class Fit(BaseResult):
    """The result of `fit` and of `load_fit`. Each figure is worked out from the sample when it is first asked for."""

    measurements: Measurements
    family: str
    family_stated: bool = False
    """Whether the user named the family. If not, it is only the one to show first."""
    coverage: float = 0.90
    confidence: float = 0.95
    known_cov: float | None = None
    fitted: tuple[dict[str, Candidate], dict[str, str]] | None = field(default=None, kw_only=True)
    """What `fit_candidates` gives for the sample, if that is at hand already."""

    @property
    def sample(self) -> Sample:
        """The values that were fitted, in `unit`."""
        return self.measurements.sample

    @property
    def quantity(self) -> str | None:
        """One of boltrig's quantities, or None for any other column."""
        return self.measurements.quantity

    @property
    def unit(self) -> str:
        """The unit of every figure; empty for a pure number."""
        return self.measurements.unit

    @property
    def n(self) -> int:
        """The number of values."""
        return self.sample.n

    @property
    def mean(self) -> float:
        """The sample's mean. Censored values bias it, and then `distribution` has the estimate."""
        return self.sample.mean

    @property
    def sd(self) -> float:
        """The sample's n − 1 standard deviation."""
        return self.sample.sd

    @cached_property
    def distribution(self) -> Distribution:
        """The fitted member of `family`. Its `to_scipy()` gives a frozen scipy distribution."""
        return point_estimate(self.family, self.sample)

    @cached_property
    def _fitted(self) -> tuple[dict[str, Candidate], dict[str, str]]:
        return self.fitted or fit_candidates(self.sample)

    @property
    def candidates(self) -> dict[str, Candidate]:
        """Each family that can be fitted, with its likelihood and its test."""
        return self._fitted[0]

    @property
    def not_fitted(self) -> dict[str, str]:
        """Each other family, with the reason."""
        return self._fitted[1]

    @cached_property
    def limits(self) -> dict[str, Limits]:
        """Intervals and limits under each candidate. It is empty if all values come from one specimen."""
        found = self.shown_limits | self._limits_under(self.candidates.keys() - self.shown_limits.keys())
        return {name: found[name] for name in self.candidates if name in found}

    @cached_property
    def shown_limits(self) -> dict[str, Limits]:
        """The part of `limits` that is shown first: that of `family`, and that of the normal."""
        return self._limits_under(name for name in dict.fromkeys((self.family, "normal")) if name in self.candidates)

    @cached_property
    def widest_limits(self) -> Limits | None:
        """The tolerance limits that hold under every family that the data allow, if they allow several."""
        from ...analysis.stats.limits import widest_limits

        allowed = [name for name, candidate in self.candidates.items() if candidate.allowed]
        found = [limits for name, limits in self.shown_limits.items() if name in allowed]
        found += self._limits_under((name for name in allowed if name not in self.shown_limits), en_1990=False).values()
        if len(found) < 2:
            return None
        return replace(widest_limits(found), characteristic=None, design=None)

    def _limits_under(self, families: Iterable[str], *, en_1990: bool = True) -> dict[str, Limits]:
        from ...analysis.stats.limits import limits

        found = {}
        for name in families:
            with suppress(AnalysisError):
                found[name] = limits(
                    name,
                    self.sample,
                    coverage=self.coverage,
                    confidence=self.confidence,
                    known_cov=self.known_cov if name in ("normal", "lognormal") else None,
                    en_1990=en_1990,
                )
        return found

    @cached_property
    def groups(self) -> Comparison | None:
        """The groups of `by`, the variance between them, and whether they differ."""
        return self._compared(self.sample, self.sample.groups)

    @cached_property
    def specimens(self) -> Comparison | None:
        """The same for the specimens."""
        sample = self.sample
        return self._compared(replace(sample, groups=None, specimens=None, lots=None), sample.specimens)

    def _compared(self, sample: Sample, labels: Labels | None) -> Comparison | None:
        if labels is None:
            return None
        from ...analysis.stats.groups import compare_groups

        return compare_groups(sample, labels, self.family)

    @cached_property
    def screening(self) -> Screening:
        """Outliers, drift, two humps and a coarse display."""
        return screen(self.sample)

    @property
    def simulated(self) -> bool:
        """Whether any value came from a simulator."""
        return self.measurements.simulated

    @property
    def verdict(self) -> None:
        """A fit judges nothing."""

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """The sources' warnings, and then the fit's own."""
        from .findings import findings

        return (*self.measurements.warnings, *findings(self))

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints and a saved fit holds."""
        from .saved import fit_object

        return fit_object(self)

    def table_rows(self) -> list[dict[str, Any]]:
        """A row for each family, with its parameters, its test and its limits."""
        from .saved import family_rows

        return family_rows(self)

    def _save_json(self, path: Path) -> None:
        from .saved import save_fit

        save_fit(self, path)

    def sections(self) -> list[Section]:
        """The fit for people."""
        from .report import fit_sections

        return fit_sections(self)


@guarding()
def fit(
    sources: Sources | Table | Sample,
    *,
    quantity: str | None = None,
    column: str | None = None,
    unit: str | None = None,
    bolt: str | Bolt | None = None,
    diameter: str | None = None,
    faying_surfaces: int | None = None,
    bolt_count: int | None = None,
    where: Conditions | None = None,
    by: str | None = None,
    specimen: str | None = None,
    censored: str | None = None,
    count: str | None = None,
    family: str | None = None,
    coverage: float = 0.90,
    confidence: float = 0.95,
    known_cov: float | None = None,
    reader: ReadOptions | None = None,
) -> Fit:
    """Fits the normal, lognormal, Weibull, gamma and Gumbel families to measured values, and says how sure that is.

    Args:
        sources: Runs, folders or tables by their paths; a DataFrame; a Series, an array or a list; or a `Sample`.
        quantity: What to fit, such as "axial_force". A coefficient that has no column is worked out from the others.
        column: The column to fit, whatever it holds.
        unit: The unit of values that state none, such as "kN".
        bolt: The bolt, such as "M20", to work out K or friction.
        diameter: Its diameter, such as "0.375 in", which is enough for K.
        faying_surfaces: Their number, to work out a slip coefficient.
        bolt_count: The number of bolts that hold the slip load, likewise.
        where: Keeps some rows: `{"lot": "A"}` or `["lot=A"]`.
        by: The column of groups. Joints and lots are found without being named; "none" prevents that.
        specimen: The column that says which rows are repeats on one bolt.
        censored: The column that marks lower limits. Run-outs are found by themselves; "none" prevents that.
        count: The column that says how many measurements a row stands for. One headed "count" is found likewise.
        family: The family to show first, and the only one that a study will use.
        coverage: The share of the population that the tolerance limits hold.
        confidence: The confidence of limits and intervals.
        known_cov: A coefficient of variation known beforehand, for the values of EN 1990 and for studies.
        reader: How to read files that are not understood by themselves.
    """
    from ...analysis.stats.limits import limits

    check_shares(coverage, confidence)
    stated = None if family is None else family_named(family).name
    measurements = read_measurements(
        sources,
        quantity=quantity,
        column=column,
        unit=unit,
        bolt=bolt,
        diameter=diameter,
        faying_surfaces=faying_surfaces,
        bolt_count=bolt_count,
        where=where,
        by=by,
        specimen=specimen,
        censored=censored,
        count=count,
        reader=reader,
    )
    sample = measurements.sample
    try:
        fitted = fit_candidates(sample)
        chosen = fit_family(stated or first_choice(fitted[0], sample), sample).family
        if known_cov is not None:
            limits(chosen, sample, known_cov=known_cov)  # refuses a scatter that this family or sample cannot take
    except AnalysisError as error:
        raise InputError(f'{measurements.name}, column "{measurements.column}": {error}') from None
    return Fit(
        measurements,
        chosen,
        family_stated=stated is not None,
        coverage=coverage,
        confidence=confidence,
        known_cov=known_cov,
        fitted=fitted,
    )
