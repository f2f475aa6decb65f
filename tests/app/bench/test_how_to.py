"""Follows docs/how-to/bench.md, command by command."""

import json
import re
import shlex
from pathlib import Path

import pytest

from boltrig.daq.files import checksum
from boltrig.daq.store.run import Run


def test_the_page_leads_from_init_to_the_certificate_and_the_studies(root, cli, tmp_path, monkeypatch):
    page = (root / "docs/how-to/bench.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    studies, tested = {}, []
    for language, block in re.findall(r"```(sh|diff)\n(.*?)\n```", page, re.DOTALL):
        if language == "diff":
            (old, new), rig = (line[1:] for line in block.splitlines()), Path("rig.toml")
            rig.write_text(rig.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
            continue
        for program, *arguments in map(shlex.split, block.splitlines()):
            if program == "cd":
                monkeypatch.chdir(*arguments)
                continue
            outcome = cli(*arguments, *["--json"] * (arguments[0] in ("assess", "record")))
            assert outcome.status == 0, (arguments, outcome.out, outcome.err)
            if arguments[0] == "assess":
                studies[outcome.json["kind"]] = outcome.json
            elif arguments[0] == "record":
                assert outcome.json["warnings"] == []
                tested.append(Path(outcome.json["file"]).resolve())

    certificate = (tmp_path / "certificate.html").read_text(encoding="utf-8")
    wanted = [
        "class K2 of EN 14399",
        "class B of EN 1090-2",
        "LC-07",
        "in date and range",
        "Tolerance limits",
        "SIMULATED",
    ]
    assert [text for text in [*wanted, *map(checksum, tested)] if text not in certificate] == []
    assert certificate.count("<svg") == 4
    assert list(Run(tested[0]).calibrations) == ["force"]

    # The rigs' [simulation] tables set the frictions to 0.10 and 0.09, and the slip coefficient to 0.50.
    fits = {path.stem: json.loads(path.read_text(encoding="utf-8")) for path in tmp_path.glob("*/*.json")}
    assert fits["friction"]["mean"] == pytest.approx(0.0945, rel=0.04)
    assert fits["slip-coefficient"]["mean"] == pytest.approx(0.50, rel=0.04)
    assert studies["torque-window"]["friction_mean"] == pytest.approx(fits["friction"]["mean"], rel=1e-3)
    assert studies["slip"]["pf"] < studies["slip"]["pf_upper"]
    assert [study["simulated"] for study in studies.values()] == [True] * 3
