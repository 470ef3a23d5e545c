"""What other platforms refuse or lack, imitated here: an open file, a mapped file, h5py and LaTeX's signs."""

import errno
import os
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest
from scipy.io import savemat

from experiments import cli
from experiments.errors import UserError
from experiments.reading.opening import open_table
from experiments.reporting import escaping

FIT = "fit data.csv --target y --out out --method"
RUN = "run trials=2 jobs=1 scenario.dim=4 scenario.steps=50 out=out only="


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("experiments.workflow.draw", lambda *_, **__: None)
    monkeypatch.setattr("time.sleep", lambda _: None)
    u, v = np.random.default_rng(0).standard_normal((2, 200))
    np.savetxt("data.csv", np.c_[u, 2 * u + v], delimiter=",", header="u,y", comments="")


def hold_open(monkeypatch, file):
    """As on Windows, where such a file can be neither replaced nor removed."""

    def refusing(function):
        def call(*paths, **options):
            if any(Path(path).absolute() == file.absolute() for path in paths):
                raise PermissionError(errno.EACCES, "Access is denied", str(paths[0]))
            return function(*paths, **options)

        return call

    for name in "replace", "unlink":
        monkeypatch.setattr(os, name, refusing(getattr(os, name)))


@pytest.mark.parametrize(
    ("first", "second", "name"),
    [
        *(
            (f"{FIT} rls", f"{FIT} nlms,lms", name)
            for name in ("residual.csv", "coefficients.csv", "fit.png")
        ),
        (f"{RUN}rls", f"{RUN}lms", "iid_20db_10pct/trials.csv.gz"),
    ],
)
def test_an_open_file_is_named_and_the_old_results_stay_whole(monkeypatch, capsys, first, second, name):
    def contents():
        files = (path for path in Path("out").rglob("*") if path.is_file())
        return {path: path.read_bytes() for path in files if not {".store", ".replaced"} & set(path.parts)}

    assert cli.main(first.split()) == 0
    before = contents()
    hold_open(monkeypatch, Path("out", name))
    assert cli.main(second.split()) == 2
    assert f"{Path('out', name)}: Access is denied; close any program" in capsys.readouterr().err
    assert contents() == before


@pytest.mark.skipif(not hasattr(psutil.Process, "memory_maps"), reason="this system does not list its maps")
def test_no_array_stays_mapped_behind_a_refusal_or_between_blocks(tmp_path):
    def mapped():
        return [each.path for each in psutil.Process().memory_maps() if str(tmp_path) in each.path]

    np.savez("cube.npz", np.zeros((3, 4, 5)))
    with pytest.raises(UserError, match=r"shape \(3, 4, 5\)") as refusal:
        open_table([Path("cube.npz")], tmp_path)
    assert refusal.tb and not mapped()
    np.savez("table.npz", np.ones((10, 2)))
    blocks = open_table([Path("table.npz")], tmp_path).blocks([0, 1])
    assert next(blocks)[1].shape == (10, 2) and not mapped()


def test_without_h5py_only_the_mat_files_that_need_it_are_refused(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "h5py", None)
    savemat("old.mat", {"u": np.ones(5)})
    assert open_table([Path("old.mat")], tmp_path).names == ["u"]
    Path("new.mat").write_bytes(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    with pytest.raises(UserError, match=r"^new\.mat .* needs h5py"):
        open_table([Path("new.mat")], tmp_path)


def test_a_label_needs_no_package_in_latex():
    assert escaping.latex("Δ ≤ σ², é") == r"$\Delta$ $\leq$ $\sigma$$^{2}$, é"
    assert max(escaping.latex("".join(map(chr, range(0x180, 0x2C00))))) < "\u0180"
