import zipfile

import pytest

import experiments
from experiments.errors import UserError
from experiments.reporting.publishing import pack
from experiments.reporting.results import load
from tests.reporting.made_up import write_cost_sweep, write_run
from tests.reporting.test_render import report


@pytest.fixture
def sweep(tmp_path):
    write_run(tmp_path, "tracking", only=["rls"])
    write_cost_sweep(tmp_path, steady={})
    return tmp_path / "sweeps/author_dim"


def test_a_packed_sweep_is_three_files_that_give_the_same_report(tmp_path, sweep):
    outputs = [tmp_path / "report.html", tmp_path / "report.md", sweep / "sweep.csv"]
    report(tmp_path)
    before = [path.read_bytes() for path in outputs]
    for _ in range(2):
        pack(sweep)
        assert {path.name for path in sweep.iterdir()} == {"sweep.json", "points.zip", "sweep.csv"}
    report(tmp_path)
    assert [path.read_bytes() for path in outputs] == before
    point = experiments.load(sweep / "sweep/1/iid_20db_10pct")
    assert point.ranking.set_index("method")["seconds_per_sample"]["hrlsa"] == pytest.approx(4e-6)


def test_points_that_are_written_later_replace_those_in_the_archive(tmp_path, sweep):
    pack(sweep)
    write_cost_sweep(tmp_path, trials=7)
    assert {run.count for run in load(sweep).sweep_runs} == {7}
    pack(sweep)
    assert {run.count for run in load(sweep).sweep_runs} == {7}


def test_an_unfinished_sweep_is_not_packed(sweep):
    (sweep / "sweep/2/iid_20db_10pct/run.json").unlink()
    with pytest.raises(UserError, match="its point sweep/2 is missing"):
        pack(sweep)
    assert not (sweep / "points.zip").exists() and len(load(sweep).sweep_runs) == 2


def test_damage_to_an_archive_is_named(tmp_path, sweep):
    pack(sweep)
    content = (path := sweep / "points.zip").read_bytes()
    with zipfile.ZipFile(path) as archive:
        at = archive.getinfo("sweep/1/iid_20db_10pct/trials.csv.gz").header_offset + 200
    for damaged, message in {
        content[:-50]: r"cannot read .*points\.zip \(",
        content[:at] + b"spoilt" + content[at + 6 :]: r"points\.zip/sweep/1/iid_20db_10pct/trials\.csv\.gz",
    }.items():
        path.write_bytes(damaged)
        with pytest.raises(UserError, match=message):
            report(tmp_path)
