"""Fatigue results in inch units and in Japanese."""

from ..left_over import english_left, si_left

SHOWN = ("--units", "us", "--language", "ja")
KSI_MPA = 6.894757


def test_damage(cli, tmp_path):
    curve, record = tmp_path / "曲線", tmp_path / "記録"
    curve.write_text('slope = 3\nknee_cycles = 2e6\nfatigue_limit = "25 MPa"\n', encoding="utf-8")
    rows = "".join(f"{step},{300 + 50 * (-1) ** step}\n" for step in range(100))
    record.write_text(f"Time (s),Stress (MPa)\n{rows}", encoding="utf-8")
    shown = cli("fatigue", "damage", record, "--curve", curve, "--life", "1 year", *SHOWN).out
    assert english_left(shown, allowed=["Stress", "haibach"]) == []
    assert si_left(shown) == []
    assert f"{50 / KSI_MPA:.3f}" in shown


def test_the_doubts_of_a_saved_curve_hold_back_a_pass_and_are_translated(cli, tmp_path):
    tests, curve, record = tmp_path / "試験.csv", tmp_path / "曲線.json", tmp_path / "記録"
    rows = "".join(f"{stress},{1e12 / stress**3:.3f}\n" for stress in (110, 130, 170, 190))
    tests.write_text(f"Max stress (MPa),Cycles\n{rows}", encoding="utf-8")
    record.write_text("Time (s),Stress (MPa)\n" + "".join(f"{t},{300 + (-1) ** t}\n" for t in range(100)), "utf-8")
    cli("fatigue", "fit", tests, "-o", curve)
    shown = cli("fatigue", "damage", record, "--curve", curve, "--life", "1 h", *SHOWN).out
    assert "[peaks_as_amplitudes]" in shown
    assert "[no_scatter]" in shown
    assert english_left(shown, allowed=["Max stress", "Stress", "haibach", "json"]) == []
