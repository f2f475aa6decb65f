"""The walk in a terminal: its loop, and what it says of each bolt."""

import math
import sys
from collections import deque
from collections.abc import Mapping, Sequence
from pathlib import Path

from ...daq.recording.detector import Listener
from ...daq.store.corrections import CONFIRMATION, EXCLUSION, MOVE, PLACE_CONFIRMED
from ...daq.store.model import AFTER_REHIT, MARK, REPEAT, Cell, Event
from ..recording.computer import is_console
from ..recording.lines import Line, Lines
from ..recording.outlet import post_line, ring
from ..recording.printing import alarm_text, reading_text
from ..recording.stopping import undisturbed
from ..recording.summary import TROUBLE, event_text, is_alarm
from ..view.blocks import SIMULATED_NOTICE, TILE_MARKS
from ..view.display import Display, current, showing
from ..view.wording import fill, joined, template
from .echoes import Echoes
from .history import BOLT_ZERO
from .setup import Setup
from .summary import SurveyResult
from .survey import pace
from .terminal_commands import HELP, QUESTIONS, STYLES, Commands, acts_on_the_bolt, numbered
from .typed import BOUNCE_S
from .ultrasonic import NO_REFERENCE, SLACK_REFERENCE
from .walk import Walk
from .wording import bolt_name, doubt_text, finding, instruction, next_text, sampling_text, state_word

_IDLE_S = 0.1


def survey_in_terminal(
    setup: Setup,
    folder: Path,
    *,
    joints: Sequence[str] = (),
    count: int | None = None,
    speed: float | None = None,
    listener: Listener | None = None,
) -> SurveyResult:
    """Walk a plan by commands from standard input, until `q`, its end, `count` readings or Ctrl-C.

    With a `listener`, which then has standard output to itself, all that is said goes to standard error.
    """
    speed = pace(setup, speed, count)
    walk = Walk(setup, folder, joints=joints, speed=speed, listeners=[listener] if listener else [])
    terminal = Terminal(walk, to_stderr=listener is not None, at_console=is_console(sys.stdin))
    with showing(current().over(Display.of(setup.rig))), undisturbed(setup.rig, walk.recorder.stop), walk:
        terminal.greet()
        lines = Lines(sys.stdin)
        while not walk.recorder.stopping and (count is None or len(walk.recorder.readings) < count):
            # A virtual clock stands still while the operator thinks.
            if walk.busy or speed != math.inf:
                walk.wait()
                walk.step()
            is_idle = speed == math.inf and not (walk.busy or terminal.has_lines)
            terminal.attend(lines.take(_IDLE_S if is_idle else 0.0))
    return SurveyResult.of(walk)


class Terminal(Listener):
    """Obeys lines, and says what the walk finds. `at_console` is whether they are typed, and not piped."""

    def __init__(self, walk: Walk, *, to_stderr: bool = False, at_console: bool = False) -> None:
        self._walk, self._to_stderr = walk, to_stderr
        # A simulator does the work on the bolt that is named, so no key can be too early for it.
        self._doubts_keys = at_console and not walk.setup.rig.in_memory
        self._keyboard = next((each for each in walk.station.connections.values() if each.instrument.types), None)
        self._waiting: deque[Line] = deque()
        self._last_line_s = -math.inf
        self._prompted = False
        self._commands = Commands(walk, self.say, wrench_may_type=self._doubts_keys)
        walk.recorder.listeners.append(self)

    @property
    def has_lines(self) -> bool:
        """Whether any line has yet to be obeyed."""
        return bool(self._waiting)

    def attend(self, lines: Sequence[Line]) -> None:
        """Take the lines that have come, and obey the oldest unless a reading is under way."""
        for line in lines:
            if self._keyboard and self._commands.is_from_an_instrument(line.text):
                self._keyboard.type_line(line.text)
            elif self._doubts_keys and self._walk.busy and acts_on_the_bolt(line.text):
                self.say(fill("That came during a reading, and may be meant for its bolt. It is ignored."), "yellow")
            else:
                self._waiting.append(line)
        if self._walk.busy:
            return
        self.prompt()
        if self._waiting:
            line = self._waiting.popleft()
            too_soon = self._doubts_keys and line.time_s - self._last_line_s < BOUNCE_S
            self._last_line_s = line.time_s
            if line.text.strip() or not too_soon:  # An Enter key that has bounced is no command.
                self._prompted = False
                self._commands.obey(line.text, may_repeat=too_soon)

    def say(self, text: str, style: str = "") -> None:
        post_line(text, style, stderr=self._to_stderr)
        self._prompted = False

    def greet(self) -> None:
        walk = self._walk
        for warning in walk.warnings:
            self.say(fill("Warning: {warning}", warning=warning), "yellow")
        if walk.station.simulated:
            self.say(SIMULATED_NOTICE, "magenta")
        if walk.setup.rig.in_memory:
            self.say(fill("Press Enter, and the simulator does the work on the bolt."), "magenta")
        self.say(instruction(walk))
        self.say(HELP, "dim")

    def prompt(self) -> None:
        if not self._prompted:
            ending = "" if self._walk.place else fill("Type q to stop, or g to go to any bolt.")
            if self._walk.place and self._walk.echoes:
                ending = _echo_hint(self._walk.echoes)
            self.say(QUESTIONS.get(self._commands.question) or joined([next_text(self._walk), ending]), "bold")
            self._prompted = True

    def reading(self, row: Mapping[str, Cell]) -> None:
        bolt = self._walk.last
        if not row["joint"] or row.get(MARK) == REPEAT or bolt is None:
            self.say(reading_text(row), "yellow")
        else:
            found = numbered(joined([bolt_name(bolt), finding(bolt, self._walk.setup)], ": "), row["reading"])
            state = current().text(state_word(bolt)).upper()
            self.say(joined([TILE_MARKS[bolt.state], f"{state:<11}", found]), STYLES.get(bolt.state, "yellow"))
            if bolt.state == "ineffective" and bolt.force_kN is not None:
                self.say(fill("Loose bolts seldom come alone: check the others of {joint} too.", joint=bolt.joint))
            if bolt.state in ("low", "ineffective") and row["reading"] in self._walk.recorder.turns.by_order:
                self.say(fill("To pull this bolt again, type r first."))
            if sampling := sampling_text(self._walk):
                self.say(sampling, "bold yellow")
            is_left = not (bolt.done or self._walk.busy) and self._walk.place != self._walk.last_place
            if is_left and bolt.status != NO_REFERENCE:
                self.say(fill("That bolt is not done. Type r to take it again."), "yellow")
            if bolt.state not in ("fine", "skipped"):
                ring()
        if row.get(MARK) or not row["joint"]:
            self.say(_how_to_settle(row, self._walk.ledger.doubtful), "bold yellow")
            ring()

    def event(self, event: Event) -> None:
        if is_alarm(event):
            self.say(alarm_text(event), "bold white on red")
            ring()
        elif event.kind in TROUBLE:
            self.say(event_text(event), "yellow")
        elif event.kind in (BOLT_ZERO, PLACE_CONFIRMED, SLACK_REFERENCE, "photo"):
            self.say(event.message)
        elif event.kind == MOVE:
            facts = {"number": event.data["reading"], **{key: event.data["labels"][key] for key in ("joint", "bolt")}}
            self.say(fill("Reading {number} is now on {joint} bolt {bolt}.", **facts))
        elif event.kind == CONFIRMATION:
            self.say(fill("Reading {number} is confirmed.", number=event.data["reading"]))
        elif event.kind == EXCLUSION:
            self.say(fill("Reading {number} is excluded.", number=event.data["reading"]))


def _echo_hint(echoes: Echoes) -> str:
    if echoes.needs_temperature:
        return fill("First give the temperature, as in: t 23 C")
    hints = []
    if echoes.temperature_degC is not None:
        hints.append(fill("At {temperature:degC_short}.", temperature=echoes.temperature_degC))
    if echoes.awaits_slack:
        hints.append(fill("Type slack and its value, or s to leave it for later."))
    return joined(hints)


def _how_to_settle(row: Mapping[str, Cell], doubtful: Sequence[Mapping[str, Cell]]) -> str:
    number, doubt = row["reading"], doubt_text(row)
    if not row["joint"]:
        cure = template("If reading N was a re-hit, type: same N. Or move this one, or: x {number} why")
    elif row[MARK] == AFTER_REHIT:
        number = next((each["reading"] for each in doubtful if each.get(MARK) == AFTER_REHIT), number)
        cure = template("Type c if this is the right bolt; if reading {number} was the re-hit: same {number}")
    elif row[MARK] == REPEAT:
        doubt = ""  # The reading's own line has said it.
        cure = template(
            "Type x if it was a second click, c to count it for this bolt, or for the next: shift {number} +1: why"
        )
    else:
        cure = template("Type c if this is the right bolt; if it is the next: shift {number} +1: why")
    return joined([doubt, fill(cure, number=number)])
