"""From overrides to stored and drawn results. The commands and `experiments.run` are both callers of this."""

import hashlib
import json
import re
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from experiments import files
from experiments.catalogue import ORACLE
from experiments.config import varpi_rule
from experiments.config.compose import Composed, compose, each_scenario
from experiments.config.keys import Overrides, output_folder
from experiments.config.overrides import set_aside
from experiments.config.yaml_files import Config
from experiments.errors import UserError, first_line, note
from experiments.reporting.options import PlotOptions
from experiments.running import folder
from experiments.simulation import parts

if TYPE_CHECKING:
    from experiments.config.build import Experiment

_NOT_SWEPT = ("out", "jobs", "backend", "address", "recompute", "metric", "metrics", "plot")


class DrawingError(UserError):
    """The results are stored, but a figure could not be drawn."""


@dataclass(frozen=True)
class Plan:
    runs: dict[Path, Composed]  # by the folder that takes their curves
    overrides: dict[Path, Overrides]  # from which each was composed
    sweeps: dict[Path, dict[str, Any]]  # the content of sweep.json, by output folder
    idle_keys: list[str]  # a sentence on each key that has no effect on any run

    @cached_property
    def outs(self) -> dict[Path, list[tuple[Path, Composed]]]:
        """The runs of each output folder."""
        found: dict[Path, list[tuple[Path, Composed]]] = {}
        for place, composed in self.runs.items():
            found.setdefault(output_folder(composed.config), []).append((place, composed))
        return found

    @cached_property
    def experiments(self) -> list["Experiment"]:
        """This loads numba and scikit-learn, which a finished command or a misspelt key need not wait for."""
        from experiments.config.build import build

        return [build(composed, place) for place, composed in self.runs.items()]


def prepare(
    points: list[Overrides],
    swept: list[str],
    config_dir: Path,
    *,
    all_scenarios: bool,
    own: Config | None = None,
) -> Plan:
    """Compose the config of each run. `own` is a scenario from Python."""
    if fixed := [key for key in swept if key.partition(".")[0] in _NOT_SWEPT]:
        raise UserError(f"{fixed[0]} changes no result, so it cannot be swept")
    now = datetime.now()
    runs = [
        each
        for point in points
        for each in (each_scenario(point) if all_scenarios or "scenarios" in point else [point])
    ]
    composed = [compose(overrides, config_dir, now, own) for overrides in runs]
    plan = Plan({}, {}, {}, _idle_keys(composed))
    for overrides, each in zip(runs, composed, strict=True):
        values = set_aside({key: overrides[key] for key in swept}, {})
        out, path = output_folder(each.config), f"sweep/{_point_name(values)}" if swept else ""
        place = out / path / each.config["scenario"]["name"]
        folder.refuse_published(place)
        if (out / files.RECORD).exists():  # whose figures would be drawn in place of the new run's
            raise UserError(f"out={out} is the folder of a stored scenario: choose another, or {out.parent}")
        if plan.runs.setdefault(place, each).config != each.config:
            raise UserError(f"two different runs would both write {place}: give each its own name")
        plan.overrides[place] = overrides
        if swept:
            index = plan.sweeps.setdefault(
                out, {"format_version": files.FORMAT_VERSION, "keys": swept, "points": []}
            )
            if (point := {"values": values, "path": path}) not in index["points"]:
                index["points"].append(point)
    return plan


def prepare_tuning(
    points: list[Overrides], config_dir: Path, *, all_scenarios: bool, own: Config | None = None
) -> Plan:
    """AutoHRLS is tuned along with the paper's methods, unless `only` says otherwise."""
    points = [{"methods.auto_hrls": {}, **point} for point in points]
    return prepare(points, [], config_dir, all_scenarios=all_scenarios, own=own)


def execute(plan: Plan) -> None:
    """Compute what the store lacks, write the summaries, and draw every folder that was written."""
    options_of = _plot_options(plan)
    notes = dict.fromkeys(
        [*plan.idle_keys, *(message for each in plan.runs.values() for message in each.notes)]
    )
    finished = all(folder.is_finished(out, runs) for out, runs in plan.outs.items())
    if finished:
        for message in notes:
            note(message)
        curves = sum(
            int(each.config["trials"]) * (len(each.config["methods"]) + 1) for each in plan.runs.values()
        )
        print(f"0 curves to compute, {curves:,} in the store", file=sys.stderr)
        _log_trouble(plan.runs)
        return
    experiments = plan.experiments  # a mistake shows before any folder is made
    with folder.claim(*plan.outs):
        for message in notes | dict.fromkeys(message for each in experiments for message in each.notes):
            note(message)
        _compute_and_draw(plan, experiments, options_of)


def _plot_options(plan: Plan) -> dict[Path, PlotOptions]:
    options_of = {
        out: PlotOptions.from_config(runs[0][1].config["plot"]).for_a_command()
        for out, runs in plan.outs.items()
    }
    for out, options in options_of.items():
        if options.measure and out not in plan.sweeps:
            raise UserError("plot.measure chooses what a sweep's figure shows, so it needs a sweep")
        if not (options.file and plan.sweeps):  # whose curves get further keys
            options.check_methods(
                {ORACLE, *(key for each in plan.runs.values() for key in each.config["methods"])}
            )
    if len({options.file for options in options_of.values() if options.file}) not in (0, len(options_of)):
        raise UserError("several folders would be drawn into one plot.file: write ${out} in its name")
    return options_of


def _compute_and_draw(
    plan: Plan, experiments: list["Experiment"], options_of: dict[Path, PlotOptions]
) -> None:
    from experiments.running import replacing, runner

    def redraw(quick: bool) -> None:
        for out, sweep in plan.sweeps.items():
            files.write(out / files.SWEEP, json.dumps(sweep, indent=1) + "\n")
        for out, runs in plan.outs.items():
            draw(
                out,
                options_of[out],
                experiments[0].execution.jobs,
                quick=quick,
                ran=[place for place, _ in runs],
            )

    def redraw_if_possible() -> None:
        try:
            redraw(quick=True)
        except UserError as error:
            note(f"the run goes on without redrawing: {error}")

    runner.discard_stale(experiments)
    for out in plan.outs:
        replacing.keep_what_is_replaced(out, [e for e in experiments if e.out == out], plan.sweeps.get(out))
    runner.run(experiments, redraw_if_possible)
    _log_trouble(plan.runs)
    redraw(quick=False)
    for out, runs in plan.outs.items():
        folder.write_receipt(out, runs)


def draw(out: Path, options: PlotOptions, jobs: int, *, quick: bool, ran: Sequence[Path]) -> None:
    """Redraw what has changed. `ran` are the folders of the scenarios that have just been written."""
    try:
        from experiments import rendering  # matplotlib is slow to import

        rendering.render(out, PlotOptions() if options.file else options, jobs, quick=quick)
        if options.file and not quick:
            rendering.own_figure(out, options, among=ran)
    except Exception as error:
        failure = DrawingError(f"the results are in {out}, but drawing them failed: {first_line(error)}")
        raise failure from error


def _log_trouble(folders: Iterable[Path]) -> None:
    from experiments.reporting.ranking import trouble
    from experiments.reporting.runs import read_run  # pandas is slow to import

    for run in map(read_run, folders):
        for key in run.trials:
            if found := trouble(run, key):
                note(f"{key} {found.sentence(run.name)}")
                if advice := varpi_rule.advice_on_trouble(key, run.meta["methods"][key]["parameters"]):
                    note(advice)


def _idle_keys(composed: list[Composed]) -> list[str]:
    """A key is idle if it has no effect on any run of a command.

    It is then refused, unless the first release took it, whose command lines must keep working.
    """
    idle = {
        key: why for key, why in composed[0].unused.items() if all(key in each.unused for each in composed)
    }
    for key, why in idle.items():
        if key.startswith("scenario.") and key.removeprefix("scenario.") not in parts.OF_FIRST_RELEASE:
            raise UserError(why)
    return list(idle.values())


def _point_name(values: Overrides) -> str:
    """A folder name that shows a point's values, and that no other point has."""
    name = ",".join(
        f"{key.removeprefix('methods.').removeprefix('scenario.')}={v}" for key, v in values.items()
    )
    safe = re.sub(r"[^\w=,.+-]", "_", name)[:100]
    return name if safe == name else f"{safe}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"
