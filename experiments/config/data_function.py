"""Call a scenario's data function before any work, to learn its arrays' size and to refuse its mistakes."""

from inspect import Parameter, signature
from typing import Any

import numpy as np

from experiments.errors import UserError
from experiments.plugins.code import Code, blame
from experiments.plugins.finder import Finder, is_target
from experiments.simulation import given
from experiments.simulation.parts import Settings
from experiments.simulation.scenario import Part


def find(settings: Settings, finder: Finder) -> Code:
    if not is_target(name := settings["data"]):
        raise UserError(f"scenario.data must be a function, or FILE.py:FUNCTION, not {type(name).__name__}")
    return finder.find("scenario.data", name)


def arguments(settings: Settings, finder: Finder) -> dict[str, Any]:
    """The keys of the scenario that the function takes, with their defaults."""
    function = find(settings, finder).load()
    named = list(signature(function).parameters.values()) if callable(function) else []
    if isinstance(function, type) or not named or named[0].name in settings:
        raise UserError(f"scenario.data: {settings['data']} must be a function whose first argument is rng")
    variable = (Parameter.VAR_KEYWORD, Parameter.VAR_POSITIONAL)
    return {each.name: each.default for each in named[1:] if each.kind not in variable}


def bound(settings: Settings, finder: Finder) -> Part:
    values = {key: settings[key] for key in arguments(settings, finder) if key in settings}
    return Part(find(settings, finder), values)


def try_call(function: Part, seed: int = 0) -> given.Arrays:
    try:
        return given.call(function, np.random.default_rng(seed))
    except (Exception, SystemExit) as error:
        raise blame("scenario.data", error) from None


def check_randomness(function: Part) -> list[str]:
    """Refuse random numbers that do not come from rng. Returns a note if there are none at all."""

    def excerpt(seed: int) -> Any:
        X, d, _ = try_call(function, seed)
        return np.concatenate([d, X[:, 0], X[:, -1], X[-1]])

    def same(one: Any, other: Any) -> bool:
        return one.shape == other.shape and np.allclose(one, other, rtol=1e-9, atol=0, equal_nan=True)

    first, name = excerpt(0), function.code.name
    if not same(first, excerpt(0)):
        raise UserError(
            f"scenario.data: {name} returned other values for the same rng, so the methods would not meet "
            "the same data: take all random numbers from rng, and not from np.random"
        )
    if same(first, excerpt(1)):
        return [
            f"{name} returns the same data in every trial, as a recording does, so the intervals say nothing "
            "about other data: trials=1 is enough, and a tuning is fitted to this very data"
        ]
    return []
