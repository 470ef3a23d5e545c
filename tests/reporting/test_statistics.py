import numpy as np
import pandas as pd
import pytest
from scipy import stats

from experiments.statistics import compare, mean_interval


def correlated(rng, trials, ratio):
    luck = rng.lognormal(0, 0.5, trials)
    return (pd.Series(scale * luck * rng.lognormal(0, 0.2, trials)) for scale in (ratio, 1))


def test_the_interval_agrees_with_a_paired_bootstrap():
    a, b = correlated(np.random.default_rng(0), 400, 1.5)
    low, high = stats.bootstrap(
        (a.to_numpy(), b.to_numpy()),
        lambda x, y, axis: 20 * np.log10(x.mean(axis) / y.mean(axis)),
        paired=True,
        method="percentile",
        n_resamples=4000,
        random_state=0,
    ).confidence_interval
    difference = compare(a, b)
    assert difference.size == pytest.approx((low + high) / 2, abs=0.02)
    assert difference.half_width == pytest.approx((high - low) / 2, rel=0.06)


def test_the_interval_covers_the_true_difference_95_times_in_100():
    rng = np.random.default_rng(1)
    differences = [compare(*correlated(rng, 30, 2.0)) for _ in range(1000)]
    assert 920 <= sum(abs(d.size - 20 * np.log10(2)) <= d.half_width for d in differences) <= 975


def test_pairing_finds_a_difference_that_the_spread_of_trials_would_hide():
    rng = np.random.default_rng(2)
    b = pd.Series(rng.lognormal(0, 1.5, 20))
    assert compare(1.1 * b, b).larger
    assert compare((1.1 * b).iloc[::-1], b.iloc[:15]).larger  # paired by trial number, not by position
    assert not compare(pd.Series(rng.permutation(1.1 * b.to_numpy())), b).larger


@pytest.mark.parametrize(
    ("db", "worse", "better"), [(0.49, 0, 0), (-0.49, 0, 0), (0.51, 1, 0), (-0.51, 0, 1)]
)
def test_half_a_decibel_is_the_edge_of_a_tie(db, worse, better):
    b = pd.Series([1.0, 2.0, 4.0])
    difference = compare(10 ** (db / 20) * b, b)
    assert (difference.larger, difference.smaller) == (worse, better)


def test_one_trial_decides_nothing():
    assert not compare(pd.Series([9.0]), pd.Series([1.0])).larger


def test_a_diverged_trial_loses():
    lucky, steady = pd.Series([1e-3, 1e-3, np.inf]), pd.Series([1.0, 1.0, 1.0])
    assert compare(lucky, steady).larger
    assert compare(steady, lucky).smaller


@pytest.mark.parametrize("scale", [1e-200, 1.0, 1e300])
def test_mean_interval_is_students_at_any_scale(scale):
    values = np.random.default_rng(3).uniform(1, 2, 9)
    expected = [values.mean(), *stats.t.interval(0.95, 8, values.mean(), stats.sem(values))]
    found = mean_interval(pd.Series(scale * values))
    np.testing.assert_allclose(np.array(found) / scale, expected)
