"""Save figures as PNG, PDF and SVG. The same charts always give the same bytes."""

import gc
import inspect
import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL import Image, PngImagePlugin

from experiments.catalogue import CONF
from experiments.files import write
from experiments.reporting import canvas, drawing, typeface
from experiments.reporting.figures import FigureJob, file_of, is_current, stamp
from experiments.reporting.settings_table import SettingsTable

# isort: split
import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

_PRINT_DPI = 600  # what journals ask of line art
_METADATA = {
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    "svg": {"Date": None, "Creator": None},
    "png": {},
}


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A figure's many objects all live until it is saved, so searching them for garbage only takes time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@_collector_paused()
def save_figure(job: FigureJob) -> list[Path]:
    words = "".join(word for chart in job.charts for word in chart.words)
    with canvas.settings(drawing.SETTINGS, *(job.options.style or [typeface.settings(words)])):
        figure = drawing.draw(Figure(), job.charts, job.styles, job.options.size)
        drawing.settle(figure)
        return _save(figure, job.stem, job.formats, job.stamp)


def save_table_picture(
    stem: Path, table: SettingsTable, draw: Callable[[SettingsTable], Figure]
) -> list[Path]:
    """As PDF and PNG. Nothing is written if the picture would not change."""
    looks = [path.read_text("utf-8") for path in (CONF / "methods.yaml", Path(inspect.getfile(draw)))]
    formats, new_stamp = ["pdf", "png"], stamp(table.text, table.scenarios, looks)
    if is_current(stem, formats, new_stamp):
        return []
    with canvas.settings(drawing.SETTINGS):
        return _save(draw(table), stem, formats, new_stamp)


def _save(figure: Figure, stem: Path, formats: Sequence[str], stamp: str) -> list[Path]:
    """The PNG is small, and comes last, since it carries the stamp."""
    written = [export(figure, file_of(stem, kind)) for kind in formats if kind != "png"]
    return [*written, write(file_of(stem, "png"), _small_png(figure, stamp))]


def export(figure: Figure, path: Path) -> Path:
    """In the format of the path's suffix, at exactly the figure's size."""
    kind, buffer = path.suffix.lower().lstrip("."), io.BytesIO()
    with matplotlib.rc_context({"savefig.bbox": "standard", "pdf.fonttype": 42}):
        figure.savefig(
            buffer, format=kind, metadata=_METADATA[kind], dpi=_PRINT_DPI if kind == "png" else "figure"
        )
    return write(path, buffer.getvalue())


def _small_png(figure: Figure, stamp: str) -> bytes:
    agg = FigureCanvasAgg(figure)
    agg.draw()
    image = Image.fromarray(np.asarray(agg.buffer_rgba())).convert("RGB")
    image = image.quantize(256, Image.Quantize.FASTOCTREE)
    palette = [255 if level > 251 else level for level in image.getpalette() or []]  # white stays white
    image.putpalette(palette)
    text, buffer = PngImagePlugin.PngInfo(), io.BytesIO()
    text.add_text("stamp", stamp)
    image.save(buffer, "png", dpi=(figure.dpi, figure.dpi), pnginfo=text)
    return buffer.getvalue()
