"""Compiled kernels are cached on disk. An edit behind a number must replace one, and so must damage."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sfm
from sfm.kernels import jit
from tests.estimators.cases import for_avx2

REPORT = """
from numba.core.event import install_recorder
from sfm import HRLSa

def report(model):
    with install_recorder("numba:compile") as compilations:
        model.fit([[1.0]], [2.0])
    names = [event.data["dispatcher"].__name__ for _, event in compilations.buffer if event.is_start]
    print(model.coef_[0], names.count("stream"))
"""
PROGRAM = REPORT + "report(HRLSa(lam=0.125))\n"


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


def estimate_and_compilations(folder, program=PROGRAM, **environment):
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("NUMBA_CACHE_DIR", raising=False)
        command = [sys.executable, "-c", program]
        output = subprocess.check_output(command, cwd=folder, env=os.environ | environment)
    estimate, compilations = output.split()
    return float(estimate), int(compilations)


def edit(file, old, new):
    text = file.read_text("utf-8")
    assert old in text
    file.write_text(text.replace(old, new), "utf-8")


def test_an_edit_to_a_building_block_reaches_a_cached_kernel(library):
    edit(library / "kernels" / "hsdm.py", "return x + alpha * move", "return x + 2.0 * alpha * move")
    assert estimate_and_compilations(library.parent) == (1.0 - 0.125, 1)


def test_edits_to_docstrings_and_comments_compile_nothing(library):
    edit(library / "base.py", "The outputs of the current estimate.", "Predict.")
    edit(library / "hrls.py", "the new C times the old p", "C p")
    assert estimate_and_compilations(library.parent) == (0.5 - 0.125, 0)


EDIT = """
import importlib, pathlib, sfm.hrls
def edit(file, old, new):
    text = pathlib.Path(file).read_text("utf-8")
    assert old in text
    pathlib.Path(file).write_text(text.replace(old, new), "utf-8")
edit("sfm/kernels/hsdm.py", "return x + alpha * move", "return x + 2.0 * alpha * move")
"""


def test_an_edit_between_import_and_first_use_leaves_no_old_code_under_the_new_name(library):
    assert estimate_and_compilations(library.parent, EDIT + PROGRAM) == (0.5 - 0.125, 0)
    assert estimate_and_compilations(library.parent) == (1.0 - 0.125, 1)


def test_a_mixture_of_old_and_reloaded_code_is_not_stored(library):
    """`hrls` still holds the old building block, although every file that was imported last is new."""
    reload = "importlib.reload(sfm.kernels.hsdm)"
    assert estimate_and_compilations(library.parent, EDIT + reload + PROGRAM) == (0.5 - 0.125, 1)
    assert len(list(library.rglob("*.nbc"))) == 1
    assert estimate_and_compilations(library.parent) == (1.0 - 0.125, 1)


SUBCLASS = f"""{REPORT}
from constants import GAIN

class Mine(HRLSa):
    @staticmethod
    def _step(s, a, b):
        s.x[0] = GAIN * b

report(Mine())
"""


def test_a_step_of_the_users_own_is_never_stale(library):
    (library.parent / "mine.py").write_text(SUBCLASS)
    in_a_file, in_a_notebook = "import mine", SUBCLASS
    for gain, program in (3.0, in_a_file), (30.0, in_a_file), (300.0, in_a_notebook):
        (library.parent / "constants.py").write_text(f"GAIN = {gain}")
        assert estimate_and_compilations(library.parent, program) == (2.0 * gain, 1)


def test_one_warning_if_there_is_nowhere_to_store_kernels(library, capfd):
    """A file in place of each folder stops even the superuser from writing there."""
    shutil.rmtree(blocked := library / "kernels" / "__pycache__")
    blocked.touch()
    home = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"], str(blocked))
    second_kernel = "from baselines import LMS; LMS().fit([[1.0]], [2.0])"
    program = "import warnings; warnings.simplefilter('always', UserWarning)" + PROGRAM + second_kernel
    assert estimate_and_compilations(library.parent, program, **home) == (0.5 - 0.125, 1)
    assert capfd.readouterr().err.count("NUMBA_CACHE_DIR") == 1

    home["NUMBA_CACHE_DIR"] = str(library.parent / "elsewhere")
    assert [estimate_and_compilations(library.parent, **home)[1] for _ in range(2)] == [1, 0]
    assert "NUMBA_CACHE_DIR" not in capfd.readouterr().err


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


@pytest.mark.parametrize("terminal", [True, False])
def test_a_long_wait_is_explained_in_a_terminal_only(terminal, monkeypatch, capsys):
    timers = []
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setattr(jit.threading.Timer, "start", lambda timer: timers.append(timer))
    with jit.explained_wait("RLS"):
        for timer in timers:  # as if its time had come
            timer.function(*timer.args, **timer.kwargs)
    assert ("is compiling RLS" in capsys.readouterr().err) == terminal
    assert all(timer.finished.is_set() for timer in timers)  # so that a short wait gets no message
