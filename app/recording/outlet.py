"""Prints from a thread of its own, so that no recording waits for a paused terminal, or ends with a closed one."""

import os
import queue
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from typing import TextIO

from ..view.terminal import say

Printing = Callable[[], object]
_WAITING: "ContextVar[queue.SimpleQueue[Printing | None] | None]" = ContextVar("waiting", default=None)


@contextmanager
def printing_aside() -> Iterator[None]:
    """Within the block `post` only queues. The block's end waits until all is printed."""
    waiting: queue.SimpleQueue[Printing | None] = queue.SimpleQueue()

    def print_all() -> None:
        for printing in iter(waiting.get, None):
            unless_closed(printing)

    thread = threading.Thread(target=print_all, name="boltrig printing", daemon=True)
    thread.start()
    token = _WAITING.set(waiting)
    try:
        yield
    finally:
        _WAITING.reset(token)
        waiting.put(None)
        thread.join()


def post(printing: Printing) -> None:
    """Has something printed, in its turn."""
    waiting = _WAITING.get()
    if waiting is None:
        unless_closed(printing)
    else:
        waiting.put(printing)


def post_line(text: str, style: str = "", *, stderr: bool = False) -> None:
    """Has a message printed."""
    post(partial(say, text, style, stderr=stderr))


def ring() -> None:
    """Has the terminal's bell rung."""
    if sys.stderr.isatty():
        post(partial(print, "\a", end="", file=sys.stderr, flush=True))


def unless_closed(printing: Printing) -> None:
    """Prints. If a pipe or the terminal has gone, all later output is thrown away."""
    try:
        printing()
    except (OSError, SystemExit):  # Rich answers a broken pipe by exiting.
        _discard(sys.stdout)
        try:
            print("The output was closed. Readings are still saved.", file=sys.stderr, flush=True)
        except OSError:
            _discard(sys.stderr)


def _discard(stream: TextIO) -> None:
    # What is still in its buffer would fail again as Python exits, and change the exit status.
    with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), stream.fileno())
