"""The project's own set-up and structure. `make lint` holds the direction of imports."""

import ast
import re
import runpy
import sys
import tomllib
from collections import Counter
from pathlib import Path

import pytest

from tests.needs import MeasuredData

ROOT = Path(__file__).parents[1]


def test_no_module_imports_an_underscored_name_from_another_package():
    found, checked = [], 0
    for file in (file for top in ("sfm", "baselines", "experiments") for file in (ROOT / top).rglob("*.py")):
        package = ".".join(file.relative_to(ROOT).parts[:-1])
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.ImportFrom) and package not in (
                node.module,
                node.module.rpartition(".")[0],
            ):
                checked += 1
                names = [*node.module.split("."), *(alias.name for alias in node.names)]
                found += [
                    f"{file}: {name}" for name in names if name.startswith("_") and not name.endswith("__")
                ]
    assert checked > 100 and not found


@pytest.mark.parametrize(
    ("statuses", "calls", "fails"), [([0], 1, False), ([1, 0], 2, False), ([1, 1], 2, True)]
)
def test_the_install_falls_back_to_other_wheels_and_never_compiles(monkeypatch, statuses, calls, fails):
    lines = []
    monkeypatch.setattr("subprocess.call", lambda line: lines.append(line) or statuses[len(lines) - 1])
    monkeypatch.setattr(sys, "argv", ["install.py", "dev"])
    main = runpy.run_path(str(ROOT / "scripts" / "install.py"))["main"]
    if fails:
        with pytest.raises(SystemExit, match=r"make PYTHON=python3\.12"):
            main()
    else:
        main()
    assert ["--constraint" in line for line in lines] == [True, False][:calls]
    assert all("--only-binary :all:" in " ".join(line) for line in lines)


@pytest.mark.parametrize(("required", "fails"), [("", False), ("browser", False), ("browser,data", True)])
def test_a_missing_file_skips_a_test_unless_the_data_is_required(monkeypatch, tmp_path, required, fails):
    monkeypatch.setenv("CI", "true")
    monkeypatch.setenv("SFM_REQUIRE", required)
    (tmp_path / "speech.wav").touch()
    assert MeasuredData(tmp_path) / "speech.wav" == tmp_path / "speech.wav"
    with pytest.raises((pytest.skip.Exception, pytest.fail.Exception), match="g168") as raised:
        MeasuredData(tmp_path).need("speech.wav", "g168.json")
    assert raised.type is (pytest.fail.Exception if fails else pytest.skip.Exception)


def test_no_two_classes_share_a_name():
    files = (file for top in ("sfm", "baselines", "experiments") for file in (ROOT / top).rglob("*.py"))
    nodes = (node for file in files for node in ast.parse(file.read_bytes()).body)
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert len(names) > 100 and [name for name, count in names.items() if count > 1] == []


def test_the_citation_and_the_changes_are_those_of_this_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    assert re.findall(r"(?m)^## (\d.*)", (ROOT / "CHANGELOG.md").read_text("utf-8"))[0] == version


def test_the_workflow_runs_the_quick_tests_of_the_makefile():
    (quick,) = re.findall(r"QUICK_TESTS := (.*)", (ROOT / "Makefile").read_text("utf-8"))
    assert f"pytest -q -n 2 {quick}\n" in (ROOT / ".github/workflows/checks.yml").read_text("utf-8")
