"""One stored run: its record, and its tables, checked against each other."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments import catalogue, files
from experiments.errors import UserError, listing, unknown
from experiments.reporting.stored import Stored, Tables, by_method, read_json, read_table, reading
from experiments.simulation import parts
from experiments.simulation.metrics import BUILT_IN
from experiments.statistics import student_factor
from experiments.values import as_list

_RECORD_FIELDS = {"trials": int, "seed": int, "params": str, "scenario": dict, "methods": dict}
_VERSIONS = (files.FORMAT_VERSION, files.WITHOUT_SYSTEM, files.WITH_GAPS)
_STATISTICS = ["mean", "ci_low", "ci_high", "median"]
_MEASURES = ["final", "steady", "whole_run"]
_MEASURE_COLUMNS = pd.Index(_MEASURES)  # pandas is slow to make these from a list


@dataclass(frozen=True)
class Scale:
    """How a metric's values are named, shown and compared."""

    label: str
    decibels: int | None
    higher_is_better: bool = False


@dataclass(frozen=True, eq=False)
class Run:
    """One scenario's folder. Its tables are read and checked when first needed."""

    path: Path
    meta: dict[str, Any]
    stored: Stored  # where its files are: at `path`, or in the archive of its sweep
    _tables: dict[tuple[str, str], Any] = field(default_factory=dict, repr=False)

    @cached_property
    def scenario(self) -> dict[str, Any]:
        return parts.DEFAULTS | self.meta["scenario"]

    @property
    def name(self) -> str:
        return self.scenario["name"]

    @property
    def change_at(self) -> list[int]:
        return as_list(self.scenario["change_at"])

    @property
    def params(self) -> str:
        return self.meta["params"]

    @property
    def count(self) -> int:
        """The number of trials."""
        return self.meta["trials"]

    @property
    def methods(self) -> list[str]:
        return list(self.meta["methods"])

    def methods_with(self, metric: str) -> list[str]:
        """Those to which a metric applies. A method without taps has no NRMSD, for example."""
        if metric not in self.metrics:
            return []
        return [key for key, entry in self.meta["methods"].items() if metric not in entry.get("lacks", ())]

    @property
    def metric(self) -> str:
        """The one that the command chose."""
        return self.meta.get("metric", "nrmsd")

    @property
    def has_system(self) -> bool:
        return "nrmsd" in self.meta.get("metrics", ["nrmsd"])

    @cached_property
    def metrics(self) -> dict[str, Scale]:
        """A published run, or one of the first release, has the NRMSD alone, from which the NMSD follows."""
        stored = {name: Scale(**scale) for name, scale in self.meta.get("metrics", {}).items()}
        relabelled = stored.keys() & {"emse"}  # release 1.1.0 did not say "for a fresh input"
        ours = {
            name: Scale(vars(BUILT_IN[name])["label"], vars(BUILT_IN[name])["decibels"])
            for name in ("nrmsd", "nmsd", *relabelled)
            if self.has_system
        }
        return ours | stored | ours

    def has_tables(self, metric: str) -> bool:
        """Whether the metric's own tables, with the steady state, are stored."""
        return metric in self.meta.get("metrics", ())

    @cached_property
    def changes(self) -> dict[str, Any]:
        """Against the scenario and the parameter set that the run is named after."""
        from experiments.config.parameters import changes_of_record  # a worker that draws needs no Hydra

        with reading(self.stored / files.RECORD):
            return changes_of_record(self.meta)

    def is_built_in(self, method: str) -> bool:
        """Whether a key stands for the built-in method of that name, and not for a user's class."""
        entry, built_in = self.meta["methods"].get(method, {}), catalogue.methods().get(method)
        return built_in is not None and entry.get("target") == built_in.target and entry.get("ours", True)

    def caveats(self, method: str) -> list[str]:
        """How the harness found that a method's conditions differ from the others'.

        Up to release 1.1.0 it did not look, but the record shows who was not told the random start.
        """
        entry = self.meta["methods"][method]
        if "caveats" in entry:
            return entry["caveats"]
        usual = [each.config for each in catalogue.methods().values() if each.target == entry.get("target")]
        takes_none = method == catalogue.ORACLE or any("x0" not in each.get("_told_", []) for each in usual)
        missed = self.scenario["start"] == "random" and "x0" not in entry.get("told", ["x0"])
        return ["has its own start"] if missed and not takes_none else []

    def is_interpreted(self, method: str) -> bool:
        """Whether it runs Python code for each sample. In an older record, any class of a user's may."""
        entry = self.meta["methods"][method]
        ours = entry.get("ours", method == catalogue.ORACLE or self.is_built_in(method))
        return entry.get("interpreted", not ours)

    def borrowed(self, method: str) -> dict[str, str]:
        """Each parameter whose value was chosen for another scenario, with that scenario's name."""
        entry = self.meta["methods"][method]
        if "borrowed" in entry:
            return entry["borrowed"]
        lender = (entry.get("origin") or "").partition(" of ")[2]  # an older record has one for all values
        return {"values": lender} if lender and entry["origin"].startswith("params=") else {}

    def seconds(self, method: str) -> float | None:
        """CPU seconds per sample, if they were measured."""
        return self.meta.get("seconds_per_sample", {}).get(method) or None

    def scale(self, metric: str) -> Scale:
        if metric in BUILT_IN and metric not in self.metrics:
            remedy = f"for {metric}, repeat its command with metric={metric}"
            if not self.has_system:
                remedy = f"{metric} needs the true system, which its data lacks"
            raise UserError(f"{self.path} holds only {listing(self.metrics)}: {remedy}")
        if metric not in self.metrics:
            raise UserError(
                f"{self.path}: {unknown('metric', metric, self.metrics)} (metrics= records one of your own)"
            )
        return self.metrics[metric]

    @cached_property
    def trials(self) -> Tables:
        """For each method, its rows of trials.csv.gz, indexed by trial."""
        with reading(path := self.stored / files.TRIALS):
            table = read_table(
                path, ["method"], ["trial", "final", "reach", "recovery", "mean_db", "diverged"]
            )
            return self._by_trial(table, self.methods)

    def curves(self, metric: str = "nrmsd") -> Tables:
        """For each method, the mean, its limits and the median, indexed by n."""
        self.scale(metric)
        if ("curves", metric) not in self._tables:
            if metric == "nrmsd":
                found = self._nrmsd_curves()
            elif not self.has_tables(metric):
                found = {
                    key: _squared(rows, int((self.trials[key]["diverged"] == 0).sum()))
                    for key, rows in self.curves().items()
                }
            else:
                with reading(self.stored / files.METRIC_CURVES):
                    found = self._by_n(
                        self._rows_of(metric, files.METRIC_CURVES, ["n", *_STATISTICS]), metric
                    )
            self._tables["curves", metric] = found
        return self._tables["curves", metric]

    def values(self, metric: str = "nrmsd") -> Tables:
        """For each method, the final, steady-state and whole-run value, indexed by trial."""
        power = 20 / (self.scale(metric).decibels or 20)
        if ("values", metric) not in self._tables:
            if not self.has_tables(metric):
                with np.errstate(over="ignore"):
                    found = {
                        key: _derived_values(self.trials[key], power) for key in self.methods_with(metric)
                    }
            else:
                with reading(self.stored / files.METRIC_TRIALS):
                    rows = self._rows_of(metric, files.METRIC_TRIALS, ["trial", *_MEASURES])
                    found = self._by_trial(rows, self.methods_with(metric))
                    if metric == "nrmsd":
                        self._check_same_trials(found)
            self._tables["values", metric] = found
        return self._tables["values", metric]

    def _rows_of(self, metric: str, file: str, numbers: list[str]) -> pd.DataFrame:
        if ("file", file) not in self._tables:
            self._tables["file", file] = read_table(self.stored / file, ["metric", "method"], numbers)
        table = self._tables["file", file]
        return table[table["metric"] == metric].drop(columns="metric")

    def _nrmsd_curves(self) -> Tables:
        with reading(path := self.stored / files.CURVES):
            table = read_table(path, ["method"], ["n", *_STATISTICS, "trials"])
            if (table["trials"] != self.count).any():
                raise ValueError(f"it is not of the {self.count} trials that {files.RECORD} states")
            return self._by_n(table.drop(columns="trials"), "nrmsd")

    def _by_trial(self, table: pd.DataFrame, methods: list[str]) -> Tables:
        return by_method(table, methods, range(self.count), f"the {self.count} trials in {files.RECORD}")

    def _by_n(self, table: pd.DataFrame, metric: str) -> Tables:
        """Each curve must have every recorded n, and end at the mean of its trials."""
        steps = self.scenario["steps"]
        found = by_method(
            table, self.methods_with(metric), np.union1d(table.index, steps), f"the recorded n up to {steps}"
        )
        if found and (count := table.index.nunique()) != self.meta.get("points", count):
            raise ValueError(f"it has {count} values of n, and {files.RECORD} states {self.meta['points']}")
        for method, rows in found.items():
            finals = self.values(metric)[method]["final"].to_numpy()
            finals = finals[self.trials[method]["diverged"].to_numpy() == 0]
            end, mean = rows["mean"].iloc[-1], np.sum(finals / len(finals)) if len(finals) else np.nan
            if np.isfinite(mean) and not abs(end - mean) <= 1e-4 * np.abs(finals).max():
                raise ValueError(
                    f"{method} ends at {end:.6g} there, and the mean of its trials is {mean:.6g}"
                )
        return found

    def _check_same_trials(self, values: Tables) -> None:
        for method, rows in values.items():
            for ours, theirs in (("final", "final"), ("whole_run", "mean_db")):
                here, there = rows[ours].to_numpy(), self.trials[method][theirs].to_numpy()
                if not np.allclose(here, there, rtol=1e-4, atol=0, equal_nan=True):
                    raise ValueError(f"its trials of {method} are not those of {files.TRIALS}")


def _derived_values(trials: pd.DataFrame, power: float) -> pd.DataFrame:
    """Of the NRMSD to this power. The steady state does not follow from trials.csv.gz."""
    final, whole_run = trials["final"].to_numpy(), trials["mean_db"].to_numpy()
    columns = np.column_stack([final**power, np.full(len(final), np.nan), whole_run])
    return pd.DataFrame(columns, trials.index, _MEASURE_COLUMNS)


def _squared(rows: pd.DataFrame, trials: int) -> pd.DataFrame:
    """The NMSD's curve from the NRMSD's, whose interval gives the variance. Its own interval is unknown."""
    with np.errstate(over="ignore"):
        variance = ((rows["ci_high"] - rows["mean"]) / student_factor(trials)) ** 2 if trials > 1 else 0.0
        mean = rows["mean"] ** 2 + variance * (trials - 1) / max(trials, 1)
        return pd.DataFrame(
            {"mean": mean, "ci_low": np.nan, "ci_high": np.nan, "median": rows["median"] ** 2}
        )


def read_run(folder: Path, packed: Stored | None = None) -> Run:
    stored = packed or folder
    with reading(stored / files.RECORD):
        run = Run(folder, read_json(stored / files.RECORD, _RECORD_FIELDS, _VERSIONS), stored)
        if not (
            run.name
            and run.metrics
            and all(isinstance(entry, dict) for entry in run.meta["methods"].values())
        ):
            raise ValueError("its scenario, metrics or methods are damaged")
        if not all(isinstance(run.scenario[key], int) for key in ("dim", "steps")):
            raise ValueError("its scenario's size is damaged")
        return run
