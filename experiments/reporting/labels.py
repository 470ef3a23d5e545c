"""Methods, scenarios and config keys in words, true to what was run."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

from experiments import catalogue
from experiments.catalogue import ORACLE
from experiments.errors import counted, listing
from experiments.reporting.runs import Run
from experiments.simulation import parts

_MOST_NAMED = 3
_SYMBOLS = {
    "lam": "λ",
    "alpha": "α",
    "beta": "β",
    "delta": "δ",
    "epsilon": "ε",
    "kappa": "κ",
    "rho": "ρ",
    "varpi": "ϖ",
}
_WORDS = {
    "forgetting": "forgetting factor",
    "step": "step size",
    "varpi_margin": "margin on ϖ",
    "varpi_rule": "rule for ϖ",
    "noise_var": "noise variance",
}
_TOP_LEVEL = {
    "params": "Parameter set",
    "trials": "Number of trials",
    "only": "Methods",
    "add": "Added methods",
}


def label(run: Run, method: str, swept: Collection[str] = ()) -> str:
    """A method's name, with its changed parameters. It may be a user's text: whoever writes it escapes it."""
    entry, prefix = run.meta["methods"][method], f"methods.{method}."
    changed = {
        key.removeprefix(prefix): v
        for key, v in run.changes.items()
        if key.startswith(prefix) and key not in swept
    }
    if entry.get("label"):
        text = str(entry["label"])
    elif derived := (config := run.meta.get("config", {}).get("methods", {}).get(method, {})).get(
        "_derived_"
    ):
        values = {name: config.get(name) for name in derived["parameters"] if prefix + name not in swept}
        text = f"{derived['label']} ({assignments(values, 'default') or method})"
    elif run.is_built_in(method):
        text = catalogue.methods()[method].label + (
            f" ({assignments(changed, 'default')})" if changed else ""
        )
    elif f"{prefix}_target_" in run.changes or method in catalogue.families()["paper"]:
        text = f"{method} ({entry.get('target')})"
    else:
        text = (
            "Oracle"
            if method == ORACLE
            else method + (f" ({assignments(changed, 'default')})" if changed else "")
        )
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def in_order(methods: Iterable[str]) -> list[str]:
    """The built-in methods as they are listed, then the others as they come, then the oracle."""
    position = {key: index for index, key in enumerate(catalogue.methods())}
    return sorted(dict.fromkeys(methods), key=lambda key: (key == ORACLE, position.get(key, len(position))))


def describe(run: Run) -> str:
    """The scenario in words, from the settings that were really run."""
    settings = parts.general(run.scenario, run.meta.get("keys_of_parts", parts.YIELDING))
    return parts.describe(settings, run.meta.get("descriptions", {}))


def trial_counts(runs: Collection[Run]) -> str:
    low, high = min(run.count for run in runs), max(run.count for run in runs)
    return f"{low} to {high} trials" if low < high else counted(low, "trial")


def conditions(runs: Iterable[Run], swept: Collection[str] = ()) -> str:
    """The number of trials of one run or several, where their parameters come from, and what was changed."""
    runs = list(runs)
    sources = " or ".join(dict.fromkeys(filter(None, map(_parameters_from, runs))))
    changed = dict.fromkeys(
        assignments({key.partition(".")[2]: value}, "null")
        for run in runs
        for key, value in run.changes.items()
        if key not in swept
    )
    lenders = dict.fromkeys(
        name for run in runs for key in run.methods for name in run.borrowed(key).values()
    )
    clauses = [
        ", ".join(filter(None, [trial_counts(runs), sources])),
        f"values borrowed from {listing(lenders)}" if lenders else "",
        f"changed: {', '.join(changed)}" if changed else "",
    ]
    return "; ".join(filter(None, clauses))


def scenarios_in_words(runs: Sequence[Run]) -> str:
    return listing(run.name for run in runs) if len(runs) <= _MOST_NAMED else counted(len(runs), "scenario")


def headings(
    folders: Mapping[str, Sequence[Run]], subject: Callable[[Sequence[Run]], str] = scenarios_in_words
) -> dict[str, str]:
    """What each folder holds. Its own name is added only where two headings would be the same."""
    found = {}
    for folder, runs in folders.items():
        alike = len({conditions([run]) for run in runs}) == 1  # or else each run states its own
        found[folder] = f"{subject(runs)} ({conditions(runs) if alike else trial_counts(runs)})"
    texts = list(found.values())
    return {
        folder: f"{text} in {folder}" if texts.count(text) > 1 else text for folder, text in found.items()
    }


def borrowings(run: Run, method: str) -> str:
    """As in "delta and forgetting from tracking"."""
    borrowed = run.borrowed(method)
    return f"{listing(borrowed)} from {listing(dict.fromkeys(borrowed.values()))}" if borrowed else ""


def assignments(values: dict[str, Any], none: str) -> str:
    shown = {key: f"{value:.8g}" if isinstance(value, float) else value for key, value in values.items()}
    return ", ".join(f"{key}={none if value is None else value}" for key, value in shown.items())


def key_in_words(key: str, run: Run) -> str:
    """A config key as an axis names it."""
    top, *rest = key.split(".")
    if top == "methods" and len(rest) == 2:
        method, parameter = rest
        name = (
            _SYMBOLS.get(parameter)
            or _WORDS.get(parameter, parameter.strip("_").replace("_", " ")).capitalize()
        )
        owner = label(run, method, [*run.changes, key]) if method in run.methods else method
        return f"{name} of {owner}"
    known = parts.words(rest[0]) if top == "scenario" and rest else _TOP_LEVEL.get(key)
    return known or [top, *rest][-1].replace("_", " ").capitalize()


def _parameters_from(run: Run) -> str:
    """The commonest source, and then the methods that have another."""
    entries = run.meta["methods"]
    if not any("origin" in entry for entry in entries.values()):  # the first release did not record it
        own = not run.scenario["borrow_params"] and run.params in ("author", "tuned")
        return "the scenario's parameters" if own else f"params={run.params}"
    groups: dict[str, list[str]] = {}
    for method, entry in entries.items():
        if origin := entry.get("origin"):
            for lender in run.borrowed(method).values():  # which has a clause of its own
                origin = origin.removesuffix(f" of {lender}")
            groups.setdefault(origin, []).append(label(run, method, run.changes))
    first, *others = sorted(groups, key=lambda origin: -len(groups[origin])) or [""]
    whose = (
        listing(groups[o]) if len(groups[o]) <= _MOST_NAMED else f"{len(groups[o])} methods" for o in others
    )
    return ", ".join([first, *(f"{origin} for {names}" for origin, names in zip(others, whose, strict=True))])
