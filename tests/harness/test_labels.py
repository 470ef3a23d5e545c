"""What a result is called must be what was run, and what a command replaces must not be lost."""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml

from experiments.paper.claims import judge
from experiments.paper.figures import figure_specs
from experiments.reporting.columns import COLUMNS, Cell
from experiments.reporting.labels import conditions, label
from experiments.reporting.options import PlotOptions
from experiments.reporting.results import load
from experiments.reporting.runs import read_run
from tests.harness.building import write

TRACKING = "run scenario=tracking trials=4"
SMALL = "run scenario.dim=8 scenario.steps=60"


@pytest.fixture
def tracking(sfm):
    """The paper's methods in `tracking`, and a function that gives claim 3's verdict after a command."""

    def verdict(line=""):
        sfm(f"{TRACKING} {line}")
        (found,) = judge(load(Path("outputs")))[2].verdicts.values()
        return found

    return verdict


def test_a_changed_parameter_is_named_everywhere_and_decides_no_verdict(sfm, tracking):
    assert tracking().word != "not judged"
    assert tracking("methods.hrlsa.lam=4.99 scenario.snr_db=20 scenario.rank=3").word != "not judged"
    assert tracking("+methods.auto_hrls.forgetting=0.99").word != "not judged"
    found = tracking("methods.hrlsa.lam=1e5")
    assert found.word == "not judged" and "methods.hrlsa.lam" in found.reason

    printed = sfm(f"{TRACKING} methods.hrlsa.lam=1e5 plot.file=f.svg", draw=True).out
    texts = [Path(name).read_text("utf-8") for name in ("f.svg", "outputs/report.md", "outputs/report.html")]
    for text in (printed, *texts, Path("outputs/rankings.csv").read_text("utf-8")):
        assert "HRLSa (lam=100000)" in text and "hrlsa.lam=100000" in text


@pytest.mark.parametrize(
    ("line", "change"),
    [
        ("scenario.sparsity_after=0.2", "scenario.sparsity_after"),
        ("scenario.system=gaussian", "scenario.system"),
        ("scenario.noise=coloured", "scenario.noise"),
        ("scenario.drift=1e-6", "scenario.drift"),
        ("scenario.start=zeros", "scenario.start"),
        ("scenario=ar_20db_1pct scenario.ar_coefficient=0.5 scenario.steps=50", "scenario.ar_coefficient"),
        ("scenario=iid_20db_1pct scenario.name=tracking scenario.steps=50", "scenario.change_at"),
        ("scenario=tracking.yaml", "scenario.snr_db"),
        ("scenario=tracking.yaml", "methods.rls.delta"),
        ("add=delta.yaml", "methods.rls.delta"),
        ("~methods.rls.forgetting", "methods.rls.forgetting"),
        ("methods.rls._told_=[]", "methods.rls._told_"),
        ("params=set.yaml methods.rls.delta=3", "methods.rls.delta"),
    ],
)
def test_every_way_to_change_a_run_is_named(sfm, line, change):
    write({"tracking.yaml": "defaults: [tracking]\nsnr_db: 5\nmethods: {rls: {delta: 7}}"})
    write({"delta.yaml": "rls: {delta: 7}", "set.yaml": "tracking: {rls: {delta: 7}}"})
    sfm(f"{TRACKING} trials=1 only=[rls] {line}")
    (run,) = load(Path("outputs")).runs
    assert change in run.changes and change.partition(".")[2] in conditions([run])
    if "delta" in change:
        assert run.meta["methods"]["rls"]["parameters"]["delta"] == run.changes[change] in (3, 7)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("only=[rls]", "params=author"),
        ("only=[rls,sda] params=set.yaml", "params=set.yaml, params=author for SDA"),
        ("only=[rls,nlms]", "params=author, library defaults for NLMS"),
        ("only=[rls] params=other.yaml", "params=author"),
        ("only=[rls] scenario=own.yaml params=tuned", "params=tuned; values borrowed from iid_20db_10pct"),
        ("only=[rls] scenario=echo scenario.delay=1 params=tuned", "library defaults"),
        ("only=[rls] scenario=rank_deficient scenario.rank=4", "the scenario's parameters"),
    ],
)
def test_the_source_of_the_parameters_is_named(sfm, line, words):
    write(
        {"set.yaml": "iid_20db_10pct: {rls: {delta: 7}}", "other.yaml": "tracking: {}", "own.yaml": "dim: 8"}
    )
    assert f"1 trial, {words}; changed" in sfm(f"{SMALL} trials=1 {line}").out


def test_a_sweep_that_changes_something_else_decides_no_verdict(sfm):
    sweep = "run -m trials=4 only=[hrlsa,hrlsb] scenario.steps=20 scenario.dim=4,8,16"
    words = []
    for out, more in {"plain": "", "changed": "methods.hrlsb.kappa=7"}.items():
        sfm(f"{sweep} {more} out={out}")
        words.append(judge(load(Path(out)))[-1].verdicts["author"].word)
    assert words[0] != words[1] == "not judged"
    run = load(Path("changed")).sweep_runs[0]
    assert label(run, "hrlsb") == "HRLSb (kappa=7)"


def kept_copy(done):
    return Path(re.search(r"sfm plot out=(\S+)`", done.err)[1])


def test_a_replaced_summary_is_announced_and_kept_even_without_a_store(sfm):
    sfm(f"{SMALL} trials=2 only=[rls]")
    assert "replaces" not in sfm(f"{SMALL} trials=3 only=[rls,sda]").err  # more of the same loses nothing
    before = {path.name: path.read_bytes() for path in Path("outputs/iid_20db_10pct").iterdir()}
    shutil.rmtree("outputs/.store")
    done = sfm(f"{SMALL} trials=2 only=[rls]")
    assert "replaces iid_20db_10pct (2 methods, trials=3, params=author)" in done.err
    copy = kept_copy(done)
    assert {path.name: path.read_bytes() for path in (copy / "iid_20db_10pct").iterdir()} == before
    sfm(f"plot out={copy}")
    shutil.copytree(copy, "outputs", dirs_exist_ok=True)
    assert read_run(Path("outputs/iid_20db_10pct")).methods == ["rls", "sda", "oracle"]


def test_what_is_damaged_is_kept_too(sfm):
    sfm(f"{SMALL} trials=1 only=[sda]")
    Path("outputs/iid_20db_10pct/run.json").unlink()
    assert (
        "sda," in (kept_copy(sfm(f"{SMALL} trials=1 only=[rls]")) / "iid_20db_10pct/curves.csv").read_text()
    )
    write({"outputs/sweep.json": (damaged := '{"keys": 3, "points": 4}')})
    assert (kept_copy(sfm(f"{SMALL} -m trials=1 only=[rls] seed=1,2")) / "sweep.json").read_text() == damaged


def test_a_second_sweep_keeps_the_first(sfm):
    sweep = f"{SMALL} -m trials=1 only=[rls]"
    sfm(f"{sweep} seed=1,2")
    assert "replaces" not in sfm(f"{sweep} seed=1,2,3").err
    done = sfm(f"{sweep} methods.rls.delta=1,2")
    assert "replaces the sweep of seed" in done.err
    (old,), (new,) = load(kept_copy(done)).sweeps, load(Path("outputs")).sweeps
    assert [run.meta["seed"] for _, run in old.points] == [1, 2, 3] and new.keys == ["methods.rls.delta"]


def test_a_figure_that_its_runs_no_longer_allow_is_removed(sfm):
    sfm(f"{SMALL} trials=1 only=[rls]", draw=True)
    write({"outputs/figures/fig3.pdf": "the user's"})
    sfm(f"{SMALL} trials=1 only=[oracle]", draw=True)
    assert [path.name for path in Path("outputs/figures").iterdir()] == ["fig3.pdf"]


def test_a_tuned_set_knows_what_it_was_tuned_for(sfm):
    tune = "tune scenario=iid_20db_10pct scenario.dim=8 only=[rls] tune.budget=2 tune.checks=1 tune.trials=1"
    sfm(f"{tune} scenario.steps=60")
    shutil.copy("outputs/tuned.yaml", "moved.yaml")
    run = "run trials=1 only=[rls] params=moved.yaml scenario.dim=8"
    assert "chosen for" not in sfm(f"{run} scenario.steps=60").err
    assert "chosen for another scenario.steps and" in sfm(f"{run} out=long").err

    done = sfm(f"{tune} scenario.steps=70")
    copy = Path(re.search(r"a copy of the old set is in (\S+)", done.err)[1])
    assert (copy / "tuned.yaml").read_bytes() == Path("moved.yaml").read_bytes()


def test_a_method_whose_defaults_won_the_search_counts_as_tuned(sfm):
    tuned_for = "_tuned_for_: {iid_20db_10pct: {lms: {dim: 8, steps: 50}}}"
    write({"set.yaml": f"iid_20db_10pct: {{lms: {{}}, nlms: {{}}, rls: {{delta: 1}}}}\n{tuned_for}"})
    done = sfm(f"{SMALL} trials=1 only=[lms,nlms,rls] params=set.yaml")
    assert (
        "has no values for nlms:" in done.err and "of lms were chosen for another scenario.steps" in done.err
    )
    assert "params=set.yaml, library defaults for NLMS;" in done.out


def test_only_parameters_that_are_in_use_are_called_borrowed(sfm):
    write({"own.yaml": "dim: 8"})
    for only, borrows in {"nlms": False, "nlms,rls": True, "a": True}.items():
        done = sfm(f"{SMALL} trials=1 scenario=own.yaml +methods.a._like_=rls only=[{only}]")
        assert ("takes those of" in done.err) == borrows


@pytest.mark.parametrize(
    ("line", "borrowed"),
    [
        ("", "delta and forgetting"),
        ("scenario=delta.yaml", "forgetting"),
        ("params=set.yaml", "forgetting"),
        ("methods.rls.forgetting=0.9925", "delta"),
        ("only=[other] +methods.other={_like_:rls,delta:1}", "forgetting"),
        ("scenario=delta.yaml methods.rls.forgetting=0.9", ""),
        ("scenario=tracking", ""),
    ],
)
def test_every_output_names_the_values_that_are_borrowed(sfm, line, borrowed):
    write({"own.yaml": "change_at: 30", "delta.yaml": "change_at: 30\nmethods: {rls: {delta: 7}}"})
    write({"set.yaml": "own: {rls: {delta: 7}}"})
    done = sfm(f"{SMALL} trials=1 only=[rls] scenario=own.yaml plot.file=f.svg {line}", draw=True)
    assert ("takes those of tracking" in done.err) == bool(borrowed)
    texts = {path.name: path.read_text("utf-8") for path in Path("outputs").glob("r*.*")}
    for text in (done.out, texts["rankings.tex"], " ".join(re.findall("<!-- (.*) -->", read("f.svg")))):
        assert ("borrowed from tracking" in text) == bool(borrowed)
    for name, before in {"report.md": "| ", "report.html": "<td>", "rankings.csv": ","}.items():
        assert (f"{before}{borrowed} from tracking" in texts[name]) == bool(borrowed), name


def read(name):
    return Path(name).read_text("utf-8")


def test_a_table_in_another_metric_says_which_columns_go_by_the_nrmsd(sfm):
    line = "run scenario=tracking scenario.dim=8 scenario.steps=200 trials=1 only=[rls]"
    assert "NRMSD to" not in sfm(line).out
    printed = sfm(f"{line} metric=emse", draw=True).out
    for text in printed, read("outputs/rankings.tex"), read("outputs/report.md"):
        assert "NRMSD to " in text and "NRMSD recovery" in text and "EMSE for a fresh input" in text


def test_one_function_adds_a_column_to_every_table_and_moves_none_of_the_first_release(sfm, monkeypatch):
    def letters(row):
        return Cell("Letters", f"<{len(row.method)}>", {"letters": len(row.method)})

    monkeypatch.setitem(COLUMNS, "letters", letters)
    printed = sfm(f"{SMALL} trials=1 only=[rls] plot.columns=[letters]", draw=True).out
    assert "<3>" in printed and "Method & Letters" in read("outputs/rankings.tex")
    assert pd.read_csv("outputs/metrics.csv").letters[:2].tolist() == [3, 6]  # rls and oracle
    released = pd.read_csv(Path(__file__).parents[1] / "release" / "rankings.csv").columns.tolist()
    assert pd.read_csv("outputs/rankings.csv").columns[: len(released) + 1].tolist() == [*released, "letters"]


def test_a_curve_that_still_moves_at_the_end_is_marked(sfm):
    steps = {"crawling": 1e-5, "falling": 1e-3, "settled": 0.02}
    methods = " ".join(f"+methods.{key}={{_like_:lms,step:{step}}}" for key, step in steps.items())
    line = f"run scenario.dim=20 scenario.steps=3000 trials=8 only=[rls,{','.join(steps)}] {methods}"
    printed = sfm(line, draw=True).out
    rows = pd.read_csv("outputs/metrics.csv").query("metric != 'support' and method != 'oracle'")
    assert rows.query("settled == 1").method.tolist() == ["settled"] * 4
    assert "† Not settled" in printed and r"\dag{} Not settled" in read("outputs/rankings.tex")
    assert ["†" in row for row in printed.splitlines() if "LMS" in row] == [False, True, True]


def test_a_value_of_a_method_that_does_not_run_can_be_referred_to(sfm):
    step = yaml.safe_load(sfm("run only=[sda] --cfg job").out)["methods"]["sda"]["step"]
    line = "run only=[lms] methods.lms.step=${methods.sda.step} out=${methods.sda.step} --cfg job"
    config = yaml.safe_load(sfm(f"{line} methods.rls.delta=${{nowhere}}").out)
    assert list(config["methods"]) == ["lms"] and config["methods"]["lms"]["step"] == config["out"] == step


def test_each_folder_of_a_command_is_locked_and_drawn(sfm, monkeypatch):
    two = (
        "figures trials=1 only=[rls] scenario.dim=8 scenario.steps=20 scenarios=[iid_noiseless,ar_noiseless]"
    )
    sfm(f"{two} out=now/${{now:%H%M%S%f}}", draw=True)
    (folder,) = Path("now").iterdir()
    assert len(load(folder).runs) == 2 and (folder / "report.html").exists()

    sfm(f"{two} out=${{scenario.name}}", draw=True)
    sfm(f"{SMALL} trials=1 only=[rls] -m seed=1,2 out=sw/${{seed}}", draw=True)
    for out in ("iid_noiseless", "ar_noiseless", "sw/1", "sw/2"):
        assert Path(out, "report.html").exists() and Path(out, ".store/.gitignore").exists()
    assert [point["values"] for point in json.loads(Path("sw/2/sweep.json").read_text())["points"]] == [
        {"seed": 2}
    ]


def test_a_shorter_run_keeps_its_change_in_the_middle(sfm):
    done = sfm(
        "figures trials=1 only=[rls] scenario.dim=8 scenario.steps=1000 scenarios=[tracking,iid_noiseless]"
    )
    assert "change_at moves from 2500 to 500" in done.err
    assert read_run(Path("outputs/tracking")).change_at == [500]
    assert (
        yaml.safe_load(sfm(f"{TRACKING} scenario.steps=3000 --cfg job").out)["scenario"]["change_at"] == 2500
    )


@pytest.mark.parametrize(
    ("line", "note"),
    [
        ("scenario.rank=3", "scenario.rank has no effect without scenario.input=subspace"),
        ("scenario.sparsity_after=0.5", "no effect without scenario.change_at"),
        ("methods.sda.step=0.1", "methods.sda.step has no effect on sda"),
        ("add=mine.yaml", "add=mine.yaml has no effect on mine"),
        ("params=typo.yaml", "typo.yaml has values for rsl"),
        ("~methods.sda.step", "~methods.sda.step has no effect on sda"),
        ("add=[mine.yaml,again.yaml] only=[mine]", "the one of add=mine.yaml does not run"),
        ("scenario.borrow_params=false", "scenario.borrow_params has no effect"),
        ("params=tuned.yaml", "there is no file tuned.yaml in this folder"),
        ("scenario=conf/child.yaml", "and not from conf/ar_noiseless.yaml"),
        ("--resolve", "no effect without --cfg"),
        (
            "scenario=iid_noiseless",
            "is the built-in one: for your own, write scenario=conf/scenario/iid_noiseless.yaml",
        ),
    ],
)
def test_a_valid_key_that_has_no_effect_gets_a_note(sfm, line, note):
    write({"mine.yaml": "mine: {_target_: baselines.RLS}", "typo.yaml": "iid_20db_10pct: {rsl: {delta: 1}}"})
    write({"conf/scenario/iid_noiseless.yaml": "dim: 3", "again.yaml": "mine: {_target_: baselines.NLMS}"})
    write({"conf/child.yaml": "defaults: [ar_noiseless]", "conf/ar_noiseless.yaml": "dim: 3"})
    assert note in sfm(f"{SMALL} trials=1 only=[rls] {line}").err


def test_a_key_that_acts_on_some_run_of_a_command_gets_no_note(sfm):
    done = sfm(f"{SMALL} trials=1 only=[rls] -m scenario.noise=gaussian,impulsive scenario.impulse_rate=0.5")
    assert "no effect" not in done.err
    first, second = (pd.read_csv(run.path / "curves.csv") for run in load(Path("outputs")).sweep_runs)
    assert first["mean"].iloc[-1] < second["mean"].iloc[-1]


def test_a_method_that_is_added_joins_a_scenarios_own_list(sfm):
    write({"mine.yaml": "mine: {_target_: baselines.RLS}"})
    found = yaml.safe_load(sfm("run scenario=long_run add=mine.yaml --cfg job").out)
    assert "mine" in found["methods"] and "sda" not in found["methods"]
    write({"set.yaml": "long_run: {mine: {delta: 3}}"})
    found = yaml.safe_load(sfm("run scenario=long_run add=mine.yaml params=set.yaml --cfg job").out)
    assert found["methods"]["mine"]["delta"] == 3


def test_a_user_may_take_the_key_of_a_method_outside_the_paper(sfm):
    write({"mine.yaml": "auto_hrls: {_target_: baselines.RLS, delta: 3}"})
    sfm(f"{TRACKING} trials=1 only=[auto_hrls] add=mine.yaml")
    (run,) = load(Path("outputs")).runs
    assert not run.changes and label(run, "auto_hrls") == "auto_hrls"


def test_the_rivals_stay_out_of_the_papers_figures_and_are_called_untuned(sfm):
    assert not {"nlms", "auto_hrls"} & yaml.safe_load(sfm("run --cfg job").out)["methods"].keys()
    done = sfm(f"{SMALL} trials=1 only=[rls,lms_family]")
    assert "has no values for lms, nlms" in done.err
    (figure, _) = figure_specs(Path("outputs"), load(Path("outputs")).runs, PlotOptions())
    assert [series.method for series in figure.charts[0].shown] == ["rls", "oracle"]
    assert len(figure.charts[0].series) == 10
