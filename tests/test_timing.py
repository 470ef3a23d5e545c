"""The prediction of docs/findings/timing.md holds on fresh data, and the page agrees with its tables."""

import csv
from itertools import product

import numpy as np
import pytest

from scripts import timing
from scripts.timing import Setting

PAGE = " ".join((timing.ROOT / "docs/findings/timing.md").read_text("utf-8").split())
TIMES, RULE = timing.read(timing.TIMES), timing.read(timing.RULE)
CONFIRMATION = TIMES[TIMES["group"] == "confirmation"]


def setting(row):
    return Setting(*(row[name].item() for name in Setting._fields))


def line(*cells):
    return f"| {' | '.join(map(str, cells))} |"


@pytest.mark.parametrize(
    "s",
    [
        Setting("author", 50, 0.6, 1, 0, 40, 8, 5, 0),  # the true taps' term takes a third off the stay
        Setting("paper", 40, 0.6, 1, 0, 40, 2, 3, 0.7),
        Setting("hrlsb", 10, 0.6, 0, 50, 40, 4, 12, 0),  # the first false tap comes while n is a few D
        Setting("hrlsb", 25, 0.6, 0, 2, 40, 4, 10, 0.7),
    ],
)
def test_the_prediction_holds_off_the_grid(s):
    assert timing.predict(s) == pytest.approx(timing.measure(s, 31, seed=0), rel=0.25)


def test_the_full_prediction_tends_to_the_closed_forms():
    for s in Setting("author", 500, 0.5, 1, 0, 20, 10, 0, 0.7), Setting("hrlsb", 200, 0.5, 0, 1, 8, 4, 0, 0):
        assert timing.predict(s) == pytest.approx((s.tau, timing.closed_form(s)), rel=0.05)


def test_the_rule_keeps_the_share_of_trials_that_it_is_asked_for():
    s, rng = Setting("hrlsb", 1, 0.5, 0, 50, 16, 2, 10, 0), np.random.default_rng(0)
    for chance in 0.5, 0.9:
        estimator, kept = s._replace(lam=timing.rule(s, 1500, chance)).estimator(), []
        for theta in (timing.system(s, rng) for _ in range(100)):
            estimator.fit(*next(timing.stream(s, theta, np.array([1500]), rng)))
            kept.append(np.array_equal(estimator.coef_ != 0, theta != 0))
        assert np.mean(kept) == pytest.approx(chance, abs=3 * np.sqrt(chance * (1 - chance) / 100))


def test_the_stored_tables_are_current():
    for row in TIMES[::20]:
        assert timing.predict(setting(row)) == (row["predicted_start"], row["predicted_end"])
    seed = int(np.flatnonzero(TIMES["group"] == "long_run")[0])
    stored = TIMES[seed]["measured_start"], TIMES[seed]["measured_end"]
    assert timing.measure(setting(TIMES[seed]), 41, seed) == pytest.approx(stored, rel=0.03)
    for row in RULE:
        s = timing.tuned(row["params"], row["scenario"], row["method"])
        found = s.tau, timing.rule(s, 50_000, timing.CHANCES[row["params"]])
        assert found == pytest.approx((row["tuned_tau"], row["rule_lam"]), rel=1e-5)


def test_the_page_gives_the_stored_agreement():
    t, stay = CONFIRMATION, timing.has_stay(CONFIRMATION)
    groups = {"Without a stay": t[~stay]}
    for method, signal in product(["HRLSa", "HRLSb"], ["IID", "AR"]):
        kind = ((t["kappa"] > 0) == (method == "HRLSb")) & ((t["delta"] > 0) == (signal == "AR"))
        groups[f"{method}, {signal} input, with a stay"] = t[kind & stay]
    columns = {"predicted_start": "start", "predicted_end": "end", "tau": "start", "closed_form_end": "end"}
    for name, rows in groups.items():
        near = [np.sum(abs(rows[a] / rows[f"measured_{b}"] - 1) <= 0.25) for a, b in columns.items()]
        assert line(name, len(rows), *near) in PAGE
    ratio = t["predicted_end"] / t["measured_end"]
    assert f"at worst {1 - ratio[stay].min():.0%} early" in PAGE
    assert f"up to {1 / ratio[~stay].min():.0f} times too early" in PAGE
    assert f"looked at {np.sum(TIMES['group'] == 'derivation')} settings" in PAGE
    assert f"show {len(t)} others" in PAGE
    for row in TIMES[TIMES["group"] == "long_run"]:
        names = ["lam", "predicted_start", "measured_start", "predicted_end", "measured_end"]
        assert line(*(f"{row[name]:,.0f}" for name in names)) in PAGE


def test_the_page_gives_the_stored_test_of_the_rule():
    for params, method in product(timing.CHANCES, ["HRLSa", "HRLSb"]):
        t = RULE[(RULE["params"] == params) & (RULE["method"] == method.lower())]
        ratio = t["tuned_tau"] / t["rule_tau"]
        gaps = [np.round(t[f"rule_{name}"] - t[f"tuned_{name}"], 1) + 0.0 for name in ("whole_run", "final")]
        spans = [f"{gap.min():+.1f} to {gap.max():+.1f}".replace("-", "−") for gap in gaps]
        assert line(f"`{params}`", method, f"{ratio.min():.1f} to {ratio.max():.1f}", *spans) in PAGE
    t = RULE[RULE["params"] == "tuned_final"]
    same, sooner = (
        np.sum(abs(t["rule_final"] - t["tuned_final"]) < 0.01),
        np.sum(t["rule_tau"] < t["tuned_tau"]),
    )
    assert f"in {same} of the {len(t)} cases, and has the smaller τ in {sooner}." in PAGE


def test_the_page_gives_the_starts_share_of_the_published_sweeps():
    shares = []
    for params, method, key in product(["author", "tuned"], ["hrlsa", "hrlsb"], ["alpha", "lam"]):
        s = timing.tuned(params, "iid_20db_10pct", method)
        text = (timing.ROOT / f"results/sweeps/{params}_{method}_{key}/sweep.csv").read_text("utf-8")
        for row in csv.DictReader(text.splitlines()):
            value = float(row[f"methods.{method}.{key}"])
            if (row["method"], row["metric"]) == (method, "nrmsd") and (key == "alpha" or value >= 100):
                shares.append(timing.predict(s._replace(**{key: value}))[0] / float(row["reach"]))
    assert f"accounts for {min(shares):.0%} to {max(shares):.0%} of the samples" in PAGE
