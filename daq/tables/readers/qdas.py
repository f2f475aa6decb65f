"""Reads Q-DAS's ASCII transfer format (.dfq), in which tightening controllers and gauges hand over results."""

import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from ...doubts import Doubt
from ...errors import InputError
from ...phrases import phrase, template
from ..column import Heading
from ..options import ReadOptions
from ..table import Origin, Table
from .memory import table_of_cells

_KEY_LINE = re.compile(r"(K\d{4})(?:/(\d+))?(?:/(\d+))?(?:/\d+)* ?(.*)")
"""A key, the number of its part or characteristic, the number of the value, and the content."""
_BETWEEN_CHARACTERISTICS, _BETWEEN_FIELDS = "\x0f", "\x14"
_VALUE, _ATTRIBUTE, _DATE, _BATCH = "K0001", "K0002", "K0004", "K0006"
_FIELDS = (_VALUE, _ATTRIBUTE, _DATE, "K0005", _BATCH)
"""The order of a value's fields where they have no keys."""
_PLACEHOLDERS = ("255", "256")
_FACTS = {"K1001": "Part number", "K1002": "Part"}

Fields = dict[str, str]


def read_qdas(path: Path, options: ReadOptions) -> Table:
    """A column for each characteristic, and a row for each set of values, with its date and batch."""
    described, measured = _parse(_text(path, options))
    if not measured:
        raise InputError(f"{path.name} is a Q-DAS file with no values. Export it as one .dfq file, with its values.")
    rows = max(map(len, measured.values()))
    padded = {number: values + [{}] * (rows - len(values)) for number, values in sorted(measured.items())}
    headings, columns = [], []
    for key, name in ((_DATE, "Date"), (_BATCH, "Batch")):
        cells = [next(filter(None, (each[row].get(key) for each in padded.values())), "") for row in range(rows)]
        if any(cells):
            headings.append(Heading(name, None, name))
            columns.append([re.sub(r"/(?=\d+:)", " ", cell).lstrip("#") for cell in cells])
    for number, values in padded.items():
        about = described[0] | described[number]
        name = about.get("K2002") or about.get("K2001") or f"Characteristic {number}"
        headings.append(Heading(name, about.get("K2142") or None, name))
        columns.append([_value(fields) for fields in values])
    facts = {name: described[1][key] for key, name in _FACTS.items() if key in described[1]}
    # The format's numbers have no separator of thousands, so either sign is the decimal one.
    table = table_of_cells(headings, columns, Origin(path, "qdas", facts=facts), replace(options, decimal="."))
    if void := sum(_is_void(fields) for values in measured.values() for fields in values):
        wording = template("{source}: values with an attribute other than 0 are flagged, {void} in all.")
        table = table.warned(phrase(wording, source=path.name, void=void))
    # Only their order puts two values on one row, and that says nothing where some are lacking or parts differ.
    parts = {about["K1001"] for about in described.values() if "K1001" in about}
    if len(measured) > 1 and (len(parts) > 1 or len(set(map(len, measured.values()))) > 1):
        sentence = phrase("{source}: the values on one row may not be of the same bolt.", source=path.name)
        cure = phrase("Export one part, with a value or a filler for every characteristic.")
        table = table.doubted(Doubt("shifted_cells", sentence, cure))
    return table


def _text(path: Path, options: ReadOptions) -> str:
    """The format's separators are control characters, for which the usual reader would refuse the file."""
    content = path.read_bytes()
    try:
        return content.decode(options.encoding or "utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")
    except LookupError:
        raise InputError(f'The encoding "{options.encoding}" is not known. Use one such as cp1252 or cp932.') from None


def _parse(text: str) -> tuple[dict[int, Fields], dict[int, list[Fields]]]:
    """What describes each part or characteristic, and each characteristic's values, by their numbers."""
    described: dict[int, Fields] = defaultdict(dict)
    measured: dict[int, list[Fields]] = defaultdict(list)
    for line in filter(str.strip, re.split(r"[\r\n]+", text)):
        keyed = _KEY_LINE.fullmatch(line)
        if keyed is None:
            for number, fields in enumerate(line.split(_BETWEEN_CHARACTERISTICS), 1):
                if fields.strip():
                    # A go/no-go check gives its sample's size, the count of faults and a filler in place of a value.
                    is_counted = described.get(number, {}).get("K2004") == "1"
                    cells = fields.split(_BETWEEN_FIELDS)
                    cells = cells[1:2] + cells[3:] if is_counted else cells
                    measured[number].append(dict(zip(_FIELDS, cells, strict=False)))
                elif number in measured or number in described:
                    measured[number].append({})
            continue
        key, texts = keyed[1], keyed[4].split(_BETWEEN_CHARACTERISTICS)
        for number, value in enumerate(map(str.strip, texts), int(keyed[2] or 1)):
            if key == _VALUE:
                measured[number].append({key: value})
            elif key in _FIELDS:  # number 0 stands for all
                for values in (each for own, each in measured.items() if number in (0, own)):
                    for fields in values[int(keyed[3] or 0) - 1 :][:1]:  # with no number, the last value
                        fields[key] = value
            else:
                described[number][key] = value
    return described, measured


def _is_void(fields: Fields) -> bool:
    return fields.get(_ATTRIBUTE, "").strip() not in ("", "0", *_PLACEHOLDERS)


def _value(fields: Fields) -> str:
    if fields.get(_ATTRIBUTE, "").strip() in _PLACEHOLDERS:
        return ""
    return "invalid" if _is_void(fields) else fields.get(_VALUE, "").strip().replace(",", ".")
