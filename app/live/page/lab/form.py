"""Draws a form of the bench from its questions."""

from collections.abc import Callable, Sequence
from functools import partial

from nicegui import ui

from .....daq.errors import InputError
from ....view.wording import fill
from ...lab.fields import Answers, Field, Group, completed
from ...lab.folder import Lab
from ...workspace import Workspace
from ..forms import FormPage, Picker
from ..language import Label, shown
from ..parts import Hands, box, text_field

Questions = Callable[[Answers], Sequence[Group]]


class Form:
    """`send` runs in the workspace's thread. A refusal stays in sight, and nothing typed is lost."""

    def __init__(
        self,
        workspace: Workspace,
        lab: Lab,
        *,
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

        async def send_answers() -> None:
            await self._hands.do(partial(send, dict(self._answers)), then, self._page.refuse)

        self._page = FormPage(title, word, send_answers, fill("‹ Bench"), back)
        self._picker = Picker(".png,.jpg,.jpeg,.svg", self._take_logo, self._page.refuse)
        self._ask()

    def _ask(self) -> None:
        drawn = self._groups
        try:
            self._groups = self._questions(self._answers)
        except InputError as error:
            self._page.refuse(str(error))
        self._answers = completed(self._groups, self._answers)
        if self._groups != drawn:
            self._draw()

    def _draw(self) -> None:
        self._inputs = {}
        self._page.column.clear()
        for group in self._groups:
            with self._page.card(group.title, group.note):
                with box("pair questions"):
                    for field in group.fields:
                        self._add(field)
                if any(field.key == "laboratory" for field in group.fields):
                    self._logo = Label(self._logo_text()).classes("note")
                    self._picker.add_button(fill("Choose a logo"))

    def _add(self, field: Field) -> None:
        value = self._answers[field.key]
        if field.choices:
            self._inputs[field.key] = _select(field, value)
        else:
            hint = fill("Such as {example}", example=field.example) if field.example else ""
            is_numeric = field.kind in ("count", "number")
            self._inputs[field.key] = text_field(field.label, value, hint=hint, numeric=is_numeric)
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
        if logo := self._lab.logo:
            return fill("Certificates bear the logo {name}.", name=logo.name)
        return fill("Certificates bear no logo.")

    async def _take_logo(self, name: str, picture: bytes) -> None:
        def taken(_: object) -> None:
            self._logo.text = self._logo_text()
            self._page.refuse("")

        await self._hands.queue(partial(self._lab.add_logo, name, picture), taken, self._page.refuse)


def _select(field: Field, value: str) -> ui.select:
    options = {key: shown(words) for key, words in field.choices.items()}
    with box("field"):
        Label(field.label).classes("label")
        element = ui.select(options, value=value if value in options else None)
    element.props("outlined hide-bottom-space transition-duration=0").props["aria-label"] = shown(field.label)
    return element
