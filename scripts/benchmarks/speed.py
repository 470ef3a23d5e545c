"""The speed benchmark. Times are given as ratios to a yardstick that is measured in the same run."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial
from tempfile import TemporaryDirectory
from time import thread_time

import numpy as np

from benchmarks import commands, own_methods, peers, rivals
from benchmarks.commands import answering
from benchmarks.common import experiment, show, trial_costs
from benchmarks.long_filters import long_filters, real_echo
from benchmarks.processors import avx2
from experiments.config.build import Experiment
from experiments.config.keys import defaults
from experiments.machine import provenance
from experiments.running.pools import LocalPool
from experiments.running.tasks import Task
from experiments.simulation.data import Data, Draw
from experiments.simulation.scenario import Method
from experiments.simulation.trial import run_trial

Literal = Mapping[
    str, Callable[..., Iterator[np.ndarray]]
]  # by class name in lower case: f(A, b, x0, **parameters)

_BASE = "iid_20db_10pct"
_REPEATS = 5
# Flops per sample, in units of D²: 2 for a product, 1 for the update of a triangle, and 9 for the epoch of
# Prox-SVRG. The resolvent counts its two updates and two products, but not its further steps, and
# OSCD only its update, since a product follows only the few steps that change something.
_FLOPS = {"hrlsa": 5, "hrlsb": 6, "cregls": 6, "rls": 3, "l1_rls": 5, "l0_rls": 5, "oscd": 1, "occd": 3}
_FLOPS |= {"prox_svrg": 12, "svrg_admm": 13, "acsa": 3, "asvb_mpl": 3, "sda": 3, "tnwl": 6}

_SCENARIOS = ["iid_20db_10pct", "tracking", "rank_deficient", "echo"]
_OF_ERRORS = ["mse", "measured_emse", "erle"]
_RECORDING_REPEATS = 7


def main(literal: Literal, parts: list[str]) -> None:
    """Run the named parts, or all."""
    every: dict[str, Callable[[], None]] = {
        "kernels": partial(_kernels, literal),
        "avx2": avx2,
        "sizes": _sizes,
        "rivals": rivals.main,
        "own": own_methods.main,
        "long": long_filters,
        "echo": real_echo,
        "first": commands.first_use,
        "metrics": recording,
        "jobs": _jobs,
        "process": _process,
        "commands": answering,
        "data": commands.checking_data,
    }
    if wrong := set(parts) - set(every):
        raise SystemExit(f"unknown part {wrong.pop()}: choose from {', '.join(every)}")
    print(*(f"{name}: {value}" for name, value in provenance().items()), sep="\n")
    for name in parts or every:
        every[name]()


def _kernels(literal: Literal) -> None:
    base = experiment(_BASE, methods__auto_hrls={}, methods__tnwl={})
    paper = {name: experiment(name) for name in defaults()["scenarios"]}
    block = next(Data(base.scenario, Draw(0, 0)).blocks())
    methods = [method for method in base.methods if method.key != "oracle"]
    trial_costs(replace(base, scenario=replace(base.scenario, steps=1)))

    # The machine's speed drifts, so everything is measured in turn, several times, and its best time counts.
    best: dict[str, float] = defaultdict(lambda: np.inf)
    for _ in range(_REPEATS):
        found = peers.peer_costs() | {"dgemm": 1 / peers.dgemm_rate()} | trial_costs(base)
        found |= {name: trial_costs(e)["trial"] for name, e in paper.items()}
        found |= {f"row {m.key}": _row_by_row(m, block.A, block.b) for m in methods}
        best.update({key: min(best[key], cost) for key, cost in found.items()})
    Y = min(best["pyroomacoustics"], best["polars-ols"])

    def cells(cost: float) -> list[str]:
        return [f"{1e6 * cost:.2f}", f"Y/{Y / cost:.1f}" if cost < Y / 1.5 else f"{cost / Y:.2f} Y"]

    rows = [[name, *cells(best[name])] for name in ("pyroomacoustics", "polars-ols", "padasip")]
    show(
        f"Peers' RLS at D = 100; dgemm does {1e-9 / best['dgemm']:.0f} Gflop/s", ["Peer", "µs", "Of Y"], rows
    )
    rows = []
    for m in methods:
        share = f"{_FLOPS[m.key] * 1e4 * best['dgemm'] / best[m.key]:.0%}" if m.key in _FLOPS else ""
        plain = _literal_cost(literal, m, block.A, block.b)
        ratio = f"{plain / best[m.key]:.0f} ×" if plain else ""
        rows.append([m.code.name, *cells(best[m.key]), share, ratio, cells(best[f"row {m.key}"])[1]])
    show(
        f"Methods in {_BASE}", ["Method", "µs", "Of Y", "Of dgemm", "Literal NumPy", "One row per call"], rows
    )
    rows = [[name, *cells(best[name]), f"{best[name] / best[_BASE]:.2f} ×"] for name in paper]
    show("A whole trial, per sample", ["Scenario", "µs", "Of Y", f"Of {_BASE}"], rows)


def _row_by_row(method: Method, A: np.ndarray, b: np.ndarray) -> float:
    model = method.code.build(method.parameters).fit(A, b).partial_fit(A, b)
    rows = [(A[i : i + 1], b[i : i + 1]) for i in range(len(b))]
    return peers.seconds(lambda: [model.partial_fit(*row) for row in rows]) / len(rows)


def _literal_cost(literal: Literal, method: Method, A: np.ndarray, b: np.ndarray) -> float | None:
    if (name := method.code.name.lower()) not in literal:
        return None
    told = {fact: value for fact, value in (("noise_var", 0.1), ("radius", 10**0.5)) if fact in method.told}
    estimates = literal[name](A, b, np.zeros(A.shape[1]), **method.parameters, **told)
    return peers.seconds(lambda: deque(estimates, maxlen=0)) / len(b)


def _sizes() -> None:
    """The author's steps are unstable at other sizes, so the methods run at their defaults, as in `echo`."""
    dims, costs = [100, 200, 400, 1000], []
    for dim in dims:
        white = {"scenario__input": "iid", "scenario__system": "signs"}
        e = experiment("echo", scenario__dim=dim, scenario__steps=5 * dim, **white)
        runs = [trial_costs(e) for _ in range(_REPEATS if dim < 400 else 1)]
        costs.append({key: min(run[key] for run in runs) for key in runs[0]})
    rows = []
    for method in e.methods[:-1]:
        times = [cost[method.key] for cost in costs]
        power = np.polyfit(np.log(dims), np.log(times), 1)[0]
        rows.append([method.code.name, *(f"{t / times[0]:.1f}" for t in times[1:]), f"{power:.2f}"])
    header = ["Method", *(f"D = {dim:,}" for dim in dims[1:]), "Power of D"]
    show("Cost per sample over 5·D samples, as a multiple of that at D = 100", header, rows)


def _jobs() -> None:
    e = experiment(_BASE)
    tasks = [Task(e.scenario, e.methods, Draw(0, trial), e.metrics) for trial in range(12)]
    best = {1: np.inf, 2: np.inf}
    for repeat in range(2):
        for jobs in best:
            with closing(LocalPool(jobs)) as pool:
                if not repeat:
                    list(pool.run(tasks[:jobs]))
                best[jobs] = min(best[jobs], peers.seconds(lambda: list(pool.run(tasks))))
    show("Parallel trials", ["What", "Speed"], [["Two jobs against one", f"{best[1] / best[2]:.2f} ×"]])


def _process() -> None:
    rows = []
    for jobs in (1, 2):
        with TemporaryDirectory() as cache:
            cold, *warm = (commands.first_trial_seconds(cache, jobs) for _ in range(4))
        rows.append(
            [
                f"To the first stored trial, `jobs={jobs}`: first run / later",
                f"{cold:.0f} s / {min(warm):.1f} s",
            ]
        )
    for overrides in (["trials=500", "scenario.steps=1000"], ["trials=2", "scenario.steps=500000"]):
        rows.append(
            [f"Largest process, `{' '.join(overrides)}`", f"{commands.peak_megabytes(*overrides):.0f} MB"]
        )
    show("The command", ["What", "Measured"], rows)


def recording() -> None:
    """The metrics' time is a small difference of two large ones, so the methods' own time is taken out."""
    rows = []
    for name in _SCENARIOS:
        e = experiment(name)
        run_trial(replace(e.scenario, steps=1, change_at=(), shift=()), e.methods, Draw(0, 0), e.metrics)
        trial: list[float] = []
        rest: dict[str, list[float]] = {"all": [], "none": []}
        for _ in range(_RECORDING_REPEATS):
            for recorded, metrics in {"all": e.metrics, "none": ()}.items():
                began = thread_time()
                outcomes = run_trial(e.scenario, e.methods, Draw(0, 0), metrics)
                trial.append(thread_time() - began)
                rest[recorded].append(trial[-1] - sum(getattr(each, "seconds", 0.0) for each in outcomes))
        rows.append([name, f"{(min(rest['all']) - min(rest['none'])) / min(trial):.1%}"])
    show("Recording the usual metrics", ["Scenario", "Added to a trial that records none"], rows)

    rows = []
    for name, only in ("tracking", "paper"), (_BASE, "rls"), (_BASE, "lms"), ("echo", "lms_family"):
        plain, asking = (experiment(name, only=[only], metrics=each) for each in ([], _OF_ERRORS))
        times = np.array(
            [[_trial_seconds(e) for e in (plain, asking)] for _ in range(3 * _RECORDING_REPEATS)]
        )
        rows.append([name, only, f"{np.median(times[:, 1] / times[:, 0]) - 1:.0%}"])
    show("Asking for the three metrics of errors", ["Scenario", "Methods", "Added to a trial"], rows)


def _trial_seconds(e: Experiment) -> float:
    began = thread_time()
    run_trial(e.scenario, e.methods, Draw(0, 0), e.metrics)
    return thread_time() - began
