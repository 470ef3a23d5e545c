"""Write made-up results, which by default agree with every claim and are in the first release's format."""

import json
import zlib

import numpy as np
import pandas as pd

from experiments import catalogue
from experiments.reporting import settings_table

BUILT_IN = catalogue.methods()
METHODS = [
    *("hrlsa", "hrlsb", "cregls", "rls", "l1_rls", "l0_rls", "oscd", "occd"),
    *("prox_svrg", "svrg_admm", "acsa", "asvb_mpl", "sda"),
]
IID = ["iid_20db_1pct", "iid_20db_10pct", "iid_10db_1pct", "iid_10db_10pct"]
AR = [name.replace("iid", "ar") for name in IID]
NOISELESS = ["iid_noiseless", "ar_noiseless"]
SCENARIOS = [*IID, "tracking", *NOISELESS, *AR]


def settings(name):
    scenario = {"name": name, "dim": 100, "steps": 50_000, "change_at": None}
    scenario["input"] = "ar" if name.startswith("ar") else "iid"
    scenario["snr_db"] = None if name in NOISELESS else 10 if "10db" in name else 20
    scenario["sparsity"] = 0.01 if "1pct" in name else 0.1
    return scenario | (
        {"steps": 5_000, "change_at": 2_500, "sparsity": 0.01, "sparsity_after": 0.1}
        if name == "tracking"
        else {}
    )


def default_errors(name):
    errors = {method: 0.01 * 1.2**index for index, method in enumerate(METHODS)}
    if name in NOISELESS:
        return errors | dict.fromkeys(["cregls", "hrlsa", "hrlsb", "sda", "prox_svrg", "svrg_admm"], 1e-15)
    return errors | dict.fromkeys(["hrlsa", "hrlsb", "asvb_mpl" if name == "tracking" else "l0_rls"], 0.002)


def write_run(
    folder,
    name,
    *,
    final=None,
    reach=None,
    recovery=None,
    seconds=None,
    diverged=None,
    labels=None,
    whole_run=None,
    steady=None,
    spread=None,
    only=None,
    trials=40,
    params="author",
    points=12,
    parameters=None,
    changes=None,
    seed=0,
    **scenario,
):
    """The arguments from `final` to `spread` each map methods to values.

    `whole_run` and `steady` are dB to add to those errors. With `steady`, the run is in today's format.
    """
    scenario = settings(name) | scenario
    errors = default_errors(name) | (final or {})
    errors = {method: errors[method] for method in only or errors}
    errors["oracle"] = 0.9 * min(errors.values())
    steps = scenario["steps"]
    n = np.unique(np.r_[np.geomspace(1, steps, points), np.linspace(1, steps, points)].round().astype(int))
    luck = np.random.default_rng(0).lognormal(0, 0.3, trials)
    curves, rows = [], []
    for method, error in errors.items():
        rng = np.random.default_rng(zlib.crc32(method.encode()))
        finals = error * luck / luck.mean() * rng.lognormal(0, 0.01, trials) * (spread or {}).get(method, 1)
        lost = np.arange(trials) < (diverged or {}).get(method, 0)
        mean = (finals[~lost].mean() if not lost.all() else np.nan) * np.sqrt(steps / n)
        curve = {"n": n, "mean": mean, "ci_low": 0.9 * mean, "ci_high": 1.1 * mean, "median": mean}
        curves.append(pd.DataFrame({"method": method, **curve, "trials": trials, "diverged": lost.sum()}))
        row = {
            "trial": range(trials),
            "final": np.where(lost, np.inf, finals),
            "reach": (reach or {}).get(method, 200),
            "recovery": (recovery or {}).get(method, 400) if scenario["change_at"] else np.nan,
            "mean_db": np.clip(20 * np.log10(finals + 1e-300) + 6, -260, 0)
            + (whole_run or {}).get(method, 0),
            "diverged": lost.astype(int),
        }
        rows.append(pd.DataFrame({"method": method, **row}))
    path = folder / name
    path.mkdir(parents=True, exist_ok=True)
    pd.concat(curves).to_csv(path / "curves.csv", index=False, float_format="%.6g")
    pd.concat(rows).to_csv(path / "trials.csv.gz", index=False, float_format="%.8g")
    methods = {
        method: {
            "target": BUILT_IN[method].target if method in BUILT_IN else f"somewhere.{method}",
            "label": (labels or {}).get(method),
            "parameters": {"lam": 25.0, "alpha": 0.5} | (parameters or {}),
        }
        for method in errors
    }
    meta = {
        "format_version": 1,
        "trials": trials,
        "seed": seed,
        "changes": changes or {},
        "params": params,
        "scenario": scenario,
        "methods": methods,
        "seconds_per_sample": dict.fromkeys(errors, 2e-6) | (seconds or {}),
        "commit": "0123456789abcdef",
        "dirty": False,
        "versions": {"numpy": "2.0"},
        "processor": "Abacus",
        "config": {},
    }
    if steady is not None:
        meta["metrics"] = {"nrmsd": {"label": "NRMSD", "decibels": 20}}
        table = pd.concat(rows).rename(columns={"mean_db": "whole_run"}).assign(metric="nrmsd")
        table["steady"] = table["final"] * [10 ** (steady.get(method, 0) / 20) for method in table["method"]]
        table.to_csv(path / "metric_trials.csv.gz", index=False, float_format="%.8g")
    (path / "run.json").write_text(json.dumps(meta))
    return path


def write_sweep(folder, key, points, **common):
    """`points` maps each swept value to its own arguments for `write_run`."""
    listed = []
    for index, (value, arguments) in enumerate(points.items()):
        write_run(folder / "sweep" / str(index), "iid_20db_10pct", **common, **arguments)
        listed.append({"values": {key: value}, "path": f"sweep/{index}"})
    (folder / "sweep.json").write_text(json.dumps({"format_version": 1, "keys": [key], "points": listed}))


def write_speed_sweep(root, method, parameter, reaches, rule=None, **common):
    fixed = {"varpi_rule": rule} if rule else {}
    common |= {"changes": {"methods.hrlsa.varpi_rule": rule}} if rule else {}
    points = {
        value: {"reach": {method: reach}, "parameters": {parameter: value} | fixed}
        for value, reach in reaches.items()
    }
    folder = root / "sweeps" / f"{common.get('params', 'author')}_{method}_{parameter}{rule or ''}"
    write_sweep(folder, f"methods.{method}.{parameter}", points, only=[method], **common)


def write_cost_sweep(root, power=2, hrlsb_factor=3, dims=(50, 200, 800), **common):
    costs = {dim: 1e-6 * (dim / 100) ** power for dim in dims}
    points = {d: {"dim": d, "seconds": {"hrlsa": s, "hrlsb": hrlsb_factor * s}} for d, s in costs.items()}
    folder = root / "sweeps" / f"{common.get('params', 'author')}_dim"
    write_sweep(folder, "scenario.dim", points, only=["hrlsa", "hrlsb"], **common)


def write_fronts(
    root, behind=None, slower=None, methods=METHODS, trials=100, luck=0.01, told=None, **scenario
):
    """Fronts that gain 3 dB for twice the samples, from 100 on. `behind` is in dB, and `slower` a factor."""
    wobble = 1 + luck * (-1) ** np.arange(trials)
    rows = [
        settings_table.row(
            "tracking",
            method,
            {},
            np.full(trials, samples * (slower or {}).get(method, 1.0)),
            10 ** ((-25 - 3 * np.log2(samples / 100) + (behind or {}).get(method, 0)) / 20) * wobble,
        )
        for method in methods
        for samples in (100, 400, 1600)
    ]
    about = {
        key: {"label": key, "target": BUILT_IN[key].target, "ours": True, "rows": 3}
        | {"told": told or BUILT_IN[key].config["_told_"]}
        for key in methods
    }
    record = {"title": "", "seed": 0, "stream": 1, "ours": True, "trials": trials, "methods": about}
    record["settings"] = settings("tracking") | scenario
    settings_table.write(
        root / "fronts.csv", settings_table.SettingsTable(pd.DataFrame(rows), {"tracking": record})
    )
