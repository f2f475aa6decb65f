"""The two ways in which reading and storing go wrong."""


class InputError(ValueError):
    """A file or an option cannot be used as it is. The message names the place, the cause and the cure."""


class StorageError(OSError):
    """The disk failed or is full. The message says what was kept."""
