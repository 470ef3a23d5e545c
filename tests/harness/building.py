"""Scenarios, experiments and their data, without a command."""

from pathlib import Path

import numpy as np

from experiments.config.build import build, build_scenario
from experiments.config.compose import compose
from experiments.simulation.data import Data, Draw

FIRST = Draw(0, 0)


def experiment(name, **overrides):
    return build(compose({"scenario": name, **overrides}, Path("nowhere")))


def scenario(**settings):
    composed = compose({}, Path("nowhere"), own=settings)
    return build_scenario(composed.config["scenario"], composed.finder)


def samples(scenario, draw=FIRST):
    """All rows and outputs of a trial, and its last system."""
    blocks = list(Data(scenario, draw).blocks())
    return (
        np.vstack([x.A for x in blocks]),
        np.hstack([x.b for x in blocks]),
        np.atleast_2d(blocks[-1].theta)[-1],
    )


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text, "utf-8")
