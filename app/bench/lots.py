"""From the parts of sources to a tested lot, with its bolt, its procedure and its specimens."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...analysis.acceptance.rules import Lot
from ...analysis.acceptance.standards import Kind
from ...analysis.arrays import Array
from ...analysis.bolts import Bolt, find_grade
from ...analysis.curves.signals import highest, lowest
from ...daq.calibration_flags import FLAG_COLUMN
from ...daq.calibration_use import CalibrationUse, calibration_uses, flags_cell
from ...daq.doubts import Doubt
from ...daq.errors import InputError
from ...daq.store.run import Run
from ...daq.wording import first_few
from ..bolts import same_size
from ..view.wording import fill, template
from .parts import Part
from .procedure import Procedure
from .recorded import lacking, replaced_ids, tests_in, with_readings
from .request import Request
from .sheet_notes import is_grade
from .specimens import Specimen
from .tabulated import THREADS_DAMAGED, Noticed, specimens_in


@dataclass(frozen=True, eq=False)
class TestedLot:
    """The specimens of one kind of test on one kind of bolt."""

    bolt: Bolt | None
    procedure: Procedure
    specimens: Sequence[Specimen]
    warnings: Sequence[str]
    uses: Sequence[CalibrationUse]
    doubts: Sequence[Doubt]
    excluded: int = 0
    """How many readings the operator has left out."""
    is_rescaled: bool = False
    stated_setup: Sequence[tuple[str, str | float]] = ()
    """The systems and lengths that its sheets give, by their keys in a procedure."""

    @property
    def names(self) -> list[str]:
        """The lot numbers that the specimens bear."""
        return [name for name in dict.fromkeys(each.labels.get("lot", "") for each in self.specimens) if name]

    def has(self, *columns: str) -> bool:
        """Whether any specimen has a value, or a fault, in any of the columns."""
        return any(specimen.has(*columns) for specimen in self.specimens)

    @property
    def has_curves(self) -> bool:
        """Whether the results come from signals, and not only from a table."""
        return any(specimen.trace for specimen in self.specimens)

    def column(self, name: str) -> Array:
        """The usable values of a column, with NaN for the others."""
        return np.array([specimen.value(name) for specimen in self.specimens], dtype=float)

    def for_rules(self) -> Lot:
        """The lot as the rules of a standard see it. A bench starts its numbers afresh in each run and each lot."""
        names = dict.fromkeys(name for specimen in self.specimens for name in specimen.values)
        keys = ["\n".join([each.source, each.labels.get("lot", ""), each.name]) for each in self.specimens]
        faulty = frozenset(name for specimen in self.specimens for name in specimen.faults)
        columns = {name: self.column(name) for name in names}
        preloads_kN = [each.preloads_kN if "axial_force_kN" not in each.faults else () for each in self.specimens]
        if any(preloads_kN):
            columns["lowest_preload_kN"] = np.array([lowest(np.array(each)) for each in preloads_kN])
            columns["highest_preload_kN"] = np.array([highest(np.array(each)) for each in preloads_kN])
        return Lot(keys, columns, self.bolt, faulty, self.procedure.setup(self.bolt))


def tested_lot(parts: Sequence[Part], request: Request) -> TestedLot:
    """Evaluate parts that hold one lot. Raises InputError if they hold none, or tests of different kinds."""
    name = first_few([part.origin.path.name for part in parts], 1)
    kind = _one_kind(parts, request, name)
    parts = [part for part in parts if part.counts]
    if not parts:
        raise InputError(f"{name} holds no reading that counts. Check the source and `where`.")
    bolts = [request.bolt_for(part.stated_bolt, part.origin.name) for part in parts]
    if len(names := dict.fromkeys(bolt.name if bolt else "an unknown bolt" for bolt in bolts)) > 1:
        raise InputError(f"{name}: these test {' and '.join(names)}. Evaluate each kind apart.")
    specimens: list[Specimen] = []
    noticed = Noticed()
    uses: list[CalibrationUse] = []
    stated = list(dict.fromkeys(each for part in parts for each in part.stated_setup))
    if request.standard and request.standard.turn:
        of_a_run = next((part.procedure for part in parts if part.procedure), None)
        request = replace(request, changes={**_left_open(stated, of_a_run, "bolt_length"), **request.changes})
    procedures = [request.procedure_for(part.procedure, kind, bolt) for part, bolt in zip(parts, bolts, strict=True)]
    paths = {part.origin.path for part in parts}
    names_collide = len({path.name for path in paths}) < len(paths)
    for part, bolt, procedure in zip(parts, bolts, procedures, strict=True):
        noticed.doubts += _other_bolt(part, bolt, request)
        found = list(_specimens(part, bolt, procedure, noticed))
        own = calibration_uses(part.run) if part.run else []
        for specimen in found:
            if names_collide:
                specimen.source = str(part.origin.path)
            _add_conditions(specimen, procedure, own, overriding="temperature" in request.changes)
            if request.threads:  # What a sheet says of one damaged assembly stands.
                seen = np.fmax(THREADS_DAMAGED[request.threads], specimen.value("threads_damaged"))
                specimen.values["threads_damaged"] = float(seen)
        specimens += found
        uses += own
        noticed.doubts += [*part.doubts, *(doubt for use in own for doubt in use.doubts)]
    if not specimens:
        causes = [doubt.warning for doubt in noticed.doubts[:3]]
        raise InputError(" ".join(causes) or f"{name} holds no test that counts. Check the source and `where`.")
    # A sheet has no procedure of its own, so a run's comes first, wherever it stands.
    of_runs = [procedure for part, procedure in zip(parts, procedures, strict=True) if part.procedure]
    if len({each.setup(bolts[0]) for each in of_runs}) > 1:
        sentence = fill("The runs differ in their system, lengths, preload or joint, and the first one's are used.")
        noticed.doubts.append(Doubt("other_setup", sentence, fill("Evaluate each apart, or give these as options.")))
    procedure = (of_runs or procedures)[0]
    # A sheet that only names its system does not ask for the ductility test, as the option does.
    if any(each.has("angle_to_drop_deg") for each in specimens):
        procedure = procedure.model_copy(update=_left_open(stated, procedure, "system", "clamp_length"))
    return TestedLot(
        bolt=bolts[0],
        procedure=procedure,
        specimens=specimens,
        warnings=noticed.warnings,
        uses=uses,
        doubts=list(dict.fromkeys(noticed.doubts)),
        excluded=max(part.excluded for part in parts),
        is_rescaled=bool(replaced_ids([part.run for part in parts if part.run])),
        stated_setup=stated,
    )


def _left_open(stated: Sequence[tuple[str, str | float]], own: Procedure | None, *keys: str) -> dict[str, str | float]:
    """The sheets' first value for each of these keys that the procedure lacks."""
    return {key: value for key, value in reversed(stated) if key in keys and not getattr(own, key, None)}


def _other_bolt(part: Part, bolt: Bolt | None, request: Request) -> Iterator[Doubt]:
    """Where the source names another size or grade than was asked for. Either sets the limits."""
    if bolt is None:
        return
    differing = []
    size = part.stated_bolt.get("size") or part.stated_bolt.get("diameter")
    if size and size != request.bolt.get("size") and not same_size(bolt, str(size)):
        differing.append((size, bolt.size))
    grade = str(part.stated_bolt.get("grade", ""))
    if bolt.grade and is_grade(grade):
        is_metric = bolt.thread is not None and bolt.thread.form == "metric"
        if find_grade(grade, diameter_mm=0, metric=is_metric).name != bolt.grade.name:
            differing.append((grade, bolt.grade.name))
    for stated, used in differing:
        words = template("{file} names the bolt {stated}, but {size} is used, as you asked.")
        sentence = fill(words, file=part.origin.name, stated=stated, size=used)
        yield Doubt("other_bolt", sentence, fill("Correct whichever is wrong."))


def _one_kind(parts: Sequence[Part], request: Request, name: str) -> Kind:
    kinds = {part.kind for part in parts if part.kind}
    if request.standard:
        wanted = request.standard.kind
        if other := next((part for part in parts if part.procedure and part.kind != wanted), None):
            raise InputError(
                f"{other.origin.name} holds a {other.kind} test, which {request.standard.title} does not judge. "
                "Choose another standard, or leave that run out."
            )
        return wanted
    if len(kinds) > 1:
        raise InputError(f"{name}: these hold both torque-tension tests and slip tests. Evaluate each kind apart.")
    if not kinds:
        raise InputError(
            f"{name}: no torque and force, and no load and slip, were found. "
            'Say what the columns hold, with `map` (--map), as in "NAME=torque:N·m".'
        )
    return kinds.pop()


def _specimens(part: Part, bolt: Bolt | None, procedure: Procedure, noticed: Noticed) -> Iterator[Specimen]:
    if part.table is not None:
        yield from specimens_in(part.table, bolt, procedure, noticed)
    for record in part.records:
        found = tests_in(record, bolt, procedure) if record.kind == procedure.kind else []
        if not found:
            noticed.doubts.append(lacking(record, procedure.kind))
        if part.run is None or part.counted is None:
            yield from found
        else:
            yield from _counted(found, part.run, part.counted, procedure.kind, noticed)


def _counted(
    found: Sequence[Specimen], run: Run, counted: frozenset[int], kind: Kind, noticed: Noticed
) -> Iterator[Specimen]:
    """Of the tests in a run's signals, those whose readings count, and those that have no reading yet."""
    source, matched = run.path.name, with_readings(found, run, kind)
    yield from (specimen for number, specimen in matched.items() if number in counted)
    for number in sorted(counted - matched.keys()):
        yield Specimen({"reading": number}, {"reading": "no_curve"}, {"bolt": f"reading {number}"}, source=source)
    # The rig saw all that came before its last reading. Only a test that a crash cut off can lack one.
    last_s = max((each.values["time_s"] for each in matched.values()), default=-np.inf)
    unsaved = [each for each in found if each.values["time_s"] > last_s]
    if unsaved and len(counted) == len(run.readings):
        words = template("{file}: {n} of the tests had no reading yet, and come from the signals alone.")
        noticed.warnings.append(fill(words, file=source, n=len(unsaved)))
        yield from unsaved
    elif unsaved:
        sentence = fill("{file}: {n} of the tests have no reading, and are left out.", file=source, n=len(unsaved))
        noticed.doubts.append(Doubt("unusable_reading", sentence, fill("Evaluate the whole run, or test those again.")))


def _add_conditions(
    specimen: Specimen, procedure: Procedure, uses: Sequence[CalibrationUse], *, overriding: bool
) -> None:
    if procedure.temperature is not None and (overriding or "temperature_degC" not in specimen.values):
        specimen.rivals["temperature_degC"] = specimen.value("temperature_degC")
        specimen.values["temperature_degC"] = procedure.temperature
    force_kN = specimen.value("evaluation_force_kN")
    if flags_cell(uses):
        specimen.labels[FLAG_COLUMN] = flags_cell(uses)
    for use in uses:
        if use.quantity == "axial_force" and force_kN > 0 and use.calibration.uncertainty:
            specimen.values["force_uncertainty_percent"] = 100 * use.calibration.uncertainty_at(force_kN) / force_kN
