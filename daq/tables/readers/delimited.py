"""Reads CSV and other text, a piece at a time. What the fast parser will not take is read row by row."""

import codecs
import io
import math
import os
from collections import deque
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, AnyStr, BinaryIO, cast

from ...doubts import Doubt
from ...errors import InputError
from ...phrases import phrase, template
from ...text import open_text
from ..cells.dialect import MAX_LINE_CHARS, MAX_QUOTED_LINES, Context, find_delimiter, split_lines
from ..layout.assembly import assemble
from ..layout.blocks import Block
from ..layout.choice import main_block, no_table
from ..layout.sideways import turned
from ..layout.splitter import Splitter
from ..options import DELIMITERS, ReadOptions
from ..table import Origin, Table

if TYPE_CHECKING:
    from concurrent.futures import Future

    from .bulk import Plan

BULK_BYTES = 1 << 19
"""Below this size of file, loading pandas takes longer than it saves."""
PIECE_BYTES, LEAST_BYTES = 1 << 22, 1 << 12
_SAMPLE_CHARS, _OPENING_LINES = 1 << 16, 64
_THREADS = min((os.cpu_count() or 1) + 1, 6)
"""One more than there are cores, since each spends a while waiting for the interpreter's lock."""
_MOST_BLOCKS, _MOST_ROWS_OF_WORDS = 20_000, 100_000

RowFilter = Callable[[int, list[str]], bool]


def read_delimited(path: Path, options: ReadOptions, keeps: RowFilter | None = None) -> Table:
    """The main table of a text file. `keeps` lets a format with a grammar of its own hold back some rows."""
    size = path.stat().st_size
    with open_text(path, options.encoding) as stream:
        sample = stream.read(_SAMPLE_CHARS) + _within_limit(stream.readline(MAX_LINE_CHARS), path)
        delimiter = _delimiter(sample.split("\n"), path, options)
        splitter = Splitter(Context(path.name, options, delimiter, options.decimal))
        codec, pieces = _pieces(stream, path)
        feeder, piece = _Feeder(splitter, codec, size, keeps), b""
        for piece in feeder.fed(pieces):  # noqa: B007
            if options.progress:
                options.progress(min(cast(BinaryIO, stream.buffer).tell() / size, 1.0))
        encoding = stream.encoding
    splitter = turned(splitter)
    if (block := main_block(splitter)) is None:
        raise no_table(splitter)
    cut = [] if piece.endswith((b"\n", b"\r")) else _drop_cut_row(block, feeder.number - 1, path)
    named = next((name for name, sign in DELIMITERS.items() if sign == delimiter), delimiter or "none")
    origin = Origin(path, "text", facts={"Encoding": encoding, "Delimiter": named})
    return assemble(splitter, block, origin).doubted(*cut)


def _delimiter(sample: list[str], path: Path, options: ReadOptions) -> str | None:
    if options.delimiter:
        return options.delimiter
    if (options.header_row or 0) < len(sample):
        sample = sample[max((options.header_row or 0) - 1, 0) :]
    return find_delimiter(sample, path.name, options.decimal)


def _within_limit(line: AnyStr, path: Path) -> AnyStr:
    if len(line) >= MAX_LINE_CHARS:
        raise InputError(f"{path.name} has a line of over a million characters, so it is no table. Save it as CSV.")
    return line


def _pieces(stream: io.TextIOWrapper, path: Path) -> tuple[str, Iterator[bytes]]:
    """The file in whole lines, never cut inside quotes, and their codec. Most files need no decoding on the way."""
    codec = codecs.lookup(stream.encoding).name.removesuffix("-sig")
    is_direct = '\n"'.encode(codec) == b'\n"' and stream.newlines in ("\n", "\r\n")
    stream.seek(0)
    file = cast(BinaryIO, stream.buffer)
    # Every thread gets as many pieces, so that none is left to finish alone. With fewer than three each, too much
    # is left to collect once the last piece is parsed.
    file_bytes = path.stat().st_size
    count = _THREADS * max(math.ceil(file_bytes / (_THREADS * PIECE_BYTES)), 3)
    piece_bytes = max(math.ceil(file_bytes / count), 2 * LEAST_BYTES) if file_bytes > BULK_BYTES else PIECE_BYTES

    def line() -> bytes:
        text = file.readline(MAX_LINE_CHARS) if is_direct else stream.readline(MAX_LINE_CHARS).encode()
        return _within_limit(text, path)

    def lines(size: int) -> bytes:
        if not is_direct:
            return stream.read(size).encode() + line()
        # Looking ahead for the line end saves joining, and so copying, the piece.
        start = file.tell()
        file.seek(start + size)
        size += len(line())
        file.seek(start)
        return file.read(size)

    def pieces() -> Iterator[bytes]:
        piece = b"".join(line() for _ in range(_OPENING_LINES))
        while piece:
            is_open, extra = b'"' in piece and piece.count(b'"') % 2, list[bytes]()
            while is_open and len(extra) < MAX_QUOTED_LINES:
                extra.append(line())
                is_open = not extra[-1].count(b'"') % 2
            piece, following = b"".join((piece, *extra)), lines(piece_bytes)
            # The last lines come alone and are read one by one, since a footer is found there.
            if not following and 0 < (cut := _line_end(piece, max(len(piece) - LEAST_BYTES // 8, 0))) < len(piece):
                yield piece[:cut]
                piece = piece[cut:]
            yield piece
            piece = following

    return codec if is_direct else "utf-8", pieces()


class _Feeder:
    """Hands the pieces of a file to the splitter."""

    def __init__(self, splitter: Splitter, codec: str, file_bytes: int, keeps: RowFilter | None) -> None:
        self.splitter, self.codec, self.file_bytes, self.keeps = splitter, codec, file_bytes, keeps
        self.number = 1
        """The number of the next line."""

    def fed(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        """Takes each piece in order, and yields it."""
        return self._fed_in_bulk(pieces) if self.file_bytes > BULK_BYTES else map(self._take_by_row, pieces)

    def _fed_in_bulk(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        """Threads parse the next few pieces, in the hope that the plan holds."""
        from concurrent.futures import ThreadPoolExecutor

        ahead: deque[tuple[bytes, Plan | None, Future[Any] | None]] = deque()
        with ThreadPoolExecutor(_THREADS) as pool:
            for piece in pieces:
                plan = self._plan(piece)
                ahead.append((piece, plan, pool.submit(plan.parse, piece) if plan else None))
                while ahead and (plan is None or len(ahead) > _THREADS):
                    yield self._take(*ahead.popleft())
            while ahead:
                yield self._take(*ahead.popleft())

    def _plan(self, piece: bytes) -> "Plan | None":
        from .bulk import plan_for

        is_worth_it = len(piece) > LEAST_BYTES and piece.endswith(b"\n")
        return plan_for(self.splitter, self.codec) if is_worth_it else None

    def _take(self, piece: bytes, hoped: "Plan | None" = None, parsing: "Future[Any] | None" = None) -> bytes:
        """Closes in on the lines that need a closer look: the header, and whatever interrupts the rows."""
        from .bulk import take_in_bulk

        if plan := self._plan(piece):
            parsed = parsing.result() if parsing and hoped == plan else plan.parse(piece)
            if taken := take_in_bulk(self.splitter, piece, parsed, self.number, self.file_bytes):
                self.number += taken
                return piece
        parts = _eighths(piece) if len(piece) > LEAST_BYTES else [piece]
        if len(parts) == 1:
            return self._take_by_row(piece)
        for part in parts:
            self._take(part)
        return piece

    def _take_by_row(self, piece: bytes) -> bytes:
        splitter, context = self.splitter, self.splitter.context
        text = piece.decode(self.codec).removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
        lines = text.removesuffix("\n").split("\n")
        for index, cells in split_lines(lines, context.delimiter):
            if self.keeps is None or self.keeps(self.number + index, cells):
                splitter.feed(self.number + index, cells, lines[index] if context.delimiter == " " else "")
        self.number += len(lines)
        searched = self.number - (context.options.header_row or 0)
        if len(splitter.blocks) > _MOST_BLOCKS or (not splitter.blocks and searched > _MOST_ROWS_OF_WORDS):
            raise no_table(splitter)
        return piece


def _eighths(piece: bytes) -> list[bytes]:
    step = max(len(piece) // 8, LEAST_BYTES // 2)
    cuts = sorted({0, len(piece), *(_line_end(piece, place) for place in range(step, len(piece), step))})
    return [piece[start:stop] for start, stop in pairwise(cuts)]


def _line_end(piece: bytes, place: int) -> int:
    """The first line end after this place that is not inside quotes."""
    first = stop = piece.find(b"\n", place) + 1
    quotes = piece.count(b'"', 0, stop) if b'"' in piece else 0
    for _ in range(MAX_QUOTED_LINES):
        if not quotes % 2 or not stop:
            return stop
        start, stop = stop, piece.find(b"\n", stop) + 1
        quotes += piece.count(b'"', start, stop)
    return first


def _drop_cut_row(block: Block, last_number: int, path: Path) -> list[Doubt]:
    """A logger that loses power leaves a last row with no line end, whose last number may lack digits."""
    rows = block.body.waiting[-10:]
    if len(rows) < 10 or rows[-1].number != last_number or rows[-1].width >= min(row.width for row in rows[:-1]):
        return []
    cut = block.body.waiting.pop()
    wording = template("{source}, row {row}: the file ends in mid-row, so {cells} is left out.")
    sentence = phrase(wording, source=path.name, row=last_number, cells=cut.quoted())
    return [Doubt("cut_short", sentence, phrase("Copy the file again from its source."))]
