"""What the heading of fatigue tests' stresses says that they are. Taken for amplitudes, most raise the curve."""

import re

from ...daq.doubts import Doubt
from ...daq.errors import InputError
from ...daq.tables.column import Column
from ...daq.tables.names import fold
from ...daq.tables.table import Table
from ..view.wording import fill

# These are matched against the words of a heading in lower case, in which "S_max" is "s max" and "Δσ" is "δσ".
_DOUBLE = re.compile(r"\b(double|peak to peak|pk pk|p p|[σs]?pp)\b|doppelamplitude|[全複両]振幅")
_RANGE = re.compile(r"\b(ranges?|delta|[σsf] ?r)\b|schwingbreite|範囲|(応力|荷重|変動)幅")
_PEAK = re.compile(r"\b([σsfp]?max|maxim\w*|peaks?|upper|[σsf] ?o)\b|ober(spannung|last|kraft)|最大|上限")
_LEVEL = re.compile(r"\b(mean|average|[σsfp]?min|minim\w*|lower|[σsf] ?m)\b|(mittel|unter)spannung|平均|最小|下限")
_AMPLITUDE = re.compile("amplitude|振幅")


def is_double_amplitude(column: Column) -> bool:
    """Whether it holds twice the amplitudes, under a name that leaves no doubt of it."""
    is_symbol = re.search(r"(?<![\w.])2 ?[σS]_?a\b", column.name)
    return bool(is_symbol or _DOUBLE.search(fold(column.name)))


def _is_range(column: Column) -> bool:
    is_symbol = re.search(r"[Δ∆](?!\w* ?/ ?2)", column.name)  # Δσ/2 is an amplitude
    return bool(is_symbol or _RANGE.search(fold(column.name)))


def heading_notes(table: Table, column: Column, *, ranges: bool, known_unit: bool) -> list[str | Doubt]:
    """What is assumed of the column. Raises InputError for one of ranges, unless `ranges` says to halve them."""
    notes: list[str | Doubt] = []
    words, cure = fold(column.name), fill("Give the amplitudes, or correct the heading.")
    if is_double_amplitude(column):
        notes.append(
            fill('Column "{name}" holds double amplitudes, which are ranges. They are halved.', name=column.name)
        )
    elif not ranges and _is_range(column):
        raise InputError(
            f'{table.name}, column "{column.name}" seems to hold ranges, and a curve is fitted to amplitudes. '
            "Halve them with `ranges` (--ranges), or correct the heading."
        )
    elif _PEAK.search(words):
        sentence = fill(
            'Column "{name}" is taken as an amplitude. If it holds peaks, the curve is too high.', name=column.name
        )
        notes.append(Doubt("peaks_as_amplitudes", sentence, cure))
    elif _LEVEL.search(words) and not _AMPLITUDE.search(words):
        sentence = fill(
            'Column "{name}" is taken as an amplitude, but seems to hold means or minima.', name=column.name
        )
        notes.append(Doubt("means_as_amplitudes", sentence, cure))
    if not known_unit:
        notes.append(
            fill(
                'Column "{name}" has no unit, so the curve is in its own numbers and cannot be used for damage. '
                "Give the unit with `unit` (--unit).",
                name=column.name,
            )
        )
    return notes
