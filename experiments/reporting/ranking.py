"""Rank the methods of a run by their final value of a metric, and sum each up with its trouble.

Figures, tables and verdicts all take their numbers from here, so they cannot disagree.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from experiments import statistics
from experiments.catalogue import ORACLE
from experiments.errors import UserError, listing
from experiments.reporting.labels import in_order, label
from experiments.reporting.runs import Run, Scale
from experiments.statistics import (
    TIE_DB,
    Difference,
    compare,
    decibels,
    rounding_floor,
)

_MOST_NAMED = 8

Interval = tuple[float, float, float]  # a mean over the trials that did not diverge, and its limits


def completed(run: Run, method: str, metric: str) -> dict[str, np.ndarray]:
    """Each measure's values in the trials that did not diverge. Every mean is over these."""
    values, lost = run.values(metric)[method], trouble(run, method).diverged
    return dict(zip(values.columns, np.delete(values.to_numpy(), lost, axis=0).T, strict=True))


def has_settled(run: Run, method: str, metric: str) -> bool:
    """Whether the mean curve is level over the last 30% of the samples since the last change.

    It is not if its last tenth differs from the first of these three by more than both its own jitter and a
    tolerance. That is the margin of a tie, or less for a curve that has hardly moved in the whole run.
    """
    factor, curve = run.scale(metric).decibels, run.curves(metric)[method]["mean"]
    since, steps = max(run.change_at, default=0), run.scenario["steps"]
    n, levels = curve.index.to_numpy(), curve.to_numpy()
    if not (kept := (n > since) & np.isfinite(levels)).any():
        return False
    n, levels = n[kept], levels[kept]
    if factor:
        levels = decibels(levels, factor, rounding_floor(factor))
    late = np.interp(since + (steps - since) * np.linspace(0.71, 1, 30), n, levels)
    tolerance = min(np.ptp(levels) / 50, TIE_DB if factor else np.inf)
    jitter = 5 * np.median(np.abs(np.diff(late)))  # a straight line moves by 20 such steps
    return bool(abs(late[-10:].mean() - late[:10].mean()) <= max(tolerance, jitter))


@dataclass(frozen=True)
class Trouble:
    """The trials of a method that diverged, and those that ended further from the system than zero is."""

    diverged: tuple[int, ...] = ()
    worse_than_zero: int = 0
    trials: int = 0

    def __bool__(self) -> bool:
        return bool(self.diverged or self.worse_than_zero)

    def __add__(self, other: "Trouble") -> "Trouble":
        return Trouble(
            self.diverged + other.diverged,
            self.worse_than_zero + other.worse_than_zero,
            self.trials + other.trials,
        )

    def __str__(self) -> str:
        counts = {"diverged": len(self.diverged), "end worse than zero": self.worse_than_zero}
        return ", ".join(f"{count}/{self.trials} {what}" for what, count in counts.items() if count)

    def sentence(self, scenario: str) -> str:
        """What follows the method's name in a note."""
        found, of = [], f"of {self.trials} trials of {scenario}"
        if self.diverged:
            numbers = ", ".join(map(str, self.diverged[:_MOST_NAMED]))
            if len(self.diverged) > _MOST_NAMED:
                numbers += ", …"
            means = "it has no mean" if len(self.diverged) == self.trials else "its means are over the others"
            found.append(f"diverged in {len(self.diverged)} {of} ({numbers}), so {means}")
        if self.worse_than_zero:
            found.append(f"ends worse than an estimate of zero in {self.worse_than_zero} {of}")
        return "; it ".join(found)


@lru_cache(maxsize=256)  # every metric's ranking and every figure asks
def trouble(run: Run, method: str) -> Trouble:
    rows = run.trials[method]
    lost = rows["diverged"].to_numpy() != 0
    return Trouble(tuple(rows.index[lost]), int(np.sum(rows["final"].to_numpy()[~lost] > 1)), run.count)


def final_errors(run: Run, method: str, metric: str = "nrmsd") -> pd.Series:
    """Each trial's final value, ready for `compare`: less is better, and none is below rounding level."""
    scale, values = run.scale(metric), run.values(metric)[method]["final"]
    errors = values.to_numpy()
    if scale.decibels:
        errors = np.maximum(errors, rounding_floor(scale.decibels))
    if scale.higher_is_better:
        errors = 1 / np.minimum(errors, np.finfo(float).max) if scale.decibels else -errors
    return pd.Series(np.where(run.trials[method]["diverged"].to_numpy() == 0, errors, np.inf), values.index)


def waiting_times(run: Run, method: str, column: str) -> pd.Series:
    """Each trial's `reach` or `recovery`. One that never gets there counts all the samples that it had."""
    steps = run.scenario["steps"]
    first_change = min(run.change_at, default=steps)
    limit = steps - first_change if column == "recovery" else first_change
    waits = run.trials[method][column]
    return pd.Series(np.fmin(waits.to_numpy(), limit).clip(1), waits.index)


@dataclass(frozen=True)
class Standing:
    """A method's place in a ranking. The columns of its row work out the rest from `run`."""

    run: Run
    metric: str
    method: str
    rank: int | None = None  # the oracle has none
    tied: bool = False
    behind_oracle: Difference | None = None

    @property
    def scale(self) -> Scale:
        return self.run.scale(self.metric)

    @property
    def label(self) -> str:
        return label(self.run, self.method)

    @property
    def has_nrmsd(self) -> bool:
        return self.method in self.run.methods_with("nrmsd")

    @property
    def trouble(self) -> Trouble:
        return trouble(self.run, self.method)

    @property
    def caveats(self) -> list[str]:
        return self.run.caveats(self.method)

    @cached_property
    def final(self) -> Interval:
        return statistics.mean_interval(completed(self.run, self.method, self.metric)["final"])

    @cached_property
    def settled(self) -> bool | None:
        """If not, the steady state is merely the mean over the last tenth. None if that is not stored."""
        return has_settled(self.run, self.method, self.metric) if self.run.has_tables(self.metric) else None


def rank(run: Run, metric: str, methods: Sequence[str] | None = None) -> list[Standing]:
    """Best first, and the oracle last. A method shares the rank of those before it if none beats it."""
    return list(_rank(run, metric, frozenset(run.methods if methods is None else methods)))


@lru_cache(maxsize=256)  # the report and each of its exports ask
def _rank(run: Run, metric: str, methods: frozenset[str]) -> list[Standing]:
    factor = run.scale(metric).decibels
    errors = {method: final_errors(run, method, metric) for method in in_order(run.methods_with(metric))}
    shown = [method for method in errors if method in methods]
    groups: list[list[str]] = []
    for method in sorted((each for each in shown if each != ORACLE), key=lambda each: _merit(errors[each])):
        if groups and all(_ties(compare(errors[method], errors[other], factor)) for other in groups[-1]):
            groups[-1].append(method)
        else:
            groups.append([method])
    standings: list[Standing] = []
    for group in groups:
        place = len(standings) + 1
        for method in group:
            gap = compare(errors[method], errors[ORACLE], factor) if ORACLE in errors else None
            standings.append(Standing(run, metric, method, place, len(group) > 1, gap))
    return standings + [Standing(run, metric, ORACLE) for each in shown if each == ORACLE]


def left_out(run: Run, metric: str, methods: Sequence[str]) -> list[str]:
    """A sentence on those of the methods to which the metric does not apply. It must apply to one of them."""
    name, kept = run.scale(metric).label, run.methods_with(metric)
    if not set(methods) & set(kept):
        raise UserError(f"in {run.path}, the metric {metric} applies to none of {listing(methods)}")
    others = [label(run, key) for key in methods if key not in (*kept, ORACLE)]
    return [f"{name} does not apply to {listing(others)}."] if others else []


def _ties(behind: Difference) -> bool:
    """A single trial gives no interval, and so no ground for calling two different values a tie."""
    return behind.size == 0 if np.isinf(behind.half_width) else not behind.larger


def _merit(errors: pd.Series) -> tuple[int, float]:
    """Fewer diverged trials come first, and then the smaller mean."""
    finite = errors.to_numpy()[np.isfinite(errors.to_numpy())]
    return -len(finite), statistics.mean_interval(finite)[0] if len(finite) else 0.0
