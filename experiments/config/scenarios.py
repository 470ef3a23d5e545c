"""Check a scenario's config, and turn it into a `Scenario`."""

import re
from dataclasses import MISSING, fields
from math import inf
from pathlib import Path
from typing import Any

import numpy as np

from experiments.config.values import number, one_of, whole
from experiments.errors import UserError, unknown
from experiments.simulation.scenario import Scenario

Fields = dict[str, Any]
_FILES = ("input_file", "response_file")
_PLAIN = {f.name: f.default for f in fields(Scenario) if f.repr and f.default is not MISSING}
_DEFAULTS = {"name": None, **_PLAIN, **dict.fromkeys(_FILES), "borrow_params": True}
_RESERVED = {"figures", "sweep", "sweeps"}


def complete(given: Fields, file: Path) -> Fields:
    """Fill in the defaults. The scenario is named after its file, and its own files lie beside that."""
    for key in given:
        if key not in _DEFAULTS:
            raise UserError(f"{file}: {unknown('key', key, [*_DEFAULTS, 'methods', 'only'])}")
    paths = {key: str(file.parent / str(given[key])) for key in _FILES if given.get(key)}
    complete = _DEFAULTS | {"name": file.stem} | given | paths
    check(complete)
    return complete


def check(s: Fields) -> None:
    """Refuse what cannot run, and give each value its one spelling: 20 and 20.0 are the same scenario."""
    s["name"] = str(s["name"])
    if not re.fullmatch(r"\w[\w .+-]*", s["name"]) or s["name"] in _RESERVED:
        raise UserError(f"scenario.name '{s['name']}' cannot name a folder of results: choose another")
    for key, low in (("dim", 1), ("steps", 1), ("rank", 1), ("delay", 0)):
        s[key] = whole(f"scenario.{key}", s[key], low, 10**12)
    one_of("scenario.input", s["input"], ["iid", "ar", "subspace", "delay_line"])
    one_of("scenario.system", s["system"], ["signs", "echo"])
    one_of("scenario.start", s["start"], ["random", "zeros"])
    unstable = ": the input would be unstable"
    s["ar_coefficient"] = number("scenario.ar_coefficient", s["ar_coefficient"], -1, 1, unstable)
    s["decay"] = number("scenario.decay", s["decay"], 0, inf)
    if s["snr_db"] is None or s["snr_db"] == inf:
        s["snr_db"] = None
    else:
        s["snr_db"] = number("scenario.snr_db", s["snr_db"], -300, 400, " (null means no noise)")
    s["sparsity"] = _share("scenario.sparsity", s["sparsity"])
    if s["sparsity_after"] is not None:
        s["sparsity_after"] = _share("scenario.sparsity_after", s["sparsity_after"])
    if s["change_at"] is not None:
        s["change_at"] = whole("scenario.change_at", s["change_at"], 1)
    if not isinstance(s["borrow_params"], bool):
        raise UserError(f"scenario.borrow_params must be true or false, not {s['borrow_params']!r}")
    _check_together(s)


def _share(key: str, value: Any) -> float:
    if type(value) in (int, float) and 0 < value <= 1:
        return float(value)
    percent = str(value).rstrip("%")
    hint = f": for {percent}% write {float(percent) / 100:g}" if re.fullmatch(r"[1-9]\d?", percent) else ""
    raise UserError(f"{key} is the share of non-zero taps, above 0 and at most 1, not {value!r}{hint}")


def _check_together(s: Fields) -> None:
    name = s["name"]
    if s["change_at"] and s["change_at"] >= s["steps"]:
        raise UserError(
            f"{name}: the change point, scenario.change_at={s['change_at']}, must come before the end, "
            f"scenario.steps={s['steps']}"
        )
    if s["input"] == "subspace" and s["rank"] > s["dim"]:
        raise UserError(f"{name}: scenario.rank={s['rank']} exceeds scenario.dim={s['dim']}")
    if s["system"] == "echo" and s["delay"] >= s["dim"]:
        raise UserError(f"{name}: scenario.delay={s['delay']} puts the echo beyond scenario.dim={s['dim']}")
    for file, key, needed in (("input_file", "input", "delay_line"), ("response_file", "system", "echo")):
        if s[file] and s[key] != needed:
            raise UserError(f"{name}: scenario.{file} needs scenario.{key}={needed}")


def build(s: Fields) -> Scenario:
    signal, response = (_samples(key, s[key]) for key in _FILES)
    if s["delay"] + len(response) > s["dim"] and len(response):
        raise UserError(
            f"{s['response_file']} has {len(response)} taps, which after scenario.delay={s['delay']} "
            f"need scenario.dim={s['delay'] + len(response)} or more"
        )
    if len(signal) and not signal[: s["steps"]].any():
        raise UserError(f"{s['input_file']} is silent for all of scenario.steps={s['steps']}")
    plain = {key: s[key] for key in _PLAIN}
    return Scenario(s["name"], **plain, signal=signal.tobytes(), response=response.tobytes())


def _samples(key: str, path: Any) -> np.ndarray:
    if not path:
        return np.empty(0)
    from experiments.reading.vectors import read_vector  # slow to import, and seldom needed

    samples = read_vector(Path(str(path)))
    if not samples.any():
        raise UserError(f"scenario.{key}: {path} holds only zeros")
    return samples


def nearest(s: Fields) -> str:
    """The scenario of the paper that is most like this one."""
    kind = "ar" if s["input"] in ("ar", "delay_line") else "iid"
    if s["change_at"]:
        return "tracking"
    if s["snr_db"] is None:
        return f"{kind}_noiseless"
    return f"{kind}_{20 if s['snr_db'] >= 15 else 10}db_{10 if s['sparsity'] > 0.03 else 1}pct"


def changes(stored: Fields, run: Fields) -> str:
    """The overridden keys that parameters depend on, or nothing."""
    keys = [key for key in (*_PLAIN, *_FILES) if stored[key] != run[key]] if run["borrow_params"] else []
    return ", ".join(f"scenario.{key}" for key in keys)
