"""What release 1.0.0 pickled loads and goes on. pickles/make.py wrote the files, with that release."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from baselines import RLS
from sfm import SFMHSDM, DelayLine, maps
from tests.release.test_library import ESTIMATORS

FOLDER = Path(__file__).parent / "pickles"
VALUES = dict(np.load(FOLDER / "values.npz"))
A, b, BEFORE = VALUES["A"], VALUES["b"], int(VALUES["before"])


def load(name):
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("case", ["plain", "forgetting", "new"])
@pytest.mark.parametrize("name", [name.partition(".")[2] for name in ESTIMATORS])
def test_an_estimator_goes_on(name, case):
    model, released = load(f"{name}-{case}"), VALUES[f"{name}-{case}"]
    assert type(model).__name__ == name
    assert clone(model).forgetting == (1.0 if case == "plain" else 0.97)
    pickled_again = pickle.loads(pickle.dumps(model))

    predictions = model.adapt(A[BEFORE:], b[BEFORE:])
    assert model.n_samples_seen_ == len(b) - BEFORE * (case == "new")
    assert_array_equal(pickled_again.adapt(A[BEFORE:], b[BEFORE:]), predictions)
    if name == "AutoHRLS":  # its results may improve, but it must not lose what it had learnt
        assert_allclose(model.coef_, VALUES["system"], atol=0.03)
        if case != "new":
            assert_allclose(predictions, A[BEFORE:] @ VALUES["system"], atol=0.1)
    else:
        assert_allclose(predictions, released, rtol=0, atol=1e-8)


def test_a_delay_line_goes_on():
    assert_array_equal(load("DelayLine").push(A[BEFORE : BEFORE + 5, :2]), VALUES["DelayLine"])


def test_the_solver_goes_on():
    solver, T = load("SFMHSDM"), maps.projection(A[:5], b[:5])
    assert_allclose([solver.step(T=T, grad=np.tanh) for _ in range(3)], VALUES["SFMHSDM"], rtol=0, atol=1e-12)


class Unreadable:
    def __reduce__(self):
        return int, ("a part that only a later release can rebuild",)


@pytest.mark.parametrize(
    "thing", [RLS(), DelayLine(3), SFMHSDM([0.0])], ids=lambda thing: type(thing).__name__
)
def test_a_newer_format_is_refused(thing, monkeypatch):
    thing.part = Unreadable()
    with monkeypatch.context() as later:
        later.setattr(type(thing), "_format", 99)
        pickled = pickle.dumps(thing)
    with pytest.raises(pickle.UnpicklingError, match=f"{type(thing).__name__} .* version 99.*upgrade"):
        pickle.loads(pickled)


def test_an_older_format_is_migrated_one_version_at_a_time(monkeypatch):
    def migrate(cls, attributes, version):
        return attributes | {"steps": [*attributes.get("steps", []), version]}

    monkeypatch.setattr(RLS, "_migrate", classmethod(migrate))
    monkeypatch.setattr(RLS, "_format", 3)
    model = load("RLS-plain")
    assert model.steps == [1, 2]
    assert pickle.loads(pickle.dumps(model)).steps == [1, 2]
