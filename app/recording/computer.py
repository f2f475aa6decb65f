"""What a recording asks of the computer: to stay awake, and on Windows not to pause or kill it by a click."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TextIO

if sys.platform == "win32":
    import ctypes
    import msvcrt
    import threading
    from ctypes import wintypes

    _KERNEL = ctypes.WinDLL("kernel32")
    _CONTINUOUS, _SYSTEM_REQUIRED = 0x80000000, 0x1
    _QUICK_EDIT, _EXTENDED_FLAGS = 0x40, 0x80
    _ENDINGS = (2, 5, 6)  # The window is closed, the user logs off, or Windows shuts down.
    _Handler = ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)

    def is_console(stream: TextIO | None) -> bool:
        """Whether a person can type there. Windows calls `NUL` a terminal too."""
        return _console_mode(stream) is not None

    def _console_mode(stream: TextIO | None) -> int | None:
        if stream is None or not stream.isatty():
            return None
        mode = wintypes.DWORD()
        return mode.value if _KERNEL.GetConsoleMode(_handle(stream), ctypes.byref(mode)) else None

    def _handle(stream: TextIO) -> wintypes.HANDLE:
        return wintypes.HANDLE(msvcrt.get_osfhandle(stream.fileno()))

    @contextmanager
    def staying_awake() -> Iterator[None]:
        """Keeps the computer from idle sleep. Closing its lid may still send it to sleep."""
        _KERNEL.SetThreadExecutionState(wintypes.DWORD(_CONTINUOUS | _SYSTEM_REQUIRED))
        try:
            yield
        finally:
            _KERNEL.SetThreadExecutionState(wintypes.DWORD(_CONTINUOUS))

    @contextmanager
    def guarding_the_console(stop: Callable[[], object]) -> Iterator[None]:
        """A closed window calls `stop` and waits for the block's end, and a click selects no text."""
        ended = threading.Event()

        def on_ending(event: int) -> bool:
            if event not in _ENDINGS:
                return False
            stop()
            ended.wait()  # Windows ends the process when this returns, or after about five seconds.
            return True

        handler = _Handler(on_ending)
        with ExitStack() as undo:
            _KERNEL.SetConsoleCtrlHandler(handler, True)
            undo.callback(_KERNEL.SetConsoleCtrlHandler, handler, False)
            undo.callback(ended.set)
            if (mode := _console_mode(sys.stdin)) is not None:
                _KERNEL.SetConsoleMode(_handle(sys.stdin), (mode | _EXTENDED_FLAGS) & ~_QUICK_EDIT)
                undo.callback(_KERNEL.SetConsoleMode, _handle(sys.stdin), mode)
            yield

else:
    import os
    import shutil
    import subprocess

    def is_console(stream: TextIO | None) -> bool:
        """Whether a person can type there."""
        return stream is not None and stream.isatty()

    @contextmanager
    def staying_awake() -> Iterator[None]:
        """Keeps a desktop from idle sleep, for as long as `cat` has its input open. A kill closes that too."""
        command = ["systemd-inhibit", "--what=idle:sleep", "--who=boltrig", "--why=Recording", "cat"]
        has_desktop = "DISPLAY" in os.environ or "WAYLAND_DISPLAY" in os.environ
        if sys.platform == "darwin":
            command, has_desktop = ["caffeinate", "-i", "cat"], True
        with ExitStack() as stack:
            if has_desktop and shutil.which(command[0]):
                quiet = subprocess.DEVNULL
                stack.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet))
            yield

    @contextmanager
    def guarding_the_console(stop: Callable[[], object]) -> Iterator[None]:
        """Nothing to do: a closed terminal sends a signal, and leaves the process its time."""
        yield
