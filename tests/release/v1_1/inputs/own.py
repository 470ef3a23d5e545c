"""A user's input, system, noise, metric and method."""

import numpy as np


class Uniform:
    def draw(self, rng, count, dim):
        return rng.uniform(-np.sqrt(3), np.sqrt(3), (count, dim))

    def power(self, taps):
        return taps @ taps


class Comb:
    def __init__(self, spacing=3):
        self.spacing = spacing

    def draw(self, rng, dim):
        return 1.0 * (np.arange(dim) % self.spacing == 0)

    def describe(self):
        return f"a comb of spacing {self.spacing}"


class Laplace:
    def draw(self, rng, count):
        return rng.laplace(scale=np.sqrt(0.5), size=count)


def worst_tap(estimate, theta):
    return np.abs(estimate - theta).max()


worst_tap.label, worst_tap.decibels = "Largest error of a tap", 20


class SignErrorLMS:
    def __init__(self, x0, step):
        self.coef_, self.step = x0, step

    def partial_fit(self, X, y):
        for a, b in zip(X, y, strict=True):
            self.coef_ = self.coef_ + self.step * np.sign(b - a @ self.coef_) * a
