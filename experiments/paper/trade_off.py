"""The picture beside the short answer: a quick start against a small error at the end."""

from dataclasses import replace
from pathlib import Path

from experiments import files
from experiments.paper import setting
from experiments.reporting import fronts, images
from experiments.reporting.figures import Picture, drawn_files
from experiments.reporting.fronts_figure import draw_panel, method_labels
from experiments.reporting.legends import add_legend, as_text, wrap
from experiments.reporting.settings_table import SettingsTable
from experiments.reporting.style import Style, assign_styles

# isort: split
from matplotlib.figure import Figure

_SCENARIO = "iid_20db_10pct"  # the one that `sfm run` takes by default
_NAMED = ["hrlsa", "hrlsb", "l0_rls", "tnwl"]
_GREY = Style("#b4b4b4", "o", filled=True, width=0.6)
_CAPTION = (
    "Each curve joins a method's best settings, from the same search for all. Lower and further left is "
    "better. TNWL, OSCD and OCCD are told the noise's variance, and ACSA the system's norm."
)


def save(out: Path) -> dict[Picture, list[Path]]:
    """The picture and its new files. Nothing unless the fronts are of the paper's methods and TNWL alone."""
    table, stem = fronts.read(out), out / "trade_off"
    methods = table.scenarios.get(_SCENARIO, {}).get("methods", {}) if table else {}
    if table and methods.keys() == {*setting.METHODS, "tnwl"} and all(m["ours"] for m in methods.values()):
        picture = Picture(stem, "A quick start against a small final error", _CAPTION)
        return {picture: images.save_table_picture(stem, table.only([_SCENARIO]), draw)}
    for path in drawn_files(stem):
        files.remove(path)
    return {}


def draw(table: SettingsTable) -> Figure:
    entry, labels = table.scenarios[_SCENARIO], method_labels(table)
    styles = dict.fromkeys(labels, _GREY)
    styles |= {key: replace(style, width=1.6) for key, style in assign_styles(_NAMED).items()}
    figure = Figure((4.4, 2.8), layout="constrained")
    axes = figure.add_subplot()
    draw_panel(axes, table, _SCENARIO, styles, across=1)
    for line, key in zip(axes.lines, entry["methods"], strict=True):
        line.set_markersize(5.5 if key in _NAMED else 2.5)
    for samples, error in fronts.front(table, _SCENARIO, "tnwl")[["samples", "error_db"]].to_numpy()[:1]:
        axes.annotate("TNWL", (samples, error), (5, 0), textcoords="offset points", va="center")
    entries = {key: labels[key] for key in _NAMED} | {"rls": "The paper's other ten methods"}
    add_legend(axes, entries, styles, "", loc="upper right")
    title = f"{entry['title']}; means of {entry['trials']} trials"
    axes.set(
        title=as_text(wrap(title, 75)),
        xlabel="Start: samples until the error is −20 dB",
        ylabel="End: NRMSD in the last tenth (dB)",
    )
    return figure
