import numpy as np
import pytest

from boltrig.app.fitting.fitting import fit
from boltrig.app.view import Plot
from boltrig.app.view.plots import plot_svg

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
FORCES = np.random.default_rng(8).normal(200, 10, 40).round(2)


def column(table, values, heading="axial_force_kN"):
    return table(heading, *map(str, values))


def test_the_terminal_leads_with_the_figures_in_both_units(cli, table):
    outcome = cli("fit", column(table, [19, 20, 21, 22], "Preload (tf)"))
    lines = outcome.out.splitlines()
    assert (outcome.status, lines[0]) == (0, "Axial force")
    assert "201.0 kN" in lines[2]
    assert "mean 20.50, standard deviation 1.291" in outcome.out
    assert "too few different values to tell families apart" in outcome.out
    assert len(lines) < 32


def test_output_is_the_same_on_every_run(cli, table):
    source = table("x,censored", *(f"{min(force, 210)},{int(force > 210)}" for force in FORCES))
    first = cli("fit", source, "--json")
    assert first.json["candidates"]["gamma"]["goodness_of_fit"]["p_value"] > 0.05
    assert cli("fit", source, "--json").out == first.out


def test_a_stated_family_is_kept_and_questioned(cli, table):
    source = column(table, np.random.default_rng(1).lognormal(5, 0.6, 200))
    found = cli("fit", source, "--family", "Normal", "--json").json
    assert (found["family"], found["family_stated"]) == ("normal", True)
    assert any("speak against the normal" in warning and "lognormal" in warning for warning in found["warnings"])


def test_an_outlier_is_named_and_kept(cli, table):
    found = cli("fit", column(table, [*FORCES, 20.0]), "--json").json
    assert found["n"] == 41
    assert found["outliers"] == [{"value": 20.0, "place": "table.csv, row 42"}]
    assert "20.00 kN (table.csv, row 42)" in found["warnings"][0]


@pytest.mark.parametrize(
    ("values", "warning"),
    [
        (FORCES + np.linspace(0, 40, 40), "drift up"),
        (FORCES + np.tile([0, 70], 20), "two humps"),
        (10 * np.round(FORCES / 10), "coarse steps of 10 kN"),
        ([0, 3, 5, 9], "not above zero"),
    ],
)
def test_what_one_distribution_would_hide_is_pointed_out(table, values, warning):
    assert warning in " ".join(fit(column(table, values)).warnings)


def test_options_of_the_limits(cli, table):
    found = cli(
        "fit", column(table, FORCES[:5]), "--coverage", 0.95, "--confidence", 0.75, "--known-cov", 0.1, "--json"
    ).json
    # 2.463 is the tabled factor for a 5 % fractile at 75 % confidence; 1.80 is that of EN 1990, Table D1.
    assert found["limits"]["lower"] == pytest.approx(found["mean"] - 2.463 * found["sd"], rel=1e-4)
    assert found["limits"]["characteristic"] == pytest.approx(found["mean"] * (1 - 1.80 * 0.1), rel=1e-3)


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (("x", "5"), (), "only one value"),
        (("x", "5", "5", "5"), (), "All 3 measured values equal 5"),
        (("x,c", "5,1", "6,1"), ("--censored", "c"), "All 2 values are censored"),
        (("x", "0", "5", "6"), ("--family", "weibull"), "needs values above zero"),
        (("x", "4", "5"), ("--family", "cauchy"), "Choose one of normal"),
        (("x", "4", "5"), ("--confidence", "95"), "such as 0.95"),
        (("x", "4", "5"), ("--quantity", "force"), "is not a quantity"),
        (("x", "4", "5"), ("--by", "lot"), 'no column "lot"'),
    ],
)
def test_hard_samples_and_bad_options_get_one_message(cli, table, lines, options, message):
    outcome = cli("fit", table(*lines), *options, "--json")
    assert (outcome.status, outcome.out, len(outcome.err.splitlines())) == (2, "", 1)
    assert message in outcome.err


@pytest.mark.parametrize(
    ("lines", "options", "text"),
    [
        (("x", "1", "2"), (), "too small or too scattered"),
        (("x", "-1", "1"), (), "cannot be fitted by lognormal, Weibull and gamma"),
        (("x,g", "1,a", "2,a", "4,a"), ("--specimen", "g"), "repeats on one specimen"),
        (("x,g", "1,a", "2,b", "4,"), ("--by", "g"), "cannot be compared"),
        (("x,g", "1,a", "1,a", "4,b", "4,b"), ("--by", "g"), "100.0 % (REML)"),
        (("x,g,censored", "1,a,0", "2,a,0", "4,b,1", "4,b,1"), ("--by", "g"), "Censored"),
    ],
)
def test_thin_samples_say_what_they_lack(cli, table, lines, options, text):
    outcome = cli("fit", table(*lines), *options)
    assert outcome.status == 0
    assert text in " ".join(outcome.out.split())


def test_plots_show_the_band_the_groups_and_the_order(table):
    found = fit(table("joint,axial_force_kN", *(f"継手${i % 4}$,{force}" for i, force in enumerate(FORCES))))
    plots = [block for section in found.sections() for block in section.blocks if isinstance(block, Plot)]
    groups, paper, others, order = map(plot_svg, plots)
    assert "継手$3$" in groups
    assert "normal, p = " in paper and "PolyCollection" in paper
    assert all(name in others for name in ("lognormal", "Weibull", "gamma", "Gumbel"))
    assert "Axial force, kN" in order


def test_values_piled_at_a_limit_are_pointed_out(cli, table):
    forces = "force (kN)", "231", "250", "214", "250", "243", "222", "238"
    assert "3 values all equal the highest" in cli("fit", table(*forces, "250"), "--json").json["warnings"][0]
    assert not any("equal the highest" in each for each in cli("fit", table(*forces), "--json").json["warnings"])


def test_the_scatter_of_temperatures_takes_no_offset(cli, table):
    shown = cli("fit", table("Temperature (°C)", "20", "21", "22"), "--units", "us").out
    assert "1.000 °C" in shown and "°F" not in shown


def test_few_lots_are_named_as_the_cause_of_wide_limits(table):
    rows = [f"J{row // 3},L{row // 9},{200 + row * 7 % 11}" for row in range(18)]
    assert any("only 2 lots" in each for each in fit(table("joint,lot,Force (kN)", *rows)).warnings)


def test_a_unit_that_settles_an_unclear_heading_is_the_written_one(cli, table):
    outcome = cli("fit", table("Force (ton)", "20", "21", "22"), "--unit", "tf")
    assert outcome.status == 0 and "mean 21.00" in outcome.out
