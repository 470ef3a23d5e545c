"""A researcher's own files. docs/how-to/method.md holds the plain case, which test_docs.py runs."""

import subprocess
import sys
from itertools import count
from pathlib import Path

import numba
import pandas as pd
import pytest

from experiments.reporting.labels import label
from experiments.reporting.results import load
from experiments.running.store import simulation_digest
from experiments.running.tasks import Task, perform
from experiments.simulation import learner
from tests.harness.building import FIRST, experiment, write

RUN = "run scenario.dim=10 scenario.steps=500 trials=3 only=[rls,mine] add=mine.yaml"
LMS = '''
"""Least mean squares."""
import numpy as np
from steps import STEP

class LMS:
    def __init__(self, dim):
        self.coef_ = np.zeros(dim)

    def partial_fit(self, A, b):
        for a, output in zip(A, b):
            self.coef_ += STEP * (output - a @ self.coef_) * a
        A[:] = 0
'''


def final(key="mine", out="outputs"):
    return pd.read_csv(f"{out}/iid_20db_10pct/curves.csv").query("method == @key").iloc[-1]


@pytest.mark.parametrize(
    ("target", "folder"),
    [("lms.LMS", "."), ("lms.py:LMS", "."), ("baselines.lms.LMS", "baselines"), ("src/lms.py:LMS", "src")],
)
def test_an_edit_to_the_code_counts_and_one_to_a_docstring_does_not(sfm, target, folder):
    write({f"{folder}/lms.py": LMS, f"{folder}/steps.py": "STEP = 0.02"})
    write({"mine.yaml": f"mine:\n  _target_: {target}\n  _told_: [dim]"})
    assert sfm(RUN).computed == 9
    first = final()["mean"]
    assert first < 0.1 and final("oracle")["mean"] < 0.02  # the method spoils only its own copy of the data
    write({f"{folder}/lms.py": LMS.replace("Least mean squares.", "Widrow and Hoff.") + "# a comment"})
    assert sfm(RUN).computed == 0
    write({f"{folder}/steps.py": "STEP = 0.0001"})
    assert sfm(RUN).computed == 3
    assert final()["mean"] > 5 * first


def test_a_package_with_relative_imports_runs_in_workers(sfm):
    write({"pack/__init__.py": "from .lms import LMS", "pack/steps.py": "STEP = 0.02"})
    write({"pack/lms.py": LMS.replace("from steps", "from .steps")})
    write({"mine.yaml": "mine: {_target_: pack.LMS, _told_: dim}"})
    sfm(f"{RUN} jobs=2")
    assert final()["mean"] < 0.1


def test_a_subclass_of_ours_runs_its_own_partial_fit(sfm):
    code = "from baselines import RLS\nclass Half(RLS):\n"
    code += " def partial_fit(self, A, b): super().partial_fit(A, b / 2)"
    write({"half.py": code, "mine.yaml": "mine: {_target_: half.Half}"})
    sfm(RUN)
    assert final()["mean"] == pytest.approx(0.5, abs=0.02)


def test_scikit_learns_sgd_is_reproducible_and_may_diverge(sfm):
    write({"mine.yaml": "mine: {_target_: sklearn.linear_model.SGDRegressor, fit_intercept: false}"})
    sfm(RUN)
    sfm(f"{RUN} out=again")
    assert final()["mean"] == final(out="again")["mean"] < 0.3
    sfm(f"{RUN} +methods.mine.eta0=1e300 +methods.mine.penalty=null")
    assert final()["diverged"] == 3


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("class M:\n def partial_fit(self, A, b)\n", "SyntaxError"),
        ("import nowhere_to_be_found", "nowhere_to_be_found"),
        ("class N: pass", "unknown class 'M'"),
        ("class M: pass", "no partial_fit"),
        ("class M:\n def partial_fit(self, A, b): pass", "coef_"),
        ("class M:\n coef_ = [0]\n def partial_fit(self, A, b): pass", "coef_ must be 10 real numbers"),
        ("class M:\n def partial_fit(self, A, b): {}[7]", "m.py, line 2"),
        ("class M:\n def __init__(self, step): pass\n def partial_fit(self, A, b): pass", "'step'"),
    ],
)
def test_a_faulty_class_is_refused_before_any_work(sfm, code, cause):
    write({"m.py": code, "mine.yaml": "mine: {_target_: 'm.py:M'}"})
    (line,) = sfm(RUN, code=2).err.splitlines()
    assert cause in line and "mine" in line and not Path("outputs").exists()


def test_a_failure_in_mid_run_is_named_and_never_stored(sfm):
    code = "class M:\n coef_ = [0] * 10\n def partial_fit(self, A, b): assert len(b) < 3, 'too many'"
    write({"m.py": code, "mine.yaml": "mine: {_target_: m.M}"})
    for computed in (9, 7):  # the other two methods' curves of that trial are kept
        done = sfm(RUN, code=2)
        assert done.computed == computed
        assert "mine failed in trial 0 of iid_20db_10pct: AssertionError: too many" in done.err


def constant(value, imports=""):
    """A class M whose estimate is `value` times the system, so that its error tells whose code has run."""
    return f"""{imports}
import numpy as np
class M:
    def __init__(self, dim):
        self.A, self.b, self.coef_ = np.empty((0, dim)), np.empty(0), np.zeros(dim)
    def partial_fit(self, A, b):
        self.A, self.b = np.vstack([self.A, A]), np.hstack([self.b, b])
        self.coef_ = ({value}) * np.linalg.lstsq(self.A, self.b)[0]
RLS = M
"""


@pytest.mark.parametrize(
    ("target", "file", "imports"),
    [
        ("baselines.rls.RLS", "baselines/rls.py", "from baselines.util import K"),
        ("baselines.rls.RLS", "baselines/rls.py", "import baselines.util; K = baselines.util.K"),
        ("baselines.rls.RLS", "baselines/rls.py", "from baselines import util; K = util.K"),
        ("baselines.rls.RLS", "baselines/rls.py", "from .util import K; from baselines import SDA"),
        ("baselines.RLS", "baselines/__init__.py", "from .util import K"),
        ("baselines/rls.py:RLS", "baselines/rls.py", "from baselines.util import K"),
        ("mine.py:M", "mine.py", "from baselines.util import K"),
        ("baselines/core.py:M", "baselines/core.py", "from .util import K"),
        ("baselines/deep/core.py:M", "baselines/deep/core.py", "from ..util import K"),
        ("baselines/core.py:M", "baselines/core.py", "from . import util; K = util.K"),
        ("sfm.hrls.M", "sfm/hrls.py", "from signal import K"),
        ("random.M", "random.py", "import random; K = 0.25 * bool(random.choice)"),
    ],
)
def test_the_users_code_runs_whatever_it_is_called(sfm, target, file, imports):
    write({"baselines/util.py": "K = 0.25", "signal.py": "K = 0.25", file: constant("K", imports)})
    write({"mine.yaml": f"mine: {{_target_: '{target}', _told_: [dim]}}"})
    sfm(f"{RUN} trials=1")
    assert final()["mean"] == pytest.approx(0.75, abs=0.02) and final("rls")["mean"] < 0.05


def test_a_users_class_under_our_key_is_not_given_our_name(sfm):
    write({"baselines/rls.py": constant(0.5, "delta = 0").replace("self, dim", "self, dim, **_")})
    write({"mine.yaml": "rls: {_target_: baselines.rls.RLS, _told_: [dim]}"})
    assert "rls (baselines.rls.RLS)" in sfm(f"{RUN} trials=1 only=[rls]").out
    assert final("rls")["mean"] == pytest.approx(0.5, abs=0.02)


def test_two_folders_may_hold_files_of_the_same_names_and_verify_finds_both(sfm, monkeypatch):
    for folder, factor in {"a": 0.25, "b": 0.5}.items():
        write({f"{folder}/m.py": constant("K", "from util import K"), f"{folder}/util.py": f"K = {factor}"})
        write({f"{folder}/add.yaml": f"{folder}: {{_target_: m.M, _told_: [dim]}}"})
    sfm(f"{RUN} trials=1 only=[a,b] add=[a/add.yaml,b/add.yaml]")
    assert [final(key)["mean"] for key in "ab"] == pytest.approx([0.75, 0.5], abs=0.02)
    assert "3 curves of 1 trials agree" in sfm("verify").out
    monkeypatch.chdir("a")
    assert "3 curves of 1 trials agree" in sfm("verify out=../outputs").out


def test_a_signal_py_in_the_working_folder_does_not_break_the_workers(tmp_path, launch):
    (tmp_path / "signal.py").write_text("raise ImportError('the wrong signal')")
    run = launch("sfm run trials=2 only=[rls] scenario.steps=50 jobs=2")
    output = run.communicate(timeout=120)[0]
    assert run.returncode == 0 and "wrong signal" not in output and "died" not in output


@pytest.mark.parametrize("when", ["True", "len(b) > 3"])
def test_a_method_that_exits_is_named(sfm, when):
    code = f"import sys\nclass M:\n coef_ = [0] * 10\n def partial_fit(self, A, b):\n  if {when}: sys.exit(0)"
    write({"m.py": code, "mine.yaml": "mine: {_target_: m.M}"})
    line = sfm(RUN, code=2).err.splitlines()[-1]
    assert "mine" in line and "sys.exit(0)" in line and "m.py, line 5" in line


def test_a_number_in_quotes_is_named_and_a_flag_shows_the_traceback(sfm):
    code = "class M:\n def __init__(self, step): self.s = step\n def partial_fit(self, A, b): inner(self.s)"
    write({"m.py": f"{code}\ndef inner(step): step / 2", "mine.yaml": "mine: {_target_: m.M, step: '1e-3'}"})
    (line,) = sfm(RUN, code=2).err.splitlines()
    assert "'1e-3' is text" in line and "--traceback" in line
    full = sfm(f"{RUN} --traceback", code=2).err
    assert "line 3, in partial_fit" in full and "line 4, in inner" in full


def test_recompute_refreshes_a_method_whose_data_file_has_changed(sfm):
    write({"m.py": constant("float(open('k.txt').read())"), "k.txt": "0.25"})
    write({"mine.yaml": "mine: {_target_: m.M, _told_: [dim]}"})
    run = f"{RUN} trials=1"
    sfm(f"{run} seed=1")
    sfm(run)
    write({"k.txt": "0.5"})
    assert sfm(run).computed == 0
    done = sfm(f"{run} recompute=[mine]")
    assert (
        done.computed == 1
        and final()["mean"] == pytest.approx(0.5, abs=0.02)
        and "A copy is kept" in done.err
    )
    assert sfm(f"{run} seed=1").computed == 1  # its other trials were as stale


def test_the_clock_of_a_method_stands_still_while_numba_compiles(monkeypatch):
    ticks = count()
    monkeypatch.setattr(learner, "cpu_time", lambda: next(ticks))
    monkeypatch.setattr(learner._compilation, "seconds", 0.0)

    def slow_to_compile():
        for _ in range(1000):
            next(ticks)

    function = numba.njit(lambda: 1)
    monkeypatch.setattr(
        function, "add_overload", lambda result, add=function.add_overload: (slow_to_compile(), add(result))
    )
    began = learner.working_time()
    function()
    assert learner.working_time() - began < 50 and next(ticks) > 1000


def test_the_first_call_of_a_users_class_is_not_one_that_is_timed(sfm):
    code = "calls = []\nclass M:\n coef_ = [0] * 10\n def partial_fit(self, A, b): calls.append(len(b))"
    write({"m.py": code + "  # first", "mine.yaml": "mine: {_target_: m.M}"})
    e = experiment(
        "iid_20db_10pct", only=["mine"], add="mine.yaml", **{"scenario.dim": 10, "scenario.steps": 50}
    )
    calls = e.methods[0].code.load().partial_fit.__globals__["calls"]
    calls.clear()
    for _ in range(2):
        perform(0, Task(e.scenario, e.methods, FIRST, e.metrics), simulation_digest())
    assert sum(calls) == 3 + 2 * 50


def test_another_setting_of_a_method_stands_beside_it(sfm):
    run = "run scenario.dim=10 scenario.steps=200 trials=2"
    done = sfm([*run.split(), "only=[hrlsa,low]", "+methods.low={_like_: hrlsa, lam: 3}"])
    assert "HRLSa (lam=3)" in done.out and final("low")["mean"] != final("hrlsa")["mean"]
    assert sfm(f"{run} only=[hrlsa] methods.hrlsa.lam=3").computed == 0
    write({"two.yaml": "only: [low]\nmethods: {low: {_like_: hrlsa, lam: 3}}"})
    assert "; changed: dim=10, steps=200\n" in sfm(f"{run} scenario=two.yaml").out


def test_in_a_clone_our_packages_are_the_installed_ones(sfm):
    write({"sfm/kernels/simd.py": "", "baselines/__init__.py": "RLS = 1 / 0"})
    write({"mine.yaml": "mine: {_target_: baselines.RLS, _told_: [x0], delta: 0.1}"})
    assert sfm(RUN).computed == 6 and final()["mean"] == final("rls")["mean"]


def test_a_users_numba_cache_serves_their_own_scripts_as_well(sfm):
    imports = "import numba\n@numba.njit(cache=True)\ndef factor(): return np.ones(1)[0] / 4"
    write({"m.py": constant("factor()", imports), "mine.yaml": "mine: {_target_: m.M, _told_: [dim]}"})
    sfm(f"{RUN} trials=1")
    subprocess.run([sys.executable, "-c", "import m; m.factor()"], check=True)
    sfm(f"{RUN} trials=1 methods.mine._target_=m.py:M methods.mine._told_=[dim]")
    assert final()["mean"] == pytest.approx(0.75, abs=0.02)


@pytest.mark.parametrize("jobs", [1, 2])
def test_an_edit_to_a_module_on_the_path_counts_and_reaches_the_code(sfm, monkeypatch, jobs):
    monkeypatch.setattr(sys, "path", [*sys.path])
    imports = f"import sys; sys.path.append({str(Path('lib').resolve())!r})\nfrom outer{jobs} import K"
    write({"m.py": constant("K", imports), "mine.yaml": "mine: {_target_: m.M, _told_: [dim]}"})
    write({f"lib/outer{jobs}.py": f"from inner{jobs} import K"})
    for factor in (0.25, 0.5):
        write({f"lib/inner{jobs}.py": f"K = {factor}"})
        sfm(f"{RUN} trials=2 jobs={jobs}")
        assert final()["mean"] == pytest.approx(1 - factor, abs=0.02)


def test_an_error_that_only_mentions_an_overflow_is_no_divergence(sfm):
    code = "class M:\n coef_ = [0] * 10\n def partial_fit(self, A, b): raise ValueError('buffer overflow')"
    write({"m.py": code, "mine.yaml": "mine: {_target_: m.M}"})
    assert "buffer overflow" in sfm(RUN, code=2).err


def test_a_sweep_of_a_second_setting_leaves_the_swept_value_out_of_its_label(sfm):
    write({"mine.yaml": "mine: {_like_: rls, forgetting: 0.5}\nrls: {delta: 7}"})
    sfm(f"{RUN} trials=1 -m methods.mine.forgetting=0.8,0.9")
    run = load(Path("outputs")).sweep_runs[0]
    assert label(run, "mine") == "RLS (forgetting=0.8, delta=7)"
    assert label(run, "mine", ["methods.mine.forgetting"]) == "RLS (delta=7)"
