"""Plain AutoHRLS as docs/reference/auto-hrls.md has it, with a fresh solve wherever the kernel updates."""

import numpy as np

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
        noise = max(residual, FLOOR) / max(count - freedom, 1)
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


def at_most(residual, spare):
    return residual / spare * np.exp(4 * np.sqrt(2 / spare) + 4 / spare**2)


def faint(dim, noise):
    return np.clip(4 * dim * noise, 1e-6, 1e-2)


def is_singular(C, best, count):
    """Whether the later columns explain all but a faint part of some column."""
    spare, backwards = count - len(C), (C + FLOOR * np.diag(C.diagonal()))[::-1, ::-1]
    pivots = np.linalg.cholesky(backwards).diagonal() ** 2 / backwards.diagonal() - FLOOR
    return count * at_most(pivots.min(), spare) < faint(len(C), max(best, FLOOR) / spare)


def pursue(C, c, w, count, strictness, best):
    dim, (_, residual, freedom) = len(c), ridge(C, c, w)
    noise = max(min(residual, best), FLOOR) / max(count - freedom, 1)
    shift = faint(dim, noise)
    u, _, rank = ridge(C, c, np.full(dim, shift))
    threshold, inverse = 3 * np.sqrt(np.mean(u**2)), np.linalg.inv(C + shift * np.eye(dim))
    for _ in range(300):
        z = u - np.clip(u, -threshold, threshold)
        u = u + inverse @ (c + shift * (2 * z - u)) - z
    with np.errstate(divide="ignore"):
        other = noise / (u - np.clip(u, -threshold, threshold)) ** 2
    choose_weights(C, c, other, count, strictness, True, 8)
    _, other_residual, other_freedom = ridge(C, c, other)
    gain = (count - max(freedom, other_freedom)) / 2 * np.log(residual / other_residual)
    if np.isfinite(other).sum() <= rank - 0.5 and gain > strictness * (other_freedom - freedom):
        w[:] = other


def review(C, c, w, count, rounds, may_search, may_pursue, ordered=True):
    """Updates w. Returns the weights to use, and whether a search started from least squares."""
    dim, spare = len(c), count - len(c)
    strictness = min(np.log(dim + 1) * min(0.5 + 0.5 * count / dim, 3), 2 + dim / 6)
    choose_weights(C, c, w, count, strictness, ordered, rounds)
    if spare < 1:
        return w, False
    _, best, _ = ridge(C, c, FLOOR * C.diagonal())
    if may_pursue and is_singular(C, best, count):
        pursue(C, c, w, count, strictness, best)

    def overruled():
        _, residual, freedom = ridge(C, c, w)
        return residual - best > 2 * at_most(best, spare) * (dim - freedom + strictness)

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


class Filter:
    def __init__(self, dim):
        self.dim, self.w, self.penalty = dim, np.full(dim, np.inf), np.full(dim, np.inf)
        self.since, self.passes, self.debt = np.zeros(3), 0, 0
        self.empty()

    def empty(self):
        self.C, self.c = np.zeros((self.dim, self.dim)), np.zeros(self.dim)
        self.energy = self.pursued = self.W = self.V = 0
        self.checks = [2, 4, 8, 16, 32, 64]

    def take(self, a, b, f):
        self.C, self.c, self.penalty = f * self.C + np.outer(a, a), f * self.c + b * a, f * self.penalty
        self.energy, self.W, self.V = f * self.energy + b * b, f * self.W + 1, f * f * self.V + 1
        self.pursued *= f
        self.since += 1, a @ a, b * b

    def solve(self, v):
        on, result = np.isfinite(self.penalty), np.zeros(self.dim)
        result[on] = np.linalg.solve(self.C[on][:, on] + np.diag(self.penalty[on]), v[on])
        return result

    @property
    def x(self):
        return self.solve(self.c)

    def review_is_due(self):
        samples, inputs, outputs = self.since
        news = samples >= min(0.1 * self.W, 4 * self.dim) or inputs > self.C.trace() / 4
        return (news or outputs > self.energy / 4) and 8 * samples >= self.passes

    def check_is_due(self):
        before, self.checks = self.checks, [n for n in self.checks if n > self.W**2 / self.V - self.dim]
        return before != self.checks

    def review(self, due=True, most=np.inf):
        """Only a check unless it is `due`. No weight ends above `most`."""
        dim, count, paid = self.dim, self.W**2 / self.V, 8 * self.since[0]
        unit, active = self.C.trace() / dim, np.isfinite(self.w).sum()
        C, c = self.C / unit, self.c / np.sqrt(unit * self.energy)
        if untried := count - dim >= 1 and self.energy > 2 * self.pursued:
            self.pursued = self.energy
        used, searched = review(C, c, self.w, count, int(due), self.debt <= paid, untried)
        np.minimum(self.w, most, out=self.w)
        self.penalty, self.debt = unit * used, self.debt + searched * 3 * dim
        if due:
            self.passes = active + (count - dim >= 1) * dim / 3 + np.isfinite(used).sum()
            self.since, self.debt = np.zeros(3), max(self.debt - paid, 0)

    def step(self, a, b, f):
        self.take(a, b, f)
        due, check = self.review_is_due(), self.check_is_due()
        if due or check:
            self.review(due)
        return self.x
