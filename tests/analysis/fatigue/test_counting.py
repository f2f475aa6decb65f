"""The counter against the standard's example, and against the `rainflow` package, which takes a point at a time."""

from unittest import mock

import numpy as np
import pytest
import rainflow
from hypothesis import given, strategies as st

from boltrig.analysis.fatigue import counting, dips
from boltrig.analysis.fatigue.counting import count_cycles
from boltrig.analysis.fatigue.curve import SNCurve
from boltrig.analysis.fatigue.tallies import CycleTally, StepTally

STEPS = np.arange(20_000)
SIGNS = (-1.0) ** STEPS
NOISE = np.random.default_rng(1).normal(size=len(STEPS))
HISTORIES = {
    "noise": NOISE,
    "plateaus and ties": NOISE.round(),
    "a walk in whole steps": NOISE.round().cumsum(),
    "a constant amplitude": SIGNS,
    "a constant amplitude inside a larger swing": np.r_[-9, SIGNS, 9],
    "a decay": SIGNS * STEPS[::-1],
    "a swell": SIGNS * STEPS,
    "a decay and then a swell": SIGNS * np.abs(STEPS - 9000),
    "a decay and then a blow": np.r_[SIGNS * STEPS[::-1], 15_000, -30_000],
    "decays after blows of any size": (1000 * SIGNS * 0.97 ** (STEPS % 97) * NOISE[STEPS // 97]).round(),
    "the same with noise": 1000 * SIGNS * 0.95 ** (STEPS % 150) * NOISE[STEPS // 150] + NOISE,
    "beats": (1000 * np.sin(STEPS * 0.9) * np.sin(STEPS / 80)).round(),
    "a test machine in the steps of a converter": (500 * SIGNS + 0.2 * NOISE).round(),
    "blocks of constant amplitude": SIGNS * (1 + np.abs(3 * NOISE[STEPS // 300]).round()),
}
# Stretches in which the peaks, and the valleys, each go evenly from one level to another.
LEVELS = st.tuples(st.integers(1, 20), st.integers(1, 20))
ENVELOPES = st.lists(st.tuples(LEVELS, LEVELS, st.integers(1, 20)), min_size=1, max_size=8)


def listed(cycles):
    return sorted(zip(cycles.ranges.tolist(), cycles.means.tolist(), cycles.counts.tolist(), strict=True))


def listed_by_the_package(values):
    return sorted(cycle[:3] for cycle in rainflow.extract_cycles(values) if cycle[0])


def test_the_example_of_astm_e1049():
    cycles = count_cycles([np.array([-2.0, 1, -3, 5, -1, 3, -4, 4, -2])])
    halves = [(3, -0.5, 0.5), (4, -1, 0.5), (6, 1, 0.5), (8, 0, 0.5), (8, 1, 0.5), (9, 0.5, 0.5)]
    assert listed(cycles) == sorted([*halves, (4, 1, 1)])


def test_a_ramp_is_half_a_cycle():
    assert listed(count_cycles([np.arange(5.0)])) == [(4, 2, 0.5)]


@given(st.lists(st.integers(-5, 5), max_size=60), st.lists(st.integers(0, 60), max_size=5))
def test_pieces_of_any_length_count_as_the_whole_history(values, cuts):
    pieces = np.split(np.array(values, float), sorted(cuts))
    assert listed(count_cycles(pieces)) == listed_by_the_package(values)


@pytest.mark.parametrize("name", HISTORIES)
def test_long_histories_give_the_same_cycles_wherever_they_are_cut(name, monkeypatch):
    values = HISTORIES[name]
    expected = listed_by_the_package(values.tolist())
    assert listed(count_cycles([values])) == expected
    monkeypatch.setattr(counting, "_BLOCK_SAMPLES", 701)
    monkeypatch.setattr(counting, "_BATCH_POINTS", 500)
    cuts = np.sort(np.random.default_rng(2).integers(0, len(values), 30))
    assert listed(count_cycles(np.split(values, cuts))) == expected


@given(ENVELOPES, st.lists(st.integers(0, 200), max_size=4), st.sampled_from([1, -1]), st.sampled_from([0, 400]))
def test_dips_of_any_shape_give_the_same_cycles_by_either_search(envelopes, cuts, sign, long_decay):
    peaks, valleys = (
        np.concatenate([np.linspace(*each[kind], each[2]).round() for each in envelopes]) for kind in (0, 1)
    )
    values = sign * np.column_stack((peaks, -valleys)).ravel()
    with (
        mock.patch.multiple(counting, _FEW_INNER=1, _FEW_POINTS=0, _BATCH_POINTS=0),
        mock.patch.object(dips, "_LONG_DECAY", long_decay),
    ):
        cycles = count_cycles(np.split(values, sorted(cuts)))
    assert listed(cycles) == listed_by_the_package([values[0], *values, values[-1]])


@pytest.mark.parametrize("name", HISTORIES)
def test_no_history_needs_many_sweeps(name):
    sweeps, _ = counting._take_whole_cycles(counting.turning_points(HISTORIES[name]), leave=0)
    assert len(sweeps) < 100


def test_a_buffer_may_be_filled_again_between_pieces():
    def pieces(buffer):
        for piece in np.split(HISTORIES["a decay and then a swell"], 10):
            buffer[:] = piece
            yield buffer

    assert listed(count_cycles(pieces(np.empty(2000)))) == listed_by_the_package(HISTORIES["a decay and then a swell"])


@pytest.mark.parametrize("decimals", [1, 12])
def test_pooled_cycles_do_the_same_damage(decimals):
    pieces = np.random.default_rng(3).normal(300, 20, (20, 60_000)).round(decimals)
    curve, tally = SNCurve.from_knee(30, 2e6, 5), CycleTally([60])
    parts = [count_cycles([piece]) for piece in pieces]
    tally.add(parts)
    each, pooled = counting.Cycles.joined(parts), tally.cycles
    assert len(pooled.counts) < len(each.counts) / 2
    assert (pooled.counts.sum(), pooled.ranges.max()) == (each.counts.sum(), each.ranges.max())
    assert pooled.means @ pooled.counts == pytest.approx(each.means @ each.counts)
    for rule in ("haibach", "elementary", "original"):
        damages = [curve.damage(cycles.ranges / 2, cycles.counts, rule).sum() for cycles in (each, pooled)]
        assert damages[1] == pytest.approx(damages[0], rel=2e-7)


def test_gaps_are_told_by_the_median_step_of_the_whole_record():
    steps_s = np.r_[np.random.default_rng(4).uniform(0.009, 0.011, 5000), 0.05, 0, 0.2, 3600, 7200]
    tally = StepTally()
    for piece in np.split(steps_s.cumsum(), [1, 1, 2000, 5002, 5003]):
        tally.add(piece)
    assert tally.recorded_and_gaps_s() == pytest.approx((steps_s[1:5002].sum(), 10_800.2), rel=1e-12)
