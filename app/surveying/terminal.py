"""The walk in a terminal: one short command a line, which suits gloves and any console."""

import math
import re
import sys
import unicodedata
from collections import deque
from collections.abc import Mapping, Sequence
from pathlib import Path

from ...daq.errors import InputError
from ...daq.recording.detector import Listener
from ...daq.store.corrections import CONFIRMATION, EXCLUSION, MOVE, PLACE_CONFIRMED
from ...daq.store.model import AFTER_REHIT, MARK, REPEAT, Cell, Event
from ..recording.computer import is_console
from ..recording.lines import END, Line, Lines
from ..recording.outlet import post_line, ring
from ..recording.printing import alarm_text, reading_text
from ..recording.stopping import undisturbed
from ..recording.summary import TROUBLE, event_text, is_alarm
from ..view.blocks import SIMULATED_NOTICE, TILE_MARKS
from ..view.display import Display, current, showing
from ..view.wording import fill, joined, template
from .board import Place
from .echoes import Echoes
from .history import BOLT_ZERO
from .inspection import TYPED_WORDS
from .setup import Setup
from .statuses import LOOSE
from .summary import SurveyResult
from .survey import pace
from .typed import BOUNCE_S, refuse_a_bare_number
from .ultrasonic import NO_REFERENCE, SLACK_REFERENCE
from .walk import Walk
from .wording import bolt_name, doubt_text, finding, instruction, map_text, next_text, sampling_text, state_word

HELP = joined(
    [
        fill("  Enter     take the reading        21.3 tf    type a force or a check torque"),
        fill("  r [why]   retake the last bolt    s why      skip this bolt"),
        fill("  m         this bolt is missing    g J3 [5]   go to a joint, or to its bolt"),
        fill("  n text    note on this bolt       l text     note on the last bolt"),
        fill("  z         zero this slack bolt    j [J3]     show a joint"),
        fill("  c [7]     confirm a reading       move 7 J3 5: why      put reading 7 on that bolt"),
        fill("  x [7 why] exclude a reading       shift 7[-9] +1: why   move those from 7 on by one bolt"),
        fill("  loose     this bolt is loose      photo FILE            keep a photo of this bolt"),
        fill("  t 23 C    ultrasonic: temperature slack 33898.3         ultrasonic: this bolt, slack"),
        fill("  same 7    reading 7 was a re-hit of the bolt before it"),
        fill("  ?         these keys              q          stop; start again to go on"),
    ],
    "\n",
)

_COMMANDS = {"r": "retake", "s": "skip", "m": "missing", "g": "go", "n": "note", "l": "last", "z": "zero", "j": "joint"}
_COMMANDS |= {"c": "confirm", "x": "exclude", "q": "quit", "?": "help", "h": "help", "jump": "go", "t": "temperature"}
_COMMANDS |= {name: name for name in (*_COMMANDS.values(), "move", "shift", "same", "loose", "slack", "photo")}
_MOVE = re.compile(r"(\d{1,9})\s+(.+?)\s+(\d{1,9})\s*:(.*)")
_SHIFT = re.compile(r"(\d{1,9})(?:-(\d{1,9})?)?\s+([-+]\d{1,9})\s*:?(.*)")
_STYLES = {"fine": "bold green", "low": "bold yellow", "high": "bold yellow", "ineffective": "bold white on red"}
_QUESTIONS = {
    "skip": fill("Why? Type the reason, or Enter to go back."),
    "zero": fill("A wrong zero spoils all of a bolt's forces. If the lead is on this bolt, and it is slack, type yes."),
}
_IDLE_S = 0.1
# No person sends two lines within this time. A key has bounced, or a wrench that types has clicked twice.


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
        self._awaited = ""
        walk.recorder.listeners.append(self)

    @property
    def has_lines(self) -> bool:
        """Whether any line has yet to be obeyed."""
        return bool(self._waiting)

    def attend(self, lines: Sequence[Line]) -> None:
        """Take the lines that have come, and obey the oldest unless a reading is under way."""
        for line in lines:
            if self._keyboard and self._is_from_an_instrument(line.text):
                self._keyboard.type_line(line.text)
            elif self._doubts_keys and self._walk.busy and _acts_on_the_bolt(line.text):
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
            self.obey(line.text, too_soon=too_soon)

    def _is_from_an_instrument(self, text: str) -> bool:
        word = _first_word(text)[0]
        if text == END or not word or word in _COMMANDS:
            return False
        return _is_value(word) or not self._awaited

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
            self.say(_QUESTIONS.get(self._awaited) or joined([next_text(self._walk), ending]), "bold")
            self._prompted = True

    def reading(self, row: Mapping[str, Cell]) -> None:
        bolt = self._walk.last
        if not row["joint"] or row.get(MARK) == REPEAT or bolt is None:
            self.say(reading_text(row), "yellow")
        else:
            found = _numbered(joined([bolt_name(bolt), finding(bolt, self._walk.setup)], ": "), row["reading"])
            state = current().text(state_word(bolt)).upper()
            self.say(joined([TILE_MARKS[bolt.state], f"{state:<11}", found]), _STYLES.get(bolt.state, "yellow"))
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

    def obey(self, line: str, *, too_soon: bool = False) -> None:
        word, rest = _first_word(line)
        if too_soon and not word:
            return
        awaited, self._awaited, self._prompted = self._awaited, "", False
        try:
            if line == END:
                self._walk.recorder.stop()
            elif awaited:
                self._answer(awaited, line.strip())
            elif not word:
                self._walk.take()
            elif _is_value(word):
                refuse_a_bare_number(line, self._walk.setup)
                self._walk.enter(line, may_repeat=too_soon, may_be_a_wrench=self._doubts_keys)
            elif self._walk.setup.inspection and word in TYPED_WORDS.get(self._walk.setup.inspection.code.name, ()):
                self._walk.enter(line, may_repeat=too_soon)
            else:
                self._do(_COMMANDS.get(word, ""), rest)
        except InputError as error:
            self.say(str(error), "red")
            ring()

    def _answer(self, question: str, answer: str) -> None:
        if question == "skip" and answer:
            self._walk.skip(answer)
        elif question == "zero" and answer.lower() in ("y", "yes"):
            self._walk.zero()

    def _do(self, command: str, rest: str) -> None:
        walk = self._walk
        bare = {"missing": walk.missing, "zero": self._zero, "quit": walk.recorder.stop, "loose": self._loose}
        with_text = {"retake": walk.retake, "skip": self._skip, "go": self._go, "joint": self._show_joint}
        with_text |= {"confirm": self._confirm, "exclude": self._exclude, "move": self._move, "shift": self._shift}
        with_text |= {"photo": self._photo, "same": self._same}
        if walk.echoes:
            with_text |= {"temperature": walk.echoes.set_temperature, "slack": walk.echoes.slack}
        if command in bare and not rest:
            bare[command]()
        elif command in with_text:
            with_text[command](rest)
        elif command in ("note", "last"):
            bolt = walk.note(rest, walk.last if command == "last" else None)
            self.say(fill("Noted on {bolt}.", bolt=bolt_name(bolt)) if bolt else fill("Noted."))
        elif command == "help":
            self.say(HELP, "dim")
        else:
            raise InputError(fill("That is not a command, and nothing was done. Type ? for the keys."))

    def _skip(self, reason: str) -> None:
        if reason or (bolt := self._walk.current) is None or bolt.has_finding or bolt.status == NO_REFERENCE:
            self._walk.skip(reason)
        else:
            self._awaited = "skip"

    def _loose(self) -> None:
        bolt = self._walk.board[self._walk.free_place()]
        self._walk.mark(bolt.joint, bolt.bolt, LOOSE)

    def _photo(self, name: str) -> None:
        path, bolt = Path(name.strip("\"'")).expanduser(), self._walk.current or self._walk.last
        if bolt is None:
            raise InputError(fill("Go to the photo's bolt first."))
        try:
            data = path.read_bytes()
        except (OSError, ValueError):
            raise InputError(fill('"{name}" cannot be read. Give the name of the photo\'s file.', name=name)) from None
        self._walk.attach_photo(data, bolt.joint, bolt.bolt)

    def _zero(self) -> None:
        self._awaited = "zero"

    def _go(self, text: str) -> None:
        walk = self._walk
        joint, _, bolt = text.rpartition(" ")
        if not text:
            raise InputError(fill("Say where to go: a joint, a joint and a bolt's number, or a number in this joint."))
        if walk.setup.plan.index(text) is not None or not bolt.isdecimal() or len(bolt) > 9:
            walk.jump(text)
        else:
            here = walk.current or walk.last
            walk.jump(joint or (here.joint if here else ""), int(bolt))

    def _confirm(self, text: str) -> None:
        self._walk.confirm(*_number_and_reason(text))

    def _exclude(self, text: str) -> None:
        self._walk.ledger.exclude(*_number_and_reason(text))

    def _same(self, text: str) -> None:
        self._walk.ledger.same_bolt(*_number_and_reason(text))

    def _move(self, text: str) -> None:
        if (given := _MOVE.fullmatch(unicodedata.normalize("NFKC", text))) is None:
            raise InputError(
                fill('Give the reading, the joint, the bolt and the reason, as in "move 7 J3 5: wrong bolt".')
            )
        reading, joint, bolt, reason = given.groups()
        self._walk.ledger.move(int(reading), joint, int(bolt), reason)

    def _shift(self, text: str) -> None:
        if (given := _SHIFT.fullmatch(unicodedata.normalize("NFKC", text))) is None:
            raise InputError(
                fill('Give the first reading, the step and the reason, as in "shift 7 +1: a bolt was missed".')
            )
        first, last, by, reason = given.groups()
        self._walk.ledger.shift(int(first), int(last) if last else None, int(by), reason)

    def _show_joint(self, name: str) -> None:
        walk = self._walk
        here = walk.current or walk.last
        index = walk.board.joint_index(name or (here.joint if here else ""))
        joint = walk.board.joint(index)
        low, high = map(walk.setup.force_text, (joint.criteria.low_kN, joint.criteria.high_kN))
        fine = "" if walk.setup.inspection else fill("fine from {low} to {high}", low=low, high=high)
        size = fill("{joint}: {count} bolts", joint=joint.planned.name, count=joint.planned.bolts)
        self.say(joined([size, fine], ", "), "bold")
        self.say(map_text(joint))
        for bolt in joint.bolts:
            if bolt.status or bolt.sampled:
                found = joined([state_word(bolt), finding(bolt, walk.setup)], ": ") if bolt.status else fill("to do")
                if reading := walk.reading_of(Place(index, bolt.bolt)):
                    found = _numbered(found, reading)
                self.say(joined([f"  {TILE_MARKS[bolt.state]} {bolt.bolt:>3} ", found]), _STYLES.get(bolt.state, ""))


def _numbered(found: str, number: Cell) -> str:
    return fill("{finding}  (reading {number})", finding=found, number=number)


def _echo_hint(echoes: Echoes) -> str:
    if echoes.needs_temperature:
        return fill("First give the temperature, as in: t 23 C")
    hints = []
    if echoes.temperature_degC is not None:
        hints.append(fill("At {temperature:degC_short}.", temperature=echoes.temperature_degC))
    if echoes.awaits_slack:
        hints.append(fill("Type slack and its value, or s to leave it for later."))
    return joined(hints)


def _first_word(line: str) -> tuple[str, str]:
    """The first word as commands are spelt, and the rest as it was typed."""
    word, _, rest = line.replace("\u3000", " ").strip().partition(" ")
    return unicodedata.normalize("NFKC", word).lower(), rest.strip()


def _is_value(word: str) -> bool:
    return word[0].isdigit() or word[0] in "+-."


def _acts_on_the_bolt(line: str) -> bool:
    word = _first_word(line)[0]
    return not word or _is_value(word) or _COMMANDS.get(word) in ("missing", "skip", "loose", "slack")


def _number_and_reason(text: str) -> tuple[int | None, str]:
    number = re.match(r"(\d{1,9})\b[\s:：]*", text)
    return (int(number[1]), text[number.end() :]) if number else (None, text)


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
