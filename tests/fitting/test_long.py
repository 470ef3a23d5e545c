"""What makes `sfm fit` quick on long filters, and what it says when it will not be."""

from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.signal import lfilter

from experiments.fitting import budget, least_squares, preprocessing


def save(name, **columns):
    np.savez(name, **columns)
    return f"{name}.npz"


@pytest.mark.parametrize("flags", ["--input u", "--input u,v --delay 7", "--input u,y --delay 1"])
@pytest.mark.parametrize("gaps", [False, True])
def test_the_sums_from_shifts_are_the_products_of_the_rows(fit, monkeypatch, flags, gaps):
    rng = np.random.default_rng(0)
    u, v = 3 + rng.normal(size=(2, 3000))
    y = lfilter(np.r_[np.zeros(20), 0.5], 1, u) + 0.1 * rng.normal(size=3000)
    if gaps:
        u[[0, 700]] = y[[30, 1500, 1502, 2999]] = np.nan
    compared = []

    def checked(problem, batches):
        batches = list(batches)
        rows = np.vstack([np.c_[batch.A, batch.b] for batch in batches])
        found = least_squares.sums(problem, batches)
        np.testing.assert_allclose(found.products, rows.T @ rows, rtol=0, atol=1e-9)
        compared.append(found.rows == len(rows))
        return found

    monkeypatch.setattr(preprocessing, "sums", checked)
    fit(f"{save('x', u=u, v=v, y=y)} {flags} --target y --taps 70 --skip-missing --method rls")
    assert len(compared) >= 2
    assert all(compared)


def test_a_long_sparse_echo_is_found_without_a_note(fit):
    rng, system = np.random.default_rng(1), np.zeros(1024)
    system[[400, 401, 700]] = 0.5, -0.3, 0.1
    u = rng.normal(size=20_000)
    y = lfilter(system, 1, u) + 0.01 * rng.normal(size=len(u))
    result = fit(f"{save('x', u=u, y=y)} --input u --target y --taps 1024")
    np.testing.assert_allclose(result.values, system, atol=1e-3)
    assert not result.notes


@pytest.mark.parametrize(
    ("seconds", "said"),
    [
        (lambda batch: 0.05, ""),
        (lambda batch: 100.0 if batch == 0 else 0.05, ""),  # compilation
        (lambda batch: 1.0 if batch < 6 else 0.01, ""),  # until the support is found
        (lambda batch: 9.0 if batch == 200 else 0.05, ""),  # one slow stretch
        (lambda batch: 0.6, "another 10 min; --method nlms"),
    ],
)
def test_a_slow_pace_is_announced_once(monkeypatch, capsys, seconds, said):
    clock, numbers = iter(np.cumsum([seconds(batch) for batch in range(1000)])), count()
    monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    batches = (SimpleNamespace(rows=range(10), number=next(numbers)) for _ in range(1000))
    assert [batch.number for batch in budget.watch_pace("auto_hrls", batches, 10_000)] == list(range(1000))
    notes = capsys.readouterr().err
    assert said in notes
    assert notes.count("note:") == bool(said)
