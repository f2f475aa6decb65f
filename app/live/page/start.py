"""What a browser is shown: the open job, or else the start page or a form."""

import datetime
from functools import partial
from importlib.resources import files
from pathlib import Path

from nicegui import ui

from ...view.wording import fill
from ..session import REFRESH_S
from ..workspace import Saved, Workspace, job_folders
from .kinds import KINDS, Kind
from .language import Label, choose_display
from .parts import Hands, add_display_button, box, entry_card

# A glove often taps twice. The second tap must neither answer for the next bolt, nor press what the first one brought
# up or uncovered. Digits may repeat, and a second Save has nothing to send.
_SHIELD = """document.addEventListener("click", (tap) => {
  if (!tap.isTrusted || !tap.target.closest("button:not(.option, .save, .keys *)")) return;
  const shield = Object.assign(document.createElement("div"), { className: "shield", onmousedown: () => false });
  shield.style.inset = `${tap.clientY}px auto auto ${tap.clientX}px`;
  document.body.append(shield);
  setTimeout(() => shield.remove(), 600);
}, true)"""


def draw_page(workspace: Workspace, new: str) -> None:
    """`new` is the key of the kind whose form is asked for. All pages follow when a job is opened or left."""
    for sheet in sorted(files(__package__).iterdir(), key=lambda each: (each.name != "live.css", each.name)):
        if sheet.name.endswith(".css"):
            ui.add_css(sheet.read_text(encoding="utf-8"))
    ui.run_javascript(_SHIELD)
    _draw(workspace, new)


def _draw(workspace: Workspace, new: str) -> None:
    session, content = workspace.session, ui.context.client.content
    choose_display(session.job if session else None)
    form = next((each.form for each in KINDS if each.key == new), None)

    def follow() -> None:
        if workspace.session is session:
            return
        timer.cancel()
        if session or new:
            ui.navigate.to("/")
            return
        content.clear()  # The start page leaves nothing behind, so the browser need not load afresh.
        with content:
            _draw(workspace, new)

    timer = ui.timer(REFRESH_S / 2, follow)
    if session:
        kind = next(each for each in KINDS if isinstance(session.job, each.job))
        kind.page(workspace, session)
    elif form:
        form(workspace)
    elif workspace.folder:
        _draw_start(workspace, workspace.folder)


def _draw_start(workspace: Workspace, folder: Path) -> None:
    hands = Hands(workspace)
    with box("top", "header"), box("status"):
        Label("boltrig").classes("brand")
        add_display_button(hands)
    with box("sheet", "main"), box("column"):
        if jobs := _saved_jobs(folder, workspace.speed):
            Label(fill("Go on with a job")).classes("title")
        for changed_s, kind, saved in jobs:
            resume = partial(workspace.open, saved.open, start=kind.starts_at_once)
            when = datetime.datetime.fromtimestamp(changed_s).strftime("%Y-%m-%d %H:%M")
            facts = {"kind": kind.name, "folder": saved.folder.name, "when": when}
            note = fill("{kind} in the folder {folder}, last worked on {when}", **facts)
            entry_card(saved.name, note, partial(_resume, hands, resume))
        Label(fill("Start a new job")).classes("title")
        for kind in KINDS:
            if kind.form:
                entry_card(kind.invitation, kind.summary, partial(ui.navigate.to, f"/?new={kind.key}"), "new")
        Label(fill("Each job is kept in a folder of its own, in {folder}.", folder=folder)).classes("note")


async def _resume(hands: Hands, resume: partial[None]) -> None:
    hands.say(fill("Opening the job…"))
    await hands.do(resume)


def _saved_jobs(folder: Path, speed: float | None) -> list[tuple[float, Kind, Saved]]:
    """The jobs with the time of their last change, the latest first."""
    found = []
    for each in job_folders(folder):
        for kind in KINDS:
            if saved := kind.saved(each, speed):
                changed = saved.runs if saved.runs.is_dir() else saved.folder
                found.append((changed.stat().st_mtime, kind, saved))
                break
    return sorted(found, key=lambda job: -job[0])
