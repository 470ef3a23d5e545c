"""Add the fronts that a search has found to those of its folder."""

from pathlib import Path
from typing import Any

import pandas as pd

from experiments import catalogue
from experiments.config.experiment import Experiment
from experiments.errors import note
from experiments.reporting import fronts, measured
from experiments.reporting.measured import Measured
from experiments.running import replacing
from experiments.simulation import parts
from experiments.tuning.driver import Subject
from experiments.tuning.front import Point
from experiments.tuning.search import CHECK_STREAM


def write(out: Path, old: Measured | None, found: dict[Subject, list[Point]]) -> Path:
    """The fronts of a scenario must be comparable, so those of other settings or another effort give way."""
    scenarios = dict(old.scenarios) if old else {}
    rows = dict(list(old.rows.groupby(["scenario", "method"]))) if old else {}
    for (experiment, key), points in found.items():
        name, conditions = experiment.scenario.name, _conditions(experiment)
        alike = conditions.items() <= scenarios.get(name, {}).items()
        methods = scenarios[name]["methods"] if alike else {}
        scenarios[name] = conditions | {"methods": methods | {key: _about(experiment, points)}}
        rows[name, key] = pd.DataFrame(
            measured.row(name, key, point.method.parameters, *point.scores.T) for point in points
        )
    kept = [rows[name, key] for name, entry in scenarios.items() for key in entry["methods"]]
    path = out / fronts.FILE
    table = Measured(pd.concat(kept), scenarios)
    if old and not set(path.read_text("utf-8-sig").splitlines()) <= set(table.text.splitlines()):
        copy = replacing.keep(out, [path, measured.record_of(path)])
        note(f"this replaces fronts in {path}; a copy of the old ones is in {copy}")
    measured.write(path, table)
    return path


def _conditions(experiment: Experiment) -> dict[str, Any]:
    config, settings = experiment.composed.config, experiment.composed.effective
    return {
        "title": parts.describe(settings, experiment.descriptions),
        "settings": settings,
        "ours": all(code.is_ours for code in experiment.scenario.codes),
        "seed": experiment.seed,
        "stream": CHECK_STREAM,
        "trials": int(config["tune"]["checks"]),
        "effort": config["tune"] | {"metric": experiment.metric.name},
    }


def _about(experiment: Experiment, points: list[Point]) -> dict[str, Any]:
    method = points[0].method
    entry, built_in = experiment.composed.config["methods"][method.key], catalogue.methods().get(method.key)
    usual = (
        built_in.label if built_in and method.code.is_ours and built_in.target == entry["_target_"] else None
    )
    return {
        "label": str(entry.get("_label_") or usual or method.key),
        "target": entry["_target_"],
        "ours": method.code.is_ours,
        "told": entry.get("_told_"),
        "rows": len(points),
        "start": experiment.composed.origins.get(method.key),
    }
