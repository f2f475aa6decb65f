"""Columns of a crew's sheet that only a survey gives a meaning to."""

import re

from ...daq.errors import InputError
from ...daq.tables.column import Column
from ...daq.tables.names import fold
from ...daq.tables.table import Table

_YES_OR_NO = dict.fromkeys(("yes", "y", "true", "1", "ja", "有", "あり", "有り"), True)
_YES_OR_NO |= dict.fromkeys(("no", "n", "false", "0", "nein", "none", "無", "なし", "無し"), False)


def column_headed(table: Table, headings: str) -> Column | None:
    """The column with one of these headings, which commas set apart, whatever its unit."""
    wanted = {fold(each) for each in headings.split(",")}
    found = [each for each in table.columns if fold(re.sub(r"_(ns|mm|degC|deg|Nm)$", "", each.name)) in wanted]
    if len(found) > 1:
        raise InputError(f'{table.name}: "{found[0].name}" and "{found[1].name}" mean the same. Keep one of them.')
    return found[0] if found else None


def yes_or_no(table: Table, column: Column | None, yes: str = "", no: str = "") -> list[bool | None]:
    """A column's answers, with None for an empty cell. `yes` and `no` are further words for them."""
    if column is None:
        return [None] * len(table)
    words = _YES_OR_NO | {fold(word): answer for answer, own in ((True, yes), (False, no)) for word in own.split(",")}
    answers: list[bool | None] = []
    for row, text in enumerate(column.labels()):
        if text.strip() and (not fold(text) or fold(text) not in words):
            raise InputError(f'{table.place(row)}, column "{column.name}": "{text}" is no answer. Write yes or no.')
        answers.append(words[fold(text)] if text.strip() else None)
    return answers
