"""The code inspection of a walk: what was seen of each joint, and the bolts that its sample now needs."""

from dataclasses import replace

from ...analysis.acceptance.inspection import Group, Observation, Outcome
from ...analysis.reliability.site.sampling import sampled_bolts
from .inspection import Inspection

Seen = dict[int, dict[str, tuple[Observation, ...]]]
"""For a joint's position in the plan, every look at each of its bolts."""


class Inspector:
    """Joints are given by their position in the plan."""

    def __init__(self, inspection: Inspection, groups: list[Group], seed: int) -> None:
        self.inspection, self._groups, self._seed = inspection, groups, seed
        self.seen: Seen = {}

    def see(self, joint: int, bolt: int, look: Observation | None) -> None:
        """Take a look at a bolt. An earlier copy of `seen` stays as it was."""
        if look is not None:
            known = self.seen.get(joint, {})
            self.seen[joint] = known | {str(bolt): (*known.get(str(bolt), ()), look)}

    def outcome(self, joint: int) -> Outcome:
        """Where a joint stands."""
        return self.inspection.outcome(replace(self._groups[joint], seen=self.seen.get(joint, {})))

    def sample(self, outcome: Outcome, skipped: int = 0) -> frozenset[int]:
        """The bolts to test: a larger draw keeps those of a smaller one, and makes up for skipped ones."""
        group = outcome.group
        return frozenset(sampled_bolts(group.name, group.bolts or 0, outcome.needed + skipped, self._seed))
