"""Chooses the main table among those of a file, and says which were passed over."""

from ...doubts import Doubt
from ...errors import InputError
from ...phrases import joined, phrase, plural, template
from ..cells.spelling import TEXT, VALUES
from ..meaning.quantities import is_known
from ..names import bare_unit, is_unit
from .blocks import Block
from .splitter import Splitter

PUT_IN_COLUMNS = phrase("If it is a reading, put its values in the table's columns.")
REWORD = phrase("If it is a reading, reword its label. If not, remove it.")


def main_block(splitter: Splitter) -> Block | None:
    """The table that the user asked for or that holds the most; None where the rows make no table."""
    splitter.close()
    blocks = [block for block in splitter.blocks if len(block.body)]
    if splitter.context.options.header_row:
        return blocks[0] if blocks else None
    best = max(reversed(blocks), key=Block.score, default=None)
    if best is None:
        return None
    is_spaced = splitter.context.delimiter == " "
    known = [is_known(each.text) for each in best.headings]
    # Between spaces, any line of prose with a known word in it could pass for a header.
    if any(known) and (not is_spaced or 3 * sum(known) >= len(known)):
        return best
    filled = best.profile.replace(" ", "")
    mostly_values = 2 * sum(kind in VALUES for kind in filled) > len(filled)
    if best.header and not is_spaced:
        return best if len(best.body) > 1 or len(splitter.opening) <= 3 else None
    return best if mostly_values and (len(best.body) > 1 or len(splitter.opening) <= 2) else None


def no_table(splitter: Splitter) -> InputError:
    """Says why the rows make no table."""
    source, stated = splitter.context.source, splitter.context.options.header_row
    if not splitter.opening:
        return InputError(f"{source} is empty. Export or copy it again.")
    if stated:
        return InputError(f"{source} has no rows of values under row {stated}. Check `header_row` (--header-row).")
    if not splitter.blocks and sum(map(is_known, splitter.opening[-1].cells)):
        return InputError(f"{source} has a header, but no rows of values under it. Fill them in, or export it again.")
    if len(splitter.opening) > 1 and not splitter.blocks and sum(map(is_known, splitter.opening[0].cells)):
        row = splitter.opening[1]
        return InputError(
            f"{source}, row {row.number}: {row.quoted()} has no number, nor has any row. Write values in digits."
        )
    return InputError(
        f"{source} holds no table of values. Save the data as CSV or xlsx, with a name above each column; "
        "or point to the table with `header_row` (--header-row) and `delimiter` (--delimiter)."
    )


def other_tables(splitter: Splitter, main: Block, source: str) -> list[str | Doubt]:
    """A second table as good as the first is a question for the user. A lesser one is pointed out."""
    if splitter.context.options.header_row:
        others = [block for block in splitter.blocks if block is not main and not block.header]
    else:
        others = [block for block in splitter.blocks if block is not main]
    notes: list[str | Doubt] = []
    for block in others:
        rows = len(block.body)
        if block.header and rows > 1 and 2 * block.score() >= main.score() and block.quantities() & main.quantities():
            first, second = sorted((block.start, main.start))
            raise InputError(
                f"{source} holds more than one table, with different headers in rows {first} and {second}. "
                f"Choose one with `header_row` (--header-row {first} or --header-row {second})."
            )
        is_sizeable = rows > 2 and block.width > 1 and 4 * block.score() >= main.score()
        is_alike = bool(rows) and (block.has_readings_like(main) or main.is_like_its_rows(block.first))
        if block.header and rows and (block.start > main.start or is_sizeable or is_alike):
            size = phrase(plural(rows, "{count} row", "{count} rows"), count=rows)
            wording = template("{source}, row {row}: another table ({cells}, {size}) is left out.")
            sentence = phrase(wording, source=source, row=block.start, cells=block.header.names.quoted(), size=size)
            cure = phrase("Read it with `header_row` (--header-row {row}).", row=block.start)
            measures_the_same = is_alike or bool(block.quantities() & main.quantities())
            # Under a row of other units, the same columns go on.
            measures_the_same |= all(is_unit(bare_unit(cell) or "") for cell in block.header.names.filled)
            notes.append(Doubt("table_left_out", sentence, cure) if measures_the_same else joined([sentence, cure]))
        elif rows and not block.header and (is_alike or _is_stray(block, main)):
            strays = block.body.waiting or [block.last]
            wording = template("{source}, row {row}: {cells} does not fit the table's columns and is left out.")
            if rows > 1:
                wording = template(
                    "{source}, row {row}: {cells} does not fit the table's columns and is left out, "
                    "with {more} more like it."
                )
            sentence = phrase(wording, source=source, row=block.start, cells=strays[0].quoted(), more=rows - 1)
            matters = any(map(main.may_be_reading, strays[:100]))
            notes.append(Doubt("row_left_out", sentence, PUT_IN_COLUMNS) if matters else sentence)
    # A long log may have thousands of these, and those that matter must be among the ones that are shown.
    return sorted(notes, key=lambda note: not isinstance(note, Doubt))[:10]


def _is_stray(block: Block, main: Block) -> bool:
    """Whether rows with no header are more than a caption, or the facts above the table."""
    if block.is_caption:
        return block.start > main.start and main.tells_of_a_bolt(block.first)
    if block.start > main.start:
        return True
    return TEXT not in block.profile and (len(block.body) > 1 or not main.header)
