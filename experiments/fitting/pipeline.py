"""The steps of `sfm fit`: open, check, stream, write, summarise."""

from argparse import Namespace
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from experiments.errors import UserError, note
from experiments.fitting import methods, summary
from experiments.fitting.outputs import check_destination, write_all
from experiments.fitting.problem import Problem, Structure
from experiments.fitting.streaming import Fit, stream
from experiments.reading.arrays import ArrayTable
from experiments.reading.audio import AUDIO_SUFFIXES, Recording
from experiments.reading.table import Table
from experiments.reading.text import TextTable
from sfm import AdaptiveFilter, DivergenceError
from sfm.internals import state_bytes


def fit(options: Namespace, keys: list[str]) -> None:
    settings = methods.read_settings(keys, {name: getattr(options, name) for name in methods.parameters()})
    models = {key: methods.build(key, settings[key]) for key in keys}
    check_destination(options.out, options.files, keys)
    with TemporaryDirectory(prefix="sfm-fit-") as folder:
        scratch = Path(folder)
        table = _open(options, scratch)
        columns = table.choose(options.target, options.input, options.ignore, signal=bool(options.taps))
        structure = Structure(
            inputs=[table.names[i] for i in columns[:-1]],
            target=table.names[columns[-1]],
            taps=options.taps,
            delay=options.delay,
            intercept=not (options.taps or options.no_intercept),
            drifting=any(model.get_params().get("forgetting") != 1 for model in models.values()),
        )
        _check_memory(models, structure)
        problem = Problem(table, columns, structure, scratch, skip_missing=options.skip_missing)

        fits: list[Fit] = []
        failures: dict[str, str] = {}
        for key in keys:
            try:
                fits.append(stream(key, models.pop(key), problem, scratch))  # one state in memory at a time
            except DivergenceError as error:
                failures[key] = str(error)
        if not fits:
            raise UserError("; ".join(failures.values()))
        for message in failures.values():
            note(message)

        fits.sort(key=lambda fit: fit.online_rmse)
        write_all(options.out, options.files, problem, fits, failures)
        summary.show(options.out, problem, fits, failures)


def _open(options: Namespace, scratch: Path) -> Table:
    paths: list[Path] = options.files
    if len(paths) <= 2 and all(path.suffix.lower() in AUDIO_SUFFIXES for path in paths):
        return Recording(paths)
    if len(paths) > 1:
        raise UserError(
            f"give one table or two audio files ({' '.join(sorted(AUDIO_SUFFIXES))}); "
            "other signals go in as columns of one table, with --input, --target and --taps"
        )
    if paths[0].suffix.lower() in (".npy", ".npz"):
        return ArrayTable(paths[0], scratch)
    return TextTable(paths[0], options.target, options.encoding, options.decimal)


def _check_memory(models: dict[str, AdaptiveFilter], structure: Structure) -> None:
    delay_lines = 3 * 8 * structure.delay * (len(structure.inputs) + 1)  # each is copied as it moves on
    available = psutil.virtual_memory().available
    for key, model in models.items():
        needed = state_bytes(model, structure.dim) + delay_lines
        if needed > available:
            raise UserError(
                f"{key} with {structure.dim:,} coefficients needs about {needed / 1e9:,.1f} GB, and "
                f"{available / 1e9:.1f} GB of memory is free; the need grows as the square of their number"
            )
