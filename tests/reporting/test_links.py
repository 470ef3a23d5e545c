"""A reader can follow the report's charts and verdicts to their data, their parameters and their margins."""

import csv
import html
import json
import re
from urllib.parse import unquote

import pytest

from experiments import cli
from experiments.paper import wording
from experiments.paper.claims import judge
from experiments.paper.verdicts import MARGINS
from experiments.rendering import render
from experiments.reporting.options import PlotOptions
from experiments.reporting.publishing import pack
from experiments.reporting.results import load
from tests.reporting.made_up import IID, write_cost_sweep, write_fronts, write_run, write_speed_sweep
from tests.reporting.test_claims import FASTER, verdict, write_all
from tests.reporting.test_render import report


def texts(root):
    return [html.unescape((root / name).read_text("utf-8")) for name in ("report.html", "report.md")]


def checked_links(root):
    """The files to which the page links, once every link of both forms has been found to lead somewhere."""
    page, markdown = texts(root)
    in_page = re.findall(r'<a href="(.*?)"', page)
    for text, urls in {page: in_page, markdown: re.findall(r"(?<!\\)\]\((.*?)\)", markdown)}.items():
        places = re.findall(r' id="(.*?)"', text)
        assert len(places) == len(set(places))
        for url in urls:
            path, _, place = url.partition("#")
            assert (root / unquote(path)).resolve().is_file() if path else place in places, url
    assert not re.search(r"^[^|\n].*\n(\||<details|#)", markdown, re.M)  # each needs a blank line above it
    return {unquote(url) for url in in_page if not url.startswith("#")}


def charts(root):
    """For each chart and picture of the page, its links by their first words."""
    found = re.findall(r"<figure .*?</figure>", texts(root)[0], re.S)
    return [{word: url for url, word in re.findall(r'<a href="(.*?)">(\w+)', each)} for each in found]


def test_every_chart_links_to_its_data_and_its_parameters(tmp_path):
    write_run(tmp_path / "tuned", "tracking", params="tuned", final={"tnwl": 0.001})
    for folder in ("my (λ) #1", "my (μ) #1"):
        write_run(tmp_path / folder, "echo", only=["rls"])
    write_cost_sweep(tmp_path, steady={})
    pack(tmp_path / "sweeps/author_dim")
    write_fronts(tmp_path)
    render(tmp_path, PlotOptions(), quick=True)
    data = {"tuned/tracking/curves.csv", "my (λ) #1/echo/curves.csv", "my (μ) #1/echo/curves.csv"}
    data |= {"sweeps/author_dim/sweep.csv", "fronts.csv"}
    assert {unquote(links["Data"]) for links in charts(tmp_path)} == data <= checked_links(tmp_path)
    assert all("Parameters" in links or links["Data"] == "fronts.csv" for links in charts(tmp_path))
    with (tmp_path / "fronts.csv").open() as file:
        assert "parameters" in next(csv.reader(file))
    assert texts(tmp_path)[0].count("data:image/png") == 1  # though the verdict on tracking shows it again

    point = tmp_path / "sweeps/author_dim/sweep/1/iid_20db_10pct"
    render(point, PlotOptions(), quick=True)
    assert "../../../points.zip" in checked_links(point)


def test_a_chart_of_another_metric_links_to_the_file_that_holds_it(tmp_path):
    line = f"run scenario.dim=8 scenario.steps=50 trials=2 only=[rls] metric=emse jobs=1 out={tmp_path}"
    assert cli.main(line.split()) == 0
    data = {links["Data"] for links in charts(tmp_path)}
    assert data == {"iid_20db_10pct/curves.csv", "iid_20db_10pct/metric_curves.csv.gz"}
    assert data <= checked_links(tmp_path)


def test_a_sweeps_parameters_are_given_for_each_point_where_they_differ(tmp_path):
    write_speed_sweep(tmp_path, "hrlsa", "lam", FASTER)
    render(tmp_path, PlotOptions(), quick=True)
    parameters = texts(tmp_path)[1].partition("## Parameters")[2]
    found = re.findall(r"\| HRLSa \| methods.hrlsa.lam=(\d+) \| sfm.HRLSa \| lam=(\d+),", parameters)
    assert found == [(str(lam), str(lam)) for lam in FASTER]
    assert re.findall(r"\| Scenario \| (\S+)", parameters) == ["all"]


def test_each_check_links_to_the_chart_of_its_own_run(tmp_path):
    write_all(tmp_path, IID)
    for method in ("hrlsa", "hrlsb"):
        write_speed_sweep(tmp_path, method, "lam", FASTER)
    report(tmp_path)
    found = dict(re.findall(r"^\| \[(.*?)\]\(#chart-(.*?)\)", texts(tmp_path)[1], re.M))
    assert found == {
        "Fig. 1a": "iid-20db-1pct-nrmsd",
        "Fig. 1b": "iid-20db-10pct-nrmsd",
        "Fig. 2a": "iid-10db-1pct-nrmsd",
        "Fig. 2b": "iid-10db-10pct-nrmsd",
        "HRLSa": "sweeps-author-hrlsa-lam-sweep",
        "HRLSb": "sweeps-author-hrlsb-lam-sweep",
    }


@pytest.mark.parametrize(
    ("arguments", "facts"),
    [
        ({"trials": 4}, ["only 4 trials", "trials=20", "sfm figures trials=20 params=author"]),
        ({"steps": 3000, "params": "mine"}, ["3,000", "scenario.steps", "trials=20 params=mine"]),
        ({}, []),
    ],
)
def test_a_provisional_answer_gives_its_reason_and_the_command_that_settles_it(tmp_path, arguments, facts):
    write_run(tmp_path, "tracking", **arguments)
    report(tmp_path)
    assert bool(wording.why_provisional(judge(load(tmp_path)))) == bool(facts)
    for text in texts(tmp_path):
        answer = re.split(r"<h2|\n## ", text)[0]
        assert all(fact in answer for fact in facts) and ("sfm figures" in answer) == bool(facts)


def test_provisional_fronts_are_settled_by_their_own_key(tmp_path):
    write_run(tmp_path, "tracking")
    write_fronts(tmp_path, trials=6)
    claims = judge(load(tmp_path))
    assert "tune.checks=20" in wording.why_provisional(claims)[-1] and wording.firm_commands(claims) == []


def test_a_verdict_states_the_margins_by_which_its_checks_count(tmp_path):
    def numbers(found):
        return [float(each) for each in re.findall(r"\d+(?:\.\d+)?", found.rule)]

    write_run(tmp_path, "tracking")
    write_cost_sweep(tmp_path, steps=10_000)
    write_fronts(tmp_path)
    report(tmp_path)
    tracking, fronts, cost = verdict(tmp_path, 3), verdict(tmp_path, 3, "tuned"), verdict(tmp_path, 7)
    assert (numbers(tracking), numbers(fronts), numbers(cost)[:2]) == ([1.5, 3], [3], [2.5, 6])
    assert [numbers(tracking.alternatives[each]) for each in MARGINS] == [[1.25, 1.5], [2, 6]]
    assert all(each.rule in text for each in (tracking, fronts, cost) for text in texts(tmp_path))


def test_a_verdict_on_a_sweep_of_another_length_is_firm_and_states_that_length(tmp_path):
    write_speed_sweep(tmp_path, "hrlsa", "lam", FASTER, steps=10_000, changes={"scenario.steps": 10_000})
    found = verdict(tmp_path, "6b")
    assert (found.word, found.caveat) == ("holds", "") and "10,000 samples" in found.rule


def test_a_method_that_was_added_to_a_run_is_traced_to_its_own_commit(tmp_path):
    path = write_run(tmp_path, "echo", only=["rls", "sda"]) / "run.json"
    record = json.loads(path.read_text())
    record["methods"]["sda"] |= {"commit": "fedcba9876543210", "dirty": False}
    path.write_text(json.dumps(record))
    report(tmp_path)
    assert all("0123456789ab; fedcba987654 for SDA" in text for text in texts(tmp_path))
