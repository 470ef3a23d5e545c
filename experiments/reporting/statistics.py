"""Summaries over trials, and the paired comparison behind every rank and verdict."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from experiments.intervals import mean_and_half_width, rounding_floor
from experiments.reporting.runs import Run

TIE_DB = 0.5
_MOST_NAMED = 8


def decibels(ratio: float, factor: int = 20) -> float:
    return float(factor * np.log10(max(ratio, 1e-300)))


def median(values: pd.Series) -> float:
    """The upper median, which stays one of the values when some are infinite."""
    return float(np.sort(values.to_numpy())[len(values) // 2])


def mean_interval(values: pd.Series | np.ndarray) -> tuple[float, float, float]:
    """The mean and its 95% confidence limits."""
    mean, half_width = map(float, mean_and_half_width(np.asarray(values)))
    return mean, mean - half_width, mean + half_width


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
    curve = curve[(curve.index > since) & np.isfinite(curve.to_numpy())]
    if curve.empty:
        return False
    levels = curve.to_numpy()
    if factor:
        levels = factor * np.log10(np.maximum(levels, rounding_floor(factor)))
    late = np.interp(since + (steps - since) * np.linspace(0.71, 1, 30), curve.index, levels)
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
            numbers = ", ".join(map(str, self.diverged[:_MOST_NAMED])) + ", …" * (
                len(self.diverged) > _MOST_NAMED
            )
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


@dataclass(frozen=True)
class Difference:
    """How much larger one mean is than another, give or take `half_width` at 95% confidence.

    It is in dB, or on a linear scale in the metric's own units. A smaller one than `tie` counts as none.
    """

    size: float
    half_width: float
    tie: float = TIE_DB

    def exceeds(self, margin: float) -> bool:
        """Larger by the margin at least, and the interval excludes zero."""
        return self.size >= margin and self.size > self.half_width

    @property
    def larger(self) -> bool:
        return self.exceeds(self.tie)

    @property
    def smaller(self) -> bool:
        return Difference(-self.size, self.half_width).exceeds(self.tie)


def compare(first: pd.Series, second: pd.Series, factor: int | None = 20) -> Difference:
    """Compare two means, on the trials that both have. `factor` is that of their decibels, if they have any.

    In dB the difference is the ratio of the means, the gap between two curves in a figure. Its interval comes
    from each trial's own difference (the delta method), so luck that both methods share in a trial cancels.
    An infinite value is a diverged trial: the side with more of those is larger, whatever else it does.
    """
    if not first.index.equals(second.index):
        first, second = first.align(second, join="inner")
    a, b = first.to_numpy(), second.to_numpy()
    if excess := int(np.isfinite(b).sum()) - int(np.isfinite(a).sum()):
        return Difference(float(np.sign(excess) * np.inf), 0.0)
    both = np.isfinite(a) & np.isfinite(b)
    if not both.any():
        return Difference(0.0, np.inf)
    a, b = a[both], b[both]
    if factor is None:
        size, half_width = mean_and_half_width(a - b)
        return Difference(float(size), float(np.fmin(half_width, np.inf)), tie=0.0)
    mean_a, mean_b = (float(np.sum(values / len(values))) for values in (a, b))  # a plain sum may overflow
    _, half_width = mean_and_half_width(a / mean_a - b / mean_b)
    gap = decibels(mean_a, factor) - decibels(mean_b, factor)
    return Difference(gap, factor / np.log(10) * float(np.fmin(half_width, np.inf)))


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
