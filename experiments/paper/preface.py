"""The head of a report on the paper's scenarios: the answer, the figures, the verdicts and our findings."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from experiments.catalogue import ORACLE
from experiments.errors import listing
from experiments.paper import claims, comparison, figures, setting, wording
from experiments.paper.evidence import TUNED_FOR, Evidence
from experiments.paper.verdicts import MEASURES, Verdict
from experiments.reporting import fronts, parameter_tables, tables
from experiments.reporting.figures import FigureSpec, Picture
from experiments.reporting.labels import conditions, describe, headings, in_order, label, scenarios_in_words
from experiments.reporting.options import PlotOptions
from experiments.reporting.report import Preface
from experiments.reporting.results import Results
from experiments.reporting.runs import Run
from experiments.reporting.tables import PrintedTable

_BESIDE_ADDITIONS = ["hrlsa", "hrlsb", "l0_rls", ORACLE]  # the paper's best methods
_SHORT_RANKING = ["rank", "method", "final", "whole_run", "reach", "recovery"]
_MOST_NAMED = 3


@dataclass(frozen=True)
class _Figure:
    """One of the paper's figures, from each folder that has it. The author's parameters come first."""

    number: int
    subject: str
    versions: dict[str, FigureSpec]  # by heading


@dataclass(frozen=True)
class _Additions:
    """One run's methods that the paper does not have, beside its best ones."""

    title: str
    labels: list[str]
    panel: FigureSpec
    curves: list[str]  # the methods that the chart shows at first
    ranking: PrintedTable
    parameters: PrintedTable


def of(
    results: Results,
    specs: list[FigureSpec],
    pictures: list[Picture],
    trade_off: Picture | None,
    options: PlotOptions,
) -> Preface:
    """An empty one if the results hold no scenario of the paper.

    Without a picture of the `trade_off`, the first learning curves stand beside the short answer.
    """
    if not (sets := claims.parameter_sets(results)):
        return Preface()

    def of_run(run: Run | None) -> FigureSpec | None:
        showing = (each.narrowed_to(run) for each in specs if run and each.title and run in each.runs)
        return next(showing, None)

    def beside(verdict: Verdict) -> FigureSpec | Picture | None:
        if verdict.basis == fronts.FILE:
            return next((each for each in pictures if each.stem.name == Path(fronts.FILE).stem), None)
        return of_run(verdict.shown)

    runs = [run for each in sets for run in figures.in_order(list(each.runs.values())) + each.sweep_runs]
    numbered = [each for number in setting.FIGURES if (each := _figure(number, results, specs, sets))]
    shown = [spec for figure in numbered for spec in figure.versions.values()]
    additions = [part for spec in shown for run in spec.runs if (part := _additions(spec, run, options))]
    labels = dict.fromkeys(text for each in additions for text in each.labels)
    context = {
        "wording": wording,
        "claims": claims.judge(results),
        "sets": sets,
        "beyond": comparison.finding(results.root),
        "opening": trade_off or next(filter(None, map(of_run, runs)), None),
        "numbered": numbered,
        "beside": beside,
        "additions": additions,
        "added": listing(labels) if len(labels) <= _MOST_NAMED else f"{len(labels)} further methods",
        "findings": pictures,
    }
    stems = [each.stem for each in shown] + [each.stem for each in pictures]
    return Preface(Path(__file__).parent / "templates", "replication", context, stems, _name, _name_of_folder)


def _figure(number: int, results: Results, specs: list[FigureSpec], sets: list[Evidence]) -> _Figure | None:
    def precedence(spec: FigureSpec) -> int:
        """That of the parameter set whose verdicts rest on it. The others come last."""
        run = spec.runs[0]
        return next((index for index, each in enumerate(sets) if run in each.runs.values()), len(sets))

    stems = [figures.stem_of(folder, number) for folder in results.folders]
    if not (found := sorted((spec for spec in specs if spec.stem in stems), key=precedence)):
        return None
    folders = {results.relative(spec.runs[0].path.parent): spec.runs for spec in found}
    phrases = [describe(run).split(", ") for run in found[0].runs]
    shared = ", ".join(phrase for phrase in phrases[0] if all(phrase in each for each in phrases))
    subject = shared[:1].upper() + shared[1:]
    return _Figure(
        number, subject, dict(zip(headings(folders, _name_of_folder).values(), found, strict=True))
    )


def _additions(spec: FigureSpec, run: Run, options: PlotOptions) -> _Additions | None:
    methods = [key for key in options.methods_of(run) if key in run.methods_with("nrmsd")]
    if not (added := in_order(key for key in methods if key in figures.additions(run))):
        return None
    return _Additions(
        f"{describe(run)}, as in {_name(run)} ({conditions([run])})",
        [label(run, key) for key in added],
        spec.narrowed_to(run),
        [key for key in methods if key in _BESIDE_ADDITIONS or key not in setting.METHODS],
        tables.as_table(run, "nrmsd", methods, _SHORT_RANKING),
        parameter_tables.of_run(run, added),
    )


def _name(run: Run) -> str:
    return f"Fig. {setting.place(run.name)}" if run.name in setting.SETTINGS else run.name


def _name_of_folder(runs: Sequence[Run]) -> str:
    """The paper's scenarios go by their parameter set."""
    params = {run.params for run in runs}
    if not all(run.name in setting.SETTINGS for run in runs) or len(params) > 1:
        return scenarios_in_words(runs)
    if (name := params.pop()) in TUNED_FOR:
        return f"Parameters tuned for {MEASURES[TUNED_FOR[name]]}"
    return "The author's parameters" if name == "author" else "Other parameters"
