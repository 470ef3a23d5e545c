"""Methods with `adapt`, without taps or compiled; metrics of the model; and undermodelling."""

import json
from pathlib import Path

import matplotlib
import numba
import numpy as np
import padasip
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from sklearn.linear_model import SGDRegressor
from sklearn.neural_network import MLPRegressor

import experiments
from baselines import LMS, RLS, ZALMS
from tests.harness.building import write

RNG = np.random.default_rng(0)
X = RNG.standard_normal((600, 4))
THETA = np.array([1, 0, -0.5, 0])
D = X @ THETA + 0.1 * RNG.standard_normal(600)
WHITE = {"dim": 4, "steps": 600, "sparsity": 0.5, "start": "zeros", "borrow_params": False}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("experiments.workflow.draw", lambda *_, **__: None)
    matplotlib.use("agg")

    def call(scenario, mine, **keys):
        scenario = {"data": lambda rng, arrays=scenario: arrays} if isinstance(scenario, tuple) else scenario
        methods = {"mine": mine, "ours": LMS(step=0.05)}
        result = experiments.run(scenario, methods=methods, **{"trials": 1, "jobs": 1, "only": []} | keys)
        result.err, result.mine = capsys.readouterr().err, result.ranking.set_index("method").loc["mine"]
        return result

    yield call
    pyplot.close("all")


def curve(result, metric, method="mine"):
    return result.curves.query("method == @method and metric == @metric").set_index("n")["mean"]


def assert_scored_on(result, errors):
    found = curve(result, "mse")
    assert_allclose(found, [np.mean(each**2) for each in np.split(errors, found.index[:-1])], rtol=1e-5)


def lms_errors(d=D, step=0.05):
    x, errors = np.zeros(4), np.empty(len(d))
    for n, a in enumerate(X):
        errors[n] = d[n] - a @ x
        x = x + step * errors[n] * a
    return errors


class Adapting:
    def __init__(self, step=0.05):
        self.w, self.step, self.seen = np.zeros(4), step, 0

    def one(self, a, b):
        prediction = a @ self.w
        self.w, self.seen = self.w + self.step * (b - prediction) * a, self.seen + 1
        return prediction

    def adapt(self, X, y):
        return [self.one(a, b) for a, b in zip(X, y, strict=True)]


class WithTaps(Adapting):
    coef_ = property(lambda self: self.w)


class WithCentres(Adapting):
    coef_ = property(lambda self: np.ones(self.seen))


class Predicting:
    __init__, one = Adapting.__init__, Adapting.one

    def predict(self, X):
        return X @ self.w

    def partial_fit(self, X, y):
        Adapting.adapt(self, X, y)


class Earlier:
    """As it was written for a release that knew only `partial_fit` and `coef_`."""

    __init__, one, partial_fit, coef_ = (
        Adapting.__init__,
        Adapting.one,
        Predicting.partial_fit,
        WithTaps.coef_,
    )


def with_helper(**helpers):
    return type("Helped", (Earlier,), helpers)


FORMS = {
    "adapt": (Adapting, False),
    "adapt and taps": (WithTaps, True),
    "a coef_ that is no taps": (WithCentres, False),
    "predict": (Predicting, False),
    "all three": (type("All", (Predicting, WithTaps), {}), True),
    "adapt for one sample": (with_helper(adapt=Adapting.one), True),
    "adapt returns errors": (with_helper(adapt=lambda s, X, y: y - Adapting.adapt(s, X, y)), True),
    "adapt returns steps": (
        with_helper(adapt=lambda s, X, y: np.full(len(Adapting.adapt(s, X, y)), 0.05)),
        True,
    ),
    "adapt returns nothing": (with_helper(adapt=Predicting.partial_fit), True),
    "adapt does not learn": (with_helper(adapt=lambda s, X, y: X @ s.w), True),
    "predict takes no rows": (with_helper(predict=lambda s: s.w), True),
    "predict changes the state": (with_helper(predict=lambda s, X: s.one(X[0], 1.0)), True),
}


@pytest.mark.parametrize("jobs", [1, 2])
def test_every_form_of_lms_gets_the_curves_of_a_plain_loop(run, jobs):
    for name, (mine, has_taps) in FORMS.items():
        result = run((X, D, THETA), mine, metric="mse", jobs=jobs, trials=jobs, out=name)
        assert_scored_on(result, lms_errors())
        assert not result.mine.caveats and result.mine.interpreted, name
        expected = curve(result, "nrmsd", "ours")
        assert_allclose(curve(result, "nrmsd"), expected if has_taps else [], rtol=1e-5, err_msg=name)


def test_an_inherited_adapt_does_not_pass_by_a_subclasss_partial_fit(run):
    long = (np.tile(X, (5, 1)), np.tile(D, 5), THETA)
    late = type("Late", (LMS,), {"partial_fit": lambda s, X, y: LMS.partial_fit(s, X, y * is_early(s))})

    def is_early(model):
        return getattr(model, "n_samples_seen_", 0) < 2500

    assert run(long, late(step=0.05)).mine.final == pytest.approx(1, abs=1e-3)


def test_a_method_is_scored_on_its_own_predictions(run):
    offset = D + 3
    errors = padasip.filters.FilterOCNLMS(4, mu=0.5, w="zeros").run(offset, X)[1]
    assert_scored_on(run((X, offset), padasip.filters.FilterOCNLMS(4, mu=0.5)), errors)
    for model in (
        SGDRegressor(random_state=0),
        MLPRegressor(hidden_layer_sizes=(5,), random_state=0, learning_rate_init=0.05),
    ):
        result, errors = run((X[:150], offset[:150]), model), [offset[0]]
        for n in range(149):
            errors.append(offset[n + 1] - model.partial_fit(X[[n]], offset[[n]]).predict(X[[n + 1]])[0])
        assert_scored_on(result, np.array(errors))


def test_taps_are_read_only_if_a_metric_needs_them(run):
    calls = []

    class Counting(WithTaps):
        def adapt(self, X, y):
            type(self).lengths.append(len(y))
            return super().adapt(X, y)

    Counting.lengths = calls
    run((X, D), Counting)
    assert calls[-1] == 600


@pytest.mark.parametrize(
    ("mine", "keys", "cause"),
    [
        (Adapting, {}, "nrmsd needs taps, and there are none in mine .* metric=mse"),
        (Adapting, {"metric": lambda model, estimate: 0}, "needs taps"),
        (type("E", (Adapting,), {"adapt": lambda s, X, y: y - Adapting.adapt(s, X, y)}), {}, "not its error"),
        (type("N", (WithTaps,), {"adapt": lambda s, X, y: None}), {}, "adapt must return .* not None"),
        (type("B", (Adapting,), {"adapt": lambda s, X, y: {}[7]}), {}, r"KeyError: 7 \(.*test_any_method"),
        (WithTaps, {"metrics": [lambda model: model.step * np.nan]}, "lambda of mine: .* nan"),
        (numba.njit(lambda x, a, b, mu: x), {}, "missing a required argument: 'mu'"),
        (WithTaps, {"metrics": [lambda model: model.w]}, "one real number"),
        (WithTaps, {"metrics": [lambda model: model.seen]}, "lambda of ours: AttributeError"),
        (WithTaps, {"metrics": [lambda model, x, theta, more: 0]}, "and not more"),
    ],
)
def test_a_mistake_is_refused_before_any_work(run, mine, keys, cause):
    with pytest.raises(experiments.UserError, match=cause):
        run(WHITE, mine, **keys)
    assert not Path("outputs").exists()


class Blockwise(Adapting):
    def adapt(self, X, y):
        predictions = X @ self.w
        self.w = self.w + 0.05 * X.T @ (y - predictions) / len(y)
        return predictions


def test_a_method_without_taps_is_tried_for_fairness(run):
    (trained := Adapting()).adapt(X, D)
    assert run(WHITE, trained, metric="mse").mine.caveats == "has its own start"
    assert run(WHITE, Blockwise, metric="mse").mine.caveats == "depends on block length"
    assert run(WHITE | {"start": "random"}, Adapting, metric="mse").mine.caveats == "starts from zero"
    placeholder = type("Placeholder", (Earlier,), {"coef_": np.zeros(4)})
    assert "the coef_ of mine stands still" in run(WHITE, placeholder).err


@pytest.mark.parametrize("mine", [Adapting, WithTaps, Predicting])
def test_a_divergence_is_counted_and_is_no_mistake_of_a_metric(run, mine):
    def size(model):
        return np.linalg.norm(model.w) if hasattr(model, "w") else None

    result = run(WHITE, {"_target_": mine, "step": 50.0}, metric="mse", metrics=[size], trials=2)
    assert (result.mine.diverged, result.mine["rank"]) == (2, 2)
    assert result.ranking_by("size").method.tolist() == ["mine"]


def test_a_metric_gets_each_model_at_each_recorded_n_and_changes_no_result(run):
    metrics = {
        "seen": lambda model: getattr(model, "seen", getattr(model, "n_samples_seen_", None)),
        "late": lambda model: model.seen if getattr(model, "seen", 0) > 100 else None,
        "miss": lambda model, estimate, theta: np.linalg.norm(estimate - theta) / np.linalg.norm(theta),
        "odd": lambda model, theta, name="seen": getattr(model, name, 0) % 2,
        "earlier": lambda model, theta: np.linalg.norm(model - theta) / np.linalg.norm(theta),
    }
    result = run(WHITE | {"change_at": 300}, WithTaps, metrics=metrics, trials=4)
    for method in "mine", "ours":
        assert curve(result, "seen", method).tolist() == curve(result, "seen", method).index.tolist()
        for name in "miss", "earlier":
            assert_allclose(curve(result, name, method), curve(result, "nrmsd", method), rtol=1e-5)
    assert (curve(result, "odd") == curve(result, "odd").index % 2).all()
    late = curve(result, "late")
    assert late.loc[:100].isna().all() and (late.loc[101:] == late.loc[101:].index).all()
    assert set(result.curves.query("metric == 'late'").method) == {"mine"}
    plain = run(WHITE | {"change_at": 300}, WithTaps, trials=4, out="plain")
    assert "The times include" in str(result) and "The times include" not in str(plain)
    pd.testing.assert_frame_equal(plain.curves, result.curves[: len(plain.curves)])
    assert [line.get_label() for line in result.plot("late").lines] == ["mine"]


def test_a_metric_gets_padasips_own_filter_and_a_steps_parameters(run):
    def rate(model):
        return getattr(model, "mu", None)

    for mine in padasip.filters.FilterLMS(4, mu=0.02), lambda x, a, b, mu=0.02: x + mu * (b - a @ x) * a:
        assert (curve(run((X, D), mine, metrics=[rate]), "rate") == 0.02).all()
    with pytest.raises(experiments.UserError, match="rate is None for every method"):
        run((X, D), Adapting, metric=rate)


OWN = """
import numpy as np

class Mine:
    def __init__(self, step=0.001):
        self.w, self.step = 0, step

    def adapt(self, X, y):
        predictions = np.empty(len(y))
        for n, a in enumerate(X):
            predictions[n] = np.sum(a * self.w)
            self.w = self.w + self.step * (y[n] - predictions[n]) * a
        return predictions

def size(model):
    return np.linalg.norm(model.w) if isinstance(model, Mine) else None
"""


def test_a_method_without_taps_works_in_every_command(sfm):
    entry = "mine: {_target_: own.py:Mine, _search_: {step: {low: 1e-3, high: 0.1, log: true}}}"
    write({"own.py": OWN, "mine.yaml": entry})
    line = "scenario.dim=8 scenario.steps=300 scenario.start=zeros only=[rls,mine] add=mine.yaml"
    line += " scenario=iid_20db_10pct metric=mse metrics=[own.py:size]"
    assert sfm(f"run {line} trials=4 jobs=2", draw=True).computed == 12
    assert sfm(f"run {line} trials=5", draw=True).computed == 3
    assert json.loads(Path("outputs/iid_20db_10pct/run.json").read_text())["format_version"] == 4
    assert pd.read_csv("outputs/rankings.csv").method.tolist() == ["rls", "mine", "oracle"]
    assert "6 curves of 2 trials agree" in sfm("verify").out
    sfm("plot metric=nrmsd")
    assert "NRMSD does not apply to mine" in Path("outputs/report.md").read_text("utf-8")
    sfm("plot metric=size")
    assert "applies to none of rls" in sfm("plot metric=size only=[rls]", code=2).err
    assert set(experiments.load("outputs").taps().columns.unique(0)) == {"rls", "oracle", "system"}

    sfm(f"run {line} -m --tune tune.budget=6 trials=4 scenario.snr_db=10,30 out=swept", draw=True)
    for run in experiments.load("swept").results:
        assert (
            json.loads((run.path / "run.json").read_text())["methods"]["mine"]["parameters"]["step"] > 0.005
        )
    sfm("plot out=swept metric=size")
    assert "None for rls" in sfm(f"tune {line} metric=own.py:size", code=2).err
    assert "methods with taps" in sfm(f"tune {line} tune.front=2", code=2).err


def za_lms(x, a, b, step=0.05, rho=1e-3):
    return x + step * (b - a @ x) * np.conj(a) - rho * np.sign(x)


@pytest.mark.parametrize("metric", ["nrmsd", "mse"])
@pytest.mark.parametrize("compiled", [True, False])
def test_a_step_gives_the_built_in_curve_and_is_marked_unless_it_is_compiled(run, metric, compiled):
    mine = {"_target_": numba.njit(za_lms) if compiled else za_lms, "rho": 2e-3}
    scenario = WHITE | {"start": "random", "steps": 30_000, "change_at": 10_000}
    result = run(scenario, mine, metric=metric)
    assert result.mine.interpreted != compiled and not result.mine.caveats
    assert ("docs/how-to/compile.md" in str(result)) != compiled
    expected = run(scenario, ZALMS(step=0.05, rho=2e-3), metric=metric, out="ours")
    assert_allclose(curve(result, metric), curve(expected, metric), rtol=1e-4)


def test_a_compiled_step_is_told_again_and_takes_complex_data_in_workers(run):
    told = numba.njit(lambda x, a, b, radius: np.full(len(x), radius))
    scenario = WHITE | {"change_at": 300, "sparsity": 0.25, "sparsity_after": 1}
    result = run(scenario, {"_target_": told, "_told_": ["radius"]})
    assert result.taps()["mine"].loc[[300, 301], 0].tolist() == [1, 2] and not result.mine.interpreted

    lms = numba.njit(lambda x, a, b: x + 0.05 * (b - a @ x) * np.conj(a))
    result = run((X + 1j * X[::-1], 1j * D), lms, jobs=2, trials=2)
    assert_allclose(curve(result, "mse"), curve(result, "mse", "ours"), rtol=1e-5)
    assert not result.mine.interpreted


@numba.njit
def lms_loop(x, X, y):
    predictions = np.empty(len(y))
    for n in range(len(y)):
        predictions[n] = X[n] @ x
        x += 0.05 * (y[n] - predictions[n]) * X[n]
    return predictions


@pytest.mark.parametrize(
    ("name", "metric", "marked"),
    [
        ("adapt", "mse", False),
        ("adapt", "nrmsd", False),
        ("partial_fit", "nrmsd", False),
        ("partial_fit", "mse", True),
    ],
)
def test_a_compiled_class_is_marked_only_if_it_must_be_called_row_by_row(run, name, metric, marked):
    def start(self, x0):
        self.coef_ = x0

    mine = type("Compiled", (), {"__init__": start, name: lambda s, X, y: lms_loop(s.coef_, X, y)})
    result = run(WHITE, {"_target_": mine, "_told_": ["x0"]}, metric=metric)
    assert result.mine.interpreted == marked
    assert_allclose(curve(result, metric), curve(result, metric, "ours"), rtol=1e-5)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (
            "return x + helper(a)",
            r"numba cannot compile it: Untyped global name 'helper'.* \(.*own\.py, line 6\)",
        ),
        (
            "return x + a.nothing",
            r"numba cannot compile it: Unknown attribute 'nothing'.* \(.*own\.py, line 6\)",
        ),
        ("import os; return x", r"numba cannot compile it: .*own\.py, line 6\)"),
        ("x += b * a", "must return the new x"),
        ("return x[1:]", "must return the new x"),
    ],
)
def test_a_step_that_numba_cannot_compile_gets_one_line(sfm, body, cause):
    write({"own.py": f"import numba\ndef helper(a): return a\n\n@numba.njit\ndef step(x, a, b):\n    {body}"})
    (line,) = sfm("run trials=1 only=[mine] methods.mine._target_=own.py:step", code=2).err.splitlines()
    assert pd.Series(line).str.contains(cause)[0] and len(line) < 350, line


@pytest.mark.parametrize("moving", [False, True])
def test_an_estimate_counts_as_zero_beyond_its_length(run, moving):
    d, theta = D + 0.3 * np.roll(X[:, 3], 1), np.append(THETA, [0.3, 0])
    result = run((X, d, np.tile(theta, (600, 1)) if moving else theta), RLS(delta=1e-9))
    least_squares = np.append(np.linalg.lstsq(X, d)[0], [0, 0])
    assert curve(result, "msd").iloc[-1] == pytest.approx(np.sum((least_squares - theta) ** 2), rel=1e-5)
    assert result.mine.final == pytest.approx(0.3 / np.linalg.norm(theta), rel=0.02)
    taps = result.taps()
    assert_allclose(taps["oracle"].iloc[-1, [0, 2]], np.linalg.lstsq(X[:, [0, 2]], d)[0])
    assert taps["system"].iloc[-1].tolist() == theta.tolist() and "emse" not in set(result.curves.metric)
    with pytest.raises(experiments.UserError, match="theta is longer than a row"):
        run((X, d, theta), RLS(), metric="emse")


def test_a_system_may_lie_wholly_beyond_the_filter_but_is_not_a_signal(run):
    assert curve(run((X, D, np.eye(6)[5]), RLS()), "nrmsd", "oracle").eq(1).all()
    with pytest.raises(experiments.UserError, match="one value for each sample"):
        run((X, D, D), RLS())


@pytest.mark.parametrize(
    ("zeros", "caveats"), [(slice(2), ""), (slice(99), "adapts in silence"), ([9], "adapts in silence")]
)
def test_a_pause_counts_as_silence_and_the_start_of_a_delay_line_does_not(run, zeros, caveats):
    rows = X.copy()
    rows[zeros] = 0
    assert run((rows, D), lambda x, a, b: 0.99 * x + 0.05 * (b - a @ x) * a).mine.caveats == caveats


def test_an_inherited_adapt_is_used_if_it_predicts_otherwise_than_the_taps(run):
    class Biased(WithTaps):
        def adapt(self, X, y):
            return 3 + np.array(super().adapt(X, y - 3))

    mine = type("Both", (Biased,), {"partial_fit": lambda self, X, y: self.adapt(X, y)})
    assert_scored_on(run((X, D + 3), mine), lms_errors())
