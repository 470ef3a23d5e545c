"""A researcher's own files. docs/own-method.md holds the plain case, which test_docs.py runs."""

from pathlib import Path

import pandas as pd
import pytest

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


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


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
