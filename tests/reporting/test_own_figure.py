"""A figure for one's own paper, in one command, from stored results."""

import csv
import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from experiments import cli
from experiments.reporting import images
from experiments.reporting.results import load
from tests.reporting.made_up import write_run, write_sweep


@pytest.fixture
def plot(tmp_path, monkeypatch, capsys):
    """Run `sfm plot` on made-up results. Returns the last figure that it saved, or else its error."""
    monkeypatch.chdir(tmp_path)
    write_run(Path("outputs"), "tracking")
    saved, export = [], images.export
    monkeypatch.setattr(images, "export", lambda figure, path: saved.append(figure) or export(figure, path))

    def run(line, code=0):
        assert cli.main(["plot", *shlex.split(line)]) == code, capsys.readouterr().err
        return capsys.readouterr().err if code else saved[-1]

    return run


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_every_option_reaches_the_figure_and_no_other_file_is_touched(plot):
    before = set(Path().rglob("*"))
    figure = plot(
        r"""plot.file=f.png only=[sda,hrlsa,rls] plot.db=true plot.size=ieee_column plot.oracle=false
        plot.colours.sda=#00ff00 'plot.labels.hrlsa=HRLS, $\lambda_{1}$' 'plot.title=Ours (5%)'
        plot.xlabel=Time plot.xlim=[100,4000] plot.ylim=[-60,null] plot.style=dark_background
        plot.bands=false"""
    )
    (axes,) = figure.axes
    assert set(Path().rglob("*")) - before == {Path("f.png")} and Image.open("f.png").size == (2100, 1680)
    assert legend(figure) == ["SDA", r"HRLS, $\lambda_{1}$", "RLS"] and axes.lines[0].get_color() == "#00ff00"
    assert (axes.get_title(), axes.get_xlabel(), axes.get_ylabel()) == ("Ours (5%)", "Time", "NRMSD (dB)")
    assert axes.get_xlim() == (100, 4000) and axes.get_ylim()[0] == -60 and len(axes.collections) == 1
    assert Image.open("f.png").convert("RGB").getpixel((0, 0)) == (0, 0, 0)
    stored = load(Path("outputs")).runs[0].curves()["rls"]["mean"]
    np.testing.assert_allclose(axes.lines[2].get_ydata(), 20 * np.log10(stored))


@pytest.mark.parametrize(
    ("name", "start"), [("f.pdf", b"%PDF"), ("f.svg", b"<?xml"), ("deep/f.PNG", b"\x89PNG")]
)
def test_the_suffix_chooses_the_format_and_all_methods_fit_one_column(plot, name, start):
    figure = plot(f"plot.file={name} plot.size=ieee_column")
    box = figure.get_tightbbox()
    assert Path(name).read_bytes().startswith(start) and len(legend(figure)) == 14
    assert box.x0 >= 0 and box.y0 >= 0 and box.x1 <= 3.5 and box.y1 <= 2.8


def test_only_also_applies_to_the_usual_figures_and_rankings_but_not_to_the_verdicts(plot):
    assert legend(plot("only=[rls,hrlsa]")) == ["RLS", "HRLSa", "Oracle"]
    with Path("outputs/rankings.csv").open(encoding="utf-8") as file:
        assert [row["method"] for row in csv.DictReader(file)] == ["hrlsa", "rls", "oracle"]
    assert "**holds**" in Path("outputs/report.md").read_text("utf-8")
    assert len(legend(plot(""))) == 14


def test_two_folders_or_the_points_of_a_sweep_stand_side_by_side(plot):
    write_run(Path("both/author"), "tracking")
    write_run(Path("both/tuned"), "tracking", final={"hrlsa": 0.5}, params="tuned")
    figure = plot("out=both plot.file=f.pdf only=[hrlsa,rls] plot.oracle=false plot.labels.hrlsa_2=Tuned")
    assert (
        legend(figure)[0] == "HRLSa, author"
        and legend(figure)[1].startswith("Tuned")
        and legend(figure)[2] == "RLS"
    )
    assert len({line.get_marker() for line in figure.axes[0].lines}) == 3

    write_sweep(Path("lam"), "methods.hrlsa.lam", {1: {}, 30: {"final": {"hrlsa": 0.1}}}, only=["hrlsa"])
    assert legend(plot("out=lam plot.file=f.pdf plot.oracle=false")) == ["HRLSa, lam=1", "HRLSa, lam=30"]
    (axes,) = plot("out=lam plot.file=f.pdf plot.kind=sweep").axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("λ of HRLSa", "Final NRMSD")


def test_scenarios_are_chosen_by_name_and_get_a_panel_each(plot):
    write_run(Path("outputs"), "ar_noiseless")
    assert "choose with scenario=" in plot("plot.file=f.pdf", code=2)
    titles = [axes.get_title() for axes in plot("plot.file=f.pdf scenarios=[tracking,ar_noiseless]").axes]
    assert [title.split()[0] for title in titles] == ["IID", "AR"]
    plot("scenario=tracking")
    assert {path.name for path in Path("outputs/figures").glob("*.png")} == {"fig3.png", "fig3_logn.png"}


def test_a_label_that_is_no_mathematics_keeps_its_dollar_signs(plot):
    path = Path("outputs/tracking/run.json")
    record = json.loads(path.read_text())
    record["methods"]["rls"]["label"] = r"$\nocommand$"
    path.write_text(json.dumps(record))
    assert legend(plot("plot.file=f.pdf only=[rls]"))[0] == r"\$\nocommand\$"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("plot.file=f.docx", ".pdf, .svg or .png"),
        ("only=[hrsla]", "did you mean 'hrlsa'"),
        ("only=[auto_hrls]", "the methods here are"),
        ("scenario=traking", "did you mean 'tracking'"),
        ("metric=emse", "holds only nrmsd and nmsd"),
        ("plot.colours.rls=reed", "must be a colour"),
        ("plot.colours.rsl=red", "names no curve"),
        (r"'plot.labels.rls=$\lamda$'", "cannot typeset"),
        ("plot.style=gplot", "did you mean 'ggplot'"),
        ("plot.ylim=[-60,0]", "add plot.db=true"),
        ("plot.xlim=[9000,null]", "plot.xlim"),
        ("plot.size=[88,60]", "inches"),
        ("plot.size=[1.2,1.2]", "no room"),
        ("plot.kind=sweep", "one sweep"),
    ],
)
def test_a_mistake_is_named_and_writes_nothing(plot, line, cause):
    assert cause in plot(f"plot.file=f.pdf {line}", code=2)
    assert not Path("f.pdf").exists()
