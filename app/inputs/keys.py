"""The keys of a random input's table, and which of them go together."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ...analysis.reliability.calibration_error import LARGEST_UNCERTAINTY
from ...analysis.stats.families import family_named
from ...analysis.stats.sample import Sample
from ...daq.settings import Model, Ratio
from ...daq.tables.keys import ReaderKeys

FORMS = ("value", "mean", "values", "fit", "data")
_SHARED = ("family", "cov", "correlation", "prior", "uncertainty")
SOURCE_KEYS = (
    *("column", "unit", "where", "by", "specimen", "censored", "count"),
    *("bolt", "diameter", "faying_surfaces", "bolt_count"),
)
"""The options of `fit` that may stand beside `data`."""
_TAKES = {
    "value": ("uncertainty",),
    "mean": (*_SHARED, "sd", "n"),
    "values": (*_SHARED, "unit"),
    "fit": _SHARED,
    "data": (*_SHARED, *SOURCE_KEYS, *ReaderKeys.model_fields),
}


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a number. Correct it.")
    return value


def _plausible_cov(cov: float) -> float:
    if cov > 2:
        raise ValueError(f"{cov:g} means a scatter of {cov * 100:g} %. If {cov:g} % is meant, write {cov / 100:g}.")
    return cov


def _plausible_uncertainty(share: float) -> float:
    if share > LARGEST_UNCERTAINTY:
        raise ValueError(
            f"this is an uncertainty of {100 * share:g} %, and at most {100 * LARGEST_UNCERTAINTY:g} % can be allowed "
            'for. Write a per cent in quotes, as in uncertainty = "5 %".'
        )
    return share


def _conditions(where: Any) -> Any:
    if not (isinstance(where, Mapping) or all(isinstance(each, str) for each in _listed(where))):
        raise ValueError(f'{where} is not a condition. Name a column and its value, as in where = {{ lot = "A" }}.')
    return where


Count = Annotated[int, BeforeValidator(_not_boolean)]
"""A whole number. TOML's `true` is not taken for 1."""
Cov = Annotated[Ratio, Field(ge=0), AfterValidator(_plausible_cov)]
Uncertainty = Annotated[Ratio, Field(ge=0), AfterValidator(_plausible_uncertainty)]
"""A relative expanded uncertainty (k = 2), such as "5 %"."""


class PriorKeys(Model):
    """What the lab already knows of an input's scatter: a cov and its worth, or the fits of earlier campaigns."""

    cov: Annotated[Cov, Field(gt=0)] | None = None
    degrees_of_freedom: Annotated[float, BeforeValidator(_not_boolean), Field(ge=1)] | None = None
    fits: Annotated[list[Any], BeforeValidator(lambda fits: _listed(fits)), Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.model_fields_set not in ({"fits"}, {"cov", "degrees_of_freedom"}) or not (self.fits or self.cov):
            raise ValueError(
                "a prior takes one of two forms: prior = { cov = 0.08, degrees_of_freedom = 10 }, or "
                'prior = { fits = ["2025.json", "2026.json"] }.'
            )
        return self


class InputKeys(ReaderKeys):
    """A random input as it is written. Its numbers are read later, since their unit depends on its quantity."""

    value: Any = None
    mean: Any = None
    values: Any = None
    fit: Any = None
    data: Any = None

    family: Annotated[str, AfterValidator(lambda name: family_named(name).name)] | None = None
    cov: Cov | None = None
    sd: Any = None
    n: Annotated[Count, Field(ge=1)] | None = None
    correlation: Annotated[Ratio, Field(ge=0, le=1)] | None = None
    prior: PriorKeys | None = None
    uncertainty: Uncertainty | None = None

    column: str | None = None
    unit: str | None = None
    where: Annotated[Any, AfterValidator(_conditions)] = None
    by: str | None = None
    specimen: str | None = None
    censored: str | None = None
    count: str | None = None
    bolt: str | None = None
    diameter: str | None = None
    faying_surfaces: Annotated[Count, Field(ge=1)] | None = None
    bolt_count: Annotated[Count, Field(ge=1)] | None = None

    @property
    def form(self) -> str:
        """Which of `FORMS` this input takes."""
        return next(form for form in FORMS if getattr(self, form) is not None)

    def sources(self, folder: Path) -> Any:
        """The paths under `data`, which are relative to `folder`, or the data themselves if Python gave those."""
        if is_in_memory(self.data):
            return self.data
        return [path_in(folder, each) for each in _listed(self.data)]

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        given = [key for key in type(self).model_fields if getattr(self, key) is not None]
        forms = [form for form in FORMS if form in given]
        if len(forms) != 1:
            found = f"it has both {forms[0]} and {forms[1]}" if forms else "it has no value"
            raise ValueError(f"{found}. Give one of: value, mean (with cov or sd), values, fit, data.")
        if extra := [key for key in given if key not in (self.form, *_TAKES[self.form])]:
            cure = "Remove it."
            if extra[0] == "sd" and self.form != "value":
                cure = "Give a known scatter as cov."
            raise ValueError(f"{extra[0]} has no meaning beside {self.form}. {cure}")
        if self.form == "mean" and (self.cov is None) == (self.sd is None):
            raise ValueError("a mean needs either cov or sd. For an input with no scatter, write value instead.")
        if self.n == 1:
            raise ValueError(
                "n = 1, but one test says nothing about scatter. If the scatter is known from elsewhere, give the "
                "test as values = [...], with that cov beside it."
            )
        if self.form not in ("mean", "value") and self.cov == 0:
            raise ValueError("a known cov must be above zero. For an input with no scatter, write value instead.")
        if self.prior and self.form == "mean" and self.n is None:
            raise ValueError("a prior adds to tests, and this scatter is stated as exact. Add n, or remove prior.")
        if self.prior and self.form != "mean" and self.cov is not None:
            raise ValueError("a known cov leaves nothing for a prior to add. Remove cov or prior.")
        if self.form == "data" and not is_in_memory(self.data):
            paths = _listed(self.data)
            if not paths or not all(isinstance(each, str | Path) for each in paths):
                raise ValueError("data takes a path in quotes, or a list of paths. Numbers go under values.")
        return self


def path_in(folder: Path, written: str | Path) -> Path:
    """A path as a study gives it. Windows' backslashes work everywhere."""
    return folder / str(written).replace("\\", "/")


def is_in_memory(data: Any) -> bool:
    """Whether these are data that Python holds: a DataFrame, a Series, an array or a `Sample`."""
    return isinstance(data, Sample) or getattr(data, "ndim", 0) > 0


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]
