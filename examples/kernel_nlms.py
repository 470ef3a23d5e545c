"""A kernel NLMS predicts a nonlinear series. Its dictionary grows until it covers the data."""

import numpy as np
from matplotlib import pyplot

import experiments
from sfm import DelayLine


def series(rng, steps):  # the Hénon map, seen through noise
    u = np.append(rng.uniform(0, 0.1, 2), np.zeros(steps - 2))
    for n in range(2, steps):
        u[n] = 1 - 1.4 * u[n - 1] ** 2 + 0.3 * u[n - 2]
    u += 0.02 * rng.standard_normal(steps)
    return DelayLine(2, delay=1).push(u), u


class KernelNLMS:
    def __init__(self, step=0.2, width=0.5, coherence=0.8):
        self.step, self.width, self.coherence = step, width, coherence
        self.centres, self.weights = np.empty((0, 2)), np.empty(0)

    def adapt(self, X, y):
        predictions = np.empty(len(y))
        for n, a in enumerate(X):
            k = np.exp(-np.sum((self.centres - a) ** 2, axis=1) / (2 * self.width**2))
            predictions[n] = k @ self.weights
            if k.max(initial=0) < self.coherence:  # no centre is near, so this row becomes one
                self.centres, self.weights = np.vstack([self.centres, a]), np.append(self.weights, 0)
                k = np.append(k, 1)
            self.weights += self.step * (y[n] - predictions[n]) * k / (k @ k)
        return predictions


def dictionary_size(model):
    return len(model.centres) if isinstance(model, KernelNLMS) else None


dictionary_size.label = "Size of the dictionary"
scenario, methods = {"name": "henon", "data": series, "steps": 2000}, {"knlms": KernelNLMS}
result = experiments.run(scenario, only=["rls"], methods=methods, metrics=[dictionary_size], trials=50)
figure, panels = pyplot.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
for metric, axes in zip(["mse", "dictionary_size"], panels, strict=True):
    result.plot(metric, axes, log_n=True, title="", labels={"knlms": "Kernel NLMS"})
figure.savefig("kernel.png", dpi=200)
