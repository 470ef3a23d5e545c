"""SFMHSDM follows Algorithm 1 and refuses what the theorems exclude."""

import pickle

import numpy as np
import pyproximal
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sfm import SFMHSDM, DivergenceError, maps


def soft(v, t):
    return np.sign(v) * np.maximum(np.abs(v) - t, 0)


@pytest.mark.parametrize("alpha", [0.5, 0.8])
def test_matches_the_summed_form_of_the_recursion(alpha):
    # Algorithm 1 telescopes to x_{n+1/2} = T_n x_n − λ∇f_n(x_n) − (1 − α)·s_n, where s_n is the sum of
    # the residuals x_k − T_k x_k for 0 < k < n, once n ≥ 1.
    rng = np.random.default_rng(0)
    x, lam, total = rng.standard_normal(6), 0.2, np.zeros(6)
    solver = SFMHSDM(x, lam=lam, alpha=alpha)
    for n in range(30):
        T = maps.projection(rng.standard_normal((2, 6)), rng.standard_normal(2))
        centre = rng.standard_normal(6)
        residual = x - T(x)
        half = x - (alpha if n == 0 else 1) * residual - lam * (x - centre) - (1 - alpha) * total
        total += residual if n else 0
        x = soft(half, lam)
        assert_allclose(solver.step(T=T, grad=lambda v, c=centre: v - c, prox=soft), x, atol=1e-12)


def test_without_a_constraint_it_is_the_proximal_gradient_method():
    x, centre = np.array([3.0, -2.0, 0.1]), np.array([1.0, 0.2, -4.0])
    solver = SFMHSDM(x, lam=0.3)
    for _ in range(10):
        x = soft(x - 0.3 * (x - centre), 0.3)
        assert_allclose(solver.step(grad=lambda v: v - centre, prox=soft), x, atol=1e-14)


def test_with_nothing_given_it_stays_put():
    solver = SFMHSDM([[1, 2], [3, 4]])
    solver.step()
    assert_array_equal(solver.step(), [[1, 2], [3, 4]])


def test_a_pyproximal_operator_acts_on_an_array_of_any_shape():
    x0 = np.array([[3.0, 0.0], [4.0, 0.1]])
    x = SFMHSDM(x0, lam=1.0).step(prox=pyproximal.L21(ndim=2))
    assert_allclose(x, [[2.4, 0.0], [3.2, 0.0]])


def test_callables_that_work_in_place_and_callers_that_edit_the_result_change_nothing():
    def in_place(v, lam=None):
        v *= 0.5
        return v

    x0 = np.array([1.0, -2.0])
    careless, careful = SFMHSDM(x0), SFMHSDM(x0)
    for _ in range(4):
        careless.step(T=in_place, grad=in_place, prox=in_place)[:] = 99
        careful.step(T=lambda v: v / 2, grad=lambda v: v / 2, prox=lambda v, lam: v / 2)
    assert_array_equal(careless.x, careful.x)
    assert_array_equal(x0, [1, -2])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"alpha": 1.0}, r"alpha must be in \[0.5, 1\)"),
        ({"alpha": 0.49}, r"alpha must be in \[0.5, 1\)"),
        ({"lam": 0.0}, r"lam must be in \(0, inf\)"),
        ({"lam": np.nan}, r"lam must be in \(0, inf\)"),
        ({"lam": 0.25, "lipschitz": 4.0}, r"lam must be in \(0, 0.25\)"),
        ({"lam": 0.2, "alpha": 0.75, "lipschitz": 4.0}, r"lam must be in \(0, 0.125\)"),
        ({"lipschitz": -1.0}, "lipschitz must be in"),
        ({"x0": [1j]}, "x0 is complex"),
        ({"x0": [np.nan]}, "x0 holds a NaN"),
    ],
)
def test_bad_parameters_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        SFMHSDM(**{"x0": [0.0], **arguments})


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"grad": lambda x: x[:, None]}, ValueError, r"grad returned shape \(2, 1\).*\(2,\)"),
        ({"T": lambda x: x * 1j}, ValueError, "T returned complex"),
        ({"T": np.eye(2)}, TypeError, "T must be callable"),
        ({"prox": lambda v, lam: None}, TypeError, "prox returned None"),
        ({"prox": 0.1}, TypeError, "prox must be callable or a PyProximal operator"),
        ({"prox": lambda v, lam: v * np.nan}, DivergenceError, "step 2"),
        ({"grad": lambda x: x * np.inf, "prox": pyproximal.Box(0, 1)}, DivergenceError, "step 2"),
    ],
)
def test_a_failed_step_names_the_cause_and_keeps_the_state(arguments, error, message):
    good = {"T": maps.consensus(), "prox": soft}
    solver = SFMHSDM([1.0, 3.0])
    solver.step(**good)
    twin = pickle.loads(pickle.dumps(solver))
    with pytest.raises(error, match=message):
        solver.step(**arguments)
    assert_array_equal(solver.step(**good), twin.step(**good))


def test_too_long_a_step_is_reported():
    solver = SFMHSDM([1.0], lam=1.0)
    with pytest.raises(DivergenceError, match="lam=1 is not below"):
        for _ in range(200):
            solver.step(grad=lambda x: 1000 * x)
    assert np.isfinite(solver.x).all()
