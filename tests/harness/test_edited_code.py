"""Our own code is edited, as by `git pull`, while a Python session that has imported it goes on."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

RUN = """
import experiments
print(experiments.run({"dim": 4, "steps": 50}, only=["lms"], trials=1, jobs=1).ranking.final[0])
"""
EDIT = """
import pathlib, experiments, baselines
baselines.LMS
file = pathlib.Path("baselines/least_mean_squares.py")
text, old = file.read_text("utf-8"), "accumulate(s.x, 1.0, step * "
assert old in text
file.write_text(text.replace(old, "accumulate(s.x, 1.0, 0.0 * "), "utf-8")
"""


def test_the_old_codes_results_are_not_shown_as_those_of_the_new(tmp_path):
    for folder in ("sfm", "baselines", "experiments", "conf"):
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(Path(__file__).parents[2] / folder, tmp_path / folder, ignore=ignore)

    def final(program):
        environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": str(tmp_path)}
        return float(subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, env=environment))

    old = final(EDIT + RUN)
    assert final(RUN) > 1.2 * old  # the edited LMS never moves
