"""The stochastic Fejér-monotone hybrid steepest descent method, and its sparse adaptive filters."""

from sfm import maps
from sfm.auto_hrls import AutoHRLS
from sfm.base import AdaptiveFilter, DivergenceError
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
    "DelayLine",
    "DivergenceError",
    "HRLSa",
    "HRLSb",
    "SplitSFMHSDM",
    "Term",
    "maps",
]
