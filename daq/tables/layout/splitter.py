"""Sorts the rows of a file into tables, titles, totals and remarks."""

import re
from collections import deque
from collections.abc import Sequence

from ..cells.dialect import Context
from ..cells.spelling import BLANK, DATE, NUMBER, TEXT, VALUES, Row, Typed, clean, kind_of
from ..meaning.quantities import is_known, role_of
from ..names import meaning, mentions_any, split_heading
from .blocks import Block, is_comment
from .body import Body
from .captions import Caption, captions_in
from .header import Header, find_header
from .header_rows import (
    as_words,
    heads_a_specimen,
    is_a_setting,
    is_mostly_units,
    numbers_a_group,
    numbers_its_columns,
    units_above_settings,
)
from .summaries import says_summary

_RULE = re.compile(r"[-=_~:+|` ]{3,}|```\w*")
_MOST_KEPT, _SETTLED_ROWS = 300, 40
_LEAST_SETTINGS, _LEAST_SAMPLES = 2, 4


class Splitter:
    """Takes a file's rows in order. A row of words waits until the next row of values shows what it was."""

    def __init__(self, context: Context, *, is_turned: bool = False) -> None:
        self.context = context
        self.is_turned = is_turned
        """Whether the rows that it is fed are the columns of the file."""
        self.captions: list[Caption] = []
        self.settings: list[Row] = []
        """The rows about each channel between a logger's names and its samples."""
        self._unsure: list[Row] = []
        """Numbers that follow such rows. They are settings too, unless enough more follow to be samples."""
        self.blocks: list[Block] = []
        self.current: Block | None = None
        self.opening: list[Row] = []
        """The first rows of the file, among which are the facts above the table."""
        self.skipped: list[tuple[Block, Row, str]] = []
        """Rows in or under a table that are not its data, each with the reason: summary, example or remark."""
        self.words: list[Row] = []
        self._above: deque[Row] = deque(maxlen=40)
        self._largest: Block | None = None
        self._gap = False

    @property
    def is_all_in_opening(self) -> bool:
        """Whether the file is so short that `opening` has all its rows."""
        return len(self.opening) < _MOST_KEPT and sum(len(block.body) for block in self.blocks) < _MOST_KEPT

    def settled_body(self) -> Body | None:
        """The table in hand, once it has shown enough rows for the kinds of its columns to be known."""
        if self.current is None or self.words or len(self.current.body) < _SETTLED_ROWS:
            return None
        self.current.body.flush()
        return self.current.body

    def feed(self, number: int, cells: Sequence[str], line: str = "") -> None:
        """Takes the next row, with its number in the file."""
        kept = [cell if type(cell) is Typed else clean(cell) for cell in cells]
        while kept and not kept[-1]:
            kept.pop()
        if not kept:
            self._gap = True
            return
        self.context.check_width(len(kept))
        kinds = "".join([NUMBER if type(cell) is Typed else kind_of(cell) for cell in kept])
        row, self._gap = Row(number, kept, kinds, len(cells), self._gap, line), False
        if len(self.opening) < _MOST_KEPT:
            self.opening.append(row)
        if number < (self.context.options.header_row or 0):
            return
        if self._keeps_every_row(row):
            return
        if captions := self._captions_in(row):
            self.captions += captions
            self._gap = row.after_gap
            return
        if row.kinds[:3] == NUMBER + 2 * TEXT and heads_a_specimen(row):
            self._wait(row._replace(cells=["", *kept[1:]], kinds=BLANK + kinds[1:]))
        elif self._is_numbered_header(row):
            self._wait(as_words(row))
        elif self._holds_values(row):
            self._take_values(row)
        elif not _is_a_rule(row):
            self._wait(row)
        self._above.append(row)

    def close(self) -> None:
        """Ends the file."""
        self._end_settings()
        self._dispose(self.current, self.words)
        self.words = []

    def _captions_in(self, row: Row) -> list[Caption]:
        block = self.current
        is_usual = block is not None and row.kinds == block.profile and ":" not in row.cells[0] and not row.after_gap
        if is_usual or TEXT not in row.kinds or row.number == self.context.options.header_row:
            return []
        # Under a column of joints, "Joint 1" is a cell like any other.
        names = self.words[-1] if self.words else None
        if block and block.header:
            names = block.header.names
        if names and len(names.cells) > 1 and any(role_of(cell) == "joint" for cell in names.cells):
            return [each for each in captions_in(row) if each.role != "joint"]
        return captions_in(row)

    def _is_numbered_header(self, row: Row) -> bool:
        if not self.words or self.context.options.header_row == 0 or not any(kind in row.kinds for kind in VALUES):
            return False
        above = self.words[-1]
        if self.current and self.current.takes_words(above):
            return False
        return numbers_a_group(row, above) or is_mostly_units(row, above)

    def _take_values(self, row: Row) -> None:
        units = units_above_settings(self.words) if self.words else None
        if units is None:
            self._place(row)
        elif is_a_setting(row, self.words[units]):
            self._wait(as_words(row))
        elif sum(TEXT in each.kinds for each in self.words[units + 1 :]) < _LEAST_SETTINGS:
            self._place(row)
        else:
            if row.after_gap:
                self._count_as_settings()
            self._unsure.append(row)
            if len(self._unsure) >= _LEAST_SAMPLES:
                self._end_settings()

    def _count_as_settings(self) -> None:
        self.words += map(as_words, self._unsure)
        self._unsure = []

    def _end_settings(self) -> None:
        samples, self._unsure = self._unsure, []
        units = units_above_settings(self.words) if samples else None
        if units is not None:
            self.settings += self.words[units + 1 :]
            del self.words[units + 1 :]
        for row in samples:
            self._place(row)

    def _keeps_every_row(self, row: Row) -> bool:
        """Where the caller wants every row, all that follows the header is data, but for a repeat of the header."""
        block = self.current
        if not (self.context.options.every_row and block and block.header):
            return False
        if not block.with_roles("joint", "bolt", "specimen"):
            return False  # this may be no more than a few facts above the table
        if row.cells != block.header.names.cells and not _is_a_rule(row):
            block.add(row)
        return True

    def _holds_values(self, row: Row) -> bool:
        if row.number == self.context.options.header_row or not any(kind in row.kinds for kind in VALUES):
            return False
        if row.kinds[0] != TEXT:
            # Under its header, catman gives the start time of every channel.
            return not (self.words and row.kinds.count(DATE) == len(row.kinds) > 1 and len(set(row.cells)) == 1)
        first = row.cells[0]
        if is_comment(first) or (numbers_its_columns(row) and not self._has_other_header(row)):
            return False
        if row.kinds[:2] == 2 * TEXT and is_known(first) and is_known(row.cells[1]) and split_heading(row.cells[1])[1]:
            return False  # a header with a figure beside it
        in_header = bool(self.words) or self.current is None
        return not (in_header and meaning("rows", first) in ("setting", "units", "names"))

    def _has_other_header(self, row: Row) -> bool:
        header = self.current.header.names if self.current and self.current.header else None
        above = self.words[-1] if self.words else header
        return above is not None and len(above.cells) == len(row.cells) and above.cells != row.cells

    def _wait(self, row: Row) -> None:
        # A further setting has a cell for each channel. Anything else is a footer, under a few samples.
        if self._unsure and len(row.cells) >= len(self._unsure[-1].cells) - 1 > 0 and not is_known(row.cells[-1]):
            self._count_as_settings()
        elif self._unsure:
            self._end_settings()
        self.words.append(row)
        if self.current and len(self.words) > _MOST_KEPT:
            self._dispose(self.current, self.words[:100])
            del self.words[:100]

    def _place(self, row: Row) -> None:
        block, words = self.current, self.words
        if block and not words and row.kinds == block.profile and not row.after_gap:
            self._add(block, row)
            return
        self.words, main = [], self._largest
        if block and main and main is not block and self._goes_back(main, block, words, row):
            self._dispose(block, words)
            self.current = main
            self._add(main, row)
            return
        if block and block.header and not self._starts_table(block, words, row) and self._continues(block, words, row):
            return
        stated = not self.blocks and bool(self.context.options.header_row)
        header = None if self.context.options.header_row == 0 else find_header(words, self._above, row, stated)
        above = [each for each in words if not header or each.number < header.names.number]
        target = self._block_for(header, row, adjoining=not words and not row.after_gap)
        self._dispose(block, above, keep_title=header is not None)
        if block and header and not block.header and len(block.body) == 1 and block.profile[0] == TEXT:
            block.is_caption = header.names.number == block.last.number + 1
        if header and above and len(above[-1].filled) == 1:
            target.titles[header.names.number] = max(above[-1].cells)
        if header:
            target.headers.append(header.names.number)
        self.current = target
        self._dispose(target, [each for each in words if header and each.number > header.last_row])
        self._add(target, row)

    def _goes_back(self, main: Block, block: Block, words: Sequence[Row], row: Row) -> bool:
        if words and main.width > 1 and find_header(words, (), row):
            return False
        return main.resumes(row, is_only_fit=row.width != block.last.width or not block.fits(row, adjoining=False))

    def _starts_table(self, block: Block, words: Sequence[Row], row: Row) -> bool:
        wordy = [each for each in words if not block.takes_words(each)]
        if block.width > 1 and all(len(each.cells) == 1 for each in wordy):
            return bool(words) and not block.fits(row, adjoining=False) and len(block.body) < 3
        header = find_header(wordy, (), row) if wordy else None
        if header is None:
            return False
        # Lines such as "Operator, Sato" between the rows are too narrow for a header, or stand apart from the next row.
        is_narrow = header.names.width < row.width and header.names.width < block.last.width
        is_apart = row.after_gap and not any(each.unit for each in header.headings)
        return not ((is_narrow or is_apart) and block.resumes(row, is_only_fit=is_narrow))

    def _continues(self, block: Block, words: Sequence[Row], row: Row) -> bool:
        adjoining = not any(each.after_gap for each in (*words, row))
        if not block.is_summary(row) and not block.fits(row, adjoining):
            return False
        self._dispose(block, words)
        self._add(block, row)
        return True

    def _block_for(self, header: Header | None, row: Row, adjoining: bool) -> Block:
        if header:
            same = (each for each in self.blocks[-50:] if each.header and each.header.key == header.key)
            found = next(same, None)
        else:
            recent = filter(None, (self.current, self._largest))
            fitting = (each for each in recent if each.fits(row, adjoining and each is self.current))
            found = next(fitting, None)
        if found is None:
            found = Block(header, row, self.context)
            self.blocks.append(found)
        return found

    def _add(self, block: Block, row: Row) -> None:
        may_skip = TEXT in row.kinds and not self.context.options.every_row
        if may_skip and block.is_example(row):
            self.skipped.append((block, row, "example"))
            return
        if may_skip and block.is_summary(row):
            self.skipped.append((block, row, "summary"))
            block.summary_row = row.number
            return
        if block.summary_row and block.summary_row == row.number - 1:
            row = _with_labels_of_target(block, self.skipped[-1][1], row)
        block.add(row)
        if block is not self._largest and (self._largest is None or len(block.body) > len(self._largest.body)):
            self._largest = block

    def _dispose(self, block: Block | None, words: Sequence[Row], keep_title: bool = False) -> None:
        """Rows of words under a table are its data or remarks. The line right above a header is that one's title."""
        if block is None:
            return
        for row in words:
            if block.header and block.is_example(row) and not self.context.options.every_row:
                self.skipped.append((block, row, "example"))
            elif block.takes_words(row) or (self.context.options.every_row and block.header and not keep_title):
                block.body.waiting.append(row)
            elif not (keep_title and row is words[-1]) or block.tells_of_a_bolt(row):
                self.skipped.append((block, row, "summary" if says_summary(row.cells[0]) else "remark"))


def _is_a_rule(row: Row) -> bool:
    return all(map(_RULE.fullmatch, row.filled))


def _with_labels_of_target(block: Block, above: Row, row: Row) -> Row:
    """A form names a joint once, on its row of targets. That row is left out, so the next one takes the name."""
    if not any(mentions_any(cell, "words", "target") for cell in above.cells):
        return row
    cells, kinds = list(row.cells), list(row.kinds)
    for index, (label, kind) in enumerate(zip(above.cells[: len(cells)], above.kinds, strict=False)):
        if block.role(index) in ("joint", "bolt") and kinds[index] == BLANK and not says_summary(label):
            cells[index], kinds[index] = label, kind
    return row._replace(cells=cells, kinds="".join(kinds))
