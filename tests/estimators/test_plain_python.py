"""With NUMBA_DISABLE_JIT=1 every estimator runs as plain Python, to the values of its compiled kernel."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import toeplitz

from baselines import RLS, SDA
from sfm import AutoHRLS, HRLSa
from tests.estimators.cases import ALL, make, path, sparse_problem

PROGRAM = """
import inspect, pickle, sys
from sfm.kernels.vector import dot
from tests.estimators.cases import path
assert inspect.isfunction(dot)
cases = pickle.load(sys.stdin.buffer)
pickle.dump({name: path(*case) for name, case in cases.items()}, sys.stdout.buffer)
"""


def all_cases():
    """Each is a model with its data, and is made anew by each call."""
    cases = {}
    for cls in ALL:
        A, b, _ = sparse_problem(90, 19)
        cases[f"{cls.__name__}, white"] = cls(), A, b
        signal = np.r_[0.0, 0.0, A[:, 0]]
        rows = toeplitz(signal, np.zeros(5)) * [1, 1, 0, 1, 1]
        heard = rows @ [1, 0.5, 0, 0, -2] + 0.05 * np.r_[0.0, 0.0, A[:, 1]]
        cases[f"{cls.__name__}, silence and a dead column"] = make(cls, forgetting=0.9), rows, heard
        cases[f"{cls.__name__}, begun compiled"] = cls().fit(A[:70], b[:70]), A[70:], b[70:]
    A, b, _ = sparse_problem(400, 6)
    changed = np.r_[b[:200], -b[200:]] + 30.0 * (np.arange(400) % 70 == 69)
    cases["AutoHRLS, every option"] = AutoHRLS(forgetting="auto", robust=True, ordered=False), A, changed
    cases["HRLSa, the author's rule"] = HRLSa(lam=1.0, varpi_rule="author"), A[:90], b[:90]
    indefinite = RLS().fit(A[:3], b[:3])
    indefinite._state.gain.P.stored[:] *= -1  # its guard goes by way of the root of a negative number
    cases["RLS, an indefinite P"] = indefinite, A[:50], b[:50]
    cases["overflow"] = SDA(step=1e30), A, b
    return cases


NAMES = [
    f"{cls.__name__}, {kind}"
    for cls in ALL
    for kind in ("white", "silence and a dead column", "begun compiled")
]
NAMES += ["AutoHRLS, every option", "HRLSa, the author's rule", "RLS, an indefinite P"]


@pytest.fixture(scope="module")
def plain_and_compiled():
    cases = all_cases()
    done = subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", PROGRAM],
        input=pickle.dumps(cases),
        stdout=subprocess.PIPE,
        cwd=Path(__file__).parents[2],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        check=True,
    )
    return {name: (plain, path(*cases[name])) for name, plain in pickle.loads(done.stdout).items()}


@pytest.mark.parametrize("name", NAMES)
def test_the_same_values_within_rounding(plain_and_compiled, name):
    plain, compiled = plain_and_compiled[name]
    assert np.isfinite(compiled).all() and np.ptp(compiled, axis=0).max() > 1e-4
    assert_allclose(plain, compiled, rtol=0, atol=1e-8)


def test_an_overflow_is_no_python_error(plain_and_compiled):
    plain, compiled = plain_and_compiled["overflow"]
    assert np.isfinite(plain[0]).all() and not np.isfinite(plain[-1]).any()
    assert_allclose(plain, compiled, rtol=1e-9)
