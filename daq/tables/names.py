"""Column headings: the unit inside one, and what its words mean in English, Japanese and German."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from ..quantities import QUANTITIES
from ..unit_spellings import expression, tidy
from ..units import from_stored, is_unit_of, kinds_of, to_stored

# Patterns that many files never need are left uncompiled, here and in the other steps, so that commands start fast.
_BRACKETED = re.compile(
    r"(.*?)\s*(?:\(([^()]*(?:\([^()]*\)[^()]*)?)\)|\[([^\[\]]*)\]|\{([^{}]*)\}|<([^<>]*)>|【(.*)】)"
)
_MULTIPLIER = re.compile(r"(?:(?:(?<![A-Za-z])[xX]|[×*/]) ?10+|10\^|10⁻?[²³]|\b0[.,]0*1|[(\[]10+ )(?!\d*\^?[-−⁻][6⁶])")
_FACTOR_IN_WORDS = re.compile(
    r"(?i)[(\[ ](?:in )?(?:thousands|millions|tausend|tsd|mio|millionen|1000s|[x×*] ?1e\d|10[⁴-⁹]|×?(?:千|万|百万)回)\b"
)
_PER = r"[ _]per[ _]|(?<=[mµμu]V)[ _](?=V$)|(?<=[Nf])[ _](?=[cm]m[2²]$)|(?<=^[µμu]m)[ _](?=m$)"
_SUFFIX_START = r"\s+in\s+|\s*[/,]\s*|[\s_]+"
_JAPANESE_END = r"(?<=[ぁ-鿿])(?=[^ぁ-鿿])"
# After a space or an underscore these are more often a word or an index than a unit: "Bolt A", "force_min".
_WORDS_FIRST = {
    "c", "d", "f", "g", "h", "k", "min", "day", "year", "month", "week", "cycle", "cycles", "strain", "turn", "turns",
    "std", "us", "bar", "second", "foot", "日", "年", "回", "度", "分",
}  # fmt: skip
_EVEN_SO = {"h": "time", "min": "time", "C": "temperature", "F": "temperature", "度": "angle"}


@lru_cache(maxsize=8192)
def fold(text: str) -> str:
    """The words of a name in lower case, so that "Axial_Force" and "axial force" are the same."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", text))
    if not spaced.isascii():  # forms spread a word over its cell: 平　均
        spaced = re.sub(r"(?<=[ぁ-鿿]) +(?=[ぁ-鿿])", "", spaced)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", spaced.casefold()))


@cache
def vocabulary(section: str) -> dict[str, tuple[str, ...]]:
    """A section of vocabulary.toml: each meaning with its phrases, folded."""
    entries = _words()[section].items()
    return {meaning: tuple(map(str.strip, phrases.casefold().split(","))) for meaning, phrases in entries}


@cache
def _words() -> dict[str, dict[str, str]]:
    return tomllib.loads(Path(__file__).with_name("vocabulary.toml").read_text(encoding="utf-8"))


@cache
def _meanings(section: str) -> dict[str, str]:
    return {phrase: meaning for meaning, phrases in vocabulary(section).items() for phrase in phrases}


def meaning(section: str, text: str) -> str | None:
    """What the whole of `text` means in a section of the vocabulary."""
    return _meanings(section).get(fold(text))


def mentions(text: str, phrase: str) -> bool:
    """Whether the phrase is among the words. Japanese sets no spaces, and German joins its nouns."""
    words = fold(text)
    if not phrase.isascii() or (
        len(phrase) > 3 and phrase.endswith(("kraft", "moment", "winkel", "soll", "wert", "verlust", "abfall"))
    ):
        return phrase in words
    return f" {phrase} " in f" {words} "


def mentions_any(text: str, section: str, key: str) -> bool:
    """Whether any phrase of one entry of the vocabulary is among the words."""
    return any(mentions(text, phrase) for phrase in vocabulary(section)[key])


@lru_cache(maxsize=8192)
def is_unit(text: str) -> bool:
    """Whether this is a unit: one that boltrig converts, or another that loggers often write."""
    spelling = tidy(text)
    if not spelling or len(spelling) > 24:
        return False
    return spelling.casefold() in _words()["units"]["other"].split() or expression(text) is not None


def bare_unit(text: str) -> str | None:
    """A cell of a row of units without its brackets; None for a dash or an empty cell."""
    unit = re.sub(r"^[(\[{<（【]\s*(.*?)\s*[)\]}>）】]$", r"\1", text.strip())
    return None if unit in ("", "-", "−", "–", "－", "1") else unit


@lru_cache(maxsize=8192)
def split_heading(heading: str) -> tuple[str, str | None]:
    """The name and the unit in a heading such as "Torque (N·m)", "荷重 kN", "Kraft in kN" or "F/kN"."""
    text = " ".join(heading.translate(str.maketrans("（）［］", "()[]")).split())
    text = re.sub(r"\b[kK] N\b", "kN", text)
    if quantity := canonical_quantity(text):
        return text, QUANTITIES[quantity].unit or None
    if has_factor(text):  # no unit that we could convert; the user is asked for it
        return text, None
    if match := _BRACKETED.fullmatch(text):
        inside = next(group for group in match.groups()[1:] if group is not None).strip()
        if match[2] == "1":  # the first of several, as in "Strain(1)"
            return text, None
        if is_unit(inside) or bare_unit(inside) is None or (match[3] and not re.search(r"^\d+$|\s|^(?i:ch)", inside)):
            return match[1] or text, bare_unit(inside)
    elif (inner := re.search(r"\s*[(\[]([^()\[\]]{2,})[)\]]", text)) and is_unit(inner[1]):
        return f"{text[: inner.start()]} {text[inner.end() :].strip()}".strip(), inner[1]
    is_word = len(text) == 1 or " " in text or text.casefold() in _WORDS_FIRST or re.match("[FTts]/", text)
    if not is_word and expression(text):
        return text, None if re.search(r"\d$", text) and "/" not in text else text
    return _split_suffix(text)


def has_factor(heading: str) -> bool:
    """Whether the values under this heading are scaled, as under "Cycles (x1000)" or "Force [0.1 kN]"."""
    return bool(_MULTIPLIER.search(heading) or _FACTOR_IN_WORDS.search(heading))


def _split_suffix(text: str) -> tuple[str, str | None]:
    starts = _SUFFIX_START if text.isascii() else f"{_SUFFIX_START}|{_JAPANESE_END}"
    for gap in re.finditer(starts, text):
        name, unit = text[: gap.start()], re.sub(_PER, "/", text[gap.end() :])
        if name.casefold().endswith((" per", "_per")):
            break
        is_word = unit.casefold() in _WORDS_FIRST and _EVEN_SO.get(unit, "") != meaning("quantities", name)
        # A capital alone is a symbol, as in "Torque T" or "Stress S"; so is a letter with an index.
        is_symbol = (len(unit) == 1 and unit in "TSM") or re.fullmatch(r"[A-Za-z] ?\d", unit)
        if name and name.count("(") == name.count(")") and not is_word and not is_symbol and expression(unit):
            return (text if "_" in gap[0] else name), unit.replace("_", " ")
    return text, None


def canonical_quantity(name: str) -> str | None:
    """The quantity of a name as boltrig writes it: `axial_force_kN`, or `rod1.axial_force_kN` among several."""
    return _CANONICAL.get(name.rpartition(".")[2])


_CANONICAL = {quantity.column: quantity.name for quantity in QUANTITIES.values()}


def converted(values: Any, unit: str, to_unit: str) -> Any:
    """Values in another unit of the same kind; None if the two units measure different things."""
    if unit == to_unit:
        return values
    kind = next((kind for kind in kinds_of(to_unit) if is_unit_of(unit, kind)), None)
    return None if kind is None else from_stored(to_stored(values, unit, kind), to_unit, kind)


def unique_name(name: str, unit: str | None, taken: set[str]) -> str:
    """The name, or if it is taken the name with its unit or with a count. It is added to `taken`."""
    choice, count = name, 1
    if name in taken and unit and fold(unit) not in fold(name).split():
        choice = f"{name} ({unit})"
    while choice in taken:
        count += 1
        choice = f"{name} ({count})"
    taken.add(choice)
    return choice
