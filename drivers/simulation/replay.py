"""Plays the instrument's side of a transcript."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from itertools import islice

import numpy as np

from ..clock import VirtualClock
from ..events import Floats
from ..links.base import Chunk
from ..scenes import Scene
from ..settings import Settings
from ..transcripts import LINK_KINDS, Step
from .memory_link import MemoryLink
from .simulator import Simulator
from .wire import Wire

# How far ahead a request is looked for, in steps.
_LOOK_AHEAD = 200
# A request that is this long overdue is passed over: the driver that was captured had a reason that this one lacks.
_PATIENCE_S = 2.0
# A transcript with no end of its own is over after this, which lets an unfinished line be noticed.
_LAST_WAIT_S = 2.5


class _NoScene(Scene):
    def signal(self, name: str, times_s: Floats) -> Floats:
        return np.zeros(len(times_s))


class Replay(Simulator[Settings]):
    """Sends what the instrument sent, at its pace, and each reply once its request has come.

    A driver sends some requests by the clock, such as keep-alives, so they may come in another order than they did.
    """

    def __init__(self, settings: Settings, steps: Sequence[Step], on_end: Callable[[], object]) -> None:
        super().__init__(settings, _NoScene(), {})
        self._steps = deque(steps)
        if Step("=", b"end") not in (Step(step.kind, step.data) for step in steps):
            self._steps.append(Step("=", b"end", _LAST_WAIT_S))
        link_kind = steps[0].data if _opens(steps[0]) else b"serial"
        self.serial = link_kind == b"serial"
        self.whole_lines = link_kind in (b"keyboard", b"file")
        #: When bytes were sent that had waited when they were captured.
        self.waited_s: set[float] = set()
        self._on_end = on_end
        self._heard = b""
        self._last_s = 0.0
        self._open = self._started = False

    def is_reachable(self) -> bool:
        """An outage lasts as long as it did."""
        if self._open or not (self._steps and _opens(self._steps[0])):
            return True
        return self.now_s >= self._last_s + self._steps[0].after_s - 0.05

    def connect(self) -> None:
        if self._started:  # What is left of the last link's conversation has nobody to hear it.
            for place, step in enumerate(self._steps):
                if step.kind == "=" and step.data != b"lost":
                    self._steps = deque(islice(self._steps, place, None))
                    break
        if self._steps and _opens(self._steps[0]):
            self._steps.popleft()
        self._heard, self._last_s = b"", self.now_s
        self._open = self._started = True

    def disconnect(self) -> None:
        self._open = False

    def receive(self, data: bytes) -> None:
        self._heard += data
        while self._heard and self._bring_forward():
            self._heard = self._heard[len(self._steps.popleft().data) :]
            self._last_s = self.now_s
        awaited = (step.data for step in islice(self._steps, _LOOK_AHEAD) if step.kind == ">")
        if not any(request.startswith(self._heard) for request in awaited):
            self._heard = b""
        while self.alarm_s() <= self.now_s:
            self.wake()

    def alarm_s(self) -> float:
        if not (self._steps and self._open):
            return math.inf
        step = self._steps[0]
        if step.kind == ">":
            return self._last_s + step.after_s + _PATIENCE_S
        if step.kind == "=":  # Never at the very moment of a reply, which the driver must first take.
            return self._last_s + max(step.after_s, 0.001)
        return self._last_s + step.after_s

    def wake(self) -> None:
        step = self._steps.popleft()
        self._last_s = self.now_s
        if step.kind == "<":
            self.send(step.data)
            if step.waited:
                self.waited_s.add(self.now_s)
        elif step.kind == ">":
            # Its reply would be a surplus one. What came long after it was sent unasked, and is kept.
            while self._steps and self._steps[0].kind == "<" and self._steps[0].after_s < 0.1:
                self._steps.popleft()
        elif step.data == b"end":
            self._on_end()
        elif step.data == b"lost":
            self.hanging_up, self._open = True, False

    def _bring_forward(self) -> bool:
        """Puts the request that was heard first in line, with its reply. False if the transcript has none such."""
        steps = list(islice(self._steps, _LOOK_AHEAD))
        for place, step in enumerate(steps):
            if step.kind == "=" and step.data != b"end":
                break
            if step.kind == ">" and step.data and self._heard.startswith(step.data):
                end = place + 1
                while end < len(steps) and steps[end].kind == "<":
                    end += 1
                # What the instrument sent before this request still comes before its reply.
                first_request = next(index for index, each in enumerate(steps) if each.kind != "<")
                earlier, overtaken = steps[:first_request], steps[first_request:place]
                for _ in range(end):
                    self._steps.popleft()
                self._steps.extendleft(reversed([step, *earlier, *steps[place + 1 : end], *overtaken]))
                return True
        return False


class ReplayLink(MemoryLink):
    """Tells the driver of the bytes what the captured link told it."""

    def __init__(self, wire: Wire, clock: VirtualClock, replay: Replay) -> None:
        super().__init__(wire, clock)
        self._replay = replay
        self.whole_lines = replay.whole_lines

    def read(self, until_s: float) -> Chunk:
        chunk = super().read(until_s)
        self.waited = chunk.end_s in self._replay.waited_s
        return chunk


def _opens(step: Step) -> bool:
    return step.kind == "=" and step.data in LINK_KINDS
