"""Compiled kernels are cached on disk. An edit behind a number must replace one, and so must damage."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sfm
from tests.estimators.cases import for_avx2

PROGRAM = """
from sfm import HRLSa, base
estimate = HRLSa(lam=0.125).fit([[1.0]], [2.0]).coef_[0]
print(estimate, len(base._streams[HRLSa, HRLSa._step].stats.cache_misses))
"""


@pytest.fixture(scope="module")
def compiled_once(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compiled")
    shutil.copytree(Path(sfm.__file__).parent, folder / "sfm", ignore=shutil.ignore_patterns("__pycache__"))
    assert estimate_and_compilations(folder) == (0.5 - 0.125, 1)
    return folder


@pytest.fixture
def library(compiled_once, tmp_path):
    """A copy of the package, with one kernel in its cache."""
    return shutil.copytree(compiled_once / "sfm", tmp_path / "sfm")


def estimate_and_compilations(folder, **environment):
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("NUMBA_CACHE_DIR", raising=False)
        command = [sys.executable, "-c", PROGRAM]
        output = subprocess.check_output(command, cwd=folder, env=os.environ | environment)
    estimate, compilations = output.split()
    return float(estimate), int(compilations)


def edit(file, old, new):
    text = file.read_text("utf-8")
    assert old in text
    file.write_text(text.replace(old, new), "utf-8")


def test_an_edit_to_a_building_block_reaches_a_cached_kernel(library):
    edit(library / "kernels" / "descent.py", "return x + alpha * move", "return x + 2.0 * alpha * move")
    assert estimate_and_compilations(library.parent) == (1.0 - 0.125, 1)


def test_edits_to_messages_and_checks_compile_nothing(library):
    edit(library / "base.py", "its estimate overflowed", "it blew up")
    edit(library / "base.py", "scale the data to about unit power", "scale the data")
    edit(library / "base.py", "if A.shape[1] != self.n_features_in_:", "if len(A.T) != self.n_features_in_:")
    edit(library / "hrls.py", "raise varpi, if it is fixed", "raise a fixed varpi")
    edit(library / "_validation.py", "its one column is used", "it is flattened")
    edit(library / "_validation.py", "(counting from 0)", "(from 0)")
    edit(library / "ranges.py", "an integer", "a whole number")
    assert estimate_and_compilations(library.parent) == (0.5 - 0.125, 0)


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        ("nbi", lambda data: b""),
        ("nbc", lambda data: b""),
        ("nbc", lambda data: data[:1000] + bytes(4096) + data[1000 + 4096 :]),  # within the machine code
    ],
    ids=["empty index", "empty code", "a block of zeros"],
)
def test_a_damaged_file_is_compiled_again_once(library, suffix, damage):
    (file,) = library.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert estimate_and_compilations(library.parent) == (0.5 - 0.125, 1)
    assert estimate_and_compilations(library.parent) == (0.5 - 0.125, 0)


def test_each_processor_has_its_own_code(library):
    (native,) = library.rglob("*.nbc")
    assert estimate_and_compilations(library.parent, **for_avx2()) == (0.5 - 0.125, 1)
    assert estimate_and_compilations(library.parent) == (0.5 - 0.125, 0)
    assert estimate_and_compilations(library.parent, **for_avx2()) == (0.5 - 0.125, 0)

    (other,) = set(library.rglob("*.nbc")) - {native}
    other.write_bytes(native.read_bytes())  # as if both had compiled at once, and chosen the same file
    assert estimate_and_compilations(library.parent, **for_avx2()) == (0.5 - 0.125, 1)
