"""Each method's gap to the best in a scenario, for the study's tables.

Every trial's score is kept beside a table. So one method can be measured again by itself, and the gaps and
their paired intervals still follow for all.
"""

import gzip
from pathlib import Path
from typing import Any

import pandas as pd

from experiments import files, statistics
from experiments.errors import UserError, listing
from experiments.reporting import settings_table
from experiments.reporting.settings_table import SettingsTable, record_of
from experiments.reporting.stored import edited, reading
from experiments.simulation.parts import scenario_changes

Scores = dict[tuple[str, str], pd.Series]  # by scenario and method, each indexed by trial; less is better
_KEYS = ["scenario", "method"]


def write(path: Path, table: SettingsTable, scores: Scores, *, factor: int | None, keep: bool) -> Path:
    """`factor` is that of the scores' decibels, or None if they are in dB already."""
    if keep:
        table, scores = _with_earlier(path, table), read_scores(path) | scores
    scores = {key: scores[key] for key in zip(table.rows["scenario"], table.rows["method"], strict=True)}
    best = {
        name: min((scores[name, key] for key in entry["methods"]), key=pd.Series.mean)
        for name, entry in table.scenarios.items()
    }
    gaps = [statistics.compare(each, best[name], factor) for (name, _), each in scores.items()]
    rows = table.rows.assign(
        above_best_db=[gap.size for gap in gaps], above_best_ci_db=[gap.half_width for gap in gaps]
    )
    trials = pd.concat(scores, names=[*_KEYS, "trial"]).rename("score")
    content = gzip.compress(trials.to_csv(float_format="%.6g", lineterminator="\n").encode(), mtime=0)
    settings_table.write(path, SettingsTable(rows, table.scenarios), {_scores_of(path).name: content})
    return path


def read_scores(path: Path) -> Scores:
    """Those of the table at `path`."""
    with reading(_scores_of(path)):
        trials = pd.read_csv(_scores_of(path), index_col="trial")
    return {key: rows["score"] for key, rows in trials.groupby(_KEYS, sort=False)}


def _scores_of(path: Path) -> Path:
    return path.with_name(f"{path.stem}_{files.TRIALS}")


def _with_earlier(path: Path, new: SettingsTable) -> SettingsTable:
    """The stored table, with the new rows in place of their old ones. Those name their own commit."""
    if (old := settings_table.read(path)) is None:
        raise UserError(f"there is no {path} to add to: run all methods")
    if changed := edited(path.parent, record_of(path).name):  # the new checksums would vouch for it
        raise UserError(f"{listing(changed)} in {path.parent} changed after being written: run all methods")
    if list(old.scenarios) != list(new.scenarios) or not all(
        map(_same_trials, old.scenarios.values(), new.scenarios.values())
    ):
        raise UserError(f"{path} is not of the same trials as these runs: run all methods")
    scenarios = {}
    for name, entry in new.scenarios.items():
        origin = {field: entry[field] for field in ("commit", "dirty", "processor")}
        methods = {key: about | origin for key, about in entry["methods"].items()}
        scenarios[name] = old.scenarios[name] | {"methods": old.scenarios[name]["methods"] | methods}
    rows = pd.concat([old.rows, new.rows]).drop_duplicates(_KEYS, keep="last").set_index(_KEYS)
    order = [(name, key) for name, entry in scenarios.items() for key in entry["methods"]]
    return SettingsTable(rows.loc[order].reset_index(), scenarios)


def _same_trials(old: dict[str, Any], new: dict[str, Any]) -> bool:
    """The oracle's error shows a change in the code that makes the data."""
    alike = all(old[name] == new[name] for name in ("seed", "trials", "oracle_db"))
    return alike and not scenario_changes(old["settings"], new["settings"])
