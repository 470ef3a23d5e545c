"""A file as people save it gives the clean file's result, or a message that names the cause."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from experiments.errors import UserError

ROWS = [(12.5, 1250.75), (-3.25, 980.5), (7.125, 2210.25), (0.5, 1500.0), (21.75, 12000.5), (-8.5, 640.25)]
DATA = np.array([(a, b, 1 + 2 * a - 0.5 * b) for a, b in ROWS])
CLEAN = "Größe,load,y\n" + "".join(",".join(map(str, row)) + "\n" for row in DATA.tolist())
EXPECTED = {"intercept": 1, "Größe": 2, "load": -0.5}
EXACT = "--method rls --delta 1e-10"
LINES = CLEAN.splitlines()
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def with_column(name, cell, delimiter=","):
    cells = [name, *(cell.format(i + 1) for i in range(len(DATA)))]
    return "".join(
        f"{c}{delimiter}{line.replace(',', delimiter)}\n" for c, line in zip(cells, LINES, strict=True)
    )


def formatted(pattern, delimiter):
    return "\n".join(
        delimiter.join(row)
        for row in [LINES[0].split(","), *([pattern.format(v) for v in row] for row in DATA)]
    )


VARIANTS = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "aligned": formatted("{:14.5f}", " "),
    "padded": CLEAN.replace(",", " , "),
    "quoted": formatted('"{}"', ","),
    "decimal commas": GERMAN,
    "sep line": "sep=;\n" + GERMAN,
    "thousands": formatted('"{:,}"', ","),
    "german thousands": formatted("{:,}", ";").translate(str.maketrans(".,", ",.")),
    "french thousands": formatted("{:,}", ";").translate(str.maketrans(".,-", ",\u202f−")),
    "exponents": formatted("{:+.8E}", ","),
    "title": "Results for y, 2024\nTarget,y\n,,\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,\n"),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "upper case target": CLEAN.replace(",y", ", Y "),
    "savetxt header": "# " + CLEAN,
    "units": CLEAN.replace("y\n", "y\ncm,kg,-\n"),
    "dashes for units": CLEAN.replace("y\n", "y\n-,-,-\n"),
    "comments and footnote": CLEAN.replace("0.5,1500", "# moved, 2, 3\n0.5,1500") + "Source: the plant\n",
    "repeated header": "\n".join([*LINES[:3], LINES[0], *LINES[3:]]),
    "dates": with_column("day", "2024-01-0{} 10:30"),
    "dotted dates": with_column("day", "0{}.01.2024", ";"),
    "serial dates": with_column("Date", "4530{}"),
    "labels": with_column("site", '"a; b, ""c""\n{}"'),
    "stray byte": with_column("site", "x{}").encode().replace(b"x3", b"x\xff"),
    "index": with_column("", "{}"),
    "total": with_column("site", "s{}") + "Total,30.125,18582.25,5\n",
}


def save(content):
    Path("data.csv").write_bytes(content if isinstance(content, bytes) else content.encode())


@pytest.mark.parametrize("name", VARIANTS)
def test_a_variant_gives_the_clean_result(fit, name):
    save(VARIANTS[name])
    result = fit(f"data.csv --target y {EXACT}")
    assert result.coefficients == pytest.approx(EXPECTED, abs=1e-5)
    assert result.record["rows"] == len(DATA)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (LINES[0], "no rows of numbers"),
        (b"PK\x03\x04rest", "save the sheet as CSV"),
        (CLEAN.replace("load", "lo\0ad"), "NUL byte in line 1"),
        (CLEAN.replace(",y", ",yy"), "unknown column 'y': did you mean 'yy'.*'Größe', 'load'"),
        (CLEAN.replace("load", "y"), "several columns named 'y'"),
        (CLEAN.replace("load", "Größe"), "several columns named 'Größe'.*--ignore 1"),
        (CLEAN.replace("980.5", "about 980"), "line 3, column 'load': 'about 980'"),
        (CLEAN.replace("980.5", "9_80"), "line 3, column 'load'"),
        (CLEAN.replace("980.5", "980,5"), "line 3: 4 cells for 3 columns"),
        (GERMAN.replace("980,5", "980.5"), "line 3, column 'load'.*--decimal"),
        (with_column("share", "{}%"), "line 2, column 'share': '1%'"),
        (with_column("z", "{}+2j"), "column 'z'.*not a plain real number"),
        (with_column("site", "s{}").replace("s4", '"s4'), "stray quote after line 4"),
        ("x;y\n1,250;2\n3,500;4\n", "line 2: '1,250' could be 1250 or 1.25.*--decimal"),
        ("x;y\n1.250;2\n3.500;4\n", "could be 1.25 or 1250"),
        ("x,y\n1,cat\n2,dog\n", "column 'y' holds text such as 'cat'"),
        ("x,y\ncat,1\ndog,2\n", "no column of numbers"),
        ("x,y\n1,5\n2,5\n", "'y' is constant"),
    ],
)
def test_a_refusal_names_the_cause(fit, content, message):
    save(content)
    with pytest.raises(UserError, match=message):
        fit("data.csv --target y")
    assert not Path("out").exists()


def test_the_options_settle_what_a_file_leaves_open(fit):
    save("вес;y\n1,250;2\n3,500;11\n".encode("cp1251"))
    result = fit(f"data.csv --target y --encoding cp1251 --decimal , {EXACT}")
    assert result.coefficients == pytest.approx({"intercept": -3, "вес": 4})


def test_columns_that_are_left_out_are_named(fit):
    save(VARIANTS["serial dates"])
    assert "leaving out column 'Date'" in fit("data.csv --target y").notes
    assert fit("data.csv --target y --input load,date").record["inputs"] == ["load", "Date"]
    assert fit("data.csv --target y --ignore LOAD").record["inputs"] == ["Größe"]


@pytest.mark.parametrize("cell", ["", "NA", "nan", "#DIV/0!", "-inf", "1e999"])
def test_missing_values_are_reported_or_skipped(fit, cell):
    save(CLEAN.replace("980.5", cell))
    with pytest.raises(UserError, match=r"1 of 6 rows .* row 3, column 'load'.*--skip-missing"):
        fit("data.csv --target y")
    result = fit(f"data.csv --target y --skip-missing {EXACT}")
    assert result.coefficients == pytest.approx(EXPECTED, abs=1e-5)
    assert pd.read_csv("out/residual.csv")["row"].tolist() == [2, 4, 5, 6, 7]


def test_a_bad_cell_far_below_the_sampled_lines_is_found(fit):
    save("x,y\n" + "1,2\n3,5\n" * 1500 + "oops,4\n")
    with pytest.raises(UserError, match="line 3002, column 'x': 'oops'"):
        fit("data.csv --target y")


@pytest.mark.parametrize(
    ("file", "write", "target"),
    [
        ("a.txt", lambda f: np.savetxt(f, DATA), "-1"),
        ("a.txt", lambda f: np.savetxt(f, DATA, header="a b y"), "y"),
        ("a.csv", lambda f: np.savetxt(f, DATA, delimiter=","), "x2"),
        (
            "a.txt",
            lambda f: pd.DataFrame(DATA).to_csv(f, sep=" ", decimal=",", header=False, index=False),
            "2",
        ),
        ("a.csv", lambda f: pd.DataFrame(DATA).to_csv(f), "2"),
        ("a.csv", lambda f: pd.DataFrame(DATA, columns=[400, 410, "y"]).to_csv(f, index=False), "y"),
        ("a.csv", lambda f: Path(f).write_text(VARIANTS["title"], encoding="utf-8"), "2"),
        ("a.npy", lambda f: np.save(f, DATA), "-1"),
        ("a.npy", lambda f: np.save(f, np.asfortranarray(DATA.astype(">f4"))), "2"),
        ("a.npy", lambda f: np.save(f, np.rec.fromarrays(DATA.T, names="a,b,y")), "Y"),
        ("a.npz", lambda f: np.savez(f, DATA), "2"),
        (
            "a.npz",
            lambda f: np.savez_compressed(f, X=DATA[:, :2], y=DATA[:, 2:], names=["a", "b"], rate=8),
            "y",
        ),
        ("a.npz", lambda f: np.savez(f, a=DATA[:, 0], b=DATA[:, 1], y=DATA[:, 2], extra=np.array([{}])), "y"),
    ],
)
def test_files_that_numpy_and_pandas_write(fit, file, write, target):
    write(file)
    result = fit(f"{file} --target {target} {EXACT}")
    assert_allclose(result.values, [1, 2, -0.5], atol=1e-5)
    assert result.record["rows"] == len(DATA)


@pytest.mark.parametrize(
    ("file", "write", "message"),
    [
        ("a.npy", lambda f: np.save(f, DATA * 1j), "complex"),
        ("a.npy", lambda f: np.save(f, DATA.astype(object)), "not an array of numbers"),
        ("a.npy", lambda f: np.save(f, np.ones((2, 3, 4))), r"shape \(2, 3, 4\)"),
        ("a.npy", lambda f: np.save(f, np.empty((0, 3))), "no rows"),
        ("a.npy", lambda f: Path(f).write_bytes(b"\x93NUM"), "cut short"),
        ("a.npy", lambda f: np.save(f, np.where(DATA == 0.5, np.nan, DATA)), "row 3, column 'x0'"),
        ("a.npz", lambda f: np.savez(f, X=DATA[:5], y=DATA[:, 2]), "5 rows but the target has 6"),
    ],
)
def test_bad_arrays(fit, file, write, message):
    write(file)
    with pytest.raises(UserError, match=message):
        fit(f"{file} --target -1")


@pytest.mark.parametrize("seed", range(20))
def test_random_tables_in_random_dialects(fit, seed):
    rng = np.random.default_rng(seed)
    width = rng.integers(1, 6)
    frame = pd.DataFrame(rng.standard_normal((30, width)) * 10.0 ** rng.integers(-3, 6, width)).add_prefix(
        "in "
    )
    slopes = rng.standard_normal(width) / frame.std().to_numpy()
    frame.insert(rng.integers(width + 1), "y", frame.to_numpy() @ slopes)
    frame.insert(rng.integers(width + 2), "label", rng.choice(["a b", "c,d", "e;f"], 30))
    frame.to_csv(
        "data.csv",
        sep=str(rng.choice(list(",;\t| "))),
        decimal=str(rng.choice(list(".,"))),
        encoding=str(rng.choice(["utf-8", "utf-16"])),
        index=False,
    )
    assert_allclose(fit(f"data.csv --target y {EXACT}").values[1:], slopes, rtol=1e-5)
