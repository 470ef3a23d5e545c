"""AutoHRLS's options `robust` and `forgetting="auto"` in plain NumPy, for ordered taps."""

from collections import deque

import numpy as np

from tests.auto.reference import Filter

MEMORIES = np.r_[np.inf, 16 * 4.0 ** np.arange(7)]  # of the filter and its followers
TRACKER, RECENT, FORMER = 8, 9, 10
NORMAL_MEDIAN = 0.6745


def root_of_biweight(size, level):
    return np.maximum(1 - (size / (5.5 * level)) ** 2, 0)


class Noise:
    def __init__(self):
        self.seen = self.running = self.level = self.unit = self.sign = self.persistence = 0

    def set(self, level):
        self.running = self.level = self.unit = level

    def observe(self, error, size):
        self.seen += 1
        self.persistence += (np.sign(error) * self.sign - self.persistence) / 32
        self.sign = np.sign(error)
        if self.seen <= 16:
            self.set(self.running + (size - self.running) / self.seen)
        else:
            self.running *= np.exp(np.sign(size - NORMAL_MEDIAN * self.running) / 48)
            level = self.level + (self.running - self.level) / 512
            self.level = np.clip(level, self.running / 1.6, self.running * 1.6)

    @property
    def novelty(self):
        return (1 - abs(self.persistence)) ** 2


class Mixture:
    """A row of taps for each member."""

    def __init__(self, dim):
        self.taps, self.last = np.zeros((11, dim)), (np.zeros(dim), 0)
        self.restart(np.zeros(dim), 0)

    def restart(self, x, leader):
        self.taps[:8], self.weights, self.kept = x, np.eye(11)[leader], 1
        self.stale, self.errors = self.taps.copy(), []

    def learn(self, main, a, b):
        followers = np.where(np.isfinite(main.penalty), self.stale[:8], self.stale[0])  # on the support only
        self.errors.append(b - np.vstack([followers, self.stale[8:]]) @ a)
        gain = main.solve(a)
        scales = a @ gain + (1 - a @ gain) / (1 + main.W / MEMORIES)
        self.taps[:8] += np.outer((b - self.taps[:8] @ a) / scales, gain)

        rows, outputs = np.array([a, self.last[0]]), [b, self.last[1]]
        gram = rows @ rows.T + 0.006 * main.C.trace() / main.W * np.eye(2)
        self.taps[TRACKER] += 0.5 * np.linalg.solve(gram, outputs - rows @ self.taps[TRACKER]) @ rows
        self.last = a, b

    def blend(self, main, novelty, previous):
        x = main.x
        self.taps[:8] = x + (x != 0) * (self.taps[:8] - self.taps[0])  # a review moves the followers along
        if len(self.errors) == 32:
            squares, shares = np.sum(np.square(self.errors), axis=0), 1 / (1 + main.W / MEMORIES)
            floors = np.r_[np.exp(-3) * shares**1.5, np.full(3, np.exp(-12))]
            worth = np.where(squares > 16 * squares.min(), max(novelty, 1 / 32), novelty)
            self.weights = np.maximum(self.weights, floors) * (squares.min() / squares) ** (8 * worth)
            self.weights /= self.weights.sum()
            self.kept = self.weights[:8] @ shares + self.weights[FORMER]
            self.taps[:8][squares[:8] > 16 * squares[0]] = x
            if squares[TRACKER] > 4 * squares.min():
                self.taps[TRACKER] = previous
            self.stale, self.errors = self.taps.copy(), []
        used = self.weights * ((np.arange(11) < 8) | (self.weights > 0.01))
        return used @ self.taps / used.sum()


class Supervised:
    def __init__(self, dim, forgetting, robust):
        self.auto, self.robust, self.f = (
            forgetting == "auto",
            robust,
            1 if forgetting == "auto" else forgetting,
        )
        self.dim, self.length, self.x = dim, 3 * dim + 128, np.zeros(dim)
        self.main, self.second, self.noise, self.mixture = Filter(dim), Filter(dim), Noise(), Mixture(dim)
        self.samples = deque(maxlen=self.length)  # with their amplitudes in the filter and the challenger
        self.age, self.next_fit, self.drifting, self.events = 0, dim + 8, False, set()
        self.alarm = self.calm = self.contest = self.contest_fit = self.debt = 0
        self.leads = np.zeros(2)  # of the challenger, over the estimate and over the former taps

    def step(self, a, b):
        main, noise = self.main, self.noise
        self.samples.append(sample := {"a": a, "b": b, main: 0, self.second: 0})
        self.age += 1
        error = b - a @ self.x
        size, amplitude = abs(error), noise.unit / noise.level if self.robust and noise.level else 1
        if size > 2 * noise.level:
            size /= np.sqrt(1 + amplitude**2 * a @ main.solve(a))
        noise.observe(error, size)
        won = self.age > self.dim + 32 and not self.drifting and self.challenge(a, b, size)

        if self.robust and len(self.samples) > self.dim:
            root = root_of_biweight(size, noise.level)
            untried = amplitude**2 * self.dim * np.sum(a[main.x == 0] ** 2) > 4 * main.C.trace()
            if root or not untried:
                amplitude, b = amplitude * root, b + 0.15 * error
        sample[main], due, check = amplitude, False, False
        if amplitude:
            main.take(amplitude * a, amplitude * b, self.f)
            if self.auto:
                self.mixture.learn(main, amplitude * a, amplitude * b)
                self.follow_drift(amplitude * a, amplitude * b)
            due, check = main.review_is_due(), main.check_is_due()

        back = won and self.leads[1] < 1.5
        if won:
            self.events.add("return" if back else "restart")
            if not back and self.age > 2 * self.length:
                self.mixture.taps[FORMER] = main.x
            main.w, self.age = self.second.w.copy(), min(self.contest, self.length)
            self.end_contest()
        young = self.age <= self.length
        if won or (self.robust and young and self.age >= self.next_fit):
            self.next_fit, due = min(self.age + max(8, self.age / 4), self.length), True
            noise.set(self.judge(self.second if won else main, main, self.age))
            self.rebuild(main, main, self.age, self.f)
        if due or check:
            main.review(due, main.w.copy() if self.auto and not young and self.mixture.kept < 0.5 else np.inf)
        if won:
            self.mixture.restart(main.x, FORMER if back else 0)
        self.x = self.mixture.blend(main, noise.novelty, self.x) if self.auto else main.x
        return self.x

    def challenge(self, a, b, size):
        """Whether a fit to the samples since a run of large errors began has proved much better."""
        challenger = self.second
        self.calm = self.calm if self.alarm else self.noise.level
        self.alarm = np.clip(self.alarm + (1 if size > 2.5 * self.calm else -0.5), 0, 12)
        self.debt = max(self.debt - 1, 0)
        if self.contest or self.alarm >= 6:
            self.contest += 1
            self.debt += 16 * (self.contest <= self.length)
            overdue = self.contest > self.length or self.debt > 128 * self.length
            if not self.alarm or (overdue and self.leads[0] <= 1.5):
                self.end_contest()
        if not self.contest:
            return False
        if self.contest == 1:
            challenger.w[:], challenger.penalty[:], self.contest_fit = np.inf, np.inf, 8
        old, new = np.abs(b - np.array([self.x, self.mixture.taps[FORMER]]) @ a), abs(b - a @ challenger.x)
        gains = max(self.noise.novelty, 1 / 32) * (old - 2 * new) / (old + new + self.calm)
        self.leads = np.clip(self.leads + gains, 0, [12, np.inf])
        if self.leads[0] > 6 and (self.auto or self.contest > self.main.W / 2):
            return True
        if self.contest >= self.contest_fit:
            self.judge(challenger, challenger, min(self.contest, self.length))
            self.rebuild(challenger, challenger, self.contest, self.f)
            challenger.review()
            self.contest_fit = self.contest + max(8, max(self.contest, np.count_nonzero(challenger.x)) / 8)
        return False

    def end_contest(self):
        self.contest, self.alarm, self.leads = 0, 0, np.zeros(2)

    def follow_drift(self, a, b):
        recent, running, f = self.second, self.drifting, 1 - 2 / self.length
        free = not self.contest and self.age > self.length
        self.drifting = free and self.mixture.kept < (0.5 if running else 0.25)
        if not self.drifting:
            return
        self.events.add("drift")
        if running:
            recent.take(a, b, f)
        else:
            recent.w = self.main.w.copy()
            self.rebuild(recent, self.main, self.length, f)
            recent.pursued = np.inf
        if not running or recent.since[0] >= self.length / 2:
            recent.review()
        self.mixture.taps[RECENT] = recent.x

    def judge(self, fit, heir, count):
        """Give the latest samples amplitudes in `heir`, by their errors in `fit` without them."""
        samples, x, sizes = list(self.samples)[-count:], fit.x, []
        for s in samples:
            spread = s["a"] @ fit.solve(s["a"])
            left = 1 - min(s[fit] ** 2 * spread, 0.99)
            sizes.append(abs(s["b"] - s["a"] @ x) / np.sqrt(left * (left + spread)))
        level = sorted(sizes)[count // 2] / NORMAL_MEDIAN
        for s, size in zip(samples, sizes, strict=True):
            robustly = root_of_biweight(size, level) if heir is self.main else size <= 3 * level
            s[heir] = robustly if self.robust else 1
        return level

    def rebuild(self, fit, whose, count, f):
        fit.empty()
        for s in list(self.samples)[-count:]:
            if s[whose]:
                fit.take(s[whose] * s["a"], s[whose] * s["b"], f)
