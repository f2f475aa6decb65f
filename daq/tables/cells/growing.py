"""An array that grows at its end."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray


class Growing:
    """Room that is reserved and never written takes no memory, so a generous estimate saves every copy."""

    def __init__(self, dtype: DTypeLike) -> None:
        self._room: NDArray[Any] = np.empty(0, dtype)
        self._length = 0

    def __len__(self) -> int:
        return self._length

    @property
    def values(self) -> NDArray[Any]:
        """All that was appended, not copied."""
        return self._room[: self._length]

    def append(self, values: NDArray[Any], expected: int = 0) -> None:
        """Adds values. `expected` is the likely final length, for when more room is needed."""
        end = self._length + len(values)
        if end > len(self._room):
            room = np.empty(max(end, expected, len(self._room) * 3 // 2), self._room.dtype)
            room[: self._length] = self.values
            self._room = room
        self._room[self._length : end] = values
        self._length = end
