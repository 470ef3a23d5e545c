"""Find what a claim needs among the results of one parameter set, or say what is missing."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from experiments.config import varpi_rule
from experiments.errors import listing
from experiments.paper import setting
from experiments.paper.entrants import Entrant
from experiments.paper.readings import Reading
from experiments.paper.setting import METHODS
from experiments.paper.verdicts import MissingData, weigh_trials
from experiments.reporting.results import Results, Slice
from experiments.reporting.runs import Run

TUNED_FOR = {"tuned": "whole_run", "tuned_final": "final"}  # our tuned sets, and the measure of each

Field = dict[str, Entrant]  # the methods in one scenario, by their keys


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
        self, figures: Sequence[int], methods: Collection[str], reading: Reading
    ) -> tuple[list[Field], list[str]]:
        """These methods in the scenarios of these figures, and what makes a verdict on them provisional."""
        names = [name for figure in figures for name in setting.FIGURES[figure]]
        if absent := [name for name in names if name not in self.runs]:
            raise MissingData(f"results for {listing(absent)}")
        runs = [self.runs[name] for name in names]
        for run in runs:
            _require(run, methods)
        doubts = [*doubts_about(runs, reading), *setting.other_length([run.scenario for run in runs])]
        fields = [{method: Entrant(run, method) for method in methods} for run in runs]
        if reading.other_rule:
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


def doubts_about(runs: list[Run], reading: Reading) -> list[str]:
    """What makes a verdict on these runs provisional, whatever the claim."""
    doubts = weigh_trials(min(run.count for run in runs), runs[0])
    if not reading.other_rule and any(varpi_rule.KEY in run.changes for run in runs):
        doubts.append("a rule for ϖ that the parameter set does not give")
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
