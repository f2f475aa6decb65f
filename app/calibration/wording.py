"""The warnings of calibrations. Their files keep them in English, and a certificate shows them in its own language."""

from collections.abc import Iterable

from ..bench.labels import recalled
from ..bench.wording import kept_templates
from ..view.wording import fill, joined, template

WARNINGS = {
    "reference": template("The uncertainties leave out that of the reference. Give it as `reference_uncertainty`."),
    "hysteresis": template("No load was read on the way both up and down, so hysteresis is not known or allowed for."),
    "repeatability": template("No load was applied twice, so repeatability is not known."),
    "linearity": template("The curve runs through all {n} loads, so its error between them is not known. Add loads."),
    "outlier": template(
        "The reading at {load} lies {percent:.1f} % of the span from the curve, which puts it in doubt. "
        "Look for a wrong reading, or try a higher degree."
    ),
    "budget": template("The uncertainty is too small, since it leaves out: {terms}."),
    "capability": template("Cm and Cmk from fewer than {n} readings are rough. Go by Cmk at 95 %."),
    "repeated": template("Pulls that were done again, for their timing or with no click: {n}."),
}
_TERMS = (
    template("resolution"),
    template("reproducibility"),
    template("output drive"),
    template("interface"),
    template("loading point"),
    template("device uncertainty"),
    template("device error"),
)


def terms_text(names: Iterable[str]) -> str:
    """Terms of a wrench's budget, in a row."""
    return joined(map(fill, names), ", ")


def as_phrase(kept: str) -> str:
    """A warning, a reason or a remark from a calibration file."""
    return recalled(kept, [*WARNINGS.values(), *kept_templates(), *_TERMS, "{first}; {rest}", "{first}, {rest}"])
