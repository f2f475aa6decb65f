"""Keeps the catalogues in step with the source.

`python -m tests.app.catalogues AREA...` updates those catalogues, and lists what they lack.
"""

import ast
import re
import sys
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.pofile import write_po

from boltrig.app.view.languages import CATALOGUES, entries, translations
from boltrig.daq import phrases
from boltrig.daq.phrases import english, meaning, placeholders

_FOLDERS = (CATALOGUES.parents[1], Path(phrases.__file__).parent)
# For each call that marks templates, the places of those among its arguments.
_MARKERS = {"fill": (0,), "phrase": (0,), "template": (0,), "Words": (0, 1)}
_MARKERS_HOME = re.compile(r"(phrases|wording|display)$")


@dataclass(frozen=True)
class Marked:
    """A template in the source."""

    text: str
    plural: str | None = None
    sense: str | None = None

    @property
    def key(self) -> str:
        """What it is looked up by."""
        return meaning(self.sense, self.text) if self.sense else self.text


def _literals(node: ast.expr, path: Path) -> list[str]:
    if isinstance(node, ast.JoinedStr):
        raise ValueError(f"{path}, line {node.lineno}: an f-string cannot be translated. Give its values as facts.")
    if isinstance(node, ast.IfExp):
        return [*_literals(node.body, path), *_literals(node.orelse, path)]
    return [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) else []


def marked_in(path: Path) -> Iterator[Marked]:
    """The templates that a source file marks, in its order.

    Babel's extractor would run the two arms of a conditional together, and cannot tell our `fill` from another.
    """
    if (data := path.with_suffix(".toml")).exists():  # The limits of the standards keep their labels as data.
        tables = tomllib.loads(data.read_text(encoding="utf-8")).values()
        yield from (Marked(limit["label"]) for table in tables for limit in table.values())
    nodes = list(ast.walk(ast.parse(path.read_bytes())))
    imports = [node for node in nodes if isinstance(node, ast.ImportFrom) and _MARKERS_HOME.search(node.module or "")]
    markers = {alias.name for node in imports for alias in node.names}
    calls = [node for node in nodes if isinstance(node, ast.Call) and getattr(node.func, "id", "") in markers]
    for call in sorted(calls, key=lambda node: (node.lineno, node.col_offset)):
        name = getattr(call.func, "id", "")
        if name in _MARKERS:
            given = [call.args[at] for at in _MARKERS[name] if at < len(call.args)]
            if name == "Words":
                given += [each.value for each in call.keywords if each.arg in ("sentence", "cure")]
            yield from (Marked(text) for node in given for text in _literals(node, path))
        elif name in ("plural", "meaning"):
            for first, second in zip(*(_literals(node, path) for node in call.args[-2:]), strict=False):
                yield Marked(first, plural=second) if name == "plural" else Marked(second, sense=first)


@cache
def areas() -> dict[str, list[Path]]:
    """The source files of each catalogue: `daq`, each package of `app`, each kind of study, and the lab's page."""
    found: dict[str, list[Path]] = {}
    for folder in _FOLDERS:
        for path in sorted(folder.rglob("*.py")):
            packages = path.relative_to(folder).parts[:-1]
            area = folder.name
            if packages and area == "app":
                area = "-".join(packages[: 2 if packages[0] == "studies" else 1])
            if "lab" in packages:
                area += "-lab"
            found.setdefault(area, []).append(path)
    return found


def templates_of(area: str) -> list[Marked]:
    """An area's templates that have words to translate."""
    marked = dict.fromkeys(each for path in areas()[area] for each in marked_in(path))
    return [each for each in marked if re.search(r"[A-Za-z]{2}|\} \(\{", re.sub(r"(?<=\{)[^}]*", "", each.text))]


def differing_facts(template: str, translation: str) -> set[tuple[str, str]]:
    """The placeholders that only one of the two has."""
    return set(placeholders(english(template))) ^ set(placeholders(translation))


def update(area: str, added: dict[str, str] | None = None) -> list[str]:
    """Writes an area's Japanese catalogue anew from the source, and returns the templates that it still lacks."""
    path = CATALOGUES / "ja" / f"{area}.po"
    own = dict(entries(path)) if path.exists() else {}
    known = {**translations("ja"), **own, **(added or {})}
    catalogue, lacking = Catalog(locale="ja", fuzzy=False), []
    for each in templates_of(area):
        translation = known.get(each.key) or known.get(each.plural or "", "")
        if each.plural:
            message = catalogue.add((each.text, each.plural), (translation,))
        else:
            message = catalogue.add(each.text, translation, context=each.sense)
        message.flags.clear()  # Babel would take "95 % confidence" for a format.
        if not translation:
            lacking.append(each.key)
    with path.open("wb") as file:
        # Babel's own header has the time in it, which would make every update a change.
        file.write(b'msgid ""\nmsgstr ""\n"Language: ja\\n"\n"Content-Type: text/plain; charset=utf-8\\n"\n')
        file.write(b'"Plural-Forms: nplurals=1; plural=0;\\n"\n\n')
        write_po(file, catalogue, width=0, omit_header=True)
    return lacking


if __name__ == "__main__":
    for named in sys.argv[1:]:
        for template in update(named):
            print(f"{named}.po lacks {template!r}")
