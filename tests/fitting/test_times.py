"""Rows that are not the consecutive samples, or the matching pairs, that they are taken for."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile

from experiments.reading.opening import open_table, read_vector

COUNT = 30_000  # several blocks
N = np.arange(COUNT)
U, Y = np.random.default_rng(0).standard_normal((2, COUNT)).round(3)
DATES = pd.date_range("2024-01-01", periods=COUNT + 5, freq="min")


@pytest.fixture
def read(tmp_path, monkeypatch, capsys):
    """Save each table, read u and y from them, and return the notes."""
    monkeypatch.chdir(tmp_path)

    def run(*tables, signal=True, **options):
        paths = [Path(f"{number}.csv") for number in range(len(tables))]
        for path, columns in zip(paths, tables, strict=True):
            pd.DataFrame(columns).to_csv(path, index=False, **options)
        table = open_table(paths, tmp_path, "y")
        values = np.vstack([each for _, each in table.blocks(table.choose("y", ["u"], [], signal=signal))])
        assert values.tolist() == np.c_[U, Y].tolist()
        return capsys.readouterr().err

    return run


@pytest.mark.parametrize(
    ("name", "times", "note"),
    [
        ("t", N[::-1] / 8, "'t' runs backwards"),
        ("Date", DATES[:COUNT][::-1], "'Date' runs backwards"),
        ("Time (s)", (N + (N >= 25_000) + 7 * (N >= 29_000)) / 8, "2 gap(s), the first before row 25002"),
        ("timestamp", DATES.delete(range(9, 14)), "1 gap(s), the first before row 11"),
    ],
)
def test_a_signal_that_runs_backwards_or_has_gaps(read, name, times, note):
    assert note in read({name: times, "u": U, "y": Y}, sep=";", decimal=",")
    assert not read({name: times, "u": U, "y": Y}, signal=False)


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("t", (N / 48_000).round(5)),
        ("t", (N / 48_000).round(3)),
        ("t", N % 1000),
        ("time", N + np.random.default_rng(1).uniform(-0.3, 0.3, COUNT)),
        ("date", (np.datetime64("1900-01") + N).astype("datetime64[D]").astype(str)),
        ("date", DATES[:COUNT].strftime("%d/%m/%Y %H:%M")),
        ("T", np.exp(-N / COUNT)),
    ],
)
def test_ordinary_times_get_no_note(read, name, times):
    assert not read({name: times, "u": U, "y": Y})
    assert not read({name: times, "u": U}, {name: times, "y": Y})


def test_two_files_at_other_times(read):
    unix = 1.7e9 + N
    assert "row 0 on: 1700000000 and 1700000600" in read({"t": unix, "u": U}, {"t": unix + 600, "y": Y})
    assert "row 0 on, by 300 s" in read({"time": DATES[:COUNT], "u": U}, {"time": DATES[5:], "y": Y})
    assert not read({"t": N / 7, "u": U}, {"t": np.float32(N / 7), "y": Y})


def test_two_columns_that_each_lack_a_value(read):
    def without(first, second):
        return read({"u": np.insert(U, first, np.nan)}, {"y": np.insert(Y, second, np.nan)})

    assert "no numbers in different places, lines 102 and 29002" in without(100, 29_000)
    assert not without(29_000, 29_000)


def test_an_empty_line_in_a_response(tmp_path, capsys):
    (path := tmp_path / "h.csv").write_text("tap\n\n1\n2\n\n")
    assert read_vector(path).tolist() == [1, 2] and not capsys.readouterr().err
    path.write_text("1\n2\n\n4\n")
    assert read_vector(path).tolist() == [1, 2, 4] and "no number in line 3" in capsys.readouterr().err


@pytest.mark.parametrize("kind", ["WAV", "FLAC", "AIFF", "NPY"])
def test_a_file_is_known_by_its_content(tmp_path, kind):
    samples = np.arange(-4, 4) / 8
    with (path := tmp_path / "signal.dat").open("wb") as file:
        np.save(file, samples) if kind == "NPY" else soundfile.write(file, samples, 8000, format=kind)
    assert read_vector(path).tolist() == samples.tolist()
