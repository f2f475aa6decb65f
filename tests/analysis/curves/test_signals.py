import numpy as np
import pytest

from boltrig.analysis.curves.signals import Signal, align, flat_top, noise, smooth, spans


def ramp(time_s):
    return Signal(time_s, 3 * time_s)


def test_signals_of_different_rates_meet_on_the_fastest():
    fast, slow = np.arange(0, 2, 0.001), np.arange(0.013, 2, 0.1)
    time_s, values = align({"slow": ramp(slow), "fast": ramp(fast)})
    assert time_s is fast
    inside = (time_s >= slow[0]) & (time_s <= slow[-1])
    assert values["slow"][inside] == pytest.approx(values["fast"][inside])


@pytest.mark.parametrize("broken", ["fast", "slow"])
def test_nothing_is_invented_across_a_gap_and_the_other_signal_goes_on(broken):
    times = {"fast": np.arange(0, 10, 0.01), "slow": np.arange(0, 10, 0.1)}
    times[broken] = times[broken][(times[broken] < 4) | (times[broken] > 6)]
    time_s, values = align({name: ramp(each) for name, each in times.items()})
    gap = (time_s > 4.05) & (time_s < 5.95)
    assert gap.sum() > 15
    assert np.isnan(values.pop(broken)[gap]).all()
    assert values.popitem()[1][gap] == pytest.approx(3 * time_s[gap])


def test_smoothing_keeps_a_line_and_its_holes():
    line = np.arange(50.0)
    assert smooth(line, 9) == pytest.approx(line)
    noisy = line + np.sin(line)
    assert smooth(noisy, 9)[:30] == pytest.approx(smooth(np.append(noisy, np.nan), 9)[:30])
    assert smooth(noisy, 9)[::-1] == pytest.approx(smooth(noisy[::-1], 9))
    line[20] = np.nan
    assert np.flatnonzero(np.isnan(smooth(line, 9))).tolist() == [20]


def test_noise_is_measured_on_a_rising_signal():
    assert noise(np.arange(5000) + np.random.default_rng(0).normal(0, 0.2, 5000)) == pytest.approx(0.2, rel=0.1)


def test_spans_ignore_chatter_and_holes():
    assert spans(np.array([0, 6, 4, 6, np.nan, 6, 1, 4, 9]), on=5, off=2) == [(1, 6), (8, 9)]


def test_a_clipped_top_is_told_from_a_coarse_display_of_a_round_one():
    arch = 100 - np.linspace(-10, 10, 4000) ** 2
    assert flat_top(np.minimum(arch, 90)).sum() == (arch >= 90).sum()
    for offset in (0.01, 0.3, 0.6, 0.99):
        assert not flat_top(np.floor(arch + offset)).any()
