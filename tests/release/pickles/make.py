"""Writes the files beside it. Run it with release 1.0.0 (commit 2abe2d2) on the path, and no other."""

import pickle
from pathlib import Path

import numpy as np

import baselines
import sfm

HERE = Path(__file__).parent
BEFORE = 150  # samples taken in before pickling
SMALL = {"ProxSVRG": {"window": 7}, "SVRGADMM": {"window": 7}}

rng = np.random.default_rng(0)
system = np.zeros(11)
system[[0, 4, 9]] = 1.0, -0.5, 0.25
A = rng.normal(size=(250, 11))
b = A @ system + 0.05 * rng.normal(size=len(A))
values = {"A": A, "b": b, "system": system, "before": BEFORE}


def keep(name, thing):
    (HERE / f"{name}.pickle").write_bytes(pickle.dumps(thing, protocol=4))


for cls in (getattr(package, name) for package in (sfm, baselines) for name in package.__all__):
    if isinstance(cls, type) and issubclass(cls, sfm.AdaptiveFilter) and cls is not sfm.AdaptiveFilter:
        name, small = cls.__name__, SMALL.get(cls.__name__, {})
        for case, forgetting, seen in ("plain", 1.0, BEFORE), ("forgetting", 0.97, BEFORE), ("new", 0.97, 0):
            model = cls(forgetting=forgetting, **small)
            keep(f"{name}-{case}", model.fit(A[:seen], b[:seen]) if seen else model)
            values[f"{name}-{case}"] = model.adapt(A[BEFORE:], b[BEFORE:])

line = sfm.DelayLine(3, channels=2, delay=1)
line.push(A[:BEFORE, :2])
keep("DelayLine", line)
values["DelayLine"] = line.push(A[BEFORE : BEFORE + 5, :2])

T = sfm.maps.projection(A[:5], b[:5])
solver = sfm.SFMHSDM(np.ones(11), lam=0.2, alpha=0.6)
for _ in range(3):
    solver.step(T=T, grad=np.tanh)
keep("SFMHSDM", solver)
values["SFMHSDM"] = [solver.step(T=T, grad=np.tanh) for _ in range(3)]

np.savez_compressed(HERE / "values.npz", **values)
