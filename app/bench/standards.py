"""The standards that `evaluate` knows: what each tests, where it reads a curve, and which rules it applies."""

from collections.abc import Callable
from dataclasses import dataclass

from ...analysis.acceptance import torque_tension
from ...analysis.acceptance.preload_scatter import nasa_5020
from ...analysis.acceptance.rules import Judgement, Limits, Lot
from ...analysis.acceptance.slip_factor import en_1090_g
from ...analysis.bolts import Bolt
from ...daq.errors import InputError
from .limits import load_limits
from .procedure import Kind, Procedure

SITES = {"site": "building", "site-bridge": "bridge"}


@dataclass(frozen=True)
class Standard:
    """A standard. `force` gives its evaluation force for a bolt; where that is `fixed`, a rig's own does not count."""

    name: str
    title: str
    kind: Kind
    judge: Callable[[Lot, Limits, Procedure], Judgement]
    force: Callable[[Bolt, Limits], float | None] = lambda bolt, limits: None
    fixed: bool = False
    classes: tuple[str, ...] = ()

    def named_class(self, name: str | None) -> str | None:
        """A class in its own spelling."""
        found = {each.casefold(): each for each in self.classes}.get((name or "").strip().casefold())
        if name and not found:
            cure = f"Use one of {', '.join(self.classes)}" if self.classes else "It has none, so leave the class out"
            raise InputError(f'"{name}" is not a class of {self.title}. {cure}.')
        return found


def _share_of_proof_load(bolt: Bolt, limits: Limits) -> float | None:
    return limits["evaluation_force"].constant / 100 * bolt.proof_load_kN if bolt.grade and bolt.thread else None


def _design_tension(bolt: Bolt, limits: Limits) -> float | None:
    return bolt.design_tension.force_kN if bolt.design_tension else None


def _jis(lot: Lot, limits: Limits, procedure: Procedure) -> Judgement:
    if procedure.grade in SITES:
        return torque_tension.jis_site(lot, limits, SITES[procedure.grade])
    return torque_tension.jis_b1186(lot, limits)


STANDARDS = {
    each.name: each
    for each in (
        Standard(
            "iso-16047",
            "ISO 16047",
            "torque-tension",
            lambda lot, limits, _: torque_tension.iso_16047(lot, limits),
            _share_of_proof_load,
        ),
        Standard(
            "en-14399",
            "EN 14399",
            "torque-tension",
            lambda lot, limits, _: torque_tension.en_14399(lot, limits),
            _design_tension,
            fixed=True,
            classes=("K1", "K2"),
        ),
        Standard("jis-b1186", "JIS B 1186", "torque-tension", _jis, _design_tension, classes=("A", "B", *SITES)),
        Standard(
            "rcsc",
            "the RCSC specification",
            "torque-tension",
            lambda lot, limits, _: torque_tension.rcsc(lot, limits),
            torque_tension.rcsc_required_kN,
            fixed=True,
        ),
        Standard("nasa-5020", "NASA-STD-5020B", "torque-tension", lambda lot, limits, _: nasa_5020(lot, limits)),
        Standard(
            "en-1090-g",
            "EN 1090-2, Annex G",
            "slip",
            lambda lot, limits, test: en_1090_g(lot, limits, test.specified_preload_kN(lot.bolt)),
            classes=("A", "B", "C", "D"),
        ),
    )
}


def find_standard(name: str) -> Standard:
    """The standard of that name, however its letters, spaces and hyphens are written."""
    plain = {"".join(filter(str.isalnum, key)): each for key, each in STANDARDS.items()}
    if (found := plain.get("".join(filter(str.isalnum, name.lower())))) is None:
        raise InputError(f'"{name}" is not a known standard. Use one of {", ".join(STANDARDS)}.')
    return found


def with_evaluation_force(
    procedure: Procedure, bolt: Bolt | None, standard: Standard | None, limits: Limits
) -> Procedure:
    """The procedure with the force to read its curves at: its own, the standard's, or 75 % of the proof load."""
    if procedure.kind == "slip" or bolt is None:
        return procedure
    force = standard.force(bolt, limits) if standard else None
    is_imposed = standard is not None and standard.fixed and force is not None
    if procedure.evaluation_point and not is_imposed:
        return procedure
    force = force or _share_of_proof_load(bolt, load_limits("iso-16047"))
    return procedure.model_copy(update={"evaluation_force": force, "evaluation_torque": None})


def as_recorded(procedure: Procedure, bolt: Bolt | None) -> Procedure:
    """The procedure as the rig follows it: the readings are taken where its first standard reads a curve."""
    standard = STANDARDS[procedure.standard[0]] if procedure.standard else None
    if procedure.grade and standard is None:
        raise InputError("a class belongs to a standard. Add standard, or remove class.")
    if standard:
        standard.named_class(procedure.grade)
    return with_evaluation_force(procedure, bolt, standard, load_limits(standard.name) if standard else {})
