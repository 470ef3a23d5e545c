"""The manual's examples run, and its links lead somewhere.

`python` blocks run in order, and `sh` blocks line by line; a block with a title is saved under that name.
`bash` blocks install, take minutes or need a cluster, and are left out.
"""

import doctest
import importlib
import pkgutil
import re
import shlex
from pathlib import Path

import pytest

import baselines
import sfm
from experiments import cli, commands

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
RUNNABLE = [page for page in PAGES if re.search(r"^```(python|sh)\b", page.read_text("utf-8"), re.MULTILINE)]


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("experiments.config.build.cpu_count", lambda: 1)
    if page.name != "own-method.md":  # drawing is slow, and other tests cover it
        monkeypatch.setattr(commands, "_draw", lambda *_, **__: None)
    names = {}
    for language, title, code in BLOCK.findall(page.read_text("utf-8")):
        if title:
            Path(title).write_text(code, "utf-8")
        elif language == "python":
            exec(code, names)
        elif language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                program, *arguments = shlex.split(line, comments=True)
                assert program == "sfm" and cli.main(arguments) == 0, line
    if page.name == "own-method.md":
        assert "4 curves to compute, 28 in the store" in capsys.readouterr().err
        assert "ZA-LMS" in Path("outputs/report.html").read_text("utf-8")


def test_docstring_examples():
    found = [m.name for p in (sfm, baselines) for m in pkgutil.iter_modules(p.__path__, f"{p.__name__}.")]
    results = [doctest.testmod(importlib.import_module(name)) for name in found]
    assert sum(result.attempted for result in results) > 0 == sum(result.failed for result in results)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
