from dataclasses import replace

import pytest

from boltrig.analysis.bolts import Bolt
from boltrig.analysis.errors import AnalysisError

KIP = 4.4482216152605
INCH_SIZES = [f"{size} UNC" for size in ("1/2", "5/8", "3/4", "7/8", "1", "1 1/8", "1 1/4", "1 3/8", "1 1/2")]
JIS_SIZES = ["M16", "M20", "M22", "M24", "M27", "M30"]


def test_class_8_8_is_stronger_above_m16_but_keeps_its_nominal_strength():
    small, large = (Bolt.of_size(size, "8.8").grade for size in ("M16", "M20"))
    assert (small.yield_stress_MPa, large.yield_stress_MPa) == (640, 660)
    assert small.nominal_tensile_strength_MPa == large.nominal_tensile_strength_MPa == 800


@pytest.mark.parametrize(
    ("typed", "name"), [("f10t", "F10T"), ("Ｆ１０Ｔ", "F10T"), ("10,9", "10.9"), ("ASTM A325", "A325M")]
)
def test_grade_spellings(typed, name):
    assert Bolt.of_size("M20", typed).name == f"M20 {name}"


def test_proof_load_uses_the_area_of_the_load_tables():
    assert Bolt.of_size("M20", "10.9").proof_load_kN == pytest.approx(0.830 * 245)


def test_f10t_tensile_loads_match_the_catalogue():
    assert [Bolt.of_size(size, "F10T").tensile_load_kN for size in JIS_SIZES] == [157, 245, 303, 353, 459, 561]


@pytest.mark.parametrize(("grade", "share"), [("F10T", 0.75), ("S10T", 0.75), ("F8T", 0.85)])
@pytest.mark.parametrize("size", JIS_SIZES)
def test_japanese_tensions_follow_their_rule_and_are_marked_unchecked(size, grade, share):
    bolt = Bolt.of_size(size, grade)
    assert bolt.design_tension.force_kN == pytest.approx(share * bolt.proof_load_kN, abs=0.55)
    assert bolt.standard_tension.force_kN == pytest.approx(1.1 * bolt.design_tension.force_kN, abs=0.55)
    assert not bolt.design_tension.checked


@pytest.mark.parametrize("grade", ["A325", "A490", "A325-old"])
@pytest.mark.parametrize("size", INCH_SIZES)
def test_aisc_pretension_is_70_percent_of_the_tensile_load(size, grade):
    bolt = Bolt.of_size(size, grade)
    assert bolt.design_tension.force_kN == pytest.approx(0.7 * bolt.tensile_load_kN, abs=KIP)


@pytest.mark.parametrize("grade", ["A325M", "A490M"])
@pytest.mark.parametrize("size", ["M12", *JIS_SIZES, "M36"])
def test_metric_aisc_pretension_follows_the_rule(size, grade):
    bolt = Bolt.of_size(size, grade)
    follows_rule = abs(bolt.design_tension.force_kN - 0.7 * bolt.tensile_load_kN) <= 1
    assert follows_rule


def test_en_1090_preloads_match_the_published_ones():
    forces = [Bolt.of_size(size, "10.9").design_tension.force_kN for size in ["M12", *JIS_SIZES, "M36"]]
    assert forces == pytest.approx([59, 110, 172, 212, 247, 321, 393, 572], abs=0.51)


@pytest.mark.parametrize(("size", "grade"), [("M20", "4.6"), ("M20", None), ("M20x1.5", "F10T"), ("W3/4", "10.9")])
def test_no_tension_is_invented_for_a_bolt_that_no_code_covers(size, grade):
    assert Bolt.of_size(size, grade).design_tension is None


def test_default_bearing_diameter():
    assert Bolt.of_size("M12").bearing_diameter_mm == pytest.approx(15.05)
    assert Bolt.of_size("W3/4").bearing_diameter_mm == pytest.approx(1.3 * 19.05)


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: Bolt.of_size("M20", "F11"), "not a known grade"),
        (lambda: Bolt.of_size("M20", "9.8"), "only up to 16 mm"),
        (lambda: Bolt.of_size("M20").yield_stress_MPa, "Give its grade"),
        (lambda: Bolt.of_size("M20").proof_load_kN, "has no grade"),
        (lambda: Bolt.of_diameter(9.525).stress_area_mm2, "Give the bolt's size"),
        (lambda: Bolt.of_diameter(0), "above zero"),
        (lambda: Bolt.of_size("M20", bearing_diameter_mm=13), "does not fit"),
        (lambda: replace(Bolt.of_size("M20"), stated_stress_area_mm2=2450), "does not fit"),
    ],
)
def test_what_is_missing_or_impossible_is_named(ask, cause):
    with pytest.raises(AnalysisError, match=cause):
        ask()
