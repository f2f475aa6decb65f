"""The survey's part of the page: the next bolt, the walk's actions, and the joints."""

import re
import unicodedata
from collections.abc import Awaitable, Callable, Sequence
from functools import partial

from nicegui import ui

from ...surveying.board import BoltState, JointState
from ...surveying.typed import refuse_a_bare_number
from ...surveying.walk import Walk
from ...surveying.wording import bolt_name, finding, tile
from ..job import JobState
from ..revisit import Revisits
from ..survey import SurveyJob, SurveyState, finding_of
from .corrections import Corrections
from .kind import Kind
from .parts import MARKS, Hands, Region, box, button, show_finding

_JOINTS_A_PAGE = 8
_SHOWN_VISITS = 48
_SKIP_REASONS = ("No access", "Gauge broken", "Corroded", "Unsafe")
_RETAKE_REASONS = ("Tool slipped", "Wrong bolt", "Retightened", "Typing error")
_NOTES = ("Rust", "Paint damaged", "Washer missing", "Plates gape")
_KEYS = "789456123.0⌫"


class SurveyPanel:
    """The map shows the joint of the next bolt, or the one that was tapped until the walk moves."""

    def __init__(self, job: SurveyJob, hands: Hands) -> None:
        self._job, self._hands, self._setup = job, hands, job.setup
        self._corrections = Corrections(hands, self._on_walk)
        self._moment: object = None
        self._joint = self._first = 0

    def add_task(self) -> None:
        """The bolt to do now."""
        with box("task"):
            self._count, self._heading = ui.label().classes("count"), ui.label().classes("next")
            self._hint = ui.label().classes("hint")
        self._question = Region("question", self._corrections.draw_question)

    def add_outcome(self) -> None:
        """Between runs, the joints to revisit come first."""
        self._outcome = Region("revisit", self._draw_revisits)

    def add_record(self) -> None:
        """One joint's bolts in large, and the joints around it in small."""
        self._map = Region("map", self._draw_map)
        with box("legend"):
            for state in ("fine", "low", "high", "ineffective", "skipped"):
                ui.label(f"{MARKS[state]} {state}").classes(state)
        self._list = Region("joints", self._draw_list)
        self._revisits = Region("revisit", self._draw_revisits)

    def add_buttons(self, complete: bool) -> None:
        """The actions on an open run. Once the route is `complete`, there is no next bolt to act on."""
        if not complete:
            takes = self._setup.rig.in_memory or bool(self._setup.rig.gauges)
            if takes:
                button("Take", lambda: self._on_walk(Walk.take, self._state), "main take")
            button("Type", partial(self._about_current, self._ask_value), "" if takes else "main take")
        button("Retake", self._ask_retake)
        if not complete:
            button("Skip", partial(self._about_current, self._ask_skip))
        button("More", self._offer_more)

    def show(self, state: JobState, recording: bool) -> None:
        """Bring all up to date."""
        assert isinstance(state, SurveyState)
        self._state, self._recording, bolt = state, recording, state.current
        if state.moment != self._moment and state.place:
            self._moment = state.moment
            self._look_at(state.place.joint)
        self._heading.text = self._heading_text()
        self._question.show(state.question if recording else None)
        self._count.text = f"{state.done} of {state.planned} done." + " Next:" * bool(bolt and not state.busy)
        self._hint.text = self._hint_text()
        self._outcome.show(state.revisits if state.done and not recording else None)
        self._revisits.show(state.revisits if state.revisits.visits and recording else None)
        self._redraw()

    def _heading_text(self) -> str:
        state = self._state
        if state.busy and self._recording:
            return "Reading…"
        if state.current:
            return bolt_name(state.current)
        return "All done" if state.done == state.planned else "End of the route"

    def _hint_text(self) -> str:
        place, bolt = self._state.place, self._state.current
        if not self._recording:
            return "Press Start." if bolt else ""
        if place is None or bolt is None:
            return self._state.undone or "Press Finish, or tap any bolt."
        if self._state.busy:
            return "Hold still."
        again = f"Again: it was {finding(bolt, self._setup)}" if bolt.status else ""
        how = "Take simulates the work on this bolt." if self._setup.rig.in_memory else self._job.instruction
        first = how if self._state.last is None else ""
        return " · ".join(filter(None, (self._setup.plan.joints[place.joint].position, again, first)))

    def _look_at(self, joint: int) -> None:
        self._joint, self._first = joint, joint - joint % _JOINTS_A_PAGE

    def _redraw(self) -> None:
        joints, place = self._state.joints, self._state.place
        self._map.show((joints[self._joint], place.bolt if place and place.joint == self._joint else None))
        self._list.show((joints[self._first : self._first + _JOINTS_A_PAGE], self._first, self._joint))

    def _draw_map(self, content: tuple[JointState, int | None]) -> None:
        joint, current = content
        low, high = map(self._setup.force_text, (joint.criteria.low_kN, joint.criteria.high_kN))
        with box("line"):
            ui.label(joint.planned.name).classes("heading")
            ui.label(f"fine from {low} to {high}").classes("note")
        with box("tiles"):
            for bolt in joint.bolts:
                shown = tile(bolt, self._setup)
                classes = f"tile {bolt.state} {'sampled' * bolt.sampled} {'current' * (bolt.bolt == current)}"
                with box(classes, "button").on("click", partial(self._offer_bolt, bolt), args=[]) as target:
                    ui.label(f"{MARKS[bolt.state]} {shown.label}" if bolt.sampled or bolt.status else shown.label)
                    ui.label(shown.value).classes("value")
                target.props["aria-label"] = f"Bolt {bolt.bolt}, {finding_of(bolt, self._setup).word}"

    def _draw_list(self, content: tuple[Sequence[JointState], int, int]) -> None:
        joints, first, chosen = content
        for index, joint in enumerate(joints, first):
            with box(f"joint {'chosen' * (index == chosen)}", "button").on("click", partial(self._choose, index), []):
                ui.label(joint.planned.name).classes("name")
                # One element for all of a joint's marks, which hold no text of the user's.
                marks = (
                    f'<i class="{bolt.state} {"sampled" * bolt.sampled}">{MARKS[bolt.state]}</i>'
                    for bolt in joint.bolts
                    if bolt.sampled or bolt.status
                )
                ui.html("".join(marks)).classes("marks")
        if (total := len(self._state.joints)) > _JOINTS_A_PAGE:
            with box("pages"):
                button("Earlier", partial(self._choose, max(first - _JOINTS_A_PAGE, 0)))
                ui.label(f"{first + 1}–{first + len(joints)} of {total}")
                button("Later", partial(self._choose, min(first + _JOINTS_A_PAGE, total - 1)))

    def _draw_revisits(self, revisits: Revisits | None) -> None:
        if revisits is None:
            return
        ui.label("Joints to revisit" if revisits.visits else "No joint to revisit").classes("heading")
        ui.label(revisits.text).classes(f"verdict {revisits.verdict}" if revisits.verdict else "note")
        with box("visits"):
            for each in revisits.visits[:_SHOWN_VISITS]:
                with box(f"visit {each.state}", "button").on("click", partial(self._show_joint, each.joint), []):
                    with box("line"):
                        ui.label(each.joint).classes("name")
                        ui.label(each.state.upper())
                    ui.label(each.text)
        if more := len(revisits.visits[_SHOWN_VISITS:]):
            ui.label(f"And {more} more.")
        for warning in revisits.warnings:
            ui.label(f"Warning: {warning}").classes("note")

    def _show_joint(self, name: str) -> None:
        names = [each.planned.name for each in self._state.joints]
        if name in names:  # The study may have a larger plan than this crew's.
            ui.run_javascript("document.querySelector('.map').scrollIntoView()")
            self._choose(names.index(name))

    def _choose(self, joint: int) -> None:
        self._look_at(joint)
        self._redraw()

    def _on_walk(
        self, action: Callable[[Walk], object], seen: SurveyState | None = None, done: str = ""
    ) -> Awaitable[None]:
        return self._hands.on_run(lambda: action(self._job.walk), seen and seen.moment, done)

    def _about_current(self, ask: Callable[[BoltState, SurveyState], None]) -> None:
        if (bolt := self._state.current) is None:
            self._hands.say("Every bolt of the route is done. Tap a bolt first.", "refusal")
        else:
            ask(bolt, self._state)

    def _offer_more(self) -> None:
        bolt = self._state.current
        with self._hands.dialog(bolt_name(bolt) if bolt else "More"), box("choices"):
            button("Missing", partial(self._about_current, self._ask_missing))
            button("Zero", partial(self._about_current, self._ask_zero))
            button("Note", partial(self._ask_note, bolt or self._state.last_bolt))
            button("Go to", self._ask_joint)
            if last := self._state.last_bolt:
                button("Note on last", partial(self._ask_note, last))

    def _offer_bolt(self, bolt: BoltState) -> None:
        with self._hands.dialog(bolt_name(bolt)):
            show_finding(finding_of(bolt, self._setup), "small")
            if self._recording:
                button("Go to this bolt", lambda: self._on_walk(lambda walk: walk.jump(bolt.joint, bolt.bolt)), "main")
                button("Note", partial(self._ask_note, bolt))
                if bolt.reading and bolt.reading[0] == self._state.run_id:
                    button("Wrong bolt…", partial(self._corrections.offer, bolt.reading[1]))

    def _ask_joint(self) -> None:
        near = [each.planned.name for each in self._state.joints[self._first : self._first + _JOINTS_A_PAGE]]
        self._hands.ask_text(
            "Go to which joint?", "", "Its name", near, lambda name: self._on_walk(lambda walk: walk.jump(name)), "Go"
        )

    def _ask_note(self, bolt: BoltState | None) -> None:
        self._hands.ask_text(
            f"Note on {bolt_name(bolt)}" if bolt else "Note",
            "",
            "Another note",
            _NOTES,
            lambda text: self._on_walk(lambda walk: walk.note(text, bolt), done="Noted."),
        )

    def _ask_retake(self) -> None:
        seen = self._state
        self._hands.ask_text(
            f"Retake {bolt_name(seen.last_bolt) if seen.last_bolt else 'the last bolt'}: why?",
            "",
            "Another reason",
            _RETAKE_REASONS,
            lambda reason: self._on_walk(lambda walk: walk.retake(reason), seen),
        )

    def _ask_skip(self, bolt: BoltState, seen: SurveyState) -> None:
        def skip(reason: str = "") -> Awaitable[None]:
            return self._on_walk(lambda walk: walk.skip(reason), seen)

        if bolt.has_finding:
            self._hands.confirm(f"Leave {bolt_name(bolt)}?", "Its reading stands.", "Leave it", skip)
        else:
            self._hands.ask_text(f"Skip {bolt_name(bolt)}: why?", "", "Another reason", _SKIP_REASONS, skip)

    def _ask_missing(self, bolt: BoltState, seen: SurveyState) -> None:
        title, text = f"Is {bolt_name(bolt)} missing or broken?", "It then counts as ineffective."
        self._hands.confirm(title, text, "It is missing", lambda: self._on_walk(Walk.missing, seen))

    def _ask_zero(self, bolt: BoltState, seen: SurveyState) -> None:
        title, text = f"Is {bolt_name(bolt)} slack, with the lead on it?", "A wrong zero spoils all of its forces."
        self._hands.confirm(title, text, "Zero it", lambda: self._on_walk(Walk.zero, seen, "Its zero is kept."))

    def _ask_value(self, bolt: BoltState, seen: SurveyState) -> None:
        def press(key: str) -> None:
            field.value = (field.value or "")[:-1] if key == _KEYS[-1] else (field.value or "") + key

        def enter(text: str, walk: Walk) -> None:
            refuse_a_bare_number(text, self._setup)
            walk.enter(text)

        async def save(unit: str) -> None:
            if text := unicodedata.normalize("NFKC", field.value or "").strip():
                await self._on_walk(partial(enter, f"{text} {unit}".strip() if _is_bare(text) else text), seen)
            else:
                self._hands.say("Type the value first.", "refusal")

        with self._hands.dialog(bolt_name(bolt)):
            field = ui.input("Value").props("outlined autofocus inputmode=none autocomplete=off").classes("typed")
            field.on("keydown.enter", partial(save, ""), args=[])
            with box("keys"):
                for key in _KEYS:
                    button(key, partial(press, key))
            with box("choices"):
                button(f"Save {self._job.force_unit}", partial(save, self._job.force_unit), "main")
                if self._setup.takes_torques:
                    button("Save as torque, N·m", partial(save, "N·m"))


def _is_bare(text: str) -> bool:
    """Whether a typed value has no unit of its own."""
    return re.fullmatch(r"[-+\d., ]+", text) is not None


SURVEY = Kind(key="survey", name="Survey", job=SurveyJob, panel=SurveyPanel, saved=lambda *_: None)
