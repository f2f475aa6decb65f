"""The five studies in inch units and in Japanese."""

import re

import pytest

import boltrig
from boltrig.app.view import terminal
from boltrig.app.view.display import Display
from boltrig.app.view.page import page_html

from ..left_over import english_left, si_left

KIP_KN = 4.4482216152605  # NIST SP 811
SAMPLES = {
    "slip": {"slip_coefficient": [0.47, 0.52, 0.49, 0.54, 0.48]},
    "torque-window": {"friction": None, "torque_coefficient": [0.160, 0.170, 0.155, 0.165, 0.172]},
    "ellipse": {"friction": None, "torque_coefficient": [0.160, 0.170, 0.155, 0.165, 0.172]},
    "endurance": {"slip_coefficient": [0.47, 0.52, 0.49, 0.54, 0.48]},
    "flange": {"axial_force": {"values": [44, 47, 41, 45, 46], "unit": "kN"}},
}


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_page_has_no_english_and_no_si_left(root, kind):
    result = boltrig.assess(root / "configs" / "studies" / f"{kind}.toml", name="G2", target_pf=1e-3, **SAMPLES[kind])
    page = page_html("G2", [result], display=Display("us", "ja"))
    assert (english_left(page), si_left(page)) == ([], [])


def test_the_safe_load_in_kips_is_rounded_down_and_passes(capsys):
    study = {"kind": "slip", "bolts": 8, "faying_surfaces": 2, "target_pf": 1e-3, "load": "900 kN", "units": "us"}
    study |= {"axial_force": {"mean": "225 kN", "cov": 0.06}, **SAMPLES["slip"]}
    result = boltrig.assess(study)
    terminal.show(result)
    kips = re.search(r"up to ([\d.]+) kip", capsys.readouterr().out)[1]
    assert 0 <= result.safe_load_kN / KIP_KN - float(kips) < 0.1
    assert boltrig.assess(study, load=f"{kips} kip").verdict == "pass"
