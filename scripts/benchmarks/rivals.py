"""The LMS family beside padasip and pydaptivefiltering, and how its time and memory grow with D."""

import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from manual.marks import table

from baselines import APA, IPNLMS, L0LMS, LMS, NLMS, PNLMS, RZALMS, ZALMS
from benchmarks.common import Tables, best_seconds
from sfm import AdaptiveFilter, DelayLine

_FAMILY = [LMS, ZALMS, RZALMS, L0LMS, NLMS, PNLMS, IPNLMS, APA]
_DIM, _SAMPLES = 100, 5000
_STEP, _DELTA = 0.5, 0.01
_DIMS = [256, 1024, 4096, 16_384]
_ENTRIES = 1 << 21  # of the rows at each of those sizes: 16 MB


def main() -> Tables:
    return {"lms_peers": _beside_peers(), "lms_sizes": _growth()}


def _beside_peers() -> str:
    import padasip
    import pydaptivefiltering

    rng = np.random.default_rng(0)
    signal = rng.standard_normal(_SAMPLES)
    A = DelayLine(_DIM).push(signal)  # pydaptivefiltering takes nothing but a delay line
    b = A @ rng.standard_normal(_DIM) + 0.1 * rng.standard_normal(_SAMPLES)

    def padasip_() -> np.ndarray:
        return padasip.filters.FilterNLMS(_DIM, mu=_STEP, eps=_DELTA, w="zeros").run(b, A)[0]

    def pydaptivefiltering_() -> np.ndarray:
        model = pydaptivefiltering.NLMS(_DIM - 1, step_size=_STEP, gamma=_DELTA)
        return model.optimize(signal, b).outputs

    peers: dict[str, Callable[[], object]] = {"padasip": padasip_, "pydaptivefiltering": pydaptivefiltering_}
    expected = NLMS(step=_STEP, delta=_DELTA).adapt(A, b)
    for name, run in peers.items():
        if not np.allclose(np.asarray(run()), expected, rtol=0, atol=1e-9):
            raise RuntimeError(f"{name} does not predict what our NLMS does, so its time means nothing")

    def ours(cls: type[AdaptiveFilter]) -> np.ndarray:
        return cls().adapt(A, b)

    runs = {f"{name}'s NLMS": run for name, run in peers.items()}
    best = best_seconds(runs | {cls.__name__: partial(ours, cls) for cls in _FAMILY})
    peer = min(runs, key=lambda name: best[name])
    rows = [[name, f"{1e6 * cost / _SAMPLES:.3f}", f"{best[peer] / cost:.1f}"] for name, cost in best.items()]
    return table(["Method", "µs", f"Times as fast as {peer}"], rows)


def _growth() -> str:
    times, sizes = [], []
    for dim in _DIMS:
        A = np.random.default_rng(0).standard_normal((_ENTRIES // dim, dim))
        b = A[:, 0].copy()
        models = {cls.__name__: cls().fit(A, b) for cls in _FAMILY}
        best = best_seconds({name: partial(model.adapt, A, b) for name, model in models.items()})
        times.append([cost / len(b) for cost in best.values()])
        sizes.append([_peak_bytes(partial(cls().fit, A[:2], b[:2])) for cls in _FAMILY])

    def power(values: np.ndarray) -> str:
        return f"{np.polyfit(np.log(_DIMS), np.log(values), 1)[0]:.2f}"

    rows = [
        [cls.__name__, *(f"{1e6 * t:.2f}" for t in time), power(time), f"{size[-1] / 1e3:,.0f}", power(size)]
        for cls, time, size in zip(_FAMILY, np.transpose(times), np.transpose(sizes), strict=True)
    ]
    header = [
        "Method",
        *(f"µs at D = {dim:,}" for dim in _DIMS),
        "Exponent of the time",
        f"kB at D = {_DIMS[-1]:,}",
        "Exponent of the memory",
    ]
    return table(header, rows)


def _peak_bytes(run: Callable[[], object]) -> int:
    """Kernels allocate nothing, so Python sees all of the memory."""
    tracemalloc.start()
    run()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak
