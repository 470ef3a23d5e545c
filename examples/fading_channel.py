"""Track a sparse complex channel, with three paths of Jakes fading among 32 taps, from QPSK symbols."""

import numpy as np
from scipy.linalg import toeplitz

import experiments


def fading(rng, steps, noise_var, doppler=1e-4, paths=3):
    symbols = np.exp(0.5j * np.pi * (0.5 + rng.integers(4, size=steps)))
    X = toeplitz(symbols, np.zeros(32))
    angles, phases = rng.uniform(0, 2 * np.pi, (2, paths, 16))  # of the 16 rays that make up each path
    rays = np.exp(1j * (2 * np.pi * doppler * np.arange(steps)[:, None, None] * np.cos(angles) + phases))
    theta = np.zeros(X.shape, complex)
    theta[:, rng.choice(32, paths, replace=False)] = rays.sum(axis=2) / np.sqrt(16 * paths)
    noise = rng.normal(scale=np.sqrt(noise_var / 2), size=(steps, 2)) @ [1, 1j]
    return X, np.sum(X * theta, axis=1) + noise, theta


scenario = {"name": "fading", "data": fading, "steps": 2000, "noise_var": 0.01}
only, measure = ["nlms", "ipnlms", "rls", "l0_rls"], {"measure": "steady", "budget": 10}
best = experiments.tune(scenario, only=only, metric="msd", tune=measure)
result = experiments.run(scenario, only=only, metric="msd", params=best, trials=40)
print(result)
result.plot(oracle=False, file="fading.png")
