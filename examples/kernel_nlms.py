"""A kernel NLMS predicts a nonlinear series. Its dictionary grows until it covers the data."""

import numpy as np
from matplotlib import pyplot

import experiments
from sfm import DelayLine


def henon(rng):  # 2,000 samples on the attractor of the Hénon map, seen through noise
    u = list(rng.uniform(0, 0.1, 2))
    while len(u) < 2100:
        u.append(1 - 1.4 * u[-1] ** 2 + 0.3 * u[-2])
    seen = u + 0.02 * rng.standard_normal(2100)
    return DelayLine(2, delay=1).push(seen)[100:], seen[100:]


class KernelNLMS:
    centres, weights = np.empty((0, 2)), np.empty(0)

    def adapt(self, X, y):
        predictions = np.empty(len(y))
        for n, a in enumerate(X):
            k = np.exp(-2 * np.sum((self.centres - a) ** 2, axis=1))
            predictions[n] = k @ self.weights
            if k.max(initial=0) < 0.8:  # no centre is near, so this row becomes one
                self.centres, k = np.vstack([self.centres, a]), np.append(k, 1)
                self.weights = np.append(self.weights, 0)
            self.weights = self.weights + 0.2 * (y[n] - predictions[n]) * k / (k @ k)
        return predictions


def centres(model):
    return len(model.centres) if isinstance(model, KernelNLMS) else None


methods = {"knlms": {"_target_": KernelNLMS, "_label_": "Kernel NLMS"}}
result = experiments.run({"data": henon}, only=["rls"], methods=methods, metrics=[centres], trials=50)
figure, (left, right) = pyplot.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
result.plot("mse", left, log_n=True, title="")
result.plot("centres", right, log_n=True, title="", ylabel="Size of the dictionary", file="kernel.png")
