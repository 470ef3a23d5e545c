"""What the paper shows: its methods, its scenarios and its figures."""

from collections.abc import Collection
from typing import Any

from experiments import catalogue
from experiments.config import varpi_rule
from experiments.reporting.runs import Run
from experiments.simulation.parts import scenario_changes

METHODS = {key: catalogue.methods()[key].label for key in catalogue.families()["paper"]}

FIGURES = {
    1: ["iid_20db_1pct", "iid_20db_10pct"],
    2: ["iid_10db_1pct", "iid_10db_10pct"],
    3: ["tracking"],
    4: ["iid_noiseless", "ar_noiseless"],
    5: ["ar_20db_1pct", "ar_20db_10pct"],
    6: ["ar_10db_1pct", "ar_10db_10pct"],
}


def _setting(kind: str, snr_db: int | None, sparsity: float, **change: float) -> dict[str, Any]:
    """Whatever is not given here has its default."""
    return {"dim": 100, "input": kind, "snr_db": snr_db, "sparsity": sparsity, **change}


SETTINGS = {
    **{
        f"{kind}_{snr}db_{percent}pct": _setting(kind, snr, percent / 100)
        for kind in ("iid", "ar")
        for snr in (20, 10)
        for percent in (1, 10)
    },
    "tracking": _setting("iid", 20, 0.01, change_at=2500, sparsity_after=0.1),
    "iid_noiseless": _setting("iid", None, 0.1),
    "ar_noiseless": _setting("ar", None, 0.1),
}


def full_length(scenario: str) -> int:
    """The run length in the author's program; the paper's text gives none."""
    return 5_000 if scenario == "tracking" else 50_000


def rule(run: Run) -> str | None:
    """The rule for ϖ that HRLSa ran with, if it ran."""
    if "hrlsa" not in run.methods or not run.is_built_in("hrlsa"):
        return None
    return varpi_rule.in_force(run.meta["methods"]["hrlsa"]["parameters"])


def departures(run: Run, methods: Collection[str] = METHODS) -> list[str]:
    """The keys, but for the length, in which a run leaves the paper's scenario or its own parameter set.

    Changes to other methods than `methods` do not count. Nor does the rule for ϖ, which is an alternative.
    """
    keys = [*scenario_changes(SETTINGS[run.name], run.scenario)]
    keys += [key for key in run.changes if key.startswith("methods.") and key.split(".")[1] in methods]
    keys += [f"methods.{key}._target_" for key in methods if key in run.methods and not run.is_built_in(key)]
    return [key for key in dict.fromkeys(keys) if key not in ("scenario.steps", varpi_rule.KEY)]


def place(scenario: str) -> str:
    """The figure and panel that show one of the paper's scenarios, such as "5b"."""
    number, names = next((number, names) for number, names in FIGURES.items() if scenario in names)
    return f"{number}{'ab'[names.index(scenario)] if len(names) > 1 else ''}"


def panels(runs: list[Run]) -> dict[int, list[Run]]:
    """For each figure that these runs allow, the runs of its panels."""
    stored = {run.name: run for run in runs if run.has_system and METHODS.keys() & run.methods}
    found = {number: [stored[name] for name in names if name in stored] for number, names in FIGURES.items()}
    return {number: shown for number, shown in found.items() if shown}
