"""Fill in the manual's tables of findings from the published results: `make docs-update`.

They are stored in the pages, so that those also read on a code host. A test checks that they are current.
"""

import textwrap
from collections.abc import Callable, Iterator
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import timing
from manual.marks import fill
from manual.marks import table as markdown

from experiments import statistics
from experiments.files import ROOT
from experiments.paper import claims, comparison, setting, singular, standings, unseen, wording
from experiments.reporting import fronts, settings_table
from experiments.reporting.results import load
from experiments.reporting.settings_table import SettingsTable

RESULTS = ROOT / "results"
NOISY = [name for figure in (1, 2, 5, 6) for name in setting.FIGURES[figure]]
THREE = ["hrlsa", "hrlsb", "l0_rls"]  # the methods that the paper's main claim names
HRLS = ["hrlsa_tuned", "hrlsb_tuned"]
_LABELS = setting.METHODS | {"tnwl": "TNWL"}

Rows = Iterator[list[str]]  # the header comes first


@cache
def published(file: Path | str) -> SettingsTable:
    table = settings_table.read(RESULTS / file)
    assert table, file
    return table


def number(value: float, form: str = "z.1f") -> str:
    return "never" if value == np.inf else format(value, form).replace("-", "−")


def span(values: Any, form: str = "z.1f") -> str:
    return " to ".join(dict.fromkeys(number(end, form) for end in (np.min(values), np.max(values))))


def with_interval(difference: statistics.Difference) -> str:
    return f"{number(difference.size)} ± {difference.half_width:.1f}"


@cache
def _claims() -> list[claims.Claim]:
    return claims.judge(load(RESULTS))


def short_answer() -> str:
    return textwrap.fill(" ".join(wording.short_answer(_claims())), 140)


def verdicts() -> str:
    rows = []
    for claim in _claims():
        words = (f"**{wording.short(v.word)}**{'†' if v.flips else ''}" for v in claim.verdicts.values())
        rows.append([f"**{claim.number}.** {claim.statement}", *words])
    return markdown(["The paper's claim", "Author's parameters", "Tuned parameters"], rows, numbers=False)


def against_tnwl() -> Rows:
    yield [
        "Method and parameters",
        "Told the variance",
        "Final error above the oracle (dB)",
        "Whole run behind tuned TNWL (dB)",
        "Samples to −20 dB",
        "The same from zero",
    ]
    noisy, zero = comparison.in_noise(published(comparison.FILE)), published(comparison.FROM_ZERO)
    gap, lag, samples = map(noisy.by_scenario, ["above_oracle_db", "behind_tuned_tnwl_db", "samples"])
    from_zero = zero.by_scenario("samples")
    for key, about in noisy.scenarios[NOISY[0]]["methods"].items():
        if not key.endswith("_misled"):
            cells = [span(gap.loc[key]), span(lag.loc[key]), span(samples.loc[key], ",.0f")]
            cells.append(span(from_zero.loc[key], ",.0f") if key in from_zero.index else "–")
            yield [about["label"], "yes" if "noise_var" in about["told"] else "no", *cells]


def misled() -> Rows:
    yield [
        "TNWL",
        "Variance told, over the true one",
        "Final error above the oracle (dB)",
        "Whole run behind tuned TNWL (dB)",
        "Scenarios behind tuned HRLS",
    ]
    noisy = comparison.in_noise(published(comparison.FILE))
    gap, lag = map(noisy.by_scenario, ["above_oracle_db", "behind_tuned_tnwl_db"])
    keys = {(True, 1.0): "tnwl_tuned", (False, 1.0): "tnwl_defaults"}
    keys |= {(each.tuned, each.factor): f"{key}_misled" for key, each in comparison.MISLED.items()}
    for (tuned, factor), key in sorted(keys.items(), key=lambda item: (not item[0][0], item[0][1])):
        behind = (lag.loc[key] - lag.loc[HRLS].min() >= statistics.TIE_DB).sum()
        told = f"{factor:g}" if factor >= 1 else f"1/{1 / factor:g}"
        cells = [span(gap.loc[key]), span(lag.loc[key]), f"{behind} of {lag.shape[1]}"]
        yield ["Tuned" if tuned else "Untuned", told, *cells]


def equal_recovery() -> Rows:
    table, keys = published(fronts.FILE), ["hrlsa", "hrlsb", "asvb_mpl", "sda", "l0_rls", "occd", "tnwl"]
    yield ["Samples", *(_LABELS[key] for key in keys)]
    for samples in 200, 330, 900:
        errors = (fronts.error_at(fronts.front(table, "tracking", key), samples)[0] for key in keys)
        yield [str(samples), *map(number, errors)]


def stationary_fronts(name: str) -> dict[str, pd.DataFrame]:
    """Those of the paper's methods."""
    table = published(fronts.FILE)
    return {key: fronts.front(table, name, key) for key in setting.METHODS}


def lowest_errors(found: dict[str, pd.DataFrame]) -> pd.Series:
    return pd.Series({key: points["error_db"].min() for key, points in found.items()})


def samples_within(margin: float, found: dict[str, pd.DataFrame]) -> pd.Series:
    """The samples that each method needs if it is to end within so many dB of the lowest error."""
    level = lowest_errors(found).min() + margin
    logs = {
        key: np.interp(-level, -points["error_db"], np.log(points["samples"]), right=np.inf)
        for key, points in found.items()
    }
    return np.exp(pd.Series(logs))


def equal_accuracy() -> Rows:
    yield ["Scenario", "Lowest error (dB)", *(_LABELS[key] for key in THREE), "Best other (dB above)", "TNWL"]
    for name in NOISY:
        errors = lowest_errors(found := stationary_fronts(name))
        samples = [number(each, ",.0f") for each in samples_within(3, found)[THREE]]
        tnwl = number(published(fronts.FILE).of(name, "tnwl")["samples"].item(), ",.0f")
        yield [
            f"`{name}`",
            number(errors.min()),
            *samples,
            number(errors.drop(THREE).min() - errors.min()),
            tnwl,
        ]


def unseen_lead(ours: str, theirs: str) -> statistics.Difference:
    """In dB, as the mean over the simulations."""
    scores = standings.read_scores(RESULTS / "study" / unseen.FILE)
    mean = {
        key: pd.DataFrame([scores[name, key] for name in unseen.SIMULATED]).mean() for key in (ours, theirs)
    }
    return statistics.compare(mean[theirs], mean[ours], factor=None)


def unseen_leads() -> Rows:
    """Of AutoHRLS with both options, over the best rows on average."""
    table = published(Path("study", unseen.FILE))
    level = table.by_scenario("score_db")
    leads = (level - level.loc["auto_options"]).drop("auto_options")
    yield ["Over", "Mean lead", *(heading.replace("\n", " ") for heading in unseen.SCENARIOS.values())]
    for key in leads[list(unseen.SIMULATED)].mean(axis=1).nsmallest(8).index:
        label = table.scenarios[unseen.RECORDED]["methods"][key]["label"]
        yield [label, with_interval(unseen_lead("auto_options", key)), *map(number, leads.loc[key])]


def _singular_methods() -> Iterator[tuple[str, str]]:
    """Each row's key and name, with a method's two rows together."""
    methods = next(iter(published(singular.FILE).scenarios.values()))["methods"]
    for key, about in methods.items():
        if key.endswith("_defaults") and key != singular.REFERENCE:
            yield key, about["label"]
            if (tuned := key.replace("_defaults", "_tuned")) in methods:
                yield tuned, f"{about['label']}, tuned"


def singular_groups() -> dict[str, pd.DataFrame]:
    """The trials of all sparsities, by the kind of input and the noise."""
    trials = singular.read_trials(RESULTS / singular.FILE)
    names = trials.index.get_level_values("scenario")
    return {
        f"{kind}, {words}": trials[names.str.startswith(start) & names.str.endswith(noise)]
        for noise, words in {"noiseless": "no noise", "noisy": "20 dB"}.items()
        for start, kind in {"rank": "Subspaces", "tones": "Tones"}.items()
    }


def singular_finds() -> Rows:
    groups = singular_groups()
    yield ["Method", *groups]
    yield [
        "Basis pursuit",
        *(f"{each[singular.REFERENCE].sum()} of {len(each):,}" for each in groups.values()),
    ]
    for key, name in _singular_methods():
        pairs = ((each[key], each[singular.REFERENCE]) for each in groups.values())
        yield [name, *(f"+{(ours & ~theirs).sum()} / −{(theirs & ~ours).sum()}" for ours, theirs in pairs)]


def singular_distances() -> Rows:
    yield ["Method", "Median after 1,000 samples", "Median at the end", "Worst trial at the end"]
    table, distances = published(singular.FILE), singular.read_distances(RESULTS / singular.FILE)
    for key, name in _singular_methods():
        worst = table.of(singular.MISSED, key)["worst_db"].item()
        yield [
            name,
            *(number(each, "z.0f") for each in (distances[key][1000], distances[key].iloc[-1], worst)),
        ]


def timing_agreement() -> Rows:
    yield [
        "Settings",
        "Number",
        "Start, full",
        "First false tap, full",
        "Start, closed form",
        "First false tap, closed form",
    ]
    t = timing.read(timing.TIMES)
    t = t[t["group"] == "confirmation"]
    stay, groups = timing.has_stay(t), {}
    for method, signal in product(["HRLSa", "HRLSb"], ["IID", "AR"]):
        kind = ((t["kappa"] > 0) == (method == "HRLSb")) & ((t["delta"] > 0) == (signal == "AR"))
        groups[f"{method}, {signal} input, with a stay"] = t[kind & stay]
    columns = {"predicted_start": "start", "predicted_end": "end", "tau": "start", "closed_form_end": "end"}
    for name, rows in (groups | {"Without a stay": t[~stay]}).items():
        near = [np.sum(abs(rows[a] / rows[f"measured_{b}"] - 1) <= 0.25) for a, b in columns.items()]
        yield [name, *map(str, [len(rows), *near])]


def timing_rule() -> Rows:
    yield [
        "Set",
        "Method",
        "Tuned τ over the rule's",
        "Whole-run error, rule less tuned (dB)",
        "Final error, rule less tuned (dB)",
    ]
    rule = timing.read(timing.RULE)
    for params, key in product(timing.CHANCES, ["hrlsa", "hrlsb"]):
        t = rule[(rule["params"] == params) & (rule["method"] == key)]
        gaps = (span(t[f"rule_{name}"] - t[f"tuned_{name}"], "+z.1f") for name in ("whole_run", "final"))
        yield [f"`{params}`", _LABELS[key], span(t["tuned_tau"] / t["rule_tau"]), *gaps]


def timing_long_run() -> Rows:
    yield [
        "λ",
        "Start, predicted",
        "Start, measured",
        "First false tap, predicted",
        "First false tap, measured",
    ]
    times, names = (
        timing.read(timing.TIMES),
        ["predicted_start", "measured_start", "predicted_end", "measured_end"],
    )
    for row in times[times["group"] == "long_run"]:
        yield [number(row[name], ",.0f") for name in ["lam", *names]]


PAGES: dict[str, list[Callable[[], Rows | str]]] = {
    "README.md": [short_answer, verdicts],
    "docs/findings/tnwl.md": [against_tnwl, misled],
    "docs/findings/trade-offs.md": [equal_recovery, equal_accuracy],
    "docs/findings/study.md": [unseen_leads],
    "docs/findings/singular.md": [singular_finds, singular_distances],
    "docs/findings/timing.md": [timing_agreement, timing_rule, timing_long_run],
}


def filled(page: str) -> str:
    """Each function fills the marks that bear its name."""
    made = {make.__name__: make() for make in PAGES[page]}
    texts = {
        name: each if isinstance(each, str) else markdown(next(each), each) for name, each in made.items()
    }
    return fill((ROOT / page).read_text("utf-8"), texts)


if __name__ == "__main__":
    for page in PAGES:
        (ROOT / page).write_text(filled(page), "utf-8")
