"""A factor in a heading, as in "Cycles (×1000)", "Force (×10³ N)" or "K (×10⁻³)"."""

import re
import unicodedata
from dataclasses import replace

import numpy as np

from ...phrases import phrase, template
from ..column import Column
from ..names import fold, has_factor, is_unit, unique_name
from ..options import ReadOptions
from ..table import Table
from .quantities import assignments, named_quantity

_WORDS = {
    "thousands": 1e3, "1000s": 1e3, "tausend": 1e3, "tsd": 1e3, "千": 1e3, "万": 1e4,
    "millions": 1e6, "millionen": 1e6, "mio": 1e6, "百万": 1e6,
}  # fmt: skip
_NUMBER = (
    r"(?:(?:10\^|1e)(?P<power>-?\d)|(?P<plain>10{0,2}(?:[, ]000)+|10+|0\.0*1)(?![\d.^])"
    rf"|(?P<word>{'|'.join(_WORDS)}))"
)
_ALONE = rf"(?i)(?P<name>.+?) *[(\[]? *(?:\bin )?[x×*]? *{_NUMBER}\.? *(?:cycles|回)?[)\]]?"
# With no sign, "(100 kN)" may be a sensor's range, and "(0.1 kN)" its resolution.
_BEFORE_UNIT = rf"(?P<name>.+?) *[(\[] *(?:[xX×*]|(?=10\^)) *{_NUMBER} *(?P<unit>[^\d()\[\]].*?)[)\]]"
# "kN ×10" may go either way. No sheet has its forces in thousandths of a newton or a pound.
_AFTER_UNIT = rf"(?P<name>.+?) *[(\[](?P<unit>N|lbs?|lbf|kgf|psi)[)\]]? *[xX×*] *{_NUMBER}[)\]]?"
_RAISED = str.maketrans("⁻²³⁴⁵⁶⁷⁸⁹", "-23456789")
_COEFFICIENTS = ("torque_coefficient", "slip_coefficient", "friction", "thread_friction", "bearing_friction")


def with_factors(table: Table, options: ReadOptions) -> Table:
    """The table with such values in full. A factor that may multiply or divide is asked about when it is used."""
    with_own_unit = [entry for entry in assignments(options.map) if entry.unit]
    for index, column in enumerate(table.columns):
        if column.kind != "number" or column.unit or not has_factor(column.name):
            continue
        found = _understood(column)
        if found is None or any(entry.names(column.name, column.heading) for entry in with_own_unit):
            continue
        bare, factor = found
        name = unique_name(bare.name, None, {each.name for each in table.columns})
        columns = list(table.columns)
        columns[index] = replace(bare, name=name, raw=column.raw * factor)
        table = replace(table, columns=tuple(columns), doubts=table.doubts_renamed({column.name: name}))
        wording = template('{source}, column "{column}": the values are multiplied by {factor:.12g}.')
        table = table.warned(phrase(wording, source=table.name, column=column.name, factor=factor))
    return table


def _understood(column: Column) -> tuple[Column, float] | None:
    """The column without the factor in its name, and what its values must be multiplied by."""
    heading = re.sub("(?<=10)⁻?[²³⁴-⁹]", lambda power: "^" + power[0].translate(_RAISED), column.name)
    heading = unicodedata.normalize("NFKC", heading)
    found = re.fullmatch(_BEFORE_UNIT, heading)
    if found and is_unit(found["unit"]) and named_quantity(found["name"]) != "cycles":
        return replace(column, name=found["name"], unit=found["unit"]), _factor(found)
    if (found := re.fullmatch(_AFTER_UNIT, heading)) and _factor(found) == 1000:
        return replace(column, name=found["name"], unit=found["unit"]), 1000
    if (found := re.fullmatch(_ALONE, heading)) is None:
        return None
    quantity, factor = named_quantity(found["name"]), _factor(found)
    if factor >= 100 and (quantity == "cycles" or fold(found["name"]) in ("n", "nf", "n f", "life")):
        return replace(column, name=found["name"], quantity="cycles"), factor
    if quantity == "strain" and factor == 1e6:
        return replace(column, name=found["name"], unit="µε"), 1
    # "K ×1000" and "K (×10⁻³)" both head values such as 130, and only one way gives a coefficient.
    factor = min(factor, 1 / factor)
    usual = np.median(column.raw[column.valid]) if column.valid.any() else 0
    if quantity in _COEFFICIENTS and usual > 1 and 0.02 < usual * factor < 1:
        return replace(column, name=found["name"], quantity=quantity), factor
    return None


def _factor(found: re.Match[str]) -> float:
    if found["word"]:
        return _WORDS[found["word"].lower()]
    return 10.0 ** int(found["power"]) if found["power"] else float(re.sub("[, ]", "", found["plain"]))
