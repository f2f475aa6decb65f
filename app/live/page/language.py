"""Each browser's own units and language."""

import contextlib

from nicegui import ui

from ....daq.errors import InputError
from ...view.display import Display, current
from ...view.languages import browser_language
from ...view.unit_systems import ShownUnit
from ..job import Job

_COOKIE = "boltrig-display"
_COOKIE_LIFE_S = 365 * 86400


class _ForcesAsStored(Display):
    """Keeps forces in kN. A job that works in another unit converts them itself, and no display changes those."""

    def unit(self, stored: str) -> ShownUnit:
        return ShownUnit(stored) if stored == "kN" else super().unit(stored)


def choose_display(job: Job | None) -> None:
    """The choice on this browser comes first, then the command's, the rig file's, and the browser's language."""
    client = ui.context.client
    chosen = _chosen().over(current())
    if job:
        chosen = chosen.over(Display.of(job.recorder.rig))
    chosen = chosen.over(Display(language=browser_language(client.request.headers.get("accept-language", ""))))
    if job and job.works_in_kN:
        chosen = _ForcesAsStored(chosen.units, chosen.language)
    client.storage["display"] = chosen
    # Without it, a browser may draw Japanese in Chinese forms.
    ui.run_javascript(f"document.documentElement.lang = '{chosen.language}'")


def keep_choice(choice: Display) -> None:
    """Have the browser remember this, with what it chose before, and show the page anew."""
    choice = choice.over(_chosen())
    cookie = f"{_COOKIE}={choice.units or ''}.{choice.language or ''}; Path=/; Max-Age={_COOKIE_LIFE_S}; SameSite=Lax"
    ui.run_javascript(f"document.cookie = '{cookie}'; location.reload()")


def _chosen() -> Display:
    units, _, language = ui.context.client.request.cookies.get(_COOKIE, "").partition(".")
    with contextlib.suppress(InputError):
        return Display(units or None, language or None)
    return Display()


def display() -> Display:
    """That of the page being drawn. It holds for as long as what is drawn, so a label and its field cannot part."""
    chosen: Display = ui.context.client.storage["display"]
    return chosen


def shown(text: str) -> str:
    """A phrase as this page shows it. Users' text stays as it is."""
    return display().text(text)


class Label(ui.label):
    """A label that shows any phrase it is given in the page's units and language."""

    def __init__(self, text: str = "") -> None:
        self._display = display()
        super().__init__(text)

    def _text_to_model_text(self, text: str) -> None:
        super()._text_to_model_text(self._display.text(text))
