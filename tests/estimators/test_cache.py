"""Compiled kernels are cached on disk, and an edit in any file behind one must replace it."""

import shutil
import subprocess
import sys
from pathlib import Path

import sfm
from sfm.fingerprint import code_digest


def test_a_digest_follows_the_code_and_not_its_prose():
    plain = code_digest("def f(x):\n    return x + 1\n")
    assert code_digest('"""Module."""\ndef f(x):\n    """Add."""\n    return (x +\n 1)  # one\n') == plain
    assert code_digest("def f(x):\n    return x + 2\n") != plain


def test_an_edit_to_a_building_block_reaches_a_cached_kernel(tmp_path):
    shutil.copytree(Path(sfm.__file__).parent, tmp_path / "sfm")

    def estimate():
        program = "from sfm import HRLSa; print(HRLSa(lam=0.125).fit([[1.0]], [2.0]).coef_[0])"
        return float(subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path))

    assert estimate() == 0.5 - 0.125
    block = tmp_path / "sfm" / "kernels" / "descent.py"
    block.write_text(block.read_text().replace("return x + alpha * move", "return x + 2.0 * alpha * move"))
    assert estimate() == 1.0 - 0.125
