"""Programs written against the library of release 1.0.0 keep working. Additions are allowed."""

from inspect import signature
from math import inf
from operator import attrgetter

import numpy as np
import pytest

import baselines
import sfm

# Each lambda stands for the released signature, with its defaults.
ESTIMATORS = {
    "sfm.AutoHRLS": lambda *, forgetting=1.0: ...,
    "sfm.CRegLS": lambda *, lam=2.0, rho=0.002, alpha=0.5, forgetting=1.0, x0=None: ...,
    "sfm.HRLSa": lambda *, lam=10.0, alpha=0.5, varpi_margin=1.0, varpi=None, forgetting=1.0, x0=None: ...,
    "sfm.HRLSb": lambda *, lam=10.0, kappa=100.0, alpha=0.5, forgetting=1.0, x0=None: ...,
    "baselines.ACSA": lambda *, step=None, rho=0.002, radius=inf, forgetting=1.0: ...,
    "baselines.ASVBMPL": lambda *, prior=1e-6, forgetting=1.0, x0=None: ...,
    "baselines.L0RLS": lambda *, delta=1.0, rho=0.001, beta=10.0, forgetting=1.0, x0=None: ...,
    "baselines.L1RLS": lambda *, delta=1.0, rho=0.005, forgetting=1.0, x0=None: ...,
    "baselines.OCCD": lambda *, noise_var=0.01, penalty_scale=1.0, forgetting=1.0, x0=None: ...,
    "baselines.OSCD": (
        lambda *, noise_var=0.01, penalty_scale=1.0, selection="derivative", forgetting=1.0, x0=None: ...
    ),
    "baselines.ProxSVRG": lambda *, step=None, rho=0.002, window=100, forgetting=1.0, x0=None: ...,
    "baselines.RLS": lambda *, delta=0.01, forgetting=1.0, x0=None: ...,
    "baselines.SDA": lambda *, step=None, rho=0.002, forgetting=1.0, x0=None: ...,
    "baselines.SVRGADMM": (
        lambda *, step=10.0, penalty=None, rho=0.002, window=100, inner_steps=5, forgetting=1.0, x0=None: ...
    ),
}
METHODS = {
    "fit": lambda self, X, y: ...,
    "partial_fit": lambda self, X, y: ...,
    "adapt": lambda self, X, y: ...,
    "predict": lambda self, X: ...,
    "score": lambda self, X, y, sample_weight=None: ...,
}
OTHERS = {
    "sfm.DelayLine": lambda taps, *, channels=1, delay=0: ...,
    "sfm.DelayLine.push": lambda self, x: ...,
    "sfm.DelayLine.adapt": lambda self, model, x, d: ...,
    "sfm.SFMHSDM": lambda x0, *, lam=0.1, alpha=0.5, lipschitz=None: ...,
    "sfm.SFMHSDM.step": lambda self, T=None, grad=None, prox=None: ...,
    "sfm.SplitSFMHSDM": lambda x0, terms, *, lam=0.1, alpha=0.5, lipschitz=None: ...,
    "sfm.SplitSFMHSDM.step": lambda self, T=None, grad=None, prox=None, *, terms=None: ...,
    "sfm.Term": lambda prox, G=None, q=None: ...,
    "sfm.maps.consensus": lambda: ...,
    "sfm.maps.convex_combination": lambda maps, weights=None: ...,
    "sfm.maps.gradient_step": lambda R, r, *, varpi=None, mu=1.0: ...,
    "sfm.maps.projection": lambda A, b: ...,
    "sfm.maps.resolvent": lambda R, r, *, kappa=1.0: ...,
}


def find(name):
    package, _, rest = name.partition(".")
    return attrgetter(rest)({"sfm": sfm, "baselines": baselines}[package])


def assert_takes_every_call_of(function, released):
    then, now = signature(released).parameters, signature(function).parameters
    positional = [name for name, p in then.items() if p.kind is p.POSITIONAL_OR_KEYWORD]
    assert [name for name, p in now.items() if p.kind is p.POSITIONAL_OR_KEYWORD][
        : len(positional)
    ] == positional
    assert {name: now[name].default for name in then} == {name: p.default for name, p in then.items()}
    signature(function).bind(**dict.fromkeys(then))  # no new argument is required


@pytest.mark.parametrize(("name", "released"), (ESTIMATORS | OTHERS).items(), ids=[*ESTIMATORS, *OTHERS])
def test_signatures_and_defaults(name, released):
    assert_takes_every_call_of(find(name), released)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_estimators_keep_their_members(name):
    cls = find(name)
    assert issubclass(cls, sfm.AdaptiveFilter)
    for method, released in METHODS.items():
        assert_takes_every_call_of(getattr(cls, method), released)
    model = cls().fit(X=np.eye(3)[:2], y=[1.0, 2.0])
    assert (model.coef_.shape, model.n_features_in_, model.n_samples_seen_) == ((3,), 3, 2)


def test_names_stay_exported():
    exported = {
        f"{module.__name__}.{name}" for module in (sfm, baselines, sfm.maps) for name in module.__all__
    }
    released = {*ESTIMATORS, *OTHERS, "sfm.AdaptiveFilter", "sfm.DivergenceError", "sfm.maps"}
    assert {name for name in released if name.rpartition(".")[0] not in OTHERS} <= exported
    assert issubclass(sfm.DivergenceError, FloatingPointError)
    assert sfm.SFMHSDM([1.0]).x == sfm.SplitSFMHSDM([1.0], [sfm.Term(np.minimum)]).x == [1.0]
