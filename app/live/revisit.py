"""The verdict between two runs, and the joints that a crew must go back to."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..studies import assess
from ..surveying.board import BoltState
from ..view import Banner
from ..view.wording import fill, joined, template

_DOUBTFUL = {
    "ineffective": template("{count} ineffective"),
    "low": template("{count} low"),
    "high": template("{count} high"),
    "skipped": template("{count} skipped"),
}


@dataclass(frozen=True)
class Visit:
    """A joint to go back to, and why. `state` is its verdict, or that of its worst bolt, of which it has `count`."""

    joint: str
    state: str
    text: str
    count: int = 0


@dataclass(frozen=True)
class Revisits:
    """The joints to go back to, worst first. Where there are no `banners`, `text` says why there is no verdict."""

    visits: Sequence[Visit]
    text: str = ""
    banners: Sequence[Banner] = ()
    warnings: Sequence[str] = ()
    outdated: bool = False
    """Whether the work has gone on since it was judged."""

    @property
    def verdict(self) -> str:
        """Empty if there is none."""
        return self.banners[0].verdict if self.banners else ""

    def followed_by(self, later: "Revisits", joints: Collection[str]) -> "Revisits":
        """This list once the work has gone on, with what has since been found in these `joints` put first."""
        listed = {each.joint for each in self.visits}
        found = [each for each in later.visits if each.joint in joints and each.joint not in listed]
        return Revisits([*found, *self.visits], later.text, outdated=True)


def visit_of(bolts: Sequence[BoltState]) -> Visit | None:
    """The visit that a joint needs if one of these, its bolts, was skipped or is not fine."""
    counts = Counter[str](bolt.state for bolt in bolts)
    if not (states := [state for state in _DOUBTFUL if counts[state]]):
        return None
    text = joined((fill(_DOUBTFUL[state], count=counts[state]) for state in states), ", ")
    return Visit(bolts[0].joint, states[0], text, counts[states[0]])


def by_bolts(visits: Iterable[Visit | None], text: str) -> Revisits:
    """The list that needs no study."""
    ranks = list(_DOUBTFUL)
    return Revisits(sorted(filter(None, visits), key=lambda each: (ranks.index(each.state), -each.count)), text)


def by_study(study: Path, unjudged: Revisits) -> Revisits:
    """The verdict and the list with which the site report opens. If there can be none, it says why."""
    from ..studies.site.study import SiteResult

    try:
        result = assess(study)
    except Exception as error:  # Whatever is wrong with the study, the survey must go on.
        return replace(unjudged, text=fill("There is no verdict yet. {why}", why=str(error)))
    assert isinstance(result, SiteResult)
    visits = []
    for each in result.revisit:
        state: str = each.verdict or ""
        if not each.has_reading and state == "undecided":
            state = "unmeasured"
        visits.append(Visit(each.joint, state, joined([each.finding, each.action], ": ")))
    if result.verdict is None:
        text = fill("{study} has no target_pf, so there is no verdict.", study=study.name)
        return Revisits(visits, text, (), result.warnings)
    of_inputs = [warning for each in result.inputs for warning in each.warnings]
    return Revisits(visits, "", result.headlines(), [*of_inputs, *result.remarks()])


def by_code(folder: Path, standard: str, unjudged: Revisits) -> Revisits:
    """The verdict of a code inspection, as its report has it."""
    from ..surveying.inspecting import inspect_bolts

    try:
        result = inspect_bolts([folder], {"standard": standard})
    except Exception as error:  # The survey must go on.
        return replace(unjudged, text=fill("There is no verdict yet. {why}", why=str(error)))
    return Revisits(unjudged.visits, "", result.headlines(), result.warnings)
