"""Find the runs and the sweeps under a folder."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from experiments import files
from experiments.errors import UserError, note
from experiments.reporting import stored
from experiments.reporting.runs import Run, read_run
from experiments.reporting.stored import reading


@dataclass(frozen=True)
class Slice:
    """The runs of a sweep that differ in `key` alone."""

    key: str
    fixed: dict[str, Any]  # the other swept keys' values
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
        others: dict[str, dict[str, Any]] = {}
        for values, run in self.points:
            fixed = repr(rest := {other: values[other] for other in self.keys if other != key})
            others[fixed] = rest
            scenario = "" if key == "scenario" else run.name
            groups.setdefault((scenario, fixed), []).append((values[key], run))
        slices = []
        for (_, fixed), points in groups.items():
            if _all_numbers([value for value, _ in points]):
                points.sort(key=lambda point: point[0])
            slices.append(
                Slice(key, others[fixed], [value for value, _ in points], [run for _, run in points])
            )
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

    def by_folder(self, runs: Sequence[Run]) -> dict[str, list[Run]]:
        """Those of these runs that are no sweep's, in their order, under their folders' relative paths."""
        found = {
            self.relative(folder): [run for run in runs if run in stored]
            for folder, stored in self.folders.items()
        }
        return {folder: chosen for folder, chosen in found.items() if chosen}

    def relative(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()


def load(root: Path) -> Results:
    """Read a run's folder; an output folder with its `sweeps/*`; or those up to two levels below `root`."""
    if (root / files.RECORD).is_file():
        return Results(root, {root: [read_run(root)]}, [])
    if run := _packed_run(root):
        return Results(root, {root: [run]}, [])
    if files.holds_runs(root):
        candidates = [root, *sorted(root.glob("sweeps/*/"))]
    else:
        candidates = sorted([*root.glob("[!.]*/"), *root.glob("[!.]*/[!.]*/")])
    folders = {folder: runs for folder in candidates if (runs := _read_runs(folder))}
    sweeps = [read_sweep(folder) for folder in candidates if (folder / files.SWEEP).is_file()]
    results = Results(root, folders, [sweep for sweep in sweeps if sweep.points and sweep.keys])
    if not results.folders and not results.sweeps:
        path = root / "tuned.yaml"
        tuned = f"; its parameter set is for params={path}" if path.is_file() else ""
        raise UserError(f"{root} holds no results of a run: make some with `sfm run` or `sfm figures`{tuned}")
    return results


def _packed_run(path: Path) -> Run | None:
    """The run at SWEEP/sweep/POINT/SCENARIO, if it lies in that sweep's archive."""
    folder = path.parent.parent.parent
    points = read_sweep(folder).points if (folder / stored.ARCHIVE).is_file() else []
    return next((run for _, run in points if run.path == path), None)


def _all_numbers(values: list[Any]) -> bool:
    return all(type(value) in (int, float) and abs(value) < float("inf") for value in values)


def _read_runs(folder: Path) -> list[Run]:
    for table in sorted(folder.glob(f"[!.]*/{files.TRIALS}")):
        if not table.with_name(files.RECORD).exists():
            note(f"{table.parent} has no {files.RECORD} and is left out: repeat the command that wrote it")
    return [read_run(path.parent) for path in sorted(folder.glob(f"[!.]*/{files.RECORD}"))]


def read_sweep(folder: Path) -> Sweep:
    with reading(folder / files.SWEEP):
        content, points = stored.read_index(folder), []
        archive = stored.opened(folder) if content["format_version"] == stored.PACKED else None
        for point in content["points"]:
            place = folder / point["path"]
            if archive:
                runs = [read_run(place / each.name, each) for each in (archive / point["path"]).iterdir()]
            else:
                runs = _read_runs(place)
            if not runs:
                note(
                    f"the sweep in {folder} lacks its point {point['path']}: repeat the command that wrote it"
                )
            points += [({key: point["values"][key] for key in content["keys"]}, run) for run in runs]
    return Sweep(folder, content["keys"], points)
