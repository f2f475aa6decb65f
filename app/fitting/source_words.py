"""The words for what the readers find in a source. They give a code and its facts."""

from collections.abc import Mapping
from typing import Any

from ...daq.doubts import Doubt
from ...daq.store.names import NO_TORQUE
from ..view.wording import Wording, Words, fill, filled, joined, meaning, plural, template
from .wording import option

_EXTREME_FAULTS = {"overload", "clipped"}
# Any other fault is a user's own status.
_FAULT_NAMES = (
    fill(meaning("cell", "missing")),
    fill("no value"),
    fill("overload"),
    fill("open gauge"),
    fill("clipped"),
    fill("suspect"),
    fill("unreadable"),
    fill("marked missing"),
    fill("marked loose"),
    fill(meaning("cell", "at most")),
    fill(meaning("cell", "at least")),
    fill("earlier stage"),
    fill("force not above zero"),
)


def counted_faults(faults: Mapping[str, int]) -> str:
    """Faults with their counts, as in "clipped: 2, missing: 1". They are named as in a saved fit's `left_out`."""
    names = {str(name): name for name in _FAULT_NAMES}
    return joined((joined([names.get(fault, fault), str(count)], ": ") for fault, count in faults.items()), ", ")


def _rows_not_used(facts: Mapping[str, Any]) -> Words:
    sentence = plural(
        facts["count"],
        "{count} row is left out of the fit ({faults}), at {place}.",
        "{count} rows are left out of the fit ({faults}), first at {place}.",
    )
    cure = template("Such rows may be the extreme ones. Correct them, or measure them again.")
    if facts["faults"].keys() & _EXTREME_FAULTS:
        cure = template(
            "Overloaded and clipped readings are the extreme ones, so without them the scatter is too small. To count "
            "them, write the gauge's limit in their place, as in >300, or mark it in a column for --censored "
            "(`censored`)."
        )
    return Words(sentence, cure, {"faults": counted_faults(facts["faults"])})


def _repeats_not_grouped(facts: Mapping[str, Any]) -> Words:
    count = facts["count"]
    specimens = plural(count, "{count} different specimen", "{count} different specimens")
    if facts["role"] == "bolt":
        specimens = plural(count, "{count} different bolt", "{count} different bolts")
    return Words(
        'Column "{name}" has only {specimens} for {n} values.',
        "If these are repeats, the limits are too narrow: add {repeats}. If they are not, add {none}.",
        {
            "specimens": fill(specimens, count=count),
            "repeats": option("specimen", facts["name"]),
            "none": option("specimen", "none"),
        },
    )


def _from_loads(facts: Mapping[str, Any]) -> Words:
    bolts = plural(facts["bolts"], "{count} bolt", "{count} bolts")
    surfaces = plural(facts["surfaces"], "{count} faying surface", "{count} faying surfaces")
    terms = {"bolts": fill(bolts, count=facts["bolts"]), "surfaces": fill(surfaces, count=facts["surfaces"])}
    return Words("{columns}, for {bolts} and {surfaces}", terms=terms)


# Those with a cure are doubts.
_WORDS: Wording = {
    "rows_not_used": _rows_not_used,
    "repeats_not_grouped": _repeats_not_grouped,
    "ineffective_bolts_found": Words(
        "The fit does not show the bolts that were found loose or missing: {count}, first at {place}.",
        "A site study counts them. If this joint has none, or ineffective_bolts counts them, waive this.",
    ),
    "mixed_sizes": lambda facts: Words(
        "Bolts of different sizes are fitted together: {sizes}.",
        "For one, use {option}.",
        {"sizes": ", ".join(facts["sizes"]), "option": option("where", f"size={facts['sizes'][0]}")},
    ),
    "size_overruled": Words(
        "The source names the bolt {named}, but {used} is used, as you asked.",
        "If the source is right, the values are wrong: leave out the bolt.",
    ),
    "slack_bolt": Words(
        "Tests in which a bolt's force is too low to be true: {count}, first at {place}.",
        "If its gauge was dead or wrongly zeroed, the slip coefficient is too high. Correct the force, or leave out "
        "the test.",
    ),
    "curve_not_tests": Words(
        "{name} holds a curve. Its rows are not separate tests, so the limits mean little.",
        "Evaluate the curves first, and fit their results.",
    ),
    "means_as_values": Words(
        'Each row of column "{name}" is fitted as one value, so the scatter within a row is left out.',
        'If the rows are summaries, give the table the columns "n", "mean" and "sd".',
    ),
    "inferred_forces": Words(
        "These forces were inferred from torques. Their scatter lacks that of K, so the limits are too narrow.",
        "A site study allows for the scatter of K.",
    ),
    "inferred_left_out": Words(
        "Only measured forces are fitted. Those inferred from a torque, {count} in all, are left out."
    ),
    "earlier_stages": Words(
        "Only the last stage of each bolt's tightening counts. To fit the first, use `where` (--where stage=1)."
    ),
    "no_torque": Words(
        "A force with no wrench result may be no tightening. To fit those, use `where` (--where status={status}).",
        terms={"status": NO_TORQUE},
    ),
    "joints_hidden": lambda facts: Words(
        "Bolts of one joint are taken as independent. If they are alike, the groups seem to differ more surely "
        "than they do: add {option}.",
        terms={"option": option("specimen", facts["name"])},
    ),
    "taken_as_marks": Words(
        'Column "{name}" is taken to mark censored values. If not, use {option}.',
        terms={"option": option("censored", "none")},
    ),
    "one_is_failed": Words('In column "{name}", 1 is read as failed, and the others as censored.'),
    "one_is_censored": Words('In column "{name}", 1 is read as censored. Check that it does not mean failed.'),
    "taken_as_counts": Words(
        'Each row is counted as often as column "{name}" says. If wrong, use {option}.',
        terms={"option": option("count", "none")},
    ),
    "maybe_counts": Words('Each row counts once. If "{name}" counts them, use `count` (--count "{name}").'),
    "total_used": Words("{place} sums up other rows, so it alone is used. To compare the others, use --by (`by`)."),
    "total_left_out": Words("{place} sums up other rows, so it is left out."),
    "taken_as_asked": Words('Column "{name}" is taken as {quantity}, as you asked. Its heading does not say so.'),
    "hardware_unused": Words('Column "{name}" is fitted as it stands, so what you gave about the bolts is not used.'),
    "from_torques": Words("{columns}, for bolts of {sizes}"),
    "from_loads": _from_loads,
    "in_part": Words("{derivation}, where not stated"),
}


def doubt(code: str, /, **facts: Any) -> Doubt:
    """What stands in the way of a pass that rests on the source."""
    return Doubt(code, *filled(_WORDS, code, facts))


def remark(code: str, /, **facts: Any) -> str:
    """A warning that is no doubt, or how the values came about."""
    sentence, _ = filled(_WORDS, code, facts)
    return sentence
