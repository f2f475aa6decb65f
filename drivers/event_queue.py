"""What a driver has read and the recorder has not yet taken."""

import math
import threading
from collections import Counter, deque
from collections.abc import Iterable

from .events import Event, Notice, Samples, merged

#: The recorder copies what it takes several times, so this many samples come to about 100 MB.
MOST_SAMPLES = 1_200_000
# A block costs as much memory as thirty samples, so the small blocks of a slow instrument are joined now and then.
_MOST_BLOCKS = 4096


class EventQueue(deque[Event]):
    """One instrument's events, in order. `append`, `extend` and `take` are safe from any thread.

    Samples beyond `most_samples` are dropped, and counted in a gap. Nothing else is ever dropped.
    """

    def __init__(self) -> None:
        super().__init__()
        self.most_samples: float = math.inf
        self._lock = threading.Lock()
        self._samples = self._unjoined = 0
        self._dropped = Counter[str]()
        self._dropped_from_s, self._dropped_to_s = math.inf, -math.inf

    @property
    def is_half_full(self) -> bool:
        """Whether an instrument that has a memory of its own should now keep its samples there."""
        return self._samples >= self.most_samples / 2

    def append(self, event: Event) -> None:
        """Adds an event."""
        with self._lock:
            if isinstance(event, Samples):
                if self._samples >= self.most_samples:
                    self._drop(event)
                    return
                self._samples += len(event.values)
            super().append(event)
            self._unjoined += 1
            if self._unjoined >= _MOST_BLOCKS and math.isfinite(self.most_samples):
                super().extend(merged(self._emptied()))

    def extend(self, events: Iterable[Event]) -> None:
        """Adds several."""
        for event in events:
            self.append(event)

    def take(self) -> list[Event]:
        """Removes and returns all, with each channel's blocks joined."""
        with self._lock:
            events, self._samples = self._emptied(), 0
            if self._dropped:
                events.append(self._gap())
                self._dropped.clear()
                self._dropped_from_s, self._dropped_to_s = math.inf, -math.inf
        return merged(events)

    def _emptied(self) -> list[Event]:
        self._unjoined = 0
        return [self.popleft() for _ in range(len(self))]

    def _drop(self, block: Samples) -> None:
        if len(block.values):
            self._dropped[block.channel] += len(block.values)
            self._dropped_from_s = min(self._dropped_from_s, float(block.times_s[0]))
            self._dropped_to_s = max(self._dropped_to_s, float(block.times_s[-1]))

    def _gap(self) -> Notice:
        message = (
            f"The recorder fell behind, and {self._dropped.total()} samples were lost, up to "
            f"{max(self._dropped.values())} of one channel. Lower the rate, close other programs, or use a faster disk."
        )
        return Notice(self._dropped_to_s, "gap", message, self._dropped_from_s)
