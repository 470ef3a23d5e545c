"""Fitting tables: the coefficients, the files, the methods and their flags."""

import json
import os
import re
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from numpy.testing import assert_allclose
from sklearn.datasets import load_diabetes
from sklearn.linear_model import Lasso, LinearRegression
from sklearn.preprocessing import StandardScaler

from experiments import catalogue
from experiments.errors import UserError
from experiments.fitting import methods, outputs


@pytest.fixture
def table(fit):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        rng.standard_normal((2000, 4)) * [1, 1e4, 1e-3, 5] + [0, 1e6, 1, -20], columns=list("abcd")
    )
    frame["y"] = 7 + 2 * frame.a - 3000 * frame.c + 0.1 * rng.standard_normal(2000)
    frame.to_csv("data.csv", index=False)
    return frame


def test_diabetes_against_the_batch_solutions(fit):
    data = load_diabetes(as_frame=True, scaled=False)
    data.frame.to_csv("diabetes.csv", index=False)
    batch = LinearRegression().fit(data.data, data.target)
    result = fit("diabetes.csv --target target --method rls --delta 1e-8")
    assert list(result.coefficients) == ["intercept", *data.feature_names]
    assert_allclose(result.values, [batch.intercept_, *batch.coef_], rtol=1e-6)
    assert result.record["methods"]["rls"]["r2"] == pytest.approx(batch.score(data.data, data.target))

    X, y = StandardScaler().fit_transform(data.data), data.target / data.target.std(ddof=0)
    lasso = Lasso(alpha=0.05, tol=1e-10).fit(X, y)
    values = np.array(fit("diabetes.csv --target target --method cregls --rho 0.05").values[1:])
    assert_allclose(values * data.data.std(ddof=0) / data.target.std(ddof=0), lasso.coef_, atol=0.01)


def test_the_files_agree_with_each_other_and_with_the_screen(fit, table):
    result = fit("data.csv --target y --method hrlsb", plot=True)
    assert_allclose(result.values[1:], [2, 0, -3000, 0], rtol=0.01)
    residual = pd.read_csv("out/residual.csv")
    assert residual["row"].tolist() == list(range(2, 2002))
    assert_allclose(residual["target"], table.y)
    expected = table.y - result.values[0] - table[list("abcd")] @ result.values[1:]
    assert_allclose(residual["residual"], expected, atol=1e-8)
    assert residual["online_residual"][0] == pytest.approx(table.y[0] - table.y.mean())
    figures = result.record["methods"]["hrlsb"]
    assert figures["rmse"] == pytest.approx(np.sqrt(np.mean(expected**2)))
    assert figures["online_rmse"] == pytest.approx(np.sqrt(np.mean(residual["online_residual"] ** 2)))
    assert re.findall(r"^  (\S+) ", result.out, re.MULTILINE) == ["intercept", "a", "c"]
    assert f"{figures['rmse']:.5g}" in result.out
    assert imread("out/fit.png").std() > 0.05
    assert {path.name for path in Path("out").iterdir()} == {
        "coefficients.csv",
        "residual.csv",
        "fit.png",
        "fit.json",
    }


def test_every_method_finds_the_model_and_the_best_comes_first(fit, table):
    result = fit("data.csv --target y --method all")
    assert set(result.record["methods"]) == set(catalogue.methods())
    for key in [*catalogue.families()["paper"], "auto_hrls"]:
        values = pd.read_csv(f"out/{key}/coefficients.csv", index_col="name")["value"]
        assert_allclose(values[["a", "c"]], [2, -3000], rtol=0.02, err_msg=key)
    best = min(result.record["methods"], key=lambda key: result.record["methods"][key]["held_out_rmse"])
    assert Path("out/coefficients.csv").read_bytes() == Path(f"out/{best}/coefficients.csv").read_bytes()


@pytest.mark.parametrize("factor", [1e-200, 1e200])
def test_extreme_units(fit, table, factor):
    expected = np.array(fit("data.csv --target y").values)
    (table * factor).to_csv("data.csv", index=False)
    assert_allclose(fit("data.csv --target y").values, expected * [factor, 1, 1, 1, 1], rtol=1e-6)


def test_no_intercept(fit, table):
    expected = np.linalg.lstsq(table[["a", "d"]], table.y)[0]
    result = fit("data.csv --target y --input a,d --no-intercept --method rls --delta 1e-8")
    assert result.coefficients == pytest.approx(dict(zip("ad", expected, strict=True)))


def test_with_forgetting_the_intercept_follows_a_change(fit):
    x = np.random.default_rng(1).standard_normal(1000)
    np.save("data.npy", np.column_stack([x, 3 * x + np.repeat([0, 10], 500)]))
    assert_allclose(fit("data.npy --target 1 --method rls --forgetting 0.9").values, [10, 3], atol=1e-6)


def test_constant_and_equal_columns(fit, table):
    table.assign(intercept=0.1, twin=table.a).to_csv("data.csv", index=False)
    result = fit("data.csv --target y --method rls")
    assert result.coefficients["intercept"] == 0 and "(intercept)" in result.coefficients
    assert "coefficient of 0: 'intercept'" in result.notes
    assert_allclose([result.coefficients["a"], result.coefficients["twin"]], 1, rtol=0.01)


def test_names_stay_text(fit, table):
    table.set_axis(["=1+1", "@cost $\\x$", "-重さ", 'a,"b"', "y"], axis=1).to_csv("data.csv", index=False)
    names = list(fit("data.csv --target y", plot=True).coefficients)
    assert names == ["intercept", "'=1+1", "'@cost $\\x$", "'-重さ", 'a,"b"']


def test_a_flag_goes_to_all_methods_that_have_it_or_to_one(fit, table):
    record = fit("data.csv --target y --method HRLSa,hrlsb --method rls --lam hrlsb=3 --lam 5").record
    assert {key: m["parameters"].get("lam") for key, m in record["methods"].items()} == {
        "hrlsa": 5,
        "hrlsb": 3,
        "rls": None,
    }


@pytest.mark.parametrize("key", catalogue.methods())
def test_every_parameter_has_a_flag_that_reads_its_default(key):
    defaults = methods.build(key, {}).get_params()
    assert set(defaults) - {"x0"} == set(catalogue.methods()[key].flags)
    given = {name: value for name, value in defaults.items() if value is not None}
    assert methods.read_settings([key], {name: [str(value)] for name, value in given.items()}) == {key: given}


def test_a_users_matplotlib_settings_do_not_matter(fit, table):
    Path("matplotlibrc").write_text("text.usetex: True\n")
    command = "from experiments.cli import main; main(['fit', 'data.csv', '--target', 'y', '--out', 'out'])"
    environment = os.environ | {"MPLBACKEND": "no_such_backend", "PYTHONPATH": str(Path(__file__).parents[2])}
    subprocess.run([sys.executable, "-c", command], env=environment, capture_output=True, check=True)
    assert imread("out/fit.png").std() > 0.05


def test_a_failed_plot_costs_no_numbers_and_leaves_no_old_picture(fit, table, monkeypatch):
    fit("data.csv --target a")
    monkeypatch.setattr(outputs, "redraw", lambda *_: 1 / 0)
    result = fit("data.csv --target y", plot=True)
    assert result.coefficients["a"] == pytest.approx(2, abs=0.01)
    assert "could not draw fit.png" in result.notes and not Path("out/fit.png").exists()


def test_a_diverged_method_is_reported_and_stops_no_other(fit, table):
    result = fit("data.csv --target y --method sda,rls --step 1000")
    assert re.search(r"sda +diverged", result.out) and "step" in result.record["diverged"]["sda"]
    with pytest.raises(UserError, match=r"SDA diverged.*step"):
        fit("data.csv --target y --method sda --step 1000")
    assert json.loads(Path("out/fit.json").read_text()) == result.record


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("nothing.csv --target y", "nothing.csv: no such file"),
        (". --target y", "not a regular file"),
        ("data.csv", "--target.*'a', 'b'"),
        ("data.csv data.csv data.csv --taps 4", "give one file, or one of the inputs"),
        ("data.csv --target y --input a,y", "both the target and an input"),
        ("data.csv --target y --method hrlsc", "did you mean 'hrls"),
        ("data.csv --target y --method rls --lam 3", "--lam does not apply to rls.*--delta"),
        ("data.csv --target y --method rls --delta sda=3", "sda, which is not in --method"),
        ("data.csv --target y --method hrlsa --alpha 1", r"alpha must be .*0.5, 1"),
        ("data.csv --target y --method rls --delta high", "--delta needs a number"),
        ("data.csv --target y --encoding klingon", "unknown --encoding"),
        ("data.csv --target y --out data.csv/fit", "not a writable folder"),
        ("data.csv --target y --frobnicate", "unrecognized arguments"),
        ("data.csv --target y --delay 3", "needs --taps"),
        ("data.csv --target y --taps 0", "at least 1"),
        ("data.csv --target y --taps 4", "--input, among 'a'"),
        ("data.csv --target y --input a --taps 4 --delay 2000", "past the end"),
        ("data.csv --target y --input a --taps 10000000", r"needs about [\d,.]+ GB"),
    ],
)
def test_mistakes(fit, table, arguments, message):
    with pytest.raises(UserError, match=message):
        fit(arguments)


def test_an_input_is_never_overwritten(fit, table):
    fit("data.csv --target y")
    with pytest.raises(UserError, match="would overwrite the input"):
        fit("out/residual.csv --target residual")


def test_memory_does_not_grow_with_the_rows(fit):
    rng, peaks = np.random.default_rng(2), []
    for rows in (100, 2000, 20_000):  # the first loads the kernel
        np.save("data.npy", rng.standard_normal((rows, 64)))
        tracemalloc.start()
        fit("data.npy --target 0 --method rls")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 0.25 * Path("data.npy").stat().st_size


def test_help_imports_nothing_heavy():
    script = (
        "import atexit, sys; from experiments.fitting.command import main; "
        "atexit.register(lambda: print('numpy' in sys.modules)); main(['--help'])"
    )
    printed = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert "--taps 256" in printed and printed.endswith("False\n")
