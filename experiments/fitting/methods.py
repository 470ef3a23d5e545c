"""The methods and parameters that the command offers. The estimators are imported only when built."""

import difflib
from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any

from experiments.errors import UserError

if TYPE_CHECKING:
    from sfm import AdaptiveFilter

DEFAULT_METHOD = "auto_hrls"

METHODS = {
    "auto_hrls": "sfm.AutoHRLS",
    "hrlsa": "sfm.HRLSa",
    "hrlsb": "sfm.HRLSb",
    "cregls": "sfm.CRegLS",
    "rls": "baselines.RLS",
    "l1_rls": "baselines.L1RLS",
    "l0_rls": "baselines.L0RLS",
    "oscd": "baselines.OSCD",
    "occd": "baselines.OCCD",
    "prox_svrg": "baselines.ProxSVRG",
    "svrg_admm": "baselines.SVRGADMM",
    "acsa": "baselines.ACSA",
    "asvb_mpl": "baselines.ASVBMPL",
    "sda": "baselines.SDA",
}

PARAMETERS: dict[str, tuple[Callable[[str], Any], str]] = {
    "forgetting": (float, "the weight of the past, in (0, 1]; below 1 to track a change (all)"),
    "lam": (float, "the threshold or step lambda (hrlsa, hrlsb, cregls)"),
    "alpha": (float, "the averaging weight, in [0.5, 1) (hrlsa, hrlsb, cregls)"),
    "varpi": (float, "a fixed bound on the norm of R (hrlsa)"),
    "varpi_margin": (float, "added to the estimated norm of R (hrlsa)"),
    "kappa": (float, "the resolvent's weight (hrlsb)"),
    "rho": (float, "the penalty's weight (cregls, l1_rls, l0_rls, prox_svrg, svrg_admm, acsa, sda)"),
    "delta": (float, "the regularisation of the start (rls, l1_rls, l0_rls)"),
    "beta": (float, "taps below 1/beta are drawn to zero (l0_rls)"),
    "noise_var": (float, "the noise's share of the target's power (oscd, occd)"),
    "penalty_scale": (float, "a factor on the threshold (oscd, occd)"),
    "selection": (str, "derivative or sign (oscd)"),
    "step": (float, "the step size (prox_svrg, svrg_admm, acsa, sda)"),
    "window": (int, "the inputs in an epoch (prox_svrg, svrg_admm)"),
    "penalty": (float, "the augmented Lagrangian's weight (svrg_admm)"),
    "inner_steps": (int, "the length of an epoch (svrg_admm)"),
    "radius": (float, "a bound on the norm of the scaled coefficients (acsa)"),
    "prior": (float, "the shape and rate of the hyperpriors (asvb_mpl)"),
}


def flag(parameter: str) -> str:
    return "--" + parameter.replace("_", "-")


def method_keys(lists: list[str]) -> list[str]:
    """The keys in comma-separated lists; a class's name will do for its key."""
    names = [name for text in lists or [DEFAULT_METHOD] for name in text.split(",")]
    return list(dict.fromkeys(key for name in names for key in (METHODS if name == "all" else [_key(name)])))


def build(keys: list[str], settings: dict[str, list[str]]) -> dict[str, "AdaptiveFilter"]:
    """The estimators. A setting VALUE goes to all that have the parameter, and METHOD=VALUE to one."""
    models = {}
    for key in keys:
        module, name = METHODS[key].split(".")
        models[key] = getattr(import_module(module), name)()
    for parameter, texts in settings.items():
        takers = [key for key in keys if parameter in models[key].get_params()]
        for text in sorted(texts, key=lambda text: "=" in text):  # one method's own value wins
            owner, _, value = text.rpartition("=")
            if not takers or (owner and _key(owner) not in takers):
                raise UserError(_misplaced(parameter, _key(owner) if owner else None, models))
            for key in [_key(owner)] if owner else takers:
                models[key].set_params(**{parameter: _convert(parameter, value)})
    for model in models.values():
        try:
            model._check_params()
        except ValueError as error:
            raise UserError(str(error)) from None
    return models


def _key(name: str) -> str:
    plain = name.strip().lower().replace("-", "").replace("_", "")
    for key in METHODS:
        if key.replace("_", "") == plain:
            return key
    near = difflib.get_close_matches(name.lower(), METHODS, n=1)
    guess = f" (did you mean {near[0]}?)" if near else ""
    raise UserError(f"unknown method {name!r}{guess}; choose from {', '.join(METHODS)}, or all")


def _convert(parameter: str, text: str) -> Any:
    kind = PARAMETERS[parameter][0]
    try:
        return kind(text)
    except ValueError:
        wanted = "a whole number" if kind is int else "a number"
        raise UserError(f"{flag(parameter)} needs {wanted}, not {text!r}") from None


def _misplaced(parameter: str, owner: str | None, models: dict[str, "AdaptiveFilter"]) -> str:
    if owner and owner not in models:
        return f"{flag(parameter)} names {owner}, which is not in --method"
    keys = [owner] if owner else list(models)
    own = dict.fromkeys(flag(name) for key in keys for name in models[key].get_params() if name in PARAMETERS)
    return f"{flag(parameter)} does not apply to {', '.join(keys)}; the parameters there are {', '.join(own)}"
