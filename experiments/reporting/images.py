"""Save figures as PNG, PDF and SVG. The same charts always give the same bytes."""

import gc
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL import Image, PngImagePlugin

from experiments import canvas
from experiments.files import write
from experiments.reporting import drawing, typeface
from experiments.reporting.stamps import Order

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
def save_exhibit(order: Order) -> list[Path]:
    """The PNG is small, and comes last, since it carries the stamp."""
    words = "".join(word for chart in order.charts for word in chart.words)
    styles = order.look.style or [typeface.settings(words)]
    with canvas.settings(drawing.SETTINGS, *styles):
        figure = drawing.draw(Figure(), order.charts, order.styles, order.look.size)
        drawing.settle(figure)
        written = [export(figure, order.path(kind)) for kind in order.formats if kind != "png"]
        return [*written, write(order.path("png"), small_png(figure, order.stamp))]


def export(figure: Figure, path: Path) -> Path:
    """In the format of the path's suffix, at exactly the figure's size."""
    kind, buffer = path.suffix.lower().lstrip("."), io.BytesIO()
    with matplotlib.rc_context({"savefig.bbox": "standard", "pdf.fonttype": 42}):
        figure.savefig(
            buffer, format=kind, metadata=_METADATA[kind], dpi=_PRINT_DPI if kind == "png" else "figure"
        )
    return write(path, buffer.getvalue())


def small_png(figure: Figure, stamp: str) -> bytes:
    agg = FigureCanvasAgg(figure)
    agg.draw()
    image = Image.fromarray(np.asarray(agg.buffer_rgba())).convert("RGB")
    image = image.quantize(256, Image.Quantize.FASTOCTREE)
    image.putpalette(
        [255 if level > 251 else level for level in image.getpalette() or []]
    )  # white stays white
    text, buffer = PngImagePlugin.PngInfo(), io.BytesIO()
    text.add_text("stamp", stamp)
    image.save(buffer, "png", dpi=(figure.dpi, figure.dpi), pnginfo=text)
    return buffer.getvalue()
