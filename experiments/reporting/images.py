"""Save figures as PNG, PDF and SVG. The same charts always give the same bytes."""

import hashlib
import io
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import astuple
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image, PngImagePlugin

from experiments import canvas
from experiments.files import write
from experiments.reporting import drawing
from experiments.reporting.charts import Chart
from experiments.reporting.look import Look
from experiments.reporting.style import Styles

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


def save_exhibit(
    charts: list[Chart], styles: Styles, look: Look, stem: Path, formats: Sequence[str]
) -> list[Path]:
    """The PNG is small, and comes last: it carries the stamp by which `is_current` knows the figure."""
    with canvas.settings(drawing.SETTINGS, *look.style):
        figure = drawing.draw(Figure(), charts, styles, look.size)
        drawing.settle(figure)
        written = [export(figure, _path(stem, kind)) for kind in formats if kind != "png"]
        return [
            *written,
            write(_path(stem, "png"), small_png(figure, _stamp(charts, styles, look, formats))),
        ]


def is_current(charts: list[Chart], styles: Styles, look: Look, stem: Path, formats: Sequence[str]) -> bool:
    """A user's style may lie in a file that has changed, so a figure with one never is."""
    exist = all(_path(stem, kind).exists() for kind in formats)
    return exist and not look.style and stamp_of(stem) == _stamp(charts, styles, look, formats)


def stamp_of(stem: Path) -> str | None:
    """None unless we have drawn this figure."""
    with suppress(OSError, SyntaxError), Image.open(_path(stem, "png")) as image:
        return image.info.get("stamp")
    return None


def export(figure: Figure, path: Path) -> Path:
    """In the format of the path's suffix, at exactly the figure's size."""
    kind, buffer = path.suffix.lower().lstrip("."), io.BytesIO()
    with matplotlib.rc_context({"savefig.bbox": "standard", "pdf.fonttype": 42}):
        figure.savefig(
            buffer, format=kind, metadata=_METADATA[kind], dpi=_PRINT_DPI if kind == "png" else "figure"
        )
    return write(path, buffer.getvalue())


def _path(stem: Path, kind: str) -> Path:
    return stem.with_name(f"{stem.name}.{kind}")


def _stamp(charts: list[Chart], styles: Styles, look: Look, formats: Sequence[str]) -> str:
    """A digest of all that determines a figure."""
    drawn = [styles[series.method] for chart in charts for series in chart.shown]
    facts = [
        [*map(astuple, charts), *map(astuple, drawn)],
        look.size,
        look.style,
        formats,
        matplotlib.__version__,
    ]
    content = json.dumps(facts, default=lambda array: array.tobytes().hex())
    return hashlib.sha256(content.encode() + _drawing_code()).hexdigest()[:16]


@cache
def _drawing_code() -> bytes:
    return b"".join(
        Path(__file__).with_name(f"{name}.py").read_bytes()
        for name in ("charts", "drawing", "legends", "lettering", "images")
    )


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
