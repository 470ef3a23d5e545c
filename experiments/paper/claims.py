"""The paper's seven claims, judged under each parameter set that the results hold."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from experiments.paper import setting
from experiments.paper.figure_claims import Stored, are_best, hierarchy_wins, track_well
from experiments.paper.sweep_claims import hrlsa_is_cheap, parameters_are_fastest
from experiments.paper.verdicts import MissingData, Verdict
from experiments.reporting.results import Results, Slice
from experiments.reporting.runs import Run

_WITH_NOISE = ["hrlsa", "hrlsb", "l0_rls"]
_WITHOUT_NOISE = ["cregls", "hrlsa", "hrlsb", "sda", "prox_svrg", "svrg_admm"]


@dataclass(frozen=True)
class Claim:
    number: int
    statement: str
    verdicts: dict[str, Verdict]  # by parameter set


def judge(results: Results) -> list[Claim]:
    names = sorted({run.params for run in results.runs + results.sweep_runs})
    by_set = {name: _tests(_scenarios(results, name), _slices(results, name)) for name in names}
    return [
        Claim(number, statement, {name: _verdict(tests[statement]) for name, tests in by_set.items()})
        for number, statement in enumerate(by_set[names[0]], start=1)
    ]


def _tests(stored: Stored, slices: list[Slice]) -> dict[str, Callable[[], Verdict]]:
    best = partial(are_best, stored)
    return {
        "With IID input and noise, HRLSa, HRLSb and ℓ₀-RLS are the best": partial(
            best, named=_WITH_NOISE, figures=[1, 2]
        ),
        "The hierarchical task suits sparse identification better: HRLSa and HRLSb beat CRegLS": partial(
            hierarchy_wins, stored
        ),
        "After an abrupt change, HRLSa, HRLSb and ASVB-MPL are both agile and accurate": partial(
            track_well, stored
        ),
        "Without noise, CRegLS, HRLSa, HRLSb, SDA, Prox-SVRG and SVRG-ADMM are the best": partial(
            best, named=_WITHOUT_NOISE, figures=[4]
        ),
        "With AR input and noise, HRLSa, HRLSb and ℓ₀-RLS are the best": partial(
            best, named=_WITH_NOISE, figures=[5, 6]
        ),
        "α = 0.5 converges fastest, and so does λ near its upper limit 2(1 − α)/L": partial(
            parameters_are_fastest, slices
        ),
        "HRLSa costs O(D²) per sample, and less than HRLSb": partial(hrlsa_is_cheap, slices),
    }


def _verdict(test: Callable[[], Verdict]) -> Verdict:
    try:
        return test()
    except MissingData as needed:
        return Verdict("not judged", f"Needs {needed}.")


def _scenarios(results: Results, params: str) -> Stored:
    """The paper's scenarios. Of two runs of one, the nearer to the paper counts, then the larger."""

    def merit(run: Run) -> tuple[bool, int, bool, int]:
        full = run.scenario["steps"] == setting.full_length(run.name)
        return not setting.departures(run), len(setting.METHODS.keys() & run.meta["methods"]), full, run.count

    runs = [run for run in results.runs if run.params == params and run.name in setting.SETTINGS]
    return {run.name: run for run in sorted(runs, key=merit)}


def _slices(results: Results, params: str) -> list[Slice]:
    slices = [part for sweep in results.sweeps for key in sweep.keys for part in sweep.slices(key)]
    return [
        part for part in slices if part.numeric and all(_counts(run, params, part.key) for run in part.runs)
    ]


def _counts(run: Run, params: str, swept: str) -> bool:
    """A sweep counts if it changes nothing in one of the paper's scenarios but its own key and the length."""
    return run.params == params and run.name in setting.SETTINGS and set(setting.departures(run)) <= {swept}
