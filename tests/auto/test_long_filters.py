"""The short cuts that AutoHRLS takes on long filters, against NumPy and against itself without them."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

from sfm import AutoHRLS, DelayLine
from sfm.auto.backlog import is_delay_line
from sfm.auto.recursion import LONG_FILTER
from sfm.kernels.symmetric import position

TAPS = LONG_FILTER + 45


def echo(samples, taps=TAPS, seed=0):
    rng = np.random.default_rng(seed)
    system = np.zeros(taps)
    system[taps // 3 :][:30] = rng.normal(size=30) * 0.85 ** np.arange(30)
    A = DelayLine(taps).push(lfilter([1], [1, -0.8], rng.normal(size=samples)))
    return A, A @ system + 0.05 * rng.normal(size=samples), system


def without_shifts(A, b):
    """Rows with the same sums, which no delay line gives."""
    signs = (-1.0) ** np.arange(len(b))
    return A * signs[:, None], b * signs


def stored_sums(model):
    """Each entry of C from where it is stored, which for those in a diagonal block is a place of its own."""
    i, j = np.indices((model.n_features_in_,) * 2)
    stored = j // 8 <= i // 8
    return model.review()._state.moments.C[position.py_func(np.where(stored, i, j), np.where(stored, j, i))]


def rows_of(kind, rng):
    def line(taps, channels=1, draw=rng.normal):
        return DelayLine(taps, channels=channels).push(draw(size=(900, channels)))

    speech = rng.normal(size=900) * np.repeat([1, 0, 0, 0, 0, 1e3, 1e-3, 0, 1], 100)
    return {
        "one channel": line(TAPS),
        "whole chunks": line(LONG_FILTER + 8),
        "three channels": line(100, 3),
        "binary channels": line(140, 2, lambda size: rng.choice([-1.0, 1.0], size)),
        "a constant": np.c_[line(TAPS), np.ones(900)],
        "further columns": np.c_[rng.normal(size=(900, 2)), line(TAPS), rng.normal(size=900)],
        "begun in mid-action": line(TAPS)[400:],
        "rows left out": line(TAPS)[rng.random(900) > 0.03],
        "pauses": DelayLine(TAPS).push(speech),
        "too many channels": line(8, 40),
        "a table": rng.normal(size=(900, TAPS)),
        "a sparse table": np.eye(TAPS)[rng.integers(0, 100, 900)],
        "few columns in use": np.eye(TAPS)[rng.integers(0, 20, 900)],
        "a table, then a line": np.r_[rng.normal(size=(50, TAPS)), line(TAPS)],
    }[kind]


LINES = ["one channel", "whole chunks", "three channels", "binary channels", "a constant", "further columns"]
LINES += ["begun in mid-action", "pauses", "a table, then a line", "few columns in use"]


@pytest.mark.parametrize("forgetting", [1.0, 0.995, 0.7])
@pytest.mark.parametrize("kind", [*LINES, "rows left out", "too many channels", "a table", "a sparse table"])
def test_the_sums_are_those_of_the_rows(kind, forgetting):
    rng = np.random.default_rng(1)
    A = rows_of(kind, rng)
    model = AutoHRLS(forgetting=forgetting).fit(A, A[:, 5] + 0.1 * rng.normal(size=len(A)))
    if kind != "rows left out":
        assert is_delay_line.py_func(model._state.backlog) == (kind in LINES)
    A = A[A.any(axis=1)]
    expected = A.T * forgetting ** np.arange(len(A))[::-1] @ A
    assert_allclose(stored_sums(model), expected, rtol=0, atol=1e-12 * expected.max())


def test_the_sums_follow_options_that_change_in_mid_stream():
    A, b, _ = echo(1200)
    model, expected = AutoHRLS(), np.zeros((TAPS, TAPS))
    options = [(1.0, True), (0.99, True), (0.99, False), (0.999, True)]
    for rows, (f, ordered) in zip(np.split(np.arange(1200), [500, 800, 820]), options, strict=True):
        model.set_params(forgetting=f, ordered=ordered).partial_fit(A[rows], b[rows])
        expected = f ** len(rows) * expected + A[rows].T * f ** np.arange(len(rows))[::-1] @ A[rows]
    assert_allclose(stored_sums(model), expected, rtol=0, atol=1e-12 * expected.max())


@pytest.mark.parametrize("forgetting", [1.0, 0.999])
def test_a_delay_line_gives_the_estimates_of_other_rows_with_the_same_sums(forgetting):
    A, b, system = echo(4000)
    stops = np.arange(100, 4001, 100)
    path = AutoHRLS(forgetting=forgetting)._trace(A, b, stops)
    assert_allclose(path, AutoHRLS(forgetting=forgetting)._trace(*without_shifts(A, b), stops), atol=1e-7)
    assert np.linalg.norm(path[-1] - system) < 0.02


@pytest.mark.parametrize("options", [{}, {"forgetting": "auto"}, {"forgetting": "auto", "robust": True}])
def test_cuts_and_pickles_change_no_bit_and_a_jump_is_followed(options):
    (A, before, _), (_, _, system) = echo(4000), echo(4000, seed=1)
    b = np.r_[before[:2000], A[2000:] @ system + 0.05 * np.random.default_rng(2).normal(size=2000)]
    whole, model, parts = AutoHRLS(**options), AutoHRLS(**options), []
    for rows in np.split(np.arange(4000), [1, 5, 9, 10, 700, 2001, 2100, 3333]):
        parts.append(model.adapt(A[rows], b[rows]))
        model = pickle.loads(pickle.dumps(model))
    assert_array_equal(np.concatenate(parts), whole.adapt(A, b))
    assert (np.linalg.norm(whole.coef_ - system) < 0.05) == bool(options)


def test_taps_that_help_only_together_are_still_found():
    """A difference of neighbours, under an input so smooth that either tap alone explains next to nothing."""
    rng, system = np.random.default_rng(3), np.zeros(600)
    system[[200, 201]] = 20, -20
    A = DelayLine(600).push(lfilter([1], [1, -0.999], rng.normal(size=12000)))[2000:]
    A /= A.std()
    model = AutoHRLS().fit(A, A @ system + rng.normal(size=len(A)))
    assert_allclose(model.coef_, system, atol=1.0)


def test_a_dense_second_fit_delays_the_next_one():
    """Just after a jump under a smooth input, a fit to the few new samples turns on many taps."""
    rng, model, largest = np.random.default_rng(4), AutoHRLS(forgetting="auto"), 0
    A = DelayLine(600).push(lfilter([1], np.poly([0.9, 0.9]), rng.normal(size=2200)))
    b = A[:, 100] + 0.1 * rng.normal(size=2200)
    b[2000:] += A[2000:] @ rng.normal(size=600)
    model.fit(A[:2000], b[:2000])
    for row, output in zip(A[2000:], b[2000:], strict=True):
        contest, before = model._state.contest, model._state.contest.next_fit
        size = model.partial_fit(row, output)._state.second.size
        if contest.age >= before > 0 and contest.next_fit > before:
            assert contest.next_fit - contest.age >= size / 8
            largest = max(largest, size)
    assert largest > 16 * 8  # so that the delay was twice the usual one
