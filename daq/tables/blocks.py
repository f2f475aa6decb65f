"""Sorts the rows of a file into tables, titles, totals and remarks."""

import re
from collections import Counter, deque
from collections.abc import Sequence
from itertools import pairwise

from .body import Body
from .cells import BLANK, DATE, MARK, NUMBER, TEXT, VALUES, Row, Typed, clean, kind_of
from .dialect import Context
from .header import Header, find_header
from .meanings import is_known, named_quantity, role_of
from .names import fold, meaning

_RULE = re.compile(r"[-=_~:+|` ]{3,}|```\w*")
_VOTING_ROWS = 40
_MOST_KEPT = 300


class Block:
    """One table of a file."""

    def __init__(self, header: Header | None, first: Row, context: Context) -> None:
        self.header, self.body = header, Body(header, context)
        self.start = header.names.number if header else first.number
        self.last = first
        self.profile = ""
        """What most of the first rows hold in each column."""
        self.titles: dict[int, str] = {}
        """The line above each repeat of the header, by the row at which its part starts."""
        self.is_caption = False
        """Whether this is only a line with a time or a number in it, right above some header."""
        self._votes: list[Counter[str]] = []
        self._vote(first)

    def add(self, row: Row) -> None:
        """Takes a row of data."""
        if len(self.body) < _VOTING_ROWS:
            self._vote(row)
        self.body.waiting.append(row)
        self.last = row

    def _vote(self, row: Row) -> None:
        self._votes += [Counter() for _ in range(len(row.kinds) - len(self._votes))]
        for votes, kind in zip(self._votes, row.kinds, strict=False):
            if kind not in (BLANK, MARK):
                votes[kind] += 1
        self.profile = "".join(votes.most_common(1)[0][0] if votes else BLANK for votes in self._votes)

    @property
    def width(self) -> int:
        """The number of columns."""
        return max(len(self.profile), len(self.header.headings) if self.header else 0)

    def role(self, index: int) -> str | None:
        """The role that the header gives a column."""
        headings = self.header.headings if self.header else ()
        return role_of(headings[index].name, headings[index].unit) if index < len(headings) else None

    def measures(self, index: int) -> bool:
        """Whether a column holds values, as opposed to labels."""
        return self.profile[index : index + 1] in (NUMBER, DATE) and not self.role(index)

    def fits(self, row: Row, adjoining: bool) -> bool:
        """Whether a row of values belongs here. Directly under a header's rows, a bad cell does not make it foreign."""
        if row.kinds == self.profile and (adjoining or row.width == self.last.width):
            return True
        pairs = list(zip(row.kinds, self.profile, strict=False))
        agree = sum(own == usual != BLANK for own, usual in pairs)
        clash = sum(own in "ndt" and own != usual and self.measures(index) for index, (own, usual) in enumerate(pairs))
        beyond = len(row.kinds[self.width :].replace(BLANK, ""))
        if self.header and adjoining:
            return clash + beyond <= agree or (not beyond and row.width == self.last.width) or not clash
        if not self.header and any(own in VALUES and usual == TEXT for own, usual in pairs[:1]):
            return False
        return clash + beyond < max(agree, 1) and (adjoining or row.width == self.last.width)

    def is_summary(self, row: Row) -> bool:
        """Whether a row calls itself a total, an average or the like, in a place where a label belongs."""
        for index, (cell, kind) in enumerate(zip(row.cells, row.kinds, strict=True)):
            if kind == TEXT and says_summary(cell):
                if self.role(index) == "note":
                    return all(row.kinds[other : other + 1] in ("", BLANK) for other in self._label_columns(index))
                return index == 0 or bool(self.role(index)) or not row.kinds[:index].strip(BLANK + TEXT)
        return False

    def _label_columns(self, besides: int) -> list[int]:
        found = [index for index in range(self.width) if index != besides and self.role(index) not in (None, "note")]
        return found or [besides]

    def takes_words(self, row: Row) -> bool:
        """Whether a row with no value in it is data all the same: a bolt that was not measured, or a mistyped value."""
        if len(row.cells) > self.width or (self.header and row.cells == self.header.names.cells):
            return False
        if TEXT not in row.kinds:
            return True
        if not self.header or row.cells[0].startswith("# ") or says_summary(row.cells[0]):
            return False
        worded = [cell for index, cell in enumerate(row.cells) if row.kinds[index] == TEXT and self.measures(index)]
        if worded:
            has_labels = any(not self.measures(index) for index, cell in enumerate(row.cells) if cell)
            return not row.after_gap and not any(map(is_known, worded)) and (has_labels or self.width == 1)
        filled = [index for index, cell in enumerate(row.cells) if cell]
        usual = self.last.cells[filled[0] : filled[0] + 1]
        return len(filled) > 1 or [_shape(row.cells[filled[0]])] == list(map(_shape, usual))

    def score(self) -> int:
        """How much this looks like the file's main table."""
        names = [named_quantity(each.name, each.unit) for each in self.header.headings] if self.header else []
        timed = "time" in names or (self.header is not None and DATE in self.profile)
        known = self.header is not None and any(is_known(each.text) for each in self.header.headings)
        values = sum(kind in VALUES for kind in self.profile)
        return len(self.body) * values * (3 if timed else 1) * (4 if known else 2 if self.header else 1)


def says_summary(cell: str) -> bool:
    """Whether a cell is a word such as "Total" or "平均", alone or beside a group's name."""
    words = fold(cell).split()
    if not words or len(words) > 4:
        return False
    beside = [word for word in (words[0], words[-1]) if word not in ("max", "min", "sd", "cv", "std", "ave", "count")]
    return any(meaning("rows", text) == "summary" for text in (cell, *beside)) or cell.endswith(
        ("平均", "合計", "小計")
    )


def _shape(cell: str) -> str:
    return re.sub(r"[A-Z]+", "A", re.sub(r"\d+", "1", cell))


class Splitter:
    """Takes a file's rows in order. A row of words waits until the next row of values shows what it was."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.blocks: list[Block] = []
        self.current: Block | None = None
        self.opening: list[Row] = []
        """The first rows of the file, among which are the facts above the table."""
        self.skipped: list[tuple[Block, Row, str]] = []
        """Rows in or under a table that are not its data, each with the reason: summary or remark."""
        self.words: list[Row] = []
        self._above: deque[Row] = deque(maxlen=40)
        self._largest: Block | None = None
        self._gap = False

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
        if self._holds_values(row):
            self._place(row)
        elif not all(_RULE.fullmatch(cell) for cell in kept if cell):
            self._wait(row)
        self._above.append(row)

    def close(self) -> None:
        """Ends the file."""
        self._dispose(self.current, self.words)
        self.words = []

    def _holds_values(self, row: Row) -> bool:
        if row.number == self.context.options.header_row or not any(kind in row.kinds for kind in VALUES):
            return False
        if row.kinds[0] != TEXT:
            return True
        first = row.cells[0]
        if first == "#" or first.startswith("# ") or _numbers_its_columns(row):
            return False
        in_header = bool(self.words) or self.current is None
        return not (in_header and meaning("rows", first) in ("setting", "units", "names"))

    def _wait(self, row: Row) -> None:
        self.words.append(row)
        if len(self.words) > _MOST_KEPT:
            self._dispose(self.current, self.words[:100])
            del self.words[:100]

    def _place(self, row: Row) -> None:
        block, words = self.current, self.words
        if block and not words and row.kinds == block.profile and not row.after_gap:
            self._add(block, row)
            return
        self.words = []
        if block and block.header and not self._starts_table(block, words, row) and self._continues(block, words, row):
            return
        stated = not self.blocks and bool(self.context.options.header_row)
        header = None if self.context.options.header_row == 0 else find_header(words, self._above, row, stated)
        above = [each for each in words if not header or each.number < header.names.number]
        target = self._block_for(header, row, adjoining=not words and not row.after_gap)
        self._dispose(block, above, keep_title=header is not None)
        if block and header and not block.header and len(block.body) == 1 and block.profile[0] == TEXT:
            block.is_caption = header.names.number == block.last.number + 1
        if header and above and len([cell for cell in above[-1].cells if cell]) == 1:
            target.titles[header.names.number] = max(above[-1].cells)
        self.current = target
        self._dispose(target, [each for each in words if header and each.number > header.last_row])
        self._add(target, row)

    def _starts_table(self, block: Block, words: Sequence[Row], row: Row) -> bool:
        wordy = [each for each in words if not block.takes_words(each)]
        if block.width > 1 and all(len(each.cells) == 1 for each in wordy):
            return bool(words) and not block.fits(row, adjoining=False) and len(block.body) < 3
        return bool(wordy) and find_header(wordy, (), row) is not None

    def _continues(self, block: Block, words: Sequence[Row], row: Row) -> bool:
        if not block.is_summary(row) and not block.fits(row, adjoining=not row.after_gap):
            return False
        self._dispose(block, words)
        self._add(block, row)
        return True

    def _block_for(self, header: Header | None, row: Row, adjoining: bool) -> Block:
        if header:
            same = (each for each in self.blocks[-50:] if each.header and each.header.headings == header.headings)
            found = next(same, None)
        else:
            fitting = (
                each
                for each in (self.current, self._largest)
                if each and each.fits(row, adjoining and each is self.current)
            )
            found = next(fitting, None)
        if found is None:
            self.blocks.append(found := Block(header, row, self.context))
        return found

    def _add(self, block: Block, row: Row) -> None:
        if TEXT in row.kinds and block.is_summary(row):
            self.skipped.append((block, row, "summary"))
            return
        block.add(row)
        if block is not self._largest and (self._largest is None or len(block.body) > len(self._largest.body)):
            self._largest = block

    def _dispose(self, block: Block | None, words: Sequence[Row], keep_title: bool = False) -> None:
        """Rows of words under a table are its data or remarks. The line right above a header is that one's title."""
        for row in words if block else ():
            assert block is not None
            if block.takes_words(row):
                block.body.waiting.append(row)
            elif not (keep_title and row is words[-1]):
                self.skipped.append((block, row, "remark"))


def _numbers_its_columns(row: Row) -> bool:
    """A header such as `Joint,1,2,3` or `Time,101,102`."""
    numbers = [int(cell) for cell in row.cells[1:] if cell.isdecimal() and len(cell) < 6]
    counting = len(numbers) == len(row.cells) - 1 >= 2 and all(b - a == 1 for a, b in pairwise(numbers))
    return counting and is_known(row.cells[0])
