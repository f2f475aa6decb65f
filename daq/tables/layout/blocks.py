"""One table among those of a file, and the tests of whether a row belongs to it."""

import re
from collections import Counter

from ..cells.dialect import Context
from ..cells.spelling import BLANK, DATE, MARK, NUMBER, TEXT, VALUES, Row, has_digit, narrow, read_number, shape_of
from ..column import Heading
from ..marks import FLAGS, SIMULATED
from ..meaning.quantities import is_known, named_quantity, role_of
from ..names import fold, meaning, mentions_any
from .body import Body
from .header import Header
from .summaries import says_summary

_VOTING_ROWS = 40
_ABOUT_A_BOLT = ("marked_missing", "marked_loose")
# As in "bolt 4 only 120". A size such as "Bolt 22 x 120", a date and a time are no values.
_BOLT_AND_VALUE = (
    r"(?i)(?:(?:bolt|schraube|ボルト) ?(?:no\.?|nr\.?|#)? ?\d\d?(?!\d| ?[x×]| ?mm)|\d番)"
    r".*?(?<![\da-z./:-])\d{2,3}(?![\d/:年月日-]|\.\d+\.)"
)


class Block:
    """One table of a file."""

    def __init__(self, header: Header | None, first: Row, context: Context) -> None:
        self.header, self.body = header, Body(header, context)
        self.headings = header.headings if header else ()
        self.start = header.names.number if header else first.number
        self.first, self.last = first, first
        self.profile = ""
        """What most of the first rows hold in each column."""
        self.titles: dict[int, str] = {}
        """The line above each repeat of the header, by the row at which its part starts."""
        self.headers: list[int] = []
        """The rows at which the header stands."""
        self.summary_row = 0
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
        return max(len(self.profile), len(self.headings))

    def heading(self, index: int) -> Heading:
        """A column's heading, which is empty where the header has none."""
        return self.headings[index] if index < len(self.headings) else Heading("")

    def role(self, index: int) -> str | None:
        """The role that the header gives a column."""
        heading = self.heading(index)
        return role_of(heading.name, heading.unit)

    def with_roles(self, *roles: str) -> list[int]:
        """The columns that have one of these roles."""
        return [index for index in range(self.width) if self.role(index) in roles]

    def measures(self, index: int) -> bool:
        """Whether a column holds values, as opposed to labels."""
        return self.profile[index : index + 1] in (NUMBER, DATE) and not self.role(index)

    def is_quantity(self, index: int) -> bool:
        """Whether a column's heading has a unit or names a quantity."""
        heading = self.heading(index)
        return bool(heading.unit or named_quantity(heading.name))

    def fits(self, row: Row, adjoining: bool) -> bool:
        """Whether a row of values belongs here. Directly under a header's rows, a bad cell does not make it foreign."""
        if not adjoining and self._breaks_numbering(row):
            return False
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

    def _breaks_numbering(self, row: Row) -> bool:
        """Under bolts 1, 2 and 3 and an empty row, "Temperature, 23" is a footer and no bolt."""
        is_id = self.role(0) in ("bolt", "specimen") or (self.role(0) == "joint" and len(row.cells) == 2 < self.width)
        return is_id and row.kinds[0] == TEXT and has_digit(self.last.cells[0]) and not has_digit(row.cells[0])

    def is_summary(self, row: Row) -> bool:
        """Whether a row calls itself a total, an average or the like, in a place where a label belongs."""
        if self.header and self.header.names.cells[-2:] == [FLAGS, SIMULATED] and row.kinds[self.width - 1 :] == TEXT:
            return False  # a row as boltrig exported it, whatever its labels say
        return any(kind == TEXT and self._heads_summary(row, index) for index, kind in enumerate(row.kinds))

    def is_example(self, row: Row) -> bool:
        """Whether the row is the one that shows how to fill in the form. It stands before the others."""
        return len(self.body) < 3 and any(map(_says_example, row.cells))

    def _heads_summary(self, row: Row, index: int) -> bool:
        cell, role = row.cells[index], self.role(index)
        if index and not role and row.kinds[:index].strip(BLANK + TEXT):
            return False
        if self.profile[index : index + 1] == NUMBER:
            # Among numbers, "σ" is a statistic; so is any word that follows one.
            follows = index == 0 and self.summary_row > self.last.number and not has_digit(cell)
            return follows or meaning("rows", cell) == "symbol" or says_summary(cell)
        if not says_summary(cell) and not self._follows_summary(cell, index):
            return False
        others = [other for other in range(self.width) if other != index and self._names_row(other)]
        is_unlabelled = not any(map(row.cell, others))
        if role == "note":
            return bool(others) and is_unlabelled
        if role == "status":  # beside a bolt's number, "Min" or "Nominal" says how that bolt was found
            return is_unlabelled
        return is_unlabelled or meaning("rows", cell) == "summary"

    def _names_row(self, index: int) -> bool:
        """Whether a column holds labels or times, which a statistic does not have."""
        heading = self.heading(index)
        is_time = named_quantity(heading.name, heading.unit) == "time"
        return is_time or self.role(index) not in (None, "note")

    def _follows_summary(self, cell: str, index: int) -> bool:
        """Under bolts S1 or A and their average, a word with no number in it names another statistic."""
        if self.summary_row < self.last.number or index >= len(self.first.cells) or self.role(index) == "note":
            return False
        usual = self.first.cells[index]
        is_word = len(cell) > (1 if has_digit(usual) else 2) or meaning("rows", cell) == "symbol"
        is_id = has_digit(usual) or len(usual) == 1
        return is_id and is_word and not has_digit(cell) and (index == 0 or self.role(index) is not None)

    def resumes(self, row: Row, is_only_fit: bool) -> bool:
        """Whether rows go on here after an inserted block: they fit only here, or their time goes on from here."""
        if not self.header or row.kinds != self.profile or row.width != self.last.width:
            return False
        first = self.header.headings[0]
        before, now = (read_number(each.cells[0].replace(",", "."), ".") for each in (self.last, row))
        is_timed = named_quantity(first.name, first.unit) == "time"
        return is_only_fit or (is_timed and before is not None and now is not None and now > before)

    def takes_words(self, row: Row) -> bool:
        """Whether a row with no value in it is data all the same: a bolt that was not measured, or a mistyped value."""
        if len(row.cells) > self.width or (self.header and row.cells == self.header.names.cells):
            return False
        if TEXT not in row.kinds:
            return True
        if not self.header or is_comment(row.cells[0]) or says_summary(row.cells[0]):
            return False
        if meaning("rows", row.cells[0]) in ("units", "setting") or (row.after_gap and row.width < self.last.width):
            return False
        worded = [cell for index, cell in enumerate(row.cells) if row.kinds[index] == TEXT and self.measures(index)]
        if worded:
            has_labels = any(not self.measures(index) for index, cell in enumerate(row.cells) if cell)
            is_header = any(map(is_known, row.cells if len(worded) > 1 else worded))
            is_header |= sum(bool(named_quantity(cell)) for cell in row.cells) > 1
            return not row.after_gap and not is_header and (has_labels or self.width == 1)
        filled = [index for index, cell in enumerate(row.cells) if cell]
        are_numbered = any(map(has_digit, self.first.cells[: len(row.cells)]))
        if row.after_gap and are_numbered and MARK not in row.kinds and not any(map(has_digit, row.cells)):
            return False  # the heading of an inserted block, in a sheet whose rows are all padded to one width
        is_asked_for = fold(self.heading(filled[0]).name) in map(fold, self.body.context.options.columns)
        if is_asked_for and not row.after_gap and not self.may_be_reading(row):
            return True
        usual = self.last.cells[filled[0] : filled[0] + 1]
        return len(filled) > 1 or [shape_of(row.cells[filled[0]])] == list(map(shape_of, usual))

    def tells_of_a_bolt(self, row: Row) -> bool:
        """Whether a line gives a bolt's value in prose, or says that one is missing or loose. Such is no title."""
        text = narrow(" ".join(row.cells))
        is_faulty = any(mentions_any(text, "marks", mark) for mark in _ABOUT_A_BOLT)
        return bool(self.with_roles("joint", "bolt")) and (is_faulty or bool(re.search(_BOLT_AND_VALUE, text)))

    def is_like_its_rows(self, row: Row) -> bool:
        """Whether a row from elsewhere has the cells of a bolt's row here, and a label of the same form."""
        if not self.with_roles("joint", "bolt", "specimen") or row.kinds != self.profile or NUMBER not in row.kinds:
            return False
        return has_digit(row.cells[0]) and shape_of(row.cells[0]) == shape_of(self.first.cells[0])

    def has_readings_like(self, main: "Block") -> bool:
        """Whether this table lists joints or bolts too, with one of the main table's quantities or a retest of it."""
        if not self.header:
            return main.is_like_its_rows(self.first)
        units = {each.unit for each in main.headings} - {None}
        is_retest = any(each.unit in units and mentions_any(each.name, "words", "later") for each in self.headings)
        is_alike = is_retest or bool(self.quantities() & main.quantities())
        return is_alike and bool(self.with_roles("joint", "bolt", "specimen"))

    def may_be_reading(self, row: Row) -> bool:
        """Whether a row that fits no column still looks like a reading, and not like a signature or a page number."""
        label, text = row.cells[0], narrow(" ".join(row.cells))
        if has_digit(label) and shape_of(label.split()[0]) == shape_of(self.first.cells[0]):
            return True
        if any(kind == NUMBER and self.measures(index) for index, kind in enumerate(row.kinds)):
            return True
        if self.tells_of_a_bolt(row) or any(mentions_any(text, "marks", mark) for mark in _ABOUT_A_BOLT):
            return True
        units = {each.unit for each in self.headings if each.unit}
        return any(re.search(rf"\d ?{re.escape(unit)}(?![A-Za-z/])", text) for unit in units - {"s"})

    def quantities(self) -> set[str | None]:
        """What the header says is measured."""
        return {named_quantity(each.name, each.unit) for each in self.headings} - {None, "time"}

    def score(self) -> int:
        """How much this looks like the file's main table."""
        # testXpert puts its statistics in a table of their own, whose rows are "x", "s" and "ν".
        of_statistics = [row.cells[0] for row in self.body.waiting[:2]] in (["x", "s"], ["x̄", "s"])
        rows = 1 if of_statistics else len(self.body)
        score = rows * sum(kind in VALUES for kind in self.profile)
        if not self.header:
            return score
        if DATE in self.profile or any(named_quantity(each.name, each.unit) == "time" for each in self.headings):
            score *= 3
        if any(is_known(each.text) for each in self.headings):
            score *= 2
        return 2 * score


def _says_example(cell: str) -> bool:
    """Examples may be numbered, but "Muster 1" is the first of some specimens."""
    word = cell.rstrip("0123456789")
    return meaning("rows", word) == "example" and (word == cell or fold(word) != "muster")


def is_comment(cell: str) -> bool:
    """Whether a row's first cell marks it as a comment. "# 3" is a bolt's number."""
    return bool(re.match(r"#(?:$| +\D)", cell))
