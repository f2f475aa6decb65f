"""Conversations with instruments as text: written while they take place, and read back.

| A line | Means |
|---|---|
| `> bytes|` | The driver sends these. Escapes are those of a Python bytes literal. |
| `< bytes|` | The instrument sends these. |
| `~ 1.5` | So many seconds pass. |
| `= serial` | A link of that kind opens; or `network`, `keyboard` or `file`. |
| `= lost`, `= end` | The link fails, or the recording ends. |
| `= waited` | The next bytes had waited, so a result in them is late. |
| `@ name` | The lines that follow belong to this instrument. Each instrument has its own run of time. |
| `# text` | A comment. |
"""

import codecs
import contextlib
import json
import math
import re
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple, TextIO

from .settings import choices

LINK_KINDS = (b"serial", b"network", b"keyboard", b"file")
_STATES = (*LINK_KINDS, b"lost", b"end")
#: Begins the comment that holds an instrument's name, its table of the rig file and its channels, as JSON.
DESCRIPTION = "# instrument: "


class Step(NamedTuple):
    """One line, with the seconds that pass before it."""

    kind: str
    data: bytes
    after_s: float = 0.0
    waited: bool = False


class Capture:
    """Writes the conversations of a rig as they go, from any thread. A disk that fails ends only the capture."""

    def __init__(self, file: TextIO) -> None:
        #: Why the file is incomplete, if it is.
        self.failure: OSError | None = None
        self._file = file
        self._lock = threading.Lock()
        self._speaker = ""
        self._last_s: dict[str, float] = {}

    def describe(self, name: str, table: Mapping[str, object], channels: tuple[str, ...]) -> None:
        """Notes how an instrument was set up, so that the capture can be played without its rig file."""
        with self._lock:
            self._write(DESCRIPTION + json.dumps({"name": name, "table": table, "channels": channels}) + "\n")

    def add(self, name: str, kind: str, data: bytes, time_s: float) -> None:
        """Adds bytes that went one way, or with the kind "=" a change of the link."""
        text = data.decode("latin-1").encode("unicode_escape").decode("ascii")
        with self._lock:
            lines = ""
            if name != self._speaker:
                lines, self._speaker = f"@ {name}\n", name
            passed_s = round(time_s - self._last_s.setdefault(name, time_s), 3)
            if passed_s > 0:
                lines += f"~ {passed_s}\n"
                self._last_s[name] += passed_s
            self._write(lines + (f"= {text}\n" if kind == "=" else f"{kind} {text}|\n"))

    def close(self) -> None:
        """Closes the file. Whatever a link still reports after that is dropped."""
        with self._lock, contextlib.suppress(OSError):
            self._file.close()

    def _write(self, lines: str) -> None:
        if self.failure is None and not self._file.closed:
            try:
                self._file.write(lines)
                self._file.flush()
            except OSError as error:
                self.failure = error


def read_transcript(path: Path, name: str = "") -> list[Step]:
    """The steps of one instrument, or of the only one. Raises ValueError, with the place and the cure."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise ValueError(f"{path} cannot be read ({error.strerror}). Check the name") from error
    encoding = "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    lines = [line.rstrip() for line in re.split(r"\r\n?|\n", data.decode(encoding, "replace"))]
    steps: dict[str, list[Step]] = {}
    passed_s: dict[str, float] = {}
    waiting: dict[str, bool] = {}
    speaker = ""
    for number, line in enumerate(lines, 1):
        try:
            if line.startswith("@ "):
                speaker = line[2:]
            elif line.startswith("~ "):
                passed_s[speaker] = passed_s.get(speaker, 0.0) + _seconds(line[2:])
            elif line == "= waited":
                waiting[speaker] = True
            elif line.strip() and not line.startswith("#"):
                step = Step(line[0], _content(line), passed_s.pop(speaker, 0.0), waiting.pop(speaker, False))
                steps.setdefault(speaker, []).append(step)
        except ValueError:
            if number < len(lines):  # The last line of a capture that was killed may be cut short.
                cure = "Give a file that `capture` (--capture) wrote, or correct the line"
                raise ValueError(f"{path}, line {number}: {line[:40]!r} is no line of a transcript. {cure}") from None
    if not steps:
        raise ValueError(f"{path} holds no conversation. Give a file that `capture` (--capture) wrote")
    if len(steps) == 1:
        return next(iter(steps.values()))
    if name not in steps:
        raise ValueError(f'{path} has no instrument "{name}". {choices(name, steps)[:-1]}')
    return steps[name]


def _seconds(text: str) -> float:
    if not 0 <= float(text) < math.inf:
        raise ValueError(text)
    return float(text)


def _content(line: str) -> bytes:
    if line.startswith("= ") and line[2:].encode() in _STATES:
        return line[2:].encode()
    if not (line.startswith(("> ", "< ")) and line.endswith("|")):
        raise ValueError(line)
    return codecs.decode(line[2:-1].encode(), "unicode_escape").encode("latin-1")
