"""The labels that come as data, from the limits and from `analysis`, marked for translation."""

import re
import string
from collections.abc import Iterable

from ..view.wording import fill, template

AT_TORQUE = template("{label} at {torque:Nm_short}")
READY_REASONS = (fill("Tool slipped"), fill("Wrong set-up"), fill("Sensor fault"), fill("Damaged specimen"))
"""For leaving out a test. A run keeps them in English."""
LABELS = (
    template("Evaluation force, of the proof load"),
    template("Specimens"),
    template("Nominal diameter"),
    template("Temperature"),
    template("Sizes tightened faster"),
    template("Speed"),
    template("Uncertainty of the force sensor"),
    template("Each K"),
    template("Each total friction"),
    template("Each thread friction"),
    template("Each bearing friction"),
    template("Lots"),
    template("Assemblies"),
    template("Grade"),
    template("Short clamp length, in diameters, under"),
    template("Long clamp length, from"),
    template("Clamp length, in diameters"),
    template("Each Δθ1"),
    template("Each Δθ2"),
    template("Each greatest force, over fub·As"),
    template("Each k"),
    template("Mean k"),
    template("Variation of k"),
    template("Sets"),
    template("Sd of k"),
    template("Further sets after a failure"),
    template("Temperatures of the narrow range"),
    template("Mean force"),
    template("Mean force, cold or hot"),
    template("Required force, over the minimum pretension"),
    template("The required force is rounded to"),
    template("Each bolt force"),
    template("Force at the mark, of the minimum pretension"),
    template("Short bolt, in diameters, up to"),
    template("Long bolt, above"),
    template("Each rotation from the mark"),
    template("Force after the turn, over the minimum pretension"),
    template("Forces are rounded to"),
    template("Each force after the turn"),
    template("Assemblies with damaged threads"),
    template("Sets of hardware"),
    template("Tightenings of each set"),
    template("Each torque, from their mean"),
    template("Coverage"),
    template("Confidence"),
    template("Preload variation Γ"),
    template("Slip that defines the slip load"),
    template("Slip loads"),
    template("Each preload, from Fp,C"),
    template("Time to slip"),
    template("Sd, of the mean"),
    template("Divisor of the rule for more specimens"),
    template("Creep load, of the mean slip load"),
    template("Creep from 5 min to 3 h"),
    template("Extended creep specimens"),
    template("Each extended hold"),
    template("Design life"),
    template("Each slip at the design life"),
    template("Factor on the sd in the characteristic value"),
    template("Characteristic slip factor"),
    template("First step"),
    template("Final step"),
    template("Check torque"),
    template("Check torque, of the tabulated torque"),
    template("Error of the wrench"),
    template("Further turn"),
    template("Each deviation"),
    template("The finer tolerance holds for a maximum above"),
    template("The middle point, of the maximum"),
    template("Readings"),
    template("Time of the rise"),
    template("Cmk"),
    template("Uncertainty and error of the tester, over the tolerance"),
    template("Each force, from their median"),
    template("Rotation, either side of the joint's mean"),
    template("Threads beyond the nut"),
    template("Turn of the nut-rotation method"),
    template("Turn of small bolts"),
    template("Small bolts, up to"),
    template("Torque, either side of the set torque"),
    template("Sample of each joint"),
    template("Least sample"),
    template("Further bolts after a miss, in samples"),
    template("A nut that moved is good if it took this much more"),
    template("Movement of the nut under the check torque"),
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
