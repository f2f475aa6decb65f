"""Doubts and warnings in a saved fit or curve, kept so that they can later be shown in any language and units."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ...daq.doubts import Doubt
from ...daq.phrases import Joined, Phrase, placeholders
from ..view.wording import fill, joined


def doubts_json(doubts: Iterable[Doubt]) -> list[dict[str, str]]:
    """The key `doubts`."""
    return [{"code": each.code, "sentence": each.sentence, "cure": each.cure} for each in doubts]


def phrases_json(warnings: Iterable[str], doubts: Iterable[Doubt]) -> list[Any]:
    """The key `phrases`: the template and the facts of each of these texts that has them."""
    texts = [*warnings, *(text for each in doubts for text in (each.sentence, each.cure))]
    return [_taken_apart(text) for text in texts if isinstance(text, Phrase)]


def with_phrases(
    saved: Any, warnings: Iterable[str], doubts: Iterable[Doubt]
) -> tuple[tuple[str, ...], tuple[Doubt, ...]]:
    """The saved texts as phrases again. The English decides: a text that no phrase spells stays as it is."""
    known: dict[str, str] = {}
    for each in saved if isinstance(saved, list) else ():
        with suppress(ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError):
            made = _put_together(each)
            known[made] = made

    def restored(text: str) -> str:
        return known.get(text, text)

    doubts = [replace(each, sentence=restored(each.sentence), cure=restored(each.cure)) for each in doubts]
    return tuple(map(restored, warnings)), tuple(doubts)


def _taken_apart(fact: Any) -> Any:
    if isinstance(fact, Joined):
        return {"separator": fact.template, "parts": _taken_apart(fact.facts["parts"])}
    if isinstance(fact, Phrase):
        facts = {name: _taken_apart(fact.facts[name]) for name, _ in placeholders(fact.template) if name in fact.facts}
        return {"template": fact.template, "facts": facts}
    if isinstance(fact, list | tuple):
        return list(map(_taken_apart, fact))
    if hasattr(fact, "tolist"):
        return fact.tolist()
    return fact if isinstance(fact, int | float) else str(fact)


def _put_together(saved: Any) -> Any:
    if isinstance(saved, list):
        return list(map(_put_together, saved))
    if not isinstance(saved, dict):
        return saved
    if "parts" in saved:
        return joined(_put_together(saved["parts"]), saved["separator"])
    # A file's template may name facts, but not reach into them or ask for a huge width.
    for name, spec in placeholders(saved["template"]):
        if not name.isidentifier() or "{" in spec or sum(map(str.isdigit, spec)) > 3:
            raise ValueError(name)
    return fill(saved["template"], **{name: _put_together(fact) for name, fact in saved["facts"].items()})
