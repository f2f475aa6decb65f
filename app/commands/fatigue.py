"""`boltrig fatigue`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from .common import Json, SourcePaths, Waive, Where, finish, option, waivers
from .reader import ReadOptions, reads_tables

if TYPE_CHECKING:
    from ..view import Result

command = typer.Typer(
    help="Fit S-N curves, sum fatigue damage, and compare strengths.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


def _ending_in(suffix: str) -> Callable[[Path | None], Path | None]:
    """Keeps a slip of the hand from writing over a table."""

    def check(path: Path | None) -> Path | None:
        if path is not None and path.suffix.lower() != suffix:
            raise typer.BadParameter(f"the name must end in {suffix}.")
        return path

    return check


_Unit = Annotated[str | None, option("U", "The column's unit, if its heading has none.")]
_Bolt = Annotated[str | None, option("SIZE", "The bolt, such as M20, to turn forces into stresses.")]
_Page = Annotated[
    Path | None,
    typer.Option(metavar="FILE.html", help="Also write a page with the plot.", callback=_ending_in(".html")),
]


def _finish(result: "Result", page: Path | None, as_json: bool) -> None:
    if page is not None:
        from ..fatigue.report import PAGE_TITLE
        from ..view.page import write_page

        write_page(page, PAGE_TITLE, [result])
    finish(result, as_json)


@command.command()
@reads_tables
def fit(
    sources: SourcePaths,
    stress: Annotated[str | None, option("COLUMN", "The stress or force amplitudes.")] = None,
    cycles: Annotated[str | None, option("COLUMN", "The cycles that each specimen lasted.")] = None,
    censored: Annotated[str | None, option("COLUMN", "Where 1, true, censored or run-out marks a run-out.")] = None,
    run_out: Annotated[float | None, option("CYCLES", "A test that lasted this long is a run-out.")] = None,
    unit: _Unit = None,
    bolt: _Bolt = None,
    ranges: Annotated[bool, typer.Option("--ranges", help="The column holds ranges, which are halved.")] = False,
    where: Where = None,
    model: Annotated[
        Literal["auto", "line", "limit"], option("NAME", "line, limit (a line and a fatigue limit) or auto.")
    ] = "auto",
    survival: Annotated[float, option("SHARE", "The share of specimens that outlast the design curve.")] = 0.95,
    confidence: Annotated[float, option("SHARE", "The confidence of the design curve.")] = 0.95,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="CURVE.json",
            help="Save the curve, to work out damage.",
            callback=_ending_in(".json"),
        ),
    ] = None,
    page: _Page = None,
    json: Json = False,
    *,
    reader: ReadOptions,
) -> None:
    """Fit an S-N curve and a lower design curve to tests with run-outs."""
    from ..fatigue.sn_curve import fit_sn_curve

    result = fit_sn_curve(
        sources,
        stress=stress,
        cycles=cycles,
        censored=censored,
        run_out=run_out,
        unit=unit,
        bolt=bolt,
        ranges=ranges,
        where=where,
        model=model,
        survival=survival,
        confidence=confidence,
        reader=reader,
    )
    if output is not None:
        result.save(output)
    _finish(result, page, json)


@command.command()
@reads_tables
def damage(
    sources: SourcePaths,
    curve: Annotated[Path, option("FILE", "A curve saved by `fatigue fit`, or one stated in TOML.")],
    column: Annotated[str | None, option("NAME", "The force or stress. Without it, every bolt force.")] = None,
    unit: _Unit = None,
    bolt: _Bolt = None,
    start: Annotated[str | None, option("TIME", 'Count from this time of each record, such as "30 s".')] = None,
    end: Annotated[str | None, option("TIME", "Count up to this time.")] = None,
    rule: Annotated[
        Literal["haibach", "elementary", "original"],
        option("NAME", "How cycles below the fatigue limit count: haibach, elementary or original."),
    ] = "haibach",
    life: Annotated[str | None, option("TIME", 'The life required, such as "50 years", for a verdict.')] = None,
    waive: Waive = None,
    page: _Page = None,
    json: Json = False,
    *,
    reader: ReadOptions,
) -> None:
    """Count the cycles of a recorded bolt force, and give their damage and the bolt's life."""
    from ..fatigue.damage import fatigue_damage

    result = fatigue_damage(
        sources,
        curve,
        column=column,
        unit=unit,
        bolt=bolt,
        start=start,
        end=end,
        rule=rule,
        life=life,
        reader=reader,
        waive=waivers(waive),
    )
    _finish(result, page, json)


@command.command()
@reads_tables
def compare(
    sources: SourcePaths,
    by: Annotated[str, option("COLUMN", "The column that tells the lots apart, such as new and used.")],
    column: Annotated[str | None, option("NAME", "The values to compare, if not the tensile strength.")] = None,
    unit: _Unit = None,
    reference: Annotated[str | None, option("LOT", 'The lot to compare with: "new", or else the first.')] = None,
    where: Where = None,
    page: _Page = None,
    json: Json = False,
    *,
    reader: ReadOptions,
) -> None:
    """Compare the strength and the scatter of used bolts with those of new ones."""
    from ..fatigue.comparison import compare_strengths

    result = compare_strengths(sources, by, column=column, unit=unit, reference=reference, where=where, reader=reader)
    _finish(result, page, json)
