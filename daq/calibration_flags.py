"""What may be wrong with the use of a calibration: as a doubt, and as the flag that an exported table keeps."""

from collections.abc import Iterable
from typing import NamedTuple

from .doubts import Doubt
from .phrases import phrase

FLAG_COLUMN = "calibration"
"""The column of a table in which a row has its flags, joined by commas."""


class _Flag(NamedTuple):
    code: str
    cure: str


_RESCALE = phrase("Calibrate the sensor again, and correct the run with `rescale`.")
FLAGS = {
    "overdue": _Flag("calibration_overdue", phrase("Check the sensor, and waive this if it still reads true.")),
    "out of range": _Flag(
        "calibration_out_of_range", phrase("Calibrate the sensor over that range, and `rescale` the run.")
    ),
    "not passed": _Flag("calibration_not_passed", phrase("Measure again with a tool that has passed.")),
    "simulated": _Flag("calibration_simulated", _RESCALE),
}


def flag_doubt(flag: str, sentence: str) -> Doubt:
    """The doubt that goes with a flag."""
    return Doubt(FLAGS[flag].code, sentence, FLAGS[flag].cure)


def doubts_in_cells(source: str, cells: Iterable[str]) -> list[Doubt]:
    """The doubts that the cells of a `FLAG_COLUMN` stand for. Other text there, such as a number, gives none."""
    written = {flag.strip().casefold() for cell in set(cells) for flag in cell.split(",")}
    return [
        flag_doubt(
            flag, phrase('{source} holds readings whose calibration is flagged "{flag}".', source=source, flag=flag)
        )
        for flag in FLAGS
        if flag in written
    ]
