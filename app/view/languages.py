"""The languages that results are shown in, and their catalogues."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path

from ...daq.phrases import meaning

LANGUAGES = ("en", "ja")
CATALOGUES = Path(__file__).with_name("locale")
_JAPANESE_SEPARATORS = {", ": "、", "; ": "。", ": ": "："}
_LARGE_NUMBERS = {"en": ((1e9, " billion"), (1e6, " million")), "ja": ((1e12, "兆"), (1e8, "億"), (1e4, "万"))}


def entries(path: Path) -> Iterator[tuple[str, str]]:
    """Each template of a catalogue that has a translation, with it. Japanese has one form for any count."""
    from babel.messages.pofile import read_po

    with path.open("rb") as file:
        catalogue = read_po(file, abort_invalid=True)
    for message in catalogue:
        forms = [message.id] if isinstance(message.id, str) else message.id
        translation = message.string if isinstance(message.string, str) else next(iter(message.string or ()), "")
        if message.id and translation and not message.fuzzy:
            for form in forms:
                yield (meaning(message.context, form) if message.context else form), translation


@cache
def translations(language: str) -> Mapping[str, str]:
    """All catalogues of a language as one. They are read as they are written, so no compiled copy can go stale."""
    if language == "en":
        return {}
    return dict(entry for path in sorted((CATALOGUES / language).glob("*.po")) for entry in entries(path))


def in_a_row(parts: Sequence[str], separator: str, language: str) -> str:
    """Texts with the language's own sign between them."""
    if language == "en":
        return separator.join(parts)
    between = _JAPANESE_SEPARATORS.get(separator, separator)
    # A Japanese full stop carries its own space.
    stop_suffices = between in (" ", "。")
    heads = [part if stop_suffices and part.endswith("。") else part + between for part in parts[:-1]]
    return "".join([*heads, *parts[-1:]])


def large_number(count: float, language: str) -> str:
    """A round count as it is spoken: 1.2 million, or 120万."""
    for size, name in _LARGE_NUMBERS[language]:
        if count >= size:
            return f"{count / size:,.7g}{name}"
    return f"{count:,.0f}"


def browser_language(accepted: str) -> str:
    """The first of our languages in a browser's Accept-Language header."""
    asked = (each.split(";")[0].split("-")[0].strip().lower() for each in accepted.split(","))
    return next((each for each in asked if each in LANGUAGES), "en")
