"""Find and record a method's front: the settings that no other beats in both speed and accuracy."""

from collections.abc import Generator
from dataclasses import dataclass
from math import inf
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments import catalogue, machine
from experiments.config.build import Experiment
from experiments.config.keys import defaults
from experiments.errors import note
from experiments.reporting import fronts, settings_table
from experiments.reporting.settings_table import SettingsTable
from experiments.running import measures, replacing
from experiments.simulation import checksum, parts
from experiments.simulation.scenario import Array, Method, Scenario
from experiments.simulation.trial import Curves
from experiments.statistics import rounding_floor
from experiments.tuning.driver import Subject
from experiments.tuning.objective import blown_up
from experiments.tuning.search import CHECK_STREAM, SEARCH_STREAM, Effort, Request, changed
from experiments.tuning.space import Axis

_TARGET_DB = -20.0
_SLOWEST_DB = 120.0  # stands in for a point that has no speed
_CUTS = {1: 1.5, 3: 0.4}  # after so many trials, a candidate that is beaten by so many dB in all gets no more
_STRIDES = 0.015, 0.25  # the least and the largest size of a random step, as shares of a parameter's range
_ALONG = 0.5  # the typical length of a step along the line to another point, as a share of the way
_AT_AN_END = 0.2  # the share of the candidates that start from each end of the front
_MOST_POINTS = 12
_LEAST_AREA = 0.01  # in dB²; a point that adds less to its front is not worth measuring


@dataclass(frozen=True, eq=False)
class Point:
    """A setting, and for each trial its samples to −20 dB and its steady-state NRMSD."""

    method: Method
    scores: Array

    def levels(self, trials: int | None = None) -> Array:
        """The two means in dB. Samples count 10·log₁₀, since an error falls by as much when they double.

        A setting has no speed unless it gets to −20 dB in every trial, and stays there on average.
        """
        with np.errstate(divide="ignore"):
            samples, error = (10, 20) * np.log10(self.scores[:trials].mean(axis=0))
        return np.array([samples if error <= _TARGET_DB else inf, error])


def scores(scenario: Scenario, trials: list[Curves]) -> Array:
    """A point's scores. After a change the samples count from there, and a blow-up has an infinite error."""
    nrmsd = np.array([each.nrmsd for each in trials])
    reach, recovery = measures.waits(scenario, nrmsd)
    steady = measures.steady(scenario, np.maximum(nrmsd, rounding_floor(20)))
    return np.column_stack(
        [recovery if scenario.change_at else reach, np.where(blown_up(trials), inf, steady)]
    )


def trace(
    known: list[Method], axes: dict[str, Axis], effort: Effort, seed: int
) -> Generator[Request, Array, list[Point]]:
    """Start from the `known` candidates and try further ones. Returns the front, measured on fresh trials.

    If no setting has a speed, the front is the most accurate one.
    """
    rng, front = np.random.default_rng(seed), list[Point]()
    for method in known:
        front = yield from _challenge(front, method, effort.trials, new=False)
    for _ in range(effort.candidates(axes)):
        front = yield from _challenge(front, _offspring(front, axes, rng), effort.trials, new=True)
    measured = []
    for point in _thinned(front):
        measured.append(Point(point.method, (yield Request(point.method, CHECK_STREAM, effort.checks))))
    return measured


def _challenge(
    front: list[Point], method: Method, trials: int, new: bool
) -> Generator[Request, Array, list[Point]]:
    """The front after one more candidate, from its fastest point to its most accurate."""
    for count in sorted({trials, *(count for count in _CUTS if count < trials)}):
        point = Point(method, (yield Request(method, SEARCH_STREAM, count, new=new and count == 1)))
        margin = _CUTS[count] if count < trials else 0.0
        if any(_beats(other, point, count, margin) for other in front):
            return front
    kept = [other for other in front if not _beats(point, other, trials, 0.0)]
    return sorted([*kept, point], key=lambda each: -each.levels()[1])


def _beats(first: Point, second: Point, trials: int, margin: float) -> bool:
    """Whether on so many trials it is no worse in either level, and better by the margin in both together."""
    ours, theirs = first.levels(trials), second.levels(trials)
    lead = np.subtract(theirs, ours, out=np.zeros(2), where=ours != theirs)
    return bool((lead >= 0).all() and lead.sum() >= margin)


def _offspring(front: list[Point], axes: dict[str, Axis], rng: np.random.Generator) -> Method:
    """A random step from an end of the front, or from a point beside a gap in it.

    Half of the steps go along the line to another point, since good settings lie on a ridge.
    """
    parent, other = (
        front[rng.choice(len(front), p=_chances(front))].method,
        front[rng.integers(len(front))].method,
    )
    along = rng.normal(0, _ALONG) if other is not parent and rng.random() < 0.5 else 0.0
    moving = rng.random(len(axes)) < 1 / len(axes)
    moving[rng.integers(len(axes))] |= not along
    values = {}
    for (name, axis), moves in zip(axes.items(), moving, strict=True):
        here, there = parent.parameters.get(name), other.parameters.get(name)
        step = along * (axis.place(there) - axis.place(here))
        step += moves * rng.normal() * np.exp(rng.uniform(*np.log(_STRIDES)))
        if axis.choices and moves:
            values[name] = axis.choices[rng.integers(len(axis.choices))]
        elif step:
            values[name] = axis.at(axis.place(here) + step)
    return changed(parent, values)


def _chances(front: list[Point]) -> Array:
    """Each point's chance to be stepped from."""
    gaps = np.sqrt(_steps(front).prod(axis=0))
    beside = np.r_[gaps, 0] + np.r_[0, gaps] + 1e-9
    chances = (1 - 2 * _AT_AN_END) * beside / beside.sum()
    np.add.at(chances, [0, -1], _AT_AN_END)
    return chances


def _thinned(front: list[Point]) -> list[Point]:
    """Both ends, and between them the points that add the most area to the front."""
    front = list(front)
    while len(front) > 2:
        waits, gains = _steps(front)
        areas = waits[1:] * gains[:-1]
        if len(front) <= _MOST_POINTS and areas.min() >= _LEAST_AREA:
            break
        del front[1 + int(areas.argmin())]
    return front


def _steps(front: list[Point]) -> Array:
    """From each point to the next: how much slower it is, and how much more accurate."""
    return np.abs(np.diff(np.minimum([point.levels() for point in front], _SLOWEST_DB), axis=0)).T


def write_fronts(out: Path, old: SettingsTable | None, found: dict[Subject, list[Point]]) -> Path:
    """The fronts of a scenario must be comparable, so those of other settings or another effort give way."""
    scenarios = dict(old.scenarios) if old else {}
    rows = dict(list(old.rows.groupby(["scenario", "method"]))) if old else {}
    for (experiment, key), points in found.items():
        name, conditions = experiment.scenario.name, _conditions(experiment)
        alike = name in scenarios and _alike(scenarios[name], conditions)
        methods = scenarios[name]["methods"] if alike else {}
        scenarios[name] = conditions | {"methods": methods | {key: _about(experiment, points)}}
        rows[name, key] = pd.DataFrame(
            settings_table.row(name, key, point.method.parameters, *point.scores.T) for point in points
        )
    kept = [rows[name, key] for name, entry in scenarios.items() for key in entry["methods"]]
    path = out / fronts.FILE
    table = SettingsTable(pd.concat(kept), scenarios)
    if old and not set(path.read_text("utf-8-sig").splitlines()) <= set(table.text.splitlines()):
        copy = replacing.keep(out, [path, settings_table.record_of(path)])
        note(f"this replaces fronts in {path}; a copy of the old ones is in {copy}")
    settings_table.write(path, table)
    return path


def _alike(stored: dict[str, Any], now: dict[str, Any]) -> bool:
    """A key that an earlier release did not have counts with its default."""
    stored = stored | {"effort": defaults()["tune"] | stored.get("effort", {})}
    same = all(stored.get(key) == value for key, value in now.items() if key != "settings")
    both = stored["settings"], now["settings"]
    other_data = checksum.differ(*(settings.get(checksum.KEY) for settings in both))
    return same and not other_data and not parts.scenario_changes(*both)


def _conditions(experiment: Experiment) -> dict[str, Any]:
    config, settings = experiment.composed.config, experiment.settings
    return {
        "title": parts.describe(parts.general(settings, experiment.keys_of_parts), experiment.descriptions),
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
        "start": experiment.composed.methods[method.key].origin,
        "caveats": experiment.findings[method.key].caveats,
        "versions": machine.versions("optuna"),
    }
