"""Each alternative must be able to overturn a verdict, and one that cannot be decided must never pass."""

import json

import pytest

from experiments.paper import wording
from experiments.paper.claims import judge, parameter_sets
from experiments.paper.verdicts import ALTERNATIVES
from experiments.reporting.results import load
from tests.reporting.made_up import (
    AR,
    IID,
    NOISELESS,
    write_cost_sweep,
    write_fronts,
    write_run,
    write_speed_sweep,
)
from tests.reporting.test_claims import FASTER, HRLS, SLOWER, verdict, write_all

OTHER_RULE = {
    "only": ["hrlsa"],
    "parameters": {"varpi_rule": "author"},
    "changes": {"methods.hrlsa.varpi_rule": "author"},
}


def flips(found):
    return {reading.phrase: other.word for reading, other in found.flips.items()}


def grid_row(found):
    """The cells that say something else than "the same"."""
    cells = {criterion.phrase: wording.grid_cell(found, criterion) for criterion in ALTERNATIVES}
    return {phrase: cell for phrase, cell in cells.items() if cell not in ("", "=")}


def under(found, phrase):
    return next(other for reading, other in found.alternatives.items() if phrase in reading.phrase)


def test_what_old_results_cannot_decide_is_not_available(tmp_path):
    write_all(tmp_path, IID)
    found = verdict(tmp_path, 1)
    assert grid_row(found) == {"by the steady-state error": "?", "with the other rule for ϖ": "?"}
    assert [row[:3] for row in wording.readings_table(found).rows] == [
        ["As usual", "holds", "12 / 0 / 0"],
        ["By the steady-state error", "not available", "–"],
        ["By the whole run's error", "holds", "12 / 0 / 0"],
        ["With narrow margins", "holds", "12 / 0 / 0"],
        ["With wide margins", "holds", "12 / 0 / 0"],
        ["With the other rule for ϖ", "not available", "–"],
    ]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({}, {}),
        ({"steady": dict.fromkeys(HRLS, 30)}, {"by the steady-state error": "fails"}),
        ({"whole_run": {"hrlsa": 30}}, {"by the whole run's error": "holds in part"}),
        ({"final": {"occd": 0.002 * 10 ** (0.7 / 20)}}, {"with wide margins": "holds in part"}),
    ],
)
def test_a_verdict_names_the_alternatives_that_overturn_it(tmp_path, change, expected):
    write_all(tmp_path, IID, **{"steady": {}} | change)
    found = verdict(tmp_path, 1)
    assert (found.word, flips(found)) == ("holds", expected)
    cells = {phrase: word.removeprefix("holds ") for phrase, word in expected.items()}
    assert grid_row(found) == cells | {"with the other rule for ϖ": "?"}


def test_the_whole_run_is_compared_in_its_own_decibels(tmp_path):
    write_all(tmp_path, IID, final={"occd": 0.002}, whole_run={"occd": -0.4})
    found = verdict(tmp_path, 1)
    assert under(found, "whole run").word == "holds in part"  # a tie
    assert "0.4 ± 0.0 dB behind OCCD" in under(found, "whole run").reason


@pytest.mark.parametrize(
    ("error", "word", "expected"),
    [
        (5e-14, "holds in part", {"with a floor of 1e-14": "holds"}),
        (5e-13, "holds", {"with a floor of 1e-12": "holds in part"}),
    ],
)
def test_the_floor(tmp_path, error, word, expected):
    write_all(tmp_path, NOISELESS, final={"rls": error})
    found = verdict(tmp_path, 4)
    assert found.word == word and {k: v for k, v in flips(found).items() if "floor" in k} == expected


def test_the_margins_of_tracking_and_of_cost(tmp_path):
    write_run(tmp_path, "tracking", recovery={"hrlsa": 550})
    write_cost_sweep(tmp_path, power=2.6)
    assert flips(verdict(tmp_path, 3)) == {"with narrow margins": "holds in part"}
    assert flips(verdict(tmp_path, 7)) == {"with wide margins": "holds"}


def test_the_other_rule_is_judged_on_a_run_of_hrlsa_alone(tmp_path):
    write_all(tmp_path / "author", AR)
    write_all(tmp_path / "other", AR, final={"hrlsa": 0.1}, reach={"hrlsa": 70}, **OTHER_RULE)
    found = verdict(tmp_path, 5)
    assert (found.word, found.caveat) == ("holds", "")
    assert flips(found) == {"with the other rule for ϖ": "holds in part"}
    sets = parameter_sets(load(tmp_path))
    assert wording.rules_table(sets).rows[0] == ["author", AR[0], "−54.0", "−20.0", "200", "70"]
    assert "HRLSa ran with the paper's rule for ϖ, although" in wording.parameter_set(sets[0])


@pytest.mark.parametrize(
    "flaw",
    [
        {"seed": 1},
        {"trials": 39},
        {"steps": 40_000},
        {"params": "tuned"},
        {"parameters": {"varpi_rule": "paper"}},
        {"changes": {"methods.hrlsa.varpi_rule": "author", "methods.hrlsa.lam": 3}},
    ],
)
def test_the_other_rule_needs_the_same_trials_and_nothing_else_changed(tmp_path, flaw):
    write_run(tmp_path / "author", "tracking")
    write_run(tmp_path / "other", "tracking", **OTHER_RULE | flaw)
    assert not under(verdict(tmp_path, 3), "other rule").judged


def test_a_run_under_the_authors_rule_says_so_and_is_provisional_if_its_set_gives_the_other(tmp_path):
    write_run(tmp_path, "tracking", parameters={"varpi_rule": "author"})
    (evidence,) = parameter_sets(load(tmp_path))
    assert wording.parameter_set(evidence).endswith("40 trials. HRLSa ran with the author's rule for ϖ.")
    assert not verdict(tmp_path, 3).caveat
    write_run(tmp_path, "tracking", **OTHER_RULE | {"only": None})
    assert "a rule for ϖ that the parameter set does not give" in verdict(tmp_path, 3).caveat


def test_the_other_rule_in_sweeps(tmp_path):
    write_speed_sweep(tmp_path, "hrlsa", "lam", FASTER)
    assert not under(verdict(tmp_path, "6b"), "other rule").judged
    write_speed_sweep(tmp_path, "hrlsa", "lam", SLOWER, rule="author")
    found = verdict(tmp_path, "6b")
    assert (found.word, len(found.checks), under(found, "other rule").word) == ("holds", 1, "fails")


def test_each_measure_is_judged_on_the_set_that_was_tuned_for_it(tmp_path):
    write_all(tmp_path / "tuned", IID, params="tuned", steady={})
    found = verdict(tmp_path, 1, "tuned")
    assert (found.word, wording.marks(found)) == ("holds", ["tuned for the whole run's error"])
    assert "rests on params=tuned, which was tuned for the whole run's error" in wording.explanation(found)

    write_all(tmp_path / "final", IID, params="tuned_final", steady={}, final={"occd": 0.001})
    found = verdict(tmp_path, 1, "tuned")
    assert (found.word, wording.marks(found), flips(found)) == (
        "fails",
        [],
        {"by the whole run's error": "holds"},
    )
    bases = [(each.basis, each.tuned_for) for each in (found, under(found, "steady"), under(found, "whole"))]
    assert bases == [("params=tuned_final", ""), ("params=tuned_final", "final"), ("params=tuned", "")]

    record = json.loads((path := tmp_path / "final" / IID[0] / "run.json").read_text())
    record["methods"]["rls"]["origin"] = "params=author"  # the set has no values for it
    path.write_text(json.dumps(record))
    assert verdict(tmp_path, 1, "tuned").basis == "params=tuned"


def test_the_alternatives_on_fronts(tmp_path):
    write_run(tmp_path, "tracking", params="tuned", final={"rls": 1e-4})
    assert (found := verdict(tmp_path, 3, "tuned")).word == "not judged" and not wording.marks(found)
    write_fronts(tmp_path, behind=dict.fromkeys(HRLS, 2), slower={"asvb_mpl": 1.8})
    found = verdict(tmp_path, 3, "tuned")
    assert found.word == "holds" and flips(found) == {
        "with narrow margins": "fails",
        "at other recovery times": "holds in part",  # ASVB-MPL needs 180 samples
        "if read as “the best”": "fails",
        "on one setting for each method": "fails",
    }


def test_the_short_answer_follows_the_verdicts(tmp_path):
    write_all(tmp_path / "author", IID + AR)
    assert wording.short_answer(judge(load(tmp_path)))[0].endswith(
        "holds against its own baselines: in noise, HRLSa, HRLSb and ℓ₀-RLS end on the smallest errors, "
        "with the author's parameters."
    )
    write_all(tmp_path / "tuned", IID, params="tuned", whole_run=dict.fromkeys(HRLS, 30))
    write_all(tmp_path / "tuned", AR, params="tuned", final={"occd": 0.001})
    write_run(tmp_path / "author", "tracking")
    write_fronts(tmp_path, behind=dict.fromkeys(HRLS, 9))
    write_cost_sweep(tmp_path)
    main, others, firmness = wording.short_answer(judge(load(tmp_path)))
    assert main.endswith(
        "for IID input it holds with the author's parameters and with tuned parameters; "
        "for AR input it holds with the author's parameters, and fails with tuned parameters."
    )
    assert others == (  # tracking holds under one set, and fails under the other
        "Of its other claims, those on the hierarchical task and cost hold, that on tracking holds in part, "
        "and those on noiseless data, the choice of α and the choice of λ are not judged."
    )
    assert firmness.startswith("Of the 9 verdicts given, 2 change under other criteria than ours, but")


@pytest.mark.parametrize(
    ("arguments", "opening"),
    [
        ({"trials": 3}, "These results decide none"),
        ({"changes": {"methods.hrlsa.lam": 3}}, "These results decide none"),
        ({"trials": 4}, "This answer is provisional"),
        ({"steps": 900}, "This answer is provisional"),
    ],
)
def test_the_short_answer_says_first_when_it_rests_on_little(tmp_path, arguments, opening):
    write_all(tmp_path, IID + AR, **arguments)
    assert wording.short_answer(judge(load(tmp_path)))[0].startswith(opening)
