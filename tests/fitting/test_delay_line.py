import pickle
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import toeplitz
from scipy.signal import lfilter

from baselines import RLS
from sfm import DelayLine

H = np.array([1, 0.5, 0, -0.25])


def test_the_taps_come_back_in_lfilters_order():
    x = np.random.default_rng(0).standard_normal(300)
    model, d = RLS(delta=1e-9), lfilter(H, 1, x)
    predictions = DelayLine(4).adapt(model, x, d)
    assert_allclose(model.coef_, H, atol=1e-8)
    assert predictions.shape == x.shape
    assert predictions[0] == 0  # made before the first update
    assert_allclose(predictions[20:], d[20:], atol=1e-6)


def test_two_channels_behind_a_bulk_delay():
    x = np.random.default_rng(1).standard_normal((300, 2))
    d = lfilter(np.r_[np.zeros(9), H], 1, x[:, 0]) + lfilter(np.r_[np.zeros(9), H[::-1]], 1, x[:, 1])
    model = RLS(delta=1e-9)
    DelayLine(4, channels=2, delay=9).adapt(model, x, d)
    assert_allclose(model.coef_.reshape(2, 4), [H, H[::-1]], atol=1e-8)


@pytest.mark.parametrize("seed", range(20))
def test_any_cutting_with_pickles_gives_the_toeplitz_matrix(seed):
    rng = np.random.default_rng(seed)
    taps, channels, delay = rng.integers(1, 7), rng.integers(1, 4), rng.integers(0, 4)
    x = rng.integers(-32768, 32768, (25, channels)).astype(np.int16)
    line, rows = DelayLine(taps, channels=channels, delay=delay), []
    for block in np.split(x, np.sort(rng.integers(0, 26, 8))):
        rows.append(line.push(block))
        line = pickle.loads(pickle.dumps(line))
    expected = [toeplitz(signal, np.zeros(taps + delay))[:, delay:] for signal in x.T]
    assert_array_equal(np.vstack(rows), np.hstack(expected))


def test_adapt_gives_the_bits_of_the_whole_matrix_without_building_it():
    x, d = np.random.default_rng(2).standard_normal((2, 40_000))
    rows = DelayLine(32).push(x)
    expected = RLS().adapt(rows, d)
    tracemalloc.start()
    predictions = DelayLine(32).adapt(RLS(), x, d)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_array_equal(predictions, expected)
    assert peak < rows.nbytes / 3


@pytest.mark.parametrize(
    ("x", "d", "message"),
    [
        (np.r_[np.ones(100), np.nan], np.ones(101), "x holds .* row 100"),
        (np.ones(101), np.r_[np.ones(100), np.inf], "d holds .* row 100"),
        ([1j], [1], "complex"),
        (np.ones(3), np.ones(4), r"\(3,\).*\(4,\)"),
        (np.ones(3), np.ones((3, 2)), r"\(3,\).*\(3, 2\)"),
        (np.ones((3, 2)), np.ones(3), r"\(3, 2\).*channels=1"),
    ],
)
def test_bad_signals_change_nothing(x, d, message):
    line, model = DelayLine(3), RLS()
    line.adapt(model, [1, 2], [1, 1])
    with pytest.raises(ValueError, match=message):
        line.adapt(model, x, d)
    assert model.n_samples_seen_ == 2
    assert_array_equal(line.push([3]), [[3, 2, 1]])


@pytest.mark.parametrize("arguments", [{"taps": 0}, {"taps": 2.5}, {"channels": 0}, {"delay": -1}])
def test_bad_sizes_are_refused(arguments):
    with pytest.raises(ValueError, match=f"{next(iter(arguments))} must be an integer of at least"):
        DelayLine(**{"taps": 2, **arguments})
