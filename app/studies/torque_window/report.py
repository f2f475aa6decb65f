"""A `torque-window` study in words and tables."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from ....analysis.reliability.window import Cause
from ...fitting.wording import span
from ...view import Banner, Block, Cell, Facts, Plot, Section, Text
from ...view.numbers import chance, number
from ...view.wording import Wording, Words, fill, joined, quantity, template
from ..method_report import (
    WITHHELD,
    at_most,
    chances_grid,
    detail_section,
    method_headlines,
    method_sections,
    method_words,
    more_tests,
    tolerance_text,
)
from ..report import chance_sentence, family_grid, target_words
from .plots import draw_chances, draw_diagram

if TYPE_CHECKING:
    from .study import WindowResult

_EVENT = fill("a bolt is too loose or yields")
_INSIDE = template("The setting of {torque} lies in the window, which holds K within 3 standard deviations.")
_MISSED = {
    "empty_window": fill("No torque gives every bolt the required force without yielding some."),
    "below_window": template("The setting of {torque} lies below the window: bolts may be too loose."),
    "above_window": template("The setting of {torque} lies above the window: bolts may yield."),
    "outside_tolerance_window": template(
        "The setting of {torque} lies in the 3-sigma window, but the data cannot vouch for it."
    ),
}
_CAUSES: dict[Cause, str] = {
    "strength": fill("Even with no scatter, the bolt yields before the required force. Use a larger or stronger bolt."),
    "scatter": fill("K varies too much. Control the lubrication, or use a larger or stronger bolt."),
    "torque_error": fill("The torque error takes up all the room that K leaves. Use a more accurate wrench."),
}
_SET_WITHIN = template("Set the wrench from {span}.")
_NO_SETTING = fill("No setting passes: this K leaves no room between too little force and yield.")
_NEGATIVE_FRICTION = template(
    "The range of K reaches below {least:.3g}, which implies negative friction. The highest torque is worked out for "
    "no friction at all, and the chance of yield may be overstated."
)
_CLAMP_UNUSED = fill("required_force is given, so the [conductor_clamp] table is not used.")
_WORDS = {
    "exact_wrench": Words("The wrench is exact, since neither torque_error nor torque_tolerance is given."),
    "clamp_needs_more": Words(
        "The conductor's clamp needs {force_kN:kN_up}, which is more than required_force.", "Remove required_force."
    ),
}


def words(result: WindowResult) -> Wording:
    """The templates for the study's codes."""
    terms = {"torque": result.shown(result.assessment.torque_Nm)}
    missed = {code: Words(sentence, terms=terms) for code, sentence in _MISSED.items()}
    return method_words(result, _WORDS, {**target_words(_EVENT), **missed}, partial(_advice, result))


def remarks(result: WindowResult) -> list[str]:
    """What is worth knowing, and does not bear on the verdict."""
    found, said = result.assessment, []
    if found.cause and found.target_pf is not None:  # With no target, this is the verdict's reason.
        said.append(joined([fill("The 3-sigma window is empty."), _CAUSES[found.cause]]))
    if found.tolerance:
        said.append(tolerance_text(result.input, found.tolerance))
    if result.clamp_unused:
        said.append(_CLAMP_UNUSED)
    if found.reaches_negative_friction:
        said.append(fill(_NEGATIVE_FRICTION, least=found.frictionless_k))
    return said


def headlines(result: WindowResult) -> list[Banner]:
    """The verdict, if there is one."""
    found = result.assessment
    if found.target_pf is None:
        if_met = fill(_INSIDE, torque=result.shown(found.torque_Nm))
    else:
        if_met = chance_sentence(found.chances.either, found.target_pf, _EVENT)
    return method_headlines(result, if_met)


def sections(result: WindowResult) -> list[Section]:
    """The answer, and then the details."""
    found = result.assessment
    safe = None if result.standing_doubts else found.safe_window
    diagram = Plot(
        fill("Force against torque. The band holds K within 3 standard deviations."), partial(draw_diagram, found, safe)
    )
    title = fill("Torque window of {bolt}", bolt=found.control.bolt.name)
    details = _window_section(result), _setting_section(result)
    return method_sections(result, title, [_summary(result), diagram], *details)


def _advice(result: WindowResult) -> str:
    found = result.assessment
    testing = more_tests(result)
    if found.safe_window is not None:
        return joined([fill(_SET_WITHIN, span=_safe_span(result)), testing])
    if found.cause is not None:
        return joined([_CAUSES[found.cause], testing])
    return joined([_NO_SETTING, testing])


def _safe_span(result: WindowResult) -> str:
    safe = result.assessment.safe_window
    return fill("none") if safe is None else result.shown.between(safe.min_Nm, safe.max_Nm)


def _setting_label(result: WindowResult) -> str:
    if result.assessment.stated_torque_Nm is not None:
        return fill("Stated setting")
    if result.assessment.best_torque_Nm is not None:
        return fill("Setting with the least risk")
    return fill("Setting for the required force")


def _summary(result: WindowResult) -> Facts:
    found = result.assessment
    least, mean, most = found.forces_kN
    forces = fill("{mean:kN}, from {least:kN_bare} to {most:kN}", mean=mean, least=least, most=most)
    rows: list[tuple[str, Cell]] = [
        (fill("Settings that pass"), WITHHELD if result.standing_doubts else _safe_span(result)),
        (_setting_label(result), result.shown(found.torque_Nm)),
        (fill("Force at that setting"), forces),
        (fill("Required force"), quantity(found.control.required_force_kN, "kN")),
    ]
    if found.target_pf is None:  # With a target, the headline has the chance.
        rows.append((fill("Chance that a bolt is too loose or yields"), at_most(found.chances.either)))
    return Facts(rows)


def _window_section(result: WindowResult) -> Section:
    found, shown = result.assessment, result.shown
    rows: list[tuple[str, Cell]] = [
        (fill("Required force at the highest K"), shown(found.window.min_Nm)),
        (fill("Yield at the lowest K"), shown(found.window.max_Nm)),
        (fill("Force at yield, at the lowest K"), quantity(found.yield_force_kN, "kN")),
        (fill("K within 3 sd"), span(number(found.k_range[0], 3), number(found.k_range[1], 3))),
        (fill("Friction, mean and sd"), f"{number(found.friction[0], 3)}, {number(found.friction[1], 3)}"),
    ]
    if found.tolerance and found.tolerance.factor:
        rows.append((fill("Factor in place of 3, with 95 % confidence"), number(found.tolerance.factor, 3)))
    if found.best_torque_Nm is not None:
        best = joined([shown(found.best_torque_Nm), f"pf {chance(found.best_pf)}"], ", ")
        rows.append((fill("Setting with the least risk"), best))
    if result.clamp_torque_Nm is not None:
        rows.append((fill("Torque that the clamp must hold"), shown(result.clamp_torque_Nm)))
    note = Text(fill("This window takes the best estimate of K for the truth, and knows no target_pf."), note=True)
    return detail_section(fill("The paper's 3-sigma window"), Facts(rows), note)


def _setting_section(result: WindowResult) -> Section:
    found = result.assessment
    chances = found.chances
    named = {
        fill("Too little force"): chances.low_force,
        fill("Yield"): chances.yields,
        fill("Either, pf"): chances.either,
    }
    blocks: list[Block | None] = [
        chances_grid(fill("For one bolt"), named),
        family_grid(chances.either, result.inputs),
        Text(
            fill("The chances take the torque as normal, with its largest error at 3 standard deviations."), note=True
        ),
        Plot(fill("The chances at other settings."), partial(draw_chances, found), 2.8),
    ]
    return detail_section(fill("At {torque}", torque=result.shown(found.torque_Nm)), *blocks)
