"""Follows docs/how-to/site.md, command by command."""

import io
import re
import shlex
import sys

from boltrig.app.studies import assess


def test_the_page_leads_from_init_to_the_report_and_the_forecast(root, cli, tmp_path, monkeypatch):
    page = (root / "docs/how-to/site.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    printed = ""
    for block in re.findall(r"```sh\n(.*?)\n```", page, re.DOTALL):
        for program, *arguments in map(shlex.split, block.splitlines()):
            if program == "cd":
                monkeypatch.chdir(*arguments)
                continue
            monkeypatch.setattr(sys, "stdin", io.StringIO("\n" * 42))
            outcome = cli(*arguments)
            assert outcome.status == (arguments[0] in ("assess", "report")), (arguments, outcome.out, outcome.err)
            printed += outcome.out

    shown = "\n".join(re.findall(r"```text\n(.*?)\n```", page, re.DOTALL)).splitlines()
    assert [line for line in shown if line not in printed] == []
    report = (tmp_path / "girder/report.html").read_text(encoding="utf-8")
    places = [report.index(text) for text in ("SIMULATED", "Above the target", "Joints to revisit", "Map of the bolts")]
    assert places == sorted(places)

    first, later = assess("study.toml"), assess("forecast.toml")
    assert [(each.joint, each.bolt) for each in first.exclusions] == [("J4", "13")]
    assert [each.verdict for result in (first, later) for each in result.joints if each.joint == "J6"] == [
        "pass",
        "fail",
    ]
    # The simulated bolts lose 0.8 % of their force for each tenfold of their age.
    loss = later.to_json()["forecast"]
    assert loss["loss_per_decade_lower_kN"] < 0.008 * loss["first_mean_kN"] < loss["loss_per_decade_upper_kN"]
