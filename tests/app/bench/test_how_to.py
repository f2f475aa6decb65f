"""Follows docs/how-to/bench.md, command by command."""

import json

import pytest

from boltrig.daq.files import checksum
from boltrig.daq.store.run import Run


def test_the_page_leads_from_init_to_the_certificate_and_the_studies(follow, tmp_path):
    page = follow("docs/how-to/bench.md", json=("assess", "record"))
    studies = {each.json["kind"]: each.json for each in page.outcomes("assess")}
    assert [each.json["warnings"] for each in page.outcomes("record")] == [[], []]
    tested = [
        tmp_path / rig / each.json["file"] for rig, each in zip(("bench", "slip"), page.outcomes("record"), strict=True)
    ]

    certificate = (tmp_path / "certificate.html").read_text(encoding="utf-8")
    wanted = [
        "passes as class K2",
        "Not tested: ductility.",
        "class B of EN 1090-2",
        "LC-07",
        "in date and range",
        "Tolerance limits",
        "SIMULATED",
    ]
    assert [text for text in [*wanted, *map(checksum, tested)] if text not in certificate] == []
    assert certificate.count("<svg") == 4
    assert "+90°" in (tmp_path / "instruction.html").read_text(encoding="utf-8")
    assert list(Run(tested[0]).calibrations) == ["force"]

    # The rigs' [simulation] tables set the frictions to 0.10 and 0.09, and the slip coefficient to 0.50.
    fits = {path.stem: json.loads(path.read_text(encoding="utf-8")) for path in tmp_path.glob("*/*.json")}
    assert fits["friction"]["mean"] == pytest.approx(0.0945, rel=0.04)
    assert fits["slip-coefficient"]["mean"] == pytest.approx(0.50, rel=0.04)
    assert studies["torque-window"]["friction_mean"] == pytest.approx(fits["friction"]["mean"], rel=1e-3)
    assert studies["slip"]["pf"] < studies["slip"]["pf_upper"]
    assert [study["simulated"] for study in studies.values()] == [True] * 3
