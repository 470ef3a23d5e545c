"""Save the picture of a table of measured settings beside it."""

import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path

from experiments import canvas, files
from experiments.catalogue import CONF
from experiments.reporting import drawing, images, legends, measured
from experiments.reporting.measured import Measured
from experiments.reporting.stamps import stamp_of

# isort: split
import matplotlib
from matplotlib.figure import Figure


def save(path: Path, draw: Callable[[Measured], Figure]) -> list[Path]:
    """As PDF and PNG. Nothing is written if there is no such table, or if its picture would not change."""
    if (table := measured.read(path)) is None:
        return []
    code = [Path(inspect.getfile(each)) for each in (draw, drawing, legends)]
    sources = [path, measured.record_of(path), CONF / "methods.yaml", *code]
    content = b"".join(source.read_bytes() for source in sources) + matplotlib.__version__.encode()
    stamp, pdf = hashlib.sha256(content).hexdigest()[:16], path.with_suffix(".pdf")
    if pdf.exists() and stamp_of(path.with_suffix("")) == stamp:
        return []
    with canvas.settings(drawing.SETTINGS):
        figure = draw(table)
        return [
            images.export(figure, pdf),
            files.write(path.with_suffix(".png"), images.small_png(figure, stamp)),
        ]
