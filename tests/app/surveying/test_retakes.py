import pytest

from boltrig.app.studies import assess
from boltrig.app.surveying.setup import prepare
from boltrig.app.surveying.walk import Walk

STUDY = {
    "kind": "site",
    "faying_surfaces": 2,
    "target_pf": 1e-3,
    "slip_coefficient": {"mean": 0.45, "cov": 0.1},
    "design": {"axial_force": "205 kN", "slip_coefficient": 0.45, "safety_factor": 1.6},
}


@pytest.fixture
def walked(rig, tmp_path):
    """The result for joints of 24 with 4 sampled. `work` does the first joint, and the others are sound."""

    def walked(work):
        plan = tmp_path / "plan.csv"
        plan.write_text("joint,bolts,sample\n" + "".join(f"J{joint},24,4\n" for joint in range(6)))
        with Walk(prepare(rig(survey='unit = "kN"'), plan), tmp_path / "runs") as walk:
            work(walk)
            while walk.place:
                walk.enter(str(222 + walk.place.bolt % 9))
        return assess(**STUDY, plan=str(plan), axial_force={"data": str(tmp_path / "runs")})

    return walked


def codes(items):
    return [each.code for each in items]


def test_a_mistyped_value_that_is_retaken_at_once_counts_for_nothing(walked):
    def work(walk):
        walk.enter("22")
        walk.retake()
        walk.enter("226")

    result = walked(work)
    assert (result.verdict, result.faults["loose"]["found"]) == ("pass", 0)
    assert "retaken" in codes(result.assumptions)


def test_retightening_each_sampled_bolt_on_the_spot_passes_no_joint(walked):
    def work(walk):
        for found in ("150", "156", "148", "153"):
            walk.enter(found)
            walk.retake()
            walk.enter("226")

    assert codes(walked(work).reasons) == ["sample_retightened"]


@pytest.mark.parametrize(("excluded", "found"), [(False, 1), (True, 0)])
def test_a_loose_bolt_that_is_made_good_later_still_counts_unless_excluded(walked, excluded, found):
    def work(walk):
        first = walk.place.bolt
        for force in ("22", "226", "231"):
            walk.enter(force)
        walk.jump("J0", first)
        walk.enter("228")
        if excluded:
            walk.ledger.exclude(1, "mistyped")

    assert walked(work).faults["loose"]["found"] == found
