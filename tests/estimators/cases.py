import numpy as np
import pytest

import baselines
import sfm
from sfm.kernels.jit import FEATURES

ALL = [
    cls
    for module in (sfm, baselines)
    for cls in (getattr(module, name) for name in module.__all__)
    if isinstance(cls, type) and issubclass(cls, sfm.AdaptiveFilter) and cls is not sfm.AdaptiveFilter
]
BY_NAME = {cls.__name__: cls for cls in ALL}


def make(cls, **wishes):
    """An estimator with those of the wished parameters that it has."""
    return cls(**{name: value for name, value in wishes.items() if name in cls().get_params()})


def sparse_problem(samples, dim, seed=0, noise=0.05):
    rng = np.random.default_rng(seed)
    system = np.zeros(dim)
    system[::5] = rng.choice([-1.0, 1.0], len(system[::5]))
    A = rng.normal(size=(samples, dim))
    return A, A @ system + noise * rng.normal(size=samples), system


def path(model, A, b):
    """The estimate after every sample."""
    return model._trace(A, b, np.arange(1, len(b) + 1))


def for_avx2():
    """The environment in which numba compiles for AVX2. It skips a test where that could not run."""
    from benchmarks.processors import AVX2  # other processes import this module, and lack pytest's path

    if not {"+avx2", "+fma"} < set(FEATURES):
        pytest.skip("needs a processor with AVX2, and numba compiling for that very processor")
    return AVX2
