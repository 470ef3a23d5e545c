"""What is computed, what is reused, and what the files say."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from experiments.running import measures
from experiments.simulation.scenario import recorded
from tests.harness.building import experiment, scenario

SMALL = "run scenario.dim=10 scenario.steps=300 only=[rls,hrlsa]"
FOLDER = Path("outputs/iid_20db_10pct")


def curves(out="outputs"):
    return Path(out, FOLDER.name, "curves.csv").read_text()


def test_only_what_is_new_is_computed(sfm):
    assert sfm(f"{SMALL} trials=2").computed == 6  # the oracle is the third
    assert sfm(f"{SMALL} trials=2").computed == 0
    assert sfm(f"{SMALL} trials=5").computed == 9
    assert sfm(f"{SMALL} trials=5 only=[rls,hrlsa,sda]").computed == 5
    assert sfm(f"{SMALL} trials=5 methods.hrlsa.lam=60").computed == 5
    assert sfm(f"{SMALL} trials=5 methods.hrlsa.lam=60.0 methods.rls._label_=Plain").computed == 0
    assert sfm(f"{SMALL} trials=5 scenario.snr_db=20.0").computed == 0
    for change in ("seed=1", "scenario.snr_db=15", "scenario.steps=301", "scenario.sparsity=0.2"):
        assert sfm(f"{SMALL} trials=1 {change}").computed == 3


def test_jobs_methods_order_and_history_change_no_digit(sfm):
    whole = "run scenario=tracking scenario.steps=400 scenario.change_at=200 trials=3"
    sfm(f"{whole} out=all")
    sfm(f"{whole} out=parts only=[sda,l0_rls] trials=2")
    sfm(f"{whole} out=parts only=[asvb_mpl,hrlsb,sda]")
    sfm(f"{whole} out=parts jobs=2")
    for name in ("curves.csv", "trials.csv.gz"):
        assert Path("all/tracking", name).read_bytes() == Path("parts/tracking", name).read_bytes()


def test_damaged_files_are_recomputed(sfm):
    sfm(f"{SMALL} trials=5")
    before, files = curves(), sorted(Path("outputs").glob(".store/*/*/RLS-*/*.npy"))
    files[0].write_bytes(files[0].read_bytes()[:-9])
    files[1].write_bytes(b"")
    files[2].write_bytes(files[2].read_bytes()[:-8] + bytes(8))
    files[3].write_bytes(files[4].read_bytes())
    assert sfm(f"{SMALL} trials=5").computed == 4
    assert curves() == before


def test_the_statistics_are_those_of_the_stored_trials(sfm):
    sfm(f"{SMALL} trials=6")
    (shelf,) = Path("outputs").glob(".store/*/*/RLS-*")
    nrmsd = np.array([np.load(shelf / f"{i}.npy", allow_pickle=False)["nrmsd"] for i in range(6)])
    table = pd.read_csv(FOLDER / "curves.csv")
    assert list(table) == ["method", "n", "mean", "ci_low", "ci_high", "median", "trials", "diverged"]
    rows = table[table.method == "rls"]
    low, high = stats.ttest_1samp(nrmsd, 0).confidence_interval()
    expected = np.column_stack([nrmsd.mean(axis=0), low.clip(0), high, np.median(nrmsd, axis=0)])
    np.testing.assert_allclose(rows[["mean", "ci_low", "ci_high", "median"]], expected, rtol=1e-5)
    assert rows.n.tolist() == json.loads((shelf / "about.json").read_text())["n"]
    record = json.loads((FOLDER / "run.json").read_text())
    assert (record["format_version"], record["trials"], record["config"]["scenario"]["dim"]) == (1, 6, 10)
    assert record["seconds_per_sample"]["rls"] > 0 and record["versions"]["numpy"] == np.__version__
    assert Path("outputs/.store/.gitignore").read_text() == "*\n"


def test_reach_recovery_and_the_mean_in_decibels():
    nrmsd = experiment("tracking", only=["rls"]).metric
    s = scenario(steps=5000, change_at=2500)
    n = recorded(s)
    curves = np.array([np.where((n < 200) | ((n > 2500) & (n < 3000)), 50.0, 0.01), np.full(len(n), 0.5)])
    np.testing.assert_allclose(measures.waits(s, curves), [[200, np.inf], [500, np.inf]], rtol=0.02)
    np.testing.assert_allclose(measures.whole_run(s, nrmsd, curves), [-40 * 4300 / 5000, -6.02], rtol=0.02)

    s = scenario(dim=100, steps=10_000)
    late = np.where(recorded(s) <= 1000, 1.0, 0.01)
    assert measures.whole_run(s, nrmsd, late) == pytest.approx(-40 * (0.9 + 0.5) / 2)


def test_recovery_is_the_mean_over_the_changes_and_the_steady_state_that_over_the_last_tenth():
    s = scenario(steps=3000, change_at=[1000, 2000])
    n = recorded(s)
    lost = ((n > 1000) & (n < 1100)) | ((n > 2000) & (n < 2300))
    assert measures.waits(s, np.where(lost, 1.0, 0.01)[None])[1] == pytest.approx(200, rel=0.08)
    assert measures.steady(s, n[None] * 1.0) == pytest.approx(2950, abs=20)
    assert measures.steady(scenario(steps=1), np.array([[0.3]])) == 0.3


def test_divergence_is_counted_and_logged_and_stops_nothing(sfm):
    sfm(f"{SMALL} trials=4 out=plain")
    done = sfm(f"{SMALL} trials=4 only=[rls,hrlsa,sda] methods.sda.step=1000", draw=True)
    table = pd.read_csv(FOLDER / "curves.csv")
    assert table.groupby("method").diverged.max().to_dict() == {"hrlsa": 0, "oracle": 0, "rls": 0, "sda": 4}
    assert "sda diverged in 4 of 4 trials" in done.err and "over the others" not in done.err
    (row,) = (line for line in done.out.splitlines() if "SDA" in line)
    assert "4/4 diverged" in row and "0.0" not in row.partition("never")[0]
    assert np.isnan(pd.read_csv("outputs/rankings.csv").set_index("method").mean_db["sda"])
    assert [line for line in curves().splitlines() if not line.startswith("sda")] == curves(
        "plain"
    ).splitlines()
    assert "4/4 diverged" in Path("outputs/report.html").read_text()


def test_a_huge_transient_is_no_divergence(sfm):
    sfm("run scenario=ar_10db_10pct scenario.steps=20000 trials=2 only=[sda]")
    rows = pd.read_csv("outputs/ar_10db_10pct/curves.csv").query("method == 'sda'")
    assert rows["mean"].max() > 1e20 and rows["mean"].iloc[-1] < 1
    assert np.isfinite(rows.ci_high).all() and not rows.diverged.any()
