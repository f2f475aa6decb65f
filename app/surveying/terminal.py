"""The walk in a terminal: one short command a line, which suits gloves and any console."""

import math
import queue
import sys
import threading
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TextIO

from ...daq.errors import InputError
from ...daq.recording.detector import Listener
from ...daq.store.model import Cell, Event
from ..recording.printing import reading_text
from ..recording.stopping import stopped_by_signals
from ..recording.summary import TROUBLE, event_text
from ..view.blocks import SIMULATED_NOTICE, TILE_MARKS
from ..view.terminal import say
from .history import BOLT_ZERO
from .setup import Setup
from .summary import Surveyed
from .survey import pace
from .walk import Walk
from .wording import bolt_name, finding, instruction, next_text

HELP = """\
  Enter     take the reading        21.3 tf    type a force or a check torque
  r [why]   retake the last bolt    s why      skip this bolt
  m         this bolt is missing    g J3 [5]   go to a joint, or to its bolt
  n text    note on this bolt       l text     note on the last bolt
  z         zero this slack bolt    j [J3]     show a joint
  ?         these keys              q          stop; start again to go on"""

_COMMANDS = {"r": "retake", "s": "skip", "m": "missing", "g": "go", "n": "note", "l": "last", "z": "zero", "j": "joint"}
_COMMANDS |= {"q": "quit", "?": "help", "h": "help", "jump": "go"}
_STYLES = {"fine": "bold green", "low": "bold yellow", "high": "bold yellow", "ineffective": "bold white on red"}
_QUESTIONS = {
    "skip": "Why? Type the reason, or Enter to go back.",
    "zero": "A wrong zero spoils all of a bolt's forces. If the lead is on this bolt, and it is slack, type yes.",
}
_END = "\0"
_IDLE_S = 0.1


def survey_in_terminal(
    setup: Setup,
    folder: Path,
    *,
    joints: Sequence[str] = (),
    count: int | None = None,
    speed: float | None = None,
    listener: Listener | None = None,
) -> Surveyed:
    """Walk a plan by commands from standard input, until `q`, its end, `count` readings or Ctrl-C.

    With a `listener`, which then has standard output to itself, all that is said goes to standard error.
    """
    speed = pace(setup, speed, count)
    walk = Walk(setup, folder, joints=joints, speed=speed, listeners=[listener] if listener else [])
    desk = _Desk(walk, to_stderr=listener is not None)
    walk.recorder.listeners.append(desk)
    lines: queue.Queue[str] = queue.Queue()
    with stopped_by_signals(walk.recorder.stop), walk:
        desk.greet()
        threading.Thread(target=_read_lines, args=(sys.stdin, lines), daemon=True).start()
        while not walk.recorder.stopping and (count is None or len(walk.recorder.readings) < count):
            # A virtual clock stands still while the operator thinks.
            if walk.busy or speed != math.inf:
                walk.wait()
                walk.step()
            if not walk.busy:
                desk.prompt()
                try:
                    desk.obey(lines.get(speed == math.inf, _IDLE_S))
                except queue.Empty:
                    continue
    return Surveyed.of(walk)


def _read_lines(stream: TextIO, lines: "queue.Queue[str]") -> None:
    """Typing goes on beside the recording, which must never wait for it.

    Python cannot shut down cleanly while a thread waits on a buffered stream, so this reads below the buffer.
    """
    try:
        raw = getattr(getattr(stream, "buffer", None), "raw", None)
        for line in iter(raw.readline, b"") if raw else stream:
            lines.put(line if isinstance(line, str) else line.decode(stream.encoding, "replace"))
    except OSError:  # The terminal has gone.
        pass
    finally:
        lines.put(_END)


def _ring() -> None:
    if sys.stderr.isatty():
        print("\a", end="", file=sys.stderr, flush=True)


class _Desk(Listener):
    def __init__(self, walk: Walk, *, to_stderr: bool) -> None:
        self._walk, self._to_stderr = walk, to_stderr
        self._prompted = False
        self._awaited = ""

    def say(self, text: str, style: str = "") -> None:
        say(text, style, stderr=self._to_stderr)
        self._prompted = False

    def greet(self) -> None:
        walk = self._walk
        for warning in walk.warnings:
            self.say(f"Warning: {warning}", "yellow")
        if walk.station.simulated:
            self.say(SIMULATED_NOTICE, "magenta")
        if walk.setup.rig.in_memory:
            self.say("Press Enter, and the simulator does the work on the bolt.", "magenta")
        self.say(instruction(walk))
        self.say(HELP, "dim")

    def prompt(self) -> None:
        if not self._prompted:
            ending = "" if self._walk.place else " Type q to stop, or g to go to any bolt."
            self.say(_QUESTIONS.get(self._awaited) or next_text(self._walk) + ending, "bold")
            self._prompted = True

    def reading(self, row: Mapping[str, Cell]) -> None:
        if not row["joint"] or (bolt := self._walk.last) is None:
            self.say(f"{reading_text(row)}. It belongs to no bolt.", "yellow")
            return
        word = "no force" if bolt.state == "unmeasured" else bolt.state
        text = f"{TILE_MARKS[bolt.state]} {word.upper():<11} {bolt_name(bolt)}: {finding(bolt, self._walk.setup)}"
        self.say(text, _STYLES.get(bolt.state, "yellow"))
        if bolt.state == "ineffective" and bolt.force_kN is not None:
            self.say(f"Loose bolts seldom come alone: check the others of {bolt.joint} too.")
        if bolt.state not in ("fine", "skipped"):
            _ring()

    def event(self, event: Event) -> None:
        if event.kind == "alarm":
            self.say(f"ALARM. {event_text(event)}", "bold white on red")
            _ring()
        elif event.kind in TROUBLE:
            self.say(event_text(event), "yellow")
        elif event.kind == BOLT_ZERO:
            self.say(event.message)

    def obey(self, line: str) -> None:
        awaited, self._awaited, self._prompted = self._awaited, "", False
        word, _, rest = line.replace("\u3000", " ").strip().partition(" ")
        word = unicodedata.normalize("NFKC", word).lower()
        try:
            if line == _END:
                self._walk.recorder.stop()
            elif awaited:
                self._answer(awaited, line.strip())
            elif not word:
                self._walk.take()
            elif word[0].isdigit() or word[0] in "+-.":
                self._walk.enter(line)
            else:
                self._do(_COMMANDS.get(word, word), rest.strip())
        except InputError as error:
            self.say(str(error), "red")

    def _answer(self, question: str, answer: str) -> None:
        if question == "skip" and answer:
            self._walk.skip(answer)
        elif question == "zero" and answer.lower() in ("y", "yes"):
            self._walk.zero()

    def _do(self, command: str, rest: str) -> None:
        walk = self._walk
        bare = {"missing": walk.missing, "zero": self._zero, "quit": walk.recorder.stop}
        with_text = {"retake": walk.retake, "skip": self._skip, "go": self._go, "joint": self._show_joint}
        if command in bare and not rest:
            bare[command]()
        elif command in with_text:
            with_text[command](rest)
        elif command in ("note", "last"):
            bolt = walk.note(rest, walk.last if command == "last" else None)
            self.say(f"Noted on {bolt_name(bolt)}." if bolt else "Noted.")
        elif command == "help":
            self.say(HELP, "dim")
        else:
            raise InputError("That is not a command, and nothing was done. Type ? for the keys.")

    def _skip(self, reason: str) -> None:
        if reason or (bolt := self._walk.current) is None or bolt.has_finding:
            self._walk.skip(reason)
        else:
            self._awaited = "skip"

    def _zero(self) -> None:
        self._awaited = "zero"

    def _go(self, text: str) -> None:
        walk = self._walk
        joint, _, bolt = text.rpartition(" ")
        if not text:
            raise InputError("Say where to go: a joint, a joint and a bolt's number, or a number in this joint.")
        if walk.setup.plan.index(text) is not None or not bolt.isdecimal():
            walk.jump(text)
        else:
            here = walk.current or walk.last
            walk.jump(joint or (here.joint if here else ""), int(bolt))

    def _show_joint(self, name: str) -> None:
        walk = self._walk
        here = walk.current or walk.last
        joint = walk.board.joint(walk.board.joint_index(name or (here.joint if here else "")))
        low, high = map(walk.setup.force_text, (joint.criteria.low_kN, joint.criteria.high_kN))
        self.say(f"{joint.planned.name}: {joint.planned.bolts} bolts, fine from {low} to {high}", "bold")
        for bolt in joint.bolts:
            if bolt.status or bolt.sampled:
                found = f"{bolt.state}: {finding(bolt, walk.setup)}" if bolt.status else "to do"
                self.say(f"  {TILE_MARKS[bolt.state]} {bolt.bolt:>3}  {found}", _STYLES.get(bolt.state, ""))
