"""The ten methods that the paper compares with, in the forms that its author ran, and eleven other rivals."""

from baselines.acsa import ACSA
from baselines.affine_projection import APA
from baselines.asvb import ASVBMPL
from baselines.coordinate_descent import OCCD, OSCD
from baselines.least_mean_squares import L0LMS, LMS, RZALMS, ZALMS
from baselines.normalised_lms import IPNLMS, NLMS, PNLMS
from baselines.rls import L0RLS, L1RLS, RLS, CorrentropyRLS
from baselines.sda import SDA
from baselines.sparse_rls import SPARLS
from baselines.svrg import SVRGADMM, ProxSVRG
from baselines.weighted_lasso import TNWL

__all__ = [
    "ACSA",
    "APA",
    "ASVBMPL",
    "IPNLMS",
    "L0LMS",
    "L0RLS",
    "L1RLS",
    "LMS",
    "NLMS",
    "OCCD",
    "OSCD",
    "PNLMS",
    "RLS",
    "RZALMS",
    "SDA",
    "SPARLS",
    "SVRGADMM",
    "TNWL",
    "ZALMS",
    "CorrentropyRLS",
    "ProxSVRG",
]
