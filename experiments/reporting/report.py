"""The report: one self-contained HTML page, its Markdown twin, and the rankings' exports."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import numpy as np

from experiments import escaping
from experiments.files import write
from experiments.reporting import claims, exports, paper, ranking
from experiments.reporting.charts import LOWEST, Chart, learning_curves, sweep_charts
from experiments.reporting.ranking import Table
from experiments.reporting.results import Results, Run
from experiments.reporting.style import Styles, conditions, describe, in_order, label


@dataclass(frozen=True)
class Exhibit:
    """A figure: the page draws its charts, and the Markdown twin links to its image."""

    title: str
    image: str
    charts: list[Chart]


def write_report(results: Results, styles: Styles) -> list[Path]:
    rankings = {run: ranking.rank(run) for runs in results.folders.values() for run in _in_paper_order(runs)}
    titles = {run: f"{results.relative(run.path)} ({conditions([run])})" for run in rankings}
    context = {
        "claims": claims.judge(results),
        "galleries": _galleries(results),
        "rankings": [(titles[run], describe(run), ranking.as_table(rows)) for run, rows in rankings.items()],
        "parameters": [(titles[run], _parameters(run)) for run in rankings],
        "provenance": _provenance(results),
        "styles": {method: asdict(style) for method, style in styles.items()},
    }
    loader = jinja2.FileSystemLoader(Path(__file__).parent / "templates")
    html = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    html.filters["chart_data"] = _chart_data
    html.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    markdown = html.overlay(autoescape=False, finalize=escaping.markdown)
    texts = {
        "report.html": html.get_template("report.html.j2").render(context) + "\n",
        "report.md": markdown.get_template("report.md.j2").render(context),
    }
    if rankings:
        texts |= {
            "rankings.csv": exports.as_csv(results, rankings),
            "rankings.tex": exports.as_latex(rankings),
        }
    return [write(results.root / name, text) for name, text in texts.items()]


def _in_paper_order(runs: list[Run]) -> list[Run]:
    return sorted(runs, key=lambda run: (0, paper.place(run.name)) if run.name in paper.SETTINGS else (1, ""))


def _galleries(results: Results) -> list[tuple[str, list[Exhibit]]]:
    """A heading and the figures under it, for each folder and then for the sweeps."""

    def link(path: Path) -> str:
        return quote(results.relative(path))

    galleries = []
    for folder, runs in results.folders.items():
        panels = paper.panels(runs)
        exhibits = [
            Exhibit(
                f"Scenario{'s' * (len(shown) > 1)} of Fig. {number}",
                link(folder / "figures" / f"fig{number}.png"),
                [learning_curves(run, lettered=True) for run in shown],
            )
            for number, shown in panels.items()
        ]
        others = [run for run in runs if not any(run in shown for shown in panels.values())]
        exhibits += [
            Exhibit(run.name, link(run.path / "nrmsd.png"), [learning_curves(run)]) for run in others
        ]
        name = "Learning curves" if folder == results.root else results.relative(folder)
        galleries.append((f"{name} ({conditions(runs)})", exhibits))
    sweeps = [
        Exhibit(
            f"{sweep.axis} ({conditions(run for _, run in sweep.points)})",
            link(sweep.path / "sweep.png"),
            sweep_charts(sweep),
        )
        for sweep in results.sweeps
    ]
    return galleries + ([("Sweeps", sweeps)] if sweeps else [])


def _parameters(run: Run) -> Table:
    rows = [["Scenario", "", _assignments({k: v for k, v in run.scenario.items() if k != "name"})]]
    for method in in_order(run.meta["methods"]):
        entry = run.meta["methods"][method]
        rows.append(
            [label(run, method), entry.get("target") or "", _assignments(entry.get("parameters") or {})]
        )
    return Table(["Method", "Class", "Parameters"], rows)


def _assignments(values: dict[str, Any]) -> str:
    shown = {key: f"{value:.8g}" if isinstance(value, float) else value for key, value in values.items()}
    return ", ".join(f"{key}={value}" for key, value in shown.items() if value is not None)


def _provenance(results: Results) -> Table:
    """A row for each distinct way in which the runs of a folder were made."""
    sweeps = [(sweep.path, [run for _, run in sweep.points]) for sweep in results.sweeps]
    folders: dict[tuple[str, ...], dict[str, None]] = {}
    for folder, runs in [*results.folders.items(), *sweeps]:
        for run in runs:
            meta = run.meta
            commit = str(meta.get("commit") or "unknown")[:12] + " with local changes" * bool(
                meta.get("dirty")
            )
            versions = ", ".join(f"{name} {version}" for name, version in meta.get("versions", {}).items())
            facts = conditions([run]), str(meta["seed"]), commit, meta.get("processor") or "unknown", versions
            folders.setdefault(facts, {})[results.relative(folder)] = None
    header = ["Folder", "Run", "Seed", "Commit", "Processor", "Versions"]
    return Table(header, [[", ".join(names), *facts] for facts, names in folders.items()])


def _chart_data(chart: Chart) -> dict[str, Any]:
    """A chart for report.js. To keep the page small, values are whole hundredths of a dB: y as steps from
    one x to the next, and the band as tenths of a dB below and above y."""

    def level(values: np.ndarray) -> np.ndarray:
        return np.where(np.isfinite(values), 2000 * np.log10(values.clip(LOWEST)), np.nan).round()

    def whole(values: np.ndarray) -> list[int | None]:
        return [None if value != value else round(value) for value in values.tolist()]

    series = []
    for one in chart.series:
        y = level(one.y)
        steps = y.copy()
        steps[np.isfinite(y)] = np.diff(y[np.isfinite(y)], prepend=0)
        band = {"below": whole((y - level(one.low)) / 10), "above": whole((level(one.high) - y) / 10)}
        note = f"{one.diverged}/{one.trials} diverged" if one.diverged else ""
        series.append({"method": one.method, "label": one.label, "note": note, "steps": whole(steps), **band})
    plain = {name: value for name, value in vars(chart).items() if name not in ("x", "series")}
    return plain | {
        "x": [int(x) if x % 1 == 0 else x for x in chart.x.tolist()],
        "y_limits": chart.y_limits,
        "series": series,
    }
