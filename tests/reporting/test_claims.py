"""Each verdict must follow the results: made-up results that contradict a claim must overturn it."""

import shutil
from math import inf

import pytest

from experiments.paper.claims import judge
from experiments.reporting.results import load
from tests.reporting.made_up import (
    AR,
    IID,
    METHODS,
    NOISELESS,
    write_cost_sweep,
    write_fronts,
    write_run,
    write_speed_sweep,
)

HRLS = ["hrlsa", "hrlsb"]
FASTER = {1: 900, 10: 500, 100: 300, 1000: 200}
SLOWER = {1: 200, 10: 300, 100: 500, 1000: inf}


def verdict(root, number, params="author"):
    return next(claim for claim in judge(load(root)) if claim.number == str(number)).verdicts[params]


def write_all(root, names, **arguments):
    for name in names:
        write_run(root, name, **arguments)


@pytest.mark.parametrize(("number", "names"), [(1, IID), (5, AR)])
def test_best_with_noise(tmp_path, number, names):
    write_all(tmp_path, names)
    assert verdict(tmp_path, number).word == "holds"

    write_run(tmp_path, names[3], final={"hrlsb": 0.1}, reach={"hrlsa": 1500, "occd": 120})
    found = verdict(tmp_path, number)
    assert found.word == "holds in part"
    assert f"HRLSb is 16.8 ± 0.0 dB behind CRegLS in Fig. {number + 1}b" in found.reason  # 0.1 against 0.0144
    assert "A rival reaches −20 dB sooner in 3 of the 12 cases" in found.reason
    assert list(found.checks[9].cells.values())[4:] == ["1,500", "120 (OCCD)"]
    assert (found.checks[10].cells["Lead (dB)"], found.shown.name) == ("−16.8 ± 0.0", names[3])

    write_all(tmp_path, names, final={"occd": 0.001})
    assert verdict(tmp_path, number).word == "fails"


def test_a_rival_that_is_ahead_by_less_than_half_a_decibel_only_ties(tmp_path):
    write_all(tmp_path, IID)
    write_run(tmp_path, IID[0], final={"occd": 0.002 * 0.96})
    found = verdict(tmp_path, 1)
    assert found.word == "holds"
    assert [check.outcome for check in found.checks].count("tie") == 3


def test_divergence_counts_against_a_claim(tmp_path):
    write_all(tmp_path, IID, diverged={"hrlsa": 1, "hrlsb": 1})
    found = verdict(tmp_path, 1)
    assert found.word == "fails"
    assert "diverged" in found.reason


def test_methods_outside_the_paper_do_not_count(tmp_path):
    write_all(tmp_path, IID, final={"auto_hrls": 1e-5, "mine": 1e-6})
    assert verdict(tmp_path, 1).word == "holds"


@pytest.mark.parametrize(
    ("final", "word"),
    [({}, "holds"), ({"hrlsa": 0.1}, "holds in part"), ({"cregls": 0.002}, "fails")],
)
def test_hierarchy(tmp_path, final, word):
    write_all(tmp_path, IID + AR, final=final, only=[*HRLS, "cregls"])
    assert verdict(tmp_path, 2).word == word


@pytest.mark.parametrize(
    ("change", "word"),
    [
        ({}, "holds"),
        ({"recovery": {"l0_rls": 280}, "final": {"occd": 0.0015}}, "holds"),  # both inside the margins
        ({"recovery": {"hrlsa": 700}}, "holds in part"),
        ({"final": {"asvb_mpl": 0.1}}, "holds in part"),
        ({"recovery": {"l0_rls": 250}}, "fails"),
        ({"final": {"l0_rls": 0.0013}}, "fails"),
        ({"recovery": dict.fromkeys(METHODS, inf)}, "fails"),
    ],
)
def test_tracking(tmp_path, change, word):
    write_run(tmp_path, "tracking", **change)
    assert verdict(tmp_path, 3).word == word


@pytest.mark.parametrize(
    ("final", "word"),
    [
        ({"hrlsa": 9e-14}, "holds"),
        ({"rls": 1e-17}, "holds in part"),  # rounding level is a tie, so first place is shared
        ({"rls": 1e-15} | dict.fromkeys([*HRLS, "cregls", "sda"], 1e-12), "fails"),
    ],
)
def test_best_without_noise(tmp_path, final, word):
    write_all(tmp_path, NOISELESS, final=final)
    assert verdict(tmp_path, 4).word == word


@pytest.mark.parametrize(
    ("parameter", "reaches", "word"),
    [
        ("alpha", {0.5: 200, 0.9: 400}, "holds"),
        ("alpha", {0.5: 200, 0.9: 205}, "holds in part"),
        ("alpha", {0.5: 200, 0.7: 150, 0.9: 400}, "fails"),
        ("alpha", {0.6: 200, 0.9: 400}, "not judged"),
        ("alpha", {0.5: inf, 0.9: inf}, "not judged"),
        ("lam", FASTER, "holds"),
        ("lam", FASTER | {10_000: 5000}, "holds"),  # beyond the limit for every L
        ("lam", SLOWER, "fails"),
        ("lam", {0.1: 500, 1: 200}, "not judged"),  # nowhere near the limit
    ],
)
def test_alpha_and_lambda_are_judged_apart(tmp_path, parameter, reaches, word):
    write_speed_sweep(tmp_path, "hrlsa", parameter, reaches)
    words = [verdict(tmp_path, number).word for number in ("6a", "6b")]
    assert words == ([word, "not judged"] if parameter == "alpha" else ["not judged", word])


@pytest.mark.parametrize("number", ["6a", "6b", "7"])
@pytest.mark.parametrize(
    ("arguments", "word", "phrase"),
    [
        ({"trials": 3}, "not judged", "4 trials or more, and has 3"),
        ({"trials": 4}, "holds", "Provisional: only 4 trials"),
        ({"snr_db": 15}, "not judged", "also changes scenario.snr_db"),
        ({"changes": {"methods.hrlsa.varpi": 2}}, "not judged", "also changes methods.hrlsa.varpi"),
    ],
)
def test_sweeps_too_need_trials_and_the_papers_setting(tmp_path, number, arguments, word, phrase):
    if number == "7":
        write_cost_sweep(tmp_path, **arguments)
    else:
        sweep = ("alpha", {0.5: 200, 0.9: 400}) if number == "6a" else ("lam", FASTER)
        write_speed_sweep(tmp_path, "hrlsa", *sweep, **arguments)
    found = verdict(tmp_path, number)
    assert found.word == word and phrase in found.reason + found.caveat


@pytest.mark.parametrize(
    ("fronts", "word", "phrase"),
    [
        ({}, "holds", "at an equal recovery time of 200"),
        ({"behind": {"hrlsa": 2.5}}, "holds", "HRLSa is 2.5 ± 0.0 dB behind"),
        ({"behind": {"hrlsa": 3.5}}, "holds in part", "HRLSa is 3.5 ± 0.0 dB behind"),
        ({"behind": {"sda": -3.5}}, "fails", "3.5 ± 0.0 dB behind SDA"),
        ({"behind": {"sda": -3.5}, "trials": 20, "luck": 0.9}, "holds in part", "3.5 ± 4.4 dB behind SDA"),
        ({"slower": {"hrlsb": 1.5}}, "holds", "HRLSb is 1.8 ± 0.0 dB behind"),  # 3·log₂ 1.5
        ({"slower": {"hrlsb": 3}, "behind": {"hrlsb": -9}}, "holds in part", "HRLSb is too slow at an equal"),
        ({"slower": dict.fromkeys(METHODS, 9)}, "not judged", "recovers within 800"),
        ({"methods": METHODS[:-1]}, "not judged", "the fronts of SDA"),
        ({"trials": 3}, "not judged", "4 trials"),
        ({"snr_db": 30}, "not judged", "scenario.snr_db"),
        ({"told": ["x0", "radius"]}, "not judged", "methods.hrlsa._told_"),
        ({"steps": 4000}, "holds", "4,000 samples instead of 5,000"),
    ],
)
def test_tuned_tracking_is_judged_at_equal_recovery_times(tmp_path, fronts, word, phrase):
    write_run(tmp_path, "tracking", final={"rls": 1e-4})
    write_fronts(tmp_path, **fronts)
    found = verdict(tmp_path, 3, "tuned")
    assert (found.word, found.basis) == (word, "fronts.csv") and phrase in found.reason + found.caveat
    assert verdict(tmp_path, 3).word == "fails"


@pytest.mark.parametrize(
    ("sweep", "word", "phrase"),
    [
        ({"power": 2.2}, "holds", "power 2.20"),
        ({"power": 3}, "holds in part", "power 3.00"),
        ({"hrlsb_factor": 1.02}, "holds in part", "1.02 times"),
        ({"power": 3, "hrlsb_factor": 0.5}, "fails", "0.50 times"),
        ({"dims": (90, 100, 110)}, "not judged", "factor of 4"),
    ],
)
def test_cost(tmp_path, sweep, word, phrase):
    write_cost_sweep(tmp_path, **sweep)
    found = verdict(tmp_path, 7)
    assert found.word == word
    assert phrase in found.reason


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({"trials": 3}, "4 trials"), ({"only": METHODS[:-1]}, "SDA in tracking"), ({"snr_db": 15}, "snr_db")],
)
def test_a_claim_without_its_data_says_what_is_missing(tmp_path, arguments, cause):
    write_run(tmp_path, "tracking", **arguments)
    assert (found := verdict(tmp_path, 3)).word == "not judged"
    assert cause in found.reason
    assert "iid_noiseless and ar_noiseless" in verdict(tmp_path, 4).reason


def test_small_runs_are_provisional(tmp_path):
    write_run(tmp_path, "tracking", trials=4, steps=3000)
    assert verdict(tmp_path, 3).caveat == "Provisional: only 4 trials, and 3,000 samples instead of 5,000."


def test_parameter_sets_are_judged_apart_each_on_its_largest_run(tmp_path):
    write_run(tmp_path / "author", "tracking")
    write_run(tmp_path / "draft", "tracking", trials=5, final={"rls": 1e-4})
    write_run(tmp_path / "mine", "tracking", params="mine", final={"rls": 1e-4})
    write_cost_sweep(tmp_path, params="mine")
    assert [verdict(tmp_path, 3, name).word for name in ("author", "mine")] == ["holds", "fails"]
    assert [verdict(tmp_path, 7, name).word for name in ("author", "mine")] == ["not judged", "holds"]
    shutil.rmtree(tmp_path / "author")
    assert verdict(tmp_path, 3).word == "fails"
