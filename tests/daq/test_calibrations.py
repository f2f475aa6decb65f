import datetime
import json

import numpy as np
import pytest

from boltrig.daq.calibrations import Calibration, load_calibration, parse_calibration
from boltrig.daq.errors import InputError

CELL = {
    "format_version": 1,
    "sensor": "LC-07",
    "quantity": "axial_force",
    "date": "2026-01-10",
    "due": "2027-01-10",
    "reference_unit": "tf",
    "output_unit": "mV/V",
    "range": [2, 20],
    "coefficients": [0.01, 0.1, -2e-4],
}


def cell(**changes):
    return parse_calibration(json.dumps(CELL | changes), "cell.json")


def test_output_becomes_kilonewtons():
    # 10 tf gives 0.01 + 1 - 0.02 mV/V.
    assert cell().apply(0.99) == pytest.approx(98.0665, rel=1e-12)
    assert cell().output_for(98.0665) == pytest.approx(0.99, rel=1e-12)


def test_a_zero_taken_before_use_replaces_the_constant():
    assert cell().apply([0.25, 1.23], zero_output=0.25) == pytest.approx([0, 98.0665], abs=1e-9)


@pytest.mark.parametrize("sign", [1, -1])
def test_values_far_outside_the_range_never_fold_back(sign):
    calibration = cell(coefficients=[0, sign * 0.1, sign * -2e-3])
    values = calibration.apply(sign * np.linspace(-5, 50, 200))
    assert (np.diff(values) > 0).all()
    assert calibration.output_for(values) == pytest.approx(sign * np.linspace(-5, 50, 200))


def test_no_number_stays_no_number():
    assert not np.isfinite(cell().apply([np.nan, np.inf])).any()


def test_range_is_checked_at_both_ends():
    assert cell().outside([10, 19.6, 196.2, 200, np.nan]).tolist() == [True, False, False, True, False]


def test_it_holds_up_to_and_on_the_due_date():
    assert cell().overdue(datetime.date(2027, 1, 10)) is None
    assert "due on 2027-01-10" in cell().overdue(datetime.date(2027, 1, 11))


def test_output_units_are_converted_or_refused():
    assert cell(output_unit="mV").output_factor("V") == 1000
    with pytest.raises(InputError, match="takes an output in mV/V, but the channel gives V"):
        cell().output_factor("V")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 2}, "Update boltrig"),
        ({"format_version": None}, "not a calibration file"),
        ({"due": "2025-01-01"}, "before it was made"),
        ({"range": [20, 2]}, "range is empty"),
        ({"reference_unit": "mm"}, "not a unit of axial_force"),
        ({"coefficients": [0, 0.1, -0.01]}, "turns back"),
    ],
)
def test_unusable_files_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        cell(**changes)


def test_a_file_saved_again_by_notepad_reads_the_same(tmp_path):
    original = Calibration(**CELL | {"sensor": "ボルト7"})
    original.save(tmp_path / "a.json")
    (tmp_path / "b.json").write_text((tmp_path / "a.json").read_text(encoding="utf-8"), encoding="utf-16")
    assert load_calibration(tmp_path / "b.json") == original
