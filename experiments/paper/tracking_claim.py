"""Claim 3, on the methods' fronts or on one setting of each. docs/findings/claims.md states the criteria."""

from dataclasses import dataclass
from math import hypot, inf, isinf
from typing import Any

from experiments import catalogue
from experiments.errors import listing
from experiments.paper import setting
from experiments.paper.evidence import Evidence, best
from experiments.paper.setting import METHODS
from experiments.paper.verdicts import (
    Check,
    Criterion,
    Doubt,
    MissingData,
    Outcome,
    Verdict,
    badness,
    by_lead,
    by_margin,
    decide,
    gap,
    lead,
    lead_in_words,
    weigh_length,
    weigh_trials,
)
from experiments.reporting import fronts
from experiments.reporting.settings_table import SettingsTable
from experiments.simulation.parts import scenario_changes
from experiments.statistics import Difference, decibels, median

SCENARIO = "tracking"
_NAMED = ["hrlsa", "hrlsb", "asvb_mpl"]
_RIVALS = [method for method in METHODS if method not in _NAMED]


@dataclass(frozen=True)
class _FrontsCompared:
    """Two methods' fronts at one recovery time."""

    samples: int
    method: str
    rival: str
    errors: dict[str, tuple[float, float, float]]  # in dB with its limits; infinite if a method is too slow
    criterion: Criterion

    @property
    def excess(self) -> Difference:
        (ours, _, our_high), (theirs, _, their_high) = self.errors[self.method], self.errors[self.rival]
        if isinf(ours) or isinf(theirs):
            return Difference(inf if isinf(ours) else -inf, 0.0)
        return Difference(ours - theirs, hypot(our_high - ours, their_high - theirs), self.criterion.tie_db)

    @property
    def outcome(self) -> Outcome:
        return (
            by_lead(self.excess)
            if self.criterion.as_best
            else by_margin(self.excess, self.criterion.accurate_db)
        )

    @property
    def check(self) -> Check:
        ours, theirs = self.errors[self.method][0], self.errors[self.rival][0]
        cells = {
            "Recovery (samples)": f"{self.samples:,}",
            "Method": METHODS[self.method],
            "Error (dB)": "too slow" if isinf(ours) else f"{ours:.1f}".replace("-", "−"),
            "Best rival": "all too slow" if isinf(theirs) else METHODS[self.rival],
            "Lead (dB)": "–" if isinf(self.excess.size) else lead(self.excess),
        }
        return Check(cells, self.outcome)

    def __str__(self) -> str:
        alone = {inf: "too slow", -inf: "unrivalled"}.get(self.excess.size)
        standing = alone or gap(self.excess, METHODS[self.rival])
        return f"{METHODS[self.method]} is {standing} at an equal recovery time of {self.samples:,} samples"


def on_figure(evidence: Evidence, criterion: Criterion) -> Verdict:
    """Each named method is near the best rival in recovery time, and near the best one in error."""
    (field,), doubts = evidence.fields([3], list(METHODS), criterion)
    measure, rivals = criterion.measure or "final", [field[method] for method in _RIVALS]
    quickest, closest = best(rivals, "recovery", criterion), best(rivals, measure, criterion)
    checks, agile, accurate = [], 0, 0
    for entrant in (field[method] for method in _NAMED):
        delay, excess = (
            entrant.minus(quickest, "recovery", criterion),
            entrant.minus(closest, measure, criterion),
        )
        recovers = median(entrant.run.trials[entrant.method]["recovery"]) < inf
        agility = by_margin(delay, decibels(criterion.agile)) if recovers else Outcome.AGAINST
        accuracy = by_margin(excess, criterion.accurate_db)
        cells = {
            "Method": entrant.label,
            "Recovery (samples)": entrant.wait("recovery"),
            "Quickest rival": f"{quickest.wait('recovery')} ({quickest.label})",
            f"Lead over {closest.label} (dB)": lead(excess),
        }
        checks.append(Check(cells, max(agility, accuracy, key=list(Outcome).index), entrant.run))
        agile, accurate = agile + (agility is Outcome.FOR), accurate + (accuracy is Outcome.FOR)
    reason = (
        f"Agility is shown for {agile} of the 3, against {quickest.label}, the quickest rival. "
        f"Accuracy is shown for {accurate}, against {closest.label}, the most accurate one."
    )
    rule = (
        f"A check is for the claim if the method recovers within {criterion.agile:g} times the samples of "
        f"the quickest rival, and its error is within {criterion.accurate_db:g} dB of the most accurate "
        "one's. It is against the claim if it misses either margin and the interval excludes zero, or if "
        "most of its trials never recover."
    )
    return decide(checks, reason, rule, doubts, closest.run)


def on_fronts(table: SettingsTable | None, criterion: Criterion) -> Verdict:
    """At each of a few recovery times, each named method's error is near that of the best rival."""
    if table is None or SCENARIO not in table.scenarios:
        raise MissingData(f"the fronts of {SCENARIO} in {fronts.FILE}")
    doubts = _weigh(table.scenarios[SCENARIO])
    points = {method: fronts.front(table, SCENARIO, method) for method in METHODS}
    duels = []
    for samples in criterion.recoveries:
        errors = {method: fronts.error_at(front, samples) for method, front in points.items()}
        rival = min(_RIVALS, key=lambda method: errors[method][0])
        if any(error < inf for error, _, _ in errors.values()):
            duels += [_FrontsCompared(samples, method, rival, errors, criterion) for method in _NAMED]
    if not duels:
        raise MissingData(f"a front that recovers within {max(criterion.recoveries):,} samples")
    worst = max(duels, key=lambda duel: badness(duel.outcome, duel.excess))
    if criterion.as_best:
        rule = f"A check is for the claim if the method leads the best rival {lead_in_words(criterion)}."
    else:
        rule = (
            f"A check is for the claim if the method's error is within {criterion.accurate_db:g} dB of the "
            "best rival's at the same recovery time. It is against the claim if the method is further "
            "behind and the interval excludes zero, or if it cannot recover that soon."
        )
    return decide([duel.check for duel in duels], f"At worst, {worst}.", rule, doubts, None)


def _weigh(record: dict[str, Any]) -> list[Doubt]:
    """Refuse fronts that are not of the paper's methods in its scenario, and return any doubts."""
    changed = [*scenario_changes(setting.SETTINGS[SCENARIO], record["settings"])]
    if absent := [label for method, label in METHODS.items() if method not in record["methods"]]:
        raise MissingData(f"the fronts of {listing(absent)}")
    for method in METHODS:
        about, built_in = record["methods"][method], catalogue.methods()[method]
        if not about["ours"] or about["target"] != built_in.target:
            changed.append(f"methods.{method}._target_")
        if about["told"] != built_in.config["_told_"]:
            changed.append(f"methods.{method}._told_")
    if changed := [key for key in changed if key != "scenario.steps"]:
        raise MissingData(f"fronts of {SCENARIO} as in the paper, and these change {listing(changed)}")
    return [*weigh_trials(record["trials"], None, "tune.checks"), *weigh_length([record["settings"]])]
