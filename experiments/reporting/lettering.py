"""Measure, wrap and escape a figure's texts."""

import textwrap
from typing import Any

from experiments import canvas

# isort: split
from matplotlib.cbook import is_math_text
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path


def inches(font_size: Any) -> float:
    return FontProperties(size=font_size).get_size_in_points() / 72


def wrap(text: str, letters: int) -> str:
    """Mathematics is left on one line, since a break within it would end it. So is an equation."""
    if text.count("$") > 1 and not canvas.math_problem(text):
        return text
    return textwrap.fill(text.replace(" = ", "\xa0=\xa0"), max(letters, 10)).replace("\xa0", " ")


def text_width(line: str) -> float:
    """In units of the font's size."""
    is_math = is_math_text(as_text(line))
    return text_to_path.get_text_width_height_descent(line, FontProperties(size=100), is_math)[0] / 100


def as_text(text: str) -> str:
    """Dollar signs that enclose no valid mathematics stay dollar signs."""
    return text.replace("$", r"\$") if "$" in text and canvas.math_problem(text) else text
