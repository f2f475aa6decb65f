"""The pieces of a form that sets up a job."""

import json
from collections.abc import Awaitable, Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial

from nicegui import events, ui

from ....daq.errors import InputError
from ...view.wording import fill
from ..guard import LARGEST_UPLOAD
from .language import Label, shown
from .parts import box, button, top_bar

_WRAPPING = 10_000  # bytes that a browser adds to a file
# On a phone the field that a refusal names may be several screens away.
_TO_THE_FIELD = """{ const text = TEXT;
  const named = (name) => text.includes(`"${name}"`) || text.includes(`「${name}」`) || text.startsWith(name);
  const labels = [...document.querySelectorAll(".step .label, .step .heading")];
  const all = labels.filter((label) => label.offsetWidth && named(label.innerText));
  const label = all.find((each) => each.parentElement.querySelector("input")?.value === "") ?? all[0];
  label?.scrollIntoView({ block: "center" });
  if (label?.matches(".label")) label.parentElement.querySelector("input")?.focus({ preventScroll: true }); }"""


class FormPage:
    """A sheet of cards above the button that sends it. A refusal stays in sight, and nothing typed is lost."""

    def __init__(
        self, title: str, word: str, send: Callable[[], Awaitable[None]], back_word: str, back: Callable[[], object]
    ) -> None:
        top_bar(title, back_word, back)
        with box("sheet", "main"):
            self.column = box("column").on("change", self._forget_problem, [])
        with box("bottom", "footer"), box("column"):
            self._problem = Label().classes("problem").props("role=alert")
            with box("buttons"):
                button(word, send, "main wide")

    def _forget_problem(self) -> None:
        self._problem.text = ""

    @contextmanager
    def card(self, title: str, text: str = "") -> Iterator[ui.element]:
        """A numbered part of the form. Fields in a `box("pair")` stand side by side."""
        with self.column, box("card step", "section") as card:
            Label(title).classes("heading")
            if text:
                Label(text).classes("note")
            yield card

    def refuse(self, text: str) -> None:
        """Say what must be mended. An empty text takes the last one away."""
        self._problem.text = text
        self._problem.client.run_javascript(_TO_THE_FIELD.replace("TEXT", json.dumps(shown(text))))


class Choice:
    """One of a few answers, each a large target. `options` gives each value its words, and `notes` a further line."""

    def __init__(
        self,
        label: str,
        options: Mapping[str, str],
        value: str | None = None,
        *,
        notes: Mapping[str, str] | None = None,
        changed: Callable[[], object] = lambda: None,
    ) -> None:
        self._changed, self._targets = changed, {}
        with box("field") as self.element:
            if label:
                Label(label).classes("label")
            with box("options long" if notes else "options").props("role=radiogroup"):
                for key, words in options.items():
                    with box("option", "button").props("role=radio").on("click", partial(self._choose, key), []) as one:
                        Label(words)
                        if notes and notes.get(key):
                            Label(notes[key]).classes("note")
                    self._targets[key] = one
        self.set(value)

    def set(self, value: str | None) -> None:
        """Mark this answer, or none."""
        self.value = value
        for key, target in self._targets.items():
            target.props["aria-checked"] = str(key == value).lower()

    def _choose(self, value: str) -> None:
        self.set(value)
        self._changed()


class Picker:
    """Takes a file from the browser. It stands outside dialogs, so that closing one cuts no upload short."""

    def __init__(
        self, accept: str, take: Callable[[str, bytes], Awaitable[None]], refuse: Callable[[str], object]
    ) -> None:
        async def uploaded(sent: events.UploadEventArguments) -> None:
            await take(sent.file.name, await sent.file.read())

        too_large = fill("That file is of the wrong kind, or over {size:.0f} MB.", size=LARGEST_UPLOAD / 1e6)
        self._upload = ui.upload(
            auto_upload=True,
            max_file_size=LARGEST_UPLOAD - _WRAPPING,
            on_upload=uploaded,
            on_rejected=lambda: refuse(too_large),
        ).classes("picker")
        self.when_begun = self._upload.on_begin_upload
        self._upload.props["accept"] = accept
        self._upload.on("failed", lambda: refuse(fill("The file did not arrive. Try again.")), [])
        self._upload.on("finish", self._upload.reset, [])  # or the same file could not be chosen again

    def add_button(self, text: str, chosen: Callable[[], object] = lambda: None) -> None:
        """A browser opens its chooser only within the tap itself, so this does not wait for the server."""
        pick = f"() => {{ document.querySelector('#{self._upload.html_id} input').click(); emit(); }}"
        button(text, None).on("click", chosen, js_handler=pick)


def needed(field: ui.input) -> str:
    """The text of a field that must have one."""
    if not (text := (field.value or "").strip()):
        raise InputError(fill('Fill in "{label}".', label=field.props["aria-label"]))
    return text
