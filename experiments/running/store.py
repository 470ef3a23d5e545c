"""The store of per-trial curves: one small file each, filed under all that determines it."""

import hashlib
import io
import json
import shutil
import zlib
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from experiments import files
from experiments.config.build import Experiment
from experiments.errors import UserError
from experiments.plugins.code import Code
from experiments.simulation.scenario import Method, Part, recorded
from experiments.simulation.trial import Curves, curve_names, run_trial
from sfm.fingerprint import fingerprint

_OF_DATA = "data checksum"  # a name that no metric can have


def simulation_digest() -> str:
    """Of the code that runs a trial, and of NumPy's random numbers, which a release of it may change."""
    return _digest([fingerprint(run_trial.__module__), _random_numbers()])


@cache
def _random_numbers() -> list[float]:
    rng = np.random.Generator(np.random.SFC64(0))
    sample = [*rng.integers(99, size=3), *rng.choice(99, 3, replace=False), *rng.standard_normal(3).round(9)]
    return [float(value) for value in sample]


class StoredTrials:
    """The trials of one method, with one set of parameters, on one scenario."""

    def __init__(self, experiment: Experiment, method: Method, stream: int = 0) -> None:
        out, scenario, metrics, seed = (
            experiment.out,
            experiment.scenario,
            experiment.metrics,
            experiment.seed,
        )
        data = {"scenario": vars(scenario), "seed": seed, "stream": stream, "code": simulation_digest()}
        data["metrics"] = {metric.name: metric.code for metric in metrics}
        settings = {"class": method.code, "parameters": method.parameters, "told": method.told}
        settings |= {"predictor": method.predictor, "has_taps": method.has_taps}
        self._root = out.absolute() / files.STORE / files.STORE_VERSION  # a worker may be in another folder
        self._code = method.code
        self.name = f"{scenario.name}-{_digest(data)}/{self._class_prefix}{_digest(settings)}"
        self.path = self._root / self.name
        self._n = recorded(scenario)
        self._about = {**data, "method": settings}
        self._metrics = sorted(curve_names(metrics))
        curves = [(name, "<f8", (len(self._n),)) for name in self._metrics]
        of_data = (_OF_DATA, "<f8", (len(scenario.checksum),))
        self._type = np.dtype([("crc32", "<u4"), ("seconds", "<f8"), of_data, *curves])
        buffer = io.BytesIO()
        np.save(buffer, np.zeros((), self._type))
        self._header = buffer.getvalue()[: -self._type.itemsize]

    @property
    def _class_prefix(self) -> str:
        return f"{self._code.name}-{_digest(self._code)[:8]}"

    def get(self, trial: int) -> Curves | None:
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
        values = {name: record[name] for name in self._metrics}
        return Curves(values, float(record["seconds"]), tuple(record[_OF_DATA].tolist()))

    def first(self, trials: int) -> list[Curves]:
        """Trials 0, 1, …, which must have been computed."""
        found = [curves for trial in range(trials) if (curves := self.get(trial))]
        if len(found) < trials:
            raise UserError(f"trials vanished from {self.path} during the run: repeat the command")
        return found

    def put(self, trial: int, curves: Curves) -> None:
        if not (about := self.path / "about.json").exists():
            files.write(about, _text({**self._about, "n": self._n.tolist()}))
        values = (curves.values[name] for name in self._metrics)
        record = np.array((0, curves.seconds, curves.checksum, *values), self._type)
        record["crc32"] = _checksum(record.tobytes(), trial)
        files.write(self.path / f"{trial}.npy", self._header + record.tobytes())

    def discard(self) -> None:
        """What has made a user's class stale has done so in every scenario, and at any parameters."""
        stale = [self.path] if self._code.is_ours else list(self._root.glob(f"*/{self._class_prefix}*"))
        try:
            for path in filter(Path.exists, stale):
                shutil.rmtree(path)
        except OSError as error:
            raise UserError(f"cannot remove {error.filename}: {error.strerror}") from None


def _checksum(record: bytes, trial: int) -> int:
    return zlib.crc32(record[4:], trial)


def _text(content: Any) -> str:
    return json.dumps(content, sort_keys=True, default=_spell)


def _spell(value: object) -> object:
    if isinstance(value, Code):
        return {"name": value.name, "digest": value.digest}
    if isinstance(value, Part):
        return vars(value)
    if isinstance(value, np.ndarray):
        return hashlib.sha256(value.tobytes()).hexdigest()
    return repr(value)


def _digest(content: Any) -> str:
    return hashlib.sha256(_text(content).encode()).hexdigest()[:16]
