"""Predict and measure when HRLS leaves zero and when it leaves the oracle, for docs/findings/timing.md.

Arguments choose among the parts `times`, `rule` and `figure`. All three run by default.
"""

import csv
import sys
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.signal import lfilter
from scipy.special import erfinv

from sfm import HRLSa, HRLSb

Array = NDArray[np.float64]
Row = dict[str, Any]

ROOT = Path(__file__).parents[1]
TIMES, RULE = ROOT / "docs/findings/timing.csv", ROOT / "docs/findings/timing-rule.csv"
CHANCES = {"tuned": 0.5, "tuned_final": 0.99}  # what the rule is asked for, beside each parameter set
AR = 0.8269052146305295  # the paper's δ
LONGEST = 200_000  # samples


class Setting(NamedTuple):
    """A method and its data. The system has `taps` entries of ±1."""

    method: str  # "hrlsb", or HRLSa's rule for ϖ: "paper" or "author"
    lam: float
    alpha: float
    margin: float  # 0 for HRLSb
    kappa: float  # 0 for HRLSa
    dim: int
    taps: int
    snr_db: float
    delta: float

    @property
    def power(self) -> float:
        return 1 / (1 - self.delta**2)

    @property
    def colour(self) -> float:
        """c, the sum of the input's squared autocorrelations."""
        return (1 + self.delta**2) / (1 - self.delta**2)

    @property
    def noise(self) -> float:
        """σ²/P."""
        return self.taps * 10 ** (-self.snr_db / 10)

    @property
    def tau(self) -> float:
        P = self.power
        varpi = P + 1 / self.kappa if self.kappa else (P if self.method == "paper" else 1) + self.margin
        return self.lam * varpi / ((1 - self.alpha) * P)

    @property
    def disturbance(self) -> float:
        """d, by which the true taps disturb the false ones."""
        return self.colour * self.taps / (1 + self.kappa * self.power) ** 2

    def z(self, chance: float = 0.5) -> float:
        """The number of standard deviations within which all false taps lie with this probability."""
        return np.sqrt(2) * erfinv(chance ** (1 / (self.dim - self.taps)))

    def estimator(self, x0: Array | None = None) -> HRLSa | HRLSb:
        if self.method == "hrlsb":
            return HRLSb(lam=self.lam, alpha=self.alpha, kappa=self.kappa, x0=x0)
        return HRLSa(lam=self.lam, alpha=self.alpha, varpi_margin=self.margin, varpi_rule=self.method, x0=x0)


def closed_form(s: Setting) -> float:
    """The sample of the first false tap if the gain were constant."""
    allowed = s.tau**2 / (2 * s.z() ** 2)
    return max((allowed - s.disturbance * s.tau) / s.noise, allowed / (s.noise + s.disturbance))


def rule(s: Setting, steps: int, chance: float) -> float:
    """The λ under which all false taps are still at zero after `steps` samples, with this probability."""
    z2 = s.z(chance) ** 2
    tau = z2 * s.disturbance + np.sqrt((z2 * s.disturbance) ** 2 + 2 * z2 * steps * s.noise)
    return s.lam * tau / s.tau


def gains(s: Setting, k: Array) -> Array:
    """The share of a tap's error that T removes after k samples, by the Marchenko–Pastur law."""
    P, c, ratio = s.power, s.colour, s.dim / k[:, None]
    if s.method == "author":
        return np.full(len(k), P / (1 + s.margin))
    if s.method == "paper":
        t = (c - np.sqrt(c**2 - 1)) * np.linspace(0, 1, 1000)[1:-1]
        norm = P * np.min(ratio / t + 1 / np.sqrt(1 - 2 * c * t + t**2), axis=1)
        return P / (norm + s.margin)

    def excess(gain: float, ratio: float) -> float:
        t = s.kappa * P * ratio * (1 - gain)
        return gain * np.sqrt(1 + 2 * c * t + t**2) - s.kappa * P * (1 - gain)

    return np.array([brentq(excess, 0, 1, args=(each,)) for each in ratio[:, 0]])


def covariances(s: Setting, k: Array, gain: Array) -> tuple[Array, Array]:
    """Of a false tap's moves at two samples: per unit of σ²/P, and per true tap that is still at zero."""
    shared = np.minimum.outer(k, k)
    if not s.kappa:
        white = shared * np.outer(gain / k, gain / k)
        return white, s.colour * white
    spectrum = 1 / (s.colour - np.sqrt(s.colour**2 - 1) * np.cos(np.pi * np.arange(0.5, 256) / 256))
    step = (s.kappa * s.power * (1 - gain) / k)[:, None]
    response = step / (1 + s.dim * step * spectrum)
    noise, leak = (shared * (response * spectrum**power @ response.T) / len(spectrum) for power in (1, 2))
    inflation = 1 / (1 - s.dim * leak)  # least squares magnifies errors while k is near D
    return noise * inflation, leak * inflation * np.outer(1 - gain, 1 - gain)


def predict(s: Setting) -> tuple[float, float]:
    """The median samples at which a true tap, and the first false one, leave zero; infinite past LONGEST."""
    k = checkpoints(LONGEST)
    width, gain, level = np.diff(k, prepend=0), gains(s, k), s.lam / (1 - s.alpha)
    total = np.cumsum(width * gain)
    waiting = np.clip(width - (total - level) / gain, 0, width)  # samples with the true taps at zero
    noise, leak = covariances(s, k, gain)
    terms = s.noise * noise * np.outer(width, width) + s.taps * leak * np.outer(waiting, waiting)
    variance = terms.cumsum(axis=0).cumsum(axis=1).diagonal()
    started, ended = total + gain * s.alpha / (1 - s.alpha) > level, variance > (level / s.z()) ** 2
    return float(np.where(started, k, np.inf).min()), float(np.where(ended, k, np.inf).min())


def stream(s: Setting, theta: Array, stops: Array, rng: np.random.Generator) -> Iterator[tuple[Array, Array]]:
    """The samples up to each stop in turn."""
    state = s.delta * rng.normal(size=(1, s.dim))
    for count in np.diff(stops, prepend=0):
        A = rng.standard_normal((count, s.dim))
        if s.delta:
            A, state = lfilter([1], [1, -s.delta], A, axis=0, zi=state)
        yield A, A @ theta + rng.normal(scale=np.sqrt(s.noise * s.power), size=count)


def system(s: Setting, rng: np.random.Generator) -> Array:
    theta: Array = np.r_[rng.choice([-1.0, 1.0], s.taps), np.zeros(s.dim - s.taps)]
    rng.shuffle(theta)
    return theta


def checkpoints(steps: int) -> NDArray[Any]:
    return np.unique(np.geomspace(1, steps, round(np.log(steps) / 0.02)).round().astype(int))  # 2% apart


def measure(s: Setting, trials: int, seed: Any) -> tuple[float, float]:
    """What `predict` predicts."""
    rng, stops = np.random.default_rng(seed), checkpoints(LONGEST)
    starts, ends = [], []
    for _ in range(trials):
        theta, estimator, left = system(s, rng), s.estimator(), np.full(s.dim, np.inf)
        true = theta != 0
        for n, samples in zip(stops, stream(s, theta, stops, rng), strict=True):
            left[(estimator.partial_fit(*samples).coef_ != 0) & (left > n)] = n
            if max(left[true].max(), left[~true].min()) <= n:
                break
        starts.append(left[true])
        ends.append(left[~true].min())
    return float(np.median(starts)), float(np.median(ends))


def grid() -> list[Setting]:
    """Every affordable setting, in a random order."""
    methods: list[tuple[str, float, float]] = [*product(["paper", "author"], [0.3, 3, 30], [0])]
    methods += product(["hrlsb"], [0], [0.01, 0.1, 1, 10, 100])
    data = product([(30, 3), (100, 1), (100, 10), (200, 5)], [0, 10, 20], [0, AR])
    settings = [
        Setting(method, lam, alpha, margin, kappa, *size, snr_db, delta)
        for (size, snr_db, delta), (method, margin, kappa), lam, alpha in product(
            data, methods, [1, 3, 10, 30, 100, 300], [0.5, 0.7, 0.9]
        )
    ]
    settings = [s for s in settings if s.tau >= 20 and closed_form(s) <= 30_000]
    settings = [s for s in settings if s.method != "author" or 1 + s.margin > s.power]  # ϖ must exceed P
    return [settings[i] for i in np.random.default_rng(0).permutation(len(settings))]


def time_rows() -> Iterator[Row]:
    settings = grid()
    long_run = [Setting("paper", lam, 0.5, 1, 0, 100, 10, 20, 0) for lam in (3, 10, 30, 100)]
    # HRLSb's covariances were worked out after the first 130 settings had been measured.
    cases = [("derivation" if i < 30 or s.kappa else "confirmation", s) for i, s in enumerate(settings[:130])]
    cases += [("long_run", s) for s in long_run]
    cases += [("confirmation", s) for s in settings[130:] if s.kappa][:30]
    for seed, (group, s) in enumerate(cases):
        names = ["predicted_start", "predicted_end", "measured_start", "measured_end"]
        times = dict(zip(names, [*predict(s), *measure(s, 41, seed)], strict=True))
        yield {"group": group, **s._asdict(), "tau": s.tau, **times, "closed_form_end": closed_form(s)}


def tuned(params: str, scenario: str, key: str) -> Setting:
    given = yaml.safe_load((ROOT / f"conf/params/{params}.yaml").read_text("utf-8"))[scenario][key]
    data = yaml.safe_load((ROOT / f"conf/scenario/{scenario}.yaml").read_text("utf-8"))
    return Setting(
        given.get("varpi_rule", key),
        given["lam"],
        given["alpha"],
        given.get("varpi_margin", 0),
        given.get("kappa", 0),
        data["dim"],
        round(data["dim"] * data["sparsity"]),
        data["snr_db"],
        data.get("ar_coefficient", 0),
    )


def levels(settings: list[Setting], steps: int, trials: int, seed: int) -> dict[str, Array]:
    """Each setting's final and whole-run NRMSD in dB, on shared data and from the paper's random start."""
    rng, stops, s = np.random.default_rng(seed), checkpoints(steps), settings[0]
    errors = np.empty((trials, len(stops), len(settings)))
    for trial in errors:
        theta, x0 = system(s, rng), rng.normal(size=s.dim)
        estimators = [each.estimator(x0) for each in settings]
        for row, samples in zip(trial, stream(s, theta, stops, rng), strict=True):
            row[:] = [np.linalg.norm(each.partial_fit(*samples).coef_ - theta) for each in estimators]
    errors /= np.sqrt(s.taps)
    even = np.diff(stops, prepend=0) / steps
    logarithmic = even / stops * (stops >= s.dim)
    weights = (even + logarithmic / logarithmic.sum()) / 2  # the tuner's objective
    whole_run = weights @ np.log10(np.minimum(errors, 1)).mean(axis=0)
    return {"final": 20 * np.log10(errors[:, -1].mean(axis=0)), "whole_run": 20 * whole_run}


def rule_rows(steps: int = 50_000) -> Iterator[Row]:
    """The tuned settings, beside the same with the rule's λ."""
    for seed, words in enumerate(product(["iid", "ar"], ["20db", "10db"], ["1pct", "10pct"])):
        scenario, cases = "_".join(words), list(product(CHANCES, ["hrlsa", "hrlsb"]))
        given = [tuned(params, scenario, key) for params, key in cases]
        ruled = [s._replace(lam=rule(s, steps, CHANCES[c[0]])) for s, c in zip(given, cases, strict=True)]
        found = levels(given + ruled, steps, 12, 1000 + seed)
        for i, (params, key) in enumerate(cases):
            row: Row = {"params": params, "scenario": scenario, "method": key}
            for name, s, column in ("tuned", given[i], i), ("rule", ruled[i], len(cases) + i):
                row |= {f"{name}_lam": s.lam, f"{name}_tau": s.tau}
                row |= {f"{name}_{measure}": values[column] for measure, values in found.items()}
            yield row


def write(path: Path, rows: Iterator[Row]) -> None:
    table = [{name: f"{v:.6g}" if isinstance(v, float) else v for name, v in row.items()} for row in rows]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(table[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(table)


def read(path: Path) -> NDArray[Any]:
    return np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")


def has_stay(table: NDArray[Any]) -> NDArray[np.bool_]:
    """Whether the prediction leaves room for a stay on the oracle."""
    return table["predicted_end"] >= 2 * table["predicted_start"]


def draw() -> None:
    table = read(TIMES)
    table = table[table["group"] == "confirmation"]
    figure = Figure(figsize=(9.6, 4.9), layout="constrained")
    titles = {"start": "A true tap leaves zero", "end": "The first false tap leaves zero"}
    for axes, (time, title) in zip(figure.subplots(1, 2), titles.items(), strict=True):
        predicted, measured = table[f"predicted_{time}"], table[f"measured_{time}"]
        span = np.array([min(predicted.min(), measured.min()) / 2, max(predicted.max(), measured.max()) * 2])
        axes.fill_between(span, 0.75 * span, 1.25 * span, color="0.87", linewidth=0, label="Within 25%")
        for (name, colour), (signal, marker) in product(
            [("HRLSa", "#0072B2"), ("HRLSb", "#D55E00")], [("IID", "o"), ("AR", "^")]
        ):
            kind = ((table["kappa"] > 0) == (name == "HRLSb")) & ((table["delta"] > 0) == (signal == "AR"))
            full, hollow = kind & has_stay(table), kind & ~has_stay(table)
            style = {"color": colour, "markersize": 4.5}
            axes.loglog(measured[full], predicted[full], marker, label=f"{name}, {signal} input", **style)
            axes.loglog(measured[hollow], predicted[hollow], marker, fillstyle="none", **style)
        axes.plot([], [], "ko", fillstyle="none", markersize=4.5, label="No stay on the oracle predicted")
        axes.set(title=title, xlabel="Measured sample", ylabel="Predicted sample", xlim=span, ylim=span)
    axes.legend(frameon=False, loc="upper left")
    figure.savefig(ROOT / "docs/images/timing.png", dpi=125)


if __name__ == "__main__":
    parts = {
        "times": lambda: write(TIMES, time_rows()),
        "rule": lambda: write(RULE, rule_rows()),
        "figure": draw,
    }
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"There is no part {min(unknown)}. The parts are {', '.join(parts)}.")
    for part in sys.argv[1:] or parts:
        parts[part]()
