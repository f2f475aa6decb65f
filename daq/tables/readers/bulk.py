"""The fast way through a long text file: pandas' parser takes each stretch of lines that holds only plain rows."""

import io
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..cells.collect import Batch, Collector, stamp_batch
from ..cells.spelling import DATE, NUMBER, TEXT, clean
from ..layout.splitter import Splitter
from ..layout.summaries import says_summary

_DIGITS_AS_ZERO = bytes.maketrans(b"123456789", b"0" * 9)
_SHORT_DTYPE, _STAMP_DTYPE, _LONG_STAMP_DTYPE = "S8", "S28", "S64"


@dataclass(frozen=True)
class Plan:
    """How to parse lines of the table in hand. It holds no state, so that threads can work ahead with it."""

    codec: str
    delimiter: str | None
    decimal: str
    dtypes: tuple[str, ...]

    def parse(self, piece: bytes) -> "list[Batch | Labels] | None":
        """The columns, with a cell for each line; None if the lines do not fit."""
        import pandas as pd

        lines = piece if self.codec == "utf-8" or piece.isascii() else piece.decode(self.codec).encode()
        delimiter = self.delimiter or "\x1f"
        is_short = delimiter != " " and lines.count(delimiter.encode(), 0, lines.index(b"\n")) + 1 < len(self.dtypes)
        has_quotes = b'"' in lines
        try:
            frame = pd.read_csv(
                io.BytesIO(lines),
                sep=r"\s+" if delimiter == " " else delimiter,
                decimal=self.decimal,
                header=None,
                names=range(len(self.dtypes)) if is_short else None,
                dtype=dict(enumerate(map(np.dtype, self.dtypes))),
                keep_default_na=False,
                na_values=[""],
                skip_blank_lines=False,
                skipinitialspace=f"{delimiter} ".encode() in lines[:4096] or has_quotes,
                low_memory=False,
            )
        except ValueError:
            return None
        width = len(self.dtypes)
        # Only a quoted line break can make fewer rows than lines.
        if frame.shape[1] < width or (
            has_quotes and len(frame) != np.count_nonzero(np.frombuffer(lines, np.uint8) == ord("\n"))
        ):
            return None
        columns = [column.to_numpy() for _, column in frame.items()]
        if any(pd.notna(column).any() for column in columns[width:]):
            return None
        return list(map(_prepared, columns, self.dtypes))


@dataclass(frozen=True)
class Labels:
    """A column as its different texts, and each cell's index among them. `are_cut` if one was too long to hold."""

    codes: NDArray[np.int32]
    texts: list[str]
    words: list[str]
    """Those of the texts that may be a remark such as "Average": all but the ones that end in a digit."""
    are_cut: bool = False

    @classmethod
    def of(cls, codes: NDArray[Any], texts: list[str]) -> "Labels":
        """Labels from cleaned texts."""
        return cls(codes.astype(np.int32, copy=False), texts, [text for text in texts if text[-1:] not in "0123456789"])


def _prepared(cells: Any, dtype: str) -> Batch | Labels:
    import pandas as pd

    if dtype == "float64":
        return Batch(cells, np.isnan(cells).view(np.uint8))
    if dtype == "object":
        codes, found = pd.factorize(cells)
        return Labels.of(codes, [*map(clean, found.tolist()), ""])
    cells = np.ascontiguousarray(cells, dtype=dtype)
    if cells.view(np.uint8)[cells.itemsize - 1 :: cells.itemsize].any():
        return Labels(np.zeros(0, np.int32), [], [], are_cut=True)
    if dtype != _SHORT_DTYPE:
        return stamp_batch(cells)
    # Eight bytes compare as one integer, which saves making a string of every cell.
    codes, found = _factorized(cells.view(np.uint64))
    joined = b"\n".join(found.view(dtype).tolist())
    texts = joined.decode().split("\n")
    if not re.fullmatch(rb"[-\w\n./]*", joined):
        return Labels.of(codes, list(map(clean, texts)))
    # Where every label ends in a digit, as J1 to J50000 do, one pass over the bytes shows that none is a word.
    if joined.translate(_DIGITS_AS_ZERO).count(b"0\n") == len(texts) - 1 and joined[-1:].isdigit():
        return Labels(codes, texts, [])
    return Labels.of(codes, texts)


def _factorized(keys: NDArray[np.uint64]) -> tuple[NDArray[np.int32], NDArray[np.uint64]]:
    """Each key's index into a shorter list. Labels that come in runs, as a joint's does, need no hashing."""
    import pandas as pd

    changes = np.append(True, keys[1:] != keys[:-1])
    if 4 * np.count_nonzero(changes) > len(keys):
        codes, found = pd.factorize(keys, size_hint=256)
        return codes.astype(np.int32), found
    starts = np.flatnonzero(changes)
    return np.repeat(np.arange(len(starts), dtype=np.int32), np.diff(starts, append=len(keys))), keys[starts]


def plan_for(splitter: Splitter, codec: str) -> Plan | None:
    """None until the table in hand is settled."""
    body = splitter.settled_body()
    if body is None:
        return None
    collectors = body.collectors
    decimal = next((each.decimal for each in collectors if each.decimal), ".")

    def dtype(collector: Collector) -> str:
        if collector.kind == NUMBER:
            return "float64" if collector.plain and collector.decimal in (None, decimal) else "object"
        if collector.kind == DATE:
            return _STAMP_DTYPE if collector.plain else _LONG_STAMP_DTYPE
        return _SHORT_DTYPE if collector.plain else "object"

    return Plan(codec, splitter.context.delimiter, decimal, tuple(map(dtype, collectors)))


def take_in_bulk(
    splitter: Splitter, lines: bytes, parsed: list[Batch | Labels] | None, number: int, file_bytes: int
) -> int:
    """Adds the parsed lines to the table in hand if all are plain rows of it, and returns their count; else 0."""
    assert splitter.current is not None
    if parsed is None:
        return 0
    body, delimiter = splitter.current.body, splitter.context.delimiter
    batches, gaps = [], []
    for collector, cells in zip(body.collectors, parsed, strict=True):
        batch = cells if isinstance(cells, Batch) else _batch(collector, cells)
        if batch is None or batch.unreadable:
            return 0
        batches.append(batch)
        if collector.kind in (NUMBER, DATE):
            gaps.append(batch.flags)
    # A row with no value is a gap or a remark, and a row that is short of delimiters may have shifted.
    count, gappy = len(batches[0].flags), [each for each in gaps if each.any()]
    if len(gappy) == len(gaps) and np.logical_and.reduce(gaps).any():
        return 0
    if gappy and delimiter and (delimiter == " " or lines.count(delimiter.encode()) < count * (len(batches) - 1)):
        return 0
    body.add(batches, np.arange(number, number + count, dtype=np.int32), int(1.2 * count * file_bytes / len(lines)))
    return count


def _batch(collector: Collector, labels: Labels) -> Batch | None:
    """A column's cells converted; None if one of them needs a closer look."""
    texts = labels.texts
    if labels.are_cut:
        collector.plain = False
        return None
    if collector.kind is None and any(texts):
        return None
    if collector.kind == NUMBER and collector.decimal is None and any("," in text for text in texts):
        return None
    if collector.kind == TEXT and any(map(says_summary, labels.words)):
        return None
    batch = collector.convert(texts)
    if batch.unreadable:
        return None
    flags = batch.flags[labels.codes] if batch.flags.any() else np.zeros(len(labels.codes), np.uint8)
    if collector.kind == NUMBER:
        return Batch(batch.values[labels.codes], flags)
    return Batch(texts, flags, codes=labels.codes)
