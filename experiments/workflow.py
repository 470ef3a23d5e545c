"""From overrides to stored and drawn results. The commands and `experiments.run` are both callers of this."""

import hashlib
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from experiments import files
from experiments.config.compose import Composed, compose, each_scenario
from experiments.config.hydra_steps import Config
from experiments.config.overrides import Overrides
from experiments.errors import UserError, first_line, note
from experiments.reporting.look import Look
from experiments.simulation import parts

if TYPE_CHECKING:
    from experiments.config.experiment import Experiment

_NOT_SWEPT = ("out", "jobs", "backend", "address", "recompute", "metric", "metrics", "plot")


class DrawingError(UserError):
    """The results are stored, but a figure could not be drawn."""


@dataclass(frozen=True)
class Plan:
    experiments: list["Experiment"]
    sweeps: dict[Path, dict[str, Any]]  # the content of sweep.json, by output folder
    idle_keys: list[str]  # a sentence on each key that has no effect on any experiment

    @property
    def outs(self) -> list[Path]:
        return list(dict.fromkeys(experiment.out for experiment in self.experiments))


def prepare(
    points: list[Overrides],
    swept: list[str],
    config_dir: Path,
    *,
    all_scenarios: bool,
    own: Config | None = None,
) -> Plan:
    """Check everything, and compute nothing. `own` is a scenario from Python."""
    if fixed := [key for key in swept if key.partition(".")[0] in _NOT_SWEPT]:
        raise UserError(f"{fixed[0]} changes no result, so it cannot be swept")
    now = datetime.now()
    composed = [
        ({key: point[key] for key in swept}, compose(each, config_dir, now, own))
        for point in points
        for each in (each_scenario(point) if all_scenarios or "scenarios" in point else [point])
    ]
    idle_keys = _idle_keys([each for _, each in composed])

    # These load numba and scikit-learn, which a mistake in the config need not wait for.
    from experiments.config.build import build
    from experiments.running.folder import refuse_published

    experiments: dict[Path, Experiment] = {}
    sweeps: dict[Path, dict[str, Any]] = {}
    for values, each in composed:
        path = f"sweep/{_point_name(values)}" if swept else ""
        experiment = build(each, path)
        refuse_published(experiment.folder)
        if experiments.setdefault(experiment.folder, experiment).composed.config != each.config:
            raise UserError(
                f"two different runs would both write {experiment.folder}: give each its own name"
            )
        if swept:
            index = sweeps.setdefault(
                experiment.out, {"format_version": files.FORMAT_VERSION, "keys": swept, "points": []}
            )
            if (point := {"values": values, "path": path}) not in index["points"]:
                index["points"].append(point)
    return Plan(list(experiments.values()), sweeps, idle_keys)


def execute(plan: Plan) -> None:
    """Compute what the store lacks, write the summaries, and draw every folder that was written."""
    from experiments.running import folder, replacing, runner

    looks = {each.out: Look.from_config(each.composed.config["plot"]) for each in plan.experiments}
    for look in looks.values():
        if not (look.file and plan.sweeps):  # whose curves get further keys
            look.check_methods({method.key for each in plan.experiments for method in each.methods})
    if len({look.file for look in looks.values() if look.file}) not in (0, len(looks)):
        raise UserError("several folders would be drawn into one plot.file: write ${out} in its name")
    jobs = plan.experiments[0].execution.jobs

    def redraw(quick: bool) -> None:
        for out, sweep in plan.sweeps.items():
            files.write(out / "sweep.json", json.dumps(sweep, indent=1) + "\n")
        for out, look in looks.items():
            draw(
                out,
                look,
                jobs,
                quick=quick,
                ran=[each.folder for each in plan.experiments if each.out == out],
            )

    def redraw_if_possible() -> None:
        try:
            redraw(quick=True)
        except UserError as error:
            note(f"the run goes on without redrawing: {error}")

    with folder.claim(*plan.outs):
        for message in dict.fromkeys(
            [*plan.idle_keys, *(m for e in plan.experiments for m in e.composed.notes)]
        ):
            note(message)
        runner.discard_stale(plan.experiments)
        for out in plan.outs:
            replacing.keep_what_is_replaced(
                out, [e for e in plan.experiments if e.out == out], plan.sweeps.get(out)
            )
        runner.run(plan.experiments, redraw_if_possible)
        _log_trouble(plan.experiments)
        redraw(quick=False)


def draw(out: Path, look: Look, jobs: int, *, quick: bool, ran: Sequence[Path]) -> None:
    """Redraw what has changed. `ran` are the folders of the scenarios that have just been written."""
    try:
        from experiments import rendering  # matplotlib is slow to import

        rendering.render(out, Look() if look.file else look, jobs, quick=quick, lazy=True)
        if look.file and not quick:
            rendering.own_figure(out, look, among=ran)
    except Exception as error:
        failure = DrawingError(f"the results are in {out}, but drawing them failed: {first_line(error)}")
        raise failure from error


def _log_trouble(experiments: Sequence["Experiment"]) -> None:
    from experiments.reporting.results import read_run  # pandas is slow to import
    from experiments.reporting.statistics import trouble

    for experiment in experiments:
        run = read_run(experiment.folder)
        for key in run.trials:
            if found := trouble(run, key):
                note(f"{key} {found.sentence(run.name)}")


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
