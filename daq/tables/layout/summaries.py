"""Tells rows of totals and other statistics from data by their words."""

import re

from ..meaning.quantities import named_quantity
from ..names import fold, meaning, mentions, mentions_any, split_heading, vocabulary

_ALSO_LABELS = ("max", "min", "sd", "cv", "std", "ave", "count")
"""Beside another word these may belong to a name, as in "Fifth Ave" or "SD 345"."""
_JAPANESE = re.compile("平均|合計|小計|標準偏差|変動係数|^最[大小]")


def is_asked_of_a_bolt(item: str) -> bool:
    """Whether it is like "Design force" or "下限値". "Below target" and "Retest required" are said of a reading."""
    name = re.sub(r"[(\[（].*", "", split_heading(item)[0])
    words = vocabulary("words")
    found = [word for word in (*words["target"], *words["not_measured"]) if mentions(name, word)]
    rest = fold(name)
    for word in sorted(found, key=len, reverse=True):
        rest = rest.replace(word, " ")
    rest = rest.removesuffix("値").strip()
    return bool(found) and (not rest or meaning("words", rest) == "reading" or bool(meaning("quantities", rest)))


def says_summary(cell: str) -> bool:
    """Whether a cell is a word such as "Total" or "平均", alone or beside the name of a group or a quantity."""
    words = fold(cell).split()
    if not words or len(words) > 4:
        return False
    if mentions_any(cell, "words", "judgement") and meaning("words", words[0]) != "tally":
        return False
    beside = [word for word in (words[0], words[-1]) if word not in _ALSO_LABELS]
    if len(words) > 1 and words[0] in _ALSO_LABELS and named_quantity(" ".join(words[1:])):
        return True
    if len(cell) <= 12 and _JAPANESE.search(fold(cell)):
        return True
    return any(meaning("rows", text) == "summary" for text in (cell, *beside))
