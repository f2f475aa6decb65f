"""A survey's joints for the page. However large the plan is, a reading costs a look at its own joint only."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ..surveying.board import Board, BoltState, JointState
from ..surveying.plan import Plan
from ..surveying.repairs import Repair, repairs_of
from .revisit import Visit, visit_of


@dataclass(frozen=True)
class Tally:
    """What one joint adds to the page's lists."""

    visit: Visit | None = None
    repairs: Sequence[Repair] = ()
    effective: Sequence[BoltState] = ()

    @classmethod
    def of(cls, visited: Sequence[BoltState], plan: Plan) -> "Tally":
        """From those of a joint's bolts that have a reading."""
        effective = [bolt for bolt in visited if bolt.force_kN is not None and bolt.state != "ineffective"]
        return cls(visit_of(visited), repairs_of(visited, plan), effective)


@dataclass(frozen=True, eq=False)
class JointStates:
    """A joint's bolts are read off the board when a page first shows them.

    That may be in the middle of a change. It does no harm, since `renewed` then reads the changed joint afresh.
    """

    _board: Board
    _plan: Plan
    tallies: Sequence[Tally]
    _shown: dict[int, JointState]

    @classmethod
    def of(cls, board: Board, plan: Plan) -> "JointStates":
        """As the board stands now."""
        visited = defaultdict[str, list[BoltState]](list)
        for bolt in board.visited():
            visited[bolt.joint].append(bolt)
        return cls(board, plan, [Tally.of(visited[joint.name], plan) for joint in plan.joints], {})

    def renewed(self, changed: Collection[int]) -> "JointStates":
        """A copy in which the joints at these places of the plan are up to date."""
        tallies, shown = list(self.tallies), self._shown.copy()
        for index in changed:
            shown[index] = self._board.joint(index)
            tallies[index] = Tally.of([bolt for bolt in shown[index].bolts if bolt.status], self._plan)
        return JointStates(self._board, self._plan, tallies, shown)

    def __len__(self) -> int:
        return len(self.tallies)

    def __getitem__(self, index: int) -> JointState:
        if index not in self._shown:
            self._shown[index] = self._board.joint(index)
        return self._shown[index]
