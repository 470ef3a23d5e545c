"""The report: one self-contained HTML page, its Markdown twin, and the rankings' exports."""

from base64 import b64encode
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import numpy as np

from experiments.files import BY_SCENARIO, write
from experiments.reporting import by_scenario, escaping, tables
from experiments.reporting.charts import Chart
from experiments.reporting.figures import FigureSpec, Picture
from experiments.reporting.labels import assignments, borrowings, conditions, describe, in_order, label
from experiments.reporting.options import PlotOptions
from experiments.reporting.results import Results
from experiments.reporting.runs import Run
from experiments.reporting.style import Styles
from experiments.reporting.tables import PrintedTable

_TEMPLATES = Path(__file__).parent / "templates"


@dataclass(frozen=True)
class Preface:
    """What a study puts before the figures: templates that extend ours, and their values."""

    folder: Path = _TEMPLATES
    name: str = "report"
    context: Mapping[str, Any] = field(default_factory=dict)


def write_tables(results: Results, runs: Sequence[Run], options: PlotOptions) -> list[Path]:
    """The rankings of the runs and of the sweeps among `runs` in every metric, and by scenario."""

    def records(run: Run) -> list[tables.Record]:
        return tables.records_of(results.relative(run.path), run, run.metrics, options.methods_of(run))

    texts = {}
    if plain := [run for run in runs if run in results.runs]:
        of_runs = {run: records(run) for run in plain}
        everything = [record for each in of_runs.values() for record in each]
        main = [
            tables.for_rankings(record)
            for run, each in of_runs.items()
            for record in each
            if record["metric"] == ("nrmsd" if run.methods_with("nrmsd") == run.methods else run.metric)
        ]
        texts[results.root / "rankings.csv"] = tables.as_csv(main)
        texts[results.root / "metrics.csv"] = tables.as_csv(everything)
        texts[results.root / "rankings.tex"] = tables.as_latex(_ranking(run, options) for run in plain)
    for sweep in results.sweeps:
        if rows := [
            tables.with_swept_values(values, record)
            for values, run in sweep.points
            if run in runs
            for record in records(run)
        ]:
            texts[sweep.path / "sweep.csv"] = tables.as_csv(rows)
    for folder, columns, swept in _by_scenario(results, runs):
        if len({run.name for run in columns.values()}) > 1:
            table = by_scenario.ByScenario(columns, options, swept)
            texts[folder / f"{BY_SCENARIO}.csv"] = table.as_csv()
            texts[folder / f"{BY_SCENARIO}.tex"] = table.as_latex()
    return [write(path, text) for path, text in texts.items()]


def _by_scenario(results: Results, runs: Sequence[Run]) -> Iterator[tuple[Path, dict[str, Run], list[str]]]:
    """Each folder's runs under their headings, a sweep's points among them, and the swept keys."""
    sweeps = {sweep.path: sweep for sweep in results.sweeps}
    for folder in dict.fromkeys([*results.folders, *sweeps]):
        columns = {run.name: run for run in runs if run in results.folders.get(folder, [])}
        for values, run in sweeps[folder].points if folder in sweeps else []:
            others = assignments({key: v for key, v in values.items() if key != "scenario"}, "null")
            if run in runs:
                heading = f"{run.name} ({others or 'swept'})" if others or run.name in columns else run.name
                columns[heading] = run
        yield folder, columns, sweeps[folder].keys if folder in sweeps else []


def write_report(
    results: Results,
    runs: Sequence[Run],
    galleries: Mapping[str, list[FigureSpec]],
    pictures: Sequence[Picture],
    styles: Styles,
    options: PlotOptions,
    preface: Preface,
) -> list[Path]:
    """`galleries` has the figures under each heading."""
    plain = [run for run in runs if run in results.runs]
    titles = {
        run: f"{run.name if run.path == results.root else results.relative(run.path)} ({conditions([run])})"
        for run in plain
    }
    rankings = [_ranking(run, options) for run in plain]
    charts: dict[int, tuple[int, Chart]] = {}  # the page may show one twice, and holds its values once
    context = {
        "pictures": pictures,
        "charts": charts.values(),
        "galleries": {
            heading: [each for each in specs if each.title] for heading, specs in galleries.items()
        },
        "rankings": [(titles[run], f"{metric}. {describe(run)}", table) for run, metric, table in rankings],
        "parameters": [(titles[run], _parameters(run, options)) for run in plain],
        "provenance": _provenance(results),
        "styles": {method: asdict(style) for method, style in styles.items()},
        **preface.context,
    }
    loader = jinja2.FileSystemLoader([preface.folder, _TEMPLATES])
    html = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    html.filters["chart_data"] = _chart_data
    html.filters["number"] = lambda chart: charts.setdefault(id(chart), (len(charts), chart))[0]
    html.filters["inline"] = lambda picture: b64encode(picture.stem.with_suffix(".png").read_bytes()).decode()
    html.filters["image"] = lambda spec: quote(results.relative(spec.stem)) + ".png"
    html.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    markdown = html.overlay(autoescape=False, finalize=escaping.markdown)
    return [
        write(
            results.root / "report.html", html.get_template(f"{preface.name}.html.j2").render(context) + "\n"
        ),
        write(results.root / "report.md", markdown.get_template(f"{preface.name}.md.j2").render(context)),
    ]


def _ranking(run: Run, options: PlotOptions) -> tuple[Run, str, PrintedTable]:
    metric = options.metric or run.metric
    return (
        run,
        run.scale(metric).label,
        tables.as_table(run, metric, options.methods_of(run), options.columns),
    )


def _parameters(run: Run, options: PlotOptions) -> PrintedTable:
    def given(values: dict[str, Any]) -> str:
        return assignments(
            {key: value for key, value in values.items() if value is not None and key != "name"}, ""
        )

    rows = [["Scenario", "", given(run.meta["scenario"]), "", ""]]
    for method in in_order(options.methods_of(run)):
        entry = run.meta["methods"][method]
        name, values = label(run, method), given(entry.get("parameters") or {})
        told = ", ".join(entry.get("told", []))
        rows.append([name, entry.get("target") or "", values, borrowings(run, method), told])
    return PrintedTable(["Method", "Class", "Parameters", "Borrowed", "Told"], rows).without_empty_columns()


def _provenance(results: Results) -> PrintedTable:
    """A row for each distinct way in which the runs of a folder were made."""
    groups: list[tuple[Path, list[Run], list[str]]] = [
        (folder, runs, []) for folder, runs in results.folders.items()
    ]
    groups += [(sweep.path, [run for _, run in sweep.points], sweep.keys) for sweep in results.sweeps]
    folders: dict[tuple[str, ...], dict[str, None]] = {}
    for folder, runs, swept in groups:
        for run in runs:
            meta = run.meta
            commit = str(meta.get("commit") or "unknown")[:12] + (
                " with local changes" if meta.get("dirty") else ""
            )
            versions = ", ".join(f"{name} {version}" for name, version in meta.get("versions", {}).items())
            facts = (
                conditions([run], swept),
                str(meta["seed"]),
                commit,
                meta.get("processor") or "unknown",
                versions,
            )
            folders.setdefault(facts, {})[results.relative(folder)] = None
    header = ["Folder", "Run", "Seed", "Commit", "Processor", "Versions"]
    return PrintedTable(header, [[", ".join(names), *facts] for facts, names in folders.items()])


def _chart_data(chart: Chart) -> dict[str, Any]:
    """A chart for report.js, in levels: dB, or for a linear metric its values in units of `unit`.

    To keep the page small, levels are whole hundredths: y as steps from one x to the next, and the band as
    tenths below and above y.
    """
    in_db, limits = replace(chart, in_db=True), np.array(chart.y_limits)
    unit = 1.0 if chart.decibels else float(np.ptp(limits)) / 100

    def level(values: np.ndarray) -> np.ndarray:
        return (100 * in_db.on_axis(values) / unit).round()

    def whole_numbers(values: np.ndarray) -> list[int | None]:
        return [None if value != value else round(value) for value in values.tolist()]

    series = []
    for one in chart.series:
        y = level(one.y)
        steps = y.copy()
        steps[np.isfinite(y)] = np.diff(y[np.isfinite(y)], prepend=0)
        band = {
            "below": whole_numbers((y - level(one.low)) / 10),
            "above": whole_numbers((level(one.high) - y) / 10),
        }
        words = {"method": one.method, "label": one.label, "note": "; ".join(one.notes), "hidden": one.hidden}
        series.append({**words, "steps": whole_numbers(steps), **band})
    names = ("title", "x_label", "y_label", "decibels", "in_db", "log_x", "ticks", "is_error")
    return {name: getattr(chart, name) for name in names} | {
        "x": [int(x) if x % 1 == 0 else x for x in chart.x.tolist()],
        "unit": unit,
        "y_limits": (limits if chart.in_db else level(limits) / 100).tolist(),
        "series": series,
    }
