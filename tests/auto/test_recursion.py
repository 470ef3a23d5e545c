"""AutoHRLS against docs/auto-hrls.md written out in NumPy, with a fresh solve wherever the kernel updates."""

import numpy as np
import pytest
from scipy.signal import lfilter

from sfm import AutoHRLS

FLOOR = 1e-11


def ridge(C, c, w):
    """The estimate, the residual's energy and the degrees of freedom, for an output of unit energy."""
    on = np.isfinite(w)
    inverse = np.linalg.inv(C[on][:, on] + np.diag(w[on]))
    x = np.zeros(len(c))
    x[on] = inverse @ c[on]
    return x, 1 - 2 * c @ x + x @ C @ x, np.trace(inverse @ C[on][:, on])


def own_loss(C, c, w, i):
    others = np.isfinite(w) & (np.arange(len(c)) != i)
    follow = np.linalg.solve(C[others][:, others] + np.diag(w[others]), C[others, i])
    return C[i, i] - follow @ C[others, i], c[i] - follow @ c[others]


def transitions(rungs, jump):
    drift = 0.03 * (np.eye(rungs, k=1) + np.eye(rungs, k=-1))
    drift[0] = 0
    return (1 - jump) * (drift + np.diag(1 - drift.sum(axis=1))) + jump / rungs


def choose_weights(C, c, w, count, strictness):
    dim = len(c)
    _, residual, freedom = ridge(C, c, w)
    noise = max(residual / max(count - freedom, 1), FLOOR)
    before = [own_loss(C, c, w, i) for i in range(dim)]
    largest = max(1.5, *((q * q / s - 4 * noise) / s for s, q in before))
    ladder = [0, noise / (4 * C.diagonal().max())]
    while ladder[-1] < largest:
        ladder.append(4 * ladder[-1])
    ladder, rungs = np.array(ladder), len(ladder)
    jump = np.exp(-strictness)
    spike = min(((np.isfinite(w).sum() + 1) / (dim + 1)) ** (strictness / np.log(dim + 1)), 0.2)
    T = transitions(rungs, jump)

    def likelihood(s, q):
        variance = ladder + noise / s
        logs = -0.5 * ((q / s) ** 2 / variance + np.log(variance))
        return np.exp(logs - logs.max())

    def emission(s, q):
        return (1 - spike) * likelihood(s, q) + spike * likelihood(s, q).mean()

    up = min(dim * jump, 0.5)
    earlier = [up / rungs + (1 - up) * (ladder == 0)]
    for s, q in before:
        message = earlier[-1] * emission(s, q) @ T
        earlier.append(message / message.sum())
    later = np.ones(rungs)
    for i in reversed(range(dim)):
        s, q = own_loss(C, c, w, i)
        prior = (1 - spike) * earlier[i] * later / (earlier[i] @ later) + spike / rungs
        posterior = prior * likelihood(s, q) / (prior @ likelihood(s, q))
        mean = posterior @ (ladder / (ladder + noise / s)) * q / s
        w[i] = q / mean - s if posterior[0] < 0.5 else np.inf
        later = T @ (later * emission(s, q))
        later /= later.sum()


def review(C, c, w, count):
    """Updates w. Returns the weights to use, and whether least squares was asked."""
    dim = len(c)
    strictness = min(np.log(dim + 1) * min(0.5 + 0.5 * count / dim, 3), 2 + dim / 6)
    choose_weights(C, c, w, count, strictness)
    spare = count - dim
    if spare < 1:
        return w, False
    _, residual, freedom = ridge(C, c, w)
    _, best, _ = ridge(C, c, FLOOR * C.diagonal())
    most_noise = best / spare * np.exp(4 * np.sqrt(2 / spare) + 4 / spare**2)
    return np.zeros(dim) if residual - best > 2 * most_noise * (dim - freedom + strictness) else w, True


def literal(A, b, f):
    dim = A.shape[1]
    C, c, energy, W, V = np.zeros((dim, dim)), np.zeros(dim), 0, 0, 0
    w, penalty = np.full(dim, np.inf), np.full(dim, np.inf)
    since, passes = np.zeros(3), 0
    for a, output in zip(A, b, strict=True):
        C, c, energy = f * C + np.outer(a, a), f * c + output * a, f * energy + output**2
        W, V, penalty = f * W + 1, f * f * V + 1, f * penalty
        since += 1, a @ a, output**2
        news = since[0] >= min(0.1 * W, 4 * dim) or since[1] > C.trace() / 4 or since[2] > energy / 4
        if news and 8 * since[0] >= passes:
            unit, passes = C.trace() / dim, np.isfinite(w).sum()
            used, asked = review(C / unit, c / np.sqrt(unit * energy), w, W * W / V)
            passes = passes + asked * dim / 3 + np.isfinite(used).sum()
            penalty, since = unit * used, np.zeros(3)
        yield ridge(C, c, penalty)[0]


@pytest.mark.parametrize("forgetting", [1.0, 0.99])
@pytest.mark.parametrize("dim", [1, 3, 12, 37])
def test_every_estimate_is_that_of_the_documented_recursion(dim, forgetting):
    rng = np.random.default_rng(dim)
    system = np.zeros(dim)
    system[dim // 2 :] = rng.normal(size=dim - dim // 2) * 0.6 ** np.arange(dim - dim // 2)
    system[dim // 8] = 1.0
    A = lfilter([1], [1, -0.6], rng.normal(size=(250, dim)), axis=1)
    b = A @ system + 0.2 * rng.normal(size=len(A))
    path = AutoHRLS(forgetting=forgetting)._trace(A, b, np.arange(1, len(A) + 1))
    expected = np.array(list(literal(A, b, forgetting)))
    np.testing.assert_allclose(path, expected, atol=1e-7)
    np.testing.assert_array_equal(path == 0, expected == 0)
