"""Know without loading matplotlib that a figure is up to date: its PNG carries a digest of what it shows."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import metadata
from pathlib import Path

import numpy as np
from PIL import Image

from experiments.reporting.charts import Chart
from experiments.reporting.look import Look
from experiments.reporting.style import Styles

_DRAWING_CODE = ["charts", "drawing", "legends", "lettering", "typeface", "images"]


@dataclass(frozen=True)
class Order:
    """All that determines a figure's files."""

    stem: Path
    formats: Sequence[str]
    charts: list[Chart]
    styles: Styles
    look: Look

    def path(self, kind: str) -> Path:
        return _path(self.stem, kind)

    @cached_property
    def stamp(self) -> str:
        drawn = [self.styles[series.method] for chart in self.charts for series in chart.shown]
        facts = [self.charts, drawn, self.look.size, self.look.style, self.formats]
        content = json.dumps(facts, default=_plain)
        return hashlib.sha256(content.encode() + _drawing_code()).hexdigest()[:16]

    @property
    def is_done(self) -> bool:
        """A user's style may lie in a file that has changed, so a figure with one never is."""
        exist = all(self.path(kind).exists() for kind in self.formats)
        return exist and not self.look.style and stamp_of(self.stem) == self.stamp


def stamp_of(stem: Path) -> str | None:
    """None unless we have drawn this figure."""
    with suppress(OSError, SyntaxError), Image.open(_path(stem, "png")) as image:
        return image.info.get("stamp")
    return None


def drawn_files(stem: Path) -> list[Path]:
    """A figure's PDF and PNG, or nothing unless we have drawn it."""
    return [_path(stem, kind) for kind in ("pdf", "png")] if stamp_of(stem) else []


def _path(stem: Path, kind: str) -> Path:
    return stem.with_name(f"{stem.name}.{kind}")


def _plain(value: object) -> object:
    return value.tobytes().hex() if isinstance(value, np.ndarray | np.generic) else vars(value)


@cache
def _drawing_code() -> bytes:
    sources = (Path(__file__).with_name(f"{name}.py").read_bytes() for name in _DRAWING_CODE)
    return b"".join(sources) + metadata.version("matplotlib").encode()
