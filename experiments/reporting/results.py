"""Find and read stored results."""

import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.errors import UserError
from experiments.files import FORMAT_VERSION

ORACLE = "oracle"
_CURVE_COLUMNS = ["n", "mean", "ci_low", "ci_high", "diverged"]
_TRIAL_COLUMNS = ["trial", "final", "reach", "recovery", "mean_db", "diverged"]
_RUN_FIELDS = ["trials", "seed", "params", "scenario", "methods"]


@dataclass(frozen=True, eq=False)
class Run:
    """One scenario's folder. Its tables are read when first needed."""

    path: Path
    meta: dict[str, Any]

    @property
    def scenario(self) -> dict[str, Any]:
        return self.meta["scenario"]

    @property
    def name(self) -> str:
        return self.scenario["name"]

    @property
    def params(self) -> str:
        return str(self.meta["params"])

    @property
    def count(self) -> int:
        """The number of trials."""
        return self.meta["trials"]

    @cached_property
    def curves(self) -> dict[str, pd.DataFrame]:
        """For each method, its rows of curves.csv, indexed by n."""
        return _read_table(self.path / "curves.csv", _CURVE_COLUMNS)

    @cached_property
    def trials(self) -> dict[str, pd.DataFrame]:
        """For each method, its rows of trials.csv.gz, indexed by trial."""
        return _read_table(self.path / "trials.csv.gz", _TRIAL_COLUMNS)

    def seconds(self, method: str) -> float | None:
        """CPU seconds a sample, if they were measured."""
        return self.meta.get("seconds_per_sample", {}).get(method) or None


@dataclass(frozen=True)
class Slice:
    """The runs of a sweep that differ in `key` alone."""

    key: str
    fixed: str  # the other swept keys' values, as overrides
    values: list[Any]
    runs: list[Run]

    @property
    def numeric(self) -> bool:
        return _all_numbers(self.values)


@dataclass(frozen=True)
class Sweep:
    """The points of a multirun: the swept values and a run, for each scenario of each point."""

    path: Path
    keys: list[str]
    points: list[tuple[dict[str, Any], Run]]

    @property
    def axis(self) -> str:
        """The key to plot against: numbers before names, then the one with most values."""

        def merit(key: str) -> tuple[bool, int]:
            values = [values[key] for values, _ in self.points]
            count = len({str(value) for value in values})
            return count > 1 and _all_numbers(values), count

        return max(self.keys, key=merit)

    def slices(self, key: str) -> list[Slice]:
        groups: dict[tuple[str, str], list[tuple[Any, Run]]] = {}
        for values, run in self.points:
            fixed = " ".join(f"{other}={values[other]}" for other in self.keys if other != key)
            scenario = "" if key == "scenario" else run.name
            groups.setdefault((scenario, fixed), []).append((values[key], run))
        slices = []
        for (_, fixed), points in groups.items():
            if _all_numbers([value for value, _ in points]):
                points.sort(key=lambda point: point[0])
            slices.append(Slice(key, fixed, [value for value, _ in points], [run for _, run in points]))
        return slices


@dataclass(frozen=True)
class Results:
    """All that is stored under `root`."""

    root: Path
    folders: dict[Path, list[Run]]  # each output folder that holds scenarios
    sweeps: list[Sweep]

    @property
    def runs(self) -> list[Run]:
        return [run for runs in self.folders.values() for run in runs]

    @property
    def sweep_runs(self) -> list[Run]:
        return [run for sweep in self.sweeps for _, run in sweep.points]

    def relative(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()


def load(root: Path) -> Results:
    """Read an output folder with its `sweeps/*`, or else the output folders up to two levels below `root`."""
    if _is_output(root):
        candidates = [root, *sorted(root.glob("sweeps/*/"))]
    else:
        candidates = sorted([*root.glob("[!.]*/"), *root.glob("[!.]*/[!.]*/")])
    folders = {folder: runs for folder in candidates if (runs := _read_runs(folder))}
    sweeps = [_read_sweep(folder) for folder in candidates if (folder / "sweep.json").is_file()]
    results = Results(root, folders, [sweep for sweep in sweeps if sweep.points and sweep.keys])
    if not results.folders and not results.sweeps:
        raise UserError(f"{root} holds no results to draw: make some with `sfm run` or `sfm figures`")
    return results


def _is_output(folder: Path) -> bool:
    return (folder / "sweep.json").is_file() or any(folder.glob("*/run.json"))


def _all_numbers(values: list[Any]) -> bool:
    return all(type(value) in (int, float) and abs(value) < float("inf") for value in values)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, ValueError, KeyError, TypeError, zlib.error) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else " ".join(str(error).split())
        raise UserError(f"cannot read {path} ({cause}): repeat the command that wrote it") from error


def _read_json(path: Path, fields: list[str]) -> dict[str, Any]:
    content = json.loads(path.read_text(encoding="utf-8-sig"))
    if content["format_version"] != FORMAT_VERSION:
        version = content["format_version"]
        raise UserError(f"{path} has format version {version}, and this release reads {FORMAT_VERSION}")
    return {field: content[field] for field in fields} | content


def read_run(folder: Path) -> Run:
    with _reading(folder / "run.json"):
        return Run(folder, _read_json(folder / "run.json", _RUN_FIELDS))


def _read_runs(folder: Path) -> list[Run]:
    return [read_run(path.parent) for path in sorted(folder.glob("[!.]*/run.json"))]


def _read_sweep(folder: Path) -> Sweep:
    path = folder / "sweep.json"
    with _reading(path):
        content = _read_json(path, ["keys", "points"])
        points = [(p["values"], run) for p in content["points"] for run in _read_runs(folder / p["path"])]
    return Sweep(folder, content["keys"], points)


def _read_table(path: Path, columns: list[str]) -> dict[str, pd.DataFrame]:
    with _reading(path):
        table = pd.read_csv(
            path,
            usecols=["method", *columns],
            dtype={"method": str} | dict.fromkeys(columns, float),
            keep_default_na=False,  # a method may be called "null"
            na_values={column: ["", "nan"] for column in columns},
            index_col=columns[0],
        )
        if table.empty or table["diverged"].isna().any():
            raise ValueError("it is cut short")
    return {str(method): rows for method, rows in table.groupby("method", sort=False)}
