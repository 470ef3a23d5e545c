"""The measurements behind the pages in docs/findings. The files in scripts/ start them."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from experiments.config.build import build
from experiments.config.compose import compose
from experiments.config.experiment import Experiment


def experiment(scenario: str, **overrides: Any) -> Experiment:
    """A built-in scenario. In a keyword, two underscores stand for a dot."""
    dotted = {key.replace("__", "."): value for key, value in overrides.items()}
    return build(compose({"scenario": scenario, **dotted}, Path("conf")))


def db(ratio: Any) -> Any:
    """Of an amplitude, or of each in an array."""
    return 20 * np.log10(ratio)


def show(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a Markdown table."""
    lines = [header, ["---", *["--:"] * (len(header) - 1)], *rows]
    print(f"\n{title}\n\n" + "\n".join(f"| {' | '.join(line)} |" for line in lines), flush=True)
