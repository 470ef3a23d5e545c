"""The report: one self-contained HTML page, its Markdown twin, and the rankings' exports."""

import re
from base64 import b64encode
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from experiments.files import BY_SCENARIO, write
from experiments.reporting import by_scenario, escaping, tables
from experiments.reporting.chart_data import chart_data
from experiments.reporting.charts import Chart
from experiments.reporting.figures import FigureSpec, Picture
from experiments.reporting.labels import (
    assignments,
    borrowings,
    conditions,
    describe,
    headings,
    in_order,
    label,
    scenarios_in_words,
)
from experiments.reporting.links import Link, Links
from experiments.reporting.options import PlotOptions
from experiments.reporting.results import Results, Sweep
from experiments.reporting.runs import Run
from experiments.reporting.style import Styles
from experiments.reporting.tables import PrintedTable

_TEMPLATES = Path(__file__).parent / "templates"
_PARAMETERS = ["Method", "Class", "Parameters", "Borrowed", "Told"]


@dataclass(frozen=True)
class Preface:
    """What a study puts at the head of the report: templates that extend ours, and their values."""

    folder: Path = _TEMPLATES
    name: str = "report"
    context: Mapping[str, Any] = field(default_factory=dict)
    stems: Collection[Path] = ()  # of the figures and pictures that it shows, which the rest then leaves out
    name_of_run: Callable[[Run], str] = attrgetter("name")
    name_of_folder: Callable[[Sequence[Run]], str] = scenarios_in_words


@dataclass(frozen=True)
class _Entry:
    """A run's table or a sweep's, among the rankings or the parameters."""

    anchor: str
    title: str
    note: str
    table: PrintedTable
    links: list[Link]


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
    shown = {heading: [each for each in specs if each.title] for heading, specs in galleries.items()}
    specs = [each for group in shown.values() for each in group]
    links = Links(results.root, specs)
    rest = {
        heading: [each for each in group if each.stem not in preface.stems]
        for heading, group in shown.items()
    }
    rankings, parameters = _entries(results, runs, links, options, preface)
    if swept := [_of_sweep(each.sweep, str(each.title), links, options) for each in specs if each.sweep]:
        parameters["Sweeps"] = swept
    charts: dict[int, tuple[int, Chart]] = {}  # the page may show one twice, and holds its values once
    context = {
        "pictures": [each for each in pictures if each.stem not in preface.stems],
        "charts": charts.values(),
        "galleries": {heading: group for heading, group in rest.items() if group},
        "rankings": rankings,
        "parameters": parameters,
        "provenance": _provenance(results),
        "styles": {method: asdict(style) for method, style in styles.items()},
        **preface.context,
    }
    loader = jinja2.FileSystemLoader([preface.folder, _TEMPLATES])
    html = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    html.globals["links"] = links  # which macros need too
    html.filters["chart_data"] = chart_data
    html.filters["number"] = lambda chart: charts.setdefault(id(chart), (len(charts), chart))[0]
    html.filters["inline"] = lambda picture: b64encode(picture.stem.with_suffix(".png").read_bytes()).decode()
    html.filters["linked"] = partial(_linked, escape, '<a href="{url}">{text}</a>')
    html.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    markdown = html.overlay(autoescape=False, finalize=_as_markdown)
    markdown.filters = html.filters | {"linked": partial(_linked, escaping.markdown, "[{text}]({url})")}
    return [
        write(
            results.root / "report.html", html.get_template(f"{preface.name}.html.j2").render(context) + "\n"
        ),
        write(results.root / "report.md", markdown.get_template(f"{preface.name}.md.j2").render(context)),
    ]


def _as_markdown(value: object) -> str:
    return value if isinstance(value, Markup) else escaping.markdown(value)


def _linked(escaped: Callable[[str], str], form: str, text: str, pattern: str, url: str | None) -> Markup:
    """A text in which whatever matches the pattern is a link, if there is a place for it to lead to."""
    return Markup(
        re.sub(pattern, lambda found: form.format(text=found[0], url=url) if url else found[0], escaped(text))
    )


def _entries(
    results: Results, runs: Sequence[Run], links: Links, options: PlotOptions, preface: Preface
) -> tuple[dict[str, list[_Entry]], dict[str, list[_Entry]]]:
    """The runs' rankings and their parameters, under a heading for each folder."""
    folders = results.by_folder(runs)
    rankings: dict[str, list[_Entry]] = {}
    parameters: dict[str, list[_Entry]] = {}
    for folder, heading in headings(folders, preface.name_of_folder).items():
        rankings[heading], parameters[heading] = [], []
        for run in folders[folder]:
            title, note = f"{preface.name_of_run(run)}: {describe(run)}", f"{run.name}; {conditions([run])}."
            _, metric, ranking = _ranking(run, options)
            rankings[heading].append(
                _Entry(
                    links.anchor("ranking", run.path),
                    title,
                    f"{metric} in {note}",
                    ranking,
                    links.of_ranking(run, options.metric or run.metric),
                )
            )
            values = parameters_table(run, options.methods_of(run))
            parameters[heading].append(
                _Entry(
                    links.anchor("parameters", run.path),
                    title,
                    f"The parameters of {note}",
                    values,
                    links.of_parameters(run),
                )
            )
    return rankings, parameters


def _of_sweep(sweep: Sweep, title: str, links: Links, options: PlotOptions) -> _Entry:
    """Its parameters, with a row that all points share given once."""
    several = len({run.name for _, run in sweep.points}) > 1 and "scenario" not in sweep.keys
    versions: dict[str, list[tuple[str, list[str]]]] = {}
    for values, run in sweep.points:
        point = assignments({key.rpartition(".")[2]: value for key, value in values.items()}, "null")
        for key, row in _parameter_rows(run, options.methods_of(run), sweep.keys).items():
            versions.setdefault(key, []).append((f"{point} in {run.name}" if several else point, row))
    rows = []
    for found in versions.values():
        shared = len(found) == len(sweep.points) and all(row == found[0][1] for _, row in found)
        rows += [
            [name, point, *cells] for point, (name, *cells) in ([("all", found[0][1])] if shared else found)
        ]
    table = PrintedTable([_PARAMETERS[0], "Point", *_PARAMETERS[1:]], rows).without_empty_columns()
    note = "The parameters at each point of the sweep."
    return _Entry(links.anchor("parameters", sweep.path / "sweep"), title, note, table, links.of_sweep(sweep))


def _ranking(run: Run, options: PlotOptions) -> tuple[Run, str, PrintedTable]:
    metric = options.metric or run.metric
    return (
        run,
        run.scale(metric).label,
        tables.as_table(run, metric, options.methods_of(run), options.columns),
    )


def parameters_table(run: Run, methods: Sequence[str]) -> PrintedTable:
    """The scenario's settings, and the parameters of these methods."""
    return PrintedTable(_PARAMETERS, list(_parameter_rows(run, methods).values())).without_empty_columns()


def _parameter_rows(run: Run, methods: Sequence[str], swept: Collection[str] = ()) -> dict[str, list[str]]:
    """By the method's key, which is empty for the scenario."""

    def given(values: dict[str, Any]) -> str:
        return assignments(
            {key: value for key, value in values.items() if value is not None and key != "name"}, ""
        )

    rows = {"": ["Scenario", "", given(run.meta["scenario"]), "", ""]}
    for method in in_order(methods):
        entry = run.meta["methods"][method]
        name, values = label(run, method, swept), given(entry.get("parameters") or {})
        told = ", ".join(entry.get("told", []))
        rows[method] = [name, entry.get("target") or "", values, borrowings(run, method), told]
    return rows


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
