"""The fast path for long files must read exactly what the row-by-row path reads."""

import numpy as np
import pytest

from boltrig.daq.errors import InputError
from boltrig.daq.tables.readers import bulk, delimited

HEADER = "Joint,Time,Force (kN),Slip (mm),Note"
INTERRUPTIONS = {
    "nothing": None,
    "header": HEADER,
    "empty row": "",
    "remark": "paused",
    "average": "Average,2025-03-14 09:00:00,1.5,2.5,",
    "marks": "J1,2025-03-14 09:00:00,OVER,NAN,",
    "overload": "J1,2025-03-14 09:00:00,9.9E+37,inf,",
    "typo": "J1,2025-03-14 09:00:00,1.5x,2.5,",
    "bad date": "J1,2025-13-44 09:00:00,1.5,2.5,",
    "thousands": 'J1,2025-03-14 09:00:00,"1,200.5",2.5,',
    "note over two lines": 'J1,2025-03-14 09:00:00,1.5,2.5,"a\nb"',
    "label of digits": "007,2025-03-14 09:00:00,1.5,2.5,1.10",
    "long labels": "継手一二,2025-03-14 09:00:00,1.5,2.5,a longer note",
    "short row": "J1,2025-03-14 09:00:00,1.5",
    "long row": "J1,2025-03-14 09:00:00,1,5,2,5,",
    "another table": "\nGauge,Zero\nG1,0.5\n\n" + HEADER,
}


def lines():
    forces = np.random.default_rng(1).normal(200, 20, 900).tolist()
    return [f"J{n // 300},2025-03-14 09:{n // 60:02}:{n % 60:02},{force!r},{n / 8}," for n, force in enumerate(forces)]


def both_ways(read, monkeypatch, data):
    def outcome():
        try:
            table = read(data)
        except InputError as error:
            return str(error)
        columns = [(each.name, each.labels(), each.flags.tolist()) for each in table.columns]
        return columns, table.row_numbers.tolist(), table.warnings

    slow, taken, real = outcome(), [], bulk.take_in_bulk
    monkeypatch.setattr(delimited, "BULK_BYTES", 0)
    monkeypatch.setattr(delimited, "PIECE_BYTES", 10_000)
    monkeypatch.setattr(bulk, "take_in_bulk", lambda *arguments: taken.append(real(*arguments)) or taken[-1])
    assert outcome() == slow
    assert sum(taken) > 200


@pytest.mark.parametrize("line", INTERRUPTIONS.values(), ids=INTERRUPTIONS)
def test_interruptions(read, monkeypatch, line):
    rows = lines()
    rows[500:500] = [] if line is None else [line]
    both_ways(read, monkeypatch, "\n".join([HEADER, *rows, "Total,,1,2,"]))


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: text.replace(",", ";").replace(".", ",").replace("J1", "継手").encode("cp932"),
        lambda text: text.replace(" 09", "T09").replace(",Note", "").replace(",", "  ").encode(),
    ],
    ids=["windows", "mac", "unicode text", "cp932 with decimal commas", "spaces"],
)
def test_dialects(read, monkeypatch, save):
    both_ways(read, monkeypatch, save("\n".join([HEADER, *lines(), ""])))


@pytest.mark.parametrize("digits", [3, 12])
def test_a_column_of_numbered_bolts_keeps_its_zeros(read, monkeypatch, digits):
    both_ways(read, monkeypatch, "Bolt,Force (kN)\n" + "".join(f"{n % 50:0{digits}},200.25\n" for n in range(3000)))


def test_the_first_japanese_word_may_come_far_down(read):
    table = read(("Bolt,Force (kN),Note\n" + "1,200.25,\n" * 120_000 + "2,190.5,錆あり\n" * 200).encode("cp932"))
    assert (len(table), table.labels("Note")[-200]) == (120_200, "錆あり")
