"""Each method's colour, marker and dashes, shared by the figures and the page."""

import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import cycle, product
from typing import Any

from experiments import catalogue
from experiments.catalogue import ORACLE

_DASHES = {None: (), "dots": (1.0, 1.3), "dash_dot": (5.0, 1.3, 1.0, 1.3), "dashes": (3.0, 1.3)}
_SPARE_MARKERS = "pHXhv^D<>dsoP*8"
_SPARE_COLOURS = [
    "#cc3311",
    "#004488",
    "#997700",
    "#33bbee",
    "#6644cc",
    "#225555",
    "#ee7733",
    "#44aa99",
    "#663333",
    "#bb5566",
    "#777777",
]


@dataclass(frozen=True)
class Style:
    colour: str
    marker: str  # matplotlib's code
    filled: bool = False
    dashes: tuple[float, ...] = ()
    width: float = 0.9


Styles = dict[str, Style]


def assign_styles(methods: Iterable[str], colours: Mapping[str, str] = {}) -> Styles:
    """A style for each method, and no two alike. One that is not built in takes a spare, by its key."""
    styles = {key: _built_in(**entry.style) for key, entry in catalogue.methods().items()}
    styles[ORACLE] = Style("#000000", "", dashes=(4.0, 2.5), width=1.1)
    methods = list(dict.fromkeys(methods))
    taken = {(style.marker, style.filled) for style in styles.values()}
    in_use = {(styles[key].marker, styles[key].filled) for key in methods if key in styles}
    shapes = [(marker, filled) for filled, marker in product([True, False], _SPARE_MARKERS)]
    # First the shapes that no built-in method has, then those of absent ones, then all again with dashes.
    tiers = [[s for s in shapes if s not in taken], [s for s in shapes if s in taken - in_use]]
    spares = [_spares(tier, ()) for tier in tiers]
    for key in sorted(set(methods) - styles.keys()):
        if not any(spares):
            spares.append(_spares(shapes, (2.0 + len(spares), 1.0)))
        free = next(filter(None, spares))
        preferred = sorted(free, key=lambda style: zlib.crc32(f"{key} {style}".encode()))
        used = {styles[each].colour for each in methods if each in styles}
        styles[key] = next((style for style in preferred if style.colour not in used), preferred[0])
        free.remove(styles[key])
    return {key: replace(styles[key], colour=colours.get(key, styles[key].colour)) for key in methods}


def _built_in(dashes: str | None = None, **others: Any) -> Style:
    return Style(dashes=_DASHES[dashes], **others)


def _spares(shapes: list[tuple[str, bool]], dashes: tuple[float, ...]) -> list[Style]:
    return [
        Style(colour, marker, filled, dashes, 1.2)
        for (marker, filled), colour in zip(shapes, cycle(_SPARE_COLOURS))
    ]
