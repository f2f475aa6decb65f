"""A factor in a heading, as in "Cycles (×1000)"."""

import re
import unicodedata
from dataclasses import replace

from ..names import fold, has_factor, unique_name
from ..options import ReadOptions
from ..table import Table
from .quantities import assignments, named_quantity

_WORDS = {
    "thousands": 1e3, "1000s": 1e3, "tausend": 1e3, "tsd": 1e3, "千": 1e3, "万": 1e4,
    "millions": 1e6, "millionen": 1e6, "mio": 1e6, "百万": 1e6,
}  # fmt: skip
_FACTOR = re.compile(
    r"(?P<name>.+?) *[(\[]? *(?:in )?[x×*]? *"
    rf"(?:(?P<plain>10{{2,}}|10{{0,2}}(?:[, ]000)+)|(?:10\^|1e)(?P<power>\d)|(?P<word>{'|'.join(_WORDS)}))"
    r"\.? *(?:cycles|回)?[)\]]?",
    re.IGNORECASE,
)
_RAISED = str.maketrans({raised: f"^{power}" for power, raised in enumerate("²³⁴⁵⁶⁷⁸⁹", 2)})


def with_factors(table: Table, options: ReadOptions) -> Table:
    """The table with such counts in full.

    Only a count of cycles is sure to be meant that way. "K ×1000" holds a thousand times K, and a force's factor
    may go either way, so those are asked about when they are used.
    """
    with_own_unit = [entry for entry in assignments(options.map) if entry.unit]
    for index, column in enumerate(table.columns):
        if column.kind != "number" or column.unit or not has_factor(column.name):
            continue
        found = _FACTOR.fullmatch(unicodedata.normalize("NFKC", column.name.translate(_RAISED)))
        if found is None or any(entry.names(column.name, column.heading) for entry in with_own_unit):
            continue
        if named_quantity(found["name"]) != "cycles" and fold(found["name"]) not in ("n", "nf", "n f", "life"):
            continue
        name = unique_name(found["name"], None, {each.name for each in table.columns})
        scaled = replace(column, name=name, raw=column.raw * _factor(found), quantity="cycles")
        columns = (*table.columns[:index], scaled, *table.columns[index + 1 :])
        table = replace(table, columns=columns, doubts=table.doubts_renamed({column.name: name}))
        table = table.warned(
            f'{table.name}, column "{column.name}": the values are multiplied by {_factor(found):.0f}.'
        )
    return table


def _factor(found: re.Match[str]) -> float:
    if found["word"]:
        return _WORDS[found["word"].lower()]
    return float(10 ** int(found["power"])) if found["power"] else float(re.sub("[, ]", "", found["plain"]))
