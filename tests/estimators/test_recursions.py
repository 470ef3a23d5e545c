"""The estimators against independent accounts of the same methods."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Lasso

from baselines import OSCD, RLS, SDA, SPARLS, SVRGADMM, ProxSVRG
from sfm import SFMHSDM, CRegLS, HRLSa, HRLSb, maps
from sfm.kernels.symmetric import position
from tests import literal
from tests.estimators.cases import BY_NAME, path, sparse_problem

TRACES = {
    name: np.load(Path(__file__).parents[1] / "data" / f"author-{name}.npz")
    for name in ("iid", "ar", "forgetting")
}


@pytest.mark.parametrize(
    ("data", "name"),
    [(data, name) for data, file in TRACES.items() for name in json.loads(str(file["methods"]))],
)
def test_agrees_with_the_authors_program(data, name):
    file = TRACES[data]
    setting = json.loads(str(file["methods"]))[name]
    model = BY_NAME[name](**setting["parameters"], **({} if name == "ACSA" else {"x0": file["x0"]}))
    start = setting["first_row"]
    for row, expected in zip(file["rows"], file[name], strict=True):
        model.partial_fit(file["A"][start : row + 1], file["b"][start : row + 1])
        assert_allclose(model.coef_, expected, rtol=0, atol=1e-8)
        start = row + 1


SETTINGS = [
    ("HRLSa", {"lam": 1.0, "alpha": 0.6, "varpi_margin": 0.5}),
    ("HRLSa", {"lam": 1.0, "alpha": 0.6, "varpi_margin": 8.0, "varpi_rule": "author"}),
    ("HRLSa", {"lam": 0.3, "varpi": 60.0}),
    ("HRLSa", {"lam": 0.3, "varpi": 60.0, "varpi_rule": "author"}),
    ("HRLSb", {"lam": 2.0, "kappa": 0.7, "alpha": 0.7}),
    ("HRLSb", {"lam": 2.0, "kappa": 500.0}),
    ("CRegLS", {"lam": 2.0, "rho": 0.02, "alpha": 0.8}),
    ("RLS", {"delta": 0.1}),
    ("L1RLS", {"delta": 0.1, "rho": 0.01}),
    ("L0RLS", {"delta": 0.5, "rho": 0.01, "beta": 3.0}),
    ("OCCD", {"noise_var": 0.05, "penalty_scale": 0.7}),
    ("OSCD", {"noise_var": 0.05, "penalty_scale": 0.7}),
    ("OSCD", {"noise_var": 0.05, "selection": "sign"}),
    ("ProxSVRG", {"step": 0.005, "rho": 0.02, "window": 13}),
    ("SVRGADMM", {"step": 10.0, "penalty": 30.0, "rho": 0.02, "window": 3, "inner_steps": 3}),
    ("SVRGADMM", {"step": 1.0, "penalty": 20.0, "rho": 0.02, "window": 21, "inner_steps": 1}),
    ("ACSA", {"step": 0.001, "rho": 0.02, "radius": 0.9}),
    ("ASVBMPL", {"prior": 1e-3}),
    ("SDA", {"step": 0.03, "rho": 0.02}),
    ("LMS", {"step": 0.02}),
    ("ZALMS", {"step": 0.02, "rho": 5e-4}),
    ("RZALMS", {"step": 0.02, "rho": 5e-4, "epsilon": 7.0}),
    ("L0LMS", {"step": 0.02, "rho": 2e-4, "beta": 4.0}),
    ("NLMS", {"step": 0.7, "delta": 0.0}),
    ("PNLMS", {"step": 0.7, "delta": 0.1, "rho": 0.05, "floor": 0.01}),
    ("PNLMS", {"step": 0.7, "delta": 0.1, "rho": 0.05, "floor": 4.0}),
    ("IPNLMS", {"step": 0.7, "delta": 0.01, "alpha": 0.3}),
    ("APA", {"step": 0.7, "order": 3, "delta": 0.1}),
    ("APA", {"step": 0.2, "order": 11, "delta": 0.1}),
    ("SPARLS", {"step": 0.02, "rho": 0.02, "sweeps": 3}),
    ("SPARLS", {"rho": 0.02}),
    ("CorrentropyRLS", {"delta": 0.5, "width": 4.0}),
    ("TNWL", {"noise_var": 0.05}),
    ("TNWL", {"noise_var": 0.05, "penalty_scale": 0.7, "knee": 9.0, "growth": 1.3, "delta": 0.5}),
]
FORGETTING = [
    (name, parameters | {"forgetting": 0.97})
    for name, parameters in SETTINGS
    if "forgetting" in BY_NAME[name]().get_params()
]


def test_every_estimator_has_a_literal_recursion():
    """That of AutoHRLS is in tests/auto/test_recursion.py."""
    assert {name for name, _ in SETTINGS} == BY_NAME.keys() - {"AutoHRLS"}


@pytest.mark.parametrize("dim", [1, 3, 16, 37])
@pytest.mark.parametrize(("name", "parameters"), SETTINGS + FORGETTING)
def test_agrees_with_literal_numpy(name, parameters, dim):
    A, b, _ = sparse_problem(250, dim, seed=dim)
    x0 = np.random.default_rng(1).normal(size=dim)
    model = BY_NAME[name](**parameters, **({} if name == "ACSA" else {"x0": x0}))
    expected = np.array(list(getattr(literal, name.lower())(A, b, x0, **parameters)))
    assert np.ptp(expected, axis=0).max() > 0.01
    assert_allclose(path(model, A, b), expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("forgetting", [1.0, 0.95])
@pytest.mark.parametrize("cls", [HRLSa, HRLSb, CRegLS])
def test_the_papers_methods_are_algorithm_1(cls, forgetting):
    A, b, _ = sparse_problem(200, 11)
    x0 = np.random.default_rng(1).normal(size=11)
    own = {HRLSa: {"varpi": 25.0}, HRLSb: {"kappa": 3.0}, CRegLS: {"rho": 0.05}}[cls]
    model = cls(lam=0.5, alpha=0.7, forgetting=forgetting, x0=x0, **own)
    solver = SFMHSDM(np.array([x0, x0]) if cls is CRegLS else x0, lam=0.5, alpha=0.7)
    for estimate, (_, C, c, W) in zip(path(model, A, b), literal.statistics(A, b, forgetting), strict=True):
        R, r = C / W, c / W
        if cls is CRegLS:

            def prox(u, lam, R=R, r=r):
                return np.array([maps.resolvent(R, r, kappa=lam)(u[0]), literal.soft(u[1], lam * 0.05)])

            expected = solver.step(T=maps.consensus(), prox=prox).mean(axis=0)
        else:
            T = maps.gradient_step(R, r, **own) if cls is HRLSa else maps.resolvent(R, r, **own)
            expected = solver.step(T=T, prox=literal.soft)
        assert_allclose(estimate, expected, rtol=0, atol=1e-11)


@pytest.mark.parametrize(("rule", "second"), [("paper", 68 / 26), ("author", 5 / 26**0.5)])
def test_the_bounds_of_each_rule(rule, second):
    """The rows are (2, 0) and (1, 1), so ‖R‖ is 4 at first. Then p turns from (1, 0) towards (5, 1)."""
    model = HRLSa(lam=1e-300, varpi_rule=rule).fit([[2.0, 0.0]], [5.0])
    assert_allclose(model.coef_, [0.5 * 10.0 / (4.0 + 1.0), 0.0], rtol=1e-14)
    assert_allclose(
        model.partial_fit([1.0, 1.0], 3.0).coef_, [1.0, 0.0] + np.array([4.0, 1.0]) / (second + 1.0)
    )


@pytest.mark.parametrize("model", [HRLSb(lam=1.0, kappa=0.7), CRegLS(lam=0.7)], ids=repr)
def test_forgetting_can_be_switched_on_and_off_while_inputs_wait_to_enter_c(model):
    A, b, _ = sparse_problem(143, 11)
    C = np.zeros((11, 11))
    for start, stop, forgetting in (0, 61, 1.0), (61, 63, 0.9), (63, 142, 1.0), (142, 143, 0.5):
        model.set_params(forgetting=forgetting).partial_fit(A[start:stop], b[start:stop])
        for a in A[start:stop]:
            C = forgetting * C + np.outer(a, a)
    stored = (model._state.T if isinstance(model, HRLSb) else model._state.prox).moments.C
    lower = np.tril_indices(11)
    assert_allclose(stored[position.py_func(*lower)], C[lower], rtol=0, atol=1e-12)


@pytest.mark.parametrize("forgetting", [1.0, 0.9999])
def test_oscd_piles_up_no_rounding_while_it_stands_still(forgetting):
    """The author's rule leaves x alone for thousands of samples at a time."""
    A, b, _ = sparse_problem(20_000, 5, noise=1.0)
    parameters = {"noise_var": 1.0, "selection": "sign", "forgetting": forgetting}
    estimates = path(OSCD(**parameters), A, b)
    moves = np.flatnonzero(np.diff(estimates, axis=0).any(axis=1))
    assert len(moves) > 10 and np.diff(moves).max() > 1000
    assert_allclose(estimates, list(literal.oscd(A, b, np.zeros(5), **parameters)), rtol=0, atol=1e-13)


def test_rls_error_has_its_closed_form():
    samples, dim, noise = 300, 20, 0.2
    squares = []
    for seed in range(300):
        A, b, system = sparse_problem(samples, dim, seed, noise)
        squares.append(np.sum((RLS().fit(A, b).coef_ - system) ** 2))
    assert np.mean(squares) == pytest.approx(noise**2 * dim / (samples - dim - 1), rel=0.05)


@pytest.mark.parametrize("cls", [CRegLS, ProxSVRG, SVRGADMM, SDA, SPARLS])
def test_approaches_the_batch_lasso(cls):
    A, b, _ = sparse_problem(20_000, 12, noise=0.3)
    lasso = Lasso(alpha=0.05, fit_intercept=False, tol=1e-12).fit(A, b).coef_
    assert_allclose(cls(rho=0.05).fit(A, b).coef_, lasso, atol=1e-3)  # the penalty itself shifts taps by 0.05


@pytest.mark.parametrize("forgetting", [1.0, 0.99])
@pytest.mark.parametrize(
    "model",
    [
        HRLSa(),
        HRLSb(kappa=1.0),
        CRegLS(rho=1e-20),
        SDA(rho=1e-20),
        SPARLS(rho=1e-20),
        ProxSVRG(step=0.01, rho=1e-20),
        SVRGADMM(rho=1e-20, penalty=10.0),
    ],
    ids=repr,
)
def test_reaches_rounding_level_without_noise(model, forgetting):
    A, b, system = sparse_problem(5000, 20, noise=0)
    assert np.linalg.norm(model.set_params(forgetting=forgetting).fit(A, b).coef_ - system) < 1e-13


def test_the_hierarchy_finds_a_sparse_system_that_least_squares_cannot():
    rng = np.random.default_rng(0)
    A = rng.normal(size=(3000, 20)) @ np.linalg.qr(rng.normal(size=(40, 20)))[0].T
    system = np.zeros(40)
    system[[3, 17]] = 1, -1
    assert np.linalg.norm(RLS().fit(A, A @ system).coef_ - system) > 0.5
    assert np.linalg.norm(HRLSb().fit(A, A @ system).coef_ - system) < 1e-8
