"""The one list of standards for lots: what each judges, where it reads a curve, and which rules it applies."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal, Protocol

from ..bolts import Bolt
from ..curves.tightening import WINDOW
from ..errors import AnalysisError
from . import ductility, pretension, torque_tension
from .preload_scatter import PRELOADS, nasa_5020
from .rules import Judgement, Limits, Lot, Setup, valid
from .slip_factor import en_1090_g

Kind = Literal["torque-tension", "slip"]
Judged = Literal["torque_coefficient", "axial_force", "slip_coefficient"]


class _Procedure(Protocol):
    @property
    def for_class(self) -> str | None: ...

    def setup(self, bolt: Bolt | None) -> Setup: ...


@dataclass(frozen=True, kw_only=True)
class Standard:
    """All that other code may know of a standard. Nothing looks at its name."""

    name: str
    title: str
    limits_table: str
    """Its table in the files of limits."""
    rules: Callable[[Lot, Limits], Judgement]
    needs: Judged = "torque_coefficient"
    """The result without which it can judge nothing."""
    forces: tuple[str, ...] = pretension.FINAL_FORCES
    """Where that is a force: its columns, of which the first that was measured counts."""
    judges_repeats: bool = False
    """Whether a bolt's later tightenings count too."""
    force: Callable[[Bolt, Limits], float | None] = lambda bolt, limits: None
    """The force at which it reads a curve."""
    grades: tuple[str, ...] = ()
    """Those that it covers, where that force depends on the grade and a lot need not state one."""
    force_is_fixed: bool = False
    """Whether that force holds even where a rig names its own."""
    force_is_least: bool = False
    """Whether K may also be read at any higher force."""
    turn: Callable[[Bolt, Limits, Setup], tuple[float, float | None]] | None = None
    """For a test by turning: the force at which the nut is marked, and the angle at which the force is read."""
    has_instruction: bool = False
    """Whether its classes decide on the tightening methods of EN 1090-2."""
    classes: tuple[str, ...] = ()
    classes_are_ranked: bool = False
    """Whether each class takes in those after it."""
    checks: Mapping[str, "Standard"] = field(default_factory=dict, hash=False)
    """Other tests that are asked for like a class. The first is applied to a lot that has forces alone."""

    @property
    def kind(self) -> Kind:
        """The test that it judges."""
        return "slip" if self.needs == "slip_coefficient" else "torque-tension"

    @property
    def choices(self) -> tuple[str, ...]:
        """All that may be asked for as a class."""
        return (*self.classes, *self.checks)

    @property
    def fixed(self) -> bool:
        """`force_is_fixed`, by the name that it was released with."""
        return self.force_is_fixed

    def judge(self, lot: Lot, limits: Limits, procedure: _Procedure | None = None) -> Judgement:
        """Apply its rules to a lot. A `procedure` chooses among its checks, and replaces the lot's set-up."""
        if procedure is None:
            return self.rules(lot, limits)
        return self.for_class(procedure.for_class).rules(replace(lot, setup=procedure.setup(lot.bolt)), limits)

    def named_class(self, name: str | None) -> str | None:
        """A class in the standard's own spelling."""
        found = {each.casefold(): each for each in self.choices}.get((name or "").strip().casefold())
        if name and not found:
            cure = f"Use one of {', '.join(self.choices)}" if self.choices else "It has none, so leave it out"
            raise AnalysisError(f'"{name}" is not a class of {self.title}. {cure}.')
        return found

    def for_class(self, name: str | None) -> "Standard":
        """The standard that applies where this class is asked for."""
        return replace(self.checks[name], name=self.name) if name and name in self.checks else self

    def read_elsewhere(self, lot: Lot, limits: Limits) -> tuple[float, tuple[float, ...]]:
        """The standard's force for K and, if any K was read off it, the lowest and the highest force of reading."""
        columns = ["evaluation_force_kN"]
        if lot.has("torque_Nm"):  # in a table, K comes from the torque and the force beside it
            columns += ["force_at_torque_kN", "axial_force_kN"]
        read_kN = valid(lot.first_of([name for name in columns if lot.has(name)] or columns))
        possible_kN = self.possible_forces_kN(lot.bolt, limits)
        lowest, highest = (1 - 1e-9, float("inf")) if self.force_is_least else (1 - WINDOW, 1 + WINDOW)
        fits = [((lowest <= read_kN / each) & (read_kN / each <= highest)).all() for each in possible_kN]
        if any(fits) or not possible_kN:
            return 0.0, ()
        nearest_kN = min(possible_kN, key=lambda each: abs(each - read_kN.mean()))
        return nearest_kN, (float(read_kN.min()), float(read_kN.max()))

    def possible_forces_kN(self, bolt: Bolt | None, limits: Limits) -> list[float]:
        """The force at which it reads K. For a bolt of no stated grade, that of each grade which it covers."""
        if bolt is None:
            return []
        bolts = [bolt]
        if bolt.grade is None and self.grades:
            bolts = [Bolt(bolt.diameter_mm, thread=bolt.thread, grade=name) for name in self.grades]
        return list(filter(None, (self.force(each, limits) for each in bolts)))


def share_of_proof_load(bolt: Bolt, limits: Limits) -> float | None:
    """The evaluation force of ISO 16047."""
    return limits["evaluation_force"].constant / 100 * bolt.proof_load_kN if bolt.grade and bolt.thread else None


def _design_tension(bolt: Bolt, limits: Limits) -> float | None:
    return bolt.design_tension.force_kN if bolt.design_tension else None


def _site_check(structure: str, title: str) -> Standard:
    rules = partial(pretension.site_check, structure=structure)
    return Standard(name="", title=title, limits_table="jis-b1186", rules=rules, needs="axial_force")


TEST_METHOD = Standard(
    name="iso-16047",
    title="ISO 16047",
    limits_table="iso-16047",
    rules=torque_tension.iso_16047,
    force=share_of_proof_load,
)
"""Its evaluation force also serves where no standard gives one."""

_LISTED = (
    TEST_METHOD,
    Standard(
        name="en-14399",
        title="EN 14399",
        limits_table="en-14399",
        rules=torque_tension.en_14399,
        grades=torque_tension.EN_GRADES,
        force=_design_tension,
        force_is_fixed=True,
        has_instruction=True,
        classes=("K1", "K2"),
    ),
    Standard(
        name="dast-021",
        title="DASt 021",
        limits_table="dast-021",
        rules=torque_tension.dast_021,
        force=torque_tension.reduced_preload_kN,
        force_is_fixed=True,
        has_instruction=True,
        classes=("K1",),
    ),
    Standard(
        name="jis-b1186",
        title="JIS B 1186",
        limits_table="jis-b1186",
        rules=torque_tension.jis_b1186,
        grades=torque_tension.JIS_GRADES,
        force=_design_tension,
        classes=("A", "B"),
        checks={
            "site": _site_check("building", "JSS II 09 for buildings"),
            "site-bridge": _site_check("bridge", "JSS II 09 for road bridges"),
        },
    ),
    Standard(
        name="rcsc",
        title="the RCSC specification",
        limits_table="rcsc",
        rules=pretension.rcsc,
        needs="axial_force",
        judges_repeats=True,
        force=pretension.rcsc_required_kN,
        force_is_fixed=True,
    ),
    Standard(
        name="rocap",
        title="the rotational capacity test",
        limits_table="rocap",
        rules=ductility.rocap,
        force=lambda bolt, limits: pretension.minimum_pretension_kN(bolt),
        force_is_fixed=True,
        force_is_least=True,
        turn=ductility.rocap_turn,
    ),
    Standard(
        name="nasa-5020",
        title="NASA-STD-5020B",
        limits_table="nasa-5020",
        rules=nasa_5020,
        needs="axial_force",
        forces=PRELOADS,
        judges_repeats=True,
    ),
    Standard(
        name="en-1090-g",
        title="EN 1090-2, Annex G",
        limits_table="en-1090-g",
        rules=en_1090_g,
        needs="slip_coefficient",
        classes=("A", "B", "C", "D"),
        classes_are_ranked=True,
    ),
)
STANDARDS = {standard.name: standard for standard in _LISTED}
