"""AutoHRLS on inputs that leave directions unexcited, against basis pursuit by linear programming."""

import numpy as np
import pytest
from benchmarks.auto_scenarios import BOTH, recoveries, singular
from numpy.testing import assert_allclose

from scripts.singular.pursuit import basis_pursuit
from sfm import AutoHRLS

UNORDERED = {"ordered": False}


@pytest.mark.parametrize("snr_db", [None, 20])
@pytest.mark.parametrize(
    ("source", "dim", "rank", "count"),
    [
        ("subspace", 24, 12, 4),
        ("subspace", 100, 30, 8),
        ("subspace", 100, 50, 18),
        ("subspace", 100, 90, 55),
        ("tones", 32, 8, 2),
        ("tones", 100, 30, 7),
    ],
)
def test_the_system_is_found_where_basis_pursuit_finds_it(source, dim, rank, count, snr_db):
    setting = {"source": source, "dim": dim, "rank": rank, "count": count, "snr_db": snr_db}
    possible, *found = recoveries(20, 0, [{}, UNORDERED], steps=2000, **setting)
    assert min(found) >= 0.9 * possible > 5


@pytest.mark.parametrize("options", [{"forgetting": 0.998}, BOTH, BOTH | UNORDERED])
def test_the_options_do_not_stand_in_the_way(options):
    setting = {"source": "subspace", "dim": 60, "rank": 30, "count": 9, "snr_db": 30}
    possible, found = recoveries(10, 0, [options], steps=2000, **setting)
    assert found >= 0.9 * possible > 0


def test_a_long_filter_does_not_wait_until_it_can_afford_a_check():
    setting = {"source": "tones", "dim": 800, "rank": 40, "count": 5, "snr_db": None}
    possible, found = recoveries(3, 0, [{}], steps=1200, **setting)
    assert found == possible > 0


@pytest.mark.parametrize("ordered", [True, False])
@pytest.mark.parametrize("hiss_db", [-60, -45])
def test_directions_that_are_excited_far_below_the_noise_count_as_unexcited(ordered, hiss_db):
    errors = []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        A, clean, system = singular(rng, 2000, "subspace", 80, 40, 10, None)
        findable = np.allclose(basis_pursuit(A, clean), system, atol=1e-6)
        A += 10 ** (hiss_db / 20) * A.std() * rng.normal(size=A.shape)
        b = A @ system + 0.2 * rng.normal(size=len(A))
        if findable:
            errors.append(np.abs(AutoHRLS(ordered=ordered).fit(A, b).coef_ - system).max())
    assert len(errors) > 4 and max(errors) < 0.05


@pytest.mark.parametrize("ordered", [True, False])
def test_a_review_solves_a_table_with_fewer_rows_than_columns(ordered):
    for seed in range(5):
        A, b, system = singular(np.random.default_rng(seed), 50, "subspace", 100, 100, 11, None)
        assert_allclose(basis_pursuit(A, b), system, atol=1e-6)
        assert_allclose(AutoHRLS(ordered=ordered).fit(A, b).review().coef_, system, atol=1e-6)


@pytest.mark.parametrize("ordered", [True, False])
def test_a_dense_system_is_not_traded_for_a_vertex_that_fits_as_well(ordered):
    errors = []
    for seed in range(5):
        A, b, system = singular(np.random.default_rng(seed), 1000, "subspace", 60, 30, 60, None)
        estimates = AutoHRLS(ordered=ordered).fit(A, b).coef_, np.linalg.lstsq(A, b)[0]
        errors.append(np.linalg.norm(estimates - system, axis=1))
    ours, least_norm = np.mean(errors, axis=0)
    assert ours < 1.1 * least_norm
