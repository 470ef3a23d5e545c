"""Cancelling noise with a reference, where the residual is the signal that the user wants."""

import numpy as np
import pandas as pd
import pytest

from experiments.fitting.methods import CAVEAT

T = np.arange(20_000) / 1000
PULSES = np.exp(-(((T % 0.8 - 0.2) / 0.01) ** 2)) + 0.3 * np.exp(-(((T % 0.8 - 0.5) / 0.05) ** 2))


@pytest.fixture(autouse=True)
def recording(fit):
    noise = 0.5 * np.sin(2 * np.pi * 50.05 * T + 1) + 0.005 * np.random.default_rng(0).normal(size=len(T))
    columns = {"sin": np.sin(100 * np.pi * T), "cos": np.cos(100 * np.pi * T), "ecg": PULSES + noise}
    pd.DataFrame(columns).to_csv("ecg.csv", index=False)


def kept():
    pulses = PULSES - PULSES.mean()
    return pd.read_csv("out/residual.csv").online_residual @ pulses / (pulses @ pulses)


@pytest.mark.parametrize("flags", ["", "--keep-order", "--keep-order --method rls", "--forgetting auto"])
def test_no_quicker_filter_is_offered_without_its_price(fit, flags):
    offers = [note for note in fit(f"ecg.csv --target ecg {flags}").record["notes"] if "nlms" in note]
    assert offers and all(CAVEAT in note for note in offers)


@pytest.mark.parametrize("flags", ["--forgetting auto", "--keep-order --method nlms --step 1"])
def test_a_fit_that_removes_the_wanted_signal_says_that_it_may(fit, flags):
    assert CAVEAT in fit(f"ecg.csv --target ecg {flags}").out
    assert kept() < 0.7


@pytest.mark.parametrize(("forgetting", "error_db"), [(0.9, -21), (0.99, -28), (0.999, -10)])
def test_the_memory_of_the_manuals_recipe_lies_between_two_worse_ones(fit, forgetting, error_db):
    fit(f"ecg.csv --target ecg --method rls --forgetting {forgetting} --no-intercept")
    error = (pd.read_csv("out/residual.csv").online_residual - PULSES)[2000:]
    assert 10 * np.log10(np.mean(error**2) / 0.125) == pytest.approx(error_db, abs=1)
    assert kept() > 0.9
