"""Text files as oscilloscopes, loggers and MATLAB programs write them."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from experiments.errors import UserError
from experiments.reading.opening import open_table

DATA = np.column_stack([np.arange(40) / 8, np.random.default_rng(0).standard_normal((40, 2)).round(3)])


def lines(pattern="{},{},{}", rows=DATA):
    return "".join(pattern.format(*row) + "\n" for row in rows.tolist())


def read(path, source, target, scratch):
    table = open_table([Path(path)], scratch, target)
    columns = table.choose(target, [source], [], signal=True)
    return [table.names[i] for i in columns], np.vstack([values for _, values in table.blocks(columns)])


SPACED = lines("{} {} {}")
SEGMENT = "Channels\t2\t\t\nSamples\t20\t20\t\nUnit\tV\tV\t\nDelta_X\t0.1\t0.1\t\nX_Value\tu\ty\tComment\n"
FILES = {
    "settings between two headers": "Points =,40,\nData,u,y\nGain =,10,1\nInverted =,NO,NO\nTime,V,V\n"
    + lines(),
    "settings right above the data": "t,u,y\nProbe,10,1\nOffset (V),0.2,-6\n" + lines(),
    "settings above clock times": "t,u,y\nGain:,10,1\n" + lines("12:00:{},{},{}"),
    "settings above the header": "Rate,1000,Hz\nRange,10,10\nOperator,A. N.,lab\n\nt,u,y\n" + lines(),
    "a setting that names the target": "Trigger,y,0.5\nt,u,y\n" + lines(),
    "settings beside the units": "X,u,y,Start,Increment,\nSequence,Volt,Volt,-3e-3,5e-6,\n"
    + lines("{},{},{},"),
    "statistics below the data": "t,u,y\n" + lines() + "Peak,3,4\nRMS,1,1\n",
    "statistics below clock times": "t,u,y\n" + lines("12:00:{},{},{}") + "Min,3,4\nMax,1,1\n",
    "segments": "".join(SEGMENT + lines("\t{1}\t{2}", rows) for rows in (DATA[:20], DATA[20:])),
    "percent header": "% t u y\n" + SPACED,
    "percent header without a space": "%t u y\n" + SPACED,
    "percent comments": "% run 3 of 12 on the rig\n%\n% t u y\n" + SPACED.replace("\n", "\n% a 2 b\n", 1),
    "slashes": "// t u y\n" + SPACED,
    "percent header over commas": "% t u y\n" + lines(),
    "percent header with commas": "% t,u,y\n" + lines(),
    "percent header over tabs": "% t u y\n" + lines("{}\t{}\t{}"),
    "units": "t,u,y\ns,V,V\n" + lines(),
    "units in brackets": "t u y\n[s] [V] [A]\n" + SPACED,
    "units in a comment": "# t u y\n# s V V\n" + SPACED,
}


@pytest.mark.parametrize("columns", [("u", "y"), ("1", "2")])
@pytest.mark.parametrize("name", FILES)
def test_only_the_samples_are_read(tmp_path, name, columns):
    (tmp_path / "data.txt").write_text(FILES[name])
    names, values = read(tmp_path / "data.txt", *columns, tmp_path)
    assert_array_equal(values, DATA[:, 1:])
    assert names == ["u", "y"]


@pytest.mark.parametrize(
    ("content", "columns", "names"),
    [
        ("s,Volt,Volt\n" + lines(), ("1", "2"), ["Volt (1)", "Volt (2)"]),
        ("% t (s)  u (m/s)  y [V]\n" + SPACED, ("u (m/s)", "y [V]"), ["u (m/s)", "y [V]"]),
        ("% u,y\n" + lines("{1},{2}"), ("u", "y"), ["% u", "y"]),
        ("Gain =,10,1\nRate =,5,5\n" + lines(), ("1", "2"), ["x1", "x2"]),
        (lines(",,{},{},{}").replace(",,", "Length,40,", 1), ("3", "4"), ["x3", "x4"]),
    ],
)
def test_other_headers(tmp_path, content, columns, names):
    (tmp_path / "data.txt").write_text(content)
    found, values = read(tmp_path / "data.txt", *columns, tmp_path)
    assert_array_equal(values, DATA[:, 1:])
    assert found == names


def test_a_first_row_with_a_flaw_is_not_taken_for_a_setting(tmp_path):
    (tmp_path / "data.txt").write_text("t,u,y\n0,<0.1,2\n" + lines())
    with pytest.raises(UserError, match="line 2, column 'u'"):
        read(tmp_path / "data.txt", "u", "y", tmp_path)
    (tmp_path / "data.txt").write_text("t,u,y\n0,,\n" + lines())
    assert np.isnan(read(tmp_path / "data.txt", "u", "y", tmp_path)[1][0]).all()


@pytest.mark.parametrize("by_name", [True, False])
@pytest.mark.parametrize(
    ("file", "names", "delimiter", "above", "rows"),
    [
        ("scope-settings.csv", ["CH 1", "CH 2"], ",", 16, 8192),
        ("scope-sequence.csv", ["CH1", "CH2"], ",", 2, 1400),
        ("labview.lvm", ["F", "m_1"], "\t", 22, 16384),
    ],
)
def test_real_exports(measured_data, tmp_path, by_name, file, names, delimiter, above, rows):
    path = measured_data / file
    expected = np.loadtxt(path, delimiter=delimiter, skiprows=above, usecols=(1, 2), max_rows=rows)
    found, values = read(path, *(names if by_name else "12"), tmp_path)
    assert_array_equal(values, expected)
    assert found == names


def measurement(segments, times="No", rows=DATA):
    """An LVM file after National Instruments' specification, with a header for each segment."""
    pattern = {"No": "\t{1}\t{2}", "One": "{0}\t{1}\t{2}"}[times]
    top = (
        f"LabVIEW Measurement\t\nSeparator\tTab\nMulti_Headings\tYes\nX_Columns\t{times}\nDate\t2024/03/01\n"
    )
    return f"{top}***End_of_Header***\t\n" + "".join(
        f"\t\nNotes\trun {i}\nChannels\t2\t\t\nSamples\t{len(part)}\t{len(part)}\t\n"
        "Date\t2024/03/01\t2024/03/01\t\nTime\t09:18:17.5\t09:18:17.5\t\nY_Unit_Label\tg\tV\t\n"
        "***Start_Special***\nPacket_Notes\n\t7\t8\n***End_Special***\n"
        "X0\t0.0E+0\t0.0E+0\t\nDelta_X\t0.125\t0.125\t\n***End_of_Header***\t\t\t\nX_Value\tu\ty\tComment\n"
        + lines(pattern, part)
        for i, part in enumerate(np.array_split(rows, segments))
    )


@pytest.mark.parametrize("columns", [("u", "y"), ("1", "2")])
@pytest.mark.parametrize("times", ["No", "One"])
@pytest.mark.parametrize("marks", ["\t.", "\t,", ",."])
@pytest.mark.parametrize(("count", "segments"), [(2, 1), (10, 1), (40, 2), (40, 40), (2400, 2)])
def test_only_the_samples_of_a_labview_file_are_read(
    tmp_path, capsys, count, segments, marks, times, columns
):
    rows = np.resize(DATA / 16, (count, 3))
    (tmp_path / "a.lvm").write_text(measurement(segments, times, rows).translate(str.maketrans("\t.", marks)))
    names, values = read(tmp_path / "a.lvm", *columns, tmp_path)
    assert_array_equal(values, rows[:, 1:])
    assert names == ["u", "y"]
    assert capsys.readouterr().err.count("several segments") == (segments > 1)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("X_Value\tu\ty", "X_Value\ty\tu", "line 56: this segment has the columns X_Value, y, u"),
        ("\n4.75\t", "\nlost\t", "line 75: this is no sample"),
    ],
)
def test_a_labview_file_whose_rows_are_not_one_table_is_refused(tmp_path, old, new, cause):
    (tmp_path / "a.lvm").write_text(new.join(measurement(2, "One").rsplit(old, 1)))
    with pytest.raises(UserError, match=cause):
        read(tmp_path / "a.lvm", "u", "y", tmp_path)
