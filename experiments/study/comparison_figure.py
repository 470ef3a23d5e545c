"""The comparison's picture: settings by scenarios, for the final error and for the speed."""

from pathlib import Path

import numpy as np

from experiments.reporting import images, settings_table
from experiments.reporting.legends import as_text
from experiments.reporting.settings_table import SettingsTable
from experiments.study.comparison import FILE
from experiments.study.figure import draw_cells

# isort: split
from matplotlib.colors import LogNorm, PowerNorm
from matplotlib.figure import Figure

_WIDTH, _ROW_HEIGHT = 8.0, 0.17  # in inches


def save(out: Path) -> list[Path]:
    """Write comparison.pdf and comparison.png, unless they are current or the folder has no comparison."""
    table = settings_table.read(out / FILE)
    return images.save_table_picture((out / FILE).with_suffix(""), table, draw) if table else []


def draw(table: SettingsTable) -> Figure:
    first = next(iter(table.scenarios.values()))
    keys = list(first["methods"])
    counts = table.by_scenario("trials").min(axis=1)
    labels = [
        as_text(about["label"]) + f" ({counts[key]:g} trials)" * bool(counts[key] < first["trials"])
        for key, about in first["methods"].items()
    ]
    figure = Figure((_WIDTH, 2 * (0.8 + _ROW_HEIGHT * len(keys))), layout="constrained")
    panels = {
        "above_oracle_db": ("Final NRMSD in dB above the oracle's", PowerNorm(0.6, 0, 20), "z.1f"),
        "samples": ("Samples to −20 dB; in tracking, from the change", LogNorm(20, 20_000), ",.0f"),
    }
    for axes, (column, (title, shade, form)) in zip(figure.subplots(2), panels.items(), strict=True):
        values = table.by_scenario(column).loc[keys]
        texts = values.map(f"{{:{form}}}".format).mask(values.isna(), "–")
        texts = texts.mask(np.isinf(values), "never" if column == "samples" else "diverged")
        draw_cells(axes, values, texts.replace("-", "−", regex=True), shade)
        axes.set_xticks(range(values.shape[1]), [_heading(name) for name in values.columns])
        axes.set_yticks(range(len(keys)), labels)
        axes.set_title(f"{title} (means of {first['trials']} paired trials)")
    return figure


def _heading(scenario: str) -> str:
    words = {"iid": "IID", "ar": "AR", "noiseless": "no\nnoise", "tracking": "Track-\ning"}
    parts = scenario.replace("db", " dB").replace("pct", "%").split("_")
    return "\n".join(words.get(part, part) for part in parts)
