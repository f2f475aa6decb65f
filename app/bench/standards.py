"""Finds a standard and a class by their names, and applies the standard's way of reading curves."""

from ...analysis.acceptance.inspection_codes import CODES, is_same_name
from ...analysis.acceptance.rules import Limits
from ...analysis.acceptance.standards import STANDARDS, TEST_METHOD, Standard
from ...analysis.bolts import Bolt
from ...analysis.errors import AnalysisError
from ...daq.errors import InputError
from .limits import load_limits
from .procedure import Procedure


def named_class(standard: Standard, name: str | None) -> str | None:
    """A class in the standard's own spelling."""
    try:
        return standard.named_class(name)
    except AnalysisError as error:
        raise InputError(str(error)) from None


def find_standard(name: str) -> Standard:
    """The standard of that name, however its letters, spaces and hyphens are written."""
    for standard in STANDARDS.values():
        if is_same_name(standard.name, name):
            return standard
    raise InputError(f'"{name}" is not a known standard. Use one of {", ".join([*STANDARDS, *CODES])}.')


def with_evaluation_force(
    procedure: Procedure, bolt: Bolt | None, standard: Standard | None, limits: Limits
) -> Procedure:
    """The procedure with the force to read its curves at: its own, the standard's, or 75 % of the proof load."""
    if procedure.kind == "slip" or bolt is None:
        return procedure
    force = standard.force(bolt, limits) if standard else None
    is_imposed = standard is not None and standard.force_is_fixed and force is not None
    if procedure.evaluation_point and not is_imposed:
        return procedure
    force = force or TEST_METHOD.force(bolt, load_limits(TEST_METHOD.limits_table))
    return procedure.model_copy(update={"evaluation_force": force, "evaluation_torque": None})


def with_turn(procedure: Procedure, bolt: Bolt | None, standard: Standard | None, limits: Limits) -> Procedure:
    """The procedure with the standard's mark and rotation, for a test by turning."""
    if standard is None or standard.turn is None or bolt is None:
        return procedure
    mark_kN, rotation_deg = standard.turn(bolt, limits, procedure.setup(bolt))
    return procedure.model_copy(update={"mark_force": mark_kN, "rotation": rotation_deg or procedure.rotation})


def as_recorded(procedure: Procedure, bolt: Bolt | None, *, stored: bool = False) -> Procedure:
    """The procedure as the rig follows it: the readings are taken where its first standard reads a curve.

    Unless the test has been `stored` already, one whose bearing diameter does not fit is refused.
    """
    standard = STANDARDS[procedure.standard[0]] if procedure.standard else None
    if procedure.for_class and standard is None:
        raise InputError("a class belongs to a standard. Add standard, or remove class.")
    if standard:
        named_class(standard, procedure.for_class)
    limits = load_limits(standard.limits_table) if standard else {}
    try:
        if bolt and not stored:
            bolt.check_bearing()
        return with_turn(with_evaluation_force(procedure, bolt, standard, limits), bolt, standard, limits)
    except AnalysisError as error:
        raise InputError(str(error)) from None
