"""The study's table follows from its runs, and `sfm verify` covers it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from experiments import cli, workflow
from experiments.errors import UserError
from experiments.reporting import measured
from experiments.study import figure, table


@pytest.fixture
def runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(workflow, "draw", lambda *_, **__: None)
    line = f"run scenarios=[{','.join(table.SCENARIOS)}] scenario.dim=30 scenario.steps=1500 trials=3 jobs=1"
    assert cli.main([*line.split(), "only=[rls,nlms,lms]", "methods.lms.step=1"]) == 0
    return Path("outputs")


def test_the_table_and_the_picture_give_each_methods_gap_to_the_best(runs, capsys):
    study = measured.read(table.write(runs, Path("study")))
    trials = pd.read_csv(runs / "study_gaussian" / "metric_trials.csv.gz").query("metric == 'nrmsd'")
    level = 20 * np.log10(trials.groupby("method")["steady"].mean())
    rows = study.rows.query("scenario == 'study_gaussian'").set_index("method")
    assert rows["error_db"].to_dict() == pytest.approx(level.drop("oracle").to_dict(), abs=1e-3)
    gap = level["nlms"] - level["rls"]
    assert rows["above_best_db"].to_dict() == pytest.approx({"rls": 0, "nlms": gap, "lms": np.inf}, abs=1e-3)

    axes = figure.draw(study).axes[0]
    names = [text.get_text() for text in axes.get_yticklabels()]
    cells = {text.get_position(): text.get_text() for text in axes.texts}
    assert names == ["RLS", "NLMS", "LMS (step=1)"]
    assert [cells[1, row] for row in range(3)] == ["0.0", f"{gap:.1f}", "3 diverged"]
    assert cli.main(["verify", "out=study", "jobs=1"]) == 0 and "12 rows agree" in capsys.readouterr().out


def test_a_study_that_lacks_a_scenario_is_refused(runs):
    (runs / "study_drift" / "run.json").unlink()
    with pytest.raises(UserError, match="lacks study_drift"):
        table.write(runs, Path("study"))
