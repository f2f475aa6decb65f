"""The sample behind an input, from a saved fit or from data. The readers load slowly, so they load only when used."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...analysis.bolts import Bolt
from ...analysis.stats.sample import Sample
from ...daq.doubts import Doubt
from ...daq.errors import InputError
from ...daq.files import note_read
from ...daq.quantities import QUANTITIES
from ...daq.units import is_unit_of, to_stored
from ..view.wording import fill
from .keys import SOURCE_KEYS, InputKeys, is_in_memory, path_in
from .report import other_name_doubt, source_text

if TYPE_CHECKING:
    from ...daq.tables.table import Table
    from ..fitting.fitting import Fit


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
    joints: tuple[str, ...] = ()
    hiding_joints: str | None = None
    """The column of `by`, if its groups took the place of the joints."""
    lots: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    sensor_errors: Mapping[str, float] = field(default_factory=dict)
    assumed_bolt: str | None = None
    """The study's bolt size, where a coefficient was worked out for it because the data name none."""


def read_fit(given: Any, quantity: str, folder: Path) -> Evidence:
    """The evidence of a fit, given as a path or as a result. It must be of this quantity."""
    from ..fitting.fitting import Fit
    from ..fitting.saved import load_fit

    if isinstance(given, Fit):
        fit, called, name = given, "this", given.measurements.name
        note_read(*fit.files_read)
    elif isinstance(given, str | Path):
        fit = load_fit(path_in(folder, given))
        called = str(given)
        name = fill("{file}, a fit of {source}", file=Path(given).name, source=fit.measurements.name)
    else:
        raise InputError("this takes the path of a saved fit, in quotes, or from Python the result of `fit`.")
    if fit.quantity != quantity:
        raise InputError(f"{called} is a fit of {_wrong_quantity(fit, quantity)}")
    return _evidence(fit, name)


def read_data(keys: InputKeys, quantity: str, folder: Path, bolt: Bolt | None) -> Evidence:
    """The evidence of `data = …`. The study's `bolt` serves only where the data name none."""
    from ...analysis.stats.candidates import first_choice, fit_candidates
    from ..fitting.derived import MissingBoltError
    from ..fitting.fitting import Fit
    from ..fitting.measurements import read_measurements

    source = _source(keys, quantity, folder)
    options = {name: getattr(keys, name) for name in SOURCE_KEYS}
    assumed_bolt = None
    try:
        measurements = read_measurements(source, quantity=quantity, **options)
    except MissingBoltError:
        if bolt is None:
            raise
        options["bolt"], assumed_bolt = bolt, bolt.size
        measurements = read_measurements(source, quantity=quantity, **options)
    family = keys.family or "normal"
    if not keys.family and keys.cov is None:
        candidates, _ = fit_candidates(measurements.sample, tested=["normal"])
        family = first_choice(candidates, measurements.sample)
    return replace(_evidence(Fit(measurements, family), measurements.name), assumed_bolt=assumed_bolt)


def series_doubts(values: Any, quantity: str, unit: str | None) -> tuple[Doubt, ...]:
    """A doubt if listed values are a Series whose name speaks against them, as a wrong column of a frame would."""
    name = getattr(values, "name", None)
    if not isinstance(name, str):
        return ()
    from ...daq.tables.meaning.quantities import named_quantity
    from ...daq.tables.names import split_heading
    from ..fitting.derived import COEFFICIENTS

    words, named_unit = split_heading(name)
    kind, named = QUANTITIES[quantity].kind, named_quantity(words, named_unit)
    is_other_quantity = quantity in COEFFICIENTS and named in COEFFICIENTS and named != quantity
    if (quantity, named) == ("slip_coefficient", "friction"):  # Many call the one by the other's name.
        is_other_quantity = False
    scales = {to_stored(1.0, each, kind) for each in (unit, named_unit) if each and is_unit_of(each, kind)}
    if is_other_quantity or len(scales) > 1:
        return (other_name_doubt(name),)
    return ()


def _source(keys: InputKeys, quantity: str, folder: Path) -> Table | Sample:
    from ..fitting.measurements import read_table

    if isinstance(keys.data, Sample):
        return keys.data
    sources = keys.sources(folder)
    try:
        return read_table(sources, keys.read_options(), quantity, keys.column, keys.unit)
    except InputError as error:
        if not is_in_memory(sources) and sources[0].suffix.lower() == ".json" and sources[0].is_file():
            raise InputError(f"{error} If it is a saved fit, write fit in place of data.") from None
        raise


def _wrong_quantity(fit: Fit, quantity: str) -> str:
    cure = f"Fit the right data with --quantity {quantity} (`quantity`)."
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
        sample=fit.sample,
        source=source_text(name, read),
        files=tuple((each.path, each.sha256) for each in read.sources),
        warnings=(*read.remarks, *findings),
        simulated=fit.simulated,
        stated_family=fit.family if fit.family_stated else None,
        first_family=fit.family,
        known_cov=fit.known_cov,
        bolt_sizes=read.bolt_sizes,
        joints=read.joints,
        hiding_joints=read.by if read.hides_joints else None,
        lots=read.lots,
        doubts=read.doubts,
        sensor_errors=read.sensor_errors,
    )
