"""An order for a table's rows and columns that depends on their values alone.

An online method's answer depends on the order in which it meets the data, and a sorted table misleads it.
The keys come from the scaled values and ignore their last bits, so a change of units changes nothing either.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from experiments.fitting.problem import Problem
from experiments.fitting.spool import Spool
from experiments.reading.table import Floats, block_rows

_GOLDEN = (5**0.5 - 1) / 2  # its multiples, modulo 1, spread evenly


def order_columns(problem: Problem) -> Problem:
    """Present the inputs from the strongest correlation with the target to the weakest."""
    return replace(problem, columns=_by_correlation(problem))


def shuffle_rows(problem: Problem, scratch: Path) -> Problem:
    """Add a copy of the complete rows in a pseudo-random order."""
    samples = problem.samples
    columns = np.append(_by_correlation(problem), -1)
    weights = 1e4 * np.sqrt(np.arange(len(columns)) + np.pi)
    parts = []
    for block in samples.blocks():
        hashes = (problem.scaled(block[:, 1:])[:, columns] * weights).sum(axis=1) + _GOLDEN
        parts.append(np.where(np.isfinite(block).all(axis=1), hashes % 1, np.nan))
    keys = np.concatenate(parts)
    order = np.argsort(keys)[: samples.length - samples.incomplete]  # NaN sorts last
    order = order[np.argsort(_spread_ties(keys[order]))]

    shuffled, size = Spool(scratch / "shuffled", len(columns) + 1), block_rows(len(columns) + 1)
    for start in range(0, len(order), size):
        shuffled.append(samples.spool.take(order[start : start + size]))
    return replace(problem, shuffled=shuffled)


def _by_correlation(problem: Problem) -> NDArray[np.intp]:
    samples = problem.samples
    products = np.zeros(len(samples.names) - 1)
    for values in map(problem.scaled, samples.complete_rows()):
        products += values[:, -1] @ values[:, :-1]
    strengths = np.abs(products / (samples.length - samples.incomplete)).round(9)
    return np.lexsort((np.array(problem.structure.inputs), -strengths))


def _spread_ties(keys: Floats) -> Floats:
    """New keys for sorted ones, which part the copies of a row."""
    copies_before = np.arange(len(keys)) - np.searchsorted(keys, keys)
    return (keys + _GOLDEN * copies_before) % 1
