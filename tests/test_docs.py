"""The manual's examples run, its links lead somewhere, and its reference is whole and current."""

import doctest
import html
import inspect
import json
import re
import runpy
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile
from PIL import Image

import baselines
import experiments
import sfm
from experiments import cli
from scripts import findings
from tests.manual import BLOCK, run_examples

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
RUNNABLE = [page for page in PAGES if re.search(r"^```(python|sh)\b", page.read_text("utf-8"), re.MULTILINE)]
FIGURE = re.compile(r'!\[.*?\]\((\S+) "(.+?)"\)')  # its title is the file that the examples above it save
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (sfm, sfm.maps, baselines, experiments)
    for name in module.__all__
    if not inspect.ismodule(getattr(module, name))
}


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", RUNNABLE, ids=name_of)
def test_examples(page, tmp_path, monkeypatch, capsys, request):
    monkeypatch.chdir(tmp_path)
    figures = FIGURE.findall(page.read_text("utf-8"))
    made = tmp_path / "made"
    made.mkdir()

    def keep_figures(text):
        for shown, saved in FIGURE.findall(text):
            shutil.copy(saved, made / Path(shown).name)

    draw = bool(figures) or page.name == "method.md"  # drawing is slow
    assert run_examples(page, monkeypatch, draw=draw, after=keep_figures) > 0
    for shown, _ in figures:
        with Image.open(made / Path(shown).name) as image:
            assert image.convert("L").getextrema()[0] < 100  # not blank
            if request.config.getoption("--write-figures"):
                image.thumbnail((1200, 1200))
                image.convert("RGB").quantize(255).save(page.parent / shown, optimize=True)
    for record in Path().rglob("run.json"):  # every comparison in the manual is fair
        assert not any(entry["caveats"] for entry in json.loads(record.read_bytes())["methods"].values())
    if page.name == "method.md":
        assert "4 curves to compute, 28 in the store" in capsys.readouterr().err
        assert "ZA-LMS" in Path("outputs/report.html").read_text("utf-8")


def readme_commands():
    blocks = BLOCK.findall((ROOT / "README.md").read_text("utf-8"))
    return [line for language, _, code in blocks if language == "bash" for line in code.splitlines()]


@pytest.mark.parametrize("line", readme_commands(), ids=lambda line: line.partition("#")[0].strip())
def test_the_readmes_commands_work_on_short_runs(line, tmp_path, monkeypatch):
    words = shlex.split(line, comments=True)
    if words[0] == "make":  # what it would do last. CI itself runs the targets that do not call `sfm`
        recipe = subprocess.check_output([*words, "--dry-run", "--no-print-directory"], cwd=ROOT, text=True)
        words = shlex.split(recipe.splitlines()[-1])
        if Path(words[0]).name != "sfm":
            assert shlex.join(shlex.split(line, comments=True)) in (ROOT / ".ci" / "run").read_text("utf-8")
            return
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("experiments.workflow.draw", lambda *_, **__: None)
    u, v = 0.1 * np.random.default_rng(0).standard_normal((2, 2000))
    np.savetxt("data.csv", np.c_[u, v, u + 0.1 * v], delimiter=",", header="u,v,y", comments="")
    soundfile.write("far.wav", u, 8000)
    soundfile.write("mic.wav", 0.5 * u + 0.01 * v, 8000)
    short = [] if words[1] == "fit" else ["trials=1", "scenario.steps=300", "jobs=1"]
    given = [word for word in words[1:] if not word.startswith("trials=")]
    assert cli.main([*given, *short]) == 0
    assert any(Path("outputs").rglob("*.csv"))


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_name_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("experiments.config.build.cpu_count", lambda: 1)
    monkeypatch.setattr("experiments.workflow.draw", lambda *_, **__: None)
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, 0)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted > 0 == outcome.failed


@pytest.mark.parametrize("package", [sfm, baselines, experiments], ids=lambda package: package.__name__)
def test_the_reference_is_current_and_has_every_public_name_and_method(package):
    page = ROOT / "docs" / "reference" / f"{package.__name__}.md"
    text = page.read_text("utf-8")
    assert runpy.run_path(str(ROOT / "scripts/manual/api.py"))["filled"](page) == text, (
        "run `make docs-update`"
    )
    assert sorted(re.findall(r"^## (\w+)", text, re.MULTILINE)) == sorted(package.__all__)
    for name in package.__all__:
        item = getattr(package, name)
        assert inspect.getdoc(item).splitlines()[0] in html.unescape(text)
        for key, member in vars(item).items() if inspect.isclass(item) else ():
            if inspect.isfunction(member) and key[0] != "_" and member.__module__ == item.__module__:
                assert f"### {name}.{key}\n" in text


def test_the_tables_of_the_configuration_are_current():
    script = runpy.run_path(str(ROOT / "scripts" / "manual" / "tables.py"))
    page = script["PAGE"].read_text("utf-8")
    assert script["filled"](page) == page, "run `make docs-update`"
    assert (
        "|  |\n| `" not in page[page.index("## General keys") : page.index("## Scenarios")]
    )  # all explained


@pytest.mark.parametrize("page", findings.PAGES)
def test_the_tables_of_the_findings_are_current(page):
    if not findings.RESULTS.is_dir():
        pytest.skip("a source distribution has no results")
    assert findings.filled(page) == (ROOT / page).read_text("utf-8"), "run `make docs-update`"


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)# ]*)#?([^) ]*)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
