"""Certificates in US units and in Japanese."""

import re

import pytest

from boltrig.analysis.acceptance.rules import Limit, Rule
from boltrig.analysis.acceptance.standards import STANDARDS
from boltrig.app import calibrate_wrench, instruct, report
from boltrig.app.bench.limits import load_limits
from boltrig.app.bench.wording import value_text
from boltrig.app.recording.record import record
from boltrig.app.view.display import Display
from boltrig.app.view.languages import translations

from ..left_over import english_left, si_left, visible_text

KIP_KN, FT_LBF_NM = 4.4482216152605, 1.3558179483314  # NIST SP 811
OWN = ["Fastener laboratory", "shift A", "as delivered", "amplifier", "logger", "keysight-daq", "gsv", "rpm", "Cmk"]
OWN += ["Agilent Technologies", "serial number", "torque, thread_torque, force, angle", "fub"]
OWN += ["row ", "run-", "W1.json"]  # the names of a sheet's rows and of files


def shown(page):
    """The page without its checksums."""
    return re.sub(r"\b[0-9a-f]{64}\b", "", page.read_text(encoding="utf-8"))


def test_every_limit_has_a_label_that_is_translated():
    tables = {each.limits_table for each in STANDARDS.values()} | {"iso-6789", "en-1090-2"}
    assert {limit.label for table in tables for limit in load_limits(table).values()} <= translations("ja").keys()


def test_an_a325_certificate_is_in_kip_when_its_rig_says_so(root, tmp_path):
    text = (root / "configs/bench/rig.toml").read_text(encoding="utf-8").replace('class = "K2"', "")
    text = text.replace('"M20"', '"3/4-10 UNC"').replace('"10.9"', '"A325"').replace('"en-14399"', '"rcsc"')
    (tmp_path / "rig.toml").write_text(f'units = "us"\n{text}', encoding="utf-8")
    run = record(tmp_path / "rig.toml", tmp_path / "runs", count=3).run
    english = visible_text(shown(report([run.path], tmp_path / "a.html").file))
    # RCSC, table 7.1: 29 kip for this bolt.
    assert "≥ 29 kip" in english
    assert "rounded to: 1 kip" in english
    assert f"{run.readings['evaluation_torque_Nm'][0] / FT_LBF_NM:.1f}" in english
    japanese = shown(report([run.path], tmp_path / "b.html", language="ja").file)
    assert (si_left(japanese), english_left(japanese, [run.path.stem, *OWN])) == ([], [])


def test_an_instruction_and_a_failed_lot(tmp_path):
    (tmp_path / "a.csv").write_text(
        "Torque (N·m),K\n" + "".join(f"{each},{each / 3430}\n" for each in (440, 455, 450, 460, 445)), encoding="utf-8"
    )
    given = {"bolt": "M20", "grade": "10.9", "clamp_length": "60 mm"}
    instruct(tmp_path / "a.csv", **given).save(tmp_path / "a.html", units="us", language="ja")
    assert f"{1.1 * 450 / FT_LBF_NM:.0f} ft·lbf" in visible_text(shown(tmp_path / "a.html"))
    (tmp_path / "own.toml").write_text("[en-14399]\nk1_each = { max = 0.13 }\n", encoding="utf-8")
    options = {"standards": ["en-14399"], "for_class": "K1", "limits": tmp_path / "own.toml"}
    failed = report(tmp_path / "a.csv", tmp_path / "b.html", units="us", language="ja", **options, **given)
    assert failed.verdict == "fail"
    for page in (tmp_path / "a.html", failed.file):
        assert (si_left(shown(page)), english_left(shown(page), OWN)) == ([], [])


@pytest.mark.parametrize("measured_Nm", [136, 150])
def test_a_wrench_certificate_from_a_file_that_keeps_english(tmp_path, measured_Nm):
    rows = "".join(f"{100 * FT_LBF_NM},{measured_Nm + each / 10}\n" for each in range(5))
    (tmp_path / "a.csv").write_text(f"Setting (N·m),Measured (N·m)\n{rows}", encoding="utf-8")
    calibrate_wrench(tmp_path / "a.csv", target="Setting").save(tmp_path / "W1.json")
    page = shown(report(tmp_path / "W1.json", tmp_path / "a.html", units="us", language="ja").file)
    assert "100 ft·lbf での個々の偏差" in visible_text(page)
    assert (si_left(page), english_left(page, OWN)) == ([], [])


def test_a_value_just_outside_never_looks_like_its_limit_in_another_unit():
    rule = Rule(Limit("each", "Each bolt force", "secondary", min=28 * KIP_KN, unit="kN"), (27.998 * KIP_KN,), "fail")
    assert Display("us").text(value_text(rule)) == "27.998 kip"
