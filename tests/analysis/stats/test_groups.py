import numpy as np
import pytest
from scipy import optimize, stats

from boltrig.analysis.stats.components import effective_n, variance_components
from boltrig.analysis.stats.groups import compare_groups
from boltrig.analysis.stats.sample import Sample

pytestmark = pytest.mark.filterwarnings("error")
# Tensile strengths in kgf/mm² of new and used flange bolts of type A, from the paper on caisson shafts.
NEW = [36.9, 35.7, 37.3, 38.1, 35.3, 37.3, 36.7, 36.4, 35.0, 36.2]
USED = [45.7, 35.9, 46.6, 41.9, 56.4, 50.9, 36.0, 40.6, 42.0, 56.8]


def compare(values, groups, **more):
    sample = Sample.of(values, groups=groups, **more)
    return compare_groups(sample, sample.groups)


@pytest.mark.parametrize("seed", range(4))
def test_unbalanced_reml_agrees_with_the_matrix_form(seed):
    rng = np.random.default_rng(seed)
    labels = np.repeat(np.arange(6), [1, 2, 3, 9, 4, 12])
    values = rng.normal(0, 0.6 * seed, 6)[labels] + rng.normal(50, 1, labels.size)

    def deviance(sds):
        inverse = np.linalg.inv(sds[0] ** 2 * (labels[:, None] == labels) + sds[1] ** 2 * np.eye(labels.size))
        rest = values - (inverse @ values).sum() / inverse.sum()
        return rest @ inverse @ rest - np.linalg.slogdet(inverse)[1] + np.log(inverse.sum())

    expected = np.abs(optimize.minimize(deviance, [1, 1], method="Nelder-Mead", options={"xatol": 1e-7}).x)
    found = compare(values, labels).variance
    assert (found.between_sd, found.within_sd) == pytest.approx(expected, abs=1e-5)


def test_groups_with_no_scatter_of_their_own():
    sample = Sample.of([1, 1, 2, 2, 6, 6], groups=list("aabbcc"))
    found = variance_components(sample.summarise(sample.groups))
    assert (found.between_sd, found.within_sd, found.correlation) == pytest.approx((7**0.5, 0, 1))
    assert effective_n(sample) == pytest.approx(3)


def test_used_bolts_differ_from_new_ones_in_mean_and_scatter():
    found = compare(NEW + USED, ["new"] * 10 + ["used"] * 10)
    assert [(g.name, round(g.mean, 1), round(g.sd, 2)) for g in found.groups] == [
        ("new", 36.5, 0.97),
        ("used", 45.3, 7.51),
    ]
    mean, scatter = found.differences["mean"], found.differences["scatter"]
    assert mean.found and scatter.found
    assert mean.p_value == pytest.approx(stats.ttest_ind(NEW, USED, equal_var=False).pvalue)
    assert scatter.p_value == pytest.approx(stats.levene(NEW, USED).pvalue)


def test_alike_groups_take_the_analysis_of_variance():
    parts = np.split(np.random.default_rng(0).normal(size=24), [5, 13])
    found = compare(np.concatenate(parts), np.repeat(list("abc"), [5, 8, 11]))
    assert found.differences["mean"].p_value == pytest.approx(stats.f_oneway(*parts).pvalue)
    assert found.differences["scatter"].p_value == pytest.approx(stats.levene(*parts).pvalue)
    assert not any(each.found for each in found.differences.values())


def test_summaries_are_compared_by_bartlett_and_welch():
    parts = [NEW, USED, NEW[:4]]
    sample = Sample.of_summaries(
        [10, 10, 4], [np.mean(p) for p in parts], [np.std(p, ddof=1) for p in parts], groups=list("abc")
    )
    found = compare_groups(sample, sample.groups).differences
    assert found["scatter"].p_value == pytest.approx(stats.bartlett(*parts).pvalue)
    assert found["mean"].p_value == pytest.approx(stats.f_oneway(*parts, equal_var=False).pvalue)


def test_repeats_do_not_make_groups_differ():
    values, groups = np.array([1.0, 2, 3, 2, 3, 4]), np.array(list("aaabbb"))
    repeated = np.repeat(values, 10), np.repeat(groups, 10)
    assert compare(*repeated).differences["mean"].found
    found = compare(*repeated, specimens=np.repeat(np.arange(6), 10))
    assert found.differences["mean"].p_value == pytest.approx(stats.f_oneway(values[:3], values[3:]).pvalue)


def test_censored_groups_are_compared_by_their_fits():
    values = np.array(NEW + USED)
    found = compare(np.minimum(values, 50), ["new"] * 10 + ["used"] * 10, censored=values > 50)
    expected = stats.norm.fit(stats.CensoredData.right_censored(np.minimum(USED, 50), np.array(USED) > 50))
    assert (found.groups[1].censored, found.groups[1].mean, found.groups[1].sd) == pytest.approx((3, *expected), 1e-4)
    assert found.variance is None
    assert found.differences["distribution"].found


@pytest.mark.parametrize("groups", ["aaa", "abc"])
def test_one_group_or_one_value_each_gives_only_the_table(groups):
    found = compare([1, 2, 4], list(groups))
    assert (len(found.groups), found.variance, found.differences) == (len(set(groups)), None, {})


def test_the_same_bolts_new_and_used_are_compared_in_pairs():
    new, used = [180.0, 230, 205, 250, 195], [176.0, 224, 202, 243, 191]
    labels = np.array(["new"] * 6 + ["used"] * 5)
    sample = Sample.of([*new, 210, *used[::-1]], specimens=list("abcdefedcba"))
    difference = compare_groups(sample, labels).differences["mean"]
    assert difference.p_value == pytest.approx(stats.ttest_rel(new, used).pvalue)
    assert not compare_groups(Sample.of(sample.values), labels).differences["mean"].found
