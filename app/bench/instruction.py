"""The tightening instruction: from a lot's measured k to the torques and the turn that a crew needs."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from ...analysis.acceptance import instruction as methods
from ...analysis.acceptance.decision import changed_limits
from ...analysis.acceptance.instruction import Method
from ...analysis.acceptance.rules import Limits, valid
from ...analysis.acceptance.standards import STANDARDS, TEST_METHOD, Standard
from ...analysis.acceptance.torque_tension import EN_GRADES, reduced_preload_kN
from ...analysis.arrays import Array
from ...analysis.bolts import Bolt
from ...analysis.bolts.tensions import Tension
from ...analysis.verdicts import Decision, Reason, Verdict
from ...daq.errors import InputError
from ...daq.files import guarding
from ...daq.sources import Sources
from ...daq.tables.options import ReadOptions
from ..result import BaseResult
from ..view import Banner, Section
from ..view.wording import fill
from .evaluation import Evaluation, evaluate_lot
from .limits import load_limits
from .request import Request
from .wording import in_words


@dataclass(frozen=True, eq=False, repr=False)
class Instruction(BaseResult):
    """The ways in which a lot may be tightened. A lot that has not passed has none."""

    evaluation: Evaluation
    bolt: Bolt
    preload: Tension
    k: Array
    methods: Sequence[Method]
    limits: Limits
    warnings: Sequence[str]
    objections: Decision
    """What speaks against the torques themselves, with the waivers applied."""

    @property
    def simulated(self) -> bool:
        """Whether k comes from simulated tests."""
        return self.evaluation.simulated

    @property
    def decision(self) -> Decision:
        """That on the lot, for each class that a method rests on, with any change to the methods' own figures."""
        passed: list[str | None] = [name for name, verdict in self.evaluation.classes.items() if verdict == "pass"]
        decision = Decision.of_all(filter(None, map(self.evaluation.decision_for, passed or [None])))
        changed = changed_limits(self.limits.values())
        return in_words(Decision.of_all([decision, self.objections]).adding(assumptions=changed))

    @property
    def verdict(self) -> Verdict:
        """Whether the lot may be tightened by this instruction."""
        return self.decision.verdict

    def table_rows(self) -> list[dict[str, Any]]:
        """A row for each method."""
        return [asdict(method) for method in self.methods]

    def to_json(self) -> dict[str, Any]:
        """The object that `instruct --json` prints."""
        reference_Nm = methods.reference_torque_Nm(self.bolt, self.preload.force_kN, self.k)
        return {
            "bolt": self.bolt.name,
            "classes": self.evaluation.classes,
            "preload_kN": self.preload.force_kN,
            "n": len(self.k),
            "k_mean": float(self.k.mean()),
            "reference_torque_Nm": reference_Nm if self.methods else None,
            "methods": self.table_rows(),
        }

    def headlines(self) -> list[Banner]:
        """Whether the lot may be used."""
        from .instruction_report import headline

        return [headline(self)]

    def sections(self) -> list[Section]:
        """The lot, then the steps of each method."""
        from .instruction_report import sections

        return sections(self)


@guarding()
def instruct(
    sources: Sources,
    *,
    bolt: str | None = None,
    grade: str | None = None,
    clamp_length: str | None = None,
    system: str | None = None,
    reduced_preload: bool = False,
    limits: Path | str | None = None,
    waive: Mapping[str, str] | None = None,
    where: Sequence[str] = (),
    reader: ReadOptions | None = None,
) -> Instruction:
    """The tightening instruction for a tested lot of grade 8.8 or 10.9, by EN 1090-2.

    Args:
        sources: The lot's tests, as `evaluate` takes them.
        bolt: The size, if no source states it.
        grade: The grade, if no source states it.
        clamp_length: Such as "60 mm". The turn of the combined method depends on it.
        system: "HR" or "HV", as in `evaluate`.
        reduced_preload: Tighten to the German Fp,C* with its tabulated torque. Sizes above M36 need this.
        limits: A TOML file that overrides limits.
        waive: A justification for each code of a reason that is to be accepted.
        where: Conditions such as "lot=A", which keep only some rows.
        reader: What a file leaves open, such as its sheet or a column's meaning.
    """
    of_the_lot = {code: why for code, why in (waive or {}).items() if code != "torque_yields"}
    request = Request.of(bolt=bolt, grade=grade, clamp_length=clamp_length, system=system, waive=of_the_lot)
    # The standard depends on the size, which only the sources may state.
    tested = evaluate_lot(sources, Request(TEST_METHOD, bolt=request.bolt), where=where, reader=reader).lot.bolt
    if tested is None or tested.grade is None or tested.grade.name not in EN_GRADES:
        raise InputError("The methods of EN 1090-2 are for grades 8.8 and 10.9. Give or correct `bolt` and `grade`.")
    standard = _standard_for(tested)
    is_reduced = reduced_preload or standard.force is reduced_preload_kN
    preload = tested.reduced_tension if is_reduced else tested.design_tension
    if preload is None:
        raise InputError(f"No preload is tabulated for {tested.name}. Check `bolt` and `grade`.")
    evaluation = evaluate_lot(sources, replace(request, standard=standard), limits=limits, where=where, reader=reader)
    k = valid(evaluation.lot.for_rules().first_tests()["torque_coefficient"])
    if len(k) < 2:
        raise InputError("The range of force needs k of two assemblies or more. Test the rest of the sample.")
    figures = load_limits("en-1090-2", None if limits is None else Path(limits))
    allowed, warnings = _allowed(evaluation, tested, preload, k, figures)
    objections = in_words(Decision("pass", _yielding(evaluation, tested, allowed, figures)), waive)
    return Instruction(
        evaluation=evaluation,
        bolt=tested,
        preload=preload,
        k=k,
        methods=[] if objections.reasons else allowed,
        limits=figures,
        warnings=[*evaluation.warnings, *warnings],
        objections=objections,
        display=evaluation.display,
    )


def _yielding(evaluation: Evaluation, bolt: Bolt, allowed: Sequence[Method], limits: Limits) -> tuple[Reason, ...]:
    """The reason against a torque that takes the average bolt to its yield: as tested, or else the grade's least."""
    least_kN = bolt.yield_stress_MPa * bolt.stress_area_mm2 / 1000
    yield_kN = float(min(valid(evaluation.lot.column("yield_force_kN")), default=least_kN))
    force_kN = max((each.force_kN for each in allowed), default=0) * (1 + limits["wrench_error"].constant / 100)
    if force_kN < yield_kN:
        return ()
    return (Reason("torque_yields", facts={"force_kN": force_kN, "yield_kN": yield_kN}),)


def _standard_for(bolt: Bolt) -> Standard:
    """The first standard whose sizes reach up to the bolt's, or else the last."""
    *smaller, largest = (each for each in STANDARDS.values() if each.has_instruction)
    reaching = (each for each in smaller if bolt.diameter_mm <= (load_limits(each.limits_table)["diameter"].max or 0))
    return next(reaching, largest)


def _allowed(
    evaluation: Evaluation, bolt: Bolt, preload: Tension, k: Array, limits: Limits
) -> tuple[list[Method], list[str]]:
    """The methods that the lot's classes allow, and why a method is not among them."""
    passed = {name for name, verdict in evaluation.classes.items() if verdict == "pass"}
    clamp_mm = evaluation.lot.procedure.clamp_length
    if not passed:
        return [], []
    if preload.torque_Nm:
        if "K1" not in passed:
            raise InputError("The torque that is tabulated for Fp,C* needs class K1. Leave out `reduced_preload`.")
        return [methods.modified_torque_method(bolt, preload.torque_Nm, k, limits)], []
    allowed, warnings = [], []
    if "K2" in passed:
        allowed.append(methods.torque_method(bolt, preload.force_kN, k, limits))
    else:
        warnings.append(fill("Do not use the torque method: it needs class K2, which this lot has not shown."))
    if clamp_mm:
        allowed.append(methods.combined_method(bolt, preload.force_kN, k, limits, clamp_mm))
    elif allowed:
        warnings.append(fill("For the combined method, give the clamp length (`clamp_length`, --clamp-length)."))
    else:
        raise InputError("Class K1 allows only the combined method. Give its `clamp_length` (--clamp-length).")
    return allowed, warnings
