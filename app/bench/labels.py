"""The labels that come as data, from the limits and from `analysis`, marked for translation."""

import re
import string
from collections.abc import Iterable

from ..view.wording import fill, template
from .limits import shipped_labels

AT_TORQUE = template("{label} at {torque:Nm_short}")
READY_REASONS = (fill("Tool slipped"), fill("Wrong set-up"), fill("Sensor fault"), fill("Damaged specimen"))
"""For leaving out a test. A run keeps them in English."""
LABELS = (
    *shipped_labels(),
    template("Minimum pretension"),
    template("Highest torque allowed at it"),
    template("Force at the mark"),
    template("Required force after the turn"),
    template("Mean preload"),
    template("Sd of the preload"),
    template("Nominal nut factor, from the mean preload"),
    template("Γ to the highest preload"),
    template("Γ to the lowest preload"),
    template("Two-sided tolerance factor"),
    template("Mean bolt force, to 1 kN"),
    template("Required force"),
    template("Highest torque for that force"),
    template("Mean torque for that force"),
    template("Mean slip load"),
    template("Specified preload Fp,C"),
    template("Mean slip factor, on Fp,C"),
    template("Sd of the slip factor"),
    template("Slip factor of the extended creep load"),
    template("Largest slip at the design life"),
    template("Mean k (km)"),
    template("Variation of k (Vk)"),
    template("Reference torque km·d·Fp,C"),
    template("Preload Fp,C*"),
    template("Mean slip factor"),
    template("Mean K"),
    template("Sd of K"),
    template("Mean total friction"),
    template("Sd of total friction"),
    template("Mean thread friction"),
    template("Sd of thread friction"),
    template("Mean bearing friction"),
    template("Sd of bearing friction"),
    template("the RCSC specification"),
    template("the rotational capacity test"),
    template("EN 1090-2, Annex G"),
    template("JSS II 09 for buildings"),
    template("JSS II 09 for road bridges"),
    template("strength"),
    template("ductility"),
    template("zero shift"),
    template("gap"),
    template("overload"),
    template("open gauge"),
    template("clipped"),
    template("no slip"),
    template("no preload"),
    template("evaluation force not reached"),
    template("no curve"),
    template("no angle change"),
    template("no torque"),
    template("no force change"),
    template("Torque coefficient K"),
    template("Total friction"),
    template("Thread friction"),
    template("Bearing friction"),
    template("Slip coefficient"),
    template("Axial force"),
    template("Torque"),
    template("Thread torque"),
    template("Load"),
    template("Slip"),
    template("Angle"),
    *READY_REASONS,
)


def label_of(text: str) -> str:
    """A label as a phrase. One that is not listed stays as it is."""
    return fill(text) if text in LABELS else recalled(text, [AT_TORQUE])


def recalled(text: str, templates: Iterable[str]) -> str:
    """The phrase that reads exactly as this text, which a file has kept in English. It serves only to show it."""
    templates = list(templates)
    for each in templates:
        parts = list(string.Formatter().parse(each))
        found = re.fullmatch("".join(re.escape(words) + "(.+?)" * bool(name) for words, name, _, _ in parts), text)
        if found is None:
            continue
        fields = [(name, spec) for _, name, spec, _ in parts if name]
        try:
            facts = {
                name: float(value.split()[0]) if spec else recalled(value, [*LABELS, *templates])
                for (name, spec), value in zip(fields, found.groups(), strict=True)
            }
            if (again := fill(each, **facts)) == text:
                return again
        except (ValueError, TypeError):  # Only its words are alike.
            continue
    return text
