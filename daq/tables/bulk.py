"""The fast way through a long text file: pandas' parser takes each stretch of lines that holds only plain rows."""

import io
from dataclasses import dataclass
from typing import Any

import numpy as np

from .blocks import says_summary
from .cells import DATE, NUMBER, clean
from .collect import Batch, Collector
from .splitter import Splitter

_SETTLED_ROWS = 40
_STAMP_DTYPE, _SHORT_DTYPE = "S40", "S8"


@dataclass(frozen=True)
class Plan:
    """How to parse lines of the table in hand. It holds no state, so that threads can work ahead with it."""

    codec: str
    delimiter: str | None
    decimal: str
    dtypes: tuple[str, ...]

    def parse(self, piece: bytes) -> Any:
        """A DataFrame with a row for each line; None if the lines do not fit."""
        import pandas as pd

        lines = piece if self.codec == "utf-8" or piece.isascii() else piece.decode(self.codec).encode()
        delimiter = self.delimiter or "\x1f"
        is_short = delimiter != " " and lines.count(delimiter.encode(), 0, lines.index(b"\n")) + 1 < len(self.dtypes)
        try:
            frame = pd.read_csv(
                io.BytesIO(lines),
                sep=r"\s+" if delimiter == " " else delimiter,
                decimal=self.decimal,
                header=None,
                names=range(len(self.dtypes)) if is_short else None,
                dtype=dict(enumerate(self.dtypes)),
                keep_default_na=False,
                na_values=[""],
                skip_blank_lines=False,
                skipinitialspace=f"{delimiter} ".encode() in lines[:4096] or b'"' in lines,
                low_memory=False,
            )
        except ValueError:
            return None
        return frame if len(frame) == np.count_nonzero(np.frombuffer(lines, np.uint8) == ord("\n")) else None


def plan_for(splitter: Splitter, codec: str) -> Plan | None:
    """None until the table in hand has shown enough rows for the kinds of its columns to be known."""
    if splitter.current is None or splitter.words or len(splitter.current.body) < _SETTLED_ROWS:
        return None
    splitter.current.body.flush()
    collectors = splitter.current.body.collectors
    decimal = next((each.decimal for each in collectors if each.decimal), ".")

    def dtype(collector: Collector) -> str:
        if collector.kind == NUMBER:
            return "float64" if collector.plain and collector.decimal in (None, decimal) else "object"
        return _STAMP_DTYPE if collector.kind == DATE else _SHORT_DTYPE if collector.plain else "object"

    return Plan(codec, splitter.context.delimiter, decimal, tuple(map(dtype, collectors)))


def take_in_bulk(splitter: Splitter, lines: bytes, frame: Any, number: int) -> int:
    """Adds the parsed lines to the table in hand if all are plain rows of it, and returns their count; else 0."""
    assert splitter.current is not None
    body, delimiter = splitter.current.body, splitter.context.delimiter
    if frame is None or frame.shape[1] < len(body.collectors):
        return 0
    if any(frame[index].notna().any() for index in range(len(body.collectors), frame.shape[1])):
        return 0
    batches, gaps = [], []
    for index, collector in enumerate(body.collectors):
        if (batch := _batch(collector, frame[index])) is None or batch.unreadable:
            return 0
        batches.append(batch)
        if collector.kind in (NUMBER, DATE):
            gaps.append(batch.flags)
    # A row with no value is a gap or a remark, and a row that is short of delimiters may have shifted.
    gappy = [each for each in gaps if each.any()]
    if len(gappy) == len(gaps) and np.logical_and.reduce(gaps).any():
        return 0
    if gappy and (delimiter == " " or _has_short_rows(lines, delimiter, frame)):
        return 0
    body.add(batches, np.arange(number, number + len(frame), dtype=np.int32))
    return len(frame)


def _has_short_rows(lines: bytes, delimiter: str | None, frame: Any) -> bool:
    return delimiter is not None and lines.count(delimiter.encode()) < len(frame) * (frame.shape[1] - 1)


def _batch(collector: Collector, cells: Any) -> Batch | None:
    """A column's cells converted; None if one of them needs a closer look."""
    if cells.dtype.kind == "f":
        values = cells.to_numpy()
        return Batch(values, np.isnan(values).view(np.uint8))
    if collector.kind == DATE:
        return collector.convert_stamps(np.asarray(cells.to_numpy(), dtype=_STAMP_DTYPE))
    codes, texts = _distinct(cells)
    if texts is None:
        collector.plain = False
        return None
    if collector.kind == NUMBER:
        is_open = collector.decimal is None and any("," in text for text in texts)
    else:
        is_open = (
            any(texts)
            if collector.kind is None
            else any(says_summary(text) for text in texts if not text[-1:].isdigit())
        )
    if is_open:
        return None
    batch = collector.convert(texts)
    values = np.asarray(batch.values, dtype=np.float64 if collector.kind == NUMBER else object)
    return Batch(values[codes], batch.flags[codes], batch.unreadable)


def _distinct(cells: Any) -> tuple[Any, list[str] | None]:
    """The different texts of a column, and each cell's index among them. None if a short label was not short."""
    import pandas as pd

    if cells.dtype.kind != "S":
        codes, found = cells.factorize()
        return codes, [*map(clean, found.tolist()), ""]
    # Eight bytes compare as one integer, which saves making a string of every cell.
    codes, found = pd.factorize(np.ascontiguousarray(cells.to_numpy()).view(np.uint64))
    labels = found.view(_SHORT_DTYPE).tolist()
    return codes, None if max(map(len, labels)) == 8 else [
        label.decode() if label.isalnum() else clean(label.decode()) for label in labels
    ]
