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
from experiments.reporting import by_scenario, escaping, parameter_tables, tables
from experiments.reporting.chart_data import chart_data
from experiments.reporting.charts import Chart
from experiments.reporting.figures import FigureSpec, Picture
from experiments.reporting.labels import (
    assignments,
    conditions,
    describe,
    headings,
    label,
    scenarios_in_words,
)
from experiments.reporting.links import Link, Links
from experiments.reporting.options import PlotOptions
from experiments.reporting.results import Results
from experiments.reporting.runs import Run
from experiments.reporting.style import Styles
from experiments.reporting.tables import PrintedTable

_TEMPLATES = Path(__file__).parent / "templates"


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
    return [write(path, text) for path, text in table_texts(results, runs, options).items()]


def table_texts(results: Results, runs: Sequence[Run], options: PlotOptions) -> dict[Path, str]:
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
    return texts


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
    folders, rankings, parameters = results.by_folder(runs), {}, {}
    for folder, heading in headings(folders, preface.name_of_folder).items():
        titles = {run: f"{preface.name_of_run(run)}: {describe(run)}" for run in folders[folder]}
        rankings[heading] = [_ranking_entry(run, title, links, options) for run, title in titles.items()]
        parameters[heading] = [_parameters_entry(run, title, links, options) for run, title in titles.items()]
    if swept := list(_sweep_entries(specs, links, options)):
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
    if url is None:
        return Markup(escaped(text))
    return Markup(re.sub(pattern, lambda found: form.format(text=found[0], url=url), escaped(text)))


def _ranking_entry(run: Run, title: str, links: Links, options: PlotOptions) -> _Entry:
    _, metric, table = _ranking(run, options)
    note = f"{metric} in {run.name}; {conditions([run])}."
    sources = links.of_ranking(run, options.metric or run.metric)
    return _Entry(links.anchor("ranking", run.path), title, note, table, sources)


def _parameters_entry(run: Run, title: str, links: Links, options: PlotOptions) -> _Entry:
    note = f"The parameters of {run.name}; {conditions([run])}."
    table = parameter_tables.of_run(run, options.methods_of(run))
    return _Entry(links.anchor("parameters", run.path), title, note, table, links.of_parameters(run))


def _sweep_entries(specs: Sequence[FigureSpec], links: Links, options: PlotOptions) -> Iterator[_Entry]:
    for spec in specs:
        if spec.sweep and spec.title:
            note, table = "The parameters at each point.", parameter_tables.of_sweep(spec.sweep, options)
            yield _Entry(links.anchor("parameters", spec.stem), spec.title, note, table, links.of_sweep(spec))


def _ranking(run: Run, options: PlotOptions) -> tuple[Run, str, PrintedTable]:
    metric = options.metric or run.metric
    return (
        run,
        run.scale(metric).label,
        tables.as_table(run, metric, options.methods_of(run), options.columns),
    )


def _commit(record: Mapping[str, Any]) -> str:
    return str(record.get("commit") or "unknown")[:12] + (
        " with local changes" if record.get("dirty") else ""
    )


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
            later = [
                f"{_commit(entry)} for {label(run, key, swept)}"
                for key, entry in meta["methods"].items()
                if "commit" in entry  # a method that was added to a published run
            ]
            commit = "; ".join([_commit(meta), *later])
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
