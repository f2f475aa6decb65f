import pytest

from boltrig.analysis import AnalysisError
from boltrig.analysis.verdicts import Assumption, Decision, Reason

OVERDUE = Reason("calibration_overdue", "The gauge was due in May.", "Calibrate it.")
MISSED = Reason("above_target", waivable=False)


def test_a_reason_stops_a_pass_and_never_lifts_a_fail():
    assert Decision("pass").verdict == "pass"
    assert Decision("pass").adding([OVERDUE]).verdict == "undecided"
    assert Decision("fail", (MISSED,)).adding([OVERDUE]).verdict == "fail"


def test_no_verdict_but_a_pass_goes_without_a_reason():
    with pytest.raises(ValueError, match="needs its reason"):
        Decision("undecided")


def test_a_whole_is_as_bad_as_its_worst_part_and_nothing_checked_is_no_pass():
    parts = [Decision("pass", (OVERDUE,)), Decision("fail", (MISSED, OVERDUE)), Decision("pass")]
    assert Decision.of_all(parts) == Decision("fail", (OVERDUE, MISSED))
    with pytest.raises(ValueError, match="at least one check"):
        Decision.of_all([])


def test_a_waived_reason_becomes_an_assumption():
    decision = Decision("pass", (OVERDUE,)).waiving({"calibration_overdue": "Checked in June."})
    assert decision.verdict == "pass"
    assert decision.assumptions == (Assumption(OVERDUE.code, OVERDUE.sentence, justification="Checked in June."),)


def test_a_waiver_needs_a_justification_and_cannot_change_the_figures():
    with pytest.raises(AnalysisError, match="no justification"):
        Decision("pass", (OVERDUE,)).waiving({"calibration_overdue": " "})
    with pytest.raises(AnalysisError, match="cannot be waived"):
        Decision("fail", (MISSED,)).waiving({"above_target": "We are in a hurry."})
