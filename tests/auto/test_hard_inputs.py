"""The checks that every estimator goes through, for AutoHRLS with each of its options."""

import os
import pickle
import subprocess
import sys
from inspect import signature
from itertools import product
from types import FunctionType

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sfm import AutoHRLS, DivergenceError
from tests.estimators import test_hard_inputs as shared
from tests.estimators.cases import path

OPTIONS = {
    "auto": {"forgetting": "auto"},
    "robust": {"robust": True},
    "unordered": {"ordered": False},
    "all": {"forgetting": "auto", "robust": True, "ordered": False},
}
every_option = pytest.mark.parametrize("options", OPTIONS.values(), ids=OPTIONS)


def with_options(options):
    """Stands for the class. A check's own forgetting factor gives way to "auto"."""
    return lambda **parameters: AutoHRLS(**parameters | options)


def for_every_option(check):
    """A copy of the check that runs on AutoHRLS with each option."""
    estimators = [mark for mark in check.pytestmark if "cls" in mark.args[0]]
    copy = FunctionType(check.__code__, check.__globals__)
    copy.pytestmark = [mark for mark in check.pytestmark if mark not in estimators]
    if "memory" in signature(check).parameters:
        memories = [case.values[1] for case in estimators[0].args[1] if case.values[0] is AutoHRLS]
        copy = pytest.mark.parametrize("memory", memories)(copy)
    return pytest.mark.parametrize("cls", list(map(with_options, OPTIONS.values())), ids=OPTIONS)(copy)


SHARED = {
    name: for_every_option(check)
    for name, check in vars(shared).items()
    if name.startswith("test_") and "cls" in signature(check).parameters
    if "parameter" not in name and "range" not in name
}
globals().update(SHARED)


def test_the_shared_checks_were_found():
    assert {"test_silence_does_no_harm", "test_blocks_and_pickles_change_no_bit"} <= SHARED.keys()


def eventful(samples=1500, dim=12):
    """Impulses throughout, a jump after a third of the samples, and a drift in the last third."""
    rng, third = np.random.default_rng(0), samples // 3
    systems = np.zeros((samples, dim))
    systems[:third, 1], systems[third:, [3, 4, 9]] = 1, (1, -1, 0.5)
    systems[2 * third :, 3] += 0.004 * np.arange(samples - 2 * third)
    A = rng.normal(size=(samples, dim))
    noise = 0.05 * rng.normal(size=samples) * np.where(rng.random(samples) < 0.02, 10, 1)
    return A, np.sum(A * systems, axis=1) + noise, systems[-1]


@every_option
def test_blocks_and_pickles_change_no_bit_through_a_jump_and_a_drift(options):
    A, b, _ = eventful()
    expected, model, predictions = AutoHRLS(**options).adapt(A, b), AutoHRLS(**options), []
    for rows in np.array_split(np.arange(len(b)), 220):
        predictions.extend(model.adapt(A[rows], b[rows]))
        model = pickle.loads(pickle.dumps(model))
    assert_array_equal(predictions, expected)


@every_option
@pytest.mark.parametrize(("gain_in", "gain_out"), [(32768, 32768), (1e-6, 1e-6), (1e-100, 3), (1e100, 1e-20)])
def test_scaling_the_signals_only_scales_the_estimates(options, gain_in, gain_out):
    A, b, _ = eventful()
    expected = path(AutoHRLS(**options), A, b)[30:]
    assert expected[-1].any()
    scaled = path(AutoHRLS(**options), gain_in * A, gain_out * b)[30:] * gain_in / gain_out
    assert_allclose(scaled, expected, atol=1e-7)


@pytest.mark.parametrize(
    ("forgetting", "robust"), [("auto", False), (1.0, True), ("auto", True), (0.99, False)]
)
def test_the_order_of_unordered_columns_changes_nothing_whatever_the_other_options(forgetting, robust):
    A, b, _ = eventful()
    order = np.random.default_rng(1).permutation(A.shape[1])
    first, second = (AutoHRLS(forgetting=forgetting, robust=robust, ordered=False) for _ in range(2))
    assert_allclose(path(first, A[:, order], b)[30:], path(second, A, b)[30:, order], atol=1e-7)


@every_option
def test_exact_data_give_the_exact_system(options):
    A = np.random.default_rng(2).normal(size=(1500, 30))
    system = np.r_[np.zeros(27), 1.0, -2.0, 0.5]
    assert_allclose(path(AutoHRLS(**options), A, A @ system)[200:] - system, 0, atol=1e-11)


@every_option
@pytest.mark.parametrize("hiss", [0.0, 1e-6])
def test_an_output_that_is_silent_at_first_is_learnt_later(options, hiss):
    rng = np.random.default_rng(3)
    A = rng.normal(size=(6000, 8))
    b = np.r_[hiss * rng.normal(size=300), A[300:, 2] + 0.01 * rng.normal(size=5700)]
    assert_allclose(AutoHRLS(**options).fit(A, b).coef_, np.eye(8)[2], atol=0.07)


@every_option
def test_sums_that_overflow_are_reported(options):
    with pytest.raises(DivergenceError, match=r"^AutoHRLS diverged"):
        AutoHRLS(**options).fit(np.eye(3), [1e200, 0, 0])


@pytest.mark.parametrize(("before", "after"), list(product([{}, *OPTIONS.values()], repeat=2)))
def test_an_option_can_be_changed_between_calls(before, after):
    rng = np.random.default_rng(4)
    A = rng.normal(size=(1200, 10))
    b = A[:, 0] + 0.1 * rng.normal(size=1200)
    model = AutoHRLS(**before).fit(A[:600], b[:600]).set_params(**AutoHRLS(**after).get_params())
    if after.get("robust"):
        b[700::50] = 1000
    assert np.abs(path(model, A[600:], b[600:]) - np.eye(10)[0]).max() < 0.03


@pytest.mark.parametrize(("name", "value"), [("forgetting", "Auto"), ("robust", 1), ("ordered", None)])
def test_a_bad_option_is_named(name, value):
    with pytest.raises(ValueError, match=f"AutoHRLS: {name} must be"):
        AutoHRLS(**{name: value}).fit(np.eye(2), [1, 1])


def test_the_options_run_as_plain_python(tmp_path):
    A, b, _ = eventful(samples=450, dim=10)
    np.savez(tmp_path / "data.npz", A=A, b=b)
    script = (
        "import sys, numpy as np; from sfm import AutoHRLS; data = np.load(sys.argv[1]);"
        f"np.save(sys.argv[2], AutoHRLS(**{OPTIONS['all']}).adapt(data['A'], data['b']))"
    )
    command = [sys.executable, "-W", "error", "-c", script, tmp_path / "data.npz", tmp_path / "plain.npy"]
    subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, check=True)
    assert_allclose(
        np.load(tmp_path / "plain.npy")[30:], AutoHRLS(**OPTIONS["all"]).adapt(A, b)[30:], atol=1e-7
    )
