"""The joints of a survey: one in large with its photos, and all in walking order."""

from collections.abc import Callable, Sequence
from functools import partial

from nicegui import ui

from ...surveying.board import BoltState, JointState
from ...surveying.photos import Photo
from ...surveying.setup import Setup
from ...surveying.wording import limits_text, tile_figure
from ...view.wording import fill
from ..survey import SurveyState, finding_of
from .bolt_map import BoltMap, Face
from .language import Label, shown
from .parts import MARKS, Region, box, button

_JOINTS_A_PAGE = 24
STATE_NAMES = {
    "fine": fill("Fine"),
    "low": fill("Low"),
    "high": fill("High"),
    "ineffective": fill("Ineffective"),
    "skipped": fill("Skipped"),
}
_TO_THE_MAP = "document.querySelector('.map').scrollIntoView()"


class Joints:
    """The map shows the joint of the next bolt, or the one that was tapped until the walk moves."""

    def __init__(self, setup: Setup, tapped: Callable[[BoltState], object]) -> None:
        self._setup, self._tapped = setup, tapped
        self._moment: object = None
        self._drawn: object = None
        self._index = self._first = 0

    @property
    def on_the_map(self) -> JointState:
        """The joint on the map."""
        return self._state.joints[self._index]

    @property
    def nearby(self) -> list[str]:
        """The names of that joint and of the few that follow it."""
        return [each.name for each in self._setup.plan.joints[self._index : self._index + 8]]

    def add(self) -> None:
        """Draw the map and the list."""
        with box("card map"):
            with box("line"):
                self._name, self._limits = Label().classes("heading"), Label().classes("note")
            self._map = BoltMap(lambda bolt: self._tapped(self.on_the_map.bolts[bolt - 1]))
            self._remark = Label().classes("note")
            with box("legend"):
                for state, word in STATE_NAMES.items():
                    with box("line"):
                        Label(MARKS[state]).classes(f"mark {state}")
                        Label(word)
            self._photos = Region("photos", self._draw_photos)
        with box("card route"):
            Label(fill("Joints, in walking order")).classes("heading")
            with box("joints"):
                count = min(_JOINTS_A_PAGE, len(self._setup.plan.joints))
                self._cards = [Region("slot", self._draw_card) for _ in range(count)]
            self._pages = Region("pages", self._draw_pages)

    def show(self, state: SurveyState) -> None:
        """Bring all up to date."""
        self._state = state
        if state.moment != self._moment and state.place:
            self._moment = state.moment
            self._look_at(state.place.joint)
        self._redraw()

    def choose(self, name: str) -> None:
        """Put a joint on the map. A study may have a larger plan than this crew's."""
        if (index := self._setup.plan.index(name)) is not None:
            ui.run_javascript(_TO_THE_MAP)
            self._look_at(index)
            self._redraw()

    def _look_at(self, index: int) -> None:
        self._index, self._first = index, index - index % _JOINTS_A_PAGE

    def _turn_to(self, first: int) -> None:
        self._first = first
        self._redraw()

    def _redraw(self) -> None:
        joint, place, joints = self.on_the_map, self._state.place, self._state.joints
        current = place.bolt if place and place.joint == self._index else None
        if (joint, current) != self._drawn:
            self._drawn = joint, current
            self._draw_map(joint, current)
        self._photos.show([each for each in self._state.photos if each.joint == joint.planned.name])
        for index, card in enumerate(self._cards, self._first):
            card.show((joints[index], index == self._index) if index < len(joints) else None)
        self._pages.show(self._first)

    def _draw_map(self, joint: JointState, current: int | None) -> None:
        planned, setup = joint.planned, self._setup
        self._name.text = " · ".join(filter(None, (planned.name, planned.position)))
        self._limits.text = limits_text(setup, self._index)
        self._remark.text = fill("Seen from {side}.", side=planned.seen_from) if planned.seen_from else ""
        if not planned.layout.stated:
            self._remark.text = fill("The plan gives no layout, so this is only a list of the bolts.")
        faces = [
            Face(
                state=bolt.state,
                value=tile_figure(bolt, setup),
                word=finding_of(bolt, setup).word,
                sampled=bolt.sampled or bool(bolt.status),
                current=bolt.bolt == current,
            )
            for bolt in joint.bolts
        ]
        self._map.show(planned.layout, faces)

    def _draw_photos(self, photos: Sequence[Photo]) -> None:
        for photo in photos:
            caption = fill("Bolt {bolt}", bolt=photo.bolt) if photo.bolt else fill("The whole joint")
            with box("photo", "figure"):
                box("", "img").props.update(src=photo.address, alt=shown(caption))
                Label(caption).classes("note")

    def _draw_card(self, content: tuple[JointState, bool] | None) -> None:
        if content is None:
            return
        joint, chosen = content
        with box(f"joint {'chosen' * chosen}", "button").on("click", partial(self.choose, joint.planned.name), []):
            Label(joint.planned.name).classes("name")
            # One element for all of a joint's marks, which hold no text of the user's.
            marked = (bolt for bolt in joint.bolts if bolt.sampled or bolt.status)
            marks = "".join(f'<i class="mark {bolt.state}">{MARKS[bolt.state]}</i>' for bolt in marked)
            ui.html(marks, sanitize=False).classes("marks")

    def _draw_pages(self, first: int) -> None:
        total = len(self._state.joints)
        for start in (first - _JOINTS_A_PAGE, first + _JOINTS_A_PAGE):
            if 0 <= start < total:
                last = min(start + _JOINTS_A_PAGE, total)
                text = fill("Joints {first} to {last} of {total}", first=start + 1, last=last, total=total)
                button(text, partial(self._turn_to, start))
