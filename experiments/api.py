"""The Python interface, which `experiments` exports. It takes the commands' way, through `workflow`."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from experiments import workflow
from experiments.config import keys, overrides
from experiments.config.overrides import Overrides, parse
from experiments.errors import UserError, listing, note
from experiments.files import require_ours
from experiments.reporting import ranking, results, tables
from experiments.reporting.options import PlotOptions
from experiments.reporting.runs import Run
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

    def __init__(self, run: Run) -> None:
        self._run = run
        self.path = run.path
        self.curves = _stacked({metric: run.curves(metric) for metric in run.metrics})
        self.trials = _stacked({metric: run.values(metric) for metric in run.metrics})
        self.ranking = self.ranking_by(run.metric)

    def ranking_by(self, metric: str) -> pd.DataFrame:
        """The ranking by any of the recorded metrics."""
        table = pd.DataFrame(
            [tables.full_record(self.path.name, self._run, row) for row in ranking.rank(self._run, metric)]
        )
        return table.astype({"rank": "Int64"})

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
        as `db=True`, `size="ieee_column"`, `labels={"mine": "Ours"}` and `file="figure.pdf"`.
        """
        from experiments import rendering  # matplotlib is slow to import

        config = keys.top_level(overrides.set_aside(keys.flattened({"plot": options}), {}))
        return rendering.on_axes(self._run, PlotOptions.from_config(config["plot"], only, metric), ax)

    def __repr__(self) -> str:
        return f"Results in {self.path}\n{tables.as_text(self._run)}"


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
            a system or a noise may be a class or an object.
        methods: Further methods by their keys, which run beside those in `only`. Each is an object with
            `partial_fit` and `coef_`, of which every trial gets a copy; or a class; or a config entry.
        overrides: Overrides as on the command line, or a dict from dotted keys to values.
        config: Top-level keys, such as `trials`, `only`, `out`, `params`, `seed`, `jobs` and `metric`.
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
        if point.get("only") is not None:
            point["only"] = [*as_list(point["only"]), *methods]
    if "scenarios" in point:
        raise UserError("experiments.run runs one scenario: call it once for each of scenarios")
    keys.refuse_useless("run", point)
    plan = workflow.prepare([point], [], _CONFIG_DIR, all_scenarios=False, own=own)
    try:
        workflow.execute(plan)
    except workflow.DrawingError as error:
        note(str(error))
    return load(next(iter(plan.runs)))


def load(path: str | PathLike[str]) -> Result:
    """Read a scenario's folder, such as `results/author/tracking`, or an output folder with only one.

    Examples:
        >>> import experiments
        >>> result = experiments.run("tracking", trials=4, only=["rls", "sda"])
        >>> experiments.load("outputs/tracking").curves.equals(result.curves)
        True
    """
    found = results.load(Path(path).expanduser())
    runs = found.runs + found.sweep_runs
    if len(runs) > 1:
        raise UserError(f"{path} holds {len(runs)} runs: load one of them, such as {runs[0].path}")
    return Result(runs[0])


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
