"""Reads CSV and other text. Long, regular stretches go to pandas' parser; whatever it refuses is read row by row."""

import io
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from ..errors import InputError
from ..text import open_text
from .blocks import Block, says_summary
from .cells import DATE, NUMBER, clean
from .choice import main_block, no_table
from .collect import Batch, Collector
from .dialect import MAX_LINE_CHARS, Context, find_delimiter, split_lines
from .layout import assemble
from .options import DELIMITERS, ReadOptions
from .splitter import Splitter
from .table import Origin, Table

FIRST_CHARS, PIECE_CHARS = 1 << 15, 1 << 21
BULK_BYTES = 1 << 19
"""Below this size, loading pandas takes longer than it saves."""
_SETTLED_ROWS = 100
_MOST_BLOCKS = 20_000

RowFilter = Callable[[int, list[str]], bool]


def read_delimited(path: Path, options: ReadOptions, keeps: RowFilter | None = None) -> Table:
    """The main table of a text file. `keeps` lets a format with a grammar of its own hold back some rows."""
    size = path.stat().st_size
    with open_text(path, options.encoding) as stream:
        sample = _whole_lines(stream, 4 * FIRST_CHARS, path).split("\n")
        delimiter = _delimiter(sample, path, options)
        splitter = Splitter(Context(path.name, options, delimiter, options.decimal))
        stream.seek(0)
        number, text = 1, "\n"
        for text in _pieces(stream, path):
            taken = size > BULK_BYTES and text.endswith("\n") and _take_in_bulk(splitter, text, number)
            number += taken or _take_by_row(splitter, text, number, keeps)
            if options.progress:
                options.progress(min(stream.buffer.tell() / size, 1.0))
        encoding = stream.encoding
    if (block := main_block(splitter)) is None:
        raise no_table(splitter)
    cut = [] if text.endswith("\n") else _drop_cut_row(block, number - 1, path)
    named = next((name for name, sign in DELIMITERS.items() if sign == delimiter), delimiter or "none")
    origin = Origin(path, "text", facts={"Encoding": encoding, "Delimiter": named})
    return assemble(splitter, block, origin).warned(*cut)


def _delimiter(sample: list[str], path: Path, options: ReadOptions) -> str | None:
    if options.delimiter:
        return options.delimiter
    if options.decimal == "," and not any(sign in line for line in sample[1:] for sign in '\t;| "'):
        return None
    if (options.header_row or 0) < len(sample):
        sample = sample[max((options.header_row or 0) - 1, 0) :]
    return find_delimiter(sample, path.name)


def _whole_lines(stream: TextIO, chars: int, path: Path) -> str:
    text = stream.read(chars)
    rest = stream.readline(MAX_LINE_CHARS) if text and not text.endswith("\n") else ""
    if len(rest) >= MAX_LINE_CHARS:
        raise InputError(f"{path.name} has a line of over a million characters, so it is no table. Save it as CSV.")
    return text + rest


def _pieces(stream: TextIO, path: Path) -> Iterator[str]:
    """Whole lines, never cut inside quotes. The file's last lines come alone, since a footer is found there."""
    text = _whole_lines(stream, FIRST_CHARS, path)
    while text:
        for _ in range(50 if '"' in text and text.count('"') % 2 else 0):
            text += (line := stream.readline(MAX_LINE_CHARS))
            if line.count('"') % 2:
                break
        following = _whole_lines(stream, PIECE_CHARS, path)
        cut = text.rfind("\n", 0, max(len(text) - 2000, 0)) + 1
        if not following and cut > FIRST_CHARS and not text.count('"', cut) % 2:
            yield text[:cut]
            text = text[cut:]
        yield text
        text = following


def _take_by_row(splitter: Splitter, text: str, number: int, keeps: RowFilter | None) -> int:
    lines, context = text.removesuffix("\n").split("\n"), splitter.context
    for index, cells in split_lines(lines, context.delimiter):
        if keeps is None or keeps(number + index, cells):
            splitter.feed(number + index, cells, lines[index] if context.delimiter == " " else "")
    if len(splitter.blocks) > _MOST_BLOCKS or (
        not splitter.blocks and number > 100_000 + (context.options.header_row or 0)
    ):
        raise no_table(splitter)
    return len(lines)


def _take_in_bulk(splitter: Splitter, text: str, number: int) -> int:
    """Adds the lines to the table in hand if all are plain rows of it, and returns their count; otherwise 0."""
    block = splitter.current
    if block is None or splitter.words or len(block.body) < _SETTLED_ROWS:
        return 0
    block.body.flush()
    collectors, count = block.body.collectors, text.count("\n")
    frame = _parse(text, collectors, splitter.context)
    if frame is None or len(frame) != count or frame.shape[1] < len(collectors):
        return 0
    cells = [frame[index].to_numpy() for index in range(frame.shape[1])]
    if any(frame[index].notna().any() for index in range(len(collectors), frame.shape[1])):
        return 0
    batches = []
    for collector, values in zip(collectors, cells, strict=False):
        if (batch := _batch(collector, values)) is None:
            return 0
        batches.append(batch)
    flags = [batch.flags for batch, each in zip(batches, collectors, strict=True) if each.kind in (NUMBER, DATE)]
    # A row with no value is a gap or a remark; where spaces set cells apart, a short row has shifted.
    suspect = np.logical_or.reduce(flags) if splitter.context.delimiter == " " else np.logical_and.reduce(flags)
    if np.any(suspect):
        return 0
    block.body.add(batches, np.arange(number, number + count, dtype=np.int32))
    return count


def _parse(text: str, collectors: list[Collector], context: Context) -> Any:
    import pandas as pd

    decimal = next((each.decimal for each in collectors if each.decimal), ".")
    bare = [each.kind == NUMBER and each.plain and each.decimal in (None, decimal) for each in collectors]
    try:
        return pd.read_csv(
            io.BytesIO(text.encode()),
            sep={" ": r"\s+", None: "\x1f"}.get(context.delimiter, context.delimiter),
            decimal=decimal,
            header=None,
            dtype={index: np.float64 if is_bare else object for index, is_bare in enumerate(bare)},
            keep_default_na=False,
            na_values=[""],
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        )
    except ValueError:
        return None


def _batch(collector: Collector, values: Any) -> Batch | None:
    """The column's cells converted; None if one of them needs a closer look."""
    import pandas as pd

    if values.dtype.kind == "f":
        return Batch(values, np.isnan(values).view(np.uint8))
    if collector.kind == DATE:
        batch = collector.convert(np.where(pd.isna(values), "", values).tolist())
        return None if batch.unreadable else batch
    codes, distinct = pd.factorize(values)
    texts = [*map(clean, distinct), ""]
    if collector.kind is None and any(texts):
        return None
    if collector.kind != NUMBER and any(says_summary(text) for text in texts if not text[-1:].isdigit()):
        return None
    if collector.kind == NUMBER and collector.decimal is None and any("," in text for text in texts):
        return None
    batch = collector.convert(texts)
    spread = np.asarray(batch.values, dtype=np.float64 if collector.kind == NUMBER else object)[codes]
    return None if batch.unreadable else Batch(spread, batch.flags[codes])


def _drop_cut_row(block: Block, last_number: int, path: Path) -> list[str]:
    """A logger that loses power leaves a last row with no line end, whose last number may lack digits."""
    rows = block.body.waiting[-10:]
    if len(rows) < 10 or rows[-1].number != last_number or rows[-1].width >= min(row.width for row in rows[:-1]):
        return []
    return [
        f"{path.name}, row {last_number}: the file ends in mid-row, so {block.body.waiting.pop().quoted()} is left out."
    ]
