"""A fingerprint is that of the code that was imported, and changes with every edit to that code."""

import importlib
import subprocess
import sys

import pytest

from sfm import fingerprint as digests
from sfm import sources
from sfm.fingerprint import code_digest, fingerprint, is_reproducible

FILES = {
    "__init__.py": "from made_up.passed_on import SCALE\nfrom made_up.unused import OTHER\nOFFSET = 1\n",
    "passed_on.py": "SCALE = 2\n",
    "unused.py": "OTHER = 3\n",
    "inner/__init__.py": "SHIFT = 4\n",
    "inner/deep.py": "POWER = 5\n",
    "method.py": """
import warnings
from made_up import SCALE
from .inner import SHIFT, deep

def check(x):
    "Refuse a large x."  # as the paper does
    if x > 100:
        raise ValueError(x)

class Method:
    _if_diverged = "lower it"
    mode = "fast"

    def step(self, x: int) -> int:
        assert x != 7, "seven"
        if x < 0:
            raise ValueError(f"{x} is negative" + ", ".join(["!", "?"]))
        if x == 0:
            warnings.warn("zero")
            raise StopIteration(6)
        return SCALE * x**deep.POWER + SHIFT
""",
}


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A package that counts as one of ours. `edit` writes its files, and `restart` acts as a new process."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # Python misses a second edit within a second
    monkeypatch.setattr(sources, "PACKAGES", (*sources.PACKAGES, "made_up"))

    class Package:
        def edit(self, old, new):
            assert sum(old in text for text in FILES.values()) == 1
            for name, text in FILES.items():
                (tmp_path / "made_up" / name).parent.mkdir(exist_ok=True)
                (tmp_path / "made_up" / name).write_text(text.replace(old, new))
            importlib.invalidate_caches()

        def restart(self):
            for name in [name for name in sys.modules if name.startswith("made_up")]:
                del sys.modules[name], sources._texts[name]
                sources._replaced.discard(name)
            digests._digests.cache_clear()

    yield Package()
    Package().restart()


@pytest.fixture
def fingerprint_after(package):
    def after(old, new):
        package.edit(old, new)
        try:
            return fingerprint("made_up.method")
        finally:
            package.restart()

    return after


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Refuse a large x.", "Check x."),
        ("as the paper does", "our own"),
        ("x < 0:", "(x<0):"),
        ("OTHER = 3", "OTHER = 0"),
    ],
)
def test_an_edit_to_prose_or_to_unused_code(fingerprint_after, old, new):
    assert fingerprint_after(old, new) == fingerprint_after(old, old)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("+ SHIFT", "- SHIFT"),
        ('"fast"', '"slow"'),
        ("x < 0", "x < 1"),
        ("x != 7", "x != 8"),
        ("ValueError(f", "OverflowError(f"),
        ("StopIteration(6)", "StopIteration(0)"),
        ("SCALE = 2", "SCALE = 0"),
        ("SHIFT = 4", "SHIFT = 0"),
        ("POWER = 5", "POWER = 0"),
        ("{x} is negative", "{-x:g} below zero"),
        ('"!", "?"', '"."'),
        ('"zero"', '"nothing", RuntimeWarning'),
        ("seven", "7"),
        ("lower it", "raise it"),
        ("x > 100", "x > 200"),
        ("x: int) -> int", "x: float) -> float"),
    ],
)
def test_an_edit_to_the_code(fingerprint_after, old, new):
    assert fingerprint_after(old, new) != fingerprint_after(old, old)


def test_the_digest_of_a_users_file_ignores_only_docstrings_comments_and_layout():
    plain = code_digest("def f(x):\n    return x + 1\n")
    assert code_digest('"""Module."""\ndef f(x):\n    """Add."""\n    return (x +\n 1)  # one\n') == plain
    assert code_digest("def f(x):\n    return x + 2\n") != plain
    assert code_digest("raise ValueError('overflow')") != code_digest("raise ValueError('bad input')")


@pytest.mark.parametrize("used_before", [False, True])
def test_an_edit_after_the_import_changes_nothing(package, fingerprint_after, used_before):
    imported = fingerprint_after("POWER = 5", "POWER = 5")
    importlib.import_module("made_up.method")
    if used_before:
        fingerprint("made_up.method")
    package.edit("POWER = 5", "POWER = 0")
    assert fingerprint("made_up.method") == imported


def test_an_edit_before_a_late_import_counts(package, fingerprint_after):
    edited = fingerprint_after("POWER = 5", "POWER = 0")
    package.edit("POWER = 5", "POWER = 5")
    importlib.import_module("made_up")
    package.edit("POWER = 5", "POWER = 0")
    assert fingerprint("made_up.method") == edited


def test_after_a_reload_no_other_code_has_the_same_fingerprint(package, fingerprint_after):
    seen = [fingerprint_after("SHIFT = 4", "SHIFT = 0"), fingerprint_after("SHIFT = 4", "SHIFT = 4")]
    method = importlib.import_module("made_up.method")
    importlib.reload(method)
    assert fingerprint("made_up.method") == seen[1] and is_reproducible("made_up.method")

    package.edit("SHIFT = 4", "SHIFT = 0")
    for module, shift in (sys.modules["made_up.inner"], 4), (method, 0):
        importlib.reload(module)
        assert shift == method.SHIFT and not is_reproducible("made_up.method")
        seen.append(fingerprint("made_up.method"))
    assert len(set(seen)) == 4
    assert is_reproducible("made_up.passed_on")


def test_import_sfm_keeps_the_modules_that_came_before_it_and_loads_nothing_heavy(tmp_path):
    (tmp_path / "baselines.py").write_text("STEP = 1")
    program = """
import baselines, pathlib, sys, sfm
pathlib.Path("baselines.py").write_text("STEP = 22")
print(sfm.sources.text("baselines").decode(), sorted({"numpy", "numba", "sklearn"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path).strip() == b"STEP = 1 []"
