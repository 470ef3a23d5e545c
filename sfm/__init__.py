"""The stochastic Fejér-monotone hybrid steepest descent method, and the sparse adaptive filters built on it."""

from sfm import maps
from sfm import maps
from sfm.base import AdaptiveFilter, DivergenceError
from sfm.cregls import CRegLS
from sfm.delay_line import DelayLine
from sfm.hrls import HRLSa, HRLSb
from sfm.solver import SFMHSDM
from sfm.splitting import SplitSFMHSDM, Term

__all__ = [
    "SFMHSDM",
    "AdaptiveFilter",
    "CRegLS",
    "DelayLine",
    "DivergenceError",
    "HRLSa",
    "HRLSb",
    "SplitSFMHSDM",
    "Term",
    "maps",
]
