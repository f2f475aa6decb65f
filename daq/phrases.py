"""Text that can be shown later in another language and in other units."""

import string
from collections.abc import Iterable, Mapping
from typing import Any, Self

MEANING_ENDS = "\x04"  # as in gettext


class Phrase(str):
    """Text in English and the stored units, which remembers the template and the facts that it was made from.

    To JSON, files and comparisons it is a plain string. Whatever is cut from it or glued to it is one too, and so stays
    in English and SI, as users' text does.
    """

    template: str
    facts: Mapping[str, Any]

    @classmethod
    def of(cls, text: str, template: str, facts: Mapping[str, Any]) -> Self:
        """The phrase that reads as `text`."""
        made = cls(text)
        made.template, made.facts = template, facts
        return made

    def __str__(self) -> str:
        # matplotlib passes every label through str().
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self


class Joined(Phrase):
    """Several texts in a row. Its template is what stands between them."""


def english(template: str) -> str:
    """A template without the meaning that it may be marked with."""
    return template.rpartition(MEANING_ENDS)[2]


def phrase(template: str, /, **facts: Any) -> str:
    """A whole sentence with its facts put in. In `app`, `fill` does the same and also knows units and chances."""
    return Phrase.of(english(template).format(**facts), template, facts)


def measure(value: float, unit: str, *, bare: bool = False) -> str:
    """A value in a stored unit, for a sentence made below `app`. `bare` leaves the unit to the value after it."""
    text = f"{value:.4g}" if bare else f"{value:.4g} {unit}"
    return Phrase.of(text, f"{{value:[{unit}]_short{'_bare' * bare}}}", {"value": value})


def joined(parts: Iterable[str], separator: str = " ") -> str:
    """As `separator.join`, but phrases stay phrases. Empty parts are left out."""
    kept = tuple(part for part in parts if part)
    return Joined.of(separator.join(kept), separator, {"parts": kept})


def template(text: str) -> str:
    """Marks a template for translation, where it is written apart from the call that fills it."""
    return text


def plural(count: float, one: str, many: str) -> str:
    """The template that suits a count."""
    return one if count == 1 else many


def meaning(sense: str, text: str) -> str:
    """A template whose English has several senses that are translated apart, as in `meaning("verb", "Check")`."""
    return f"{sense}{MEANING_ENDS}{text}"


def placeholders(template: str) -> list[tuple[str, str]]:
    """The name and the format of each fact in a template."""
    return [(name, spec or "") for _, name, spec, _ in string.Formatter().parse(template) if name is not None]
