"""A fingerprint changes with every edit that can change a number, and with no other."""

import importlib
import sys

import pytest

from sfm import fingerprint as digests
from sfm.fingerprint import code_digest, fingerprint

FILES = {
    "__init__.py": "from made_up.passed_on import SCALE\nfrom made_up.unused import OTHER\nOFFSET = 1\n",
    "passed_on.py": "SCALE = 2\n",
    "unused.py": "OTHER = 3\n",
    "inner/__init__.py": "SHIFT = 4\n",
    "inner/deep.py": "POWER = 5\n",
    "method.py": """
import warnings
from made_up import SCALE
from sfm.fingerprint import changes_no_number
from .inner import SHIFT, deep

@changes_no_number
def check(x):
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
def fingerprint_after(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)

    def forget():
        for name in [name for name in sys.modules if name.startswith("made_up")]:
            del sys.modules[name]
        for function in fingerprint, digests._numerical_code, digests._source_file:
            function.cache_clear()

    def after(old, new):
        assert sum(old in text for text in FILES.values()) == 1
        for name, text in FILES.items():
            (tmp_path / "made_up" / name).parent.mkdir(exist_ok=True)
            (tmp_path / "made_up" / name).write_text(text.replace(old, new))
        importlib.invalidate_caches()
        try:
            return fingerprint("made_up.method")
        finally:
            forget()

    return after


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("{x} is negative", "{-x:g} below zero"),
        ('"!", "?"', '"."'),
        ('"zero"', '"nothing", RuntimeWarning'),
        ("seven", "7"),
        ("lower it", "raise it"),
        ("x > 100", "x > 200"),
        ("x: int) -> int", "x: float) -> float"),
        ("OTHER = 3", "OTHER = 0"),
    ],
)
def test_an_edit_that_changes_no_number(fingerprint_after, old, new):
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
    ],
)
def test_an_edit_that_may_change_a_number(fingerprint_after, old, new):
    assert fingerprint_after(old, new) != fingerprint_after(old, old)


def test_the_digest_of_a_users_file_ignores_only_docstrings_comments_and_layout():
    plain = code_digest("def f(x):\n    return x + 1\n")
    assert code_digest('"""Module."""\ndef f(x):\n    """Add."""\n    return (x +\n 1)  # one\n') == plain
    assert code_digest("def f(x):\n    return x + 2\n") != plain
    assert code_digest("raise ValueError('overflow')") != code_digest("raise ValueError('bad input')")
