"""Choosing among the sheets of a workbook or the groups of a TDMS file."""

from collections.abc import Sequence
from pathlib import Path

from ...errors import InputError


def asked_parts(path: Path, names: Sequence[str], asked: str | None, word: str) -> list[str]:
    """The parts that `--sheet` allows: one by its name or number, or else all."""
    if asked is not None:
        for matching in ([asked], [name for name in names if name.strip().casefold() == asked.strip().casefold()]):
            if matching and matching[0] in names:
                return matching[:1]
        if asked.isdecimal() and 1 <= int(asked) <= len(names):
            return [names[int(asked) - 1]]
        if asked.casefold() != "all":
            raise InputError(f'{path.name} has no {word} "{asked}". Choose from {_quoted(names)}.')
    return list(names)


def several_parts(path: Path, names: Sequence[str], word: str) -> InputError:
    """The question to ask when more than one part holds a table."""
    return InputError(
        f"{path.name} has a table in each {word} of {_quoted(names)}. Choose one with `sheet` (--sheet NAME), "
        "or read them together (--sheet all)."
    )


def _quoted(names: Sequence[str]) -> str:
    return ", ".join(f'"{name}"' for name in names[:20]) + (", …" if len(names) > 20 else "")
