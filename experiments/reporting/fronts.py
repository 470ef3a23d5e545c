"""Read fronts.csv: each method's best trade-offs between speed and steady-state error."""

from math import inf
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.reporting import settings_table
from experiments.reporting.settings_table import SettingsTable

FILE = "fronts.csv"


def read(out: Path) -> SettingsTable | None:
    """None if the folder has no fronts."""
    return settings_table.read(out / FILE)


def front(table: SettingsTable, scenario: str, method: str) -> pd.DataFrame:
    """The points that worked in every fresh trial and that no other point beats, fastest first."""
    points = table.of(scenario, method).sort_values(["samples", "error_db"])
    points = points[(points["samples"] < inf) & (points["error_db"] < inf)]
    return points[points["error_db"] < points["error_db"].cummin().shift(fill_value=inf)]


def error_at(points: pd.DataFrame, samples: float) -> tuple[float, float, float]:
    """A front's error in dB, with its limits, if it may take so many samples. Infinite if it needs more."""
    if points.empty or samples < points["samples"].iloc[0]:
        return inf, inf, inf
    error, low, high = (
        float(np.interp(np.log(samples), np.log(points["samples"]), points[column]))
        for column in ("error_db", "error_db_ci_low", "error_db_ci_high")
    )
    return error, low, high
