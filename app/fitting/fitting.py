"""A fit: measurements, the families fitted to them, and what follows from those."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ...analysis.errors import AnalysisError
from ...analysis.stats.candidates import Candidate, first_choice, fit_candidates
from ...analysis.stats.distribution import Distribution
from ...analysis.stats.factors import check_shares
from ...analysis.stats.families import family_named
from ...analysis.stats.groups import Comparison, compare_groups
from ...analysis.stats.likelihood import fit_family, point_estimate
from ...analysis.stats.limits import Limits, limits
from ...analysis.stats.sample import Sample
from ...analysis.stats.screening import Screening, screen
from ...daq.errors import InputError
from ...daq.files import guarding
from ...daq.sources import Sources
from ...daq.tables.options import ReadOptions
from ...daq.tables.table import Table
from ..result import BaseResult
from ..view import Section
from .measurements import Conditions, Measurements, read_measurements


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
        """The sample's mean. With censored values it is too low, and `distribution` has the estimate."""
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
        return fit_candidates(self.sample)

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
        found = {}
        for name in self.candidates:
            known_cov = self.known_cov if name in ("normal", "lognormal") else None
            with suppress(AnalysisError):
                found[name] = limits(
                    name, self.sample, coverage=self.coverage, confidence=self.confidence, known_cov=known_cov
                )
        return found

    @cached_property
    def groups(self) -> Comparison | None:
        """The groups of `by`, the variance between them, and whether they differ."""
        return None if self.sample.groups is None else compare_groups(self.sample, self.sample.groups, self.family)

    @cached_property
    def specimens(self) -> Comparison | None:
        """The same for the specimens."""
        labels, sample = self.sample.specimens, self.sample
        if labels is None:
            return None
        return compare_groups(Sample(sample.values, sample.counts, sample.censored), labels, self.family)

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

    def _save_json(self, path: Path) -> None:
        from .saved import save_fit

        save_fit(self, path)

    def sections(self) -> list[Section]:
        """The fit for people."""
        from .sections import fit_sections

        return fit_sections(self)


@guarding()
def fit(
    sources: Sources | Table,
    *,
    quantity: str | None = None,
    column: str | None = None,
    unit: str | None = None,
    bolt: str | None = None,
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
    """Fits the normal, lognormal, Weibull, gamma and Gumbel families to values from runs or tables.

    `quantity` or `column` chooses the values, and `unit` is for a column that states none. Where the source has no
    column of a coefficient, K and friction are derived with `bolt` or `diameter`, and the slip coefficient with
    `faying_surfaces` and `bolt_count`. `where` keeps some rows: `{"lot": "A"}` or `["lot=A"]`.

    `by`, `specimen`, `censored` and `count` name the columns that hold each row's group, its specimen, whether it is
    only a lower limit, and how many measurements it stands for. Joints, run-outs and a column headed "count" are
    found without being named; "none" prevents that.

    `family` is the one to show first. `coverage` and `confidence` are those of the tolerance limits. `known_cov` is
    a coefficient of variation known beforehand, for the values of EN 1990.
    """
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
    result = Fit(measurements, chosen, stated is not None, coverage, confidence, known_cov)
    vars(result)["_fitted"] = fitted  # spares the cached property the same work
    return result
