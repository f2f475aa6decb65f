"""The commands of the walk in a terminal: one short one a line, which suits gloves and any console."""

import re
import unicodedata
from collections.abc import Callable
from pathlib import Path

from ...daq.errors import InputError
from ...daq.store.model import Cell
from ..recording.lines import END
from ..recording.outlet import ring
from ..view.blocks import TILE_MARKS
from ..view.wording import fill, joined
from .board import Place
from .inspection import TYPED_WORDS
from .statuses import LOOSE, MISSING
from .typed import refuse_a_bare_number
from .ultrasonic import NO_REFERENCE
from .walk import Walk
from .wording import bolt_name, finding, limits_text, map_text, state_word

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
STYLES = {"fine": "bold green", "low": "bold yellow", "high": "bold yellow", "ineffective": "bold white on red"}
QUESTIONS = {
    "skip": fill("Why? Type the reason, or Enter to go back."),
    "zero": fill("A wrong zero spoils all of a bolt's forces. If the lead is on this bolt, and it is slack, type yes."),
}


class Commands:
    """`question` is the key in `QUESTIONS` of what the next line is to answer, if anything."""

    def __init__(self, walk: Walk, say: Callable[..., None], *, wrench_may_type: bool) -> None:
        self._walk, self._say, self._wrench_may_type = walk, say, wrench_may_type
        self.question = ""

    def is_from_an_instrument(self, line: str) -> bool:
        """Whether a line is neither a command nor an answer, on a rig whose instrument types."""
        word = _first_word(line)[0]
        if line == END or not word or word in _COMMANDS:
            return False
        return _is_value(word) or not self.question

    def obey(self, line: str, *, may_repeat: bool = False) -> None:
        """Do what a line says, or say why not. One that came too soon after the last `may_repeat` it."""
        word, rest = _first_word(line)
        question, self.question = self.question, ""
        try:
            if line == END:
                self._walk.recorder.stop()
            elif question:
                self._answer(question, line.strip())
            elif not word:
                self._walk.take()
            elif _is_value(word):
                refuse_a_bare_number(line, self._walk.setup)
                self._walk.enter(line, may_repeat=may_repeat, may_be_a_wrench=self._wrench_may_type)
            elif self._walk.setup.inspection and word in TYPED_WORDS.get(self._walk.setup.inspection.code.name, ()):
                self._walk.enter(line, may_repeat=may_repeat)
            else:
                self._do(_COMMANDS.get(word, ""), rest)
        except InputError as error:
            self._say(str(error), "red")
            ring()

    def _answer(self, question: str, answer: str) -> None:
        if question == "skip" and answer:
            self._walk.skip(answer)
        elif question == "zero" and answer.lower() in ("y", "yes"):
            self._walk.zero()

    def _do(self, command: str, rest: str) -> None:
        walk = self._walk
        with_text = {"retake": walk.retake, "skip": self._skip, "go": self._go, "joint": self._show_joint}
        with_text |= {"confirm": self._confirm, "exclude": self._exclude, "move": self._move, "shift": self._shift}
        with_text |= {"photo": self._photo, "same": self._same}
        if walk.echoes:
            with_text |= {"temperature": walk.echoes.set_temperature, "slack": walk.echoes.slack}
        if command in (MISSING, LOOSE) and not rest:
            walk.mark_current(command)
        elif command == "zero" and not rest:
            self.question = "zero"
        elif command == "quit" and not rest:
            walk.recorder.stop()
        elif command in with_text:
            with_text[command](rest)
        elif command in ("note", "last"):
            bolt = walk.note(rest, walk.last if command == "last" else None)
            self._say(fill("Noted on {bolt}.", bolt=bolt_name(bolt)) if bolt else fill("Noted."))
        elif command == "help":
            self._say(HELP, "dim")
        else:
            raise InputError(fill("That is not a command, and nothing was done. Type ? for the keys."))

    def _skip(self, reason: str) -> None:
        bolt = self._walk.current
        if reason or bolt is None or bolt.has_finding or bolt.status == NO_REFERENCE:
            self._walk.skip(reason)
        else:
            self.question = "skip"

    def _photo(self, name: str) -> None:
        path, bolt = Path(name.strip("\"'")).expanduser(), self._walk.current or self._walk.last
        if bolt is None:
            raise InputError(fill("Go to the photo's bolt first."))
        try:
            data = path.read_bytes()
        except (OSError, ValueError):
            raise InputError(fill('"{name}" cannot be read. Give the name of the photo\'s file.', name=name)) from None
        self._walk.attach_photo(data, bolt.joint, bolt.bolt)

    def _go(self, text: str) -> None:
        walk = self._walk
        joint, _, bolt = text.rpartition(" ")
        if not text:
            raise InputError(fill("Say where to go: a joint, a joint and a bolt's number, or a number in this joint."))
        if walk.setup.plan.index(text) is not None or not bolt.isdecimal() or len(bolt) > 9:
            walk.jump(text)
        else:
            walk.jump(joint or self._present_joint(), int(bolt))

    def _present_joint(self) -> str:
        here = self._walk.current or self._walk.last
        return here.joint if here else ""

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
        index = walk.setup.plan.needed_index(name or self._present_joint())
        joint = walk.board.joint(index)
        size = fill("{joint}: {count} bolts", joint=joint.planned.name, count=joint.planned.bolts)
        self._say(joined([size, limits_text(walk.setup, index)], "\n"), "bold")
        self._say(map_text(joint))
        for bolt in joint.bolts:
            if bolt.status or bolt.sampled:
                found = joined([state_word(bolt), finding(bolt, walk.setup)], ": ") if bolt.status else fill("to do")
                if reading := walk.reading_of(Place(index, bolt.bolt)):
                    found = numbered(found, reading)
                self._say(joined([f"  {TILE_MARKS[bolt.state]} {bolt.bolt:>3} ", found]), STYLES.get(bolt.state, ""))


def numbered(found: str, number: Cell) -> str:
    """A finding with the number by which its reading can be corrected."""
    return fill("{finding}  (reading {number})", finding=found, number=number)


def _first_word(line: str) -> tuple[str, str]:
    """The first word as commands are spelt, and the rest as it was typed."""
    word, _, rest = line.replace("\u3000", " ").strip().partition(" ")
    return unicodedata.normalize("NFKC", word).lower(), rest.strip()


def _is_value(word: str) -> bool:
    return word[0].isdigit() or word[0] in "+-."


def acts_on_the_bolt(line: str) -> bool:
    """Whether a line would save something for whichever bolt is the current one."""
    word = _first_word(line)[0]
    return not word or _is_value(word) or _COMMANDS.get(word) in ("missing", "skip", "loose", "slack")


def _number_and_reason(text: str) -> tuple[int | None, str]:
    number = re.match(r"(\d{1,9})\b[\s:：]*", text)
    return (int(number[1]), text[number.end() :]) if number else (None, text)
