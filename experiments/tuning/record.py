"""The outcome of tuning: tuning.json, and the parameter set tuned.yaml that is written from it."""

import hashlib
import json
from pathlib import Path
from typing import Any

import yaml

from experiments import files
from experiments.config import scenarios
from experiments.config.parameters import TUNED_FOR
from experiments.errors import UserError, note
from experiments.running import replacing

Record = dict[str, dict[str, dict[str, Any]]]  # scenario → method → its outcome and the effort

_HEADER = """\
# Written by `sfm tune`; select it with params=. Each comment gives the objective on trials that the search
# never saw, with the first candidate and with these values, and the parameters at an edge of their range.
"""


def read(out: Path) -> Record:
    """What earlier searches in this folder found."""
    path = out / "tuning.json"
    if not path.exists():
        return {}
    try:
        content = json.loads(path.read_bytes())
        if content["format_version"] != files.FORMAT_VERSION:
            raise ValueError(f"it has format version {content['format_version']}")
        _as_yaml(content["scenarios"])  # which needs every field
        return content["scenarios"]
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise UserError(f"cannot read {path} ({cause}): move it away, or change out=") from None


def write(out: Path, record: Record) -> Path:
    """Values that this would overwrite, a user's edits of tuned.yaml among them, are kept as a copy."""
    paths, text = [out / "tuning.json", out / "tuned.yaml"], _as_yaml(record)
    if paths[1].exists() and not set(paths[1].read_bytes().splitlines()) <= set(text.encode().splitlines()):
        note(f"this replaces values in {paths[1]}; a copy of the old set is in {replacing.keep(out, paths)}")
    files.write(
        paths[0], json.dumps({"format_version": files.FORMAT_VERSION, "scenarios": record}, indent=1) + "\n"
    )
    return files.write(paths[1], text)


def remark(found: dict[str, Any]) -> str:
    if not found["candidates"]:
        return "nothing to search"
    if found["tuned_db"] == float("inf"):
        return "diverged with the first candidate and with the winner"
    first, tuned = ((-1 if found.get("negated") else 1) * found[key] for key in ("first_db", "tuned_db"))
    text = f"{first:.2f} to {tuned:.2f} dB" if found.get("in_db", True) else f"{first:.4g} to {tuned:.4g}"
    objective = found.get("metric", "nrmsd"), found.get("measure", "whole_run")
    if objective != ("nrmsd", "whole_run"):
        text += f" ({', '.join(objective)})"
    return text + (f"; at an edge: {', '.join(found['at_edge'])}" if found["at_edge"] else "")


def _as_yaml(record: Record) -> str:
    outcomes = [found for methods in record.values() for found in methods.values()]
    searched_with = sorted({found["versions"]["optuna"] for found in outcomes if "versions" in found})
    lines, conditions = [f"# Searched with Optuna {version}." for version in searched_with], []
    for scenario, methods in record.items():
        lines.append(f"{_flow(scenario)}:")
        lines += [
            f"  {_flow(key)}: {_flow(found['parameters'])}  # {remark(found)}"
            for key, found in methods.items()
        ]
        settings = {key: found["scenario"] for key, found in methods.items() if "scenario" in found}
        if unusual := {key: each for key, each in settings.items() if not scenarios.is_built_in(each)}:
            conditions.append(f"  {_flow(scenario)}:")
            conditions += [f"    {_flow(key)}: {_flow(each)}" for key, each in unusual.items()]
    return _HEADER + "\n".join([*lines, *([f"{TUNED_FOR}:", *conditions] if conditions else [])]) + "\n"


def _flow(value: Any) -> str:
    return yaml.safe_dump([value], default_flow_style=True, sort_keys=False, width=10**6).strip()[1:-1]


def keep_apart(out: Path, record: Record) -> Path:
    """A copy of a set that no later search changes, since its folder is named after its content."""
    text = _as_yaml(record)
    return files.write(out / ".sets" / hashlib.sha256(text.encode()).hexdigest()[:8] / "tuned.yaml", text)
