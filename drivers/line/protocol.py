"""A line's format as a rig file writes it, such as `{},{value},{unit},{...}`, for reading and for writing."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..events import Floats

_FIELD = re.compile(r"\{([^{}]*)\}")
UNIT, ANY_FIELD, ANY_TEXT = "unit", "", "..."
#: What a wrench's line may hold beside its numbers: its counter, its ID of the work, and its judgement.
RESULT_TEXTS = ("id", "label", "ok")


@dataclass(frozen=True, eq=False)
class Parsed:
    """The lines that fitted: their places among all that were given, each channel's numbers, and any units."""

    places: Sequence[int]
    values: dict[str, Floats]
    units: Sequence[bytes]
    texts: dict[str, Sequence[bytes]]


class LineFormat:
    """The whole line must fit. Taking its first number would read 711 from "HX711 not found".

    `{name}` is a channel's number, `{unit}` its unit, `{}` one field to skip and `{...}` any text. A space stands for
    any run of spaces and tabs, and a number may be padded with them. The fields that `texts` names are kept as text.
    """

    def __init__(self, template: str, decimal: str = ".", texts: Sequence[str] = ()) -> None:
        parts = _FIELD.split(template.strip())
        self._literals, self._fields = parts[::2], parts[1::2]
        self._decimal = decimal
        self._captured = [field for field in self._fields if field not in (ANY_FIELD, ANY_TEXT)]
        self.texts = [field for field in self._captured if field in texts]
        #: The names of the numbers, in order.
        self.channels = [field for field in self._captured if field != UNIT and field not in texts]
        self.has_start_mark = bool(self._literals[0])
        self.has_unit = UNIT in self._fields
        self._check(template)
        pattern = _literal(self._literals[0])
        for field, following in zip(self._fields, self._literals[1:], strict=True):
            pattern += self._pattern(field, following) + _literal(following)
        self._line = re.compile(rb"^[ \t]*+" + pattern + rb"[ \t]*+$", re.MULTILINE)

    def parse(self, lines: list[bytes]) -> Parsed:
        """Reads all the lines in one pass, and goes through them singly only if some do not fit."""
        rows = self._line.findall(b"\n".join(lines))
        places: Sequence[int] = range(len(lines))
        if len(rows) != len(lines):
            places = [place for place, line in enumerate(lines) if self._line.match(line)]
        columns: list[Sequence[bytes]] = [rows] * len(self._captured)  # As they are for one field, or for no row.
        if rows and len(self._captured) > 1:
            columns = list(zip(*rows, strict=True))
        fields = dict(zip(self._captured, columns, strict=True))
        values = {name: self._numbers(fields[name]) for name in self.channels}
        return Parsed(places, values, fields.get(UNIT, ()), {name: fields[name] for name in self.texts})

    def write(self, numbers: Mapping[str, str], unit: str) -> bytes:
        """A line of this format, without its end."""
        texts = {name: number.replace(".", self._decimal) for name, number in numbers.items()}
        texts |= {UNIT: unit, ANY_TEXT: ""}
        fields = (texts.get(field, "0") + text for field, text in zip(self._fields, self._literals[1:], strict=True))
        return (self._literals[0] + "".join(fields)).encode()

    def _numbers(self, texts: Sequence[bytes]) -> Floats:
        try:
            return np.fromiter(map(float, texts), float, len(texts))
        except ValueError:  # A decimal comma, a sign that stands apart, or an Arduino's "ovf".
            plain = (text.replace(b",", b".").replace(b" ", b"").replace(b"ovf", b"nan") for text in texts)
            return np.fromiter(map(float, plain), float, len(texts))

    def _pattern(self, field: str, following: str) -> bytes:
        if field == ANY_TEXT:
            return rb".*?" if following else rb".*"
        if field == ANY_FIELD or field in self.texts:
            stop = re.escape(following[:1].encode()[:1].replace(b" ", b" \t"))
            text = rb"[^\x00-\x08\x0a-\x1f" + stop + rb"]*"
            return rb"[ \t]*" + (text if field == ANY_FIELD else b"(" + text + b")")
        if field == UNIT:
            return rb"[ \t]*+([A-Za-z\x80-\xff][A-Za-z\x80-\xff./]*)" + _padding(following)
        point = re.escape(self._decimal.encode())
        number = rb"[-+]? *+(?:\d++(?:%s\d*+)?+(?:[eE][-+]?\d++)?+|%s\d++|inf|nan|ovf)" % (point, point)
        return rb"[ \t]*+(" + number + rb")" + _padding(following)

    def _check(self, template: str) -> None:
        if not self.channels or len(set(self._captured)) < len(self._captured):
            raise ValueError(f'"{template}" must name each number once, as in "Reading: {{value}}"')
        if any(not re.fullmatch(r"[\w-]+", name) for name in self.channels) or re.search(
            r"[{}\r\n]", "".join(self._literals)
        ):
            raise ValueError(
                f'"{template}" has a stray brace or line end. Its fields are {{name}}, {{unit}}, {{}} and {{...}}'
            )
        for before, between, after in zip(self._fields, self._literals[1:], self._fields[1:], strict=False):
            if not between and UNIT not in (before, after) and after != ANY_TEXT:
                raise ValueError(
                    f'"{template}" has two fields with nothing between them, so a number could be cut in two'
                )


def _literal(text: str) -> bytes:
    return rb"[ \t]+".join(re.escape(word.encode()) for word in re.split(r"[ \t]+", text))


def _padding(following: str) -> bytes:
    return b"" if following[:1] in (" ", "\t") else rb"[ \t]*+"
