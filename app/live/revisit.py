"""The joints that a crew must go back to."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..studies import assess
from ..surveying.board import JointState
from ..view.wording import assumption_text

_DOUBTFUL = ("ineffective", "low", "high", "skipped")


@dataclass(frozen=True)
class Visit:
    """A joint to go back to, and why. `state` is its verdict, or that of its worst bolt."""

    joint: str
    state: str
    text: str


@dataclass(frozen=True)
class Revisits:
    """The joints to go back to, worst first. `verdict` is empty unless a study gave one."""

    visits: Sequence[Visit]
    text: str
    verdict: str = ""
    warnings: Sequence[str] = ()

    def followed_by(self, later: "Revisits", joints: Collection[str]) -> "Revisits":
        """This list once the work has gone on, with what has since been found in these `joints` put first."""
        listed = {each.joint for each in self.visits}
        found = [each for each in later.visits if each.joint in joints and each.joint not in listed]
        return replace(self, visits=[*found, *self.visits], text=f"Before this run: {self.text}", warnings=())


def by_bolts(joints: Sequence[JointState], text: str) -> Revisits:
    """The joints with a bolt that was skipped or is not fine."""
    found = []
    for joint in joints:
        counts = Counter[str](bolt.state for bolt in joint.bolts)
        if doubts := [(state, counts[state]) for state in _DOUBTFUL if counts[state]]:
            visit = Visit(joint.planned.name, doubts[0][0], ", ".join(f"{n} {state}" for state, n in doubts))
            found.append((_DOUBTFUL.index(visit.state), -doubts[0][1], visit))
    return Revisits([each[2] for each in sorted(found, key=lambda each: each[:2])], text)


def by_study(study: Path, joints: Sequence[JointState]) -> Revisits:
    """The verdict and the list with which the site report opens. If there can be none, it says why."""
    from ..studies.site.study import SiteResult

    try:
        result = assess(study)
    except Exception as error:  # Whatever is wrong with the study, the survey must go on.
        return by_bolts(joints, f"No verdict yet. {error}")
    assert isinstance(result, SiteResult)
    visits = []
    for each in result.revisit:
        state: str = each.verdict or ""
        if not each.has_reading and state == "undecided":
            state = "unmeasured"
        visits.append(Visit(each.joint, state, ": ".join(filter(None, (each.finding, each.action)))))
    if result.verdict is None:
        return Revisits(visits, f"{study.name} has no target_pf, so there is no verdict.", "", result.warnings)
    (banner,) = result.headlines()
    sentences = [f"{banner.verdict.upper()}.", banner.text]
    sentences += [f"{reason.sentence} {reason.cure}".strip() for reason in banner.reasons]
    if banner.assumptions:
        sentences += ["Assumed:", *map(assumption_text, banner.assumptions)]
    return Revisits(visits, " ".join(sentences), banner.verdict, result.warnings)
