"""How the samples are put to the estimators: the constant term, the past of a signal, a table's order.

An online method's answer depends on the order in which it meets the data, and a sorted table misleads it. So
a table's rows and columns get an order that depends on their values alone. Its keys come from the scaled
values and ignore their last bits, so a change of units changes nothing either.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from experiments.errors import UserError, note
from experiments.fitting.least_squares import Factor, Solution, Sums, sums
from experiments.fitting.problem import Batch, Past, Problem
from experiments.fitting.samples import Samples, Spool
from experiments.fitting.structure import Structure
from experiments.reading.table import Floats, abridge, block_rows

_OPERATING_POINT = 0.5  # a signal has one if its mean exceeds this share of its spread

_GOLDEN = (5**0.5 - 1) / 2  # its multiples, modulo 1, spread evenly


def check_samples(samples: Samples, structure: Structure, *, constant: bool) -> None:
    """Refuse samples that leave nothing to fit, and point out the inputs that can tell nothing."""
    if abs(structure.delay) >= samples.length:
        raise UserError(f"--delay {structure.delay} is past the end of the {samples.length} samples")
    level, zero = samples.spread == 0, (samples.spread == 0) & (samples.mean == 0)
    if zero[-1] or (level[-1] and constant):
        what = "all zeros" if zero[-1] else "constant"
        raise UserError(f"{samples.label}: {structure.target!r} is {what}, so there is nothing to fit")
    what, flat = ("constant", level) if structure.intercept else ("all zeros", zero)
    if names := [repr(name) for name, is_flat in zip(structure.inputs, flat, strict=False) if is_flat]:
        if len(names) == len(structure.inputs):
            raise UserError(f"{samples.label}: every input is {what} ({abridge(names)})")
        note(f"{what}, and so given a coefficient of 0: {abridge(names)}")


def pose_table(
    samples: Samples, structure: Structure, *, ones: bool, solve: bool
) -> tuple[Problem, Solution | None]:
    """The problem and, if `solve`, least squares with a constant, in the problem's units."""
    full = Problem(samples, structure, samples.mean, constant=True, ones=True)
    problem = replace(full, ones=ones) if structure.intercept else _without_constant(full)
    if not solve or samples.length <= full.dim:
        return problem, None
    return problem, _in_units_of(problem, full, sums(full, full.batches()).solution)


def pose_signals(
    samples: Samples, structure: Structure, *, constant: bool, solve: bool
) -> tuple[Problem, Solution | None]:
    """As `pose_table`, with a constant only if it is allowed and the signals have an offset.

    Signals without one stay as they are, so that digital silence gives rows of zeros, which estimators skip.
    """
    mean, spread = samples.mean, samples.spread
    offset = (np.abs(mean) > _OPERATING_POINT * spread) & (spread > 0)
    pasts: list[Past] = ["steady", "rest"] if offset[:-1].any() else ["rest", "steady"]
    full = Problem(samples, structure, np.where(offset, mean, 0.0), constant=True, ones=True, past=pasts[0])
    solution = None
    if solve and samples.length > full.dim:
        full, total = _settle_past(full, pasts)
        solution = total.solution
        needed = offset.any() or solution.beats(total.without(-2).solution.residual, 1)
    else:
        needed = offset.any() or abs(mean[-1]) * np.sqrt(samples.length) > 4 * spread[-1]
    has_step = ((spread == 0) & (mean != 0)).any()  # an input that is always on takes the constant's place
    if constant and needed and not has_step:
        problem = replace(full, centre=np.append(full.centre[:-1], mean[-1]))
    else:
        problem = _without_constant(full)
    return problem, solution and _in_units_of(problem, full, solution)


def _settle_past(problem: Problem, pasts: list[Past]) -> tuple[Problem, Factor | Sums]:
    """Take the first past under which the opening samples obey the model of the later ones (Chow's test).

    Under none, the recording began in mid-action, and the opening samples only fill the delay line.
    """
    unknown = replace(problem, past="unknown")
    later = sums(unknown, unknown.batches())
    alone = later.solution
    for past in pasts:
        candidate = replace(problem, past=past)
        total = later + sums(candidate, _opening(candidate))
        residual, opening = total.solution.residual, total.rows - later.rows
        harmless = residual - alone.residual <= max(2 * opening * alone.noise, 2 * total.rounding)
        if harmless or not alone.beats(residual, opening):
            return candidate, total
    return unknown, later


def _opening(problem: Problem) -> Iterator[Batch]:
    """The samples whose taps reach back before the first."""
    seen = 0
    for batch in problem.batches():
        yield batch.where(batch.positions < problem.structure.reach)
        if (seen := seen + len(batch.rows)) >= problem.structure.reach:
            return


def _without_constant(problem: Problem) -> Problem:
    return replace(problem, centre=np.zeros_like(problem.centre), constant=False, ones=False)


def _in_units_of(problem: Problem, solved: Problem, solution: Solution) -> Solution:
    return solution._replace(residual=solution.residual * (solved.unit / problem.unit) ** 2)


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
