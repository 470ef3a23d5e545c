"""AutoHRLS against docs/reference/auto-hrls.md in NumPy, with a fresh solve wherever the kernel updates."""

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


def transitions(rungs, jump, ordered):
    if not ordered:
        return np.eye(rungs)
    drift = 0.03 * (np.eye(rungs, k=1) + np.eye(rungs, k=-1))
    drift[0] = 0
    return (1 - jump) * (drift + np.diag(1 - drift.sum(axis=1))) + jump / rungs


def choose_weights(C, c, w, count, strictness, ordered, rounds):
    before = np.inf
    for _ in range(rounds):
        w[:] = np.maximum(w, FLOOR * C.diagonal())
        _, residual, freedom = ridge(C, c, w)
        noise = max(residual / max(count - freedom, 1), FLOOR)
        if abs(noise - before) < 0.02 * noise:
            break
        before = noise
        one_round(C, c, w, noise, strictness, ordered)


def one_round(C, c, w, noise, strictness, ordered):
    dim = len(c)
    before = [own_loss(C, c, w, i) for i in range(dim)]
    largest = max(1.5, *((q * q / s - 4 * noise) / s for s, q in before))
    ladder = [0, noise / (4 * C.diagonal().max())]
    while ladder[-1] < largest:
        ladder.append(4 * ladder[-1])
    ladder, rungs = np.array(ladder), len(ladder)
    jump = np.exp(-strictness)
    spike = min(((np.isfinite(w).sum() + 1) / (dim + 1)) ** (strictness / np.log(dim + 1)), 0.2)
    if not ordered:
        spike = min(spike, (np.isinf(w).sum() + 1) / (dim + 1))
    T = transitions(rungs, jump, ordered)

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


def review(C, c, w, count, rounds, may_search, ordered=True):
    """Updates w. Returns the weights to use, and whether a search started from least squares."""
    dim, spare = len(c), count - len(c)
    strictness = min(np.log(dim + 1) * min(0.5 + 0.5 * count / dim, 3), 2 + dim / 6)
    choose_weights(C, c, w, count, strictness, ordered, rounds)
    if spare < 1:
        return w, False
    _, best, _ = ridge(C, c, FLOOR * C.diagonal())

    def overruled():
        _, residual, freedom = ridge(C, c, w)
        most_noise = best / spare * np.exp(4 * np.sqrt(2 / spare) + 4 / spare**2)
        return residual - best > 2 * most_noise * (dim - freedom + strictness)

    _, residual, freedom = ridge(C, c, w)
    further = max(dim - freedom, 1)
    suspicious = np.log(max(residual - best, 1e-300) / further / (best / spare)) > 2 * np.sqrt(
        2 / further + 2 / spare
    )
    searched = may_search and suspicious and not (ordered and overruled())
    if searched:
        other = np.zeros(dim)
        choose_weights(C, c, other, count, strictness, ordered, 8)
        _, other_residual, other_freedom = ridge(C, c, other)
        if count / 2 * np.log(residual / other_residual) >= strictness * max(other_freedom - freedom, 1):
            w[:] = other
    return np.zeros(dim) if overruled() else w, searched


def literal(A, b, f):
    dim = A.shape[1]
    C, c, energy, W, V = np.zeros((dim, dim)), np.zeros(dim), 0, 0, 0
    w, penalty = np.full(dim, np.inf), np.full(dim, np.inf)
    since, passes, debt, checks = np.zeros(3), 0, 0, [2, 4, 8, 16, 32, 64, np.inf]
    for a, output in zip(A, b, strict=True):
        C, c, energy = f * C + np.outer(a, a), f * c + output * a, f * energy + output**2
        W, V, penalty = f * W + 1, f * f * V + 1, f * penalty
        since += 1, a @ a, output**2
        count, paid, unit = W * W / V, 8 * since[0], C.trace() / dim
        news = since[0] >= min(0.1 * W, 4 * dim) or since[1] > C.trace() / 4 or since[2] > energy / 4
        due, check = bool(news and paid >= passes), count - dim >= checks[0] and checks.pop(0)
        if due or check:
            active = np.isfinite(w).sum()
            used, searched = review(C / unit, c / np.sqrt(unit * energy), w, count, int(due), debt <= paid)
            penalty, debt = unit * used, debt + searched * 3 * dim
        if due:
            passes = active + (count - dim >= 1) * dim / 3 + np.isfinite(used).sum()
            since, debt = np.zeros(3), max(debt - paid, 0)
        yield ridge(C, c, penalty)[0]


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
    expected = np.array(list(literal(A, b, forgetting)))
    np.testing.assert_allclose(path, expected, atol=1e-6)
    np.testing.assert_array_equal(path == 0, expected == 0)


@pytest.mark.parametrize("dim", [1, 3, 12, 30, 37])
def test_a_review_of_unordered_columns_is_the_documented_one(dim):
    A, b = problem(dim)
    A = A * np.geomspace(0.01, 100, dim)
    norms = np.linalg.norm(A, axis=0)
    order = np.argsort(np.abs(b @ A) / norms)
    scaled = (A / norms)[:, order]
    C, c = scaled.T @ scaled, b @ scaled / np.linalg.norm(b)
    used, _ = review(C, c, np.full(dim, np.inf), len(b), 8, may_search=True, ordered=False)
    estimate = AutoHRLS(ordered=False).fit(A, b).review().coef_
    np.testing.assert_allclose((estimate * norms / np.linalg.norm(b))[order], ridge(C, c, used)[0], atol=1e-7)
