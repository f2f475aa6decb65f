"""What the user asked of an evaluation. It overrides what the sources say of themselves."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ...analysis.acceptance.rules import Limits
from ...analysis.acceptance.standards import Kind, Standard
from ...analysis.bolts import Bolt
from ...analysis.curves.creep import YEAR_S
from ...daq.errors import InputError
from ...daq.units import is_unit_of, split_value
from ..bolts import bolt_from_table
from ..options import option_value, positive_value
from .procedure import Procedure
from .standards import find_standard, with_evaluation_force, with_turn
from .tabulated import THREADS_DAMAGED

_BOLT_KEYS = {"bolt": "size", "diameter": "diameter", "grade": "grade", "bearing_diameter": "bearing_diameter"}


@dataclass(frozen=True)
class Request:
    """The standard, and the options by what they change."""

    standard: Standard | None = None
    limits: Limits = field(default_factory=dict)
    bolt: Mapping[str, Any] = field(default_factory=dict)
    """Keys of a `[bolt]` table."""
    changes: Mapping[str, Any] = field(default_factory=dict)
    """Fields of the procedure."""
    threads: str | None = None
    """What was seen of every assembly when it was taken apart."""
    waivers: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, standard: str | None = None, **options: Any) -> "Request":
        """The request for any options of `evaluate`, as the user wrote them."""
        given = {name: value for name, value in options.items() if value is not None}
        return cls(
            standard=None if standard is None else find_standard(standard),
            bolt={key: given[name] for name, key in _BOLT_KEYS.items() if name in given},
            changes=_changes(given),
            threads=threads_word(given.get("threads")),
            waivers=given.get("waive", {}),
        )

    def bolt_for(self, stated: Mapping[str, Any], source: str) -> Bolt | None:
        """The bolt, from what the source states and what was asked."""
        if self.bolt.keys() & {"size", "diameter"} and stated.get("size") != self.bolt.get("size"):
            stated = {key: value for key, value in stated.items() if key == "grade"}  # its dimensions no longer hold
        table = {**stated, **self.bolt}
        if not table.keys() & {"size", "diameter"}:
            return None
        return bolt_from_table(table, source, stored="bearing_diameter" not in self.bolt)

    def procedure_for(self, own: Procedure | None, kind: Kind, bolt: Bolt | None) -> Procedure:
        """The procedure, from the run's own, the standard and what was asked."""
        procedure = own or Procedure(kind=kind)
        if self.standard and self.standard.name not in procedure.standard[:1]:
            procedure = procedure.model_copy(update={"for_class": None})
        if self.standard and kind == "slip":
            # The standard's specimen has two bolts at each end, between two cover plates.
            usual = {"bolt_count": procedure.bolt_count or 2, "faying_surfaces": procedure.faying_surfaces or 2}
            fixed = {
                "slip_limit": self.limits["slip"].constant,
                "design_life": self.limits["design_life"].constant * YEAR_S,
            }
            procedure = procedure.model_copy(update=usual | fixed)
        procedure = with_evaluation_force(procedure, bolt, self.standard, self.limits).model_copy(update=self.changes)
        return with_turn(procedure, bolt, self.standard, self.limits)


def _changes(given: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are fields of the procedure, in stored units."""
    counts = {name: given[name] for name in ("bolt_count", "faying_surfaces") if name in given}
    if min(counts.values(), default=1) < 1:
        raise InputError("`bolt_count` and `faying_surfaces` must be 1 or more.")
    values = {
        "temperature": option_value("--temperature", given.get("temperature"), "temperature"),
        "preload": positive_value("--preload", given.get("preload"), "force"),
        "slip_limit": positive_value("--slip-limit", given.get("slip_limit"), "length"),
        "each_gauge": given.get("each_gauge") or None,
        "for_class": given.get("for_class"),
    }
    changes = {key: value for key, value in values.items() if value is not None}
    assembly = assembly_keys(given.get("system"), given.get("clamp_length"), given.get("bolt_length"))
    return changes | counts | assembly | _evaluation_point(given.get("at"))


def assembly_keys(system: str | None, clamp_length: str | None, bolt_length: str | None) -> dict[str, Any]:
    """Those of these options that were given, as fields of the procedure."""
    if system and system.upper() not in ("HR", "HV"):
        raise InputError(f'`system`: "{system}" is not a system of EN 14399. Use HR or HV.')
    keys = {
        "system": system and system.upper(),
        "clamp_length": positive_value("--clamp-length", clamp_length, "length"),
        "bolt_length": positive_value("--bolt-length", bolt_length, "length"),
    }
    return {key: value for key, value in keys.items() if value}


def threads_word(threads: str | None) -> str | None:
    """The answer on the threads, checked."""
    if threads and threads.casefold() not in THREADS_DAMAGED:
        raise InputError(f'`threads`: "{threads}" is not understood. Write intact or damaged.')
    return threads and threads.casefold()


def _evaluation_point(at: str | None) -> dict[str, Any]:
    if at is None:
        return {}
    if is_unit_of(split_value(at)[1], "torque"):
        return {"evaluation_force": None, "evaluation_torque": positive_value("--at", at, "torque")}
    return {"evaluation_force": positive_value("--at", at, "force"), "evaluation_torque": None}
