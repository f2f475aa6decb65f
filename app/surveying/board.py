"""The state of every bolt of a plan, and the order in which a walk takes them."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ...analysis.acceptance.inspection import GOOD, Finding, Outcome
from ...analysis.bolts.ultrasonic import Echo
from ...analysis.reliability.site.states import State
from ...daq.store.model import OK
from .criteria import Criteria
from .inspector import Inspector, Seen
from .plan import PlanJoint, bolt_label
from .setup import Setup
from .statuses import LOOSE, MISSING, SKIPPED
from .ultrasonic import SLACKENED, TIGHT, echo_in

JUDGED = "judged as"
"""The key of a state that was worked out for many readings at once, which is far quicker."""
_INSPECTED_STATES: dict[str, State] = {
    GOOD: "fine",
    "over": "high",
    "under": "low",
    "short_turn": "low",
    "moved": "low",
}


class Place(NamedTuple):
    """One bolt of the plan: its joint's position there, and its number."""

    joint: int
    bolt: int


@dataclass(frozen=True)
class BoltState:
    """What is known of one bolt."""

    joint: str
    bolt: int
    sampled: bool
    """Whether the plan asks for it."""
    state: State = "unmeasured"
    status: str = ""
    """That of its latest reading; empty if it has none."""
    force_kN: float | None = None
    inferred: bool = False
    torque_Nm: float | None = None
    earlier_force_kN: float | None = None
    reason: str = ""
    reading: tuple[str, int] | None = None
    """The run's id and the number of its latest reading."""
    rejected: bool = False
    """Whether the tool judged that reading not OK."""
    done: bool = False
    """Whether it has a force or a torque that will give one, or is missing, loose or skipped."""
    echo: Echo | None = None
    """What an ultrasonic gauge showed of it, tight."""
    slackened: bool = False
    """Whether it was undone for its slack reference after that."""
    inspected: Finding | None = None
    """What a code inspection makes of it."""

    @property
    def has_finding(self) -> bool:
        """Whether its reading says something about the bolt."""
        return self.force_kN is not None or self.status in (OK, MISSING, LOOSE)


@dataclass(frozen=True)
class JointState:
    """One joint with all its bolts, in the order of their numbers."""

    planned: PlanJoint
    bolts: tuple[BoltState, ...]


class Snapshot(NamedTuple):
    """What a board knew at one time."""

    bolts: Mapping[Place, BoltState]
    seen: Seen


class Board:
    """Every bolt's state, and the route: the sampled bolts of the chosen joints, in the order of the plan."""

    def __init__(self, setup: Setup, joints: Sequence[str] = ()) -> None:
        self._setup, self._plan = setup, setup.plan
        self._chosen = list(dict.fromkeys(map(self._plan.needed_index, joints)) or range(len(self._plan.joints)))
        self.inspector = Inspector(setup.inspection, setup.groups, setup.keys.seed) if setup.inspection else None
        self._known: dict[Place, BoltState] = {}
        self._sampled = [self._follow_sample(joint) for joint in range(len(self._plan.joints))]
        self._first_samples = tuple(self._sampled)
        self._step = 0
        self._lay_route()
        self.passed: set[Place] = set()
        """The bolts that were worked on in this sitting. The crew has left them, even if they gave no force."""
        self.called: Place | None = None
        """A bolt that the operator asked for, which comes before the route."""

    def __getitem__(self, place: Place) -> BoltState:
        if place in self._known:
            return self._known[place]
        return BoltState(self._plan.joints[place.joint].name, place.bolt, place.bolt in self._sampled[place.joint])

    def outcome(self, joint: int) -> Outcome | None:
        """Where a joint stands in a code inspection; None in any other survey."""
        return self.inspector.outcome(joint) if self.inspector else None

    def joint(self, index: int) -> JointState:
        """One joint of the plan."""
        planned = self._plan.joints[index]
        bolts = tuple(self[Place(index, bolt)] for bolt in range(1, planned.bolts + 1))
        return JointState(planned, bolts)

    def visited(self) -> Iterator[BoltState]:
        """The bolts that have a reading, in the order of the plan."""
        return (self._known[place] for place in sorted(self._known) if self._known[place].status)

    @property
    def remaining(self) -> int:
        """How many bolts of the route are still to do."""
        return len(self.route) - sum(each.done and place in self._steps for place, each in self._known.items())

    def has_drawn_more(self, joint: str) -> bool:
        """Whether a code inspection has added bolts to this joint's first sample, and so changed its order."""
        index = self._plan.needed_index(joint)
        return self._sampled[index] != self._first_samples[index]

    def place_of(self, joint: Any, bolt: Any) -> Place | None:
        """The bolt that a reading names, if the plan has it."""
        index = self._plan.index(str(joint))
        return None if index is None else self.place_in(index, bolt_label(str(bolt)))

    def place_in(self, joint: int, label: str) -> Place | None:
        """The bolt with this label, if that joint has it."""
        if label.isdecimal() and len(label) <= 9 and 1 <= int(label) <= self._plan.joints[joint].bolts:
            return Place(joint, int(label))
        return None

    def next(self, busy: Container[Place] = ()) -> Place | None:
        """The bolt to do now, passing over those whose reading is under way. After the last it starts over."""
        if self.called is not None and self.called not in busy:
            return self.called
        for offset in range(len(self.route)):
            place = self.route[(self._step + offset) % len(self.route)]
            is_done = place in self._known and self._known[place].done
            if not (is_done or place in busy or place in self.passed):
                return place
        return None

    def go_on_from(self, place: Place) -> None:
        """Continue the route at this bolt, or else at its joint."""
        first = min(self._sampled[place.joint], default=0)
        self._step = self._steps.get(Place(place.joint, first), self._step)
        # An escalation may draw bolts with lower numbers, and the crew must not leave the joint without them.
        if self.inspector is None:
            self._step = self._steps.get(place, self._step)

    def left_undone(self) -> list[BoltState]:
        """The bolts of the route that were worked on, but gave no force."""
        return [self[place] for place in sorted(self.passed) if place in self._steps and not self[place].done]

    def snapshot(self) -> Snapshot:
        """What is known now, for `restore`."""
        return Snapshot(dict(self._known), dict(self.inspector.seen) if self.inspector else {})

    def restore(self, snapshot: Snapshot) -> None:
        """Forget all that was entered since."""
        self._known, self.passed, self.called = dict(snapshot.bolts), set(), None
        if self.inspector:
            changed = [joint for joint, seen in self.inspector.seen.items() if seen is not snapshot.seen.get(joint)]
            self.inspector.seen = dict(snapshot.seen)
            self.follow_inspection(changed)

    def forget(self, readings: Container[tuple[str, int] | None]) -> None:
        """The bolts that stand on these readings are to do again. In a code inspection, a retaken reading counts."""
        if self.inspector:
            return
        for place, bolt in self._known.items():
            if bolt.reading in readings:
                self._known[place] = BoltState(
                    bolt.joint, bolt.bolt, bolt.sampled, earlier_force_kN=bolt.earlier_force_kN
                )
                self.passed.discard(place)

    def set_earlier(self, place: Place, force_kN: float) -> None:
        """Note the force that an earlier survey found."""
        self._known[place] = replace(self[place], earlier_force_kN=force_kN)

    def enter(self, place: Place, row: Mapping[str, Any], run_id: str) -> BoltState:
        """Take a reading of a bolt. One that says nothing does not displace one that did, unless it retakes it."""
        found = self.recall(place, row, run_id)
        if self.inspector is None:
            return found
        self.inspector.see(place.joint, place.bolt, self.inspector.inspection.observation(row))
        self.follow_inspection([place.joint])
        return self[place] if self[place].reading == found.reading else found

    def recall(self, place: Place, row: Mapping[str, Any], run_id: str) -> BoltState:
        """As `enter`, for a reading of an earlier sitting. A code inspection follows once all are in."""
        before = self[place]
        found = judged(before, row, self._setup.criteria[place.joint], run_id, takes_torques=self._setup.takes_torques)
        if found.has_finding or not before.has_finding:
            self._known[place] = found
        return found

    def follow_inspection(self, joints: Iterable[int]) -> None:
        """Judge these joints' bolts afresh, and put on the route those that their samples now need."""
        samples = {joint: self._follow_sample(joint) for joint in joints}
        if any(sample != self._sampled[joint] for joint, sample in samples.items()):
            self._sampled = [samples.get(joint, sample) for joint, sample in enumerate(self._sampled)]
            self._lay_route()

    def _follow_sample(self, joint: int) -> frozenset[int]:
        planned = self._plan.joints[joint]
        if self.inspector is None:
            return frozenset(planned.sampled(self._setup.keys.seed))
        outcome = self.inspector.outcome(joint)
        findings = {int(each.bolt): each for each in outcome.findings}
        places = (Place(joint, bolt) for bolt in range(1, planned.bolts + 1))
        visited = [place for place in places if place in self._known]
        sample = self.inspector.sample(outcome, sum(self._known[place].status == SKIPPED for place in visited))
        for place in visited:
            bolt, finding = self._known[place], findings.get(place.bolt)
            state = inspected_state(finding) if finding else bolt.state
            done = finding is not None or bolt.status == SKIPPED
            self._known[place] = replace(bolt, sampled=place.bolt in sample, state=state, done=done, inspected=finding)
        return sample

    def _lay_route(self) -> None:
        self.route = [Place(joint, bolt) for joint in self._chosen for bolt in sorted(self._sampled[joint])]
        self._steps = {place: step for step, place in enumerate(self.route)}
        self._step = 0


def inspected_state(finding: Finding) -> State:
    """How a bolt of a code inspection shows in a map."""
    return _INSPECTED_STATES.get(finding.result, "ineffective")


def judged(
    bolt: BoltState,
    row: Mapping[str, Any],
    criteria: Criteria,
    run_id: str | None = None,
    *,
    takes_torques: bool = False,
) -> BoltState:
    """A bolt as a reading shows it."""
    status, measured_kN, inferred_kN = row["status"], row.get("axial_force_kN"), row.get("inferred_force_kN")
    force_kN = inferred_kN if measured_kN is None else measured_kN
    state: State = "unmeasured"
    if status == SKIPPED:
        state = "skipped"
    elif status in (MISSING, LOOSE):
        state = "ineffective"
    elif force_kN is not None:
        state = row.get(JUDGED) or criteria.state(force_kN)
    torque_suffices = takes_torques and status == OK and row.get("torque_Nm") is not None
    return BoltState(
        joint=bolt.joint,
        bolt=bolt.bolt,
        sampled=bolt.sampled,
        earlier_force_kN=bolt.earlier_force_kN,
        reading=None if run_id is None else (run_id, int(row["reading"])),
        done=force_kN is not None or status in (MISSING, LOOSE, SKIPPED) or torque_suffices,
        echo=echo_in(row, TIGHT),
        slackened=bool(row.get(SLACKENED)),
        state=state,
        status=status,
        force_kN=force_kN,
        inferred=measured_kN is None and inferred_kN is not None,
        torque_Nm=row.get("torque_Nm"),
        reason=row.get("reason") or "",
        rejected=row.get("wrench_verdict") == "nok",
    )
