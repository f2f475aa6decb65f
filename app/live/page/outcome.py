"""What a survey has come to: the verdict, the joints to go back to, and the bolts to repair."""

from collections.abc import Callable, Sequence
from functools import partial

from ...surveying.plan import Plan
from ...surveying.repairs import Repair
from ...view.wording import fill, joined
from ..revisit import Revisits
from .joints import STATE_NAMES
from .language import Label
from .parts import box, show_verdict

_SHOWN = 24
_STATES = {
    "pass": fill("Passes"),
    "fail": fill("Fails"),
    "undecided": fill("Undecided"),
    "unmeasured": fill("Not measured"),
    **STATE_NAMES,
}


def draw_verdict(revisits: Revisits | None) -> None:
    """The verdict with its reasons and assumptions, or why there is none."""
    if revisits is None:
        return
    for banner in revisits.banners:
        show_verdict(banner)
    if revisits.text or revisits.warnings:
        with box("card"):
            for text in (revisits.text, *revisits.warnings):
                Label(text).classes("note")


def draw_revisits(plan: Plan, choose: Callable[[str], object], revisits: Revisits | None) -> None:
    """The most urgent joints, in the order in which a crew comes to them."""
    if revisits is None or not revisits.visits:
        return
    with box("card"):
        Label(fill("Joints to revisit")).classes("heading")
        Label(fill("These were listed before this run, or found in it.") if revisits.outdated else "").classes("note")
        for each in sorted(revisits.visits[:_SHOWN], key=lambda visit: plan.index(visit.joint) or 0):
            with box("item visit", "button").on("click", partial(choose, each.joint), []):
                with box("line"):
                    Label(each.joint).classes("name")
                    Label(_STATES.get(each.state, "")).classes(f"badge is-{each.state}")
                Label(each.text).classes("note")
        _draw_rest(len(revisits.visits))


def draw_repairs(choose: Callable[[str], object], repairs: Sequence[Repair]) -> None:
    """Each bolt that needs work, with where it is."""
    if not repairs:
        return
    with box("card"):
        Label(fill("Bolts to repair")).classes("heading")
        for each in repairs[:_SHOWN]:
            with box("item repair", "button").on("click", partial(choose, each.joint), []):
                with box("line"):
                    Label(fill("{joint} bolt {bolt}", joint=each.joint, bolt=each.bolt)).classes("name")
                    Label(joined([each.position, each.where], " · ")).classes("note")
                Label(joined([each.found, each.action], ": ")).classes("note")
        _draw_rest(len(repairs))


def _draw_rest(count: int) -> None:
    if count > _SHOWN:
        Label(fill("The report lists {count} more.", count=count - _SHOWN)).classes("note")
