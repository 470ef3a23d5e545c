"""The rivals that are not the paper's, against padasip, identities and closed forms.

test_recursions.py compares them with plain NumPy.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from padasip.filters import FilterAP, FilterLMS, FilterNLMS
from scipy.signal import lfilter

from baselines import (
    APA,
    IPNLMS,
    L0LMS,
    LMS,
    NLMS,
    OCCD,
    PNLMS,
    RLS,
    RZALMS,
    SPARLS,
    TNWL,
    ZALMS,
    CorrentropyRLS,
)
from experiments import catalogue
from sfm import DelayLine
from sfm.internals import check_parameters, state_bytes
from tests.estimators.cases import path, sparse_problem

LINEAR = [LMS, ZALMS, RZALMS, L0LMS, NLMS, PNLMS, IPNLMS, APA]
DIM = 21


def deviation(model, A, b, system, last):
    """The mean of ‖x − θ‖² over the last samples."""
    return np.mean(np.sum((path(model, A, b)[-last:] - system) ** 2, axis=1))


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (LMS(step=0.02), FilterLMS(DIM, mu=0.02, w="zeros")),
        (NLMS(step=0.7, delta=0.3), FilterNLMS(DIM, mu=0.7, eps=0.3, w="zeros")),
        (APA(step=0.7, order=5, delta=0.3), FilterAP(DIM, order=5, mu=0.7, ifc=0.3, w="zeros")),
    ],
    ids=["LMS", "NLMS", "APA"],
)
def test_agrees_with_padasip(ours, theirs):
    A, b, _ = sparse_problem(300, DIM)
    predictions, _, _ = theirs.run(b, A)
    assert_allclose(ours.adapt(A, b), predictions, rtol=0, atol=1e-12)
    assert_allclose(ours.coef_, theirs.w, rtol=0, atol=1e-13)


@pytest.mark.parametrize(
    ("special", "plain"),
    [
        (IPNLMS(alpha=-1, delta=0.1), NLMS(delta=0.1 * DIM)),
        (IPNLMS(alpha=-1), NLMS()),
        (PNLMS(rho=1), NLMS()),
        (APA(order=1, delta=0.3), NLMS(delta=0.3)),
        (ZALMS(rho=0), LMS()),
        (RZALMS(rho=0), LMS()),
        (L0LMS(rho=0), LMS()),
        (RZALMS(epsilon=0), ZALMS()),
        (CorrentropyRLS(width=np.inf, delta=0.1, forgetting=0.97), RLS(delta=0.1, forgetting=0.97)),
        (TNWL(knee=1e18, growth=1, forgetting=0.99), OCCD(forgetting=0.99)),
        (TNWL(noise_var=0), OCCD(noise_var=0)),
    ],
    ids=repr,
)
def test_a_special_case_is_the_plainer_method(special, plain):
    A, b, system = sparse_problem(600, DIM)
    assert_allclose(path(special, A, b), path(plain, A, b), rtol=0, atol=1e-12)
    assert_allclose(special.coef_, system, atol=0.05)


@pytest.mark.parametrize(
    ("default", "spelt_out"),
    [
        (LMS(), LMS(step=0.5 / DIM)),
        (ZALMS(step=0.01), ZALMS(step=0.01, rho=2e-5)),
        (RZALMS(step=0.01), RZALMS(step=0.01, rho=2e-5)),
        (L0LMS(step=0.01, beta=4), L0LMS(step=0.01, beta=4, rho=5e-6)),
        (NLMS(), NLMS(delta=0.05 * DIM)),
        (PNLMS(), PNLMS(delta=0.05 * DIM)),
        (IPNLMS(alpha=0), IPNLMS(alpha=0, delta=0.025)),
        (APA(), APA(delta=0.05 * DIM)),
    ],
    ids=repr,
)
def test_the_defaults_are_those_documented(default, spelt_out):
    A, _, system = sparse_problem(600, DIM)
    A = np.sign(A)  # every row has exactly unit power
    b = A @ system + 0.01 * np.random.default_rng(1).normal(size=len(A))
    assert_allclose(path(default, A, b), path(spelt_out, A, b), rtol=0, atol=1e-12)
    assert_allclose(default.coef_, system, atol=0.05)


def test_the_default_step_of_lms_fits_a_loud_row_and_no_more():
    assert LMS().fit([[30.0, 40.0]], [7.0]).predict([[30.0, 40.0]]) == pytest.approx(7.0)


@pytest.mark.parametrize("share", [0.1, 1.0])
def test_lms_settles_at_its_closed_form(share):
    A, b, system = sparse_problem(100_000, DIM, noise=0.1)
    step = share / DIM
    expected = step * 0.01 * DIM / (2 - step * (DIM + 2))
    assert deviation(LMS(step=step), A, b, system, 90_000) == pytest.approx(expected, rel=0.05)


def test_rls_with_forgetting_settles_near_its_closed_form():
    A, b, system = sparse_problem(100_000, DIM, noise=0.1)
    expected = (1 - 0.995) * 0.01 * DIM / (1 + 0.995)
    assert deviation(RLS(forgetting=0.995), A, b, system, 90_000) == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize("forgetting", [1.0, 0.98])
def test_correntropy_rls_is_least_squares_with_its_own_weights(forgetting):
    A, b, system = sparse_problem(400, DIM)
    b[30::20] += 50
    model = CorrentropyRLS(delta=0.5, width=1.5, forgetting=forgetting)
    weights = np.exp(-((b - model.adapt(A, b)) ** 2) / (2 * 1.5**2)) * forgetting ** np.arange(len(b))[::-1]
    matrix = (A.T * weights) @ A + 0.5 * forgetting ** len(b) * np.eye(DIM)
    assert_allclose(model.coef_, np.linalg.solve(matrix, (A.T * weights) @ b), rtol=0, atol=1e-11)
    assert np.linalg.norm(model.coef_ - system) < 0.1 * np.linalg.norm(RLS().fit(A, b).coef_ - system)


@pytest.mark.parametrize("cls", [ZALMS, RZALMS, L0LMS])
def test_an_attractor_settles_below_lms_on_a_sparse_system(cls):
    A, b, system = sparse_problem(10_000, 100, noise=0.1)
    b, system = b - A[:, 10:] @ system[10:], np.r_[system[:10], np.zeros(90)]
    assert deviation(cls(), A, b, system, 5000) < 0.9 * deviation(LMS(), A, b, system, 5000)


@pytest.mark.parametrize("cls", [PNLMS, IPNLMS])
def test_proportionate_gains_find_a_sparse_system_before_nlms(cls):
    A = np.random.default_rng(0).normal(size=(200, 200))
    system = np.eye(200)[7]
    assert deviation(cls(), A, A[:, 7], system, 1) < 0.1 * deviation(NLMS(), A, A[:, 7], system, 1)


@pytest.mark.parametrize(
    ("taps", "noise", "samples", "final_db"),
    [(10, 0.1, 51, -50.2), (1, 0.01, 17, -63.8), (10, 1.0, 148, -40.2)],
)
def test_tnwl_starts_early_and_ends_on_the_oracle(taps, noise, samples, final_db):
    """The figures are those of a separate NumPy program on 12 other trials, so they hold only roughly."""
    reached, errors = [], []
    for seed in range(24):
        rng = np.random.default_rng(seed)
        A, system, support = rng.normal(size=(10_000, 100)), np.zeros(100), rng.choice(100, taps, False)
        system[support] = rng.choice([-1.0, 1.0], taps)
        b = A @ system + np.sqrt(noise) * rng.normal(size=len(A))
        model = TNWL(noise_var=noise, delta=0.01)
        early = np.linalg.norm(path(model, A[:500], b[:500]) - system, axis=1)
        reached.append(1 + np.argmax(early < 0.1 * np.sqrt(taps)))
        oracle = np.linalg.lstsq(A[:, support], b)[0] - system[support]
        errors.append(
            [np.linalg.norm(e) for e in (model.partial_fit(A[500:], b[500:]).coef_ - system, oracle)]
        )
    ours, oracle = 20 * np.log10(np.mean(errors, axis=0) / np.sqrt(taps))
    assert np.mean(reached) == pytest.approx(samples, rel=0.35)
    assert ours == pytest.approx(final_db, abs=3 if taps == 1 else 1) and abs(ours - oracle) < 0.5


def test_apa_without_regularisation_leaves_out_dependent_rows():
    A, b, _ = sparse_problem(3, 5)
    model = APA(step=1, order=8, delta=0).fit(A[[0, 0, 1, 0, 2, 1]], b[[0, 0, 1, 0, 2, 1]])
    assert_allclose(model.coef_, np.linalg.pinv(A) @ b, rtol=0, atol=1e-12)


@pytest.mark.parametrize("pole", [0.0, 0.9, 0.99])
@pytest.mark.parametrize(
    ("cls", "dim"),
    [(cls, dim) for cls in LINEAR for dim in (1, 2, 30, 1000)]
    + [(cls, dim) for cls in (SPARLS, CorrentropyRLS, TNWL) for dim in (1, 2, 30, 300)],
)
def test_the_defaults_are_stable_on_a_delay_line_of_any_length(cls, dim, pole):
    rng = np.random.default_rng(dim)
    signal = lfilter([np.sqrt(1 - pole**2)], [1, -pole], rng.normal(size=2000 + 8 * dim))
    echo = lfilter(rng.normal(size=dim) * (np.arange(dim) % 20 == 0), 1, signal)
    heard = echo / echo.std() + 0.1 * rng.normal(size=len(echo))
    errors = heard - DelayLine(dim).adapt(cls(), signal, heard)
    assert np.abs(errors).max() < 2 * np.abs(heard).max()
    assert errors[-1000:].std() < 0.4


@pytest.mark.parametrize("cls", LINEAR)
def test_the_state_holds_a_few_numbers_for_each_tap(cls):
    assert 8 * 16_384 <= state_bytes(cls(), 16_384) + 8 < 6 * 8 * 16_384


@pytest.mark.parametrize("cls", [*LINEAR, SPARLS, CorrentropyRLS, TNWL])
def test_the_catalogue_offers_every_parameter_and_searches_valid_values(cls):
    (entry,) = [
        entry for entry in catalogue.methods().values() if entry.target == f"baselines.{cls.__name__}"
    ]
    assert set(entry.families) == {"rivals", "lms_family" if cls in LINEAR else "rls_family"}
    assert entry.flags.keys() == cls().get_params().keys() - {"x0"}
    for name, space in entry.config["_search_"].items():
        for end in "low", "high":
            check_parameters(cls(**{name: space[end]}))
