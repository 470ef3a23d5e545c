"""Each method's name, colour, marker and dashes, shared by the figures and the page."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass

from experiments.reporting import paper
from experiments.reporting.results import ORACLE, Run

ADDITION = "auto_hrls"
_DOTS, _DASH_DOT = (1.0, 1.3), (5.0, 1.3, 1.0, 1.3)


@dataclass(frozen=True)
class Style:
    colour: str
    marker: str  # matplotlib's code
    filled: bool = False
    dashes: tuple[float, ...] = ()
    width: float = 0.9


# Colours from the colour-blind-safe schemes of Okabe and Ito and of Paul Tol. No scheme has 13 that all
# readers can tell apart, so the marker's shape and fill alone identify a method.
_KNOWN = {
    "hrlsa": Style("#d55e00", "o", filled=True, width=1.4),
    "hrlsb": Style("#0072b2", "s", filled=True, width=1.4),
    "cregls": Style("#009e73", "D", filled=True, width=1.4),
    "rls": Style("#555555", "x"),
    "l1_rls": Style("#e69f00", "v", dashes=_DASH_DOT),
    "l0_rls": Style("#882255", "^"),
    "oscd": Style("#999933", "<", filled=True, dashes=_DOTS),
    "occd": Style("#332288", ">", dashes=_DASH_DOT),
    "prox_svrg": Style("#56b4e9", "o"),
    "svrg_admm": Style("#cc79a7", "s", dashes=_DOTS),
    "acsa": Style("#117733", "+", dashes=_DASH_DOT),
    "asvb_mpl": Style("#aa4499", "*", filled=True),
    "sda": Style("#8c510a", "d", dashes=_DOTS),
    ADDITION: Style("#000000", "P", filled=True, width=1.1),
    ORACLE: Style("#000000", "", dashes=(4.0, 2.5), width=1.1),
}
_SPARE = [
    Style("#ee3377", "X", filled=True, width=1.2),
    Style("#004488", "v", filled=True, width=1.2),
    Style("#997700", "p", filled=True, width=1.2),
    Style("#33bbee", "^", filled=True, width=1.2),
    Style("#cc3311", "D", width=1.2),
    Style("#225555", ">", filled=True, width=1.2),
    Style("#ee7733", "<", width=1.2),
    Style("#6644cc", "p", width=1.2),
    Style("#44aa99", "X", width=1.2),
    Style("#663333", "d", filled=True, width=1.2),
]
_NAMES = paper.METHODS | {ADDITION: "AutoHRLS (our addition)", ORACLE: "Oracle"}

Styles = dict[str, Style]


def assign_styles(runs: Iterable[Run]) -> Styles:
    """Give every method a style. One that is not built in takes a spare, chosen by its key."""
    styles = dict(_KNOWN)
    free: list[Style] = []
    for key in sorted({key for run in runs for key in run.meta["methods"]} - set(_KNOWN)):
        free = free or list(_SPARE)
        start = zlib.crc32(key.encode()) % len(_SPARE)
        styles[key] = next(style for style in _SPARE[start:] + _SPARE[:start] if style in free)
        free.remove(styles[key])
    return styles


def label(run: Run, method: str) -> str:
    """A method's name on one line. It may be a user's text: whoever writes it out escapes it."""
    text = run.meta["methods"].get(method, {}).get("label") or _NAMES.get(method, method)
    return " ".join("".join(c if c.isprintable() else " " for c in str(text)).split())


def in_order(methods: Iterable[str]) -> list[str]:
    """The paper's methods, then the others as they come, then the oracle."""
    position = {key: index for index, key in enumerate(paper.METHODS)} | {ORACLE: len(_KNOWN) + 1}
    return sorted(dict.fromkeys(methods), key=lambda key: position.get(key, len(_KNOWN)))


def describe(run: Run) -> str:
    """The scenario in words, from the settings that were really run."""
    scenario = run.scenario
    snr, change = scenario.get("snr_db"), scenario.get("change_at")
    noise = "no noise" if snr is None else f"SNR {snr:g} dB"
    if run.name not in paper.SETTINGS:
        return f"{run.name}: D = {scenario['dim']}, {noise}"
    parts = [f"{str(scenario['input']).upper()} input", noise]
    parts.append(f"change at n = {change:,}" if change else f"sparsity {100 * scenario['sparsity']:g}%")
    if "dim" in paper.departures(run):
        parts.append(f"D = {scenario['dim']}")
    return ", ".join(parts)


def conditions(runs: Iterable[Run]) -> str:
    """The number of trials and the parameter set of one run or several."""
    runs = list(runs)
    low, high = min(run.count for run in runs), max(run.count for run in runs)
    trials = f"{low} to {high} trials" if low < high else f"{low} trial{'s' * (low != 1)}"
    return f"{trials}, {' or '.join(dict.fromkeys(map(_parameter_set, runs)))}"


def _parameter_set(run: Run) -> str:
    own = not run.scenario.get("borrow_params", True) and run.name not in paper.SETTINGS
    return (
        "the scenario's parameters" if own and run.params in ("author", "tuned") else f"params={run.params}"
    )
