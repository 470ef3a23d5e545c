"""How the samples are put to the estimators: the constant term, and what came before the first sample."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from experiments.errors import UserError, note
from experiments.fitting.least_squares import Solution, Sums, sums
from experiments.fitting.problem import Batch, Past, Problem
from experiments.fitting.samples import Samples
from experiments.fitting.structure import Structure
from experiments.reading.table import abridge

_OPERATING_POINT = 0.5  # a signal has one if its mean exceeds this share of its spread


def check_samples(samples: Samples, structure: Structure, *, constant: bool) -> None:
    """Refuse samples that leave nothing to fit, and point out the inputs that can tell nothing."""
    if structure.delay >= samples.length:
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


def _settle_past(problem: Problem, pasts: list[Past]) -> tuple[Problem, Sums]:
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
        early = batch.positions < problem.structure.reach
        yield batch._replace(A=batch.A[early], b=batch.b[early], positions=batch.positions[early])
        if (seen := seen + len(batch.rows)) >= problem.structure.reach:
            return


def _without_constant(problem: Problem) -> Problem:
    return replace(problem, centre=np.zeros_like(problem.centre), constant=False, ones=False)


def _in_units_of(problem: Problem, solved: Problem, solution: Solution) -> Solution:
    return solution._replace(residual=solution.residual * (solved.unit / problem.unit) ** 2)
