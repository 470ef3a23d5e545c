"""Passes take whole tiles with AVX-512 and half tiles without. Any machine can check both in plain Python."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

from benchmarks import processors
from numpy.testing import assert_allclose, assert_array_equal

from baselines import L1RLS, OCCD, SVRGADMM
from tests.estimators.cases import for_avx2, path, sparse_problem

PROGRAM = """
import pickle, sys
sys.path.append("scripts")
from sfm.kernels.jit import STRIP
from tests.estimators.test_processors import estimates
pickle.dump((STRIP, estimates()), sys.stdout.buffer)
"""


def estimates():
    """Between them these make every kind of pass: with two products, with two updates, and a sweep."""
    A, b, _ = sparse_problem(40, 27)
    return [path(model, A, b) for model in (L1RLS(forgetting=0.98), SVRGADMM(window=9), OCCD())]


def strip_and_estimates(**environment):
    command, root = [sys.executable, "-c", PROGRAM], Path(__file__).parents[2]
    return pickle.loads(subprocess.check_output(command, cwd=root, env=os.environ | environment))


def test_half_tiles_sum_in_the_order_of_whole_ones():
    (wide, whole), (narrow, halves) = (
        strip_and_estimates(NUMBA_DISABLE_JIT="1", NUMBA_CPU_FEATURES=features)
        for features in ("+avx512f", "-avx512f")
    )
    assert (wide, narrow) == (8, 4)
    assert_array_equal(halves, whole)
    assert_allclose(halves, estimates(), rtol=0, atol=1e-10)


def test_code_for_avx2_gives_the_same_values():
    strip, found = strip_and_estimates(**for_avx2())
    assert strip == 4
    assert_allclose(found, estimates(), rtol=0, atol=1e-12)  # the compiler chooses which products to fuse


def test_the_benchmark_says_when_it_has_nothing_to_compare(monkeypatch, capsys):
    monkeypatch.setattr(processors, "FEATURES", ["+avx2", "-avx512f"])
    processors.avx2()
    assert "not compared with AVX-512" in capsys.readouterr().out
