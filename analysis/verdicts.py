"""The three verdicts, and the one rule by which a pass is earned."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from .errors import AnalysisError

Verdict = Literal["pass", "fail", "undecided"]
WORST_FIRST: tuple[Verdict, ...] = ("fail", "undecided", "pass")


def worst_verdict(verdicts: Iterable[Verdict | None]) -> Verdict | None:
    """A fail outranks an undecided, and that a pass. None where nothing was judged."""
    found = set(verdicts)
    return next((verdict for verdict in WORST_FIRST if verdict in found), None)


@dataclass(frozen=True)
class Reason:
    """Something that stands in the way of a pass.

    The mathematics gives the `code` and the `facts`. A report words them as the `sentence` and the `cure`.
    """

    code: str
    """Stable, for programs and for waivers."""
    sentence: str = ""
    cure: str = ""
    """What would clear it."""
    facts: Mapping[str, Any] = field(default_factory=dict, hash=False, repr=False)
    waivable: bool = True
    """False where the figures themselves miss their limit. No justification changes those."""


@dataclass(frozen=True)
class Assumption:
    """Something that a verdict rests on, and that was stated and not measured. It is worded as a `Reason` is."""

    code: str
    sentence: str = ""
    facts: Mapping[str, Any] = field(default_factory=dict, hash=False, repr=False)
    justification: str = ""
    """Why the user waived the reason of this code, for an assumption that was one."""


@dataclass(frozen=True)
class Decision:
    """A verdict with all that speaks against it, and all that it takes on trust."""

    by_figures: Verdict
    """What the figures say against their limits, if they can be trusted."""
    reasons: tuple[Reason, ...] = ()
    assumptions: tuple[Assumption, ...] = ()

    def __post_init__(self) -> None:
        if self.by_figures != "pass" and not self.reasons:
            raise ValueError(f"A verdict of {self.by_figures} needs its reason.")

    @property
    def verdict(self) -> Verdict:
        """A pass needs figures that pass and no reason against it. A doubt never lifts a fail."""
        if self.by_figures == "pass" and self.reasons:
            return "undecided"
        return self.by_figures

    @classmethod
    def of_all(cls, decisions: Iterable["Decision"]) -> "Decision":
        """The decision on a whole whose every part must pass. With no part, nothing was shown, so that is refused."""
        parts = list(decisions)
        worst = worst_verdict(part.by_figures for part in parts)
        if worst is None:
            raise ValueError("A decision needs at least one check.")
        reasons = [reason for part in parts for reason in part.reasons]
        assumptions = [assumption for part in parts for assumption in part.assumptions]
        return cls(worst, _each_once(reasons), _each_once(assumptions))

    def adding(self, reasons: Iterable[Reason] = (), assumptions: Iterable[Assumption] = ()) -> "Decision":
        """The decision with further reasons and assumptions, such as those of its inputs."""
        return replace(
            self,
            reasons=_each_once([*self.reasons, *reasons]),
            assumptions=_each_once([*self.assumptions, *assumptions]),
        )

    def waiving(self, waivers: Mapping[str, str]) -> "Decision":
        """The decision with these reasons turned into assumptions. `waivers` gives a justification for each code."""
        for code, justification in waivers.items():
            if not justification.strip():
                raise AnalysisError(f'The waiver of "{code}" has no justification. Say why it does not matter here.')
        standing, waived = [], []
        for reason in self.reasons:
            if reason.code not in waivers:
                standing.append(reason)
            elif reason.waivable:
                waived.append(Assumption(reason.code, reason.sentence, reason.facts, waivers[reason.code].strip()))
            else:
                raise AnalysisError(
                    f'"{reason.code}" cannot be waived, since it is what the figures show. Remove that waiver.'
                )
        return replace(self, reasons=tuple(standing), assumptions=(*self.assumptions, *waived))


def _each_once(items: Iterable[Any]) -> tuple[Any, ...]:
    return tuple(dict.fromkeys(items))
