"""Follows docs/how-to/site.md, command by command."""

from boltrig.app.studies import assess


def test_the_page_leads_from_init_to_the_report_and_the_forecast(follow, tmp_path):
    followed = follow("docs/how-to/site.md", not_passing=("assess", "report"), typed="\n" * 42)
    assert followed.quoted
    assert followed.misquoted == []
    report = (tmp_path / "girder/report.html").read_text(encoding="utf-8")
    places = [report.index(text) for text in ("SIMULATED", "Joints that miss", "Joints to revisit", "Map of the bolts")]
    assert places == sorted(places)

    first, later = assess("study.toml"), assess("forecast.toml")
    assert [(each.joint, each.bolt) for each in first.exclusions] == [("J4", "13")]
    verdicts = [{each.joint: each.verdict for each in result.joints} for result in (first, later)]
    assert [(each["J1"], each["J6"]) for each in verdicts] == [("pass", "undecided"), ("undecided", "fail")]
    # The simulated bolts lose 0.8 % of their force for each tenfold of their age.
    loss = later.to_json()["forecast"]
    assert loss["loss_per_decade_lower_kN"] < 0.008 * loss["first_mean_kN"] < loss["loss_per_decade_upper_kN"]
