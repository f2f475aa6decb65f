"""What a lot's tests say against its verdict, beside the rules, and what a reader should know of them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...analysis.acceptance.decision import UNUSABLE_READING
from ...analysis.acceptance.rules import Limits, Lot, valid
from ...analysis.acceptance.standards import Standard
from ...analysis.arrays import Array
from ...analysis.verdicts import Assumption, Reason
from ...daq.errors import InputError
from ...daq.wording import first_few
from ..view.wording import fill, template
from .labels import label_of
from .lots import TestedLot
from .specimens import specimen_names
from .wording import span

_FORCES = ("force_at_torque_kN", "axial_force_kN")
_STRONGEST = 1.5  # of the least tensile load
_NOT_SLACK = 0.02  # of the peak force
_LEAST_AGREED = 0.5  # of the standard's force: below it the parts have hardly bedded in, and K earns no class
# The lead of a thread alone takes a K of 0.02, and the best lubricants add 0.04. No faying surface holds much over 1.
_POSSIBLE = {"torque_coefficient": (0.04, 2.0), "axial_force": (0.0, np.inf), "slip_coefficient": (0.0, 1.2)}
_RIVALS = {
    "torque_coefficient": "rival_k",
    "slip_coefficient": "rival_slip_factor",
    "temperature_degC": "rival_temperature",
}
_NO_SUCH_BEARING = template(
    "A bearing diameter of {diameter:mm_short} cannot fit {size}, so the total and the bearing friction "
    "are left out. Give the right one as `bearing_diameter` (--bearing-diameter)."
)
_ONLY_A_FLANGE = template(
    "A bearing diameter of {diameter:mm_short} fits {size} only with a flange. "
    "If it was meant for another size, the frictions are too low. Correct `bearing_diameter`."
)
# For each result that a standard may need: its columns, its name, and how to supply it.
_NEEDS = {
    "torque_coefficient": (
        ("torque_coefficient",),
        "K",
        "It needs torque and force, the size (`bolt`, --bolt), and for a curve either `grade` or `at`. "
        'Or name a column of K with `map`: "NAME=torque_coefficient".',
    ),
    "axial_force": (_FORCES, fill("the bolt force"), 'Name its column with `map` (--map): "NAME=axial_force".'),
    "slip_coefficient": (
        ("slip_coefficient", "creep_life_mm"),
        fill("the slip coefficient"),
        "It needs the slip load, and the preload from a column, from `preload`, or from `bolt` and `grade`.",
    ),
}


def require_results(standard: Standard, lot: TestedLot) -> None:
    """Refuses a lot that lacks what the standard judges."""
    columns, what, cure = _NEEDS[standard.needs]
    if not lot.has(*columns):
        raise InputError(f"{lot.specimens[0].source}: {standard.title} judges {what}, which is not known. {cure}")


def lot_reasons(lot: TestedLot, standard: Standard | None, limits: Limits) -> list[Reason]:
    """What stands against a pass, though it may break no rule."""
    reasons = []
    read_kN = lot.column("evaluation_force_kN")
    if standard:  # A sheet may not say where it read K.
        read_kN[np.isnan(read_kN)] = min(standard.possible_forces_kN(lot.bolt, limits), default=np.nan)
    yielded = _named(lot, read_kN > lot.column("yield_force_kN"))
    if yielded:
        reasons.append(Reason("yielded_early", facts={"names": yielded}))
    slack_kN = np.array([each.slack_force_kN for each in lot.specimens])
    loaded = np.abs(slack_kN) > _NOT_SLACK * lot.column("peak_force_kN")
    if loaded.any():
        facts = {"names": _named(lot, loaded), "force_kN": float(max(slack_kN[loaded], key=abs))}
        reasons.append(Reason("zero_offset", facts=facts))
    if standard is None:
        return reasons
    reasons += _about_the_results(lot, standard)
    # Whoever may stop as soon as the lot passes will pass more lots than the sample allows.
    tested, planned = len(set(lot.for_rules().specimens)), lot.procedure.sample
    if planned and tested < planned:
        reasons.append(Reason("sample_incomplete", facts={"tested": tested, "planned": planned}))
    reasons += _hidden_by_a_name(lot, standard, limits)
    if not _may_be_read_elsewhere(lot, standard, limits):
        reasons += [Reason(each.code, facts=each.facts) for each in _read_elsewhere(lot, standard, limits)]
    return [*reasons, *_rivals(lot, standard, limits)]


def _about_the_results(lot: TestedLot, standard: Standard) -> list[Reason]:
    """The judged values that are missing, impossible or copied."""
    columns, what, _ = _NEEDS[standard.needs]
    values = [lot.column(name) for name in columns]
    if standard.needs == "axial_force":
        values = [lot.for_rules().first_of(standard.forces)]
    # A dead sensor or a wrong unit can put a result far on the safe side of a limit that has only one end.
    least, most = _POSSIBLE[standard.needs]
    found = {
        UNUSABLE_READING: _named(lot, np.logical_and.reduce(np.isnan(values))),
        "impossible_force": _named(lot, _is_too_strong(lot)),
        "impossible_value": _named(lot, (values[0] <= least) | (values[0] >= most)),
        "copied_results": _copied_sources(lot, values[0]),
    }
    return [Reason(code, facts={"names": names, "what": what}) for code, names in found.items() if names]


def lot_assumptions(lot: TestedLot, standard: Standard, limits: Limits) -> list[Assumption]:
    """That exclusions and calibrations were sound, and that another force for K was agreed where it may be."""
    assumed = _read_elsewhere(lot, standard, limits) if _may_be_read_elsewhere(lot, standard, limits) else []
    if lot.excluded:
        assumed.append(Assumption("readings_excluded", facts={"n": lot.excluded}))
    if lot.is_rescaled:
        assumed.append(Assumption("rescaled"))
    if any(use.calibration.results.get("reference_uncertainty_percent", 0) is None for use in lot.uses):
        assumed.append(Assumption("reference_exact"))
    return assumed


def _is_too_strong(lot: TestedLot) -> list[bool]:
    """A wrong unit or size makes any least force easy to reach. A mild grade may be far stronger than it need be."""
    bolt, most_kN = lot.bolt, np.inf
    if bolt and bolt.grade and bolt.thread:
        most_kN = _STRONGEST * max(bolt.grade.tensile_strength_MPa, 800) * bolt.stress_area_mm2 / 1000
    columns = (*_FORCES, "peak_force_kN", "ultimate_force_kN", "force_at_rotation_kN")
    return [any(each.value(name) > most_kN for name in columns) for each in lot.specimens]


def _copied_sources(lot: TestedLot, judged: Array) -> list[str]:
    """Two files with the same results, as when a sheet was also saved as CSV. Figures that never vary prove nothing."""
    sources = np.array([each.source for each in lot.specimens])
    seen: dict[tuple[float, ...], str] = {}
    for source in dict.fromkeys(sources.tolist()):
        results = tuple(np.round(valid(judged[sources == source]), 5).tolist())
        if results in seen and len(set(results)) > 1:
            return [seen[results], source]
        seen[results] = source
    return []


def _loses_a_pass(own: Lot, other: Lot, standard: Standard, limits: Limits) -> bool:
    """Whether any class that the lot passes is lost by another way of reading its source."""
    before, after = standard.judge(own, limits), standard.judge(other, limits)
    names: list[str | None] = [*before.classes] or [None]
    return any(before.verdict(name) == "pass" and after.verdict(name) != "pass" for name in names)


def _rivals(lot: TestedLot, standard: Standard, limits: Limits) -> Iterator[Reason]:
    """Where a source gives two values for one thing, a pass must hold for both."""
    own = lot.for_rules()
    for column, code in _RIVALS.items():
        rivals = np.array([each.rivals.get(column, np.nan) for each in lot.specimens])
        differs = np.abs(rivals - own[column]) > 1e-9
        other = replace(own, columns={**own.columns, column: np.where(differs, rivals, own[column])})
        if differs.any() and _loses_a_pass(own, other, standard, limits):
            yield Reason(code, facts={"names": _named(lot, differs)})
    for key, value in lot.stated_setup:
        if getattr(lot.procedure, key) in (None, value):
            continue
        other = replace(own, setup=lot.procedure.model_copy(update={key: value}).setup(lot.bolt))
        # The force after a turn was read at one angle, and says nothing of another.
        turns = {standard.turn(lot.bolt, limits, each.setup) for each in (own, other) if standard.turn and lot.bolt}
        if len(turns) > 1 or _loses_a_pass(own, other, standard, limits):
            yield Reason("rival_setup", facts={"key": key})
            return


def _hidden_by_a_name(lot: TestedLot, standard: Standard, limits: Limits) -> list[Reason]:
    """A name that comes again is taken for a later tightening, which is not judged. It may be another bolt's."""
    repeated = _named(lot, _follows_destruction(lot))
    if repeated:
        return [Reason("repeated_name", facts={"names": repeated})]
    own = lot.for_rules()
    totals = Counter(own.specimens)
    is_unsure = [
        totals[key] > 1 and not (each.trace or each.has("tightening"))
        for key, each in zip(own.specimens, lot.specimens, strict=True)
    ]
    if standard.kind == "slip" or standard.judges_repeats or not any(is_unsure):
        return []
    apart = [f"{key}\n{row}" if is_unsure[row] else key for row, key in enumerate(own.specimens)]
    if _loses_a_pass(own, replace(own, specimens=apart), standard, limits):
        return [Reason("unnumbered_repeat", facts={"names": _named(lot, is_unsure)})]
    return []


def _follows_destruction(lot: TestedLot) -> Iterator[bool]:
    """A broken bolt, or an end that has slipped, cannot be tested again."""
    destroyed = set()
    for name, specimen in zip(lot.for_rules().specimens, lot.specimens, strict=True):
        end = specimen.labels.get("end", "")
        yield (name, end) in destroyed
        # Two rows of a sheet that names no ends are the two ends.
        has_slipped = specimen.value("slip_coefficient") > 0 and (end or specimen.trace)
        if has_slipped or specimen.has("angle_to_drop_deg", "ultimate_force_kN", "force_at_rotation_kN"):
            destroyed.add((name, end))


def _may_be_read_elsewhere(lot: TestedLot, standard: Standard, limits: Limits) -> bool:
    wanted_kN, ends_kN = standard.read_elsewhere(lot.for_rules(), limits)
    is_too_low = bool(standard.classes and ends_kN) and ends_kN[0] < _LEAST_AGREED * wanted_kN
    return not (standard.force_is_fixed or is_too_low)


def _read_elsewhere(lot: TestedLot, standard: Standard, limits: Limits) -> list[Assumption]:
    wanted_kN, ends_kN = standard.read_elsewhere(lot.for_rules(), limits)
    if standard.needs != "torque_coefficient" or not ends_kN:
        return []
    facts = {"span": span(ends_kN, "kN"), "wanted_kN": wanted_kN, "title": label_of(standard.title)}
    return [Assumption("other_evaluation_force", facts=facts)]


def _named(lot: TestedLot, chosen: Iterable[bool]) -> list[str]:
    return [
        fill("Specimen {name}", name=name)
        for name, taken in zip(specimen_names(lot.specimens), chosen, strict=True)
        if taken
    ]


def lot_warnings(lot: TestedLot, standard: Standard | None) -> list[str]:
    """The flagged values, what was left out by rule, and what could not be worked out."""
    warnings = []
    for fault in dict.fromkeys(fault for each in lot.specimens for fault in each.faults.values()):
        names = first_few(_named(lot, (fault in each.faults.values() for each in lot.specimens)))
        columns = dict.fromkeys(name for each in lot.specimens for name, why in each.faults.items() if why == fault)
        words = template("{names}: {fault}. Flagged and not used: {columns}.")
        warnings.append(fill(words, names=names, fault=label_of(fault.replace("_", " ")), columns=", ".join(columns)))
    if len(lot.names) > 1:
        words = template('The lots {names} are evaluated as one. Choose one with `where`: "lot=NAME".')
        warnings.append(fill(words, names=", ".join(lot.names)))
    repeats = len(lot.specimens) - len(set(lot.for_rules().specimens))
    if repeats and standard and standard.kind == "torque-tension" and not standard.judges_repeats:
        warnings.append(fill("Only the first tightening of each bolt is judged, which leaves out {n}.", n=repeats))
    if lot.bolt and (not lot.bolt.bearing_fits or (lot.bolt.has_wide_bearing and lot.has("friction"))):
        words = _ONLY_A_FLANGE if lot.bolt.bearing_fits else _NO_SUCH_BEARING
        warnings.append(fill(words, diameter=lot.bolt.bearing_diameter_mm, size=lot.bolt.size))
    return [*warnings, *_not_worked_out(lot)]


def _not_worked_out(lot: TestedLot) -> Sequence[str]:
    if lot.procedure.kind == "slip":
        hint = fill(
            "For the slip coefficient, give `bolt_count`, `faying_surfaces` and, if it was not measured, `preload`."
        )
        return [] if lot.has("slip_coefficient", "creep_life_mm") else [hint]
    if any("axial_force_kN" in each.trace for each in lot.specimens) and not lot.procedure.evaluation_point:
        return [
            fill('For K and friction, give `bolt`, and either `grade` or a point to read them `at`, such as "50 kN".')
        ]
    if lot.has("torque_Nm") and lot.has(*_FORCES) and not lot.has("torque_coefficient"):
        return [fill("For K and friction, give the bolt's size (`bolt`).")]
    return []
