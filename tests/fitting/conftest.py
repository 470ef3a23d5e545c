import csv
import json
from pathlib import Path
from types import SimpleNamespace

import pytest

from experiments.fitting import outputs
from experiments.fitting.command import main
from experiments.fitting.redraw import check


@pytest.fixture
def fit(tmp_path, monkeypatch, capsys):
    """Run `sfm fit ARGUMENTS --out out` in an empty folder. The plot is slow, so it is opt-in."""
    monkeypatch.chdir(tmp_path)

    def run(arguments, *, plot=False):
        with monkeypatch.context() as patch:
            if not plot:
                patch.setattr(outputs, "redraw", lambda _: None)
            assert (
                main(["--out", "out", *(arguments.split() if isinstance(arguments, str) else arguments)]) == 0
            )
        check(Path("out"))
        with open("out/coefficients.csv", encoding="utf-8", newline="") as file:
            coefficients = {row["name"]: float(row["value"]) for row in csv.DictReader(file)}
        printed = capsys.readouterr()
        return SimpleNamespace(
            coefficients=coefficients,
            values=list(coefficients.values()),
            record=json.loads(Path("out/fit.json").read_text()),
            out=printed.out,
            notes=printed.err,
        )

    return run
