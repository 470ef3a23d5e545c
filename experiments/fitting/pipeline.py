"""The steps of `sfm fit`: open, check, stream, write, summarise."""

from argparse import Namespace
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from experiments.errors import UserError, note
from experiments.fitting import advice, methods, outputs, posing, shuffling, summary, suspects
from experiments.fitting.least_squares import Solution
from experiments.fitting.problem import Problem
from experiments.fitting.samples import Samples
from experiments.fitting.streaming import Fit, first_later_window, stream
from experiments.fitting.structure import Structure
from experiments.reading.opening import open_table
from experiments.reading.table import Table
from sfm import AdaptiveFilter, DivergenceError
from sfm.internals import state_bytes

_CHEAP = 1e11  # rows times squared coefficients, for which least squares takes some seconds

Models = dict[str, AdaptiveFilter]


def fit(options: Namespace, keys: list[str]) -> None:
    settings = methods.read_settings(keys, {name: getattr(options, name) for name in methods.parameters()})
    models = {key: methods.build(key, settings[key]) for key in keys}
    outputs.check_destination(options.out, options.files, keys)
    with TemporaryDirectory(prefix="sfm-fit-") as folder:
        scratch = Path(folder)
        table, columns, structure = _open(options, scratch)
        _check_memory(models, structure)
        samples = Samples(table, columns, scratch, codes=options.missing, skip_missing=options.skip_missing)
        posing.check_samples(samples, structure, constant=not options.no_intercept)
        has_suspects = suspects.point_out(samples)
        problem, solution = _pose(options, samples, structure, models, scratch)
        later = first_later_window(problem)

        fits: list[Fit] = []
        failures: dict[str, str] = {}
        for key, model in models.items():
            try:
                fits.append(stream(key, model, problem, later, scratch))
            except DivergenceError as error:
                failures[key] = str(error)
        if not fits:
            raise UserError("; ".join(failures.values()))
        fits.sort(key=lambda fit: fit.ranked_rmse)

        notes = [*failures.values(), *advice.notes(problem, fits, solution, later, suspects=has_suspects)]
        record = outputs.describe(options.files, problem, fits, failures, notes)
        outputs.write_all(options.out, problem, fits, record)
        summary.show(options.out, problem, fits, failures, later)
        for message in notes:
            note(message)


def _pose(
    options: Namespace, samples: Samples, structure: Structure, models: Models, scratch: Path
) -> tuple[Problem, Solution | None]:
    solve = methods.DEFAULT_METHOD in models or samples.length * structure.slopes**2 <= _CHEAP
    if structure.taps:
        return posing.pose_signals(samples, structure, constant=not options.no_intercept, solve=solve)
    parameters = [model.get_params() for model in models.values()]
    in_time = options.keep_order or any(each.get("forgetting", 1) != 1 for each in parameters)
    robust = any(each.get("robust") for each in parameters)
    # The means give the intercept, unless it may move or outliers have pulled them.
    problem, solution = posing.pose_table(samples, structure, ones=in_time or robust, solve=solve)
    if not any(each.get("ordered") for each in parameters):
        problem = shuffling.order_columns(problem)
    return problem if in_time else shuffling.shuffle_rows(problem, scratch), solution


def _open(options: Namespace, scratch: Path) -> tuple[Table, list[int], Structure]:
    """The table, its columns in use with the target last, and what is regressed on what."""
    table = open_table(
        options.files,
        scratch,
        options.target,
        encoding=options.encoding,
        decimal=options.decimal,
        sheet=options.sheet,
    )
    columns = table.choose(options.target, options.input, options.ignore, signal=bool(options.taps))
    *inputs, target = (table.names[i] for i in columns)
    if target in inputs and not options.delay:
        raise UserError(
            f"{target!r} at lag 0 would predict itself; give --delay 1 to use its past as an input"
        )
    intercept = not (options.taps or options.no_intercept)
    return table, columns, Structure(target, inputs, options.taps, options.delay, intercept)


def _check_memory(models: Models, structure: Structure) -> None:
    delay_lines = 3 * 8 * structure.delay * (len(structure.inputs) + 1)  # each is copied as it moves on
    available = psutil.virtual_memory().available
    for key, model in models.items():
        needed = state_bytes(model, structure.slopes) + delay_lines
        if needed > available:
            raise UserError(
                f"{key} with {structure.slopes:,} coefficients needs about {needed / 1e9:,.1f} GB, and "
                f"{available / 1e9:.1f} GB of memory is free; the need grows as the square of their number"
            )
