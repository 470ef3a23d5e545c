"""Each note appears where it is true, its flag helps, and ordinary data draws none."""

import re

import numpy as np
import pandas as pd
import pytest
import soundfile
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from sklearn.datasets import load_diabetes

from baselines import RLS
from experiments.errors import UserError
from experiments.fitting import budget, pipeline

H = [1, 0.5, 0, -0.25]


def save(**columns):
    pd.DataFrame(columns).to_csv("data.csv", index=False)


def best(result):
    return result.record["methods"][result.record["method"]]


def suggested(result, finding):
    """The flags that the note with this finding ends on."""
    return re.search(rf"{finding}.*?(?:try|give) (--[^,(\n]*(?:,\S+)*)", result.notes)[1]


COLUMNS = {
    "gaussian": lambda rng, size: 50 + 10 * rng.standard_normal(size),
    "lognormal": lambda rng, size: rng.lognormal(0, 1.5, size),
    "counts": lambda rng, size: rng.poisson(3, size),
    "flags": lambda rng, size: rng.random(size) < 0.1,
    "percentages": lambda rng, size: rng.integers(0, 100, size),
    "mostly zero": lambda rng, size: rng.exponential(100, size) * (rng.random(size) < 0.3),
    "clipped": lambda rng, size: (8 * rng.standard_normal(size)).clip(-10, 10),
}


@pytest.mark.parametrize("rows", [60, 600])
@pytest.mark.parametrize("kind", COLUMNS)
def test_an_ordinary_table_draws_no_note(fit, kind, rows):
    rng = np.random.default_rng(rows)
    X = COLUMNS[kind](rng, (rows, 6)).astype(float)
    np.save("data.npy", np.c_[X, 5 + X[:, 1] - X[:, 4] + 0.3 * X.std() * rng.standard_normal(rows)])
    assert not fit("data.npy --target -1").notes


@pytest.mark.parametrize("order", [[], "target", "bmi", "sex"])
def test_the_diabetes_table_draws_no_note_however_it_is_sorted(fit, order):
    load_diabetes(as_frame=True, scaled=False).frame.sort_values(order).to_csv("data.csv", index=False)
    assert not fit("data.csv --target target").notes


SIGNALS = {
    "white": lambda rng, size: rng.standard_normal(size),
    "coloured": lambda rng, size: lfilter([1], [1, -0.9], rng.standard_normal(size)),
    "operating point": lambda rng, size: 20 + rng.standard_normal(size),
    "periodic": lambda rng, size: np.resize(rng.choice([-1.0, 1.0], 127), size),
    "steps": lambda rng, size: np.repeat(rng.random(size // 20), 20),
    "then silence": lambda rng, size: rng.standard_normal(size) * (np.arange(size) < size / 3),
}


@pytest.mark.parametrize("start", [0, 100])
@pytest.mark.parametrize("kind", SIGNALS)
def test_an_ordinary_signal_draws_no_note(fit, kind, start):
    rng = np.random.default_rng(start)
    u = SIGNALS[kind](rng, 3000)
    save(u=u[start:], y=(lfilter(H, 1, u) + 0.01 * u.std() * rng.standard_normal(3000))[start:])
    result = fit("data.csv --taps 8")
    assert_allclose(result.values, [*H, 0, 0, 0, 0], atol=0.01)
    assert not result.notes


def sensors(rows=500):
    rng = np.random.default_rng(0)
    a, b = rng.standard_normal(rows), rng.gamma(4, 200, rows)
    return {
        "a": a,
        "b": b,
        "k": rng.integers(3, size=rows) * 1.0,
        "y": 2 * a + 0.01 * b + 0.1 * rng.standard_normal(rows),
    }


@pytest.mark.parametrize(
    ("column", "rows", "values"),
    [
        ("a", [7], [9.9e37]),
        ("a", [7, 300], [9.9e37, -9.9e37]),
        ("a", [7], [float(np.float32(9.91e37))]),
        ("a", [7], [123.456]),
        ("y", [7], [-9999]),
        ("y", [7, 8, 9], [-9999, -8888, -9999]),
        ("y", [7], [999.9]),
        ("b", slice(7, None, 20), -200),
        ("b", slice(7, 400), -200),
        ("b", [7], [32767]),
        ("k", [7], [99]),
    ],
)
def test_a_wild_value_is_pointed_out_and_can_be_named(fit, column, rows, values):
    columns = sensors()
    columns[column][rows] = values
    save(**columns)
    result = fit("data.csv --target y")
    assert re.search(rf"column '{column}': \S+ in row 9 ", result.notes)
    result = fit(f"data.csv --target y {suggested(result, 'far outside')}")
    assert_allclose(result.values[1:3], [2, 0.01], rtol=0.02)
    assert result.record["skipped_rows"] == len(columns[column][rows])
    assert "far outside" not in result.notes


def test_a_code_in_a_signal(fit):
    u = np.random.default_rng(0).standard_normal(1000)
    save(u=np.where(np.arange(1000) == 500, 9.9e37, u), y=lfilter(H, 1, u))
    assert "9.9e+37 in row 502" in fit("data.csv --taps 4").notes
    assert_allclose(fit("data.csv --taps 4 --missing 9.9e37").values, H, atol=1e-6)


def test_a_code_that_is_absent_or_no_number(fit):
    save(**sensors())
    assert "--missing -99: no column in use holds" in fit("data.csv --target y --missing -99").notes
    with pytest.raises(UserError, match="--missing needs numbers"):
        fit("data.csv --target y --missing OVLD")


@pytest.mark.parametrize("flags", ["--method occd --penalty-scale 8", "--no-intercept"])
def test_a_fit_behind_least_squares(fit, flags):
    columns = sensors()
    save(**columns | {"y": columns["y"] + 10})
    result = fit(f"data.csv --target y {flags}")
    better = fit(f"data.csv --target y {suggested(result, 'fits clearly better')}")
    assert f"RMSE of {best(better)['rmse']:.4g} against {best(result)['rmse']:.4g}" in result.notes
    assert ("without --no-intercept" in result.notes) == (flags == "--no-intercept")
    assert not better.notes and result.record["notes"][-1] in result.notes


def test_a_fit_behind_nlms(fit):
    rng = np.random.default_rng(0)
    u = rng.standard_normal(3000)
    save(u=u, y=u * np.linspace(0, 2, 3000) + 0.01 * rng.standard_normal(3000))
    result = fit("data.csv --taps 4 --method rls")
    better = fit(f"data.csv --taps 4 {suggested(result, 'NLMS predicts')}")
    lead = 20 * np.log10(best(result)["later_online_rmse"] / best(better)["later_online_rmse"])
    assert lead > 20 and f"by {lead:.1f} dB" in result.notes and "NLMS" not in better.notes

    result = fit("data.csv --target y")
    assert result.coefficients["u"] == pytest.approx(1, abs=0.05)
    better = fit(f"data.csv --target y {suggested(result, 'order in time')}")
    assert better.coefficients["u"] == pytest.approx(2, abs=0.05)


def test_outliers_among_the_targets_usual_values(fit):
    columns = sensors()
    columns["y"][7::50] += [8, 5, 5, 5, 5, 5, 5, 5, 5, 5]
    save(**columns)
    result = fit("data.csv --target y")
    assert "10 of the rows, above all row 9 " in result.notes
    better = fit(f"data.csv --target y {suggested(result, 'if they are outliers')}")
    assert abs(better.values[0]) < 0.04 < abs(result.values[0]) and not better.notes


def test_a_model_that_is_worse_than_none(fit):
    np.save("data.npy", np.random.default_rng(0).standard_normal((300, 11)))
    assert "worse than no model" in fit("data.npy --target 0 --method nlms --step 1.5").notes


def test_an_empty_model_names_only_flags_that_its_method_has(fit):
    rng = np.random.default_rng(0)
    save(a=rng.standard_normal(300), b=rng.standard_normal(300), y=rng.standard_normal(300))
    assert fit("data.csv --target y").notes == (
        "note: auto_hrls has set every coefficient to zero; --method rls keeps them all\n"
    )
    assert "a smaller --penalty-scale" in fit("data.csv --target y --method occd --penalty-scale 1e6").notes


def test_too_few_rows(fit):
    rng = np.random.default_rng(0)
    np.save("data.npy", rng.standard_normal((20, 31)))
    assert "20 rows for 31 coefficients" in fit("data.npy --target 0").notes
    np.save("data.npy", rng.standard_normal((32, 31)))
    assert "too few to tell" in fit("data.npy --target 0 --method rls --delta 100").notes


@pytest.mark.parametrize(("flags", "minutes"), [("--method rls", 40), ("--robust true", 80)])
def test_a_long_fit_is_announced_before_it_starts(fit, monkeypatch, capsys, flags, minutes):
    soundfile.write("both.wav", 0.1 * np.random.default_rng(0).standard_normal((160_000, 2)), 16000)
    monkeypatch.setattr(budget, "_seconds_per_row", lambda *_: 0.015)
    monkeypatch.setattr(pipeline.preprocessing, "pose_signals", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        fit(f"both.wav --target 1 --taps 4096 {flags}")
    assert f"roughly {minutes} min; --method nlms is far quicker" in capsys.readouterr().err


def test_the_trial_counts_the_time_per_row_without_the_first_call(monkeypatch):
    clock = [0.0]

    def partial_fit(self, A, b):
        clock[0] += 0.01 * len(b) + (100 if clock[0] == 0 else 0)

    monkeypatch.setattr(RLS, "partial_fit", partial_fit)
    monkeypatch.setattr(budget, "cpu_time", lambda: clock[0])
    assert budget._seconds_per_row(RLS(), 1000, 1.0) == pytest.approx(0.01)


def test_a_wild_input_that_the_robust_fit_ignores_draws_its_own_note_alone(fit):
    rng = np.random.default_rng(0)
    u = rng.standard_normal(3000)
    y = lfilter([0.5, 0.25], 1, u) + 0.01 * rng.standard_normal(3000)
    u[1000] = 32767
    save(u=u, y=y)
    result = fit("data.csv --input u --target y --taps 4 --robust true")
    assert_allclose(result.values, [0.5, 0.25, 0, 0], atol=0.01)
    assert len(result.notes.splitlines()) == 1
    assert "--missing 32767" in result.notes


def test_the_usual_range_is_given_with_enough_digits(fit):
    u, noise = np.random.default_rng(0).uniform(size=(2, 500))
    save(u=np.r_[3e7 + u[1:], 9.9e37], y=u + 0.1 * noise)
    low, high = re.search(r"other values, (\S+) to (\S+)", fit("data.csv --target y").notes).groups()
    assert_allclose([float(low) - 3e7, float(high) - 3e7], [u[1:].min(), u[1:].max()], atol=1e-6)
