"""The scripts in examples/ run, and agree with the closed forms where there are any."""

import math
import runpy
import sys
from operator import mul
from pathlib import Path

import matplotlib
import numpy as np
import pytest
import soundfile
from matplotlib import pyplot
from PIL import Image

from baselines import NLMS, TNWL
from experiments.simulation.data import Draw
from experiments.simulation.trial import data_of
from sfm import DelayLine

ROOT = Path(__file__).parents[2]


@pytest.fixture
def example(tmp_path, monkeypatch, request):
    """Run a script, and return its variables. `--write-figures` puts its figure into the manual."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("experiments.config.build.cpu_count", lambda: 1)
    matplotlib.use("agg")

    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        variables = runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
        (figure,) = tmp_path.glob("*.png")
        assert f"images/gallery-{figure.name}" in (ROOT / "docs" / "gallery.md").read_text("utf-8")
        if request.config.getoption("--write-figures"):
            with Image.open(figure) as image:
                image.thumbnail((1000, 1000))
                shown = ROOT / "docs" / "images" / f"gallery-{figure.name}"
                image.convert("RGB").quantize(255).save(shown, optimize=True)
        return variables

    yield run
    pyplot.close("all")


def steady(swept, method):
    return swept.table.query("method == @method")["steady"].to_numpy()


def test_the_error_of_prediction_tends_to_the_innovations_variance(example):
    ranking = example("linear_prediction")["result"].ranking.set_index("method")
    assert ranking.steady["rls"] == pytest.approx(0.1 * (1 + 2 / 950), rel=0.02)
    assert ranking.steady["lms"] > ranking.steady["rls"] and "oracle" not in ranking.index


def test_the_equalisers_end_at_the_wiener_filters_error_and_their_misadjustment(example):
    found = example("equaliser")
    wiener, traces = np.array(found["wiener"]), np.array([np.trace(R) for R in found["correlations"]])
    assert [round(np.linalg.cond(R)) for R in found["correlations"]] == [6, 11, 22, 47]
    np.testing.assert_allclose(steady(found["swept"], "rls"), wiener, rtol=0.04)
    misadjustment = steady(found["swept"], "lms") / wiener - 1
    assert (misadjustment > 0.025 * traces / 2).all() and (misadjustment < 0.5).all()


def test_the_steady_state_of_lms_lies_on_the_textbook_curve(example):
    found = example("step_size")
    np.testing.assert_allclose(
        steady(found["swept"], "lms"), found["theory"](np.array(found["steps"])), rtol=0.08
    )


def test_the_sparse_methods_follow_a_fading_channel_more_closely(example):
    found = example("fading_channel")
    error = found["result"].ranking.set_index("method").steady
    assert error["l0_rls"] < 0.5 * error["rls"] and error["ipnlms"] < 0.7 * error["nlms"] < 0.05
    X, d, theta = found["fading"](np.random.default_rng(0), 2000, 0.01)
    assert np.allclose(abs(X[32:]), 1) and np.var(d - np.sum(X * theta, axis=1)) == pytest.approx(
        0.01, rel=0.1
    )


def test_the_erle_is_that_of_the_library_on_the_same_recordings(example, measured_data):
    paths = [measured_data / f"echo-{name}.flac" for name in ("far", "mic")]
    ranking = example("echo_canceller", *paths)["result"].ranking.set_index("method")
    far, microphone = (soundfile.read(path)[0] for path in paths)
    d = microphone[: len(far)] / far.std()
    errors = d - DelayLine(512, delay=500).adapt(NLMS(), far[: len(d)] / far.std(), d)
    late = slice(len(d) - round(len(d) / 10), None)
    assert ranking.steady["nlms"] == pytest.approx(np.sum(d[late] ** 2) / np.sum(errors[late] ** 2), rel=0.01)


def test_the_gain_of_sparsity_is_gone_in_a_full_system(example):
    swept = example("sparsity")["swept"]
    rls, sparse, oracle = (steady(swept, key) for key in ("rls", "l0_rls", "oracle"))
    np.testing.assert_allclose(rls, 0.01 * 32 / (950 - 33), rtol=0.15)
    taps = np.array([2, 4, 8, 16, 32])
    np.testing.assert_allclose(oracle, 0.01 * taps / (950 - taps - 1), rtol=0.35)
    assert sparse[0] < 0.3 * rls[0] and sparse[-1] == pytest.approx(rls[-1], rel=0.1)
    assert set(swept.table["params"]) == {"tuned.yaml"}


def trials_of(result):
    """The blocks of each trial's data."""
    (e,) = result._plan.experiments
    return [list(data_of(e.scenario, Draw(e.seed, trial)).blocks()) for trial in range(e.trials)]


def mean_curve(result, metric, method):
    return result.curves.query("metric == @metric and method == @method").set_index("n")["mean"]


def test_the_kernel_filter_agrees_with_a_loop_over_plain_lists(example):
    result, squares, sizes = example("kernel_nlms")["result"], np.zeros(2000), np.zeros(2000)
    for (block,) in trials_of(result):
        centres, weights = [], []
        for n, (a, b) in enumerate(zip(block.A.tolist(), block.b.tolist(), strict=True)):
            k = [math.exp(-2 * math.dist(a, centre) ** 2) for centre in centres]
            error = b - sum(map(mul, k, weights))
            if all(each < 0.8 for each in k):
                centres, weights, k = [*centres, a], [*weights, 0], [*k, 1]
            gain = 0.2 * error / sum(map(mul, k, k))
            weights = [weight + gain * each for weight, each in zip(weights, k, strict=True)]
            squares[n] += error**2 / 50
            sizes[n] += len(centres) / 50
    error, size = (mean_curve(result, metric, "knlms") for metric in ("mse", "centres"))
    np.testing.assert_allclose(
        error, [each.mean() for each in np.split(squares, error.index[:-1])], rtol=1e-5
    )
    np.testing.assert_allclose(size, sizes[size.index - 1], rtol=1e-5)
    steady = result.ranking.set_index("method").steady
    assert steady["knlms"] < 0.05 * steady["rls"]


def test_the_mixture_agrees_with_a_loop_over_single_samples_and_its_weight_follows_the_change(example):
    result = example("mixture")["result"]
    weights, errors = np.zeros((5000, 4)), np.zeros(5000)
    for blocks in trials_of(result):
        members = [TNWL(forgetting=f) for f in (1, 1 - 1 / 2048, 1 - 1 / 256, 1 - 1 / 64)]
        w, s, estimates = np.full(4, 0.25), 0.0, np.zeros((4, 100))
        for block in blocks:
            for member in members:
                member.set_params(noise_var=block.span.noise_var)
            for n, (a, b) in enumerate(zip(block.A, block.b, strict=True), start=block.before):
                e = b - estimates @ a
                estimates = np.array([each.partial_fit(a[None], b[None]).coef_ for each in members])
                s += ((w @ e) ** 2 - s) / min(1 + n / 4, 64)
                w = w / (1 + e**2 / (4 * s)) ** 2.5
                w /= w.sum()
                errors[n] += np.linalg.norm(w @ estimates - block.theta) / np.linalg.norm(block.theta) / 20
                w = (1 - 1e-4) * w + 1e-4 / 4
                weights[n] += w / 20
    nrmsd = mean_curve(result, "nrmsd", "mixture")
    np.testing.assert_allclose(nrmsd, errors[nrmsd.index - 1], rtol=1e-4)
    for k in range(4):
        np.testing.assert_allclose(
            mean_curve(result, f"weight_{k}", "mixture"), weights[nrmsd.index - 1, k], rtol=1e-4
        )
    assert weights[2650].argmax() == 3 and weights[-1].argmax() == 2
