"""The prediction of docs/findings/timing.md holds on fresh data, and its tables have the page's figures."""

import csv
from itertools import product

import numpy as np
import pytest

from scripts import timing
from scripts.timing import Setting

TIMES, RULE = timing.read(timing.TIMES), timing.read(timing.RULE)
CONFIRMATION = TIMES[TIMES["group"] == "confirmation"]


def setting(row):
    return Setting(*(row[name].item() for name in Setting._fields))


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


def test_where_the_prediction_fails():
    stay, ratio = timing.has_stay(CONFIRMATION), CONFIRMATION["predicted_end"] / CONFIRMATION["measured_end"]
    assert round(1 - ratio[stay].min(), 2) == 0.32 and round(1 / ratio[~stay].min()) == 9
    assert (np.sum(TIMES["group"] == "derivation"), len(CONFIRMATION)) == (74, 86)


def test_the_rule_comes_close_to_the_search_for_the_whole_run():
    t = RULE[RULE["params"] == "tuned"]
    assert len(t) == 16 and abs(t["rule_whole_run"] - t["tuned_whole_run"]).max() < 1


def test_the_rule_ends_as_low_as_the_search_for_the_final_error_and_starts_sooner():
    t = RULE[RULE["params"] == "tuned_final"]
    same, sooner = abs(t["rule_final"] - t["tuned_final"]) < 0.01, t["rule_tau"] < t["tuned_tau"]
    assert (same.sum(), sooner.sum(), len(t)) == (15, 15, 16)


def test_the_starts_share_of_the_published_sweeps():
    shares = []
    for params, method, key in product(["author", "tuned"], ["hrlsa", "hrlsb"], ["alpha", "lam"]):
        s = timing.tuned(params, "iid_20db_10pct", method)
        text = (timing.ROOT / f"results/sweeps/{params}_{method}_{key}/sweep.csv").read_text("utf-8")
        for row in csv.DictReader(text.splitlines()):
            value = float(row[f"methods.{method}.{key}"])
            if (row["method"], row["metric"]) == (method, "nrmsd") and (key == "alpha" or value >= 100):
                shares.append(timing.predict(s._replace(**{key: value}))[0] / float(row["reach"]))
    assert (round(min(shares), 2), round(max(shares), 2)) == (0.61, 0.97)
