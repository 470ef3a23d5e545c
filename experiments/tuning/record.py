"""The outcome of tuning: tuning.json, and the parameter set tuned.yaml that is written from it."""

import json
from pathlib import Path
from typing import Any

import yaml

from experiments import files
from experiments.errors import UserError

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
        content = json.loads(path.read_text(encoding="utf-8-sig"))
        if content["format_version"] != files.FORMAT_VERSION:
            raise ValueError(f"it has format version {content['format_version']}")
        return dict(content["scenarios"])
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise UserError(f"cannot read {path} ({error}): move it away, or change out=") from None


def write(out: Path, record: Record) -> Path:
    content = {"format_version": files.FORMAT_VERSION, "scenarios": record}
    files.write(out / "tuning.json", json.dumps(content, indent=1) + "\n")
    lines = []
    for scenario, methods in record.items():
        lines.append(f"{_flow(scenario)}:")
        for key, found in methods.items():
            lines.append(f"  {_flow(key)}: {_flow(found['parameters'])}  # {remark(found)}")
    return files.write(out / "tuned.yaml", _HEADER + "\n".join(lines) + "\n")


def remark(found: dict[str, Any]) -> str:
    if not found["candidates"]:
        return "nothing to search"
    if found["tuned_db"] == float("inf"):
        return "diverged with the first candidate and with the winner"
    edge = f"; at an edge: {', '.join(found['at_edge'])}" if found["at_edge"] else ""
    return f"{found['first_db']:.2f} to {found['tuned_db']:.2f} dB{edge}"


def _flow(value: Any) -> str:
    return yaml.safe_dump([value], default_flow_style=True, sort_keys=False, width=10**6).strip()[1:-1]
