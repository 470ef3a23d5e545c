"""`sfm run`, `figures`, `tune` and `plot`: from a command line to the steps of `workflow`."""

from argparse import Namespace
from datetime import datetime
from pathlib import Path

import yaml

from experiments import files, workflow
from experiments.config import hydra_steps, keys, overrides, saved
from experiments.config.compose import compose
from experiments.config.keys import Overrides
from experiments.config.yaml_files import Config
from experiments.errors import UserError, note
from experiments.plugins.finder import name_of
from experiments.reporting.options import PlotOptions
from experiments.values import as_list


def run(args: Namespace) -> None:
    _simulate("run", args)


def figures(args: Namespace) -> None:
    _simulate("figures", args)


def tune(args: Namespace) -> None:
    swept, points = read_overrides("tune", args)
    if swept not in ([], ["scenario"]):
        raise UserError(
            "sfm tune writes one parameter set, so it can sweep nothing but scenario: "
            "sfm run --multirun --tune tunes each point of a sweep"
        )
    if not show_config(args, points):
        from experiments.tuning import procedure  # slow to import

        procedure.tune(workflow.prepare_tuning(points, args.config_dir, all_scenarios=True))


def plot(args: Namespace) -> None:
    _, points = read_overrides("plot", args)
    configs = [reader_config(point, args) for point in points]
    if args.cfg:
        return print_configs(configs)
    jobs = keys.jobs(configs[0])
    drawings = [
        (keys.output_folder(config), _plot_options(config, point))
        for config, point in zip(configs, points, strict=True)
    ]
    if len({options.file or out for out, options in drawings}) < len(drawings):
        raise UserError(
            "the points of this sweep would be drawn over each other: sweep out, or vary plot.file"
        )

    from experiments import rendering  # matplotlib and pandas are slow to import

    for out, options in drawings:
        if (out / "fit.json").is_file():
            if not files.holds_runs(out) or options == PlotOptions():
                _redraw_fit(out, options)
            if not files.holds_runs(out):
                continue
        if options.file:
            rendering.own_figure(out, options)
            print(f"The figure is {options.file}")
        else:
            rendering.render(out, options, jobs)
            _point_to(out)
            if options.only:
                note(
                    "the figures and the rankings there now show only these methods, until the next sfm plot"
                )


def read_overrides(command: str, args: Namespace) -> tuple[list[str], list[Overrides]]:
    """The swept keys and the points of a command line, which holds nothing that the command would ignore."""
    if args.config_dir is None:
        args.config_dir = Path("conf")
    elif not any((args.config_dir / group).is_dir() for group in ("scenario", "params", keys.EXPERIMENT)):
        raise UserError(
            f"--config-dir {args.config_dir} is not a folder that holds scenario/, params/ or experiment/"
        )
    if args.resolve and not args.cfg:
        note("--resolve has no effect without --cfg job")
    swept, points = overrides.parse(args.overrides, multirun=args.multirun, folder=args.config_dir)
    tunes = getattr(args, "tune", False)
    points = [saved.expand(point, args.config_dir, command, tunes=tunes) for point in points]
    for point in points:
        keys.refuse_useless(command, keys.flattened(point), swept, tunes=tunes)
    return swept, points


def reader_config(point: Overrides, args: Namespace) -> Config:
    """The config of a command that reads results. Its `scenario` and `only` name stored runs and methods."""
    config = keys.top_level(keys.flattened(point))
    if "${scenario." in str(config["out"]) or "${methods." in str(config["out"]):
        composable = {key: value for key, value in point.items() if key != "only"}
        config["out"] = compose(composable, args.config_dir).config["out"]
    return hydra_steps.resolve(config, list(config), datetime.now())


def chosen_scenarios(config: Config, point: Overrides) -> tuple[str, ...]:
    """The names of the stored runs that `scenario=` or `scenarios=` selects; none stands for all."""
    key = next((key for key in ("scenario", "scenarios") if key in point), None)
    names = [str(name) for name in as_list(config[key])] if key else []
    return tuple(Path(name).stem if name.lower().endswith((".yaml", ".yml")) else name for name in names)


def show_config(args: Namespace, points: list[Overrides]) -> bool:
    """Answer `--cfg job`, if it was given."""
    if args.cfg:
        now = datetime.now()
        print_configs([compose(point, args.config_dir, now).config for point in points])
    return bool(args.cfg)


def print_configs(configs: list[Config]) -> None:
    print(yaml.safe_dump_all(configs, sort_keys=False, allow_unicode=True), end="")


def _simulate(command: str, args: Namespace) -> None:
    swept, points = read_overrides(command, args)
    if show_config(args, points):
        return
    plan = workflow.prepare(points, swept, args.config_dir, all_scenarios=command == "figures")
    if args.tune:
        from experiments.tuning import procedure  # slow to import

        plan = workflow.prepare(procedure.at_each_point(plan), swept, args.config_dir, all_scenarios=False)
    workflow.execute(plan)
    if len(plan.runs) == 1:
        from experiments.reporting import runs, tables

        print(tables.as_text(runs.read_run(next(iter(plan.runs)))), end="\n\n")
    for out in plan.outs:
        _point_to(out)
        if len({place.name for place, _ in plan.outs[out]}) > 1:
            print(f"The table of methods by scenarios is {out / files.BY_SCENARIO}.csv, and .tex for LaTeX")


def _plot_options(config: Config, point: Overrides) -> PlotOptions:
    metric = name_of(config["metric"]) if "metric" in point and config["metric"] else None
    return PlotOptions.from_config(
        config["plot"], config["only"], metric, chosen_scenarios(config, point)
    ).for_a_command()


def _redraw_fit(out: Path, options: PlotOptions) -> None:
    from experiments.fitting.redraw import redraw

    if options != PlotOptions():
        raise UserError(f"{out} holds a fit, whose picture takes no options")
    print(f"The figure is {redraw(out)}")


def _point_to(out: Path) -> None:
    print(f"The figures and the report are in {out}: open {out / 'report.html'}")
