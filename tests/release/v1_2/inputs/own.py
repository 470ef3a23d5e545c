"""A user's data functions, and a method in each form that the release took."""

import numpy as np

from sfm import DelayLine


def series(rng, steps=200, pole=0.8):
    u = np.zeros(steps)
    for n, innovation in enumerate(rng.standard_normal(steps)):
        u[n] = pole * u[n - 1] + innovation
    return DelayLine(3, delay=1).push(u), u


def channel(rng, steps=200):
    X = rng.standard_normal((steps, 4)) + 1j * rng.standard_normal((steps, 4))
    theta = np.array([1, 0, -0.5j, 0])
    return X, X @ theta + 0.1 * rng.standard_normal(steps), theta


def sign_lms(x, a, b, step=0.02):
    return x + step * np.sign(b - a @ x) * a


class LeakyLMS:
    """Its `adapt` is a helper for one sample."""

    def __init__(self, x0, step=0.05):
        self.coef_, self.step = x0, step

    def adapt(self, a, b):
        self.coef_ = 0.999 * self.coef_ + self.step * (b - a @ self.coef_) * a

    def partial_fit(self, X, y):
        for a, b in zip(X, y, strict=True):
            self.adapt(a, b)
