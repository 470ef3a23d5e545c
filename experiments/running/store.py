"""The store of per-trial curves: one small file each, filed under all that determines it."""

import hashlib
import io
import json
import zlib
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from experiments import files
from experiments.errors import UserError
from experiments.simulation.grid import recorded
from experiments.simulation.method import Method
from experiments.simulation.scenario import Scenario
from experiments.simulation.trial import Curve, run_trial
from sfm.fingerprint import fingerprint

FOLDER = ".store"
_VERSION = "v1"


@cache
def simulation_digest() -> str:
    """Of the code that runs a trial, and of NumPy's random numbers, which a release of it may change."""
    rng = np.random.Generator(np.random.SFC64(0))
    sample = [*rng.integers(99, size=3), *rng.choice(99, 3, replace=False), *rng.standard_normal(3).round(9)]
    return _digest([fingerprint(run_trial.__module__), [float(value) for value in sample]])


class Shelf:
    """The trials of one method, with one set of parameters, on one scenario."""

    def __init__(self, out: Path, scenario: Scenario, method: Method, seed: int, stream: int = 0) -> None:
        data = {"scenario": asdict(scenario), "seed": seed, "stream": stream, "code": simulation_digest()}
        settings = {
            "class": method.code.name,
            "code": method.code.digest,
            "parameters": method.parameters,
            "told": method.told,
        }
        self.path = out / FOLDER / _VERSION / f"{scenario.name}-{_digest(data)}"
        self.path /= f"{method.code.name}-{_digest(settings)}"
        self._n = recorded(scenario)
        self._about = {**data, "method": settings}
        self._type = np.dtype([("crc32", "<u4"), ("seconds", "<f8"), ("nrmsd", "<f8", len(self._n))])
        buffer = io.BytesIO()
        np.save(buffer, np.zeros((), self._type))
        self._header = buffer.getvalue()[: -self._type.itemsize]

    def get(self, trial: int) -> Curve | None:
        """None if the trial is missing or its file is damaged."""
        try:
            content = (self.path / f"{trial}.npy").read_bytes()
        except OSError:
            return None
        if len(content) != len(self._header) + self._type.itemsize:
            return None
        record = np.frombuffer(content, self._type, offset=len(self._header))[0]
        if record["crc32"] != _checksum(content[len(self._header) :], trial):
            return None
        return Curve(record["nrmsd"], float(record["seconds"]))

    def first(self, trials: int) -> list[Curve]:
        """Trials 0, 1, …, which must have been computed."""
        curves = [curve for trial in range(trials) if (curve := self.get(trial))]
        if len(curves) < trials:
            raise UserError(f"trials vanished from {self.path} during the run: repeat the command")
        return curves

    def put(self, trial: int, curve: Curve) -> None:
        if not (about := self.path / "about.json").exists():
            files.write(about, _text({**self._about, "n": self._n.tolist()}))
        record = np.array((0, curve.seconds, curve.nrmsd), self._type)
        record["crc32"] = _checksum(record.tobytes(), trial)
        files.write(self.path / f"{trial}.npy", self._header + record.tobytes())


def _checksum(record: bytes, trial: int) -> int:
    return zlib.crc32(record[4:], trial)


def _text(content: Any) -> str:
    return json.dumps(content, sort_keys=True, default=_spell)


def _spell(value: object) -> str:
    if isinstance(value, bytes):
        return hashlib.sha256(value).hexdigest() if value else ""
    return repr(value)


def _digest(content: Any) -> str:
    return hashlib.sha256(_text(content).encode()).hexdigest()[:16]
