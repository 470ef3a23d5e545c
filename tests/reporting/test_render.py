import csv
import gzip
import re
import subprocess
import sys
from math import inf
from pathlib import Path
from unittest import mock
from urllib.parse import unquote

import pytest
from matplotlib.font_manager import findfont, get_font
from matplotlib.text import Text

from experiments import rendering
from experiments.errors import UserError
from experiments.reporting import escaping, images
from experiments.reporting.options import PlotOptions
from tests.reporting.made_up import write_cost_sweep, write_run, write_sweep


def render(root, quick=False):
    return rendering.render(root, PlotOptions(), quick=quick)


def report(root):
    """The report without the figures, which take longer."""
    with mock.patch("experiments.reporting.images.save_figure", lambda *_: []):
        render(root)
    with (root / "rankings.csv").open(encoding="utf-8", newline="") as file:
        return {row["method"]: row for row in csv.DictReader(file)}


def names(paths, root):
    return {path.relative_to(root).as_posix() for path in paths}


def test_a_folder_gets_every_file_and_the_same_bytes_from_another_process(tmp_path):
    write_run(tmp_path, "tracking", only=["hrlsa", "l0_rls"])
    written = render(tmp_path)
    stems = ["figures/fig3", "figures/fig3_logn", "tracking/nrmsd"]
    expected = {f"{stem}.{kind}" for stem in stems for kind in ("png", "pdf")}
    assert names(written, tmp_path) == expected | {
        "report.html",
        "report.md",
        "rankings.csv",
        "rankings.tex",
        "metrics.csv",
    }
    before = [path.read_bytes() for path in written]
    for path in written:
        path.unlink()
    program = (
        "import sys, pathlib; from experiments.rendering import PlotOptions, render;"
        "render(pathlib.Path(sys.argv[1]), PlotOptions());"
        "sys.exit(sorted({'sfm.base', 'baselines', 'numba', 'hydra'} & set(sys.modules)) or 0)"
    )
    subprocess.run([sys.executable, "-c", program, tmp_path], check=True, cwd=Path(__file__).parents[2])
    assert [path.read_bytes() for path in written] == before


def test_a_tree_gets_one_report_whose_images_exist_even_after_a_quick_redraw(tmp_path):
    write_run(tmp_path / "author", "ar_noiseless", only=["rls"])
    write_run(tmp_path / "my (extra)", "echo", only=["rls"])
    write_cost_sweep(tmp_path)
    written = render(tmp_path, quick=True)
    text = (tmp_path / "report.md").read_text(encoding="utf-8")
    images = {unquote(link) for link in re.findall(r"!\[.*\]\((\S+)\)", text)}
    assert images == {"author/figures/fig4.png", "my (extra)/echo/nrmsd.png", "sweeps/author_dim/sweep.png"}
    assert images <= names(written, tmp_path)
    assert re.findall(r"^## (.*)", text, re.M) == [
        "Figures",
        "Verdicts",
        "Further figures",
        "Rankings",
        "Parameters",
        "Provenance",
    ]
    assert all(fact in text for fact in ("0123456789ab", "Abacus", "numpy 2.0", "lam=25"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "arguments",
    [
        {"trials": 1, "steps": 1},
        {"diverged": {"rls": 40, "oracle": 40}},
        {"final": {"rls": 0.0}},
        {"final": {"rls": 1e300}},
    ],
)
def test_degenerate_results_are_still_drawn(tmp_path, arguments):
    write_run(tmp_path, "echo", only=["rls"], **arguments)
    assert "echo/nrmsd.png" in names(render(tmp_path, quick=True), tmp_path)
    assert not re.search(r"\b(nan|inf)\b", (tmp_path / "report.md").read_text(encoding="utf-8"))


@pytest.mark.filterwarnings("error")
def test_an_unfinished_sweep_over_names_is_drawn(tmp_path):
    points = {"sign": {}, None: {}, "unfinished": {}}
    write_sweep(tmp_path, "methods.oscd.selection", points, only=["oscd"], reach={"oscd": inf, "oracle": inf})
    (tmp_path / "sweep/2/iid_20db_10pct/run.json").unlink()
    assert names(render(tmp_path, quick=True), tmp_path) == {
        "sweep.png",
        "sweep.csv",
        "report.html",
        "report.md",
    }


def test_rankings(tmp_path):
    final = {"hrlsa": 0.0102, "hrlsb": 0.01, "rls": 0.1, "sda": 0.011, "null": 0.05}
    times = {"reach": {"rls": inf}, "recovery": {"hrlsa": 350}, "seconds": {"rls": 1.5e-6}}
    write_run(tmp_path, "tracking", final=final, only=list(final), diverged={"sda": 1}, **times)
    rows = report(tmp_path)
    ranks = [("hrlsb", "1"), ("hrlsa", "1"), ("null", "3"), ("rls", "4"), ("sda", "5"), ("oracle", "")]
    assert [(method, row["rank"]) for method, row in rows.items()] == ranks
    rls = rows["rls"]
    assert float(rls["final_ci_low"]) < float(rls["final"]) == pytest.approx(0.1, rel=0.01)
    assert float(rls["above_oracle_db"]) == pytest.approx(20.9, abs=0.1)  # 0.1 against 0.009
    assert (rls["reach"], rls["never_reached"], rls["seconds_per_sample"]) == ("inf", "40", "1.5e-06")
    assert (rows["hrlsa"]["recovery"], rows["sda"]["diverged"]) == ("350", "1")
    assert r"4 & RLS & $-$20.0 $\pm$" in (tmp_path / "rankings.tex").read_text(encoding="utf-8")


def test_a_users_label_stays_text_in_the_exports(tmp_path):
    write_run(tmp_path, "tracking", only=["rls"], labels={"rls": '=SUM(1,"2") & <b>|\n*50%*_\\x'})
    assert report(tmp_path)["rls"]["label"] == '\'=SUM(1,"2") & <b>| *50%*_\\x'
    markdown, latex = (
        (tmp_path / name).read_text(encoding="utf-8") for name in ("report.md", "rankings.tex")
    )
    assert r'| =SUM(1,"2") \& \<b\>\| \*50%\*\_\\x |' in markdown
    assert "<b>" not in markdown
    assert r"\& \textless{}b\textgreater{}\textbar{} *50\%*\_\textbackslash{}x &" in latex


def test_escaping_of_links_and_symbols():
    assert escaping.markdown("[a](http://www.b.c) l1_rls") == r"\[a\](http\://www\.b.c) l1_rls"
    assert escaping.latex("ℓ₀ λ=5") == r"$\ell$$_0$ $\lambda$=5"


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("run.json", lambda content: content[:40], "cannot read .*run.json"),
        ("run.json", lambda content: content.replace(b'version": 1', b'version": 2'), "format version 2"),
        ("run.json", lambda content: content.replace(b'"trials"', b'"tries"'), "lacks 'trials'"),
        ("curves.csv", lambda content: content[:-30], "cannot read .*curves.csv"),
        ("curves.csv", lambda content: content.replace(b"ci_low", b"low"), "ci_low"),
        ("run.json", lambda content: content.replace(b'"trials": 40', b'"trials": 500'), "500 trials"),
        ("run.json", lambda content: content.replace(b'"trials": 40', b'"trials": "40"'), "its trials is"),
        ("run.json", lambda content: content.replace(b'"steps": 5000', b'"steps": 6000'), "n up to 6000"),
        ("curves.csv", lambda content: content[: content.index(b"oracle")], "lacks oracle, which run.json"),
        ("curves.csv", lambda content: b"".join(content.splitlines(True)[:-1]), "oracle has 21 rows"),
        ("curves.csv", lambda content: re.sub(rb"rls,1,.*\n", b"", content), "rls has 21 rows"),
        ("curves.csv", lambda content: content + content.splitlines(True)[1], "rls has 23 rows"),
        ("curves.csv", lambda content: content.replace(b",", b";"), "semicolons"),
        ("curves.csv", lambda content: content.replace(b",", b"\t"), "tabs"),
        ("curves.csv", lambda content: content.replace(b"rls,5000,0.0", b"rls,5000,0.1"), "rls ends at"),
        ("curves.csv", lambda content: b"", "cannot read .*curves.csv"),
        (
            "trials.csv.gz",
            lambda content: gzip.compress(gzip.decompress(content).partition(b"oracle,39")[0]),
            "39 rows",
        ),
        ("trials.csv.gz", lambda content: content[:200], "cannot read .*trials.csv.gz"),
    ],
)
def test_a_damaged_file_is_named(tmp_path, name, damage, message):
    path = write_run(tmp_path, "tracking", only=["rls"]) / name
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(UserError, match=message):
        report(tmp_path)


def test_a_folder_without_results_is_refused(tmp_path):
    with pytest.raises(UserError, match="holds no results"):
        render(tmp_path / "absent")


def test_a_file_that_cannot_be_written_is_named_and_leaves_nothing_behind(tmp_path):
    write_run(tmp_path, "tracking", only=["rls"])
    (tmp_path / "report.html").mkdir()
    with pytest.raises(UserError, match=r"cannot write .*report\.html"):
        report(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {
        "tracking",
        "report.html",
        "rankings.csv",
        "rankings.tex",
        "metrics.csv",
    }


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_table_that_was_saved_again_with_the_same_values_still_opens(tmp_path, encoding):
    path = write_run(tmp_path, "tracking", only=["rls"]) / "curves.csv"
    before = report(tmp_path), (tmp_path / "report.html").read_bytes()
    header, *rows = path.read_text().splitlines()
    path.write_text("\n".join([header, *reversed(rows)]), encoding, newline="\r\n")
    assert (report(tmp_path), (tmp_path / "report.html").read_bytes()) == before


def test_a_run_without_its_record_is_not_dropped_in_silence(tmp_path, capsys):
    write_run(tmp_path, "tracking", only=["rls"])
    (write_run(tmp_path, "echo", only=["rls"]) / "run.json").unlink()
    report(tmp_path)
    assert "echo has no run.json and is left out" in capsys.readouterr().err


def test_a_noisy_method_is_listed_by_its_error_and_ties_are_marked(tmp_path):
    """Its interval is so wide that no method beats it, which must not lift it above those that are beaten."""
    final = {"hrlsa": 0.005, "rls": 0.02, "noisy": 0.04}
    write_run(tmp_path, "echo", final=final, only=list(final), trials=2, spread={"noisy": [0.2, 1.8]})
    rows = report(tmp_path)
    found = [(method, row["rank"], row["tied"]) for method, row in rows.items()]
    assert found == [("hrlsa", "1", "0"), ("rls", "2", "1"), ("noisy", "2", "1"), ("oracle", "", "0")]
    assert "| 2= | noisy |" in (tmp_path / "report.md").read_text(encoding="utf-8")


def test_a_method_that_ends_worse_than_zero_is_flagged_and_gets_no_mean_over_the_run(tmp_path):
    write_run(tmp_path, "echo", final={"sda": 1e14}, only=["rls", "sda"])
    rows = report(tmp_path)
    assert [rows[key]["worse_than_zero"] for key in ("rls", "sda")] == ["0", "40"]
    assert rows["sda"]["mean_db"] == "" != rows["rls"]["mean_db"]
    for name in ("report.md", "report.html", "rankings.tex"):
        assert "40/40 end worse than zero" in (tmp_path / name).read_text(encoding="utf-8")


def test_only_the_figures_that_would_change_are_drawn_again_and_no_others_load_matplotlib(tmp_path):
    write_run(tmp_path, "echo", only=["rls"])
    write_run(tmp_path, "long_run", only=["rls"])
    render(tmp_path)
    write_run(tmp_path, "echo", only=["rls"], final={"rls": 0.03})
    assert {name for name in names(render(tmp_path), tmp_path) if "/" in name} == {
        "echo/nrmsd.png",
        "echo/nrmsd.pdf",
    }
    program = (
        "import sys, pathlib; from experiments.rendering import PlotOptions, render;"
        "render(pathlib.Path(sys.argv[1]), PlotOptions()); sys.exit('matplotlib' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program, tmp_path], check=True, cwd=Path(__file__).parents[2])


@pytest.mark.parametrize(("label", "small"), [("ℓ₀-RLS, ϖ = 10⁻³", True), ("Фильтр", False)])
def test_the_small_font_serves_only_where_it_has_every_letter(tmp_path, label, small):
    write_run(tmp_path, "tracking", only=["rls", "sda"], labels={"rls": label}, diverged={"sda": 1})
    with mock.patch.object(images, "export", wraps=images.export) as export:
        render(tmp_path)
    texts = [text for call in export.call_args_list for text in call.args[0].findobj(Text) if text.get_text()]
    assert label in [text.get_text() for text in texts]
    for text in texts:
        letters = get_font(findfont(text.get_fontproperties())).get_charmap()
        assert {ord(letter) for letter in text.get_text().replace("\n", "")} <= letters.keys()
        assert (len(letters) < 200) == small


def test_a_heading_gives_what_its_runs_share_and_names_a_folder_only_to_tell_two_apart(tmp_path):
    for folder, params in {"alike": "author", "again": "author", "mixed": "tuned"}.items():
        write_run(tmp_path / folder, "tracking", only=["rls"], trials=4)
        write_run(tmp_path / folder, "iid_noiseless", only=["rls"], trials=4, params=params)
    write_run(tmp_path / "other", "tracking", only=["rls"], trials=5, params="tuned_final")
    report(tmp_path)
    rankings = (tmp_path / "report.md").read_text("utf-8").partition("## Rankings")[2].partition("\n## ")[0]
    assert re.findall(r"^### (.*)", rankings, re.M) == [
        "The author's parameters (4 trials, params=author) in again",
        "The author's parameters (4 trials, params=author) in alike",
        "tracking and iid_noiseless (4 trials)",
        "Parameters tuned for the final error (5 trials, params=tuned_final)",
    ]
    assert re.findall(r"^#### .*</a>(.*?):", rankings, re.M)[:2] == ["Fig. 3", "Fig. 4a"]
