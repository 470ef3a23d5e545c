"""The steps of `sfm fit`: open, check, stream, write, summarise."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from experiments.errors import UserError, note
from experiments.fitting import (
    advice,
    budget,
    choosing,
    echo,
    methods,
    outputs,
    preprocessing,
    summary,
    suspects,
)
from experiments.fitting.least_squares import Solution
from experiments.fitting.methods import DEFAULT_METHOD
from experiments.fitting.problem import Problem
from experiments.fitting.samples import Samples
from experiments.fitting.streaming import Fit, can_hold_out, first_later_window, folds_held_out, stream
from experiments.fitting.structure import Structure
from experiments.reading.opening import open_table
from experiments.reading.table import Table
from sfm import DivergenceError


def fit(options: Namespace, keys: list[str]) -> None:
    settings = methods.read_settings(keys, {name: getattr(options, name) for name in methods.parameters()})
    if DEFAULT_METHOD in settings and not options.taps:
        settings[DEFAULT_METHOD].setdefault("ordered", False)
    for key, given in settings.items():
        methods.build(key, given)  # which checks the parameters
    outputs.check_destination(options.out, options.files, keys)
    with TemporaryDirectory(prefix="sfm-fit-") as folder:
        scratch = Path(folder)
        table, columns, structure = _open(options, scratch)
        planned = [
            (key, methods.build(key, each))
            for key, given in settings.items()
            for each in (choosing.candidates(given, structure) if _chooses(key, structure) else [given])
        ]
        budget.check_memory(planned, structure)
        samples = Samples(table, columns, scratch, codes=options.missing, skip_missing=options.skip_missing)
        preprocessing.check_samples(samples, structure, constant=not options.no_intercept)
        has_suspects = suspects.point_out(samples)
        problem, solution = _pose(options, samples, structure, planned, scratch)
        later = first_later_window(problem)

        fits: list[Fit] = []
        failures: dict[str, str] = {}
        for key, given in settings.items():
            try:
                fits.append(_fit_method(key, given, problem, solution, later, scratch))
            except DivergenceError as error:
                failures[key] = str(error)
        if not fits:
            raise UserError("; ".join(failures.values()))
        fits.sort(key=lambda fit: fit.ranked_rmse)

        has_chosen = any(_chooses(key, structure) and "forgetting" not in settings[key] for key in keys)
        notes = list(failures.values())
        ranked_by = "held_out_rmse" if problem.shuffled else "later_online_rmse"
        is_open = has_chosen and samples.rate and not options.method
        if is_open and (quicker := echo.quicker_fit(problem, fits[0], later, scratch)):
            fits, ranked_by = [quicker, *fits], "online_rmse"
            outputs.check_destination(options.out, options.files, [fit.key for fit in fits])
            notes.append(
                f"no fixed taps describe this echo well, so the answer is that of {quicker.key}. That "
                f"assumes a silent near end: {methods.CAVEAT}. --method {DEFAULT_METHOD} undoes this"
            )
        if not can_hold_out(problem, later):
            fits = [replace(fit, held_out_rmse=None) for fit in fits]
        notes += advice.notes(
            problem,
            fits,
            solution,
            later,
            suspects=has_suspects,
            no_intercept=options.no_intercept,
            has_chosen=has_chosen,
        )
        record = outputs.describe(options.files, problem, fits, ranked_by, failures, notes)
        outputs.write_all(options.out, problem, fits, record)
        summary.show(options.out, problem, fits, ranked_by, failures, later)
        for message in notes:
            note(message)


def _chooses(key: str, structure: Structure) -> bool:
    return key == DEFAULT_METHOD and bool(structure.taps)


def _fit_method(
    key: str, given: choosing.Options, problem: Problem, solution: Solution | None, later: int, scratch: Path
) -> Fit:
    def run(variants: list[choosing.Options]) -> list[Fit]:
        models = [(key, methods.build(key, each)) for each in variants]
        if variants[0] != given:  # beyond those that were announced
            budget.announce_duration(
                models, problem.samples.length, problem.structure, "trying --robust true as well"
            )
        return stream(key, [model for _, model in models], problem, later, scratch, solution)

    if _chooses(key, problem.structure):
        return choosing.choose(run, given, problem, later)
    return run([given])[0]


def _pose(
    options: Namespace, samples: Samples, structure: Structure, planned: budget.Models, scratch: Path
) -> tuple[Problem, Solution | None]:
    parameters = [model.get_params() for _, model in planned]
    forgets = any(each.get("forgetting", 1) != 1 for each in parameters)
    in_time = bool(structure.taps or options.keep_order or forgets)
    passes = 1 if in_time else 2 + folds_held_out(samples.length)
    budget.announce_duration(planned, passes * samples.length, structure, "the fit")
    solve = budget.affords_least_squares(planned, samples.length, structure)
    if structure.taps:
        return preprocessing.pose_signals(samples, structure, constant=not options.no_intercept, solve=solve)

    # The means give the intercept, unless it may move or outliers have pulled them.
    ones = in_time or any(each.get("robust") for each in parameters)
    problem, solution = preprocessing.pose_table(samples, structure, ones=ones, solve=solve)
    if not any(each.get("ordered") for each in parameters):
        problem = preprocessing.order_columns(problem)
    return problem if in_time else preprocessing.shuffle_rows(problem, scratch), solution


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
    if target in inputs and options.delay < 1:
        raise UserError(
            f"{target!r} at lag 0 would predict itself; give --delay 1 to use its past as an input"
        )
    intercept = not (options.taps or options.no_intercept)
    return table, columns, Structure(target, inputs, options.taps, options.delay, intercept)
