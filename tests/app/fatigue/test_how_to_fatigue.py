"""Follows docs/how-to/fatigue.md, command by command."""

import re

import pytest

from boltrig.app import fatigue_damage

PAGE = "docs/how-to/fatigue.md"


def test_the_page_leads_from_tests_and_a_record_to_a_verdict(follow, root, tmp_path, monkeypatch):
    blocks = dict(re.findall(r"```(\w+)\n(.*?)\n```", (root / PAGE).read_text(encoding="utf-8"), re.S))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tests.csv").write_text(blocks["csv"], encoding="utf-8")
    exec(blocks["python"], {})

    followed = follow(PAGE)
    assert followed.quoted
    assert followed.misquoted == []
    assert "<svg" in (tmp_path / "damage.html").read_text(encoding="utf-8")

    result = fatigue_damage("hanger.csv", "curve.json", bolt="M20", start="30 s")
    heaviest = result.spectrum[0]
    assert (heaviest["cycles"], heaviest["damage"] / result.damage) == (7, pytest.approx(0.5, abs=0.05))
