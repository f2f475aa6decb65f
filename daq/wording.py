"""The turns of phrase that messages share."""

import difflib
from collections.abc import Iterable, Sequence


def listed(words: Iterable[str], last: str = "and") -> str:
    """The words as in "a, b and c"."""
    each = list(words)
    return f"{', '.join(each[:-1])} {last} {each[-1]}" if len(each) > 1 else "".join(each)


def first_few(names: Sequence[str], most: int = 8) -> str:
    """The first names, and how many more there are: "a, b and 5 more"."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def counted(count: int, noun: str) -> str:
    """A count with its noun, as in "1 bolt" and "8 bolts"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def did_you_mean(word: str, known: Iterable[str]) -> str | None:
    """The question that offers the nearest known name, if any is near."""
    close = difflib.get_close_matches(word, list(known), n=1)
    return f'Did you mean "{close[0]}"?' if close else None
