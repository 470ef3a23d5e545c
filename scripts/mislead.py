"""Write the configs of TNWL with a wrong variance: python scripts/mislead.py METHODS SET.

METHODS is a file for `add`, and SET one for `params`. TNWL's threshold goes with the root of the variance
that it is told, so a wrong one is run as a factor on `penalty_scale`.
"""

import sys
from pathlib import Path
from typing import Any

import yaml

from experiments import catalogue
from experiments.paper.comparison import MISLED

Entries = dict[str, dict[str, Any]]


def methods() -> Entries:
    usual = catalogue.methods()["tnwl"].config
    return {key: usual | {"_label_": each.label} for key, each in MISLED.items()}


def parameters() -> Entries:
    """Untuned, TNWL forgets as the author's OCCD does."""
    tuned, author = (
        yaml.safe_load((catalogue.CONF / f"params/{name}.yaml").read_text("utf-8"))
        for name in ("tuned", "author")
    )
    found: Entries = {name: {} for name in author}
    for name, entries in found.items():
        untuned = {"penalty_scale": 1.0, "forgetting": author[name]["occd"]["forgetting"]}
        for key, each in MISLED.items():
            right = tuned[name]["tnwl"] if each.tuned else untuned
            entries[key] = right | {"penalty_scale": right["penalty_scale"] * each.factor**0.5}
    return found


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    for path, content in zip(sys.argv[1:], (methods(), parameters()), strict=True):
        Path(path).write_text(yaml.safe_dump(content, sort_keys=False), "utf-8")
