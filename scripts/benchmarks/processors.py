"""What each method loses without AVX-512: the same core runs code that is compiled for AVX2."""

import numpy as np
from joblib.externals.loky import ProcessPoolExecutor
from manual.marks import table

from benchmarks.common import Tables, experiment, show, trial_costs
from experiments import catalogue
from sfm.kernels.jit import FEATURES

# The level of x86 that has AVX2 and fused multiply-adds. numba reads these variables when it is imported.
AVX2 = {"NUMBA_CPU_NAME": "x86-64-v3", "NUMBA_CPU_FEATURES": "+avx2,+fma"}

_SCENARIO, _SAMPLES, _TURNS = "iid_20db_10pct", 10_000, 15


def avx2() -> Tables:
    """The table is only printed, so that the manual's page can be measured on any processor."""
    if not has_avx512():
        print("\nAVX2 is not compared with AVX-512, because numba does not compile for AVX-512 here.")
        return {}
    e = experiment(_SCENARIO, only=list(catalogue.methods()), scenario__steps=_SAMPLES)
    with ProcessPoolExecutor(1, env=AVX2) as other:
        if other.submit(has_avx512).result():
            raise RuntimeError("numba did not take the request for AVX2, so its times would mean nothing")
        turns = [(trial_costs(e), other.submit(trial_costs, e).result()) for _ in range(_TURNS)]
    rows = []
    for method in e.methods[:-1]:
        wide, narrow = np.min([[costs[method.key] for costs in turn] for turn in turns], axis=0)
        rows.append([method.code.name, f"{1e6 * wide:.2f}", f"{1e6 * narrow:.2f}", f"{narrow / wide:.2f}"])
    title = f"µs per sample over the first {_SAMPLES:,} samples of {_SCENARIO}"
    show(title, table(["Method", "AVX-512", "AVX2", "Times as long with AVX2"], rows))
    return {}


def has_avx512() -> bool:
    return "+avx512f" in FEATURES
