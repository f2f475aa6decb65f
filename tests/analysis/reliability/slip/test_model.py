"""The bounds of the slip probability, and the answers to the questions that follow."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtri

from boltrig.analysis.reliability.slip.advice import passes
from boltrig.analysis.reliability.slip.influence import influences
from boltrig.analysis.reliability.slip.joint import Joint, slip_score
from boltrig.analysis.reliability.slip.model import SlipModel
from boltrig.analysis.reliability.slip.planning import Planner, smallest_plan
from boltrig.analysis.reliability.slip.remedies import remedies
from boltrig.analysis.reliability.variables import Variable
from boltrig.analysis.stats.distribution import Distribution
from boltrig.analysis.stats.sample import Sample

FORCES = np.random.default_rng(1).normal(225, 22, 30)
SLIPS = np.array([0.43, 0.47, 0.52, 0.41, 0.45])


def measured(forces=FORCES, slips=SLIPS, families=("normal", "normal"), bolts=8, load=922.5):
    force, slip = (Variable.measured(Sample.of(x), name) for x, name in zip((forces, slips), families, strict=True))
    return SlipModel(Joint(bolts, 2), force, slip, Variable.stated(load))


@pytest.mark.parametrize(
    "model",
    [
        measured(),
        measured(FORCES[:2], SLIPS[:2]),
        measured(FORCES[:5], families=("weibull", "lognormal"), bolts=2, load=230),
        measured(families=("normal", "weibull"), load=Distribution.from_mean_sd("gumbel", 800, 120)),
    ],
)
def test_ranking_finds_the_percentile_of_all_the_draws(model):
    mix = model.mixes[0]
    batches = np.array_split(np.arange(4093), 32)
    exact = np.concatenate(
        [slip_score(model.joint, *(x.take(i) for x in model.draws(mix)), fine=False) for i in batches]
    )
    assert [np.mean(exact <= model.score(mix, level)) for level in (0.05, 0.95)] == pytest.approx(
        [0.05, 0.95], abs=0.005
    )


@pytest.mark.parametrize(
    ("setting", "least", "most"),
    [
        ({"family": "normal", "tests": 5, "campaigns": 200}, 0.91, 0.99),
        ({"family": "weibull", "tests": 3, "campaigns": 150}, 0.90, 0.995),
        ({"family": "lognormal", "tests": 3, "known_scatter": True, "campaigns": 150}, 0.90, 0.995),
        ({"family": "normal", "tests": 30, "joints": 6, "correlation": 0.3, "campaigns": 100}, 0.89, 1),
        ({"family": "weibull", "tests": 10, "stated": False, "campaigns": 100}, 0.89, 1),
    ],
)
def test_the_upper_bound_holds_as_often_as_it_says(setting, least, most, root, monkeypatch):
    monkeypatch.syspath_prepend(root)
    from benchmarks.slip_coverage import Setting, coverage

    assert least <= coverage(Setting(**setting))[0] <= most


@pytest.mark.parametrize(
    "model",
    [
        measured(),
        measured(load=400),
        measured(bolts=1000, load=60_000),
        measured(families=("weibull", None), load=500),
        measured(families=("normal", None), load=1300),  # the normal decides here, and the Weibull at the limit
        SlipModel(Joint(30, 2, 30), *map(Variable.stated, (Distribution("normal", 225, 22), 0.45, 3000))),
    ],
)
def test_remedies_are_the_last_that_pass(model):
    def passes(**change):
        return replace(model, **change).estimate().verdict(1e-3) == "pass"

    found, joint = remedies(model, 1e-3), model.joint
    assert passes(joint=replace(joint, bolts=found.bolts))
    assert not passes(joint=replace(joint, bolts=found.bolts - 1))
    most = -1 if found.ineffective_bolts is None else found.ineffective_bolts
    assert most < 0 or passes(joint=replace(joint, ineffective_bolts=most))
    assert not passes(joint=replace(joint, ineffective_bolts=most + 1))
    if joint.effective_bolts:
        assert passes(load_factor=found.load_factor)
        # It keeps a few per cent of the chance in hand, and no more.
        assert replace(model, load_factor=found.load_factor).estimate().pf_to_judge > 0.93e-3
    else:
        assert found.load_factor is None


def test_two_scattered_tests_allow_no_remedy():
    found = remedies(measured(slips=[0.35, 0.55]), 1e-3)
    assert (found.load_factor, found.bolts, found.ineffective_bolts) == (None, None, None)


def test_shares_of_lognormal_inputs_are_those_of_their_variances():
    sds = {"axial_force": 0.1, "slip_coefficient": 0.2, "load": 0.15}
    inputs = [Distribution("lognormal", math.log(x), sd) for x, sd in zip((225, 0.45, 90), sds.values(), strict=True)]
    found = influences(SlipModel(Joint(1, 2), *map(Variable.stated, inputs)))
    assert [each.quantity for each in found] == ["slip_coefficient", "load", "axial_force"]
    assert [each.share for each in found] == pytest.approx([sds[x.quantity] ** 2 / 0.0725 for x in found], abs=1e-3)


@pytest.mark.parametrize("family", ["normal", "weibull"])
def test_a_plans_chances_are_those_of_carrying_it_out(family):
    model, rng = measured(families=("normal", family), load=850), np.random.default_rng(5)
    plan = Planner(model, 1e-3).leanest()
    assert plan.counts.keys() == {"slip_coefficient"}
    truths, passes, fails = model.draws(model.mixes[0])[1], 0, 0
    for draw in rng.integers(4093, size=120):
        more = truths.take(draw).from_score(rng.standard_normal(plan.counts["slip_coefficient"]))
        later = replace(model, slip_coefficient=Variable.measured(Sample.of([*SLIPS, *more]), family))
        passes += later.deciding_score() <= ndtri(1e-3)
        fails += later.score(later.mixes[0], 0.05) > ndtri(1e-3)
    assert (plan.chance_of_pass, plan.chance_of_fail) == pytest.approx((passes / 120, fails / 120), abs=0.13)


def test_two_more_values_are_not_said_to_settle_a_bound_that_is_three_times_too_high():
    # Carried out 90 times by simulation, this plan never gave a pass.
    forces = Sample.of(237 * np.random.default_rng(5).weibull(11, 12))
    slip = Variable.stated(Distribution("normal", 0.45, 0.045))
    model = SlipModel(Joint(8, 2), Variable.measured(forces, "weibull", correlation=0.4), slip, Variable.fixed(922.5))
    assert model.estimate().pf_upper == pytest.approx(3e-3, rel=0.1)
    chances = {plan.counts["axial_force"]: plan.chance_settled for plan in Planner(model, 1e-3).plans()}
    assert chances[2] < 0.1 < 0.5 < chances[50]


def test_enough_tests_settle_a_verdict_on_which_the_families_disagree():
    model = measured(families=("normal", None), load=1000)
    pfs = [case.pf for case in model.estimate().cases]
    assert min(pfs) < 1e-3 < max(pfs)
    assert Planner(model, 1e-3).leanest().counts["slip_coefficient"] >= 20


@pytest.mark.parametrize("seed", range(6))
def test_a_trial_that_skips_far_mixes_agrees_with_the_verdict_on_both_sides_of_the_limit(seed):
    rng = np.random.default_rng(seed)
    forces, slips = rng.normal(220, 20, rng.choice([5, 30])), rng.normal(0.5, 0.03, rng.choice([4, 10]))
    model = measured(forces, slips, families=(None, None), bolts=int(rng.choice([1, 8])), load=100)
    limit = remedies(model, 1e-2).load_factor
    factors = (limit, 1.02 * limit)
    verdicts = [replace(model, load_factor=factor).estimate().verdict(1e-2) == "pass" for factor in factors]
    assert [passes(model, 1e-2, load_factor=factor) for factor in factors] == verdicts == [True, False]


def test_the_short_search_finds_the_leanest_of_all_the_plans():
    model = measured(families=(None, None), load=1000)
    assert Planner(model, 1e-3).leanest() == smallest_plan(Planner(model, 1e-3).plans()) is not None


def test_a_model_that_has_been_worked_out_can_go_to_another_process():
    model = measured(families=("weibull", "normal"))
    found = remedies(model, 1e-3)
    assert remedies(pickle.loads(pickle.dumps(model)), 1e-3) == found


def test_a_rough_bound_still_passes_at_every_load_just_below_the_safe_one():
    """In kip or tf the safe load is rounded down once more, by up to a thousandth."""
    rng = np.random.default_rng(43)
    force = Variable.measured(rng.normal(220, 15, 12), "normal", uncertainty=0.15)
    loads = Variable.measured(rng.normal(900, 120, 18), "normal")
    model = SlipModel(Joint(6, 2), force, Variable.measured(SLIPS, "normal"), loads)
    limit = remedies(model, 1e-2).load_factor
    bounds = [replace(model, load_factor=limit * share).estimate().pf_upper for share in np.linspace(0.999, 1, 12)]
    assert 0.93e-2 < min(bounds) <= max(bounds) < 0.99e-2
