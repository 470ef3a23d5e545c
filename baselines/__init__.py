"""The ten methods that the paper compares with, in the forms that its author ran."""

from baselines.acsa import ACSA
from baselines.asvb import ASVBMPL
from baselines.coordinate_descent import OCCD, OSCD
from baselines.rls import L0RLS, L1RLS, RLS
from baselines.sda import SDA
from baselines.svrg import SVRGADMM, ProxSVRG

__all__ = ["ACSA", "ASVBMPL", "L0RLS", "L1RLS", "OCCD", "OSCD", "RLS", "SDA", "SVRGADMM", "ProxSVRG"]
