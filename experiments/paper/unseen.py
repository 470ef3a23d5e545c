"""The study's second part: one setting of each method on scenarios that it was not tuned on, in unseen.csv.

docs/findings/study.md gives the rules. The scenarios are in scripts/unseen, and scripts/publish.sh runs them.
"""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments import statistics
from experiments.paper import standings, study
from experiments.reporting import settings_table
from experiments.reporting.runs import Run
from experiments.reporting.settings_table import SettingsTable

FILE = "unseen.csv"
SIMULATED = {  # with their headings in the picture
    "unseen_dense": "Short,\ndense",
    "unseen_long": "Long,\n40 dB",
    "unseen_noisy": "SNR of\n5 dB",
    "unseen_loud": "Input\n× 10",
    "unseen_faint": "Input\n× 0.1",
    "unseen_switch": "Sudden\nchange",
    "unseen_fading": "Fading\nchannel",
}
RECORDED = "unseen_recorded"
SCENARIOS = SIMULATED | {RECORDED: "Real\necho"}
_SETS = {"together": ("", ""), "scaling": ("_scaling", " †")}  # by folder: what follows a key and a label
OURS = {"auto_options": "Both options, untuned", "auto_hrls": "No option, tuned forgetting"}
_ON_THE_PAGE = re.compile(r"(?<=<!-- table: unseen -->\n).*?(?=<!-- end -->)", re.DOTALL)


def write(source: Path, out: Path, *, keep: bool = False) -> Path:
    """`source` has a folder for each parameter set. With `keep`, other methods' rows in `out` stay."""
    first = study.runs_in(source / "together", SCENARIOS)
    scenarios: dict[str, dict[str, Any]] = {run.name: study.record(run) | {"methods": {}} for run in first}
    rows, scores = [], {}
    for folder, (suffix, mark) in _SETS.items():
        for run in study.runs_in(source / folder, SCENARIOS) if (source / folder).exists() else []:
            for key, about in study.record(run)["methods"].items():
                if key not in first[0].methods:  # left from a run of more methods
                    continue
                name, (score, steady) = key + suffix, measured(run, key)
                scenarios[run.name]["methods"][name] = about | {"label": about["label"] + mark}
                scores[run.name, name] = score
                mean, low, _ = statistics.mean_interval(score)
                more = {"score_db": mean, "score_ci_db": mean - low, "failed": (steady >= 1).sum()}
                rows.append(study.row(run, key, steady) | {"method": name} | more)
    table = SettingsTable(pd.DataFrame(rows), scenarios)
    return standings.write(out / FILE, table, scores, factor=None, keep=keep)


def measured(run: Run, key: str) -> tuple[pd.Series, pd.Series]:
    """Each trial's score in dB, and its steady-state error as an amplitude.

    The recording has one trial and an output of unit power, so its mean squared error is a relative one.
    """
    if run.has_system:
        return run.values()[key]["whole_run"], study.steady_errors(run, key)
    errors = run.curves("mse")[key]["mean"]  # each since the previous recorded n; NaN after a divergence
    power = np.fmin(np.average(errors, weights=np.diff(errors.index, prepend=0)), 1.0)
    return pd.Series([statistics.decibels(power, 10)]), study.steady_errors(run, key, "mse") ** 0.5


def filled(page: str, path: Path) -> str:
    """The manual's page, with AutoHRLS's standing in the table at `path` between its two marks."""
    table, scores = settings_table.read(path), standings.read_scores(path)
    assert table
    level = table.by_scenario("score_db")
    mean = level[list(SIMULATED)].mean(axis=1)
    rival, leads = mean.drop(list(OURS)).idxmin(), level.drop(list(OURS)).min() - level
    label = table.scenarios[RECORDED]["methods"][rival]["label"]
    header = ["AutoHRLS", f"Rank of {len(mean)}", f"Mean lead over {label}", "Least lead", "Greatest lead"]
    rows = [[*header, "Lead on the real echo"], ["---", *["--:"] * 5]]
    for key, name in OURS.items():
        theirs, ours = (pd.DataFrame([scores[s, each] for s in SIMULATED]).mean() for each in (rival, key))
        lead, each = statistics.compare(theirs, ours, None), leads.loc[key, list(SIMULATED)]
        ends = [f"{each[s]:z.1f} in `{s}`" for s in (each.idxmin(), each.idxmax())]
        overall = [f"{mean.rank(method='min')[key]:.0f}", f"{lead.size:z.1f} ± {lead.half_width:.1f}"]
        cells = [*overall, *ends, f"{leads.loc[key, RECORDED]:z.1f}"]
        rows.append([name, *(cell.replace("-", "−") for cell in cells)])
    text = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return _ON_THE_PAGE.sub(lambda _: f"\n{text}\n\n", page)
