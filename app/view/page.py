"""Draws results on one HTML page that needs no other file and no network."""

import datetime
import html
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

import jinja2
from markupsafe import Markup

from ...daq.errors import InputError
from ...daq.files import guarding, write_text
from .blocks import SIMULATED_NOTICE, TILE_MARKS, Grid, Plot, Result
from .numbers import cell_text, is_numeric
from .wording import assumption_text


def _svg(plot: Plot) -> Markup:
    from .plots import plot_svg

    return Markup(plot_svg(plot))


def _numeric_columns(grid: Grid) -> list[bool]:
    return [is_numeric([cell_text(row[index]) for row in grid.rows]) for index in range(len(grid.columns))]


def page_html(title: str, results: Sequence[Result]) -> str:
    """The page for these results, in their order."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__.rpartition(".")[0], "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        cell=cell_text,
        svg=_svg,
        numeric_columns=_numeric_columns,
        assumption=assumption_text,
        kind=lambda block: type(block).__name__,
    )
    return environment.get_template("page.html").render(
        title=title,
        results=results,
        notice=SIMULATED_NOTICE if any(result.simulated for result in results) else "",
        marks=TILE_MARKS,
        version=version("boltrig"),
        made=datetime.datetime.now(datetime.UTC).strftime("%Y-%m-%d %H:%M UTC"),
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


def write_page(path: Path | str, title: str, results: Sequence[Result]) -> None:
    """Writes results, with their plots, as one HTML page: whole or not at all."""
    path = Path(path)
    check_page_name(path)
    read = [source for result in results for source in getattr(result, "files_read", ())]
    with guarding(read):
        write_text(path, page_html(title, results))
