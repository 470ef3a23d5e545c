"""Checking a fit's folder, and drawing it again."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose

from experiments.errors import UserError
from experiments.fitting.redraw import check, redraw
from experiments.fitting.stored import load

OUT = Path("out")
X = 0.1 * np.random.default_rng(0).standard_normal((300, 2))
DATA = np.column_stack([X[:, 0], 0.5 * X[:, 0] + 0.1 * X[:, 1]])
TABLE = "data.npy --target 1 --method rls,hrlsb"
AUDIO = "both.wav --target 1 --taps 3 --method rls"


@pytest.fixture(autouse=True)
def data(fit):
    np.save("data.npy", DATA)
    soundfile.write("both.wav", DATA, 8000)


@pytest.mark.parametrize("arguments", [TABLE, AUDIO])
def test_the_picture_comes_back_from_the_files_alone(fit, arguments):
    fit(arguments, plot=True)
    picture = (OUT / "fit.png").read_bytes()
    for path in ("data.npy", "both.wav", "out/fit.png"):
        Path(path).unlink()
    for path in OUT.rglob("*.csv"):  # as a checkout on Windows has them
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert redraw(OUT).read_bytes() == picture


@pytest.mark.parametrize("arguments", [TABLE, AUDIO])
def test_the_pictures_levels(fit, arguments):
    fit(arguments)
    stored = load(OUT)
    positions, residual = stored.methods["rls"].levels
    assert_allclose(stored.target[0], positions, atol=1)
    assert stored.target[1].mean() == pytest.approx(1, rel=0.02)
    assert np.median(residual) == pytest.approx(0.1**2 / (0.5**2 + 0.1**2), rel=0.3)


def without_the_last_line(text):
    return "".join(text.splitlines(keepends=True)[:-1])


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("fit.json", lambda text: text[:100], "fit.json is damaged"),
        ("fit.json", lambda text: "[]", "fit.json is damaged"),
        ("fit.json", lambda text: text.replace('"taps"', '"tops"'), "lacks the field 'taps'"),
        ("fit.json", lambda text: text.replace('"format_version": 2', '"format_version": 3'), "upgrade"),
        ("fit.json", lambda text: text.replace('"rmse": 0', '"rmse": 1'), "rmse is 0.0.*, not 1.0"),
        ("coefficients.csv", without_the_last_line, "number of coefficients is 1, not 2"),
        ("coefficients.csv", lambda text: text.replace("x0,", "x0,-"), "checksum"),
        ("coefficients.csv", lambda text: text.replace("x0", "x5"), "a name is x5, not x0"),
        ("coefficients.csv", lambda text: text.replace(",", ";"), "with a comma"),
        ("residual.csv", lambda text: text.replace(",", ";"), "saved again"),
        ("hrlsb/residual.csv", without_the_last_line, "hrlsb.*number of rows is 299, not 300"),
        ("residual.csv", lambda text: text + "300,1,1,1\n", "number of rows is 301"),
        ("residual.csv", lambda text: text[:-40], "cut short"),
    ],
)
def test_a_changed_file_is_named(fit, name, spoil, message):
    fit(TABLE)
    (OUT / name).write_text(spoil((OUT / name).read_text()))
    for action in (check, redraw):
        with pytest.raises(UserError, match=message):
            action(OUT)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.unlink(), "cannot read .*residual.wav"),
        (lambda path: path.write_text("RIFF"), "not readable as audio"),
        (lambda path: soundfile.write(path, X[:100, 0], 8000), "number of samples is 100"),
        (lambda path: soundfile.write(path, X[:, 0], 8000), "online_rmse is"),
    ],
)
def test_changed_audio_is_named(fit, spoil, message):
    fit(AUDIO)
    spoil(OUT / "residual.wav")
    with pytest.raises(UserError, match=message):
        check(OUT)


def test_the_check_imports_nothing_heavy():
    script = "import sys, experiments.fitting.redraw; print(*sys.modules)"
    modules = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert not {"matplotlib", "numba", "pandas", "sklearn"} & set(modules.split())
