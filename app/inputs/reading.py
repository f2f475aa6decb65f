"""A study's random inputs: a value, a stated distribution, listed values, a saved fit or data."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...analysis.bolts import Bolt
from ...analysis.errors import AnalysisError
from ...analysis.reliability.variables import Variable, open_families
from ...analysis.stats.distribution import Distribution
from ...analysis.stats.sample import Sample
from ...analysis.stats.selection import TAIL_FAMILIES
from ...analysis.verdicts import Assumption, Reason
from ...daq.errors import InputError
from ...daq.quantities import QUANTITIES
from ...daq.settings import validate
from ...daq.units import parse_value, split_value
from ..fitting.wording import family_title
from ..view import Block, Grid, Section, Text, number
from .keys import InputKeys
from .samples import Evidence, is_fit, read_data, read_fit

# A mean above these is most likely a slip of the pen, or another quantity.
_LARGEST_USUAL = {"slip_coefficient": 1.2, "torque_coefficient": 0.8, "friction": 0.6}
_LARGEST_POSSIBLE = 2.0


@dataclass(frozen=True, eq=False)
class Input:
    """A random input, in its quantity's stored unit, and where it came from."""

    quantity: str
    variable: Variable
    source: str = "stated"
    files: tuple[tuple[str, str], ...] = ()
    """The name and SHA-256 of each file behind it."""
    warnings: tuple[str, ...] = ()
    simulated: bool = False
    bolt_sizes: tuple[str, ...] = ()
    """The bolts on which it was measured, where the data say."""
    reasons: tuple[Reason, ...] = ()
    """What stands in the way of a pass that rests on it, in words."""
    assumptions: tuple[Assumption, ...] = ()
    """What was stated about it and not measured, in words."""

    @property
    def label(self) -> str:
        """The quantity's name for people."""
        return QUANTITIES[self.quantity].label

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
            "source": self.source,
            "files": [{"name": name, "sha256": digest} for name, digest in self.files],
        }


def read_input(table: Any, quantity: str, path: Path, *, bolt: Bolt | None = None, correlated: bool = False) -> Input:
    """Reads the table `[quantity]` of the study at `path`.

    `bolt` lets K and friction be derived from data that name no size. Only a `correlated` input takes `correlation`.
    From Python, `table` may also be a fit's result, a `Distribution`, a list of values or a single value.
    """
    if table is None:
        raise InputError(
            f"{path}, {quantity}: this table is missing. Add [{quantity}] with a value, mean, fit or data."
        )
    keys = validate(InputKeys, _as_table(table, quantity), path, quantity)
    if keys.correlation is not None and not correlated:
        raise InputError(f"{path}, {quantity}.correlation: this key has no meaning here. Remove it.")
    place = f"{path}, {quantity}"
    if keys.form in ("value", "mean"):
        evidence, variable = Evidence(None, "stated"), _stated(keys, quantity, place)
    else:
        listed = _listed(keys, quantity, place) if keys.form == "values" else None
        try:
            evidence = listed or (
                read_fit(keys, quantity, path.parent)
                if keys.form == "fit"
                else read_data(keys, quantity, path.parent, bolt)
            )
            variable = _measured(evidence, keys, quantity)
        except (AnalysisError, InputError) as error:
            raise InputError(f"{place}.{keys.form}: {_in_keys(str(error), keys)}") from None
    if quantity in _LARGEST_USUAL and variable.mean > _LARGEST_POSSIBLE:
        raise InputError(
            f"{place}: {variable.mean:g} is too high for this coefficient. If it is a per cent, divide it by 100."
        )
    label = QUANTITIES[quantity].label
    warnings = tuple(f"{label}: {_in_keys(each, keys)}" for each in (*evidence.warnings, *_doubts(variable, quantity)))
    return Input(quantity, variable, evidence.source, evidence.files, warnings, evidence.simulated, evidence.bolt_sizes)


def _in_keys(message: str, keys: InputKeys) -> str:
    """The readers name their options as the command line does, and a study has them as keys."""
    option = re.search(r" --([a-z-]+)", message)
    if keys.form != "data" or option is None:
        return message
    return f"{message} In a study, write an option as a key beside data: {option[1].replace('-', '_')} = …"


def _as_table(table: Any, quantity: str) -> Any:
    if isinstance(table, Mapping):
        return dict(table)
    if is_fit(table):
        return {"fit": table}
    if isinstance(table, Distribution):
        unit = QUANTITIES[quantity].unit
        return {"family": table.family, "mean": f"{float(table.mean)!r} {unit}", "sd": f"{float(table.sd)!r} {unit}"}
    return {"values" if _is_list(table) else "value": table}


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


def _stated(keys: InputKeys, quantity: str, place: str) -> Variable:
    if keys.form == "value":
        return Variable.fixed(_number(keys.value, quantity, f"{place}.value"))
    mean, family = _number(keys.mean, quantity, f"{place}.mean"), keys.family or "normal"
    sd = _number(keys.sd, quantity, f"{place}.sd", zero=True) if keys.cov is None else keys.cov * mean
    if sd > 2 * mean:
        raise InputError(f"{place}.sd: {keys.sd} is more than twice the mean. Check both, and their units.")
    if sd < 1e-9 * mean:
        if keys.n is not None:
            raise InputError(f"{place}: a sample with no scatter bounds nothing. Give its scatter, or remove n.")
        return Variable.fixed(mean)
    if keys.n is None:
        return Variable.stated(Distribution.from_mean_sd(family, mean, sd), keys.correlation or 0.0)
    return Variable.measured(Sample.of_summaries(keys.n, mean, sd), family, correlation=keys.correlation)


def _listed(keys: InputKeys, quantity: str, place: str) -> Evidence:
    if not _is_list(keys.values) or not len(keys.values):
        raise InputError(f"{place}.values: this takes a list in brackets, such as [0.48, 0.51, 0.46].")
    written = [f"{each} {keys.unit}" if keys.unit and not _has_unit(each) else each for each in keys.values]
    values = [_number(each, quantity, f"{place}.values, entry {i}") for i, each in enumerate(written, 1)]
    return Evidence(Sample.of(values), "values listed in the study")


def _has_unit(written: Any) -> bool:
    try:
        return isinstance(written, str) and bool(split_value(written)[1])
    except InputError:
        return True


def _measured(evidence: Evidence, keys: InputKeys, quantity: str) -> Variable:
    assert evidence.sample is not None
    known_cov = keys.cov or evidence.known_cov
    families: Sequence[str]
    if stated := keys.family or evidence.stated_family:
        families = [stated]
    else:
        # For a load it is the upper tail that counts, and the Gumbel is its usual model.
        among = (*TAIL_FAMILIES, "gumbel") if quantity == "load" else TAIL_FAMILIES
        allowed = open_families(evidence.sample, known_cov, among)
        families = sorted(allowed, key=lambda family: family != evidence.first_family)
    variable = Variable.measured(evidence.sample, families, known_cov=known_cov, correlation=keys.correlation)
    if variable.mean <= 0:
        raise InputError(f"the values have the mean {variable.mean:g}, which must be above zero. Check their sign.")
    return variable


def _doubts(variable: Variable, quantity: str) -> list[str]:
    doubts = []
    if variable.mean > _LARGEST_USUAL.get(quantity, float("inf")):
        doubts.append(f"a mean of {number(variable.mean)} is unusually high. Check that it is the right quantity.")
    if variable.sample is not None and (conflict := variable.scatter_conflict()):
        doubts.append(
            f"the cov is stated as {variable.known_cov:g}, but the values scatter by {number(conflict, 2)}, which is "
            "more than chance explains. The result is too good if the stated cov is wrong: remove it."
        )
    if variable.sample is not None and variable.families[0] not in _rivals(variable):
        doubts.append(
            f"the data speak against the {family_title(variable.families[0])} family. Remove family, and the bounds "
            "will cover those that the data allow."
        )
    return doubts


def _rivals(variable: Variable) -> Sequence[str]:
    """The families that the data allow, the stated one among those tried."""
    if variable.sample is None or len(variable.families) > 1:
        return variable.families
    return open_families(variable.sample, variable.known_cov, tuple(dict.fromkeys(variable.families + TAIL_FAMILIES)))


def inputs_section(inputs: Sequence[Input]) -> Section:
    """A table of the inputs as the study took them."""
    rows = [
        [
            f"{each.label}, {each.unit}".removesuffix(", "),
            ", ".join(map(family_title, each.variable.families)),
            "–" if each.variable.n is None else each.variable.n,
            number(each.variable.mean, 5 if each.unit else 4),
            *(("–", "–") if each.variable.best.is_fixed else (number(each.variable.sd), number(each.variable.cov, 3))),
            each.source + (", with a known cov" if each.variable.known_cov else ""),
        ]
        for each in inputs
    ]
    blocks: list[Block] = [Grid(["Input", "Family", "n", "Mean", "sd", "cov", "From"], rows)]
    if any(each.variable.n is None and not each.variable.best.is_fixed for each in inputs):
        blocks.append(
            Text("A stated input is taken as exact. If it came from tests, add their number as n.", note=True)
        )
    return Section("Inputs", blocks)
