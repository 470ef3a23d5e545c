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
    write_run,
    write_speed_sweep,
)

HRLS = ["hrlsa", "hrlsb"]
FASTER = {1: 900, 10: 500, 100: 300, 1000: 200}
SLOWER = {1: 200, 10: 300, 100: 500, 1000: inf}


def verdict(root, number, params="author"):
    return judge(load(root))[number - 1].verdicts[params]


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
    assert f"HRLSa needs 1,500 samples in Fig. {number + 1}b, where OCCD needs 120" in found.reason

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
    ("alpha", "lam", "word"),
    [
        ({0.5: 200, 0.9: 400}, FASTER, "holds"),
        ({0.5: 200, 0.9: 400}, FASTER | {10_000: 5000}, "holds"),  # beyond the limit for every L
        ({0.5: 200, 0.9: 400}, SLOWER, "holds in part"),
        ({0.5: 200, 0.7: 150, 0.9: 400}, FASTER, "holds in part"),
        ({0.5: 400, 0.9: 200}, SLOWER, "fails"),
        ({0.6: 200, 0.9: 400}, FASTER, "not judged"),
        ({0.5: 200, 0.9: 400}, {0.1: 500, 1: 200}, "not judged"),  # nowhere near the limit
        ({0.5: inf, 0.9: inf}, FASTER, "not judged"),
    ],
)
def test_alpha_and_lambda(tmp_path, alpha, lam, word):
    write_speed_sweep(tmp_path, "hrlsa", "alpha", alpha)
    write_speed_sweep(tmp_path, "hrlsa", "lam", lam)
    assert verdict(tmp_path, 6).word == word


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
    write_run(tmp_path / "tuned", "tracking", params="tuned", final={"rls": 1e-4})
    write_cost_sweep(tmp_path, params="tuned")
    assert [verdict(tmp_path, 3, name).word for name in ("author", "tuned")] == ["holds", "fails"]
    assert [verdict(tmp_path, 7, name).word for name in ("author", "tuned")] == ["not judged", "holds"]
    shutil.rmtree(tmp_path / "author")
    assert verdict(tmp_path, 3).word == "fails"
