"""The three verdicts, and their order."""

from collections.abc import Iterable
from typing import Literal

Verdict = Literal["pass", "fail", "undecided"]
WORST_FIRST: tuple[Verdict, ...] = ("fail", "undecided", "pass")


def worst_verdict(verdicts: Iterable[Verdict | None]) -> Verdict | None:
    """A fail outranks an undecided, and that a pass. None where nothing was judged."""
    found = set(verdicts)
    return next((verdict for verdict in WORST_FIRST if verdict in found), None)
