"""The unseen scenarios are scored by the manual's rules, and the manual follows from the published table."""

import runpy
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile
from numpy.testing import assert_allclose
from scipy.special import j0

from experiments import cli, workflow
from experiments.errors import UserError
from experiments.paper import study_figures, unseen
from experiments.reporting import settings_table

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "scripts/unseen"
SIGNALS = runpy.run_path(str(FOLDER / "signals.py"))
FAR = np.random.default_rng(0).uniform(-0.1, 0.1, 1500)
MIC = 0.5 * np.pad(FAR, (503, 0))[:1500] + np.random.default_rng(1).uniform(-0.01, 0.01, 1500)
THREE = "only=[rls,nlms,lms] methods.lms.step=500 methods.nlms.delta=1 out=runs/together"


def run(line):
    """All the scenarios in small, into the current folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(workflow, "draw", lambda *_, **__: None)
        for name in unseen.SCENARIOS:
            own = ["trials=1"] if name == unseen.RECORDED else ["trials=3", "scenario.steps=600"]
            own += ["scenario.change_at=300"] if name == "unseen_switch" else []
            scenario = f"scenario={FOLDER / name}.yaml"
            assert cli.main(["run", scenario, "scenario.dim=40", "jobs=1", *own, *line.split()]) == 0


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unseen")
    (folder / "recordings").mkdir()
    for name, signal in {"far": FAR, "mic": MIC}.items():
        soundfile.write(folder / f"recordings/echo-{name}.flac", signal, 16_000, "PCM_24")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        run(THREE)
        run("only=[lms] out=runs/scaling")
        unseen.write(Path("runs"), Path("table"))
    return folder


@pytest.fixture
def table(measured, tmp_path, monkeypatch):
    shutil.copytree(measured, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return settings_table.read(Path("table", unseen.FILE))


def test_a_simulations_score_is_the_whole_runs_error_and_at_most_that_of_a_zero_estimate(table):
    trials = pd.read_csv("runs/together/unseen_dense/metric_trials.csv.gz").query("metric == 'nrmsd'")
    level = trials.groupby("method")["whole_run"].mean()
    score, gap, failed = map(table.by_scenario, ["score_db", "above_best_db", "failed"])
    assert_allclose(score.loc[["rls", "nlms"], "unseen_dense"], level[["rls", "nlms"]], atol=1e-3)
    assert_allclose(gap, score - score.min(), atol=1e-3)
    assert (score.loc["lms"] == 0).all() and list(failed.loc["lms"]) == [3] * 7 + [1]
    assert score.loc["lms_scaling", "unseen_dense"] < -1 and failed.loc["lms_scaling", "unseen_dense"] == 0


def test_the_recordings_score_is_the_errors_energy_over_the_microphones(table):
    far, mic = FAR / np.sqrt(np.mean(FAR**2)), MIC / np.sqrt(np.mean(MIC**2))
    far, x, energy = np.pad(far, (539, 0)), np.zeros(40), 0
    for n, heard in enumerate(mic):
        a = far[n : n + 40][::-1]
        error = heard - a @ x
        x, energy = x + 0.5 * error * a / (1 + a @ a), energy + error**2
    expected = 10 * np.log10(energy / (mic @ mic))
    assert expected < -5
    assert table.of(unseen.RECORDED, "nlms")["score_db"].item() == pytest.approx(expected, abs=1e-2)


def test_the_picture_ranks_by_the_mean_gap_without_the_recording(table):
    mean = table.by_scenario("above_best_db").drop(columns=unseen.RECORDED).mean(axis=1).sort_values()
    axes = study_figures.draw_unseen(table).axes[0]
    cells = {text.get_position(): text.get_text() for text in axes.texts}
    assert [cells[7, row] for row in range(4)] == [f"{gap:.1f}" for gap in mean]
    names = [text.get_text() for text in axes.get_yticklabels()]
    assert names[mean.index.get_loc("lms_scaling")] == "LMS †" and names[3] == "LMS (step=500)"
    assert all(cells[column, 3].endswith("×") == (column != 7) for column in range(9))


def test_one_method_is_measured_again_alone_as_if_all_had_been(table):
    run("only=[rls] methods.rls.forgetting=0.98 out=runs/together")
    kept = settings_table.read(unseen.write(Path("runs"), Path("table"), keep=True))
    run(f"{THREE} methods.rls.forgetting=0.98")
    whole = settings_table.read(unseen.write(Path("runs"), Path("whole")))
    pd.testing.assert_frame_equal(kept.by_scenario("parameters"), whole.by_scenario("parameters"))
    for column in ("score_db", "above_best_db", "above_best_ci_db"):
        assert_allclose(kept.by_scenario(column), whole.by_scenario(column), atol=1e-3)
    assert not np.allclose(kept.by_scenario("above_best_db"), table.by_scenario("above_best_db"), atol=0.1)


def test_rows_are_not_added_to_other_trials_or_to_an_edited_table(table):
    run("only=[rls] seed=1 out=other/together")
    with pytest.raises(UserError, match="not of the same trials"):
        unseen.write(Path("other"), Path("table"), keep=True)
    with pytest.raises(UserError, match="there is no"):
        unseen.write(Path("runs"), Path("elsewhere"), keep=True)
    path = Path("table", unseen.FILE)
    path.write_text(path.read_text("utf-8").replace("500", "501"), "utf-8")
    with pytest.raises(UserError, match="changed after being written"):
        unseen.write(Path("runs"), Path("table"), keep=True)


def test_the_fading_channel_has_unit_power_and_clarkes_correlation():
    rng = np.random.default_rng(0)
    trials = [SIGNALS["fading"](rng, 12, 60, paths=5, doppler=0.01, noise_var=0.01) for _ in range(1000)]
    X, d, theta = map(np.array, zip(*trials, strict=True))
    assert_allclose(np.vecdot(theta, theta[:, :1]).mean(axis=0), j0(0.02 * np.pi * np.arange(60)), atol=0.08)
    assert np.var(d - np.vecdot(X, theta)) == pytest.approx(0.01, rel=0.03)
    assert (np.count_nonzero(theta, axis=2) == 5).all() and (X[:, 1:, 1:] == X[:, :-1, :-1]).all()
