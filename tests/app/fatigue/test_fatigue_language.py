"""Fatigue results in inch units and in Japanese."""

from boltrig.app.view.translating import english_left, si_left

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
