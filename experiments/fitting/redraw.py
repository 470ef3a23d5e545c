"""Check a fit's folder, and draw its picture from its files."""

from pathlib import Path

from experiments import files
from experiments.fitting.stored import load


def check(folder: Path) -> None:
    """Raise UserError if fit.json and the files beside it disagree."""
    load(folder)


def redraw(folder: Path) -> Path:
    """Check the folder, write fit.png anew, and return its path."""
    fit = load(folder)

    from experiments.fitting.plot import picture  # slow to import

    return files.write(folder / "fit.png", picture(fit))
