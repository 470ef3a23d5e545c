"""`experiments.run` and `experiments.load`, from a script and from a real Jupyter kernel."""

import importlib
import json
import re
import runpy
import shutil
import sys
from pathlib import Path

import matplotlib
import nbformat
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from nbclient import NotebookClient
from sklearn.linear_model import SGDRegressor

import experiments
from baselines import RLS

ROOT = Path(__file__).parents[2]
SMALL = {"trials": 3, "jobs": 1, "overrides": ["scenario.dim=10", "scenario.steps=300"]}


class LMS:
    def __init__(self, step, dim=10):
        self.coef_, self.step = np.zeros(dim), step

    def partial_fit(self, A, b):
        for a, output in zip(A, b, strict=True):
            self.coef_ += self.step * (output - a @ self.coef_) * a


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    yield
    pyplot.close("all")


@pytest.fixture
def run(monkeypatch, capsys):
    """`experiments.run` on a small scenario, without drawing. The result tells how much was computed."""
    monkeypatch.setattr("experiments.workflow.draw", lambda *_, **__: None)

    def call(*scenario, **keys):
        result = experiments.run(*scenario, **SMALL | keys)
        result.computed = int(re.search(r"(\d+) curves to compute", capsys.readouterr().err)[1])
        return result

    return call


def test_it_gives_the_commands_numbers_and_shares_its_store(sfm, run):
    sfm("run scenario=ar_20db_10pct trials=3 scenario.dim=10 scenario.steps=300 only=[rls]")
    stored = pd.read_csv("outputs/ar_20db_10pct/curves.csv").query("method == 'rls'")
    mine = LMS(step=0.01)
    result = run("ar_20db_10pct", only=["rls"], methods={"mine": mine})
    assert result.computed == 3 and not mine.coef_.any()
    assert list(result.curves) == ["metric", "method", "n", "mean", "ci_low", "ci_high", "median"]
    assert (
        result.curves.query("metric == 'nrmsd' and method == 'rls'")["mean"].tolist()
        == stored["mean"].tolist()
    )
    assert result.ranking.method.tolist() == ["rls", "mine", "oracle"]
    assert experiments.load("outputs/ar_20db_10pct").curves.equals(result.curves)
    assert "mine cannot be checked" in sfm("verify").err

    before = result.ranking_by("emse")
    run("ar_20db_10pct", only=["sda"])
    assert result.ranking_by("emse").equals(before) and len(result.plot().lines) == 3


def test_an_object_is_stored_under_its_values_and_its_code(run, monkeypatch):
    def computed(method):
        return run(only=["oracle"], methods={"mine": method}).computed

    assert [computed(LMS(0.01)), computed(LMS(0.01)), computed(LMS(0.02))] == [6, 0, 3]
    monkeypatch.setattr(LMS, "partial_fit", lambda self, A, b: None)
    assert computed(LMS(0.01)) == 3


def test_a_method_may_be_one_of_ours_a_class_an_entry_or_from_scikit_learn(run):
    methods = {
        "same": RLS(delta=0.1),
        "entry": {"_target_": LMS, "_told_": ["dim"], "step": 0.01},
        "object": LMS(0.01),
        "sgd": SGDRegressor(fit_intercept=False),
    }
    result = run(only=["rls"], methods=methods)
    final = result.ranking.set_index("method").final
    assert result.computed == 15 and final["same"] == final["rls"] and final["entry"] == final["object"]
    assert run(only=["rls"], methods=methods, out="again").curves.equals(result.curves)
    methods["sgd"].fit(np.eye(10), np.ones(10))  # what it has learnt does not count
    assert run(only=["rls"], methods=methods).computed == 0


def test_a_scenario_and_a_metric_may_be_python_objects(run):
    class Fixed:
        def draw(self, rng, dim):
            return np.arange(dim)

    scenario = {"dim": 4, "steps": np.int64(200), "system": Fixed(), "change_at": 100, "shift": 1}
    result = run(
        scenario, overrides={"scenario.snr_db": None}, only=["rls"], metrics={"first": lambda x, _: x[0]}
    )
    first = result.curves.query("metric == 'first' and method == 'oracle'").set_index("n")["mean"]
    assert first[[100, 200]].tolist() == pytest.approx([0, 3])
    record = json.loads((result.path / "run.json").read_text("utf-8"))
    assert record["methods"]["rls"]["origin"] == "params=author of tracking"


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"trails": 2}, "did you mean 'trials'"),
        ({"only": ["hrsla"]}, "did you mean 'hrlsa'"),
        ({"overrides": ["seed=1,2"]}, "several values"),
        ({"overrides": ["trials=2"]}, "both as an argument"),
        ({"methods": {"mine": LMS(0.1, dim=3)}}, "methods.mine"),
        ({"overrides": ["plot.db=true"], "plot": {"db": False}}, "both as an argument"),
        ({"overrides": [3]}, "not an override"),
        ({"methods": {"mine": 3}}, "methods.mine"),
        ({"methods": {"mine": (each for each in [])}}, "cannot be copied"),
        ({"methods": [LMS(0.1)]}, "must be a dict"),
        ({"methods": {"mine": LMS(0.1)}, "overrides": ["methods.mine.step=1"]}, "pass its class"),
        ({"seed": object()}, "seed must be"),
    ],
)
def test_a_mistake_raises_the_commands_error(run, keys, cause):
    with pytest.raises(experiments.UserError, match=cause):
        run(**keys)


def test_plot_draws_the_curves_in_decibels_into_new_or_given_axes(run):
    result = run(only=["rls", "sda"])
    axes = result.plot(metric="nmsd", only=["sda", "rls"], oracle=False, labels={"sda": r"$\alpha$"})
    stored = result.curves.query("metric == 'nmsd' and method == 'rls'")["mean"]
    assert [line.get_label() for line in axes.lines] == [
        r"$\alpha$",
        "RLS",
    ] and axes.get_ylabel() == "NMSD (dB)"
    np.testing.assert_allclose(axes.lines[1].get_ydata(), 10 * np.log10(stored))

    assert result.plot(db=True, ylim=np.array([-30.0, 5.0])).get_ylim() == (-30, 5)

    _, (left, right) = pyplot.subplots(1, 2)
    assert (
        result.plot("support", right, file="both.svg") is right
        and not left.lines
        and Path("both.svg").exists()
    )
    assert [text.get_text() for text in right.get_legend().get_texts()] == ["RLS", "SDA", "Oracle"]
    with pytest.raises(experiments.UserError, match=r"did you mean 'plot\.colours'"):
        result.plot(colors={})


def test_the_example_saves_a_figure_one_column_wide():
    result = runpy.run_path(str(ROOT / "examples" / "own_experiment.py"))["result"]
    assert b"/MediaBox [ 0 0 252 " in Path("deviation.pdf").read_bytes()  # 3.5 inches
    curve = result.curves.query("metric == 'nmsd' and method == 'sign_lms'").set_index("n")["mean"]
    assert len(result.ranking) == 5 and curve[4000] < 0.02 and curve[4001] > 1 and curve[8000] < 0.05


NOTEBOOK = """
import os
import numpy as np
import experiments

STEP = 0.02

class Mine:
    def __init__(self):
        self.coef_ = np.zeros(10)

    def partial_fit(self, A, b):
        open(f"pid-{os.getpid()}", "w").close()
        for a, output in zip(A, b):
            self.coef_ += STEP * (output - a @ self.coef_) * a

def run():
    small = ["scenario.dim=10", "scenario.steps=300"]
    result = experiments.run(trials=4, jobs=2, only=["rls"], overrides=small, methods={"mine": Mine()})
    print(result.ranking.set_index("method").final["mine"], os.getpid())
    return result
"""


def test_a_class_from_a_notebook_runs_in_two_jobs_and_is_found_again_after_a_restart():
    def execute(*cells):
        book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
        NotebookClient(book, timeout=300, kernel_name="python3").execute()
        return [cell.outputs for cell in book.cells]

    def text(outputs, stream):
        return "".join(each.text for each in outputs if each.get("name") == stream)

    _, first, picture, slower = execute(
        NOTEBOOK, "result = run()", "result.plot('nmsd');", "STEP = 0.001; run();"
    )
    error, kernel = text(first, "stdout").split()
    assert "12 curves to compute" in text(first, "stderr") and "100%" in text(first, "stderr")
    assert {path.name for path in Path().glob("pid-*")} - {f"pid-{kernel}"}
    assert "image/png" in picture[0].data
    assert "4 curves to compute" in text(slower, "stderr")
    assert float(error) < 0.1 < 0.5 < float(text(slower, "stdout").split()[0])

    shutil.rmtree("outputs/iid_20db_10pct")
    (again,) = execute(f"# the lines have moved\n\n{NOTEBOOK}\nrun();")
    assert "0 curves to compute, 12 in the store" in text(again, "stderr")
    assert text(again, "stdout").split()[0] == error


class Entangled:
    """Its estimate is a view, and its step a closure over itself."""

    def __init__(self):
        self.state = np.zeros(12)
        self.coef_ = self.state[1:11]
        self.error = lambda a, output: output - a @ self.coef_

    def partial_fit(self, A, b):
        for a, output in zip(A, b, strict=True):
            self.state[1:11] += 0.01 * self.error(a, output) * a


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_copy_of_an_object_keeps_its_views_and_closures(run, jobs):
    result = run(only=["oracle"], methods={"entangled": Entangled(), "plain": LMS(0.01)}, jobs=jobs)
    final = result.ranking.set_index("method").final
    assert final["entangled"] == final["plain"] < 0.2


SESSION = """
import functools, numba, numpy as np
STEP = {step}
{helper}
class Mine:
    coef_ = np.zeros(10)
    def partial_fit(self, A, b):
        for a, output in zip(A, b):
            self.coef_ = self.coef_ + step() * (output - a @ self.coef_) * a
"""


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize(
    "helper",
    [
        "@functools.lru_cache\ndef step(): return STEP",
        "@numba.njit\ndef step(): return STEP",
        "def step():\n import late_steps\n return late_steps.STEP",
    ],
)
def test_a_changed_value_reaches_cached_compiled_and_lately_imported_code(run, monkeypatch, helper, jobs):
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.delitem(sys.modules, "late_steps", raising=False)
    session, finals = {"__name__": "__main__"}, []
    exec(SESSION.format(step=0, helper=helper), session)
    for step in (0.02, 0.0001):
        session["STEP"] = step
        Path("late_steps.py").write_text(f"STEP = {step}")
        importlib.invalidate_caches()
        if "late_steps" in sys.modules:
            importlib.reload(sys.modules["late_steps"])
        result = run(only=["oracle"], methods={"mine": session["Mine"]}, jobs=jobs)
        finals.append(result.ranking.final[0])
    assert finals[0] < 0.1 < 0.9 < finals[1]
