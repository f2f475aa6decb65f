"""`boltrig fit`."""

from pathlib import Path
from typing import Annotated

import typer

from .common import Json, SourcePaths, Where, finish, option
from .reader import ReadOptions, reads_tables


@reads_tables
def command(
    sources: SourcePaths,
    quantity: Annotated[
        str | None, option("Q", "What to fit: axial_force, torque_coefficient, friction, slip_coefficient...")
    ] = None,
    column: Annotated[str | None, option("NAME", "The column to fit, whatever it holds.")] = None,
    unit: Annotated[str | None, option("U", "The column's unit, if its heading has none.")] = None,
    bolt: Annotated[str | None, option("SIZE", "The bolt, such as M20, to work out K or friction.")] = None,
    diameter: Annotated[str | None, option("D", 'Its diameter, such as "0.375 in", which is enough for K.')] = None,
    faying_surfaces: Annotated[int | None, option("N", "Faying surfaces, to work out a slip coefficient.")] = None,
    bolt_count: Annotated[int | None, option("N", "The bolts that hold the slip load, likewise.")] = None,
    where: Where = None,
    by: Annotated[str | None, option("COLUMN", "Compare groups. The default is joints and lots; or none.")] = None,
    specimen: Annotated[str | None, option("COLUMN", "Rows that share this are repeats on one bolt.")] = None,
    family: Annotated[str | None, option("F", "normal, lognormal, weibull, gamma or gumbel.")] = None,
    censored: Annotated[
        str | None, option("COLUMN", "Marks values that are only lower limits, with 1, true, censored or run-out.")
    ] = None,
    count: Annotated[str | None, option("COLUMN", "How many measurements each row stands for.")] = None,
    coverage: Annotated[float, option("SHARE", "The share of the population that the limits hold.")] = 0.90,
    confidence: Annotated[float, option("SHARE", "The confidence of limits and intervals.")] = 0.95,
    known_cov: Annotated[float | None, option("V", "A known coefficient of variation, for EN 1990's values.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FIT.json", help="Save the fit, for use in studies.")
    ] = None,
    json: Json = False,
    *,
    reader: ReadOptions,
) -> None:
    """Fit a distribution, and say how sure it is.

    A table with the columns n, mean and sd is read as summaries. For probability plots, use `boltrig report`.
    """
    from ..fitting.fitting import fit

    result = fit(
        sources,
        quantity=quantity,
        column=column,
        unit=unit,
        bolt=bolt,
        diameter=diameter,
        faying_surfaces=faying_surfaces,
        bolt_count=bolt_count,
        where=where,
        by=by,
        specimen=specimen,
        censored=censored,
        count=count,
        family=family,
        coverage=coverage,
        confidence=confidence,
        known_cov=known_cov,
        reader=reader,
    )
    if output is not None:
        from ..fitting.saved import save_fit

        save_fit(result, output)
    finish(result, json)
    if output is not None and not json:
        from ..fitting.report import saved_notice
        from ..view.terminal import say

        say(saved_notice(output))
