"""The options of the table reader, which every command that takes a SOURCE shares."""

import functools
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Annotated, Any

import typer

from ...daq.tables.options import ReadOptions

__all__ = ["ReadOptions", "reading_progress", "reads_tables"]

_OPTIONS: dict[str, tuple[Any, str, str]] = {
    "map": (list[str] | None, "COLUMN=QUANTITY[:UNIT]", "Say what a column holds. May be repeated."),
    "sheet": (str | None, "NAME", "The sheet of a workbook, by name or number, or all."),
    "header_row": (int | None, "N", "The row with the column names; 0 if there is none."),
    "delimiter": (str | None, "NAME", "What sets cells apart: comma, semicolon, tab, space or bar."),
    "decimal": (str | None, "SIGN", "The decimal sign: point or comma."),
    "date_order": (str | None, "ORDER", "How to read 03/04/2025: dmy, mdy or ymd."),
    "encoding": (str | None, "NAME", "The encoding of a text file, such as cp932 or gbk."),
    "wide": (str | None, "KIND", "What a wide sheet's like columns are: bolts, joints or repeats; or keep them."),
}


def reads_tables(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the reader's options. It receives them in its keyword parameter `reader: ReadOptions`."""

    @functools.wraps(command)
    def with_options(*arguments: Any, **keywords: Any) -> None:
        given = {name: keywords.pop(name, None) for name in _OPTIONS}
        given["map"] = tuple(given["map"] or ())
        command(*arguments, **keywords, reader=ReadOptions(**given))

    signature = inspect.signature(command, eval_str=True)
    parameters = [parameter for name, parameter in signature.parameters.items() if name != "reader"]
    for name, (kind, metavar, text) in _OPTIONS.items():
        option = typer.Option(f"--{name.replace('_', '-')}", metavar=metavar, help=text)
        parameters.append(
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, option])
        )
    with_options.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_options


@contextmanager
def reading_progress(label: str, reader: ReadOptions) -> Iterator[ReadOptions]:
    """Gives the options with a progress bar attached, which shows on a terminal only."""
    from ..view.terminal import progress

    with progress(label) as report:
        yield replace(reader, progress=report)
