"""What the paper shows: its methods, its scenarios and its figures."""

from typing import Any

from experiments.reporting.results import Run

METHODS = {
    "hrlsa": "HRLSa",
    "hrlsb": "HRLSb",
    "cregls": "CRegLS",
    "rls": "RLS",
    "l1_rls": "ℓ₁-RLS",
    "l0_rls": "ℓ₀-RLS",
    "oscd": "OSCD",
    "occd": "OCCD",
    "prox_svrg": "Prox-SVRG",
    "svrg_admm": "SVRG-ADMM",
    "acsa": "ACSA",
    "asvb_mpl": "ASVB-MPL",
    "sda": "SDA",
}

FIGURES = {
    1: ["iid_20db_1pct", "iid_20db_10pct"],
    2: ["iid_10db_1pct", "iid_10db_10pct"],
    3: ["tracking"],
    4: ["iid_noiseless", "ar_noiseless"],
    5: ["ar_20db_1pct", "ar_20db_10pct"],
    6: ["ar_10db_1pct", "ar_10db_10pct"],
}


def _setting(kind: str, snr_db: int | None, sparsity: float, change_at: int | None = None) -> dict[str, Any]:
    return {"dim": 100, "input": kind, "snr_db": snr_db, "sparsity": sparsity, "change_at": change_at}


SETTINGS = {
    **{
        f"{kind}_{snr}db_{percent}pct": _setting(kind, snr, percent / 100)
        for kind in ("iid", "ar")
        for snr in (20, 10)
        for percent in (1, 10)
    },
    "tracking": _setting("iid", 20, 0.01, change_at=2500),
    "iid_noiseless": _setting("iid", None, 0.1),
    "ar_noiseless": _setting("ar", None, 0.1),
}


def full_length(scenario: str) -> int:
    """The run length in the author's program; the paper's text gives none."""
    return 5_000 if scenario == "tracking" else 50_000


def departures(run: Run) -> list[str]:
    """The settings in which a run of one of the paper's scenarios differs from the paper."""
    return [key for key, value in SETTINGS[run.name].items() if run.scenario.get(key) != value]


def place(scenario: str) -> str:
    """The figure and panel that show one of the paper's scenarios, such as "5b"."""
    number, names = next((number, names) for number, names in FIGURES.items() if scenario in names)
    return f"{number}{'ab'[names.index(scenario)] if len(names) > 1 else ''}"


def panels(runs: list[Run]) -> dict[int, list[Run]]:
    """For each figure that these runs allow, the runs of its panels."""
    stored = {run.name: run for run in runs if any(method in METHODS for method in run.meta["methods"])}
    found = {number: [stored[name] for name in names if name in stored] for number, names in FIGURES.items()}
    return {number: shown for number, shown in found.items() if shown}
