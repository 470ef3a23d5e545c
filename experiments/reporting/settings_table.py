"""A table of measured settings, such as fronts.csv, with the record of how they were measured."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments import files
from experiments.errors import listing
from experiments.reporting.stored import read_json, reading
from experiments.statistics import mean_and_half_width

COLUMNS = [
    "scenario",
    "method",
    "samples",
    "error_db",
    "samples_ci_low",
    "samples_ci_high",
    "error_db_ci_low",
    "error_db_ci_high",
    "trials",
    "never_reached",
    "diverged",
    "first_trial_db",
    "parameters",
]
_TEXT = ["scenario", "method", "parameters"]


@dataclass(frozen=True)
class SettingsTable:
    """`scenarios` is the record: for each its settings, seed, stream and trials, and its methods.

    It has each method's number of rows, by which a reader knows that the table is whole.
    """

    rows: pd.DataFrame
    scenarios: dict[str, dict[str, Any]]

    @property
    def text(self) -> str:
        return self.rows.to_csv(index=False, float_format="%.6g", lineterminator="\n")

    def of(self, scenario: str, method: str) -> pd.DataFrame:
        return self.rows[(self.rows["scenario"] == scenario) & (self.rows["method"] == method)]

    def by_scenario(self, column: str) -> pd.DataFrame:
        """Methods by scenarios, for a table with one row for each pair."""
        return self.rows.pivot(index="method", columns="scenario", values=column)[list(self.scenarios)]

    def only(self, scenarios: list[str]) -> "SettingsTable":
        rows = self.rows[self.rows["scenario"].isin(scenarios)]
        return SettingsTable(rows, {name: self.scenarios[name] for name in scenarios})


def row(
    scenario: str, method: str, parameters: dict[str, Any], waits: np.ndarray, errors: np.ndarray
) -> dict[str, Any]:
    """From each trial's samples to −20 dB and steady-state NRMSD. One infinite value makes a mean so."""
    means, half_widths = mean_and_half_width(np.column_stack([waits, errors]))
    low, high = np.maximum(means - half_widths, 0), means + half_widths
    with np.errstate(divide="ignore"):
        error, lowest, highest, first = 20 * np.log10([means[1], low[1], high[1], errors[0]])
    values = [scenario, method, means[0], error, low[0], high[0], lowest, highest]
    values += [
        len(errors),
        np.isinf(waits).sum(),
        np.isinf(errors).sum(),
        first,
        json.dumps(parameters, default=repr),
    ]
    return dict(zip(COLUMNS, values, strict=True))


def record_of(path: Path) -> Path:
    return path.with_suffix(".json")


def write(path: Path, table: SettingsTable, beside: dict[str, bytes] | None = None) -> None:
    """`beside` has further files for the same folder, by name, which the record's checksums cover too."""
    record = {"format_version": files.FORMAT_VERSION, "scenarios": table.scenarios}
    contents = {path.name: table.text.encode()} | (beside or {})
    for name, content in contents.items():
        files.write(path.with_name(name), content)
    files.write_record(record_of(path), record, contents)


def read(path: Path) -> SettingsTable | None:
    """None if there is no such table."""
    if not path.exists():
        return None
    with reading(record_of(path)):
        record = read_json(record_of(path), {"scenarios": dict})
        for entry in record["scenarios"].values():
            _require(entry, ["title", "settings", "ours", "seed", "stream", "trials", "methods"])
            for about in entry["methods"].values():
                _require(about, ["label", "target", "ours", "told", "rows"])
    with reading(path):
        rows = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8-sig")
        if absent := [column for column in COLUMNS if column not in rows]:
            raise ValueError(f"it lacks the column {listing(absent)}")
        numbers = rows.columns.difference(_TEXT)
        rows[numbers] = rows[numbers].replace("", "nan").astype(float)
        if rows.value_counts(["scenario", "method"]).to_dict() != _counts(record["scenarios"]):
            raise ValueError(f"its rows are not those that {record_of(path).name} lists")
        if not all(isinstance(json.loads(text), dict) for text in rows["parameters"]):
            raise ValueError("its parameters are damaged")
    return SettingsTable(rows, record["scenarios"])


def _require(entry: dict[str, Any], names: list[str]) -> None:
    if absent := [name for name in names if name not in entry]:
        raise KeyError(absent[0])


def _counts(scenarios: dict[str, dict[str, Any]]) -> dict[tuple[str, str], int]:
    return {
        (name, key): about["rows"]
        for name, entry in scenarios.items()
        for key, about in entry["methods"].items()
    }
