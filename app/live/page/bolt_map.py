"""A joint's bolts, laid out as they are on the steel."""

import html
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from nicegui import ui

from ....analysis.bolts.layout import Layout
from ...view.wording import fill
from .language import display
from .parts import MARKS, box

_TAPPED = "(e) => { const tile = e.target.closest('.tile'); if (tile) emit(+tile.dataset.bolt); }"
# A joint may be larger than the screen. Its map then scrolls, and is never rearranged.
_FOLLOW = """requestAnimationFrame(() => requestAnimationFrame(() => {
  document.querySelector(".state.on") && document.querySelector(".tile.current")?.scrollIntoView({ block: "nearest" });
}))"""


@dataclass(frozen=True)
class Face:
    """How one bolt shows. `word` is its state, for those who cannot see the map."""

    state: str = "unmeasured"
    value: str = ""
    word: str = ""
    sampled: bool = False
    current: bool = False


class BoltMap:
    """One element for all bolts, so that a large joint is drawn as quickly as a small one."""

    def __init__(self, tapped: Callable[[int], object] | None = None) -> None:
        self._display = display()
        self._tag = "button" if tapped else "div"
        with box("plate" if tapped else "plate preview"):
            self._tiles = ui.html("", sanitize=False)
        if tapped:
            self._tiles.on("click", lambda sent: tapped(int(sent.args)), js_handler=_TAPPED)

    def show(self, layout: Layout, faces: Sequence[Face]) -> None:
        """Draw these bolts, and bring the current one into sight."""
        tiles = "".join(self._tile(*spot, face) for spot, face in zip(layout.spots, faces, strict=True))
        size = f"--across: {layout.width:.3f}; --down: {layout.height:.3f}"
        content = f'<div class="tiles {"ring" * layout.is_circle}" style="{size}">{tiles}</div>'
        if content != self._tiles.content:
            self._tiles.content = content
            if self._tag == "button" and any(face.current for face in faces):
                self._tiles.client.run_javascript(_FOLLOW)

    def _tile(self, bolt: int, x: float, y: float, face: Face) -> str:
        classes = f"tile {face.state} {'sampled' * face.sampled} {'current' * face.current}"
        name = html.escape(self._display.text(fill("Bolt {bolt}, {state}", bolt=bolt, state=face.word)))
        mark = "" if face.state == "unmeasured" else f"{MARKS[face.state]} "
        return (
            f'<{self._tag} class="{classes}" style="--x: {x:.3f}; --y: {y:.3f}" data-bolt="{bolt}" aria-label="{name}">'
            f"<b>{mark}{bolt}</b><span>{html.escape(self._display.text(face.value))}</span></{self._tag}>"
        )
