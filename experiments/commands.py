"""`sfm run`, `sfm figures` and `sfm plot`."""

import hashlib
import json
import re
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

import yaml

from experiments import files
from experiments.config import overrides
from experiments.config.compose import compose, each_scenario, output_folder
from experiments.config.overrides import Overrides
from experiments.errors import UserError, note

_NOT_SWEPT = ("out", "jobs", "backend", "address")


def run(options: Namespace) -> None:
    _simulate(options, all_scenarios=False)


def figures(options: Namespace) -> None:
    _simulate(options, all_scenarios=True)


def plot(options: Namespace) -> None:
    _, points = overrides.parse(options.overrides, multirun=options.multirun)
    if not show_config(options, points):
        for out in dict.fromkeys(output_folder(compose(p, options.config_dir).config) for p in points):
            _draw(out)


def show_config(options: Namespace, points: list[Overrides]) -> bool:
    """Answer `--cfg job`, if it was given."""
    if options.cfg:
        configs = [compose(point, options.config_dir).config for point in points]
        print(yaml.safe_dump_all(configs, sort_keys=False, allow_unicode=True), end="")
    return bool(options.cfg)


def _simulate(options: Namespace, *, all_scenarios: bool) -> None:
    swept, points = overrides.parse(options.overrides, multirun=options.multirun)
    if fixed := [key for key in swept if key in _NOT_SWEPT]:
        raise UserError(f"{fixed[0]} changes no result, so it cannot be swept")
    if show_config(options, points):
        return
    values = [{key: point[key] for key in swept} for point in points]
    folders = [f"sweep/{_point_name(each)}" if swept else "" for each in values]
    runs = [
        (each, folder)
        for point, folder in zip(points, folders, strict=True)
        for each in (each_scenario(point) if all_scenarios or "scenarios" in point else [point])
    ]
    composed = [(compose(each, options.config_dir), folder) for each, folder in runs]

    # These load numba and scikit-learn, which a mistake in the config need not wait for.
    from experiments.config.build import build
    from experiments.running import folder, runner

    experiments = [build(each, subfolder) for each, subfolder in composed]
    for experiment in experiments:
        folder.refuse_published(experiment.folder)
    out = experiments[0].out
    with folder.claim(out):
        for message in dict.fromkeys(message for e in experiments for message in e.notes):
            note(message)

        def redraw(quick: bool = True) -> None:
            if swept:
                listed = [{"values": v, "path": path} for v, path in zip(values, folders, strict=True)]
                index = {"format_version": files.FORMAT_VERSION, "keys": swept, "points": listed}
                files.write(out / "sweep.json", json.dumps(index, indent=1) + "\n")
            _draw(out, quick=quick, ran=[experiment.folder for experiment in experiments])

        runner.run(experiments, redraw)
        redraw(quick=False)


def _draw(out: Path, *, quick: bool = False, ran: Sequence[Path] = ()) -> None:
    """`ran` are the scenarios' folders that a run has just written."""
    from experiments.reporting import ranking_text, render  # matplotlib and pandas are slow to import

    render(out, quick=quick, lazy=bool(ran))
    if not quick:
        if len(ran) == 1:
            print(ranking_text(ran[0]), end="\n\n")
        print(f"The figures and the report are in {out}: open {out / 'report.html'}")


def _point_name(values: Overrides) -> str:
    """A folder name that shows a point's values, and that no other point has."""
    name = ",".join(
        f"{key.removeprefix('methods.').removeprefix('scenario.')}={v}" for key, v in values.items()
    )
    safe = re.sub(r"[^\w=,.+-]", "_", name)[:100]
    return name if safe == name else f"{safe}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"
