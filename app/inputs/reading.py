"""A study's random inputs: a value, a stated distribution, listed values, a saved fit or data."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from numbers import Real
from pathlib import Path
from typing import Any

from ...analysis.bolts import Bolt
from ...analysis.errors import AnalysisError
from ...analysis.reliability.calibration_error import total_uncertainty
from ...analysis.reliability.variables import Variable, open_families
from ...analysis.stats.distribution import Distribution, is_scipy_distribution
from ...analysis.stats.prior import Prior
from ...analysis.stats.sample import Sample
from ...analysis.stats.selection import TAIL_FAMILIES, allowed_families, shows_shape
from ...analysis.stats.ties import piled_at_ends
from ...analysis.verdicts import Assumption, Reason
from ...daq.errors import InputError
from ...daq.quantities import QUANTITIES
from ...daq.settings import validate
from ...daq.units import parse_value, split_value
from ..fitting.wording import quantity_label
from ..result import BaseResult
from ..view.wording import fill, joined
from .keys import FORMS, InputKeys, is_in_memory
from .priors import read_prior
from .report import assumption, dropped_prior_warning, reason
from .samples import Evidence, read_data, read_fit, series_doubts
from .uncertainty import uncertainty_assumptions, with_stated

# A mean above these is most likely a slip of the pen, or another quantity.
_LARGEST_USUAL = {"slip_coefficient": 1.2, "torque_coefficient": 0.8, "friction": 0.6}
_LARGEST_POSSIBLE = 2.0
# About the preload of an M100 of grade 10.9. Forces in N, kgf or lbf that are taken for kN lie above it.
_LARGEST_BOLT_FORCE_KN = 5000
# Three equal values at one end arise by chance in up to 2 % of small, rounded samples.
_FEWEST_AT_A_LIMIT = 4
_STATED = fill("stated")
# A high load does harm, and so does a high K, which leaves too little force. The Gumbel has the long upper tail.
_HARMFUL_WHEN_HIGH = ("load", "torque_coefficient", "friction")


@dataclass(frozen=True, eq=False)
class Input:
    """A random input, in its quantity's stored unit, and where it came from."""

    quantity: str
    variable: Variable
    source: str = _STATED
    files: tuple[tuple[str, str], ...] = ()
    """The name and SHA-256 of each file behind it."""
    warnings: tuple[str, ...] = ()
    """Remarks that are neither reasons nor assumptions."""
    simulated: bool = False
    bolt_sizes: tuple[str, ...] = ()
    """The bolts on which it was measured, where the data say."""
    reasons: tuple[Reason, ...] = ()
    """What stands in the way of a pass that rests on it, in words."""
    assumptions: tuple[Assumption, ...] = ()
    """What was stated about it and not measured, in words."""
    joints: tuple[str, ...] = ()
    """The joints on which it was measured, where the data say."""

    @property
    def label(self) -> str:
        """The quantity's name for people."""
        return quantity_label(self.quantity)

    @property
    def unit(self) -> str:
        """The unit of its figures."""
        return QUANTITIES[self.quantity].unit

    def to_json(self) -> dict[str, Any]:
        """The figures that the study calculates with."""
        variable = self.variable
        return {
            "unit": self.unit,
            "family": variable.best.family,
            "families": list(variable.families),
            "n": variable.n,
            "mean": variable.mean,
            "sd": variable.sd,
            "cov": variable.cov,
            "scatter_known": variable.sample is None or variable.known_cov is not None,
            "prior": variable.prior and asdict(variable.prior),
            "uncertainty": total_uncertainty(variable.sensor_errors),
            "source": self.source,
            "files": [{"name": name, "sha256": digest} for name, digest in self.files],
        }


def read_input(table: Any, quantity: str, path: Path, *, bolt: Bolt | None = None, correlated: bool = False) -> Input:
    """Reads the table `[quantity]` of the study at `path`.

    `bolt` lets K and friction be derived from data that name no size. Only a `correlated` input takes `correlation`.
    From Python, `table` may also be a fit's result, a DataFrame, a path, a distribution, values or a single value.
    """
    if table is None:
        raise InputError(
            f"{path}, {quantity}: this table is missing. Add [{quantity}] with a value, mean, fit or data."
        )
    place = f"{path}, {quantity}"
    with _at(place):
        table = _as_table(table, quantity)
    keys = validate(InputKeys, table, path, quantity)
    if keys.correlation is not None and not correlated:
        raise InputError(f"{place}.correlation: this key has no meaning here. Remove it.")
    evidence = _evidence(keys, quantity, path, bolt)
    remarks = list(evidence.warnings)
    campaigns: list[Evidence] = []
    if evidence.sample is None:
        variable = _stated(keys, quantity, place)
    else:
        with _at(f"{place}.{keys.form}"):
            variable = _measured(evidence, keys, quantity)
    if keys.prior and evidence.sample is not None:
        with _at(f"{place}.prior"):
            prior, campaigns = read_prior(keys.prior, evidence.sample, quantity, path.parent)
            variable = variable.with_prior(prior)
        if variable.prior is None:
            remarks.append(dropped_prior_warning(prior.cov, Prior.of_sample(evidence.sample).cov))
            campaigns = []
    with _at(place):
        variable = variable.with_uncertainty(with_stated(evidence.sensor_errors, keys.uncertainty, quantity))
    if quantity in _LARGEST_USUAL and variable.mean > _LARGEST_POSSIBLE:
        cause = f"{variable.mean:g} is too high for this coefficient. If it is a per cent, divide it by 100."
        raise InputError.at_keys(path, (quantity, cause))
    needs_correlation = correlated and keys.correlation is None
    label, rests_on = quantity_label(quantity), [evidence, *campaigns]
    doubted = [
        Reason(doubt.code, joined([label, doubt.sentence], ": "), doubt.cure, {"quantity": quantity})
        for each in rests_on
        for doubt in each.doubts
    ]
    return Input(
        quantity=quantity,
        variable=variable,
        source=evidence.source,
        files=tuple(file for each in rests_on for file in each.files),
        warnings=tuple(joined([label, remark], ": ") for remark in remarks),
        simulated=any(each.simulated for each in rests_on),
        bolt_sizes=evidence.bolt_sizes,
        reasons=(*doubted, *_reasons(variable, quantity), *_hidden_joints(evidence, quantity, needs_correlation)),
        assumptions=tuple(_assumptions(variable, evidence, keys, quantity)),
        joints=evidence.joints,
    )


@contextmanager
def _at(place: str) -> Iterator[None]:
    """Puts the place in the study before an error."""
    try:
        yield
    except (AnalysisError, InputError) as error:
        raise InputError(f"{place}: {error}") from None


def _as_table(given: Any, quantity: str) -> Any:
    """What Python gave for an input, as the keys that a study file would have."""
    unit = QUANTITIES[quantity].unit
    if isinstance(given, Mapping):
        return _with_python_forms(dict(given))
    if isinstance(given, BaseResult):
        return {"fit": given}
    if isinstance(given, Path):
        return {"fit" if given.suffix.lower() == ".json" else "data": given}
    if is_scipy_distribution(given):
        given = Distribution.from_scipy(given)
    if isinstance(given, Distribution):
        return {"family": given.family, "mean": f"{float(given.mean)!r} {unit}", "sd": f"{float(given.sd)!r} {unit}"}
    # The name of a Series may hold its unit, as in "axial_force_kN".
    is_named = is_in_memory(given) and isinstance(getattr(given, "name", None), str)
    is_named_numbers = bool(unit) and is_named and given.dtype.kind in "fi"
    if is_named_numbers or (is_in_memory(given) and not _is_list(given)):
        return {"data": given}
    return {"values" if _is_list(given) else "value": given}


def _with_python_forms(table: dict[str, Any]) -> dict[str, Any]:
    """Python's objects say themselves which form they are, whichever key they stand under."""
    written = [key for key in FORMS if table.get(key) is not None]
    if len(written) == 1 and written[0] != "mean":
        key, given = written[0], table[written[0]]
        is_numbers = _is_list(given) and len(given) > 0 and all(isinstance(each, Real) for each in given)
        form = key
        if isinstance(given, BaseResult):
            form = "fit"
        elif is_in_memory(given) and (key != "values" or not _is_list(given)):
            form = "data"
        elif is_numbers and not is_in_memory(given):
            form = "values"
        table[form] = table.pop(key)
    if isinstance(table.get("prior"), Prior):
        table["prior"] = asdict(table["prior"])
    elif isinstance(table.get("prior"), BaseResult):
        table["prior"] = {"fits": [table["prior"]]}
    return table


def _evidence(keys: InputKeys, quantity: str, path: Path, bolt: Bolt | None) -> Evidence:
    place = f"{path}, {quantity}"
    if keys.form == "values":
        return _listed(keys, quantity, place)
    if keys.form == "mean" and keys.n is not None:
        mean, sd = _mean_and_sd(keys, quantity, place)
        if not sd:
            raise InputError(f"{place}: a sample with no scatter bounds nothing. Give its scatter, or remove n.")
        return Evidence(Sample.of_summaries(keys.n, mean, sd), _STATED, first_family="normal")
    with _at(f"{place}.{keys.form}"):
        if keys.form == "fit":
            return read_fit(keys.fit, quantity, path.parent)
        if keys.form == "data":
            return read_data(keys, quantity, path.parent, bolt)
    return Evidence(None, _STATED)


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) == 1


def _number(written: Any, quantity: str, place: str, *, zero: bool = False) -> float:
    try:
        value = parse_value(written, QUANTITIES[quantity].kind)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if value < 0 or (value == 0 and not zero):
        raise InputError(f"{place}: {written} cannot be used: it must be above zero. Correct it.")
    return value


def _mean_and_sd(keys: InputKeys, quantity: str, place: str) -> tuple[float, float]:
    """The stated mean and sd. An sd that is only rounding error is zero."""
    mean = _number(keys.mean, quantity, f"{place}.mean")
    sd = _number(keys.sd, quantity, f"{place}.sd", zero=True) if keys.cov is None else keys.cov * mean
    if sd > 2 * mean:
        raise InputError(f"{place}.sd: {keys.sd} is more than twice the mean. Check both, and their units.")
    if sd < 1e-9 * mean:
        return mean, 0.0
    return mean, sd


def _stated(keys: InputKeys, quantity: str, place: str) -> Variable:
    if keys.form == "value":
        return Variable.fixed(_number(keys.value, quantity, f"{place}.value"))
    mean, sd = _mean_and_sd(keys, quantity, place)
    if not sd:
        return Variable.fixed(mean)
    return Variable.stated(Distribution.from_mean_sd(keys.family or "normal", mean, sd), keys.correlation or 0.0)


def _listed(keys: InputKeys, quantity: str, place: str) -> Evidence:
    if not _is_list(keys.values) or not len(keys.values):
        raise InputError(f"{place}.values: this takes a list in brackets, such as [0.48, 0.51, 0.46].")
    written = [f"{each} {keys.unit}" if keys.unit and not _has_unit(each) else each for each in keys.values]
    values = [_number(each, quantity, f"{place}.values, entry {i}") for i, each in enumerate(written, 1)]
    doubts = series_doubts(keys.values, quantity, keys.unit)
    return Evidence(Sample.of(values), fill("values listed in the study"), doubts=doubts)


def _has_unit(written: Any) -> bool:
    try:
        return isinstance(written, str) and bool(split_value(written)[1])
    except InputError:
        return True


def _measured(evidence: Evidence, keys: InputKeys, quantity: str) -> Variable:
    assert evidence.sample is not None
    # Beside a mean, cov is the sample's own scatter. Beside anything else, it is known beforehand.
    known_cov = None if keys.form == "mean" else keys.cov or evidence.known_cov
    stated = keys.family or evidence.stated_family
    if stated:
        families = [stated]
    else:
        allowed = open_families(evidence.sample, known_cov, _usual_families(quantity))
        families = sorted(allowed, key=lambda family: family != evidence.first_family)
    variable = Variable.measured(evidence.sample, families, known_cov=known_cov, correlation=keys.correlation)
    if variable.mean <= 0:
        raise InputError(f"the values have the mean {variable.mean:g}, which must be above zero. Check their sign.")
    return variable


def _usual_families(quantity: str) -> tuple[str, ...]:
    """The families that the bounds cover when none is stated."""
    if quantity in _HARMFUL_WHEN_HIGH:
        return (*TAIL_FAMILIES, "gumbel")
    return TAIL_FAMILIES


def _reasons(variable: Variable, quantity: str) -> Iterator[Reason]:
    """What the figures themselves say against the way that the input was given."""
    if variable.mean > _LARGEST_USUAL.get(quantity, float("inf")):
        yield reason("unusual_mean", quantity, mean=variable.mean)
    if quantity == "axial_force" and variable.mean > _LARGEST_BOLT_FORCE_KN:
        yield reason("force_beyond_any_bolt", quantity, value=variable.mean)
    if variable.sample is None:
        return
    own_cov = variable.scatter_conflict()
    if own_cov:
        yield reason("cov_contradicted", quantity, cov=variable.known_cov, found=own_cov)
    family = variable.families[0]
    if len(variable.families) == 1 and shows_shape(variable.sample):
        rivals = dict.fromkeys((family, *_usual_families(quantity)))
        if family not in allowed_families(variable.sample, rivals):
            yield reason("family_contradicted", quantity, family=family)
    # A low load does no harm, nor does a high slip coefficient.
    low_harms, high_harms = quantity != "load", quantity != "slip_coefficient"
    stray = variable.stray_value(low=low_harms, high=high_harms)
    if stray is not None:
        yield reason("beyond_families", quantity, value=stray)
    # A pile at either end hides scatter, and so shortens the other tail too.
    for count, value in zip(piled_at_ends(variable.sample), variable.sample.extremes, strict=True):
        if count >= _FEWEST_AT_A_LIMIT:
            yield reason("values_at_limit", quantity, count=count, value=value)


def _hidden_joints(evidence: Evidence, quantity: str, needs_correlation: bool) -> Iterator[Reason]:
    """Joints that are specimens widen the bounds, but the correlation of two bolts comes from the groups alone."""
    if evidence.hiding_joints is None or evidence.sample is None:
        return
    specimens = evidence.sample.specimens
    joints_are_specimens = specimens is not None and set(specimens.tolist()) == set(evidence.joints)
    if needs_correlation or not joints_are_specimens:
        yield reason("joints_not_grouped", quantity, by=evidence.hiding_joints)


def _assumptions(variable: Variable, evidence: Evidence, keys: InputKeys, quantity: str) -> Iterator[Assumption]:
    family = variable.families[0]
    if variable.best.is_fixed:
        yield assumption("stated_value", quantity, value=variable.mean)
    elif variable.sample is None:
        yield assumption("stated_distribution", quantity, family=family, value=variable.mean, cov=variable.cov)
    elif keys.family or evidence.stated_family:
        yield assumption("stated_family", quantity, family=family)
    if variable.known_cov:
        yield assumption("known_cov", quantity, cov=variable.known_cov)
    if variable.prior:
        yield assumption("prior", quantity, **asdict(variable.prior))
    if len(evidence.lots) == 1:
        yield assumption("one_lot", quantity, lot=evidence.lots[0])
    if len(evidence.joints) == 1:
        yield assumption("one_joint", quantity, joint=evidence.joints[0])
    if evidence.assumed_bolt:
        yield assumption("bolt_size", quantity, size=evidence.assumed_bolt)
    yield from uncertainty_assumptions(quantity, variable.sensor_errors)
