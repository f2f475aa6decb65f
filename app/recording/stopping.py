"""What surrounds every recording: an orderly stop at Ctrl-C, and a computer that does not get in the way."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING, Any

from .computer import guarding_the_console, staying_awake
from .outlet import printing_aside

if TYPE_CHECKING:
    from ...daq.rig.rig import Rig

# SIGHUP is a closed terminal, and SIGBREAK is Ctrl-Break on Windows.
_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
_stop_is_final = False


def let_a_stop_be_final() -> None:
    """For a process that ends with its recording. Once a signal has stopped that, further Ctrl-Cs are ignored.

    They would only cut off the summary, and make the exit status that of a failure although the run is sealed.
    """
    global _stop_is_final
    _stop_is_final = True


@contextmanager
def stopped_by_signals(stop: Callable[[], object]) -> Iterator[None]:
    """Within the block these signals call `stop` and raise nothing, so none can break into a write or the sealing.

    Outside the main thread, where Python takes no signals, it does nothing. A hang-up that `nohup` ignores stays so.
    """
    before: dict[signal.Signals, Any] = {}

    def on_signal(*_: object) -> None:
        if _stop_is_final:
            before[signal.SIGINT] = signal.SIG_IGN
        stop()

    if threading.current_thread() is threading.main_thread():
        for number in _SIGNALS:
            if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN:
                before[number] = signal.signal(number, on_signal)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)


@contextmanager
def undisturbed(rig: "Rig", stop: Callable[[], object]) -> Iterator[None]:
    """For a block that records and seals. Whatever would end the process calls `stop`, and printing never blocks."""
    has_real_instruments = any(not each.in_memory for each in rig.instruments.values())
    awake = staying_awake() if has_real_instruments else nullcontext()
    with printing_aside(), stopped_by_signals(stop), guarding_the_console(stop), awake:
        yield
