"""The unseen scenarios are scored by the manual's rules, and the published table has the manual's figures."""

import json
import re
import runpy
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile
import yaml
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import j0

from baselines import TNWL
from experiments import catalogue, cli, workflow
from experiments.config.build import build
from experiments.config.compose import compose
from experiments.errors import UserError
from experiments.paper import standings, study_figures, unseen
from experiments.reporting import settings_table
from experiments.reporting.results import load
from experiments.reporting.stored import edited
from experiments.simulation.data import Data, Draw
from scripts import findings
from scripts.unseen.mixtures import MixedTNWL
from sfm import AutoHRLS

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "scripts/unseen"
PUBLISHED = ROOT / "results/study" / unseen.FILE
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
def small(tmp_path_factory):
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
def table(small, tmp_path, monkeypatch):
    shutil.copytree(small, tmp_path, dirs_exist_ok=True)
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
    run("only=[rls] methods.rls.forgetting=0.98 out=alone/together")
    kept = settings_table.read(unseen.write(Path("alone"), Path("table"), keep=True))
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


def test_verify_covers_every_simulation_and_leaves_out_the_recording(table, capsys):
    shutil.rmtree("recordings")
    assert cli.main(["verify", "out=table", "jobs=1"]) == 0
    done = capsys.readouterr()
    assert "21 rows agree" in done.out  # seven simulations, and three of the four rows, since one diverges
    assert re.findall(r"cannot be checked in (\w+)", done.err) == [unseen.RECORDED]
    table.rows.loc[table.of("unseen_fading", "rls").index, "first_trial_db"] += 0.1
    settings_table.write(Path("table", unseen.FILE), table)
    assert cli.main(["verify", "out=table", "jobs=1", "scenario=unseen_fading"]) != 0
    assert "unseen_fading, rls with" in capsys.readouterr().out


def test_a_mixture_follows_fixed_share_however_its_rows_are_cut():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((600, 8))
    y = np.where(np.arange(600) < 300, X[:, 1], -X[:, 5]) + 0.1 * rng.standard_normal(600)
    members = [TNWL(noise_var=0.01, forgetting=1 - 1 / memory) for memory in (np.inf, 2048, 256, 64)]
    weights, power, expected = np.full(4, 1 / 4), 0, []
    for n, e in enumerate(y[:, None] - np.transpose([member.adapt(X, y) for member in members])):
        expected.append(y[n] - weights @ e)
        power += ((weights @ e) ** 2 - power) / min(1 + n / 4, 64)
        posterior = weights * stats.t.pdf(e, df=4, scale=np.sqrt(power))
        posterior /= posterior.sum()
        weights = (1 - 1e-4) * posterior + 1e-4 / 4
    mixture = MixedTNWL(noise_var=0.01)
    predictions = [mixture.adapt(X[rows], y[rows]) for rows in np.split(np.arange(600), [1, 7, 301])]
    assert_allclose(np.concatenate(predictions), expected, atol=1e-9)
    assert_allclose(mixture.coef_, posterior @ [member.coef_ for member in members], atol=1e-9)
    assert posterior[-1] > 0.9


def test_a_scale_of_one_is_the_loud_scenario_over_its_level_and_is_the_same_to_auto_hrls():
    def data(scale):
        overrides = {"scenario": FOLDER / "unseen_loud.yaml", "scenario.scale": scale, "only": ["rls"]}
        block = next(Data(build(compose(overrides, Path("nowhere"))).scenario, Draw(0, 0)).blocks())
        return np.c_[block.A, block.b]

    loud, unit = data(10), data(1)
    assert_allclose(loud / 10, unit, atol=1e-12)
    taps = [
        AutoHRLS(forgetting="auto", robust=True).fit(each[:, :-1], each[:, -1]).coef_ for each in (loud, unit)
    ]
    assert_allclose(*taps, atol=1e-6)


@pytest.fixture(scope="module")
def published():
    return settings_table.read(PUBLISHED) or pytest.skip("a source distribution has no results")


def test_the_published_rows_are_those_of_todays_parameter_sets(published):
    assert list(published.scenarios) == list(unseen.SCENARIOS)
    assert edited(PUBLISHED.parent, "unseen.json") == []
    for name, entry in published.scenarios.items():
        assert entry["trials"] == (1 if name == unseen.RECORDED else 40)
        assert not any(each.get("dirty") for each in [entry, *entry["methods"].values()])
    keys = ["auto_options"]
    for params, suffix in {"together": "", "together_scaling": "_scaling"}.items():
        config = compose({"scenario": FOLDER / "unseen_dense.yaml", "params": params}, Path("nowhere"))
        for method in build(config).methods[:-1]:
            rows = published.rows[published.rows["method"] == method.key + suffix]
            for text in set(rows["parameters"]):
                stored = method.code.build(json.loads(text))
                assert stored.get_params() == method.code.build(method.parameters).get_params()
                keys.append(method.key + suffix)
    tuned = yaml.safe_load((FOLDER / "tuned_mixtures.yaml").read_text("utf-8"))["_any_"]
    for key, parameters in tuned.items():
        assert json.loads(published.of("unseen_dense", key)["parameters"].item()) == parameters
        keys += [key, f"{key}_untuned"]
    assert sorted(keys) == sorted(published.by_scenario("score_db").index)
    assert set(catalogue.families()["paper"]) < set(keys)


@pytest.mark.parametrize("name", unseen.SCENARIOS)
def test_todays_scenarios_give_the_published_scores(published, name, measured_data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(workflow, "draw", lambda *_, **__: None)
    if name == unseen.RECORDED:
        measured_data.need("echo-far.flac", "echo-mic.flac")
        Path("recordings").symlink_to(measured_data.folder)
    line = "params=together only=[ipnlms] trials=1 jobs=1"
    line += " scenario.scale=1" if name in ("unseen_loud", "unseen_faint") else ""
    assert cli.main(["run", f"scenario={FOLDER / name}.yaml", *line.split()]) == 0
    score, _ = unseen.measured(load(Path("outputs")).runs[0], "ipnlms")
    assert score[0] == pytest.approx(standings.read_scores(PUBLISHED)[name, "ipnlms"][0], abs=0.05)


def column(published, name):
    return published.by_scenario(name).rename(columns=lambda scenario: scenario.removeprefix("unseen_"))


def lead(ours, theirs):
    found = findings.unseen_lead(ours, theirs)
    return round(found.size, 1), round(found.half_width, 1)


def test_auto_hrls_against_the_mixtures(published):
    score, scores = column(published, "score_db"), standings.read_scores(PUBLISHED)
    leads = score - score.loc["auto_options"]
    mean, strongest = leads.drop(columns="recorded").mean(axis=1), "mixed_tnwl_untuned"
    assert list(mean.nsmallest(2).index) == ["auto_options", strongest]
    assert lead("auto_options", strongest) == (2.0, 0.4) and round(mean[strongest], 1) == 2.0
    assert (leads.loc[strongest].drop("recorded") < 1).sum() == 5
    assert leads.loc[strongest, "switch"] / 7 == pytest.approx(mean[strongest] / 2, rel=0.05)
    long = scores["unseen_long", strongest] - scores["unseen_long", "auto_options"]
    assert column(published, "failed").loc[strongest, "long"] == 1
    assert (round(long.median(), 1), round(long.mean(), 1)) == (2.1, 4.2)
    assert column(published, "diverged").loc[["mixed_tnwl", strongest], "recorded"].all()
    assert leads.loc[["mixed_asvb_mpl_untuned", "pnlms"], "recorded"].between(0, 1).all()


def test_the_published_methods_with_one_setting(published):
    score, diverged, steady, parameters = (
        column(published, name).filter(regex="^(?!auto|mixed)", axis=0)
        for name in ("score_db", "diverged", "error_db", "parameters")
    )
    gap, settings = score - score.min(), parameters["dense"].map(json.loads)
    simulated, echo = gap.drop(columns="recorded"), gap["recorded"]
    assert list(simulated.mean(axis=1).nsmallest(2).index) == ["tnwl", "asvb_mpl"]
    assert lead("tnwl", "asvb_mpl") == (2.6, 0.2)
    assert [lead("tnwl", key)[0] for key in ("hrlsb", "hrlsa")] == [3.6, 4.6]
    assert simulated.max(axis=1).min() > 10

    forgetting, moving = settings.map(lambda each: each.get("forgetting")).dropna(), gap[["switch", "fading"]]
    assert (moving.loc[forgetting.index] - moving.loc["ipnlms"]).min(axis=None) > 4
    assert forgetting.min() > 1 - 1 / 1800

    assert echo.idxmin() == "pnlms" and round(score["recorded"].min(), 1) == -19.8
    assert round(echo["nlms_scaling"]) == 1
    assert echo[forgetting.index].idxmin() == "rls" and echo["rls"] > 4
    assert score.loc["tnwl", "recorded"] == 0
    assert abs(steady["recorded"]["tnwl"] - steady["recorded"]["rls"]) < 3
    assert settings["hrlsa"]["varpi_rule"] == "author"
    assert set(diverged.index[diverged["recorded"] > 0]) == {"hrlsa", "lms", "za_lms", "rza_lms", "l0_lms"}


def test_what_the_methods_were_told_and_how_many_kept_their_first_candidate(published):
    methods = published.scenarios["unseen_dense"]["methods"]
    told = {key for key, about in methods.items() if "noise_var" in about["told"]}
    assert told == {"oscd", "occd", "tnwl", "mixed_tnwl", "mixed_tnwl_untuned"}
    assert all(entry["settings"].get("scale", 1) == 1 for entry in published.scenarios.values())
    searches = (ROOT / "conf/params/together.yaml").read_text("utf-8")
    assert len(re.findall(r"(?m)^  (?!auto).*# (\S+) to \1 dB", searches)) == 8
