"""Draws a form of the bench from its questions."""

from collections.abc import Callable, Sequence
from functools import partial

from nicegui import ui

from .....daq.errors import InputError
from ....view.wording import fill
from ...lab.fields import Answers, Field, Group, completed
from ...lab.folder import Lab
from ...workspace import Workspace
from ..forms import Picker
from ..language import Label, shown
from ..parts import Hands, Region, box, button, text_field

Questions = Callable[[Answers], Sequence[Group]]


class Form:
    """`send` runs in the workspace's thread. A refusal stays in sight, and nothing typed is lost."""

    def __init__(
        self,
        workspace: Workspace,
        lab: Lab,
        title: str,
        word: str,
        questions: Questions,
        send: Callable[[Answers], object],
        then: Callable[[object], object] | None,
        back: Callable[[], object],
    ) -> None:
        self._lab, self._questions, self._hands = lab, questions, Hands(workspace)
        self._answers: dict[str, str] = {}
        self._inputs: dict[str, ui.input | ui.select] = {}
        self._groups: Sequence[Group] = ()
        with box("top", "header"), box("status"):
            button(fill("‹ Bench"), back, "quiet")
            Label(title).classes("job")
        with box("sheet", "main"):
            self._cards = Region("column", self._draw)
        with box("bottom", "footer"), box("column"):
            self._problem = Label().classes("problem").props("role=alert")
            with box("buttons"):
                button(
                    word, lambda: self._hands.do(partial(send, dict(self._answers)), then, self._refuse), "main wide"
                )
        self._picker = Picker(".png,.jpg,.jpeg,.svg", self._take_logo, self._refuse)
        self._ask()

    def _refuse(self, text: str) -> None:
        self._problem.text = text

    def _ask(self) -> None:
        try:
            self._groups = self._questions(self._answers)
        except InputError as error:
            self._refuse(str(error))
        self._answers = completed(self._groups, self._answers)
        self._cards.show(self._groups)

    def _draw(self, groups: Sequence[Group]) -> None:
        self._inputs = {}
        for group in groups:
            with box("card step", "section"):
                Label(group.title).classes("heading")
                Label(group.note).classes("note")
                with box("pair questions"):
                    for field in group.fields:
                        self._add(field)
                if any(field.key == "laboratory" for field in group.fields):
                    self._logo = Label(self._logo_text()).classes("note")
                    self._picker.add_button(fill("Choose a logo"))

    def _add(self, field: Field) -> None:
        value, element = self._answers[field.key], None
        if field.choices:
            with box("field"):
                Label(field.label).classes("label")
                element = ui.select(
                    {key: shown(words) for key, words in field.choices.items()},
                    value=value if value in field.choices else None,
                )
            element.props("outlined hide-bottom-space transition-duration=0").props["aria-label"] = shown(field.label)
        hint = fill("Such as {example}", example=field.example) if field.example else ""
        self._inputs[field.key] = element or text_field(
            field.label, value, hint=hint, numeric=field.kind in ("count", "number")
        )
        self._inputs[field.key].on_value_change(lambda sent: self._changed(field, sent.value or ""))

    def _changed(self, field: Field, value: str) -> None:
        """What held for the old answer, such as a length for another size of bolt, goes with it."""
        self._answers[field.key] = value
        dependent = [each.key for group in self._groups for each in group.fields if each.follows == field.key]
        for key in dependent:
            del self._answers[key]
        if field.choices:
            self._ask()
        self._answers = completed(self._groups, self._answers)
        for key in dependent:
            if key in self._inputs:
                self._inputs[key].value = self._answers[key]

    def _logo_text(self) -> str:
        logo = self._lab.logo
        return (
            fill("Certificates bear the logo {name}.", name=logo.name) if logo else fill("Certificates bear no logo.")
        )

    async def _take_logo(self, name: str, picture: bytes) -> None:
        def taken(_: object) -> None:
            self._logo.text = self._logo_text()
            self._refuse("")

        await self._hands.queue(partial(self._lab.add_logo, name, picture), taken, self._refuse)
