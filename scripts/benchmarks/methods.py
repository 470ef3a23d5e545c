"""The cost of each method: beside other libraries, in a whole trial, and as D grows."""

import runpy
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from manual.marks import table

from benchmarks import peers, plain
from benchmarks.common import Tables, experiment, trial_costs
from experiments.config.keys import defaults
from experiments.files import ROOT
from experiments.simulation.data import Data, Draw
from experiments.simulation.scenario import Method

_BASE = "iid_20db_10pct"
_DIMS = [100, 200, 400, 1000]
# Flops per sample, in units of D²: 2 for a product, 1 for the update of a triangle, and 9 for the epoch of
# Prox-SVRG. The resolvent counts its two updates and two products, but not its further steps, and
# OSCD only its update, since a product follows only the few steps that change something.
_FLOPS = {"hrlsa": 5, "hrlsb": 6, "cregls": 6, "rls": 3, "l1_rls": 5, "l0_rls": 5, "oscd": 1, "occd": 3}
_FLOPS |= {"prox_svrg": 12, "svrg_admm": 13, "acsa": 3, "asvb_mpl": 3, "sda": 3, "tnwl": 6}


def kernels() -> Tables:
    return _beside_peers() | {"plain": plain.beside_ours(), "trials": _whole_trials()}


def _best(measure: Callable[[], dict[str, float]], repeats: int) -> dict[str, float]:
    """The machine's speed drifts, so everything is measured in turn, and its best time counts."""
    turns = [measure() for _ in range(repeats)]
    return {key: min(turn[key] for turn in turns) for key in turns[0]}


def _beside_peers() -> Tables:
    e = experiment(_BASE, methods__auto_hrls={}, methods__tnwl={})
    block = next(Data(e.scenario, Draw(0, 0)).blocks())
    methods = [method for method in e.methods if method.key != "oracle"]
    trial_costs(replace(e, scenario=replace(e.scenario, steps=1)))

    def measure() -> dict[str, float]:
        found = peers.peer_costs() | {"flop": 1 / peers.dgemm_rate()} | trial_costs(e)
        return found | {f"row {m.key}": _row_by_row(m, block.A, block.b) for m in methods}

    best = _best(measure, repeats=5)
    libraries = sorted(["pyroomacoustics", "polars-ols", "padasip"], key=lambda name: best[name])
    rows = []
    for m in methods:
        cost, literal = best[m.key], _literal_cost(m, block.A, block.b)
        rows.append(
            [
                m.code.name,
                f"{1e6 * cost:.2f}",
                f"{best[libraries[0]] / cost:.1f}",
                f"{literal / cost:.0f}" if literal else "",
                f"{_FLOPS[m.key] * e.scenario.dim**2 * best['flop'] / cost:.0%}" if m.key in _FLOPS else "",
                f"{1e6 * best[f'row {m.key}']:.1f}",
            ]
        )
    header = [
        "Method",
        "µs",
        f"Times as fast as the RLS of {libraries[0]}",
        "Times as fast as plain NumPy",
        f"Share of `dgemm`'s {1e-9 / best['flop']:.0f} Gflop/s",
        "µs with one row per call",
    ]
    return {
        "peers": table(["Library", "µs"], [[name, f"{1e6 * best[name]:.1f}"] for name in libraries]),
        "methods": table(header, rows),
    }


def _row_by_row(method: Method, A: np.ndarray, b: np.ndarray) -> float:
    model = method.code.build(method.parameters).fit(A, b).partial_fit(A, b)
    rows = [(A[i : i + 1], b[i : i + 1]) for i in range(len(b))]
    return peers.seconds(lambda: [model.partial_fit(*row) for row in rows]) / len(rows)


def _literal_cost(method: Method, A: np.ndarray, b: np.ndarray) -> float | None:
    literal = runpy.run_path(str(ROOT / "tests" / "literal.py"))
    if (name := method.code.name.lower()) not in literal:
        return None
    told = {fact: value for fact, value in (("noise_var", 0.1), ("radius", 10**0.5)) if fact in method.told}
    estimates = literal[name](A, b, np.zeros(A.shape[1]), **method.parameters, **told)
    return peers.seconds(lambda: deque(estimates, maxlen=0)) / len(b)


def _whole_trials() -> str:
    paper = {name: experiment(name) for name in defaults()["scenarios"]}
    best = _best(lambda: {name: trial_costs(e)["trial"] for name, e in paper.items()}, repeats=3)
    return table(["Scenario", "µs"], [[f"`{name}`", f"{1e6 * cost:.1f}"] for name, cost in best.items()])


def sizes() -> Tables:
    """The author's steps are unstable at other sizes, so the methods run at their defaults, as in `echo`."""
    costs = []
    for dim in _DIMS:
        white = {"scenario__input": "iid", "scenario__system": "signs"}
        e = experiment("echo", scenario__dim=dim, scenario__steps=5 * dim, **white)
        costs.append(_best(partial(trial_costs, e), repeats=5 if dim < 400 else 1))
    rows = []
    for method in e.methods[:-1]:
        times = [cost[method.key] for cost in costs]
        power = np.polyfit(np.log(_DIMS), np.log(times), 1)[0]
        rows.append([method.code.name, *(f"{t / times[0]:.1f}" for t in times[1:]), f"{power:.2f}"])
    return {"sizes": table(["Method", *(f"D = {dim:,}" for dim in _DIMS[1:]), "Exponent"], rows)}
