"""The `fit` command against published and certified figures."""

import numpy as np
import pytest

from boltrig.app.fitting.fitting import fit

KN_PER_LBF = 4.4482216152605e-3
KN_PER_TF = 9.80665


def test_nasa_torque_coefficient(cli, shared):
    source = shared / "data/nasa_5020b_preloads.csv"
    found = cli("fit", source, "--quantity", "torque_coefficient", "--diameter", "0.375 in", "--json").json
    assert (found["quantity"], found["unit"], found["n"]) == ("torque_coefficient", "", 30)
    assert (found["mean"], found["sd"]) == pytest.approx((0.266007, 0.054639), abs=5e-7)
    assert found["nominal_torque_coefficient"] == pytest.approx(0.254, abs=5e-4)
    assert any('--specimen "Bolt"' in warning for warning in found["warnings"])


def test_nasa_preloads_and_their_ten_bolts(cli, shared):
    arguments = "fit", shared / "data/nasa_5020b_preloads.csv", "--quantity", "axial_force", "--json"
    plain, repeats = cli(*arguments).json, cli(*arguments, "--specimen", "Bolt").json
    assert (plain["mean"] / KN_PER_LBF, plain["sd"] / KN_PER_LBF) == pytest.approx((4721, 1097), abs=0.5)
    normal = plain["candidates"]["normal"]
    assert normal["limits"]["two_sided"][1] / plain["mean"] - 1 == pytest.approx(0.498, abs=5e-4)
    assert normal["goodness_of_fit"]["p_value"] < 0.05
    assert plain["family"] == "lognormal"

    sds = [repeats["variance"][key] / KN_PER_LBF for key in ("between_sd", "within_sd")]
    assert sds == pytest.approx([1059, 400], abs=0.5)
    assert (repeats["n"], repeats["specimens"]["count"]) == (30, 10)
    for family, candidate in repeats["candidates"].items():
        assert candidate["limits"]["lower"] < 0.9 * plain["candidates"][family]["limits"]["lower"]


@pytest.mark.parametrize(
    ("girder", "n", "mean_tf", "sd_tf", "share", "p_value"),
    [
        ("G1", 92, 19.722, 1.827, 0.167, 0.002),
        ("G1'", 140, 19.897, 1.463, 0.141, 0.001),
        ("G2", 100, 17.812, 2.028, 0, 0.50),
        ("G3", 100, 20.632, 2.053, 0.143, 0.004),
        ("G4", 98, 19.851, 2.691, 0, 0.78),
    ],
)
def test_nishimuras_girders(cli, root, girder, n, mean_tf, sd_tf, share, p_value):
    options = "--quantity", "axial_force", "--where", f"girder={girder}", "--by", "position", "--json"
    found = cli("fit", root / "fixtures/nishimura_table1.csv", *options).json
    variance = found["variance"]
    assert (found["n"], found["unit"]) == (n, "kN")
    assert (found["mean"] / KN_PER_TF, found["sd"] / KN_PER_TF) == pytest.approx((mean_tf, sd_tf), abs=5e-4)
    assert variance["anova_correlation"] == pytest.approx(share, abs=5e-4)
    assert variance["p_value"] == pytest.approx(p_value, abs=5e-4 if p_value < 0.01 else 5e-3)
    assert [group["name"] for group in found["groups"]] == ["FU", "MU", "S", "ML", "FL"]

    # The restricted likelihood in matrix form, on single values that have the printed summaries.
    sizes = [group["n"] for group in found["groups"]]
    values = np.concatenate(
        [
            g["mean"] + g["sd"] * (np.arange(g["n"]) - (g["n"] - 1) / 2) / np.arange(g["n"]).std(ddof=1)
            for g in found["groups"]
        ]
    )
    labels = np.repeat(np.arange(5), sizes)

    def deviance(correlation):
        inverse = np.linalg.inv(correlation * (labels[:, None] == labels) + (1 - correlation) * np.eye(n))
        rest = values - (inverse @ values).sum() / inverse.sum()
        return (n - 1) * np.log(rest @ inverse @ rest) - np.linalg.slogdet(inverse)[1] + np.log(inverse.sum())

    best = variance["correlation"]
    assert all(deviance(best) < deviance(near) for near in (best - 0.001, best + 0.001) if near > 0)


def test_nishimuras_530_bolts_by_girder(root):
    found = fit(root / "fixtures/nishimura_table1.csv", by="girder")
    assert (found.n, found.unit) == (530, "tf")
    assert [group.sd for group in found.groups.groups] == pytest.approx([1.827, 1.463, 2.028, 2.053, 2.691], abs=5e-4)
    assert all(difference.found for difference in found.groups.differences.values())


@pytest.mark.parametrize(("name", "sds"), [("Dyestuff", (42.00, 49.51)), ("Dyestuff2", (0, 3.716))])
def test_dyestuff(shared, name, sds):
    found = fit(shared / f"data/{name}.csv", by="Batch")
    assert found.quantity is None
    assert (found.groups.variance.between_sd, found.groups.variance.within_sd) == pytest.approx(sds, rel=1e-4)


def test_nist_numerical_accuracy(shared):
    found = fit(shared / "data/nist_NumAcc4.dat")
    assert (found.mean, found.sd) == pytest.approx((10000000.2, 0.1), rel=0, abs=2e-9)
    assert [each.distribution.sd for each in found.candidates.values()] == pytest.approx([0.1] * 5, rel=0.1)


@pytest.mark.parametrize("options", [(), ("--column", "hours", "--censored", "event", "--count", "count")])
def test_bearing_cages(cli, shared, options):
    found = cli("fit", shared / "data/bearingcage.csv", *options, "--json").json
    weibull = found["candidates"]["weibull"]
    assert (found["n"], found["n_censored"]) == (1703, 1697)
    assert weibull["parameters"] == pytest.approx({"shape": 2.03532, "scale": 11792.2}, rel=3e-6)
    assert weibull["log_likelihood"] == pytest.approx(-76.437, abs=5e-4)


def test_ball_bearings(shared):
    found = fit(shared / "data/lzbearing.csv").candidates
    for family, expected in (("weibull", (2.10185, 81.8746, -113.692)), ("lognormal", (4.15038, 0.52169, -113.129))):
        each = found[family]
        assert (each.distribution.a, each.distribution.b, each.log_likelihood) == pytest.approx(expected, rel=1e-5)


def test_chens_summaries_count_their_total_once(shared):
    source = shared / "data/chen2024_aged_rivet_joint_summary.csv"
    whole, parts = fit(source, quantity="slip_coefficient"), fit(source, quantity="slip_coefficient", by="group")
    assert (whole.n, parts.n, len(parts.groups.groups)) == (48, 48, 3)
    assert [each.mean - 2 * each.sd for each in (whole, parts)] == pytest.approx([0.169, 0.169], abs=5e-4)


def test_chens_slip_coefficients_from_loads_and_forces(shared):
    found = fit(shared / "data/chen2024_standard_slip_test.csv", quantity="slip_coefficient", faying_surfaces=2)
    # The thesis misprints the second test's mean force, 107.8 kN, as 107.6, and so has 0.819 for 0.817.
    assert found.sample.values == pytest.approx([0.786, 0.819 * 107.6 / 107.8, 0.808], abs=5e-4)
