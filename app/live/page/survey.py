"""The survey's part of the page: the next bolt, and the walk's actions."""

import time
from collections.abc import Awaitable, Callable
from functools import partial

from ...surveying.board import BoltState
from ...surveying.layouts import where_text
from ...surveying.statuses import LOOSE, MISSING
from ...surveying.walk import Walk
from ...surveying.wording import bolt_name, finding, torque_to_apply
from ...view.wording import fill, joined, quantity
from ..entry import Entry
from ..job import JobState
from ..survey import SurveyJob, SurveyState, finding_of
from .corrections import Corrections
from .forms import Picker
from .joints import Joints
from .keypad import Keypad
from .language import Label
from .outcome import draw_repairs, draw_revisits, draw_verdict
from .parts import Hands, Region, box, button, show_finding, text_field
from .typing_instruments import hear_typing

_SKIP_REASONS = (fill("No access"), fill("Gauge broken"), fill("Corroded"), fill("Unsafe"))
_RETAKE_REASONS = (fill("Tool slipped"), fill("Wrong bolt"), fill("Retightened"), fill("Typing error"))
_NOTES = (fill("Rust"), fill("Paint damaged"), fill("Washer missing"), fill("Plates gape"))
_OTHER_ENTRIES = {
    "temperature": fill("Change the temperature"),
    "slack": fill("Type a slack time"),
    "torque": fill("Type a torque"),
}
_SLACKEN = fill("This bolt has no slack time yet. Slacken it and read it again, or skip it.")
_LISTS_LATER_S = 0.4  # Long lists are slow to draw, and must not hold up the value that was saved.
_TO_THE_TOP = "document.querySelector('main').scrollTo(0, 0)"


class SurveyPanel:
    """Where values are only typed, the keypad is always open. Beside instruments it is there on request."""

    def __init__(self, job: SurveyJob, hands: Hands) -> None:
        self._job, self._hands, self._setup = job, hands, job.setup
        self._corrections = Corrections(hands, self._on_walk)
        self._joints, self._keypad = Joints(job.setup, self._offer_bolt), Keypad(job, hands)
        self._typing = not job.setup.rig.instruments
        self._controls: Region[bool] | None = None
        self._recording = False
        self._photo_of: tuple[str, int | None] = ("", None)
        self._arriving: tuple[str, int | None] = ("", None)
        self._moment: object = None
        self._lists_due_s = 0.0
        self._picker = Picker("image/*", self._attach_photo, hands.refuse)
        self._picker.when_begun(self._begin_photo)
        if job.setup.takes_torques and not job.setup.rig.instruments:
            hear_typing(hands, self._keypad.take_line)

    def add_task(self) -> None:
        """The bolt to do now."""
        with box("task"):
            with box("line"):
                self._heading, self._count = Label().classes("next"), Label().classes("count")
            self._progress = box("progress")
            self._hint = Label().classes("hint")
        self._question = Region("question", self._corrections.draw_question)

    def add_outcome(self) -> None:
        """What the last reading has led to: further bolts, or a slackening."""
        self._sampling = Label().classes("sampling").props("role=status")

    def add_record(self) -> None:
        """Between runs, the verdict and the work that is left come before the joints."""
        self._verdict = Region("outcome", draw_verdict)
        with box("lists"):
            self._revisits = Region("revisit", partial(draw_revisits, self._setup.plan, self._joints.choose))
            self._repairs = Region("repairs", partial(draw_repairs, self._joints.choose))
        self._joints.add()

    def add_buttons(self, complete: bool) -> None:
        """The actions on an open run. Once the route is `complete`, there is no next bolt to act on."""
        if complete:
            button(fill("Retake"), self._ask_retake)
            button(fill("More"), self._offer_more)
        else:
            self._controls = Region("controls", self._draw_controls)

    def show(self, state: JobState, recording: bool) -> None:
        """Bring all up to date."""
        assert isinstance(state, SurveyState)
        if self._recording and not recording:
            self._heading.client.run_javascript(_TO_THE_TOP)
        self._state, self._recording = state, recording
        self._heading.text, self._hint.text = self._heading_text(), self._hint_text()
        self._count.text = fill("{done} of {planned} done", done=state.done, planned=state.planned)
        self._progress.style(f"--done: {100 * state.done / max(state.planned, 1):.1f}%")
        self._question.show(state.question if recording else None)
        self._sampling.text = _SLACKEN if _awaits_slack(state) else state.sampling
        self._sampling.visible = recording
        self._verdict.show(state.revisits if state.done and not recording else None)
        if state.moment != self._moment:
            self._moment, self._lists_due_s = state.moment, time.monotonic() + _LISTS_LATER_S
        if not recording or time.monotonic() >= self._lists_due_s:
            self._revisits.show(state.revisits if state.done else None)
            self._repairs.show(state.repairs)
        self._joints.show(state)
        if self._controls and recording and not state.complete:
            self._controls.show(self._typing)
            self._keypad.show(state)

    async def get_report(self, download: Callable[[], Awaitable[None]]) -> None:
        """Ask who signs, then make the report."""

        async def sign() -> None:
            self._job.signers = {role: (field.value or "").strip() for role, field in fields.items()}
            await download()

        with self._hands.dialog(
            fill("Who signs the report?"), fill("Each name is printed at its line, to be signed on paper.")
        ):
            fields = {role: text_field(role, name) for role, name in self._job.signers.items()}
            button(fill("Get the report"), sign, "main")

    def _draw_controls(self, typing: bool) -> None:
        if typing:
            self._keypad.add(self._add_actions)
            return
        if self._setup.rig.in_memory or self._setup.rig.gauges:
            button(fill("Take"), lambda: self._on_walk(Walk.take, self._state), "main take")
        button(fill("Type"), partial(self._set_typing, True))
        self._add_actions()

    def _add_actions(self) -> None:
        button(fill("Retake"), self._ask_retake)
        button(fill("Skip"), partial(self._about_current, self._ask_skip))
        button(fill("More"), self._offer_more)

    def _set_typing(self, typing: bool, entry: Entry | None = None) -> None:
        self._typing = typing
        if entry:
            self._keypad.request(entry)
        self._hands.close_dialog()
        self.show(self._state, self._recording)

    def _heading_text(self) -> str:
        state = self._state
        if state.busy and self._recording:
            return fill("Reading…")
        if state.current:
            return bolt_name(state.current)
        return fill("All done") if state.done == state.planned else fill("End of the route")

    def _hint_text(self) -> str:
        state = self._state
        place, bolt = state.place, state.current
        if not self._recording:
            return fill("Press Start.") if bolt else ""
        if place is None or bolt is None:
            return state.undone or fill("Press Finish, or tap any bolt.")
        if state.busy:
            return fill("Hold still.")
        parts = [self._where(bolt), torque_to_apply(self._setup, place.joint)]
        if state.temperature_degC is not None:
            parts.append(quantity(state.temperature_degC, "°C", "short", 3))
        if bolt.status and not _awaits_slack(state):
            parts.append(fill("Again. It was {found}.", found=finding(bolt, self._setup)))
        elif state.last is None and self._setup.rig.in_memory:
            parts.append(fill("Take simulates the work on this bolt."))
        elif state.last is None and self._setup.rig.instruments:
            parts.append(self._job.instruction)
        return joined(parts, " · ")

    def _where(self, bolt: BoltState) -> str:
        planned = self._setup.plan.joints[self._setup.plan.needed_index(bolt.joint)]
        return joined([planned.position, where_text(planned.layout, bolt.bolt)], " · ")

    def _on_walk(
        self, action: Callable[[Walk], object], seen: SurveyState | None = None, done: str = ""
    ) -> Awaitable[None]:
        self._keypad.clear()
        return self._hands.on_run(lambda: action(self._job.walk), seen and seen.moment, done)

    def _about_current(self, ask: Callable[[BoltState, SurveyState], None]) -> None:
        if (bolt := self._state.current) is None:
            self._hands.refuse(fill("Every bolt of the route is done. Tap a bolt first."))
        else:
            ask(bolt, self._state)

    def _offer_more(self) -> None:
        bolt, joint = self._state.current, self._joints.on_the_map.planned.name
        with self._hands.dialog(bolt_name(bolt) if bolt else fill("More")), box("choices"):
            if bolt:
                self._add_marks(bolt)
            for entry in self._state.entries[1:]:
                button(_OTHER_ENTRIES[entry.step], partial(self._set_typing, True, entry))
            if bolt and self._setup.rig.gauges:
                button(fill("Zero the gauge"), partial(self._about_current, self._ask_zero))
            button(fill("Note"), partial(self._ask_note, bolt or self._state.last_bolt))
            if last := self._state.last_bolt:
                button(fill("Note on the last bolt"), partial(self._ask_note, last))
            self._picker.add_button(fill("Photo of {joint}", joint=joint), partial(self._aim_photo, joint, None))
            button(fill("Go to a joint"), self._ask_joint)
            if self._typing and self._setup.rig.instruments:
                button(fill("Close the keypad"), partial(self._set_typing, False))

    def _offer_bolt(self, bolt: BoltState) -> None:
        with self._hands.dialog(bolt_name(bolt), self._where(bolt)):
            if bolt.status:
                show_finding(finding_of(bolt, self._setup), "small")
            if not self._recording:
                Label(fill("Press Start to change anything.")).classes("note")
                return
            button(
                fill("Go to this bolt"), lambda: self._on_walk(lambda walk: walk.jump(bolt.joint, bolt.bolt)), "main"
            )
            with box("choices"):
                self._add_marks(bolt)
                self._picker.add_button(fill("Photo"), partial(self._aim_photo, bolt.joint, bolt.bolt))
                button(fill("Note"), partial(self._ask_note, bolt))
            if bolt.reading and bolt.reading[0] == self._state.run_id:
                button(fill("Wrong bolt…"), partial(self._corrections.offer, bolt.reading[1]))

    def _add_marks(self, bolt: BoltState) -> None:
        def mark(status: str) -> Awaitable[None]:
            return self._on_walk(lambda walk: walk.mark(bolt.joint, bolt.bolt, status))

        button(fill("Missing"), partial(mark, MISSING), "danger")
        button(fill("Loose"), partial(mark, LOOSE), "danger")

    def _aim_photo(self, joint: str, bolt: int | None) -> None:
        self._photo_of = joint, bolt

    def _begin_photo(self) -> None:
        """On a slow network, the next photo may be asked for before this one is in."""
        self._arriving = self._photo_of

    async def _attach_photo(self, _name: str, data: bytes) -> None:
        joint, bolt = self._arriving

        def attach() -> None:
            self._hands.session.need_recording()
            self._job.walk.attach_photo(data, joint, bolt)

        await self._hands.queue(attach, lambda _: self._hands.say(fill("The photo is saved.")))

    def _ask_joint(self) -> None:
        def go(name: str) -> Awaitable[None]:
            return self._on_walk(lambda walk: walk.jump(name))

        title = fill("Go to which joint?")
        self._hands.ask_text(title, self._joints.nearby, go, label=fill("Its name"), word=fill("Go"))

    def _ask_note(self, bolt: BoltState | None) -> None:
        self._hands.ask_text(
            fill("Note on {bolt}", bolt=bolt_name(bolt)) if bolt else fill("Note"),
            _NOTES,
            lambda text: self._on_walk(lambda walk: walk.note(text, bolt), done=fill("The note is saved.")),
            label=fill("Another note"),
        )

    def _ask_retake(self) -> None:
        seen = self._state
        title = fill("Why take the last bolt again?")
        if seen.last_bolt:
            title = fill("Why take {bolt} again?", bolt=bolt_name(seen.last_bolt))
        self._hands.ask_text(title, _RETAKE_REASONS, lambda why: self._on_walk(lambda walk: walk.retake(why), seen))

    def _ask_skip(self, bolt: BoltState, seen: SurveyState) -> None:
        def skip(reason: str = "") -> Awaitable[None]:
            return self._on_walk(lambda walk: walk.skip(reason), seen)

        name = bolt_name(bolt)
        if _awaits_slack(seen):
            text = fill("Its time is kept, and gives a force once the bolt has a slack time.")
            self._hands.confirm(fill("Leave {bolt} for later?", bolt=name), text, fill("Leave it"), skip)
        elif bolt.has_finding:
            self._hands.confirm(fill("Leave {bolt}?", bolt=name), fill("Its reading stands."), fill("Leave it"), skip)
        else:
            self._hands.ask_text(fill("Why skip {bolt}?", bolt=name), _SKIP_REASONS, skip)

    def _ask_zero(self, bolt: BoltState, seen: SurveyState) -> None:
        title = fill("Is {bolt} slack, with the lead on it?", bolt=bolt_name(bolt))
        zero = partial(self._on_walk, Walk.zero, seen, fill("Its zero is kept."))
        self._hands.confirm(title, fill("A wrong zero spoils all of its forces."), fill("Zero it"), zero)


def _awaits_slack(state: SurveyState) -> bool:
    return any(entry.step == "slack" for entry in state.entries[:1])
