"""RLS and HRLSa in plain numba, to show what our kernels buy over the loops that a user could write.

They have whole matrices and no guards. Each returns the prediction before every update, as `adapt` does.
"""

from collections.abc import Callable
from functools import partial
from math import sqrt

import numpy as np
from manual.marks import table
from numba import njit

from baselines import RLS
from benchmarks.common import best_seconds
from sfm import AdaptiveFilter, HRLSa

_DIMS, _SAMPLES = [16, 100, 400], 5000


@njit(fastmath=True)
def rls(A: np.ndarray, b: np.ndarray, delta: float, forgetting: float) -> np.ndarray:
    """One pass over P makes the last sample's update, and gives P a."""
    samples, dim = A.shape
    P, growth = np.eye(dim) / delta, 1.0
    x, Pa, k = [np.zeros(dim) for _ in range(3)]
    predictions = np.empty(samples)
    for n in range(samples):
        a = A[n]
        for i in range(dim):
            last, with_a = Pa[i], 0.0
            for j in range(dim):
                P[i, j] = entry = growth * (P[i, j] - last * k[j])
                with_a += entry * a[j]
            Pa[i] = with_a
        predictions[n] = a @ x
        error, scale, growth = b[n] - predictions[n], 1 / (forgetting + a @ Pa), 1 / forgetting
        for i in range(dim):
            k[i] = scale * Pa[i]
            x[i] += error * k[i]
    return predictions


@njit(fastmath=True)
def hrlsa(
    A: np.ndarray, b: np.ndarray, lam: float, alpha: float, varpi_margin: float, forgetting: float
) -> np.ndarray:
    """R = C/W and r = c/W. One pass over C updates it, and gives both C x and C p."""
    samples, dim = A.shape
    C, W, p = np.zeros((dim, dim)), 0.0, np.full(dim, 1 / sqrt(dim))
    x, c, Cx, Cp, u, averaged = [np.zeros(dim) for _ in range(6)]
    predictions = np.empty(samples)
    for n in range(samples):
        a, W = A[n], forgetting * W + 1
        predictions[n] = a @ x
        p = forgetting * Cp + (a @ p) * a  # the new C times the old p
        p *= 1 / sqrt(p @ p)
        for i in range(dim):
            ai, with_x, with_p = a[i], 0.0, 0.0
            for j in range(dim):
                C[i, j] = entry = forgetting * C[i, j] + ai * a[j]
                with_x, with_p = with_x + entry * x[j], with_p + entry * p[j]
            Cx[i], Cp[i], c[i] = with_x, with_p, forgetting * c[i] + b[n] * ai
        step = 1 / (p @ Cp + W * varpi_margin)
        for i in range(dim):
            T = x[i] - step * (Cx[i] - c[i])
            last, averaged[i] = averaged[i], alpha * T + (1 - alpha) * x[i]
            u[i] = u[i] + T - last if n else averaged[i]
            x[i] = u[i] - min(max(u[i], -lam), lam)
    return predictions


def beside_ours() -> str:
    pairs: dict[type[AdaptiveFilter], tuple[Callable[..., np.ndarray], dict[str, float]]] = {
        RLS: (rls, {"delta": 0.1, "forgetting": 1.0}),
        HRLSa: (hrlsa, {"lam": 10.0, "alpha": 0.5, "varpi_margin": 1.0, "forgetting": 1.0}),
    }
    rows = []
    for cls, (loop, parameters) in pairs.items():
        for dim in _DIMS:
            rng = np.random.default_rng(0)
            A = rng.standard_normal((_SAMPLES, dim))
            b = A[:, ::10].sum(axis=1) + 0.1 * rng.standard_normal(_SAMPLES)
            runs = {
                "ours": partial(_adapt, cls, A, b, parameters),
                "plain": partial(loop, A, b, **parameters),
            }
            if not np.allclose(runs["plain"](), runs["ours"](), rtol=0, atol=1e-8):
                raise RuntimeError(f"The plain {cls.__name__} differs from ours, so its time means nothing")
            ours, plain = (1e6 * cost / _SAMPLES for cost in best_seconds(runs).values())
            rows.append([cls.__name__, str(dim), f"{ours:.2f}", f"{plain:.2f}", f"{plain / ours:.1f}"])
    return table(["Method", "D", "Ours (µs)", "Plain numba (µs)", "Ours, times as fast as plain"], rows)


def _adapt(
    cls: type[AdaptiveFilter], A: np.ndarray, b: np.ndarray, parameters: dict[str, float]
) -> np.ndarray:
    return cls(**parameters).adapt(A, b)
