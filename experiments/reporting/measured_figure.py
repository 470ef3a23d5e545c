"""Save the picture of a table of measured settings."""

import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path

from experiments import canvas, files
from experiments.catalogue import CONF
from experiments.reporting import drawing, images, legends
from experiments.reporting.measured import Measured
from experiments.reporting.stamps import stamp_of

# isort: split
import matplotlib
from matplotlib.figure import Figure


def save(stem: Path, table: Measured, draw: Callable[[Measured], Figure]) -> list[Path]:
    """As PDF and PNG. Nothing is written if the picture would not change."""
    sources = [CONF / "methods.yaml", *(Path(inspect.getfile(each)) for each in (draw, drawing, legends))]
    content = b"".join(source.read_bytes() for source in sources)
    content += f"{table.text} {table.scenarios} {matplotlib.__version__}".encode()
    stamp, pdf = hashlib.sha256(content).hexdigest()[:16], stem.with_suffix(".pdf")
    if pdf.exists() and stamp_of(stem) == stamp:
        return []
    with canvas.settings(drawing.SETTINGS):
        figure = draw(table)
        return [
            images.export(figure, pdf),
            files.write(stem.with_suffix(".png"), images.small_png(figure, stamp)),
        ]
