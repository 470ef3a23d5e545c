"""A small copy of matplotlib's typeface, with the letters that our figures use.

Each PDF embeds a part of its font, and cutting that out of DejaVu Sans's 6,000 glyphs takes longer than
drawing the figure. So the large font is cut down once, and serves only the figures with other letters.
"""

import io
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from string import printable
from typing import Any

from fontTools import subset

from experiments.errors import UserError
from experiments.files import write
from experiments.reporting import canvas  # noqa: F401

# isort: split
import matplotlib
from matplotlib.font_manager import FontEntry, fontManager

_FAMILY = "DejaVu Sans cut down"
_LETTERS = printable + "−–±×·≤≥µℓ₀₁²⁻⁰¹³⁴⁵⁶⁷⁸⁹αβγδεθκλρϖ"


def settings(words: str) -> dict[str, Any]:
    """For `canvas.settings`, for a figure with these words."""
    return {"font.family": _FAMILY} if set(words) <= set(_LETTERS) and _install() else {}


@cache
def _install() -> bool:
    """It fails if matplotlib's cache folder cannot take the font."""
    options = subset.Options(legacy_kern=True, hinting=False, notdef_outline=True, name_IDs=[1, 2, 6])
    options.drop_tables += ["FFTM", "GDEF", "GPOS", "GSUB", "MATH"]
    cutter, content = subset.Subsetter(options), io.BytesIO()
    cutter.populate(text=_LETTERS)
    with subset.load_font(Path(matplotlib.get_data_path(), "fonts/ttf/DejaVuSans.ttf"), options) as font:
        cutter.subset(font)
        font.save(content)
    path = Path(matplotlib.get_cachedir(), f"sfm-hsdm-{zlib.crc32(content.getvalue()):08x}.ttf")
    with suppress(UserError, OSError):
        if not path.exists() or path.read_bytes() != content.getvalue():
            write(path, content.getvalue())
        fontManager.ttflist.append(FontEntry(fname=str(path), name=_FAMILY, weight=400, size="scalable"))
        return True
    return False
