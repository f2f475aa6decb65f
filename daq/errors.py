"""The two ways in which reading and storing go wrong."""

from typing import Self


class InputError(ValueError):
    """A file or an option cannot be used as it is. The message names the place, the cause and the cure."""

    causes: tuple[tuple[str, str], ...] = ()
    """Each key at fault with its cause, where those are known. A form shows them under its own labels."""

    @classmethod
    def at_keys(cls, origin: object, *causes: tuple[str, str]) -> Self:
        """The error of a file or a form, with a line for each key and its cause. An empty key means all of it."""
        lines = [f"{origin}, {key}: {cause}" if key else f"{origin}: {cause}" for key, cause in causes]
        error = cls("\n".join(lines))
        error.causes = causes
        return error


class StorageError(OSError):
    """The disk failed or is full. The message says what was kept."""
