"""AutoHRLS against its plain NumPy references."""

import numpy as np
import pytest
from benchmarks.auto_scenarios import singular
from scipy.signal import lfilter

from sfm import AutoHRLS
from tests.auto.reference import Filter, review, ridge
from tests.auto.reference_options import Supervised


def problem(dim):
    rng = np.random.default_rng(dim)
    system = np.zeros(dim)
    system[dim // 2 :] = rng.normal(size=dim - dim // 2) * 0.6 ** np.arange(dim - dim // 2)
    system[dim // 8] = 1.0
    A = lfilter([1], [1, -0.6], rng.normal(size=(250, dim)), axis=1)
    if dim == 30:  # two columns that help only together
        A[:, 9], system[[7, 9]] = A[:, 7] + 0.02 * rng.normal(size=len(A)), (10, -10)
    return A, A @ system + 0.2 * rng.normal(size=len(A))


@pytest.mark.parametrize("forgetting", [1.0, 0.99])
@pytest.mark.parametrize("dim", [1, 3, 12, 30, 37])
def test_every_estimate_is_that_of_the_documented_recursion(dim, forgetting):
    A, b = problem(dim)
    path = AutoHRLS(forgetting=forgetting)._trace(A, b, np.arange(1, len(A) + 1))
    reference = Filter(dim)
    expected = np.array([reference.step(a, output, forgetting) for a, output in zip(A, b, strict=True)])
    np.testing.assert_allclose(path, expected, atol=1e-6)
    np.testing.assert_array_equal(path == 0, expected == 0)


@pytest.mark.parametrize("forgetting", [1.0, 0.99])
def test_so_is_every_estimate_on_singular_inputs(forgetting, monkeypatch):
    problems = [
        singular(np.random.default_rng(seed), 200, "subspace", 40, 18, 6, 30)[:2] for seed in range(4)
    ]
    paths = np.array([AutoHRLS(forgetting=forgetting)._trace(A, b, np.arange(1, 201)) for A, b in problems])

    def expected(A, b):
        reference = Filter(A.shape[1])
        return [reference.step(a, output, forgetting) for a, output in zip(A, b, strict=True)]

    np.testing.assert_allclose(paths, [expected(*each) for each in problems], atol=1e-6)
    monkeypatch.setattr("tests.auto.reference.pursue", lambda *_: None)
    assert np.abs(paths - [expected(*each) for each in problems]).max() > 0.1


@pytest.mark.parametrize("dim", [1, 3, 12, 30, 37])
def test_a_review_of_unordered_columns_is_the_documented_one(dim):
    A, b = problem(dim)
    A = A * np.geomspace(0.01, 100, dim)
    norms = np.linalg.norm(A, axis=0)
    order = np.argsort(np.abs(b @ A) / norms)
    scaled = (A / norms)[:, order]
    C, c = scaled.T @ scaled, b @ scaled / np.linalg.norm(b)
    used, _ = review(C, c, np.full(dim, np.inf), len(b), 8, may_search=True, may_pursue=True, ordered=False)
    estimate = AutoHRLS(ordered=False).fit(A, b).review().coef_
    np.testing.assert_allclose((estimate * norms / np.linalg.norm(b))[order], ridge(C, c, used)[0], atol=1e-7)


def eventful(seed, dim=12):
    """Outliers throughout. The system jumps, jumps back, meets a burst of noise, drifts and comes to rest."""
    rng = np.random.default_rng(seed)
    A, systems = lfilter([1], [1, -0.5], rng.normal(size=(3000, dim)), axis=1), np.zeros((3000, dim))
    systems[:, [2, 3, 8]] = 1.0, -0.5, 0.7
    systems[500:650] = np.roll(systems[0], 2)
    systems[1300:, [2, 8]] += np.cumsum(0.02 * rng.normal(size=(1700, 2)) * (np.c_[:1700] < 700), axis=0)
    noise = 0.1 * rng.normal(size=3000) * np.where(rng.random(3000) < 0.02, 50, 1)
    noise[900:1100] *= 10
    return A, np.sum(A * systems, axis=1) + noise


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("forgetting", "robust"), [("auto", True), ("auto", False), (1.0, True), (0.99, True)]
)
def test_every_estimate_with_the_options_is_that_of_the_reference(forgetting, robust, seed):
    A, b = eventful(seed)
    path = AutoHRLS(forgetting=forgetting, robust=robust)._trace(A, b, np.arange(1, len(A) + 1))
    reference = Supervised(A.shape[1], forgetting, robust)
    expected = [reference.step(a, output) for a, output in zip(A, b, strict=True)]
    np.testing.assert_allclose(path, expected, atol=1e-9)
    if forgetting == "auto":
        assert reference.events == {"restart", "return", "drift"}


@pytest.mark.parametrize(("forgetting", "robust"), [("auto", False), (0.998, True)])
def test_so_it_is_while_the_errors_keep_their_sign(forgetting, robust):
    rng, n = np.random.default_rng(0), np.arange(1400)
    A = np.c_[rng.normal(size=(1400, 5)), np.ones(1400)]
    b = A[:, 1] + ((n >= 900) if robust else n / 200) + 0.01 * rng.normal(size=1400)
    path = AutoHRLS(forgetting=forgetting, robust=robust)._trace(A, b, n + 1)
    reference, longest = Supervised(A.shape[1], forgetting, robust), 0
    for a, output, estimate in zip(A, b, path, strict=True):
        np.testing.assert_allclose(estimate, reference.step(a, output), atol=1e-8)
        longest = max(longest, reference.contest)
    assert longest > reference.length if robust else reference.mixture.kept < 0.1
