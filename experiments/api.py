"""The Python interface, which `experiments` exports. It takes the commands' way, through `workflow`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import product
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from experiments import workflow
from experiments.config import keys, saved
from experiments.config.keys import Overrides
from experiments.config.overrides import parse, set_aside
from experiments.errors import UserError, listing, note
from experiments.files import require_ours
from experiments.reporting import ranking, results, tables
from experiments.reporting.options import PlotOptions
from experiments.reporting.runs import Run, read_run
from experiments.values import as_list

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_CONFIG_DIR = Path("conf")


class Result:
    """One scenario's results, as `run` and `load` return them. A later run does not change the object.

    Attributes:
        path: The folder of its files.
        curves: A row for each metric, method and recorded sample number `n`, with the `mean` over the trials,
            its 95% limits `ci_low` and `ci_high`, and the `median`. The values are not in dB.
        trials: A row for each metric, method and `trial`, with its `final`, `steady` and `whole_run` values.
        ranking: A row for each method, best first, by the run's metric, with the columns of metrics.csv.

    Examples:
        >>> import experiments
        >>> result = experiments.run("tracking", trials=4, only=["rls", "sda"])
        >>> result.curves.columns.tolist()
        ['metric', 'method', 'n', 'mean', 'ci_low', 'ci_high', 'median']
        >>> result.ranking_by("support")["method"][0]
        'sda'
        >>> axes = result.plot(metric="nmsd", only=["rls"], file="rls.pdf")
    """

    def __init__(self, run: Run, plan: workflow.Plan | None = None) -> None:
        self._run, self._plan = run, plan  # which still has any code that exists only in this session
        self.path = run.path
        self.curves = _stacked({metric: run.curves(metric) for metric in run.metrics})
        self.trials = _stacked({metric: run.values(metric) for metric in run.metrics})
        self.ranking = self._ranked(run.metric)

    def ranking_by(self, metric: str) -> pd.DataFrame:
        """The ranking by any of the recorded metrics. A note names the methods to which it does not apply."""
        for sentence in ranking.left_out(self._run, metric, self._run.methods):
            note(sentence)
        return self._ranked(metric)

    def _ranked(self, metric: str) -> pd.DataFrame:
        return _frame(tables.records_of(self.path.name, self._run, [metric], self._run.methods))

    def taps(self, trial: int = 0) -> pd.DataFrame:
        """Each method's estimate over one trial, and the system's. The trial is computed again.

        It has a row for each recorded `n`. `taps["rls"]` has a column for each tap of that method, and so has
        `taps["system"]` if the system is known. A method without taps is left out.
        """
        from experiments import replay  # slow to import

        planned = self._plan.experiments if self._plan else []
        return replay.taps(self._run, trial, next((e for e in planned if e.folder == self.path), None))

    def plot(
        self,
        metric: str | None = None,
        ax: "Axes | None" = None,
        *,
        only: Sequence[str] | None = None,
        **options: Any,
    ) -> "Axes":
        """Draw the learning curves, into `ax` or into a new pyplot figure, and return the axes.

        `only` chooses the methods and their order. The options are the `plot.` keys of the command, such
        as `db=True`, `size="ieee_column"`, `labels={"mine": "Ours"}` and `file="figure.pdf"`. With
        `kind="taps"` there is a panel for each method, and the first is returned.
        """
        from experiments import rendering  # matplotlib is slow to import

        chosen = _plot_options(options, only, metric)
        if chosen.kind == "sweep" or chosen.measure:
            raise UserError("kind='sweep' and measure apply to the result of experiments.sweep")
        if chosen.kind == "taps":
            charts = rendering.charts_of_taps(self._run, self.taps(chosen.trial or 0), chosen)
        else:
            charts = rendering.charts_of_run(self._run, chosen)
        return rendering.on_axes(charts, chosen, ax)

    def __repr__(self) -> str:
        return f"Results in {self.path}\n{tables.as_text(self._run)}"


class SweepResult:
    """The results at each point of a sweep, as `sweep` and `load` return them.

    Attributes:
        path: The folder of its files.
        table: A row for each point and method, by the sweep's metric. It has a column for each swept key,
            and then those of metrics.csv, such as `final`, `steady` and `whole_run`.
        results: A `Result` for each point, in the same order.

    Examples:
        >>> import experiments
        >>> scenario = {"dim": 8, "steps": 2000, "noise_var": 0.01, "start": "zeros"}
        >>> swept = experiments.sweep(scenario, {"methods.lms.step": [0.01, 0.1]}, only=["lms"], trials=4)
        >>> swept.table.query("method == 'lms'")["methods.lms.step"].tolist()
        [0.01, 0.1]
        >>> axes = swept.plot(measure="steady", oracle=False)
    """

    def __init__(self, stored: results.Sweep, plan: workflow.Plan | None = None) -> None:
        self._sweep, self.path = stored, stored.path
        self.results = [Result(run, plan) for _, run in stored.points]
        self.table = _frame(
            tables.with_swept_values(values, record)
            for values, run in stored.points
            for record in tables.records_of(run.path.parent.name, run, [run.metric], run.methods)
        )

    def plot(
        self,
        metric: str | None = None,
        ax: "Axes | None" = None,
        *,
        only: Sequence[str] | None = None,
        **options: Any,
    ) -> "Axes":
        """Draw a measure against the swept key, and return the axes, onto which a theory's curve may go.

        `measure` is `final`, `steady` or `whole_run`. With `db=False` the axis is in the metric's own units.
        The other arguments are those of `Result.plot`. With several keys, the one with most numbers is on the
        axis, the others' values get a panel each, and the first panel is returned.
        """
        from experiments import rendering  # matplotlib is slow to import

        if options.get("kind", "sweep") != "sweep":
            raise UserError("a sweep has one kind of figure: for curves or taps, plot one of its results")
        chosen = _plot_options(options, only, metric)
        return rendering.on_axes(rendering.charts_of_sweep(self._sweep, chosen), chosen, ax)

    def __repr__(self) -> str:
        shown = self.table[[*self._sweep.keys, "method", "final", "steady", "whole_run", "settled"]]
        return f"Sweep in {self.path}, by {self.table['metric'][0]}\n{shown.to_string(index=False)}"


def run(
    scenario: str | PathLike[str] | Mapping[str, Any] | None = None,
    *,
    methods: Mapping[str, Any] | None = None,
    overrides: Sequence[str] | Mapping[str, Any] = (),
    **config: Any,
) -> Result:
    """Do what `sfm run` does, and return the results.

    Args:
        scenario: A scenario's name or file, or a dict of what such a file would hold. There, an input,
            a system or a noise may be a class or an object, and `data` a function.
        methods: Further methods by their keys, which run beside those in `only`. Each is an object with
            `adapt` or `partial_fit`, of which every trial gets a copy; a class; a function
            `step(x, a, b)` that returns the new x; a filter of padasip's; or a config entry.
        overrides: Overrides as on the command line, or a dict from dotted keys to values.
        config: Top-level keys, such as `trials`, `only`, `out`, `params`, `seed`, `jobs` and `metric`, or
            `experiment` for a saved one.
            `metric` and `metrics` also take functions.

    Raises:
        UserError: For every mistake that the command reports.

    Examples:
        >>> import experiments
        >>> from baselines import NLMS
        >>> result = experiments.run(
        ...     "iid_20db_10pct",
        ...     trials=4,
        ...     only=["rls"],
        ...     methods={"slow": NLMS(step=0.01)},
        ...     overrides=["scenario.steps=1000"],
        ... )
        >>> result.ranking["method"].tolist()
        ['rls', 'slow', 'oracle']
    """
    point, own = _overrides_of_call(scenario, methods, overrides, config)
    point = _in_full(point, methods, own, "run")
    keys.refuse_useless("run", point)
    plan = workflow.prepare([point], [], _CONFIG_DIR, all_scenarios=False, own=own)
    _execute(plan)
    return Result(read_run(next(iter(plan.runs))), plan)


def sweep(
    scenario: str | PathLike[str] | Mapping[str, Any] | None,
    over: Mapping[str, Iterable[Any]],
    *,
    methods: Mapping[str, Any] | None = None,
    overrides: Sequence[str] | Mapping[str, Any] = (),
    tune: bool | Mapping[str, Any] = False,
    **config: Any,
) -> SweepResult:
    """Do what `sfm run --multirun` does, and return the results. The other arguments are those of `run`.

    Args:
        over: The values of each swept key, such as `{"methods.lms.step": [0.01, 0.03]}`. Several keys give
            every combination.
        tune: Whether to tune every method at every point first. A dict of `tune.` keys, such as
            `{"measure": "steady"}`, says how. A parameter that is swept or overridden stays as it is given.

    Examples:
        >>> import experiments
        >>> scenario = {"dim": 8, "steps": 500, "start": "zeros"}
        >>> swept = experiments.sweep(scenario, over={"scenario.snr_db": [10, 30]}, only=["rls"], trials=4)
        >>> noisy, clean = swept.table.query("method == 'rls'")["final"]
        >>> round(noisy / clean)  # 20 dB
        10
    """
    tunes = tune is not False
    settings = {} if isinstance(tune, bool) else {"tune": tune}
    fixed, own = _overrides_of_call(scenario, methods, overrides, config | settings)
    swept = _swept_values(over)
    if twice := [key for key in swept if key in fixed or (key == "scenario" and own is not None)]:
        raise UserError(f"{listing(twice)} is swept, so it cannot also be given one value")
    points = [fixed | dict(zip(swept, values, strict=True)) for values in product(*swept.values())]
    points = [_in_full(point, methods, own, "run", tunes=tunes) for point in points]
    keys.refuse_useless("run", points[0], swept, tunes=tunes)
    plan = workflow.prepare(points, list(swept), _CONFIG_DIR, all_scenarios=False, own=own)
    if len(plan.outs) > 1:
        raise UserError("the points of a sweep must share one folder, so out cannot depend on them")
    if tunes:
        from experiments.tuning import procedure  # slow to import

        points = procedure.at_each_point(plan)
        plan = workflow.prepare(points, list(swept), _CONFIG_DIR, all_scenarios=False, own=own)
    _execute(plan)
    stored = results.read_sweep(next(iter(plan.outs)))
    return SweepResult(replace(stored, points=[p for p in stored.points if p[1].path in plan.runs]), plan)


def tune(
    scenario: str | PathLike[str] | Mapping[str, Any] | None = None,
    *,
    methods: Mapping[str, Any] | None = None,
    overrides: Sequence[str] | Mapping[str, Any] = (),
    **config: Any,
) -> Path:
    """Do what `sfm tune` does for one scenario, and return the file of the best parameters, for `params=`.

    The arguments are those of `run`, and `tune={"budget": 8, "measure": "steady"}` sets the `tune.` keys. The
    file is a copy that later searches leave alone. Your own method is tuned if its entry has `_search_`.

    Examples:
        >>> import experiments
        >>> scenario = {"dim": 8, "steps": 500, "start": "zeros"}
        >>> best = experiments.tune(scenario, only=["lms"], tune={"budget": 4})  # doctest: +ELLIPSIS
        custom           lms ...
        >>> experiments.run(scenario, only=["lms"], params=best, trials=4).ranking["params"][0]
        'tuned.yaml'
    """
    point, own = _overrides_of_call(scenario, methods, overrides, config)
    point = _in_full(point, methods, own, "tune")
    keys.refuse_useless("tune", point)

    from experiments.tuning import procedure, record  # slow to import

    plan = workflow.prepare_tuning([point], _CONFIG_DIR, all_scenarios=False, own=own)
    return record.keep_apart(next(iter(plan.outs)), procedure.tune(plan)).absolute()


def load(path: str | PathLike[str]) -> Result | SweepResult:
    """Read a scenario's folder, such as `results/author/tracking`, or a folder with one run or one sweep.

    Examples:
        >>> import experiments
        >>> result = experiments.run("tracking", trials=4, only=["rls", "sda"])
        >>> experiments.load("outputs/tracking").curves.equals(result.curves)
        True
    """
    found = results.load(Path(path).expanduser())
    runs = found.runs + found.sweep_runs
    if len(runs) > 1 and len(found.sweeps) == 1 and not found.runs:
        return SweepResult(found.sweeps[0])
    if len(runs) > 1:
        raise UserError(f"{path} holds {len(runs)} runs: load one of them, such as {runs[0].path}")
    return Result(runs[0])


def _overrides_of_call(
    scenario: Any, methods: Any, overrides: Any, config: dict[str, Any]
) -> tuple[Overrides, dict[str, Any] | None]:
    """The arguments as a command line would have them, and the scenario's settings if it is a dict."""
    require_ours("sfm")
    given, arguments = _read(overrides), keys.flattened(config)
    named = [*arguments] if scenario is None else [*arguments, "scenario"]
    if twice := [key for key in named if key in given]:
        raise UserError(f"{listing(twice)} is given both as an argument and in overrides")
    own = dict(scenario) if isinstance(scenario, Mapping) else None
    point = arguments | given | ({"scenario": scenario} if own is None and scenario else {})
    if methods:
        if not isinstance(methods, Mapping) or any("." in str(key) for key in methods):
            raise UserError("methods must be a dict like {'mine': MyFilter()}, whose keys have no dots")
        from experiments.config.methods import entry_for  # slow to import

        point = {f"methods.{key}": entry_for(value) for key, value in methods.items()} | point
    return point, own


def _in_full(point: Overrides, methods: Any, own: Any, command: str, *, tunes: bool = False) -> Overrides:
    """With the keys of its experiment, if it names one, and with the call's methods among `only`."""
    given, point = point, saved.expand(point, _CONFIG_DIR, command, tunes=tunes)
    if own is not None:  # which wins over the experiment's scenario
        point = {key: v for key, v in point.items() if key in given or not key.startswith("scenario")}
    if methods and point.get("only") is not None:
        point = point | {"only": [*as_list(point["only"]), *methods]}
    if "scenarios" in point:
        raise UserError("a call runs one scenario: call it once for each of scenarios")
    return point


def _swept_values(over: Any) -> dict[str, list[Any]]:
    if not isinstance(over, Mapping) or not over:
        raise UserError("over must be a dict like {'methods.lms.step': [0.01, 0.03]}")
    swept = {}
    for key, values in over.items():
        is_list = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        if not (listed := list(values) if is_list else []):
            raise UserError(f"over must give {key} a list of values, not {values!r}")
        if len({repr(set_aside({key: each}, {})) for each in listed}) < len(listed):
            raise UserError(f"over gives {key} two values of the same name")
        swept[key] = listed
    return swept


def _execute(plan: workflow.Plan) -> None:
    try:
        workflow.execute(plan)
    except workflow.DrawingError as error:
        note(str(error))


def _plot_options(options: dict[str, Any], only: Any, metric: str | None) -> PlotOptions:
    config = keys.top_level(set_aside(keys.flattened({"plot": options}), {}))
    if config["plot"]["columns"] is not None:
        raise UserError("columns applies to the report's tables: give it to experiments.run, in plot={...}")
    return PlotOptions.from_config(config["plot"], only, metric)


def _frame(records: Iterable[tables.Record]) -> pd.DataFrame:
    return pd.DataFrame(records).astype({"rank": "Int64"})


def _read(overrides: Sequence[str] | Mapping[str, Any]) -> Overrides:
    if isinstance(overrides, Mapping):
        return keys.flattened({str(key): value for key, value in overrides.items()})
    swept, points = parse(list(map(str, as_list(overrides))), multirun=True, folder=_CONFIG_DIR)
    if swept:
        raise UserError(
            f"{swept[0]} has several values: call experiments.run once for each, or write a [list]"
        )
    return keys.flattened(points[0])


def _stacked(tables: dict[str, dict[str, pd.DataFrame]]) -> pd.DataFrame:
    by_pair = {(metric, method): rows for metric, each in tables.items() for method, rows in each.items()}
    return pd.concat(by_pair, names=["metric", "method"]).reset_index()
