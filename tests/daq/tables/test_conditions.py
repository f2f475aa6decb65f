import pytest

from boltrig.app.fitting.measurements import read_measurements
from boltrig.daq.errors import InputError

SHEET = "Specimen,Lot,Preload (kN)\n5,A,201\n6,B,150\n7,A,207\n8,B,211\n"


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        (["Specimen!=6"], "578"),
        (["Specimen != 6", "Specimen!=7"], "58"),
        (["Lot=A", "Specimen!=6", "Specimen!=5"], "7"),
        ({"Specimen!": [5, 6]}, "78"),
        ("Specimen=6", "6"),
    ],
)
def test_rows_are_kept_or_left_out(read, where, kept):
    assert read(SHEET).where(where).labels("Specimen") == list(kept)


@pytest.mark.parametrize("text", ["Specimen<=6", "Specimen >= 6", "Specimen~=6", "!Specimen=6", "Specimen<6"])
def test_other_comparisons_are_refused(read, text):
    with pytest.raises(InputError, match="COLUMN!=VALUE"):
        read(SHEET).where([text])


def test_a_misspelt_exclusion_is_refused(read):
    with pytest.raises(InputError, match='no row has "66"'):
        read(SHEET).where(["Specimen!=5", "Specimen!=66"])


def test_a_sign_in_a_heading_is_no_comparison(read):
    assert len(read("Side+,Preload (kN)\na,201\nb,202\n").where(["Side+=a"])) == 1


def test_a_fit_leaves_out_a_specimen(read):
    assert list(read_measurements(read(SHEET), where=["Specimen!=6"]).sample.values) == [201, 207, 211]
