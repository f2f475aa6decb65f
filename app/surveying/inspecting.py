"""Judges installed bolts by a code's inspection, from a crew's sheet or from the runs of a walk."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ...analysis.acceptance.inspection import Group, Outcome, Stage, chance_all_good, decide
from ...analysis.acceptance.rules import Limit
from ...analysis.bolts.layout import Layout
from ...analysis.verdicts import Assumption, Decision, Reason, Verdict
from ...daq.doubts import Doubt
from ...daq.errors import InputError
from ...daq.files import guarding
from ...daq.settings import validate
from ...daq.sources import Sources, read_every_row
from ...daq.store.run import Run
from ...daq.tables.options import ReadOptions
from ...daq.tables.table import Table
from ..bench.wording import unused_waivers
from ..bolts import bolt_from_options
from ..result import BaseResult, reasons_from
from ..view import Banner, Section
from ..view.wording import fill
from .checks import texts_of, unknown_bolt, unknown_joints
from .headings import column_headed
from .history import runs_of
from .inspection import Inspection, InspectionKeys
from .inspection_sheets import SET_TORQUE, BoltTest, tests_in
from .layouts import Whereabouts
from .plan import Plan, name_key, read_plan

_Stated = dict[str, dict[str, str]]
"""For each joint, the cells that describe it."""

BAD_SHARE = 0.1
"""The share of bad bolts for which a report says how often a sample would not show them."""


@dataclass(frozen=True, eq=False, repr=False)
class InspectionResult(BaseResult):
    """Each joint's outcome under one code, in walking order."""

    inspection: Inspection
    outcomes: Sequence[Outcome]
    table: Table
    plan: Plan | None
    places: Mapping[str, Whereabouts]
    """By the joint's name, where a plan gave them."""
    bolt: str
    """The size and the grade, where they were given."""
    judged: Decision
    """In codes, before the waivers."""
    waivers: Mapping[str, str]

    @cached_property
    def decision(self) -> Decision:
        """The verdict with its reasons and assumptions."""
        from .inspection_report import in_words

        return in_words(self.judged).waiving(self.waivers)

    @property
    def verdict(self) -> Verdict:
        """That of the worst joint, unless something stands against the whole."""
        return self.decision.verdict

    @property
    def simulated(self) -> bool:
        """Whether any reading came from a simulator."""
        return self.table.simulated

    @property
    def warnings(self) -> list[str]:
        """What is worth knowing, and does not bear on the verdict."""
        said = {f"{each.sentence} {each.cure}" for each in self.judged.reasons}
        found = [*(self.plan.warnings if self.plan else ()), *self.table.warnings]
        return [*(each for each in found if each not in said), *unused_waivers(self.waivers, self.assumptions)]

    def table_rows(self) -> list[dict[str, Any]]:
        """A row for each tested bolt."""
        return [
            {"joint": outcome.group.name, "bolt": each.bolt, "result": each.result, "action": each.action}
            | {key: value for key, value in vars(each.latest).items() if value is not None and key != "absent"}
            for outcome in self.outcomes
            for each in outcome.findings
        ]

    def to_json(self) -> dict[str, Any]:
        """What `evaluate --json` prints."""
        joints = [
            {
                "joint": each.group.name,
                "bolts": each.group.bolts,
                "tested": len(each.findings),
                "needed": each.needed,
                "further": each.further,
                "sampling": each.sampling,
                "verdict": each.decision.verdict,
                "low": each.window.low,
                "high": each.window.high,
                "torque_Nm": each.group.torque_Nm,
                "faulty": [finding.bolt for finding in each.faulty],
                "chance_all_good": chance_all_good(len(each.findings), BAD_SHARE),
            }
            for each in self.outcomes
        ]
        return {
            "kind": "inspection",
            "standard": self.inspection.code.name,
            "n": sum(len(each.findings) for each in self.outcomes),
            "joints": joints,
            "specimens": self.table_rows(),
            "limits": [_limit_json(each) for each in self.inspection.limits.values()],
        }

    def headlines(self) -> list[Banner]:
        """The verdict, with how much was tested."""
        from .inspection_report import headline

        return [headline(self)]

    def sections(self) -> list[Section]:
        """The verdict, the repairs, each joint, and lines to sign on."""
        from .inspection_report import sections

        return sections(self)


def _limit_json(limit: Limit) -> dict[str, Any]:
    return {key: getattr(limit, key) for key in ("name", "label", "min", "max", "value", "unit", "basis")}


def walked_code(runs: Sequence[Run]) -> str | None:
    """The inspection that these runs were walked for, if any."""
    return next((kept["standard"] for kept in _kept(runs)), None)


def _kept(runs: Sequence[Run]) -> list[dict[str, Any]]:
    """What each walk kept of its inspection, the latest first."""
    newest_first = sorted(runs, key=lambda run: run.info.started_utc, reverse=True)
    return [kept for run in newest_first if (kept := run.info.details.get("survey", {}).get("inspection"))]


@guarding()
def inspect_bolts(
    sources: Sources,
    keys: Mapping[str, Any],
    *,
    plan: Path | str | None = None,
    bolt: str | None = None,
    grade: str | None = None,
    waive: Mapping[str, str] | None = None,
    where: Sequence[str] = (),
    reader: ReadOptions | None = None,
) -> InspectionResult:
    """What `evaluate` does for an inspection. `keys` are those of a rig's `[survey.inspection]`.

    Runs bring their own joints, torque, limits and sampling plan. What is given here comes before those.
    """
    given = validate(InspectionKeys, {key: value for key, value in keys.items() if value}, "The inspection")
    inspection = Inspection.of(given, Path())
    table = read_every_row(sources, reader).where(where)
    walks = [each for each in _kept(runs_of(table)) if each["standard"] == given.standard]
    if walks:
        inspection = _as_walked(inspection, walks[0], keeps_limits=given.limits is not None)
    tests, doubts = tests_in(table, inspection.code)
    planned = None if plan is None else read_plan(plan)
    groups = _walked_groups(inspection, walks)
    if planned:
        groups = _planned_groups(inspection, planned, _stated(table, tests), bolt, walked=groups)
    elif not walks:
        groups = {key: _group(inspection, cells, bolt) for key, cells in _stated(table, tests).items()}
    if not groups:
        raise InputError(f"{table.name} has no inspected bolt. Give a row for each, with its joint and its number.")
    doubts += _label_doubts(groups, tests, table, planned.origin.name if planned else fill("The plan"))
    outcomes = [inspection.outcome(each) for each in _filled(groups, tests, table)]
    reasons = list(reasons_from([*(planned.doubts if planned else ()), *doubts]))
    if inspection.code.takes_sequence and not inspection.sequence and any(each.further for each in outcomes):
        reasons.append(Reason("no_sequential_plan", waivable=False))
    result = InspectionResult(
        inspection=inspection,
        outcomes=outcomes,
        table=table,
        plan=planned,
        places=_places(planned, walks),
        bolt=" ".join(filter(None, (bolt, grade))),
        judged=decide(outcomes).adding(reasons, _assumptions(inspection, outcomes)),
        waivers=waive or {},
    )
    result.decision  # noqa: B018  A waiver that cannot stand is refused now, not when the result is shown.
    return result


def _places(plan: Plan | None, walks: Sequence[Mapping[str, Any]]) -> dict[str, Whereabouts]:
    if plan is not None:
        return plan.whereabouts
    return {
        name: Whereabouts(position, Layout(*layout), seen_from)
        for kept in reversed(walks)
        for name, (position, layout, seen_from) in kept["places"].items()
    }


def _as_walked(inspection: Inspection, kept: Mapping[str, Any], *, keeps_limits: bool) -> Inspection:
    limits = dict(inspection.limits)
    if not keeps_limits:
        for name, (least, most, value) in kept["limits"].items():
            limits[name] = replace(limits[name], min=least, max=most, value=value, basis="user", shipped=limits[name])
    sequence = inspection.sequence or tuple(Stage(*each) for each in kept["sequence"])
    return replace(inspection, limits=limits, sequence=sequence)


def _planned_groups(
    inspection: Inspection, plan: Plan, stated: _Stated, size: str | None, walked: Mapping[str, Group]
) -> dict[str, Group]:
    """The sheet may add a method, a size or a set torque to the plan's, and must not contradict it."""
    groups = {}
    for joint in plan.joints:
        key = name_key(joint.name)
        cells = {"bolts": joint.bolts, "method": joint.method, "size": joint.size, "set torque": joint.set_torque_Nm}
        of_plan = {name: str(cell) for name, cell in cells.items() if cell}
        of_sheet = stated.get(key, {}) | {"name": joint.name}
        group = _group(inspection, of_sheet | of_plan, size, walked.get(key))
        other = _group(inspection, of_plan | of_sheet, size, walked.get(key))
        same_torque = math.isclose(group.torque_Nm or 0, other.torque_Nm or 0, rel_tol=0.005)
        if not same_torque or replace(other, torque_Nm=group.torque_Nm) != group:
            raise InputError(
                f'{joint.place}: the sheet gives "{joint.name}" another number of bolts, size, method or set torque. '
                "Correct one of the two."
            )
        groups[key] = group
    return groups


def _walked_groups(inspection: Inspection, walks: Sequence[Mapping[str, Any]]) -> dict[str, Group]:
    """The joints of every walk's plan, as the latest has them."""
    groups = {}
    for kept in reversed(walks):
        for name, bolts, torque_Nm, nut_rotation, diameter_mm in kept["joints"]:
            method = "nut rotation" if nut_rotation else ""
            groups[name_key(name)] = inspection.group(
                name, bolts, method, diameter_mm, inspection.torque_Nm or torque_Nm
            )
    return groups


def _stated(table: Table, tests: Sequence[BoltTest]) -> _Stated:
    """Any row of a joint may give its number of bolts, its method, its size and its set torque."""
    counts = column_headed(table, "bolts, bolt count, group size, 本数, ボルト本数")
    torques = column_headed(table, SET_TORQUE)
    columns = {
        "bolts": counts.labels() if counts else [""] * len(table),
        "method": texts_of(table, "method"),
        "size": texts_of(table, "size"),
        "set torque": table.pick("torque", torques.name).labels() if torques else [""] * len(table),
    }
    stated: _Stated = {}
    for test in tests:
        own = stated.setdefault(name_key(test.joint), {"name": test.joint or "The group"})
        for key, cells in columns.items():
            if cells[test.row] and own.setdefault(key, cells[test.row]) != cells[test.row]:
                raise InputError(f'{table.place(test.row)}: its "{key}" differs from that of its joint. Correct it.')
        if not own.get("bolts", "1").isdecimal():
            raise InputError(f'{table.place(test.row)}: "{own["bolts"]}" is no number of bolts. Correct it.')
    return stated


def _group(inspection: Inspection, cells: Mapping[str, str], size: str | None, walked: Group | None = None) -> Group:
    """What the cells leave open is as it was in the walk, whose rig may have been the only file to say it."""
    bolt = bolt_from_options(cells.get("size") or size or None)
    diameter_mm = bolt.diameter_mm if bolt else None
    method, torque_Nm = cells.get("method", ""), float(cells.get("set torque", 0)) or None
    if walked:
        diameter_mm, torque_Nm = diameter_mm or walked.diameter_mm, torque_Nm or walked.torque_Nm
        if walked.nut_rotation and not method:
            method = "nut rotation"
    return inspection.group(cells["name"], int(cells.get("bolts", 0)) or None, method, diameter_mm, torque_Nm)


def _label_doubts(groups: Mapping[str, Group], tests: Sequence[BoltTest], table: Table, plan: str) -> Iterator[Doubt]:
    if strangers := sorted({each.joint or "(none)" for each in tests if name_key(each.joint) not in groups}):
        yield unknown_joints(plan, strangers)
    for test in tests:
        group = groups.get(name_key(test.joint))
        if group and group.bolts and test.bolt.isdecimal() and float(test.bolt) > group.bolts:
            yield unknown_bolt(table.place(test.row), group.name, group.bolts, test.bolt)
            return


def _filled(groups: Mapping[str, Group], tests: Sequence[BoltTest], table: Table) -> Iterator[Group]:
    seen: dict[str, dict[str, list[Any]]] = {key: {} for key in groups}
    for test in tests:
        if name_key(test.joint) in groups:
            seen[name_key(test.joint)].setdefault(test.bolt, []).append(test.seen)
    for key, group in groups.items():
        if group.bolts and len(seen[key]) > group.bolts:
            raise InputError(
                f'{table.name} has {len(seen[key])} different bolts of "{group.name}", which has only {group.bolts}. '
                "Correct its number of bolts, or their labels."
            )
        yield replace(group, seen=seen[key])


def _assumptions(inspection: Inspection, outcomes: Sequence[Outcome]) -> Iterator[Assumption]:
    code = inspection.code
    for limit in inspection.limits.values():
        if limit.change:
            yield Assumption(f"limit_{limit.change}", facts={"limit": limit})
    tests = [each.latest for outcome in outcomes for each in outcome.findings if not each.latest.absent]
    if code.measures == "rotation":
        if any(each.group.bolts is None for each in outcomes):
            yield Assumption("every_bolt_listed")
        if any(each.group.nut_rotation and each.group.diameter_mm is None for each in outcomes):
            yield Assumption("not_small")
        if any(each.pintail_off is None or each.co_rotation is None for each in tests):
            yield Assumption("looked_right")
    elif any(each.torque_Nm is None for each in tests):
        yield Assumption("check_torque_applied")
