"""What make.py asked of release 1.2.0, and what the tests ask of today's code. All of it is public."""

import baselines
import sfm
from tests.release.v1_1.cases import BEFORE, LONG_BEFORE, long_stream, stream

RUNS = {
    "series": "run scenario=series.yaml trials=3",
    "channel": "run scenario=channel.yaml trials=2 metric=measured_emse",
}
FITS = {
    "table": "fit table.csv --target y --missing -99",
    "echo": "fit far.wav mic.wav --taps 4 --delay 1",
}
AUTO_OPTIONS = {
    "plain": {},
    "fixed": {"forgetting": 0.97},
    "auto": {"forgetting": "auto"},
    "robust": {"robust": True},
    "fixed-robust": {"forgetting": 0.97, "robust": True},
    "both": {"forgetting": "auto", "robust": True},
    "all": {"forgetting": "auto", "robust": True, "ordered": False},
}


def estimators():
    """By name, a new estimator, its rows, outputs and system, and how many rows it takes before pickling."""
    A, b, system = real = stream(250, 11)
    rows = A + 1j * A[::-1]
    imaginary = rows, rows @ (1j * system) + b - A @ system, 1j * system
    found = {}
    for cls in (getattr(package, name) for package in (sfm, baselines) for name in package.__all__):
        if isinstance(cls, type) and issubclass(cls, sfm.AdaptiveFilter) and cls is not sfm.AdaptiveFilter:
            found[cls.__name__] = cls(), real, BEFORE
    found["TNWL-forgetting"] = baselines.TNWL(noise_var=0.0025, forgetting=0.97), real, BEFORE
    for name, options in AUTO_OPTIONS.items():
        found[f"AutoHRLS-{name}"] = sfm.AutoHRLS(**options), real, BEFORE
    for name in "plain", "both":
        found[f"AutoHRLS-long-{name}"] = sfm.AutoHRLS(**AUTO_OPTIONS[name]), long_stream(), LONG_BEFORE
    for inner in baselines.RLS(forgetting=0.97), baselines.TNWL(noise_var=0.0025), sfm.AutoHRLS():
        found[f"ComplexFilter-{type(inner).__name__}"] = sfm.ComplexFilter(inner), imaginary, BEFORE
    return found
