"""The inspection of installed bolts by a code: a group, a sample, a test, an escalation and an action."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ..verdicts import Assumption, Decision, Reason
from .rules import Limits

Measure = Literal["rotation", "torque", "movement"]
Sampling = Literal["accepted", "open", "rejected"]

GOOD = "good"
ABSENT = ("missing", "loose")
"""The faults that need no test."""
_WAIVABLE = ("bolts_to_repair", "group_size_unknown")


@dataclass(frozen=True)
class Observation:
    """One look at a bolt. What was not looked at is None."""

    angle_deg: float | None = None
    """The nut's rotation from its mark, or its movement under the check torque."""
    torque_Nm: float | None = None
    moved: bool | None = None
    pintail_off: bool | None = None
    co_rotation: bool | None = None
    threads: float | None = None
    """How many stand out of the nut."""
    absent: str = ""
    """`missing` or `loose`."""


@dataclass(frozen=True, kw_only=True)
class Group:
    """The bolts that are judged together: those of one joint."""

    name: str
    bolts: int | None
    """None where nothing says how many it has."""
    seen: Mapping[str, Sequence[Observation]] = field(default_factory=dict)
    """Every look at each bolt, oldest first. The bolts are in the order in which they were first tested."""
    torque_Nm: float | None = None
    """The set torque, or the arbitration torque."""
    nut_rotation: bool = False
    """Whether it was tightened by a fixed turn of the nut."""
    diameter_mm: float | None = None


class Stage(NamedTuple):
    """A row of a sampling plan. After `size` bolts, at most `accept` misses accept, and `reject` or more reject."""

    size: int
    accept: int | None
    reject: int | None = None


class Window(NamedTuple):
    """The values that are good."""

    low: float | None
    high: float | None
    is_fixed_turn: bool = False
    """Whether it is the nut-rotation method's, under which a nut that is short may be turned on."""


@dataclass(frozen=True, kw_only=True)
class Code:
    """All that other code may know of an inspection. Its figures are in the files of limits, under its name."""

    name: str
    measures: Measure
    window: Callable[[Group, Limits], Window]
    test: Callable[[Observation, Window, Limits], str | None]
    """`good`, the code of a fault, or None if the observation does not decide."""
    stages: Callable[[int, Sequence[bool], Limits], Sequence[Stage]] | None = None
    """The sampling plan for a group of that size, with these misses so far. With none, every bolt is tested."""
    takes_sequence: bool = False
    """Whether the sampling plan is the user's own."""
    needs_torque: str = ""
    """The key that gives the group's torque, if it needs one."""
    actions: Mapping[str, str]
    """What to do about each fault. Any other bolt that misses is replaced."""


@dataclass(frozen=True)
class Finding:
    """A tested bolt."""

    bolt: str
    latest: Observation
    result: str
    """`good`, or the code of its fault."""
    action: str
    ever_missed: bool
    """A repair mends the bolt, but not what its miss says of the others. So this is what the sampling counts."""


@dataclass(frozen=True)
class Outcome:
    """Where the inspection of one group stands."""

    group: Group
    window: Window
    findings: Sequence[Finding]
    sampling: Sampling
    """Once its sample is rejected, every bolt of the group is tested."""
    needed: int
    """How many bolts are to be tested in all, if no more of them miss."""
    lacks_size: bool
    """Whether it takes the group's size, which is not known, to say that enough bolts were tested."""

    @property
    def further(self) -> int:
        """How many bolts are still to be tested."""
        return max(self.needed - len(self.findings), 0)

    @property
    def faulty(self) -> list[Finding]:
        """The bolts that miss, and were not found good since."""
        return [each for each in self.findings if each.result != GOOD]

    @property
    def fails(self) -> bool:
        """A miss that the sampling plan allows, or may yet allow, calls for a repair and does not fail the group."""
        return any(self.sampling == "rejected" or each.result in ABSENT for each in self.faulty)

    @property
    def decision(self) -> Decision:
        """The decision on this group alone."""
        return decide([self])


def inspect_group(code: Code, group: Group, limits: Limits, sequence: Sequence[Stage] = ()) -> Outcome:
    """Test each bolt that was seen, and follow the sampling plan as far as they reach."""
    window = code.window(group, limits)
    findings = []
    for bolt, looks in group.seen.items():
        results = [(look, look.absent or code.test(look, window, limits)) for look in looks]
        decided = [(look, result) for look, result in results if result]
        if decided:
            latest, result = decided[-1]
            action = "" if result == GOOD else code.actions.get(result, "replace")
            findings.append(Finding(bolt, latest, result, action, any(each != GOOD for _, each in decided)))
    missed = [each.ever_missed for each in findings]
    bolts = group.bolts or len(group.seen)
    stages = code.stages(bolts, missed, limits) if code.stages else sequence
    if group.bolts is None and stages and (sequence or stages[-1].size >= bolts):
        bolts = max(bolts, stages[-1].size + 1)  # The bolts that were seen are a sample of a larger group.
    sampling, needed = _follow(stages, bolts, missed)
    if group.bolts is None and sampling == "rejected":
        needed = len(group.seen)  # All are to be tested, and nothing says how many that is.
    is_sampled = code.stages is not None or code.takes_sequence
    ends_by_sequence = bool(sequence) and sampling != "rejected"
    lacks_size = group.bolts is None and is_sampled and not ends_by_sequence
    return Outcome(group, window, findings, sampling, needed, lacks_size)


def _follow(stages: Sequence[Stage], bolts: int, missed: Sequence[bool]) -> tuple[Sampling, int]:
    for stage in stages:
        if stage.size >= bolts or (stage.reject is not None and sum(missed[: stage.size]) >= stage.reject):
            break
        # Misses beyond the stage count too: a bad bolt is not forgotten for having been tested late.
        if stage.accept is not None and sum(missed) <= stage.accept:
            return _once_tested(stage.size, missed)
    if any(missed):
        return "rejected", bolts
    return _once_tested(bolts, missed)


def _once_tested(needed: int, missed: Sequence[bool]) -> tuple[Sampling, int]:
    if len(missed) < needed:
        return "open", needed
    return "accepted", needed


def decide(outcomes: Sequence[Outcome]) -> Decision:
    """The decision on all groups. Each reason names its groups."""
    unseen = [each for each in outcomes if not each.findings]
    unfinished = [each for each in outcomes if each.findings and each.further]
    failed = [each for each in outcomes if each.fails]
    to_repair = [each for each in outcomes if each.faulty and not each.fails]
    found = {
        "bolts_rejected": failed,
        "bolts_to_repair": to_repair,
        "sample_unfinished": unfinished,
        "not_inspected": unseen,
        "group_size_unknown": [each for each in outcomes if each.lacks_size],
    }
    reasons = [Reason(code, facts=_facts(own), waivable=code in _WAIVABLE) for code, own in found.items() if own]
    assumptions: tuple[Assumption, ...] = ()
    if any(0 < len(each.findings) < (each.group.bolts or 0) for each in outcomes):
        assumptions += (Assumption("random_sample"),)
    if count := sum(bolt.ever_missed and bolt.result == GOOD for each in outcomes for bolt in each.findings):
        assumptions += (Assumption("repaired", facts={"count": count}),)
    if failed:
        return Decision("fail", tuple(reasons), assumptions)
    return Decision("undecided" if unseen or unfinished else "pass", tuple(reasons), assumptions)


def _facts(outcomes: Sequence[Outcome]) -> dict[str, object]:
    return {
        "joints": [each.group.name for each in outcomes],
        "faulty": sum(len(each.faulty) for each in outcomes),
        "further": sum(each.further for each in outcomes),
    }


def chance_all_good(tested: int, bad_share: float) -> float:
    """How often so many bolts in a row are good, where this share of all bolts is bad."""
    return (1 - bad_share) ** tested
