"""Find what a claim needs among the results of one parameter set, and compare two methods in them.

Whatever is lacking raises `MissingData`, whose message the report shows in place of a verdict.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from experiments.config import varpi_rule
from experiments.errors import listing
from experiments.paper import setting
from experiments.paper.setting import METHODS
from experiments.paper.verdicts import MEASURES, Criterion, Doubt, MissingData, weigh_length, weigh_trials
from experiments.reporting.ranking import waiting_times
from experiments.reporting.results import Results, Slice
from experiments.reporting.runs import Run
from experiments.statistics import Difference, compare

TUNED_FOR = {"tuned": "whole_run", "tuned_final": "final"}  # our tuned sets, and the measure of each


class Entrant(NamedTuple):
    """A measure is one of `MEASURES`, or else `reach` or `recovery`."""

    run: Run
    method: str

    @property
    def label(self) -> str:
        return METHODS[self.method]

    def mean(self, measure: str, criterion: Criterion) -> float:
        return float(_values(self, measure, criterion.floor).to_numpy().mean())

    def minus(self, other: "Entrant", measure: str, criterion: Criterion) -> Difference:
        return replace(_difference(self, other, measure, criterion.floor), tie=criterion.tie_db)

    def wait(self, measure: str) -> str:
        """The mean `reach` or `recovery`, in words. It is a lower bound if some trial never got there."""
        return _wait(self, measure)


Field = dict[str, Entrant]  # the methods in one scenario, by their keys


def best(entrants: list[Entrant], measure: str, criterion: Criterion) -> Entrant:
    return min(entrants, key=lambda entrant: entrant.mean(measure, criterion))


# Most criteria share their values and their differences, so these are kept.
@lru_cache(maxsize=4096)
def _values(entrant: Entrant, measure: str, floor: float) -> pd.Series:
    """One for each trial. Less is better, and the error of a diverged trial is infinite."""
    run, method = entrant
    if measure not in MEASURES:
        return waiting_times(run, method, measure)
    if measure == "steady" and not run.has_tables("nrmsd"):
        raise MissingData("each trial's steady-state error, which version 1.0.0 did not record")
    stored = run.values()[method][measure]
    errors = stored.to_numpy() if measure == "whole_run" else np.maximum(stored.to_numpy(), floor)
    return pd.Series(np.where(run.trials[method]["diverged"].to_numpy() == 0, errors, np.inf), stored.index)


@lru_cache(maxsize=4096)
def _difference(first: Entrant, second: Entrant, measure: str, floor: float) -> Difference:
    factor = None if measure == "whole_run" else 20  # which is in dB already
    return compare(_values(first, measure, floor), _values(second, measure, floor), factor)


@lru_cache(maxsize=4096)
def _wait(entrant: Entrant, measure: str) -> str:
    cut_short = np.isinf(entrant.run.trials[entrant.method][measure].to_numpy()).any()
    return f"{'≥ ' if cut_short else ''}{waiting_times(*entrant, measure).to_numpy().mean():,.0f}"


@dataclass(frozen=True)
class Evidence:
    results: Results
    params: str

    @cached_property
    def runs(self) -> dict[str, Run]:
        """The paper's scenarios. Of two runs of one, the nearer to the paper counts, then the larger."""

        def merit(run: Run) -> tuple[bool, int, bool, bool, int]:
            methods = len(METHODS.keys() & run.methods)
            full = run.scenario["steps"] == setting.full_length(run.name)
            return not setting.departures(run), methods, varpi_rule.KEY not in run.changes, full, run.count

        return {run.name: run for run in sorted(self._ours(self.results.runs), key=merit)}

    @cached_property
    def sweep_runs(self) -> list[Run]:
        return self._ours(self.results.sweep_runs)

    def fields(
        self, figures: Sequence[int], methods: Collection[str], criterion: Criterion
    ) -> tuple[list[Field], list[Doubt]]:
        """These methods in the scenarios of these figures, and what makes a verdict on them provisional."""
        names = [name for figure in figures for name in setting.FIGURES[figure]]
        if absent := [name for name in names if name not in self.runs]:
            raise MissingData(f"results for {listing(absent)}")
        runs = [self.runs[name] for name in names]
        for run in runs:
            _require(run, methods)
        doubts = [*doubts_about(runs, criterion), *weigh_length([run.scenario for run in runs])]
        fields = [{method: Entrant(run, method) for method in methods} for run in runs]
        if criterion.other_rule:
            for run, field in zip(runs, fields, strict=True):
                if not (twin := self.under_other_rule(run)):
                    raise MissingData(f"a run of HRLSa under that rule, on the same trials of {run.name}")
                field["hrlsa"] = Entrant(twin, "hrlsa")
        return fields, doubts

    def under_other_rule(self, run: Run) -> Run | None:
        """A run on the same trials, whose HRLSa differs from this one's only in its rule for ϖ."""

        def trials(each: Run) -> tuple[str, int, int, int]:
            return each.name, each.scenario["steps"], each.meta["seed"], each.count

        for other in self._ours(self.results.runs):
            both = {setting.rule(run), setting.rule(other)} == varpi_rule.OWNERS.keys()
            if both and trials(other) == trials(run) and not setting.departures(other, ["hrlsa"]):
                return other
        return None

    def sweeps(self, key: str, methods: Collection[str]) -> tuple[list[Slice], list[str]]:
        """Those of one key that change nothing else but the length, and what the others of it change."""
        found, spoilers = [], []
        for sweep in self.results.sweeps:
            for part in sweep.slices(key) if key in sweep.keys else ():
                ours = self._ours(part.runs) == part.runs
                if ours and part.numeric and all(set(methods) <= set(run.methods) for run in part.runs):
                    changed = {each for run in part.runs for each in setting.departures(run, methods)} - {key}
                    found += [] if changed else [part]
                    spoilers += sorted(changed)
        return found, spoilers

    def _ours(self, runs: list[Run]) -> list[Run]:
        return [run for run in runs if run.params == self.params and run.name in setting.SETTINGS]


def doubts_about(runs: list[Run], criterion: Criterion) -> list[Doubt]:
    """What makes a verdict on these runs provisional, whatever the claim."""
    doubts = weigh_trials(min(run.count for run in runs), runs[0])
    if not criterion.other_rule and any(varpi_rule.KEY in run.changes for run in runs):
        doubts.append(Doubt("a rule for ϖ that the parameter set does not give", f"without {varpi_rule.KEY}"))
    return doubts


def _require(run: Run, methods: Collection[str]) -> None:
    if changed := setting.departures(run, methods):
        raise MissingData(
            f"{run.name} as in the paper and in params={run.params}, and this run changes {listing(changed)}"
        )
    if absent := [METHODS[method] for method in methods if method not in run.methods]:
        raise MissingData(f"{listing(absent)} in {run.name}")
    ours = f"params={run.params}"  # where a set has no values, a run takes the author's
    untuned = [METHODS[key] for key in methods if run.meta["methods"][key].get("origin", ours) != ours]
    if untuned and run.params in TUNED_FOR:
        raise MissingData(f"tuned values for {listing(untuned)} in {run.name}, which {ours} lacks")
