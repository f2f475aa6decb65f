"""The inputs of a study for people: their reasons, assumptions and warnings, and their table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ...analysis.reliability.calibration_error import total_uncertainty
from ...analysis.verdicts import Assumption, Reason
from ...daq.doubts import Doubt
from ...daq.quantities import QUANTITIES
from ..fitting.wording import family_title, quantity_label, with_unit
from ..view import Block, Cell, Grid, Section, Text, number
from ..view.wording import Words, fill, joined, quantity as in_units

if TYPE_CHECKING:
    from ..fitting.measurements import Measurements
    from .reading import Input

WORDS = {
    "stated_value": Words("{label} is {value}, with no scatter."),
    "stated_distribution": Words("{label} is {family}, with a mean of {value} and a cov of {cov:.2g}."),
    "stated_family": Words("{label} is {family}."),
    "known_cov": Words("{label} has a known cov of {cov:.3g}."),
    "prior": Words("{label} has a prior cov of {cov:.2g}, with {degrees_of_freedom:.0f} degrees of freedom."),
    "forces_exact": Words("Bolt forces are exact: no uncertainty is stated or calibrated."),
    "uncertainty": Words("{label} has a calibration uncertainty of {uncertainty:percent} (k = 2)."),
    "one_lot": Words('{label} is from one lot, "{lot}", which vouches only for itself.'),
    "one_joint": Words('{label} is from one joint, "{joint}", and holds only for joints like it.'),
    "bolt_size": Words("{label} was measured on the study's {size}: the data name no bolt."),
    "other_bolt": Words(
        "{label}: the values were measured on {measured:names}, and the study uses them for {used:names}.",
        "Test the study's bolt.",
    ),
    "beyond_families": Words(
        "{label}: a reading of {value} lies far beyond every family that the bounds cover.",
        "If it is a mistake, correct it. If it is real, find its cause.",
    ),
    "values_at_limit": Words(
        "{label}: {count} values all equal {value} and none lies beyond, as at the end of a gauge's range.",
        "If they are only limits, give them in a table with < or > before each.",
    ),
    "joints_not_grouped": Words(
        '{label}: the groups of "{by}" take the place of the joints, so the likeness within a joint is lost.',
        "Leave out `by`. Joints and lots are found without it.",
    ),
    "unusual_mean": Words(
        "{label}: a mean of {mean:number} is unusually high.", "Check that it is the right quantity."
    ),
    "force_beyond_any_bolt": Words(
        "{label}: a mean of {value} is more than all but the very largest bolts hold.",
        "Check the unit, and that it is the force of one bolt. A distribution from Python is in kN.",
    ),
    "cov_contradicted": Words(
        "{label}: the cov is stated as {cov:g}, but the values scatter by {found:.2g}, more than chance explains.",
        "The result is too good if the stated cov is wrong: remove it.",
    ),
    "family_contradicted": Words(
        "{label}: the data speak against the {family} family.",
        "Remove family, and the bounds will cover those that the data allow.",
    ),
}


def assumption(code: str, quantity: str, **facts: Any) -> Assumption:
    """One of `WORDS`, about an input."""
    return Assumption(code, _filled(WORDS[code].sentence, quantity, facts), {"quantity": quantity, **facts})


def reason(code: str, quantity: str, **facts: Any) -> Reason:
    """One of `WORDS`, about an input."""
    words = WORDS[code]
    return Reason(code, _filled(words.sentence, quantity, facts), fill(words.cure), {"quantity": quantity, **facts})


def _filled(sentence: str, quantity: str, facts: dict[str, Any]) -> str:
    shown = {**facts, "label": quantity_label(quantity)}
    if "family" in facts:
        shown["family"] = family_title(facts["family"])
    if "value" in facts:
        shown["value"] = in_units(facts["value"], QUANTITIES[quantity].unit, "short")
    return fill(sentence, **shown)


def dropped_prior_warning(prior_cov: float, own_cov: float) -> str:
    """The warning for a prior that the new tests contradict."""
    return fill(
        "the prior is dropped, since the new tests contradict it: their cov is {own}, and the prior's {prior}. The "
        "bounds rest on the new tests alone.",
        own=number(own_cov, 2),
        prior=number(prior_cov, 2),
    )


def other_name_doubt(name: str) -> Doubt:
    """The doubt about a Series that is named for another quantity or unit."""
    sentence = fill('the Series "{name}" is named for another quantity or unit than it is used for.', name=name)
    return Doubt("other_name", sentence, fill("Check that it is the right column. If it is, rename it."))


def source_text(name: str, read: Measurements) -> str:
    """Where a sample came from, with every choice that shaped it."""
    parts = [name]
    if read.quantity is not None and read.column not in (read.quantity, QUANTITIES[read.quantity].column):
        parts.append(fill('column "{name}"', name=read.column))
    parts += [fill("where {condition}", condition=condition) for condition in read.where]
    if read.by:
        parts.append(fill("by {column}", column=read.by))
    if read.sample.lots is not None:
        parts.append(fill("by lot"))
    if read.specimen:
        parts.append(fill("repeats on each {column}", column=read.specimen))
    if read.sample.n_censored:
        parts.append(fill("{count} censored", count=read.sample.n_censored))
    return joined(parts, ", ")


def inputs_section(inputs: Sequence[Input]) -> Section:
    """A table of the inputs as the study took them."""
    blocks: list[Block] = [
        Grid(
            [fill("Input"), fill("Family"), "n", fill("Mean"), fill("sd"), fill("cov"), fill("From")],
            list(map(_row, inputs)),
        )
    ]
    if any(each.variable.n is None and not each.variable.best.is_fixed for each in inputs):
        blocks.append(
            Text(fill("A stated input is taken as exact. If it came from tests, add their number as n."), note=True)
        )
    return Section(fill("Inputs"), blocks)


def _row(given: Input) -> list[Cell]:
    variable, source = given.variable, [given.source]
    if variable.known_cov:
        source.append(fill("with a known cov"))
    if variable.prior:
        source.append(fill("with a prior"))
    if variable.sensor_errors:
        source.append(fill("uncertainty {total:percent}", total=total_uncertainty(variable.sensor_errors)))
    scatter = ["–", "–"]
    if not variable.best.is_fixed:
        scatter = [in_units(variable.sd, given.unit, "bare"), number(variable.cov, 3)]
    return [
        with_unit(given.label, given.unit),
        joined(map(family_title, variable.families), ", "),
        variable.n or "–",
        in_units(variable.mean, given.unit, 5 if given.unit else 4, "bare"),
        *scatter,
        joined(source, ", "),
    ]
