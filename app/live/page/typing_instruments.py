"""Hears an instrument that types into the browser, as a keyboard does."""

from collections.abc import Callable

from nicegui import ui

from ...view.wording import fill
from .language import Label
from .parts import SOUND, Hands, box

# The line is gathered in the browser, since an instrument types faster than the server could follow each key. It is
# taken from the whole page, so that a tap on a button cannot lose it, and its Tab and Enter cannot press one. A line
# that stops halfway is dropped: glued to the next, it would be a wrong number.
_LISTEN = """let line = "", timer;
const isField = (element) => element.matches("input, textarea");
document.addEventListener("keydown", (e) => {
  const isText = e.key.length === 1 && !e.ctrlKey && !e.metaKey, isSeparator = e.key === "Tab" || e.key === "Enter";
  if (isField(e.target) || !(isText || (isSeparator && line))) return;
  e.preventDefault();
  e.stopPropagation();
  clearTimeout(timer);
  if (e.key === "Enter") { emitEvent("typed_line", line); line = ""; return; }
  line += e.key === "Tab" ? "\\t" : e.key;
  timer = setTimeout(() => { if (line.trim()) emitEvent("half_line"); line = ""; }, 2000);
}, true);
setInterval(() => {
  document.body.classList.toggle("deaf", !document.hasFocus() || isField(document.activeElement));
}, 200);"""


def hear_typing(hands: Hands, take: Callable[[str], object]) -> None:
    """Hand each typed line to `take`."""

    def half_line() -> None:
        hands.refuse(fill("Some keys came with no Enter, and were dropped. If that was a reading, take it again."))
        ui.run_javascript(SOUND)

    ui.on("typed_line", lambda sent: take(str(sent.args)))
    ui.on("half_line", half_line)
    ui.run_javascript(f"{{ {_LISTEN} }}")


def add_deafness_warning() -> None:
    """It shows while the window has no focus, or the cursor is in a field."""
    with box("wedge banner").props("role=status"):
        Label(fill("What the instrument types now would be lost. Tap here before the next reading."))
