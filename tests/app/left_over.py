"""Finds the English and the SI units that are left on a page or a screen."""

import html
import re
from collections.abc import Iterable

# Codes, keys, options, file names and what stands in quotes are typed as they are in any language.
_VERBATIM = re.compile(
    r'\[[\w.]+\]|"[^"\n]*"|`[^`]*`|--[a-z-]+|[a-z_]+ = \w*|[\w./\\-]*[a-z](?:_|\.[a-z])[\w./\\-]*|boltrig(?: [a-z]+)?',
    re.ASCII,
)
_UNIT_WORDS = {"kip", "lbf", "ksi", "kgf", "deg", "min", "rad", "log"}


def visible_text(shown: str) -> str:
    """What a reader sees of a page, its plots included. A terminal's output stays as it is."""
    if not shown.lstrip().startswith("<"):
        return shown
    return html.unescape(re.sub(r"(?s)<style.*?</style>|<!--.*?-->|<[^>]*>", " ", shown))


def english_left(shown: str, allowed: Iterable[str] = ()) -> list[str]:
    """The English words in a Japanese page or screen. `allowed` is users' own text, and names such as a standard's."""
    text = visible_text(shown)
    for own in sorted(allowed, key=len, reverse=True):
        text = text.replace(own, " ")
    words = re.findall(r"[A-Za-z][a-z]{2,}", _VERBATIM.sub(" ", text))
    return sorted(set(words) - _UNIT_WORDS)


def si_left(shown: str, units: str = "us") -> list[str]:
    """Each SI unit in a page or screen that should have none, with what stands before it."""
    symbols = "kN|N[·・.]m|MPa|N/mm" + ("|mm|°C" if units == "us" else "")
    return re.findall(rf".{{0,30}}?(?<![A-Za-z_])(?:{symbols})(?![A-Za-z_])", visible_text(shown))
