"""A state's fields have names in kernels too, and a pickle holds them without naming anything private."""

import ast
import io
import pickle
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from numba import njit
from numpy.testing import assert_array_equal

import sfm
from sfm import AutoHRLS, pickling
from sfm.kernels.jit import COMPILED, OPTIONS
from sfm.kernels.state import State
from sfm.kernels.vector import Array
from tests.estimators.cases import ALL, sparse_problem

ROOT = Path(sfm.__file__).parents[1]


class Inner(State):
    values: Array
    total: float = 0.0


class Outer(State):
    inner: Inner
    dim: int
    first: float = 1.0
    second: float = 2.0


def test_a_kernel_changes_a_state_by_name():
    @njit(**OPTIONS)
    def change(s):
        s.first, s.second = s.second + s.dim, s.first > 0.0
        inner = s.inner
        inner.values[1] = 7.0
        inner.total += len(inner.values[1:])

    state = Outer(Inner(np.zeros(3), total=0.5), dim=10)
    change(state)
    assert (state.first, state.second, state.inner.total) == (12.0, 1.0, 2.5)
    assert_array_equal(state.inner.values, [0, 7, 0])
    assert Outer(state.inner, 10).first == 1.0  # each has floats of its own


@pytest.mark.skipif(not COMPILED, reason="plain Python allows any assignment")
def test_a_kernel_cannot_replace_an_array():
    @njit(**OPTIONS)
    def replace(s):
        s.values = s.values[1:]

    with pytest.raises(TypeError, match="values is not a float"):
        replace(Inner(np.zeros(3)))


@pytest.mark.parametrize("model", [*(cls() for cls in ALL), AutoHRLS(robust=True, ordered=False)], ids=repr)
def test_a_pickle_names_nothing_that_may_move(model):
    named = set()

    class Watching(pickle.Unpickler):
        def find_class(self, module, name):
            named.add(f"{module}.{name}")
            return super().find_class(module, name)

    model._begin(5)
    loaded = Watching(io.BytesIO(pickle.dumps(model))).load()
    assert type(loaded) is type(model) and type(loaded._state) is type(model._state)
    assert {name for name in named if "numpy" not in name} == {"sfm.pickling.blank", "pkgutil.resolve_name"}


class Subclass(sfm.HRLSa):
    def _start(self, dim, x):
        return super()._start(dim, x)


def test_a_subclass_is_pickled_as_itself():
    A, b, _ = sparse_problem(100, 5)
    model = pickle.loads(pickle.dumps(Subclass(lam=1.0).fit(A[:50], b[:50])))
    assert type(model) is Subclass
    assert_array_equal(model.partial_fit(A[50:], b[50:]).coef_, sfm.HRLSa(lam=1.0).fit(A, b).coef_)


def test_an_old_pickle_loads_before_anything_is_imported():
    """The first name in this one is of a module that is gone."""
    program = "import pickle, sys; print(pickle.load(sys.stdin.buffer).n_samples_seen_)"
    stored = (ROOT / "tests" / "release" / "pickles" / "AutoHRLS-plain.pickle").read_bytes()
    assert int(subprocess.check_output([sys.executable, "-c", program], input=stored, cwd=ROOT)) == 150


def classes():
    """Each of the library's classes, with its module."""
    for file in (file for package in ("sfm", "baselines") for file in (ROOT / package).rglob("*.py")):
        module = ".".join(file.relative_to(ROOT).with_suffix("").parts)
        yield from (
            (module, node.name)
            for node in ast.parse(file.read_bytes()).body
            if isinstance(node, ast.ClassDef)
        )


def test_nothing_takes_a_name_that_old_pickles_need():
    gone = {module for module in pickling._OLD_MODULES if module.startswith(("sfm.kernels", "sfm.auto_hrls"))}
    assert gone and not [module for module in gone if (ROOT / f"{module.replace('.', '/')}.py").exists()]
    assert not {f"{module}.{name}" for module, name in classes()} & pickling._OLD_NAMES.keys()


def test_no_two_classes_share_a_name():
    assert max(Counter(name.lstrip("_") for _, name in classes()).values()) == 1
