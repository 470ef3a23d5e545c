"""MAT files, workbooks, compressed audio, and the input and the output in two files."""

import datetime
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.io import savemat
from scipy.signal import lfilter

from experiments.errors import UserError
from experiments.reading.opening import read_vector

H = [1, 0.5, 0, -0.25]
U = 0.1 * np.random.default_rng(0).standard_normal(200)
Y = lfilter(H, 1, U)
X = np.random.default_rng(1).standard_normal((200, 4))
EXACT = "--method rls --delta 1e-10"


def save_hdf5(name, variables):
    """Version 7.3: an HDF5 file of transposed arrays, behind a header of 512 bytes."""
    with h5py.File(name, "w", userblock_size=512) as file:
        for key, (values, kind) in variables.items():
            file.create_dataset(key, data=np.atleast_2d(values).T).attrs["MATLAB_class"] = np.bytes_(kind)
    with open(name, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def save_workbook(name, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(name)


ROWS = [["u", "y"], *zip(U, Y, strict=True)]


@pytest.mark.parametrize(
    ("write", "arguments"),
    [
        (lambda: savemat("a.mat", {"u": U, "y": Y, "fs": 8000, "note": "rig 2"}), "a.mat --taps 4"),
        (lambda: savemat("a.mat", {"u": U[:, None], "y": Y}, do_compression=True), "a.mat --taps 4"),
        (lambda: savemat("a.mat", {"u": U, "y": Y}, format="4"), "a.mat --target y --taps 4"),
        (lambda: savemat("a.mat", {"s": {"u": U, "y": Y}}), "a.mat --input s.u --target s.y --taps 4"),
        (lambda: savemat("a.mat", {"data": np.c_[U, Y]}), "a.mat --target data[1] --taps 4"),
        (lambda: savemat("a.mat", {"data": [U, Y]}), "a.mat --input 0 --target 1 --taps 4"),
        (lambda: savemat("a.mat", {"X": X, "y": X @ H}), "a.mat --target y --no-intercept"),
        (lambda: savemat("a.mat", {"X": X.T, "y": X @ H}), "a.mat --target y --no-intercept"),
        (lambda: savemat("a.mat", {"X": sparse.csc_array(X), "y": X @ H}), "a.mat --target y --no-intercept"),
        (lambda: np.savetxt("a.mat", np.c_[U, Y]), "a.mat --taps 4"),
        (
            lambda: save_hdf5(
                "a.mat", {"X": (X, "double"), "s/y": (X @ H, "double"), "t": ([65] * 200, "char")}
            ),
            "a.mat --target s.y --no-intercept",
        ),
        (lambda: save_workbook("a.xlsx", data=ROWS), "a.xlsx --taps 4"),
        (lambda: save_workbook("a.xlsx", notes=[["rig 2"]], data=ROWS), "a.xlsx --target y --taps 4"),
        (lambda: save_workbook("a.xlsx", one=ROWS[:9], two=ROWS), "a.xlsx --sheet TWO --taps 4"),
        (
            lambda: save_workbook("a.xlsx", data=[[None, "Rig 2"], [], *([None, *row] for row in ROWS)]),
            "a.xlsx --input 0 --target 1 --taps 4",
        ),
        (
            lambda: save_workbook(
                "a.xlsx", data=[["day", "u", "y"], *([datetime.date(2024, 1, 2), *row] for row in ROWS[1:])]
            ),
            "a.xlsx --target y --taps 4",
        ),
        (lambda: np.savetxt("a.xls", np.c_[U, Y], delimiter="\t"), "a.xls --taps 4"),
    ],
)
def test_matlab_files_and_workbooks(fit, write, arguments):
    write()
    result = fit(f"{arguments} {EXACT}")
    assert_allclose(result.values, H, atol=1e-8)
    assert result.record["rows"] == 200


def test_of_a_large_mat_file_only_the_chosen_variables_are_read_and_no_lock_is_taken(fit):
    fcntl = pytest.importorskip("fcntl")
    save_hdf5("a.mat", {"u": (U, "double"), "y": (Y, "double")})
    with h5py.File("a.mat", "a") as file:  # eight terabytes, of which no chunk is stored
        file.create_dataset("video", (10**4, 10**4, 10**4), float, chunks=(10, 10, 10))
    with open("a.mat", "rb") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        assert_allclose(fit(f"a.mat --input u --target y --taps 4 {EXACT}").values, H, atol=1e-8)


@pytest.mark.parametrize(
    ("write", "arguments", "message"),
    [
        (lambda: savemat("a.mat", {"u": U * 1j, "y": Y}), "a.mat", "'u' is complex"),
        (lambda: savemat("a.mat", {"c": np.array([U, "a"], object)}), "a.mat", "no array of numbers; 'c'"),
        (lambda: Path("a.mat").write_bytes(b"MATLAB 5.0 MAT-file"), "a.mat", "not a readable MAT file"),
        (lambda: Path("a.mat").write_text("# Created by Octave 7\n# name: u\n1\n2\n"), "a.mat", "-v7"),
        (lambda: savemat("a.mat", {"u": U, "y": Y}), "a.mat --sheet 1", "--sheet applies to workbook"),
        (lambda: save_workbook("a.xlsx", one=ROWS, two=ROWS), "a.xlsx", "'one', 'two'.*--sheet"),
        (lambda: save_workbook("a.xlsx", data=ROWS), "a.xlsx --sheet dta", "did you mean 'data'"),
        (lambda: save_workbook("a.xlsx"), "a.xlsx", "is empty"),
        (lambda: save_workbook("a.xlsx", data=[*ROWS, [1, "#DIV/0!"]]), "a.xlsx", "row 202, column 'y'"),
        (lambda: save_workbook("a.xlsx", data=[*ROWS, [1, "0,5"]]), "a.xlsx", "line 202.*--decimal"),
    ],
)
def test_a_refusal_names_the_cause(fit, write, arguments, message):
    write()
    with pytest.raises(UserError, match=message):
        fit(f"{arguments} --target y")


def table(name, **columns):
    pd.DataFrame(columns).to_csv(name, index=False)


T = np.arange(200) / 10


@pytest.mark.parametrize(
    ("write", "arguments", "name"),
    [
        (lambda: (np.savetxt("u.txt", U), np.savetxt("y.txt", Y)), "u.txt y.txt", "u.x0"),
        (lambda: (np.save("u.npy", U), savemat("y.mat", {"d": Y})), "u.npy y.mat", "x0"),
        (
            lambda: (soundfile.write("u.wav", U, 8000, "DOUBLE"), table("y.csv", y=Y)),
            "u.wav y.csv",
            "channel",
        ),
        (lambda: (table("u.csv", t=T, u=U), table("y.csv", t=T, y=Y)), "u.csv y.csv", "u"),
        (
            lambda: (table("u.csv", a=T, v=U), table("y.csv", a=T, v=Y)),
            "u.csv y.csv --input v --target v",
            "u.v",
        ),
        (
            lambda: (table("u.csv", a=T, u=U), table("y.csv", y=Y, b=T)),
            "u.csv y.csv --input 1 --target 0",
            "u",
        ),
    ],
)
def test_two_files(fit, write, arguments, name):
    write()
    result = fit(f"{arguments} --taps 4 {EXACT}")
    assert result.coefficients == pytest.approx({f"{name}[n-{lag}]": H[lag] for lag in range(4)}, abs=1e-8)
    assert not result.notes


def test_two_files_of_different_widths_stay_in_step(fit):
    wide = np.random.default_rng(2).standard_normal((3000, 50))
    np.save("X.npy", wide)
    np.savetxt("y.txt", 2 + wide @ np.arange(50))
    assert_allclose(fit(f"X.npy y.txt {EXACT}").values, [2, *range(50)], atol=1e-8)


def test_two_files_that_do_not_match(fit):
    table("u.csv", t=T, u=U)
    table("y.csv", t=T + 1, y=Y)
    assert "'t' differs from row 0 on: 0 and 1" in fit("u.csv y.csv --taps 4").notes
    table("y.csv", y=Y[:150])
    assert "using the first 150" in fit("u.csv y.csv --input u --taps 4").notes
    with pytest.raises(UserError, match="200 and 150 rows, so their rows cannot be matched"):
        fit("u.csv y.csv")
    table("y.csv", y=np.where(np.arange(200) == 7, np.nan, Y))
    with pytest.raises(UserError, match="no numbers in line 9"):
        fit("u.csv y.csv --input u --taps 4")


NOISE = 0.1 * np.random.default_rng(3).standard_normal(150_000)  # several blocks


@pytest.mark.parametrize("suffix", ["mp3", "ogg", "flac"])
def test_compressed_audio_gives_the_samples_of_a_whole_read(tmp_path, suffix):
    path = tmp_path / f"a.{suffix}"
    old = soundfile.__version__.startswith("0.12")  # which cannot set the rate
    options = {"compression_level": 0.8, "bitrate_mode": "VARIABLE"} if suffix == "mp3" and not old else {}
    soundfile.write(path, NOISE, 44100, **options)
    assert_allclose(read_vector(path), soundfile.read(path)[0], atol=1e-6)


def test_a_flac_file_without_a_length(tmp_path):
    path = tmp_path / "a.flac"
    soundfile.write(path, NOISE, 8000)
    expected, content = soundfile.read(path)[0], bytearray(path.read_bytes())
    content[22:26] = bytes(4)  # the count of samples, as an encoder that writes to a pipe leaves it
    path.write_bytes(content)
    assert_array_equal(read_vector(path), expected)
