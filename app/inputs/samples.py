"""The sample behind an input, from a saved fit or from data. The readers load slowly, so they load only when used."""

from __future__ import annotations

import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...analysis.bolts import Bolt
from ...analysis.stats.sample import Sample
from ...daq.errors import InputError
from ...daq.quantities import QUANTITIES
from .keys import SOURCE_KEYS, InputKeys

if TYPE_CHECKING:
    from ..fitting.fitting import Fit
    from ..fitting.measurements import Measurements

_FROM_TORQUE = ("torque_coefficient", "friction", "thread_friction", "bearing_friction")


@dataclass(frozen=True, eq=False)
class Evidence:
    """A sample in its quantity's stored unit, or None for a stated input, and what must travel with it."""

    sample: Sample | None
    source: str
    files: tuple[tuple[str, str], ...] = ()
    warnings: tuple[str, ...] = ()
    simulated: bool = False
    stated_family: str | None = None
    first_family: str | None = None
    """The family that `fit` shows first."""
    known_cov: float | None = None
    bolt_sizes: tuple[str, ...] = ()


def is_fit(value: Any) -> bool:
    """Whether this is the result of `fit`. If that module is not loaded, nothing is."""
    fitting = sys.modules.get(f"{__name__.rsplit('.', 2)[0]}.fitting.fitting")
    return fitting is not None and isinstance(value, fitting.Fit)


def read_fit(keys: InputKeys, quantity: str, folder: Path) -> Evidence:
    """The evidence of `fit = …`, which is a path or a fit's result. It must be of this quantity."""
    from ..fitting.saved import load_fit

    if not (is_fit(keys.fit) or isinstance(keys.fit, str | Path)):
        raise InputError("this takes the path of a saved fit, in quotes.")
    fit: Fit = keys.fit if is_fit(keys.fit) else load_fit(folder / str(keys.fit).replace("\\", "/"))
    if fit.quantity != quantity:
        name = "this" if is_fit(keys.fit) else keys.fit
        raise InputError(f"{name} is a fit of {_wrong_quantity(fit, quantity)}")
    name = fit.measurements.name
    return _evidence(fit, name if is_fit(keys.fit) else f"{Path(keys.fit).name}, a fit of {name}")


def read_data(keys: InputKeys, quantity: str, folder: Path, bolt: Bolt | None) -> Evidence:
    """The evidence of `data = …`. The study's `bolt` serves only where the data name none."""
    from ...analysis.stats.candidates import first_choice, fit_candidates
    from ...daq.sources import read_source
    from ..fitting.fitting import Fit
    from ..fitting.measurements import read_measurements

    paths = keys.sources(folder)
    options = {name: getattr(keys, name) for name in SOURCE_KEYS}
    try:
        table = read_source(paths, keys.read_options())
    except InputError as error:
        if paths[0].suffix.lower() == ".json" and paths[0].is_file():
            raise InputError(f"{error} If it is a saved fit, write fit in place of data.") from None
        raise
    try:
        measurements = read_measurements(table, quantity=quantity, **options)
    except InputError:
        if bolt is None or quantity not in _FROM_TORQUE or keys.bolt or keys.diameter:
            raise
        options["bolt"] = bolt
        measurements = read_measurements(table, quantity=quantity, **options)
        note = (
            f"The data name no bolt, so the values are worked out for the study's {bolt.size}. If they were measured "
            'on another size, add bolt = "…" or diameter = "…" beside data.'
        )
        measurements = replace(measurements, warnings=(note, *measurements.warnings))
    family = keys.family or "normal"
    if not keys.family and keys.cov is None:
        family = first_choice(fit_candidates(measurements.sample)[0], measurements.sample)
    return _evidence(Fit(measurements, family), measurements.name)


def _wrong_quantity(fit: Fit, quantity: str) -> str:
    cure = f"Fit the right data with --quantity {quantity}."
    if fit.quantity is None:
        return f'the column "{fit.measurements.column}", whose quantity is not known. {cure}'
    found = f"{fit.quantity}, and this input needs {quantity}."
    if quantity == "slip_coefficient" and "friction" in fit.quantity:
        found += " There are two μ: friction acts in the thread and under the nut, a slip coefficient between plates."
    return f"{found} {cure}"


def _evidence(fit: Fit, name: str) -> Evidence:
    from ..fitting.findings import screening_findings

    read = fit.measurements
    # A known cov allows a single value, or equal ones, which cannot be screened.
    findings = tuple(screening_findings(fit)) if fit.sample.sd > 0 else ()
    return Evidence(
        fit.sample,
        ", ".join([name, *_choices(read)]),
        tuple((each.path, each.sha256) for each in read.sources),
        (*read.warnings, *findings),
        fit.simulated,
        fit.family if fit.family_stated else None,
        fit.family,
        fit.known_cov,
        read.bolt_sizes,
    )


def _choices(read: Measurements) -> list[str]:
    named = read.quantity is not None and read.column not in (read.quantity, QUANTITIES[read.quantity].column)
    return [
        *([f'column "{read.column}"'] if named else []),
        *(f"where {each}" for each in read.where),
        *([f"by {read.by}"] if read.by else []),
        *([f"repeats on each {read.specimen}"] if read.specimen else []),
        *([f"{read.sample.n_censored} censored"] if read.sample.n_censored else []),
    ]
