"""Summaries over trials, and the paired comparison behind every rank and verdict."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from experiments.reporting.results import Run

TIE_DB = 0.5
ROUNDING = 1e-13  # errors below this are all equal
DB_PER_NEPER = 20 / np.log(10)


def decibels(ratio: float) -> float:
    return float(20 * np.log10(max(ratio, 1e-300)))


def diverged(run: Run, method: str) -> int:
    return int(run.trials[method]["diverged"].sum())


def median(values: pd.Series) -> float:
    """The upper median, which stays one of the values when some are infinite."""
    return float(np.sort(values.to_numpy())[len(values) // 2])


def mean_interval(values: pd.Series) -> tuple[float, float, float]:
    """The mean of the finite values, and its 95% confidence limits."""
    finite = values.to_numpy()[np.isfinite(values.to_numpy())]
    if not finite.size:
        return np.inf, np.nan, np.nan
    mean, shares = _mean_and_shares(finite)
    spread = _half_width(shares)
    return mean, mean * (1 - spread), mean * (1 + spread)


@dataclass(frozen=True)
class Difference:
    """How much larger one mean is than another, in dB, give or take `half_width` at 95% confidence."""

    db: float
    half_width: float

    def exceeds(self, margin_db: float) -> bool:
        """Larger by the margin at least, and surely larger."""
        return self.db >= margin_db and self.db > self.half_width

    @property
    def worse(self) -> bool:
        return self.exceeds(TIE_DB)

    @property
    def better(self) -> bool:
        return Difference(-self.db, self.half_width).worse


def compare(first: pd.Series, second: pd.Series) -> Difference:
    """Compare two means of positive values, on the trials that both have.

    The difference is the ratio of the means, the gap between two curves in a figure. Its interval comes from
    each trial's own difference (the delta method), so luck that both methods share in a trial cancels.
    An infinite value is a diverged trial: the side with more of those is worse, whatever else it does.
    """
    if not first.index.equals(second.index):
        first, second = first.align(second, join="inner")
    a, b = first.to_numpy(), second.to_numpy()
    if excess := int(np.isfinite(b).sum()) - int(np.isfinite(a).sum()):
        return Difference(float(np.sign(excess) * np.inf), 0.0)
    both = np.isfinite(a) & np.isfinite(b)
    if not both.any():
        return Difference(0.0, np.inf)
    (mean_a, shares_a), (mean_b, shares_b) = _mean_and_shares(a[both]), _mean_and_shares(b[both])
    return Difference(decibels(mean_a) - decibels(mean_b), DB_PER_NEPER * _half_width(shares_a - shares_b))


def final_errors(run: Run, method: str) -> pd.Series:
    """Each trial's final NRMSD, raised to rounding level."""
    values = run.trials[method]["final"]
    return pd.Series(np.maximum(values.to_numpy(), ROUNDING), values.index)


def waiting_times(run: Run, method: str, column: str) -> pd.Series:
    """Each trial's `reach` or `recovery`. One that never gets there counts all the samples that it had."""
    steps, change_at = run.scenario["steps"], run.scenario.get("change_at")
    limit = steps - change_at if column == "recovery" else change_at or steps
    return run.trials[method][column].fillna(limit).clip(1, limit)


def _mean_and_shares(values: np.ndarray) -> tuple[float, np.ndarray]:
    """The mean, and the values in units of it. Scaled first, since an error of 1e300 is still finite."""
    scale = values.max()
    if scale == 0:
        return 0.0, np.ones_like(values)
    scaled = values / scale
    return float(scale * scaled.mean()), scaled / scaled.mean()


def _half_width(values: np.ndarray) -> float:
    count = len(values)
    return float(stdtrit(count - 1, 0.975) * values.std(ddof=1) / np.sqrt(count)) if count > 1 else np.inf
