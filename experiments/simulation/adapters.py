"""Build a method's model for a trial, whatever form the method was given in.

A plain function and a filter of padasip's get a thin wrapper, and start from the trial's x0. On complex data
our own estimators run inside a `ComplexFilter`, while a user's method gets the complex rows as they are.
"""

from collections.abc import Callable
from copy import deepcopy
from inspect import signature
from typing import Any, NamedTuple

import numpy as np

from experiments.simulation.scenario import Array, Method
from experiments.simulation.steps import StepFunction
from sfm import ComplexFilter


class Built(NamedTuple):
    model: Any
    unwrapped: Callable[[], Any] | None = None  # of a wrapper: it returns the model as its user knows it
    compiled_loop: Callable[..., None] | None = None  # of a step that numba compiles


def is_step_function(loaded: Any) -> bool:
    if not callable(loaded) or isinstance(loaded, type) or hasattr(loaded, "partial_fit"):
        return False
    try:
        signature(loaded).bind_partial("x", "a", "b")
    except TypeError:
        return False
    return True


def overrides(loaded: Any, name: str, other: str) -> bool:
    """Whether a subclass has its own method `name`, which the inherited `other` would pass by."""
    classes = (loaded if isinstance(loaded, type) else type(loaded)).__mro__
    nearest = next((vars(cls) for cls in classes if {name, other} & vars(cls).keys()), {other: None})
    return other not in nearest


def is_padasip(loaded: Any) -> bool:
    """A class or an object, told without importing that library."""
    classes = (loaded if isinstance(loaded, type) else type(loaded)).__mro__
    return not hasattr(loaded, "partial_fit") and any(c.__module__.startswith("padasip.") for c in classes)


def has_learnt(loaded: Any) -> bool:
    """Whether it is a filter of padasip's that differs from a new one in what learning changes, besides w."""
    if isinstance(loaded, type) or not is_padasip(loaded):
        return False
    given = vars(loaded)
    taken = {name for cls in type(loaded).__mro__[:-1] for name in signature(cls).parameters}
    used = deepcopy(new := type(loaded)(**{name: given[name] for name in taken & given.keys()}))
    for row in np.random.default_rng(0).standard_normal((3, len(loaded.w))):
        used.adapt(1.0, row)
    state = [name for name, value in vars(new).items() if not np.array_equal(value, vars(used)[name])]
    return any(not np.array_equal(given[name], vars(new)[name]) for name in state if name != "w")


def build_model(method: Method, facts: dict[str, Any]) -> Built:
    """`facts` has all that a method can be told at the start."""
    arguments, x0 = method.parameters | {name: facts[name] for name in method.told}, facts["x0"]
    if method.code.is_ours:
        model = method.code.build(arguments)
        if np.iscomplexobj(x0) and "support" not in method.told:  # the oracle is complex by itself
            tell(model := ComplexFilter(model), {name: facts[name] for name in method.told})
        return Built(model)
    loaded = method.code.load()
    if is_step_function(loaded):
        step = StepFunction(method.code, arguments.pop("x0"), arguments)
        return Built(step, step.shown, step.trace if step.is_compiled else None)
    if is_padasip(loaded):
        start = arguments.pop("x0")
        size = {"n": len(x0)} if isinstance(loaded, type) else {}
        theirs = method.code.build(size | arguments)
        return Built(Padasip(theirs, start), lambda: theirs)
    return Built(method.code.build(arguments))


def tell(model: Any, facts: dict[str, Any]) -> None:
    """Give a model new values of what it was told."""
    if isinstance(model, ComplexFilter):  # each of whose real rows has half of the noise
        model, facts = model.estimator, {k: v / 2 if k == "noise_var" else v for k, v in facts.items()}
    if facts and hasattr(model, "set_params"):
        model.set_params(**facts)
    else:
        for name, value in facts.items():
            setattr(model, name, value)


class Padasip:
    """Its filters call the estimate `w`, and take the output first."""

    def __init__(self, adaptive_filter: Any, x0: Array) -> None:
        if np.iscomplexobj(x0):
            raise TypeError("padasip's filters have no conjugate, so they cannot learn from complex data")
        if len(adaptive_filter.w) != len(x0):
            raise ValueError(f"the filter has n={len(adaptive_filter.w)}, and the scenario {len(x0)} taps")
        self._filter, adaptive_filter.w = adaptive_filter, np.array(x0, dtype=float)

    @property
    def coef_(self) -> Array:
        return self._filter.w

    def partial_fit(self, A: Array, b: Array) -> None:
        for a, output in zip(A, b, strict=True):
            self._filter.adapt(output, a)

    def adapt(self, A: Array, b: Array) -> Array:
        return self._filter.run(b, A)[0]
