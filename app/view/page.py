"""Draws results on one HTML page that needs no other file and no network."""

import base64
import datetime
import html
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib.metadata import version
from pathlib import Path

import jinja2
from markupsafe import Markup
from rich.cells import cell_len

from ...daq.errors import InputError
from ...daq.files import guarding, note_read, write_text
from ...daq.phrases import Phrase
from .blocks import SIMULATED_NOTICE, TILE_MARKS, TILE_WORDS, Grid, Plot, Result, Tile
from .display import VERDICT_WORDS, Display, current
from .numbers import is_numeric
from .summary import side_warnings
from .wording import assumption_text, fill, joined

_LARGEST_LOGO = 2_000_000  # bytes


@dataclass(frozen=True)
class Letterhead:
    """What stands at the head of each printed sheet."""

    laboratory: str = ""
    number: str = ""
    logo: str = ""
    """A `data:` address."""
    signers: Mapping[str, str] = field(default_factory=dict)
    """The name to print at a line to sign on, by its role."""

    @classmethod
    def of(cls, laboratory: str | None, number: str | None, logo: Path | str | None) -> "Letterhead":
        """The letterhead with the logo in that file, which is PNG, JPEG or SVG."""
        return cls(laboratory or "", number or "", _data_address(Path(logo)) if logo else "")


def _data_address(path: Path) -> str:
    if not path.is_file() or path.stat().st_size > _LARGEST_LOGO:
        raise InputError(f"{path}: there is no such file, or it is over 2 MB. Name a small picture as the `logo`.")
    note_read(path)
    data = path.read_bytes()
    kinds = {
        "png": data.startswith(b"\x89PNG"),
        "jpeg": data.startswith(b"\xff\xd8"),
        "svg+xml": b"<svg" in data[:2000],
    }
    kind = next((name for name, fits in kinds.items() if fits), None)
    if kind is None:
        raise InputError(f"{path} is no PNG, JPEG or SVG picture. Save the logo as one of these.")
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"


def _css_string(text: str) -> Markup:
    """Users' text for a style sheet, where HTML's escapes mean nothing."""
    escaped = "".join(each if each.isalnum() else f"\\{ord(each):06x}" for each in text)
    return Markup(f'"{escaped}"')


def _svg(display: Display, plot: Plot) -> Markup:
    from .plots import plot_svg

    return Markup(plot_svg(plot, display))


def _columns(display: Display, grid: Grid) -> list[tuple[str, list[str], bool]]:
    """Each column's heading, its cells, and whether they are all numbers."""
    columns = [display.column(name, [row[at] for row in grid.rows]) for at, name in enumerate(grid.columns)]
    return [(heading, texts, is_numeric(texts)) for heading, texts in columns]


def _width_class(text: str) -> str:
    """A short cell stays on one line, and only a long one may break within a word."""
    if len(text) > 30:
        return "long"
    # Japanese signs are twice as wide, so that a row of ranges may not fit unless they break.
    is_wide_range = cell_len(text) > 16 and len(re.findall(r"\d\.\d", text)) > 1
    return "text" if len(text) > 16 or is_wide_range else "short"


def _own_words(title: str, head: Letterhead) -> dict[str, str]:
    """What the page says beside the results."""
    return {
        "assumed": fill("Assumed:"),
        "number": fill("No. {number}", number=head.number),
        "numbered_title": fill("{title} No. {number}", title=title, number=head.number),
        "simulated": fill("SIMULATED DATA"),
        "sheet": fill("page {page} of {pages}", page="<page>", pages="<pages>"),
    }


def _css_with_counters(text: str) -> Markup:
    """The same as `_css_string`, with the browser's counter in place of each <name>."""
    parts = re.split(r"<(\w+)>", text)
    return Markup(" ".join(f"counter({part})" if at % 2 else _css_string(part) for at, part in enumerate(parts)))


def _is_numbered(tiles: Sequence[Tile]) -> bool:
    return all(tile.label == str(place) for place, tile in enumerate(tiles, 1))


def page_html(
    title: str, results: Sequence[Result], letterhead: Letterhead | None = None, display: Display | None = None
) -> str:
    """The page for these results, in their order."""
    shown = (display or Display()).over(current(*results))
    head = letterhead or Letterhead()
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__.rpartition(".")[0], "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: shown.text(value) if isinstance(value, Phrase) else value,
    )
    environment.filters.update(
        svg=partial(_svg, shown),
        css=lambda text: _css_string(shown.text(text)),
        css_with_counters=lambda text: _css_with_counters(shown.text(text)),
        columns=partial(_columns, shown),
        width_class=_width_class,
        joined=joined,
        side_warnings=side_warnings,
        is_numbered=_is_numbered,
        assumption=assumption_text,
        kind=lambda block: type(block).__name__,
    )
    return environment.get_template("page.html").render(
        title=title,
        results=results,
        head=head,
        display=shown,
        words=_own_words(title, head),
        verdicts=VERDICT_WORDS,
        states=TILE_WORDS,
        notice=SIMULATED_NOTICE if any(result.simulated for result in results) else "",
        marks=TILE_MARKS,
        version=version("boltrig"),
        made=datetime.datetime.now().astimezone().isoformat(" ", "minutes"),
    )


def notebook_html(result: Result) -> str:
    """A result's page for a notebook's cell. The frame keeps its styles from the notebook's own."""
    page = page_html(result.sections()[0].title, [result])
    style = "width: 100%; height: 36em; border: 0; background: white; resize: vertical"
    return f'<iframe sandbox="" style="{style}" srcdoc="{html.escape(page)}"></iframe>'


def check_page_name(path: Path) -> None:
    """Refuses a name that is not a page's, so that a slip of the hand cannot replace a run or a table."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path} is no name for a page. End it in .html.")


def write_page(
    path: Path | str,
    title: str,
    results: Sequence[Result],
    letterhead: Letterhead | None = None,
    *,
    units: str | None = None,
    language: str | None = None,
) -> None:
    """Writes results, with their plots, as one HTML page: whole or not at all.

    Args:
        path: The page, ending in .html.
        title: Its heading.
        results: What it shows, in order.
        letterhead: The laboratory, its logo and the document's number, for each sheet.
        units: "si", "us" or "kgf". Without it, `set_display` decides, and then the results' own files.
        language: "en" or "ja", likewise.
    """
    path = Path(path)
    check_page_name(path)
    read = [source for result in results for source in getattr(result, "files_read", ())]
    with guarding(read):
        write_text(path, page_html(title, results, letterhead, Display(units, language)))
