"""The tables of docs/findings/auto-hrls.md.

AutoHRLS was developed on other seeds, and on the G.168 paths D.2 to D.5.
"""

import argparse
from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np
from joblib import parallel_config
from manual.marks import table

from benchmarks import auto_scenarios, measured
from benchmarks.auto_scenarios import AUTO, BOTH, JUMP, ROBUST, STEADY, impulses, mean
from benchmarks.common import show
from experiments.statistics import REACHED, decibels

Rows = Iterator[list[str]]

curves = partial(auto_scenarios.curves, seed=2000)
_UNORDERED = {"ordered": False}


def _for_taps(trials: int, taps: int) -> int:
    return trials * (5 if taps == 1 else 1)  # one tap's error varies far more


def paper(trials: int) -> Rows:
    """The paper's stationary scenarios: dB lost from n = 1,000 to 50,000, on average / at worst."""
    yield ["Input", "SNR", "Taps", "Plain, over the oracle", "auto, over plain"]
    for source, snr_db, taps in product(["iid", "ar"], [20, 10], [1, 10]):
        scenario = STEADY | {"steps": 50_000, "input": source, "snr_db": snr_db, "sparsity": taps / 100}
        m = mean(curves(scenario, {"plain": {}, "auto": AUTO}, _for_taps(trials, taps))).loc[1000:]
        gaps = decibels(m.plain / m.oracle), decibels(m.auto / m.plain)
        yield [source.upper(), str(snr_db), str(taps), *(f"{g.mean():+.2f} / {g.max():+.2f}" for g in gaps)]


def against_rls(trials: int) -> Rows:
    """The plain method: dB above RLS from n = 10·D on, at worst."""
    dense = STEADY | {"steps": 10_000, "sparsity": 1}
    settings = [dense | {"input": i, "snr_db": snr} for i, snr in product(["iid", "ar"], [10, 20, 40])]
    cases: dict[str, list[auto_scenarios.Settings]] = {
        "100 Gaussian taps": [each | {"system": "gaussian"} for each in settings],
        "100 taps spread over 60 dB": [each | {"system": "varying", "spread_db": 60} for each in settings],
    }
    for taps, source in product([256, 512], ["white", "AR(0.9)", "speech"]):
        echo = {"data": auto_scenarios.line_echo, "steps": 20 * taps, "taps": taps, "source": source}
        cases[f"G.168 in {taps} taps, {source}"] = [echo | {"paths": [name]} for name in measured.HELD_OUT]
    yield ["System", "Best case", "Worst case"]
    for name, scenarios in cases.items():
        means = (
            mean(curves(s, {"plain": {}, "rls": {}}, trials)).loc[10 * s.get("taps", 100) :]
            for s in scenarios
        )
        gaps = [decibels(m.plain / m.rls).max() for m in means]
        yield [name, f"{min(gaps):+.1f}", f"{max(gaps):+.1f}"]


def singular(trials: int) -> Rows:
    """Singular inputs: trials in which basis pursuit finds the system / AutoHRLS too / unordered too."""
    yield ["Input", "Taps", "Rank", "Non-zero taps", "Without noise", "At 20 dB"]
    subspaces = [(100, 30, 6), (100, 30, 9), (100, 50, 16), (100, 50, 20), (100, 70, 32), (100, 90, 55)]
    tones = [(32, 8, 2), (100, 40, 12), (300, 60, 12)]
    for source, sizes in ("subspace", subspaces), ("tones", tones):
        for dim, rank, count in sizes:
            setting = {"steps": 5000, "source": source, "dim": dim, "rank": rank, "count": count}
            counts = (
                auto_scenarios.recoveries(trials, 2000, [{}, _UNORDERED], snr_db=snr_db, **setting)
                for snr_db in (None, 20)
            )
            yield [source.title(), *map(str, (dim, rank, count)), *(" / ".join(map(str, c)) for c in counts)]


def outliers(trials: int) -> Rows:
    """robust=True: dB above the oracle at n = 5,000."""
    yield ["Noise", "1 tap", "10 taps", "100 taps", "10 taps, not robust"]
    noises = {"Gaussian": {}, "1% impulses": impulses(0.01), "10% impulses": impulses(0.1)}
    noises |= {f"α-stable, α = {a}": {"noise": "alpha_stable", "stable_alpha": a} for a in (1.8, 1.5, 1)}
    for name, noise in noises.items():
        gaps = {}
        for taps in 1, 10, 100:
            scenario, count = STEADY | {"sparsity": taps / 100}, _for_taps(trials, taps)
            methods = {"robust": ROBUST, "plain": {}, "m": auto_scenarios.robust_oracle(5000)}
            final = mean(curves(scenario | noise, methods, count)).iloc[-1]
            calm = mean(curves(scenario, {"plain": {}}, count)).oracle.iloc[-1]
            gaps[taps] = decibels(final / (final.m if "stable_alpha" in noise else calm))
        yield [name, *(f"{gap.robust:+.2f}" for gap in gaps.values()), f"{gaps[10].plain:+.1f}"]


def jump(trials: int) -> Rows:
    """The paper's Figure 3: samples from the change until the error is back at −20 dB."""
    yield ["Options", "Impulses", "Mean curve", "Median / slowest trial", "End above the oracle (dB)"]
    oracle = mean(curves(JUMP, {"plain": {}}, trials)).oracle.iloc[-1]
    cases = [("auto", AUTO, 0.0), *(("auto, robust", BOTH, rate) for rate in (0.0, 0.01, 0.1))]
    for name, options, rate in [*cases, ("all three", BOTH | _UNORDERED, 0.01)]:
        errors = curves(JUMP | impulses(rate), {"ours": options}, trials).ours.loc[2501:]
        back, each = (errors.mean(axis=1) < REACHED).idxmax() - 2500, (errors < REACHED).idxmax() - 2500
        gap = decibels(errors.iloc[-1].mean() / oracle)
        yield [name, f"{rate:.0%}", str(back), f"{each.median():.0f} / {each.max()}", f"{gap:+.2f}"]


def random_walk(trials: int) -> Rows:
    """Taps on a random walk: dB above the best fixed factor, from n = 4,000 to 8,000."""
    variances = [1e-8, 1e-7, 1e-6, 1e-5, 1e-4]
    yield ["Variance of a step", "10 taps, auto", "10 taps, both", "1 tap, auto", "1 tap, both"]
    for variance in variances:
        row = [f"{variance:.0e}"]
        for taps in 10, 1:
            ideal = float(np.sqrt(0.01 * taps / variance))  # the memory at which noise and lag cost the same
            fixed = {f"fixed_{i}": {"forgetting": 1 - 2 / (ideal * 2**i)} for i in range(4)}
            scenario = STEADY | {"steps": 8000, "sparsity": taps / 100, "drift": variance}
            errors = curves(scenario, {"auto": AUTO, "both": BOTH, **fixed}, trials, metric="msd")
            msd = mean(errors).loc[4000:].mean()
            row += [f"{decibels(msd[key] / msd[list(fixed)].min(), 10):+.1f}" for key in ("auto", "both")]
        yield row


def fast_clock(trials: int) -> Rows:
    """An echo on a clock 120 ppm fast: the mean ERLE in dB, after the first tenth of the run."""
    yield ["Input", "No forgetting", "Best fixed factor", "auto", "auto, robust"]
    fixed = {f"fixed_{i}": {"forgetting": f} for i, f in enumerate([0.98, 0.99, 0.995, 0.998])}
    for source, steps, taps, paths in (
        ("low-passed", 64_000, 32, []),
        ("speech", 20_000, 136, measured.HELD_OUT),
    ):
        echo = {"data": auto_scenarios.fast_clock, "steps": steps, "taps": taps, "source": source}
        methods = {"plain": {}, "auto": AUTO, "both": BOTH, **fixed}
        db = decibels(mean(curves(echo | {"paths": paths}, methods, trials, metric="erle")), 10)
        db = db.loc[steps // 10 :].mean()
        yield [source, *(f"{value:.1f}" for value in (db.plain, db[list(fixed)].max(), db.auto, db.both))]


def double_talk(trials: int) -> Rows:
    """Double talk, with both options: the largest rise of the taps' error, in dB."""
    yield ["Far end", "Start", "Median / worst", "Above 10 dB", "Worst afterwards", "Median without options"]
    for source, start in product(["white", "speech"], [2000, 4000, 12_000]):
        ever, after, plain = [], [], []
        for length in 500, 2000, 8000:
            scenario = auto_scenarios.conversation(source, measured.HELD_OUT, start, length, [-20, 10])
            errors = curves(scenario, {"both": BOTH, "plain": {}}, 2 * trials)
            rises = decibels(errors.loc[start:] / errors.loc[:start].iloc[-1])
            ever += list(rises.both.max())
            after += list(rises.both.loc[start + length + 500 :].max())
            plain += list(rises.plain.max())
        spread, share = f"{np.median(ever):.1f} / {max(ever):.1f}", np.mean(np.array(ever) > 10)
        yield [source, f"{start:,}", spread, f"{share:.0%}", f"{max(after):.1f}", f"{np.median(plain):.1f}"]


def cost(trials: int) -> Rows:
    """CPU time, over that of the plain method."""
    yield ["Data", "robust", "auto", "unordered", "auto, robust", "All three"]
    cases = {
        "A jump, with 1% impulses": JUMP | impulses(0.01),
        "Steady, 1,000 samples": STEADY | {"steps": 1000},
        "Steady, 50,000 samples": STEADY | {"steps": 50_000},
        "A random walk": STEADY | {"steps": 20_000, "drift": 1e-5},
    }
    options = {"a": ROBUST, "b": AUTO, "c": _UNORDERED, "d": BOTH, "e": BOTH | _UNORDERED}
    for name, scenario in cases.items():
        with parallel_config(n_jobs=1):
            seconds = curves(scenario, {"plain": {}, **options}, trials).attrs
        yield [name, *(f"{seconds[key] / seconds['plain']:.1f}" for key in options)]


def main() -> None:
    tables = [paper, against_rls, singular, outliers, jump, random_walk, fast_clock, double_talk, cost]
    parts = {each.__name__: each for each in tables}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=20)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts, help="make these tables only")
    options = parser.parse_args()
    if not measured.FOLDER.is_dir() and {"against_rls", "fast_clock", "double_talk"} & set(options.only):
        parser.error(
            f"against_rls, fast_clock and double_talk need the measured signals in {measured.FOLDER}"
        )
    with parallel_config(n_jobs=-1):
        for name in options.only:
            header, *rows = parts[name](options.trials)
            show(str(parts[name].__doc__), table(header, rows))
