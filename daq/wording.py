"""The turns of phrase that messages share."""

import difflib
from collections.abc import Iterable, Sequence

from .phrases import joined, phrase, template

_LISTS = {"and": template("{others} and {last}"), "or": template("{others} or {last}")}


def listed(words: Iterable[str], last: str = "and") -> str:
    """The words as in "a, b and c"."""
    each = list(words)
    if len(each) < 2:
        return joined(each)
    return phrase(_LISTS.get(last, f"{{others}} {last} {{last}}"), others=joined(each[:-1], ", "), last=each[-1])


def first_few(names: Sequence[str], most: int = 8) -> str:
    """The first names, and how many more there are: "a, b and 5 more"."""
    first = joined(names[:most], ", ")
    if len(names) <= most:
        return first
    return phrase("{names} and {count} more", names=first, count=len(names) - most)


def counted(count: int, noun: str) -> str:
    """A count with its noun, as in "1 bolt" and "8 bolts"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def did_you_mean(word: str, known: Iterable[str]) -> str | None:
    """The question that offers the nearest known name, if any is near."""
    close = difflib.get_close_matches(word, list(known), n=1)
    return f'Did you mean "{close[0]}"?' if close else None
