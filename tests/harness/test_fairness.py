"""A user's method gets the curve of the built-in one that it repeats, or a note that says why it does not."""

import json
from pathlib import Path

import matplotlib
import numpy as np
import padasip
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.legend import Legend

import baselines
import experiments
from tests.harness.building import write

# The three as a user would write them. With x0 they start from it, and else from zero.
SOURCE = """
import numpy as np
import baselines

class Filter:
    def __init__(self, x0=None, dim=10):
        self.coef_ = np.zeros(dim) if x0 is None else x0
        self.P = np.eye(len(self.coef_)) / 2.0

    def partial_fit(self, X, y):
        for a, b in zip(X, y):
            self.coef_ += self.gain(a) * (b - a @ self.coef_)

class LMS(Filter):
    def gain(self, a):
        return 0.01 * a

class NLMS(Filter):
    def gain(self, a):
        return 0.1 * a / (0.01 + a @ a)

class RLS(Filter):
    def gain(self, a):
        k = self.P @ a / (0.99 + a @ self.P @ a)
        self.P = (self.P - np.outer(k, a @ self.P)) / 0.99
        return k

class Lazy:
    def __init__(self, x0):
        self.w = x0

    def partial_fit(self, X, y):
        for a, b in zip(X, y):
            self.w = np.sign(w := self.w + 0.01 * (b - a @ self.w) * a) * np.maximum(abs(w) - 10, 0)
        self.coef_ = self.w

class IgnoresStart(LMS):
    def __init__(self, x0):
        super().__init__(np.zeros_like(x0))

class FromOnes(LMS):
    def __init__(self, x0):
        super().__init__(np.ones_like(x0))

class Momentum(Filter):
    def partial_fit(self, X, y):
        velocity = 0
        for a, b in zip(X, y):
            velocity = 0.5 * velocity + 0.01 * (b - a @ self.coef_) * a
            self.coef_ += velocity

class LateCounter(Filter):
    def partial_fit(self, X, y):
        for n, (a, b) in enumerate(zip(X, y)):
            self.coef_ += (0.01 if n < 200 else 0.005) * (b - a @ self.coef_) * a

class BlockGradient(Filter):
    def partial_fit(self, X, y):
        self.coef_ += 0.01 * X.T @ (y - X @ self.coef_) / len(y)

class SharedState:
    coef_ = np.zeros(10)

    def partial_fit(self, X, y):
        for a, b in zip(X, y):
            self.coef_ += 1e-3 * (b - a @ self.coef_) * a

class Batch(Filter):
    C = c = 0

    def partial_fit(self, X, y):
        self.C, self.c = self.C + X.T @ X, self.c + X.T @ y
        self.coef_ = np.linalg.solve(self.C + np.eye(10), self.c)

class Subclass(baselines.LMS):
    pass
"""
BUILT_IN = {
    "LMS": {"step": 0.01},
    "NLMS": {"step": 0.1, "delta": 0.01},
    "RLS": {"delta": 2, "forgetting": 0.99},
}
WAYS = {
    "object": lambda name, own: own[name](),
    "class": lambda name, own: own[name],
    "entry": lambda name, own: {"_target_": own[name], "_told_": ["dim"]},
    "entry told": lambda name, own: {"_target_": own[name], "_told_": ["x0"]},
    "file": lambda name, own: {"_target_": f"own.py:{name}"},
    "file told": lambda name, own: {"_target_": f"own.{name}", "_told_": ["x0"]},
    "ours told": lambda name, own: getattr(baselines, name)(**BUILT_IN[name]),
    "ours by name": lambda name, own: {"_target_": f"baselines.{name}", **BUILT_IN[name]},
    "like told": lambda name, own: {"_like_": name.lower(), **BUILT_IN[name]},
}


@pytest.fixture
def own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write({"own.py": SOURCE})
    exec(SOURCE, names := {"__name__": "__main__"})
    matplotlib.use("agg")
    yield names
    pyplot.close("all")


@pytest.fixture
def run(own, monkeypatch, capsys):
    """A short run of `mine` beside a built-in method. The result has the notes that name `mine`."""
    monkeypatch.setattr("experiments.workflow.draw", lambda *_, **__: None)

    def call(mine, beside="LMS", **settings):
        scenario = {"dim": 10, "steps": 300, "borrow_params": False} | settings
        scenario["methods"] = {beside.lower(): BUILT_IN[beside]}
        result = experiments.run(scenario, trials=2, jobs=1, only=[beside.lower()], methods={"mine": mine})
        result.notes = [
            line for line in capsys.readouterr().err.splitlines() if line.startswith("note: mine")
        ]
        return result

    return call


def same_curves(result, key):
    mine, theirs = (result.curves.query(f"method == '{k}' and metric == 'nrmsd'") for k in ("mine", key))
    return np.allclose(mine["mean"], theirs["mean"], rtol=1e-4)


@pytest.mark.parametrize("start", ["random", "zeros"])
@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", BUILT_IN)
def test_the_same_method_gives_the_same_curve_or_a_note_and_never_both(run, own, name, way, start):
    result = run(WAYS[way](name, own), name, start=start)
    fair = start == "zeros" or way.endswith("told")
    assert same_curves(result, name.lower()) == fair
    assert len(result.notes) == (not fair)
    assert all("starts from zero" in note and "scenario.start=zeros" in note for note in result.notes)


@pytest.mark.parametrize(
    ("name", "told", "start", "caveats"),
    [
        ("IgnoresStart", ["x0"], "random", "starts from zero"),
        ("IgnoresStart", ["x0"], "zeros", ""),
        ("FromOnes", ["x0"], "random", "has its own start"),
        ("FromOnes", ["x0"], "zeros", "has its own start"),
        ("Lazy", ["x0"], "random", ""),
        ("Subclass", [], "random", "starts from zero"),
        ("Subclass", ["x0"], "random", ""),
        ("Momentum", ["x0"], "random", "depends on block length"),
        ("Momentum", [], "random", "starts from zero; depends on block length"),
        ("LateCounter", [], "zeros", "depends on block length"),
        ("BlockGradient", [], "zeros", "depends on block length"),
        ("SharedState", [], "zeros", "has its own start; is not repeatable"),
        ("Batch", [], "zeros", ""),
    ],
)
def test_each_difference_is_found_and_a_fair_method_draws_no_note(run, name, told, start, caveats):
    result = run({"_target_": f"own.py:{name}", "_told_": told}, start=start)
    assert result.ranking.set_index("method").caveats["mine"] == caveats
    assert "; ".join(note.removeprefix("note: mine ").partition(",")[0] for note in result.notes) == caveats


def test_an_object_that_has_learnt_or_was_given_a_start_is_named(run, own):
    (trained := own["LMS"]()).partial_fit(np.eye(10), np.ones(10))
    for mine in trained, baselines.LMS(x0=np.ones(10)):
        (note,) = run(mine, start="zeros").notes
        assert "has its own start" in note


@pytest.mark.parametrize("used", [False, True])
@pytest.mark.parametrize("name", ["LMS", "NLMS", "RLS", "GNGD", "AP", "OCNLMS", "VSLMS_Ang"])
def test_a_filter_of_padasips_that_has_run_is_reset_or_named(run, name, used):
    keys = {"mu": 0.99 if name == "RLS" else 0.01} | ({"order": 2, "ifc": 0.1} if name == "AP" else {})
    mine = getattr(padasip.filters, f"Filter{name}")(10, **keys)
    for row in np.random.default_rng(0).standard_normal((20 * used, 10)):
        mine.adapt(row[0], row)
    found = [note for note in run(mine).notes if "has learnt before" in note]
    assert len(found) == (used and name not in ("LMS", "NLMS"))  # whose only state is their taps


def test_no_note_advises_the_start_that_is_in_force(run):
    (note,) = run({"_target_": "own.py:FromOnes", "_told_": ["x0"]}, start="zeros").notes
    assert "scenario.start" not in note


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_method_that_forgets_in_a_pause_is_named(run, own, name):
    signal = np.random.default_rng(0).standard_normal(300)
    np.savetxt("speech.txt", np.where(abs(np.arange(300) - 150) < 60, 0, signal))
    result = run(own[name](), name, start="zeros", input="delay_line", input_file="speech.txt")
    assert same_curves(result, name.lower()) == (not result.notes) == (name != "RLS")


RUN = "run scenario.dim=10 scenario.steps=300 trials=2 only=[lms,mine] add=mine.yaml"


def test_every_output_repeats_the_caveat(own, sfm):
    write({"mine.yaml": "mine: {_target_: own.LMS}"})
    assert "mine starts from zero, so it is not" in sfm(f"{RUN} plot.file=f.svg", draw=True).out
    assert "mine [starts from zero]" in Path("f.svg").read_text("utf-8")
    for name in "report.md", "report.html", "rankings.tex", "rankings.csv", "metrics.csv":
        text = Path("outputs", name).read_text("utf-8")
        assert ("starts from zero" if name.endswith(".csv") else "mine starts from zero") in text, name
    tune = RUN.replace("run", "tune scenario=iid_20db_10pct").replace("trials=2", "tune.budget=1")
    assert "mine starts from zero" in sfm(tune).err


def test_a_built_in_method_that_is_not_told_the_start_is_named_each_time(sfm):
    for _ in range(2):
        done = sfm("run scenario.steps=20 trials=1 only=[rls,acsa] methods.rls._told_=[]", draw=True)
        assert "rls starts from zero" in done.err and "acsa starts" not in done.err


def test_a_record_of_an_older_release_shows_who_was_not_told_the_start(run, own):
    path = run(own["LMS"]()).path / "run.json"
    record = json.loads(path.read_text("utf-8"))
    for entry in record["methods"].values():
        del entry["caveats"], entry["interpreted"]
    path.write_text(json.dumps(record))
    ranking = experiments.load(path.parent).ranking.set_index("method")
    assert ranking.caveats.to_dict() == {"mine": "has its own start", "lms": "", "oracle": ""}
    assert ranking.index[ranking.interpreted].tolist() == ["mine"]


def test_only_the_time_of_a_loop_in_python_is_marked(own, sfm):
    entries = {"mine": "own.LMS", "batch": "own.Batch", "wrapped": "own.Subclass"}
    write({"mine.yaml": "\n".join(f"{key}: {{_target_: {target}}}" for key, target in entries.items())})
    sfm(f"{RUN} only=[lms,mine,batch,wrapped] plot.columns=[final,seconds_per_sample]", draw=True)
    assert pd.read_csv("outputs/rankings.csv").query("interpreted == 1").method.tolist() == ["mine"]
    lines = Path("outputs/rankings.tex").read_text("utf-8").splitlines()
    assert r"Method & Final (dB) & $\mu$s per sample \\" in lines and r"\begin{tabular}{lrr}" in lines
    assert [line.split()[0] for line in lines if r"\ddag" in line] == ["mine", r"\par"]
    assert "did you mean 'steady'" in sfm("plot plot.columns=[stedy]", code=2).err


def test_the_axes_have_one_legend_whatever_the_user_does(run, own):
    def legends(axes):
        return [[text.get_text() for text in each.get_texts()] for each in axes.figure.findobj(Legend)]

    result = run(own["LMS"]())
    axes = result.plot()
    axes.figure.canvas.draw()
    legend = axes.get_legend().get_window_extent()
    assert 0 <= legend.y0 < legend.y1 < axes.xaxis.label.get_window_extent().y0
    for axes in result.plot(), result.plot(ax=pyplot.subplots()[1]):
        assert legends(axes) == [names := ["LMS", "mine [starts from zero]", "Oracle"]]
        axes.axhline(0.1, label="theory")
        axes.legend()
        assert legends(axes) == [[*names, "theory"]]
        axes.get_legend().remove()
        assert legends(axes) == []


@pytest.mark.parametrize("size", ["ieee_column", None])
def test_a_new_legend_has_the_figures_type_and_covers_nothing(run, own, size):
    axes = run(own["LMS"]()).plot(size=size)
    font = axes.get_legend().get_texts()[0].get_fontsize()
    for number in range(6):
        axes.axhline(0.1, label=f"A bound from theory, number {number}")
    legend = axes.legend()
    axes.figure.canvas.draw()
    box = legend.get_window_extent()
    assert {text.get_fontsize() for text in legend.get_texts()} == {font}
    assert (
        0 <= box.y0 < box.y1 < axes.xaxis.label.get_window_extent().y0 and box.width < axes.figure.bbox.width
    )
    assert axes.legend(loc="upper right").get_window_extent().overlaps(axes.bbox)
