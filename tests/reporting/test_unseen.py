"""The unseen scenarios are scored by the manual's rules, and the manual follows from the published table."""

import json
import re
import runpy
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile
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
from scripts.unseen.mixtures import MixedTNWL
from sfm import AutoHRLS

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "scripts/unseen"
PUBLISHED, PAGE = ROOT / "results/study" / unseen.FILE, ROOT / "docs/findings/study.md"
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
    assert cli.main(["run", f"scenario={FOLDER / name}.yaml", *line.split()]) == 0
    score, _ = unseen.measured(load(Path("outputs")).runs[0], "ipnlms")
    assert score[0] == pytest.approx(standings.read_scores(PUBLISHED)[name, "ipnlms"][0], abs=0.05)


def test_the_manuals_statements_follow_from_the_published_table(published):
    def column(name):
        table = published.by_scenario(name).drop(list(unseen.OURS))
        return table.rename(columns=lambda scenario: scenario.removeprefix("unseen_"))

    score, diverged, steady = map(column, ["score_db", "diverged", "error_db"])
    gap, settings = score - score.min(), column("parameters")["dense"].map(json.loads)
    mean, echo = gap.drop(columns="recorded").mean(axis=1).sort_values(), gap["recorded"]
    forgetting = settings.map(lambda each: each.get("forgetting")).dropna()
    moving, tries = gap[["switch", "fading"]], diverged[["loud", "recorded"]] > 0
    plain = ["lms", "za_lms", "rza_lms", "l0_lms"]
    methods = published.scenarios["unseen_dense"]["methods"]
    told = {key for key, about in methods.items() if "noise_var" in about["told"]}
    searches = (ROOT / "conf/params/together.yaml").read_text("utf-8")
    statements = {
        "TNWL, ASVB-MPL and HRLSb lead on average": list(mean.index[:3]) == ["tnwl", "asvb_mpl", "hrlsb"],
        "within 1 dB of each other and": mean.iloc[2] - mean.iloc[0] < 1,
        "more than 2 dB ahead of the fourth": mean.iloc[3] - mean.iloc[2] > 2,
        "OSCD, OCCD and TNWL are told the noise's variance, and": told == {"oscd", "occd", "tnwl"},
        "HRLSb is the best when the input": set(gap[["loud", "faint"]].idxmin()) == {"hrlsb"},
        "more than 10 dB behind the best in some": gap.drop(columns="recorded").max(axis=1).min() > 10,
        "HRLSa is about 10 dB behind": round(mean["hrlsa"] - mean.iloc[:3].mean()) == 10,
        "chose the author's rule": settings["hrlsa"]["varpi_rule"] == "author",
        "diverges on the loud input and on the real echo": tries.loc["hrlsa"].all(),
        "with a tuned step diverge there too": tries.loc[plain].all(axis=None),
        "those marked † do not": not tries.loc[[f"{key}_scaling" for key in plain]].any(axis=None),
        "IPNLMS is more than 4 dB ahead": (moving.loc[forgetting.index] - moving.loc["ipnlms"]).min(axis=None)
        > 4,
        "a memory of more than 1,800 samples": forgetting.min() > 1 - 1 / 1800,
        f"PNLMS removes {-score['recorded'].min():.1f} dB": echo.idxmin() == "pnlms",
        "NLMS † is about 1 dB behind": round(echo["nlms_scaling"]) == 1,
        "is RLS, which is more than 4 dB behind": echo[forgetting.index].idxmin() == "rls"
        and echo["rls"] > 4,
        "TNWL scores nothing": score.loc["tnwl", "recorded"] == 0,
        "ends within 3 dB of RLS": abs(steady["recorded"]["tnwl"] - steady["recorded"]["rls"]) < 3,
        "Eight of the published methods kept": len(re.findall(r"(?m)^  (?!auto).*# (\S+) to \1 dB", searches))
        == 8,
    }
    page = PAGE.read_text("utf-8")
    assert [
        text for text, holds in statements.items() if not (holds and text in " ".join(page.split()))
    ] == []
    assert unseen.filled(page, PUBLISHED) == page
    assert published.by_scenario("score_db")[list(unseen.SIMULATED)].mean(axis=1).idxmin() == "auto_options"
    readme = (ROOT / "README.md").read_text("utf-8")
    assert "AutoHRLS with both options comes first, and TNWL leads the published methods" in readme
