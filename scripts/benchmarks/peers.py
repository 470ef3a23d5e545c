"""What our kernels are timed against: other libraries' RLS, and the core's matrix product."""

from collections.abc import Callable
from time import perf_counter

import numpy as np

_DIM, _SAMPLES = 100, 3000


def seconds(function: Callable[[], object]) -> float:
    began = perf_counter()
    function()
    return perf_counter() - began


def peer_costs() -> dict[str, float]:
    """Seconds per sample of each peer's RLS at D = 100. Each must also find the system."""
    import padasip
    import polars
    import polars_ols  # noqa: F401 - adds `least_squares` to polars
    from pyroomacoustics.adaptive import RLS

    from sfm import DelayLine

    rng = np.random.default_rng(0)
    signal, theta = rng.standard_normal(_SAMPLES), rng.standard_normal(_DIM)
    A = DelayLine(_DIM).push(signal)  # pyroomacoustics takes nothing but a delay line
    b = A @ theta
    table = polars.DataFrame(A).with_columns(y=b)

    def pyroomacoustics() -> np.ndarray:
        model = RLS(_DIM, lmbd=1.0, delta=0.1, dtype=np.float64)
        for x, d in zip(signal, b, strict=True):
            model.update(x, d)
        return model.w

    def polars_ols_() -> np.ndarray:
        fit = getattr(polars.col("y"), "least_squares").rls  # noqa: B009 - unknown to the type checker
        path = fit(*table.columns[:-1], mode="coefficients", initial_state_covariance=10.0)
        return np.array(list(table.select(path).item(-1, 0).values()))

    def padasip_() -> np.ndarray:
        model = padasip.filters.FilterRLS(_DIM, mu=1.0, eps=0.1, w="zeros")
        model.run(b, A)
        return model.w

    costs = {}
    for name, run in {
        "pyroomacoustics": pyroomacoustics,
        "polars-ols": polars_ols_,
        "padasip": padasip_,
    }.items():
        began = perf_counter()
        estimate = run()
        costs[name] = (perf_counter() - began) / _SAMPLES
        if np.linalg.norm(estimate - theta) > 0.01 * np.linalg.norm(theta):
            raise RuntimeError(f"{name} did not find the system, so its time means nothing")
    return costs


def dgemm_rate() -> float:
    """Floating-point operations a second."""
    M = np.random.default_rng(0).standard_normal((1000, 1000))
    return 2e9 / min(seconds(lambda: M @ M) for _ in range(3))
