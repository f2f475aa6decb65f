"""`boltrig assess`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .common import Details, Json, Waive, emit, exit_unless_passed, waivers

if TYPE_CHECKING:
    from ..studies.result import StudyResult

_PAGES = (".html", ".htm")


def command(
    studies: Annotated[list[Path], typer.Argument(metavar="STUDY...", help="Study files, in TOML.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Also write a page with plots (.html), or a study's table (.csv, .xlsx).",
        ),
    ] = None,
    json: Json = False,
    details: Details = False,
    waive: Waive = None,
) -> None:
    """Work out a joint's chance of slip, yield or fatigue, with its bounds.

    The kinds of study are slip, torque-window, ellipse, endurance, flange and site; `boltrig init studies` writes
    examples, and `boltrig init survey` one for a site. The exit status is 1 unless every verdict is a pass.
    """
    from ...daq.errors import InputError
    from ..studies import assess
    from ..view.terminal import say

    if output is not None:
        _check_output(output, len(studies))
    waived = waivers(waive)
    results, problems = [], []
    for study in studies:
        try:
            results.append(assess(study, waive=waived))
        except InputError as error:  # one bad file does not hold up the others
            problems.append(str(error))
        else:
            emit(results[-1], json, details=details)
    if problems:
        raise InputError("\n".join(problems))
    if output is not None:
        _write(results, output)
        say(f"Wrote {output}", stderr=json)
    exit_unless_passed(*results)


def _check_output(path: Path, studies: int) -> None:
    from ...daq.errors import InputError

    suffix = path.suffix.lower()
    if suffix not in (*_PAGES, ".csv", ".xlsx"):
        raise InputError(f"--output {path}: the name must end in .html, .csv or .xlsx.")
    if suffix not in _PAGES and studies > 1:
        raise InputError(f"--output {path}: a table holds one study. Run them one by one, or write an .html page.")


def _write(results: "Sequence[StudyResult]", path: Path) -> None:
    if path.suffix.lower() in _PAGES:
        from ..studies.report import PAGE_TITLE
        from ..view.page import write_page

        write_page(path, PAGE_TITLE, results)
    else:
        results[0].save(path)
