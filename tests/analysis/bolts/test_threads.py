import pytest

from boltrig.analysis.bolts import parse_thread
from boltrig.analysis.errors import AnalysisError


@pytest.mark.parametrize(
    ("typed", "name", "diameter_mm", "pitch_mm"),
    [
        ("M20", "M20", 20, 2.5),
        (" m 20 ", "M20", 20, 2.5),
        ("Ｍ２２", "M22", 22, 2.5),
        ("M16x1.5", "M16x1.5", 16, 1.5),
        ("M16×1.5", "M16x1.5", 16, 1.5),
        ("M16 X 1,5", "M16x1.5", 16, 1.5),
        ("M16-1.5", "M16x1.5", 16, 1.5),
        ("M16×P1.5", "M16x1.5", 16, 1.5),
        ("M16x2", "M16", 16, 2),
        ("M20x60", "M20", 20, 2.5),
        ("M20x1.5x60", "M20x1.5", 20, 1.5),
        ("M20-6g", "M20", 20, 2.5),
        ("M72x6", "M72x6", 72, 6),
        ("3/4-10 UNC", "3/4-10 UNC", 19.05, 2.54),
        ('3/4"-10UNC-2A', "3/4-10 UNC", 19.05, 2.54),
        ("¾″-10", "3/4-10 UNC", 19.05, 2.54),
        ("3/4 unc", "3/4-10 UNC", 19.05, 2.54),
        ("1-8 UNC", "1-8 UNC", 25.4, 25.4 / 8),
        ("1 1/8-7 UNC", "1 1/8-7 UNC", 28.575, 25.4 / 7),
        ("1-1/8-7 UNC", "1 1/8-7 UNC", 28.575, 25.4 / 7),
        ("1⅛-7", "1 1/8-7 UNC", 28.575, 25.4 / 7),
        ("1 1/4-8 UN", "1 1/4-8 UN", 31.75, 25.4 / 8),
        ("0.375-24 UNF", "3/8-24 UNF", 9.525, 25.4 / 24),
        ("W3/4", "W3/4", 19.05, 2.54),
        ("W 1/2-12", "W1/2", 12.7, 25.4 / 12),
        ("7/8 BSW", "W7/8", 22.225, 25.4 / 9),
        ("W1 1/8", "W1 1/8", 28.575, 25.4 / 7),
    ],
)
def test_sizes_as_people_type_them(typed, name, diameter_mm, pitch_mm):
    thread = parse_thread(typed)
    assert (thread.name, thread.diameter_mm, thread.pitch_mm) == (name, diameter_mm, pytest.approx(pitch_mm))
    assert parse_thread(thread.name) == thread


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("", "not a bolt size"),
        ("20", "not a bolt size"),
        ("3/0-10 UNC", "not a bolt size"),
        ("M21", "no standard coarse pitch"),
        ("M0", "no standard coarse pitch"),
        ("M16x15", "pitch of 15 mm"),
        ("M16x0", "pitch of 0 mm"),
        ("3/4", "does not say which thread"),
        ("3/4-16 UNC", "UNC has 10"),
        ("11/8-7 UNC", "UNC has 6"),
        ("W1/2-13", "Whitworth has 12"),
        ("W3/4 UNC", "both Whitworth and unified"),
        ("13/16 UNC", "not a known UNC size"),
        ("1 UN", "threads per inch"),
    ],
)
def test_impossible_sizes_are_refused_with_the_cause(typed, cause):
    with pytest.raises(AnalysisError, match=cause):
        parse_thread(typed)


@pytest.mark.parametrize(
    ("size", "pitch_diameter_mm", "tabulated_area_mm2"),
    [  # ISO 724 and ISO 898-1
        ("M10", 9.026, 58.0),
        ("M12", 10.863, 84.3),
        ("M16", 14.701, 157),
        ("M20", 18.376, 245),
        ("M22", 20.376, 303),
        ("M24", 22.051, 353),
        ("M27", 25.051, 459),
        ("M30", 27.727, 561),
        ("M36", 33.402, 817),
    ],
)
def test_metric_geometry(size, pitch_diameter_mm, tabulated_area_mm2):
    thread = parse_thread(size)
    assert thread.pitch_diameter_mm == pytest.approx(pitch_diameter_mm, abs=1e-3)
    assert thread.tabulated_area_mm2 == tabulated_area_mm2


@pytest.mark.parametrize(("size", "area_in2"), [("1/2 UNC", 0.1419), ("3/4 UNC", 0.3345), ("1 1/2 UNC", 1.4052)])
def test_unified_stress_area(size, area_in2):
    assert parse_thread(size).stress_area_mm2 / 25.4**2 == pytest.approx(area_in2, abs=5e-5)


@pytest.mark.parametrize(("size", "pitch_diameter_in", "area_mm2"), [("W3/4", 0.6860, 216.7), ("W7/8", 0.8039, 299.1)])
def test_whitworth_geometry(size, pitch_diameter_in, area_mm2):
    thread = parse_thread(size)
    assert thread.pitch_diameter_mm / 25.4 == pytest.approx(pitch_diameter_in, abs=1e-4)
    assert thread.stress_area_mm2 == pytest.approx(area_mm2, abs=0.05)
    assert thread.flank_arm_mm / thread.pitch_diameter_mm == pytest.approx(0.5637, abs=5e-5)
