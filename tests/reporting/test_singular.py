"""The experiment on singular inputs: its parts, its table, and the findings that rest on it."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from numpy.testing import assert_allclose
from sklearn.linear_model import lars_path

from experiments import cli, workflow
from experiments.errors import UserError
from experiments.paper import singular, singular_figure
from experiments.reporting import settings_table
from experiments.reporting.results import load
from scripts import findings
from scripts.singular import pursuit

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "scripts/singular"


@pytest.mark.parametrize("seed", range(5))
def test_basis_pursuit_is_the_end_of_the_lassos_path(seed):
    rng = np.random.default_rng(seed)
    X, y = rng.standard_normal((60, 8)) @ rng.standard_normal((8, 20)), rng.standard_normal(60)
    end = lars_path(X, y, method="lasso", alpha_min=1e-6)[2][:, -1]
    assert_allclose(pursuit.basis_pursuit(X, y), end, atol=1e-4)
    batch = pursuit.BasisPursuit(dim=20, samples=60)
    for rows in np.split(np.arange(60), [1, 59]):
        assert not batch.coef_.any()
        batch.partial_fit(X[rows], y[rows])
    assert_allclose(batch.coef_, end, atol=1e-4)


def test_tones_fill_a_delay_line_with_their_rank_and_their_stated_power():
    tones, rng = pursuit.Tones(rank=6), np.random.default_rng(0)
    X = np.concatenate([tones.draw(rng, count, 30) for count in (1, 999, 19_000)])
    taps = rng.standard_normal(30)
    assert_allclose(X[1:, 1:], X[:-1, :-1], atol=1e-12)
    assert np.linalg.matrix_rank(X, tol=1e-6) == 6 and np.mean(X**2) == pytest.approx(1, rel=0.01)
    assert tones.power(taps) == pytest.approx(np.mean((X @ taps) ** 2), rel=0.01)


def test_a_missed_system_gives_way_to_an_answer_with_the_same_outputs_and_a_smaller_norm():
    for seed in range(5):
        X, y, answer = pursuit.missed(np.random.default_rng(seed), 20, 50, rank=10, taps=5)
        assert_allclose(X @ answer, y, atol=1e-9)
        assert np.abs(answer).sum() < 5 and np.count_nonzero(answer) == 10
    with pytest.raises(ValueError, match="raise taps"):
        pursuit.missed(np.random.default_rng(0), 6, 20, rank=6, taps=1)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    folder, size = tmp_path_factory.mktemp("singular"), "scenario.dim=20 scenario.rank=10 scenario.steps=300"
    inputs = ",".join(f"{FOLDER / name}.yaml" for name in singular.INPUTS)
    sweep = f"-m scenarios=[{inputs}] scenario.sparsity=0.1,0.3 scenario.snr_db=null,20"
    missed = f"scenario={FOLDER}/missed.yaml scenario.taps=5"
    lines = [
        f"{sweep} add={FOLDER}/reference.yaml only=[hrlsb,rls,pursuit] out=runs/defaults/all",
        f"{sweep} only=[hrlsb] methods.hrlsb.lam=1e4 out=runs/tuned/all",
        f"{missed} only=[hrlsb,rls] out=runs/defaults/missed",
        f"{missed} only=[hrlsb] methods.hrlsb.lam=1e4 out=runs/tuned/missed",
    ]
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setattr(workflow, "draw", lambda *_, **__: None)
        for line in lines:
            assert cli.main(f"run {line} {size} trials=3 jobs=1".split()) == 0
        singular.write(Path("runs"), Path("out"))
    return folder


@pytest.fixture
def table(small, tmp_path, monkeypatch):
    shutil.copytree(small, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return settings_table.read("out" / singular.FILE)


def test_the_table_and_the_picture_count_the_trials_that_end_below_a_tenth(table):
    runs = [run for run in load(Path("runs/defaults/all")).sweep_runs if run.name == "rank_30"]
    finals = [run.trials["hrlsb"]["final"] for run in runs if run.scenario["snr_db"] is None]
    counts = [(each <= 0.1).sum() for each in finals]
    assert counts[0] > counts[1] and list(table.of("rank_30_noiseless", "hrlsb_defaults")["found"]) == counts
    trials = singular.read_trials("out" / singular.FILE)
    assert list(trials.loc["rank_30_noiseless", "hrlsb_defaults"]) == list(pd.concat(finals) <= 0.1)
    assert not trials[["hrlsb_tuned", "rls_defaults"]].any(axis=None)

    distances = singular.read_distances("out" / singular.FILE)
    figure = singular_figure.draw(table, distances)
    defaults, tuned = (figure.axes[place].lines[1].get_xydata() for place in (0, 4))
    assert_allclose(defaults, np.c_[[2, 6], 100 * np.array(counts) / 3])
    assert_allclose(tuned, [[2, 0], [6, 0]])
    median = load(Path("runs/defaults/missed")).runs[0].trials["rls"]["final"].median()
    assert distances["rls_defaults"][300] == pytest.approx(20 * np.log10(median), abs=0.051)


def test_verify_recomputes_each_row_at_its_own_sparsity_with_the_code_beside_the_scenarios(table, capsys):
    assert cli.main(["verify", "out=out", "jobs=1"]) == 0
    done = capsys.readouterr()
    assert f"{len(table.rows)} rows agree" in done.out and "cannot be checked" not in done.err
    table.rows.loc[table.of("tones_noisy", singular.REFERENCE).index[-1], "first_trial_db"] += 0.1
    settings_table.write("out" / singular.FILE, table)
    assert cli.main(["verify", "out=out", "scenario=tones_noisy", "jobs=1"]) != 0
    assert "1 stored values" in capsys.readouterr().err


@pytest.mark.parametrize(("error", "passes"), [(5, True), (15, False)])
def test_verify_takes_levels_below_a_scenarios_rounding_for_equal(table, error, passes):
    place = table.of("rank_50_noiseless", "hrlsb_defaults").index[0]
    table.scenarios["rank_50_noiseless"]["rounding_db"] = table.rows.loc[place, "first_trial_db"] + 10
    table.rows.loc[place, "first_trial_db"] += error
    settings_table.write("out" / singular.FILE, table)
    assert (cli.main(["verify", "out=out", "scenario=rank_50_noiseless", "jobs=1"]) == 0) == passes


def test_runs_that_lack_a_scenario_or_a_sweep_are_refused(table):
    index = json.loads((path := Path("runs/tuned/all/sweep.json")).read_bytes())
    path.write_text(json.dumps(index | {"points": index["points"][1:]}), "utf-8")
    with pytest.raises(UserError, match="differ in their points"):
        singular.write(Path("runs"), Path("out"))
    for params in singular.SETS:
        shutil.rmtree(f"runs/{params}/missed")
    with pytest.raises(UserError, match="lacks missed"):
        singular.write(Path("runs"), Path("out"))


@pytest.fixture(scope="module")
def published():
    return settings_table.read(ROOT / "results" / singular.FILE) or pytest.skip(
        "a source distribution has no results"
    )


def test_the_published_rows_are_those_of_todays_sets(published):
    for name, entry in published.scenarios.items():
        assert entry["trials"] >= 50 and not entry["dirty"]
        tuned = yaml.safe_load((FOLDER / f"tuned_{name.rpartition('_')[2]}.yaml").read_text("utf-8"))
        keys = [key for key in entry["methods"] if key.endswith("_tuned")]
        assert len(keys) == 9
        for key in keys:
            (text,) = set(published.of(name, key)["parameters"])
            assert json.loads(text) == tuned.get("_any_", tuned.get(name))[key.removesuffix("_tuned")]
    scores = re.findall(
        r"(?m)^  (?!hrls|cregls|tnwl)(\w+):.* to (\S+) \(",
        (FOLDER / "tuned_noiseless.yaml").read_text("utf-8"),
    )
    strongest = pd.Series(dict(scores)).astype(float).nsmallest(4).index
    assert {f"{key}_tuned" for key in strongest} < set(keys)


def test_who_finds_the_system(published):
    groups = findings.singular_groups()
    counts = pd.DataFrame({name: each.sum() for name, each in groups.items()})
    share, subspaces = counts / counts.loc[singular.REFERENCE], ["Subspaces, no noise", "Subspaces, 20 dB"]
    same = pd.DataFrame(
        {name: each.eq(each[singular.REFERENCE], axis=0).mean() for name, each in groups.items()}
    )
    assert same.loc[["hrlsa_defaults", "hrlsb_defaults"], subspaces].min(axis=None) > 0.99
    assert same.loc["hrlsb_defaults", "Tones, no noise"] > 0.99
    assert round(share.loc["hrlsa_defaults", "Tones, no noise"], 2) == 0.89

    hrls = counts.filter(regex="^hrls", axis=0).max()
    assert (counts.loc["auto_hrls_defaults"] >= hrls).all() and (counts.loc["l0_rls_tuned"] > hrls)[
        subspaces
    ].all()
    baselines = same.filter(regex="^(l[01]_rls|occd|acsa|asvb_mpl)_defaults", axis=0)
    assert list(baselines[subspaces].idxmax()) == ["l1_rls_defaults", "occd_defaults"]
    assert share.loc[["occd_tuned", "acsa_tuned"], subspaces].min(axis=None) > 0.97
    assert list(share.loc["l0_rls_tuned", subspaces].round(2)) == [1.15, 1.15]
    assert (share.filter(like="_defaults", axis=0)[subspaces].rank().loc["l0_rls_defaults"] <= 3).all()

    assert not counts.loc[["tnwl_defaults", "occd_defaults"]].filter(like="no noise").any(axis=None)
    noisy = groups["Subspaces, 20 dB"], groups["Tones, 20 dB"]
    assert all(each["tnwl_defaults"][each[singular.REFERENCE]].mean() < 2 / 3 for each in noisy)
    assert (share["Tones, 20 dB"] > 1).mean() > 0.8


def test_who_solves_the_task(published):
    distances = singular.read_distances(ROOT / "results" / singular.FILE)
    last = distances.iloc[-1]
    for params, lead in {"defaults": 19, "tuned": 39}.items():
        found, hrls = last.filter(like=params), [f"hrlsa_{params}", f"hrlsb_{params}"]
        assert int(found.drop(hrls).min() - found[hrls].max()) == lead
        assert (last[hrls] < distances.loc[10_000, hrls] - 10).all()
    assert last.filter(regex="^(auto|asvb|l0)").min() > -15
