"""What the keypad asks for, and what becomes of the value."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from ...daq.errors import InputError
from ..surveying.board import Place
from ..surveying.inspection import TYPED_WORDS
from ..surveying.typed import refuse_a_bare_number
from ..surveying.walk import Walk
from ..view.display import Display
from ..view.wording import fill

Step = Literal["value", "temperature", "slack", "torque"]
_INSPECTED = {
    "rotation": fill("Rotation of the nut"),
    "movement": fill("Movement of the nut"),
    "torque": fill("Torque"),
}


@dataclass(frozen=True)
class Entry:
    """One value that can be typed for one bolt. `words` are the answers that may take its place."""

    place: Place
    step: Step
    label: str
    unit: str
    words: Sequence[str] = ()
    unit_is_stated: bool = False
    """Whether the rig names the unit of its gauge. If not, `unit` is the stored one, and each page asks in its own."""

    def unit_on(self, display: Display) -> str:
        """The unit that the keypad shows, and in which a bare number is therefore meant."""
        return self.unit if self.unit_is_stated else display.unit(self.unit).symbol


def entries(walk: Walk) -> list[Entry]:
    """What can be typed now. The first is what the walk waits for, and the others are there on request."""
    place, setup, echoes = walk.place, walk.setup, walk.echoes
    if place is None:
        return []

    def on_the_gauge(step: Step, label: str, stored_unit: str = "", words: Sequence[str] = ()) -> Entry:
        return Entry(place, step, label, setup.typed_unit or stored_unit, words, unit_is_stated=bool(setup.typed_unit))

    if setup.inspection:
        code = setup.inspection.code
        return [on_the_gauge("value", _INSPECTED[code.measures], "N·m", tuple(TYPED_WORDS.get(code.name, ())))]
    if echoes is None:
        force = on_the_gauge("value", fill("Bolt force"), "kN")
        return [force, Entry(place, "torque", fill("Check torque"), "N·m")] if setup.takes_torques else [force]
    if not echoes.method.reads_times:
        return [on_the_gauge("value", fill("Elongation"))]
    temperature = Entry(place, "temperature", fill("Temperature of the bolts"), "°C")
    if echoes.needs_temperature:
        return [temperature]
    slack = on_the_gauge("slack", fill("Time of flight, slack"))
    if echoes.awaits_slack:
        return [slack, temperature]
    return [on_the_gauge("value", fill("Time of flight, tight")), temperature, slack]


def save_entry(
    walk: Walk,
    entry: Entry | None,
    text: str,
    display: Display,
    *,
    by_enter_key: bool = False,
    may_repeat: bool = False,
) -> None:
    """Save what was typed, unless the walk now asks for something else than the operator saw."""
    if entry is None or entry not in entries(walk):
        raise InputError(fill("The work has moved on meanwhile, so that value was not saved. Look again."))
    text = unicodedata.normalize("NFKC", text).strip()
    if re.fullmatch(r"[-+\d., ]+", text):
        if by_enter_key and entry.step == "value" and not (walk.echoes or walk.setup.inspection):
            refuse_a_bare_number(text, walk.setup)
        text = f"{text} {entry.unit_on(display)}"
    if walk.echoes and entry.step == "temperature":
        walk.echoes.set_temperature(text)
    elif walk.echoes and entry.step == "slack":
        walk.echoes.slack(text)
    else:
        walk.enter(text, may_repeat=may_repeat, may_be_a_wrench=by_enter_key)


def save_line(walk: Walk, line: str, *, may_repeat: bool = False) -> None:
    """Save a line that came with no keypad in use, as from a wrench that types after the route's last bolt."""
    refuse_a_bare_number(line, walk.setup)
    walk.enter(line, may_repeat=may_repeat, may_be_a_wrench=True)
