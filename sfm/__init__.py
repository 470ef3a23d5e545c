"""The stochastic Fejér-monotone hybrid steepest descent method, and its sparse adaptive filters.

The names below are imported on first use, so `import sfm` loads neither numba nor scikit-learn.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sfm import pickling, sources

if TYPE_CHECKING:
    from sfm import maps
    from sfm.auto.estimator import AutoHRLS
    from sfm.base import AdaptiveFilter, DivergenceError
    from sfm.complex_filter import ComplexFilter
    from sfm.cregls import CRegLS
    from sfm.delay_line import DelayLine
    from sfm.hrls import HRLSa, HRLSb
    from sfm.solver import SFMHSDM
    from sfm.splitting import SplitSFMHSDM, Term

__all__ = [
    "SFMHSDM",
    "AdaptiveFilter",
    "AutoHRLS",
    "CRegLS",
    "ComplexFilter",
    "DelayLine",
    "DivergenceError",
    "HRLSa",
    "HRLSb",
    "SplitSFMHSDM",
    "Term",
    "maps",
]

_MODULES = {
    "SFMHSDM": "solver",
    "AdaptiveFilter": "base",
    "AutoHRLS": "auto.estimator",
    "CRegLS": "cregls",
    "ComplexFilter": "complex_filter",
    "DelayLine": "delay_line",
    "DivergenceError": "base",
    "HRLSa": "hrls",
    "HRLSb": "hrls",
    "SplitSFMHSDM": "splitting",
    "Term": "splitting",
}

sources.start_recording()
pickling.add_old_modules()


def __getattr__(name: str) -> Any:
    if name == "maps":
        return import_module("sfm.maps")
    if name not in _MODULES:
        raise AttributeError(f"module 'sfm' has no attribute '{name}'")
    globals()[name] = getattr(import_module(f"sfm.{_MODULES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
