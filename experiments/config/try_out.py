"""Run a user's code on a few samples, so that its mistakes show before any work starts."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from experiments.config import data_function, methods
from experiments.config.sample import Sample
from experiments.errors import UserError, listing
from experiments.plugins.code import blame
from experiments.simulation.data import Draw, PartError
from experiments.simulation.scenario import Method, Metric, Part, Scenario, beginning
from experiments.simulation.trial import CHANGING_FACTS, run_trial
from experiments.values import quoted_number

_FEWEST_FOR_A_POWER, _MOST_FOR_A_POWER = 1000, 20_000  # samples
_FEWEST_TO_MOVE = 100  # samples
_MOST_ENTRIES = 2_000_000  # of an input's rows at a time
_NOISE_MARGIN, _INPUT_MARGIN = 1.4, 2.0  # wide enough for the power of coloured or heavy-tailed samples
_LINES_TO_FORGET_THE_START = 10  # after so many times its length, a delay line's empty start is below 0.5 dB


def try_out(sample: Sample, built: list[Method], recorded: tuple[Metric, ...]) -> list[str]:
    """Raise the errors, and return notes on what runs but would make a result other than it is called."""
    scenario, own = sample.scenario, [method for method in built if not method.code.is_ours]
    notes = list(_on_a_short_signal(scenario))
    if not own and all(code.is_ours for code in (*scenario.codes, *(metric.code for metric in recorded))):
        return notes
    _short_trial(scenario, built if any(metric.of_model for metric in recorded) else own, recorded)
    for role, part in scenario.parts.items():
        if role == "data":
            notes += data_function.check_randomness(part)
        elif not part.code.is_ours:
            _check_repeats(scenario, role)
    with suppress(Exception, SystemExit), np.errstate(all="ignore"):  # a trial will say what is wrong
        notes += (message for method in own for message in _on_what_is_told_again(sample, method))
        notes += (message for method in own for message in _on_taps_that_stand_still(sample, method))
        notes += _on_the_noise(scenario)
        notes += _on_the_input(scenario)
    return notes


def _short_trial(scenario: Scenario, own: list[Method], recorded: tuple[Metric, ...]) -> None:
    # An input that does not state its power may be silent this early, which would allow no SNR.
    short = replace(beginning(scenario), snr_db=None if _own(scenario, "input") else scenario.snr_db)
    try:
        yardstick = [methods.oracle()] if scenario.has_system else []
        outcomes = run_trial(short, own + yardstick, Draw(0, 0), recorded) if own + yardstick else []
    except PartError as error:
        raise blame(str(error), error.__cause__ or error) from None
    for method, outcome in zip(own, outcomes, strict=False):
        if isinstance(outcome, BaseException):
            hint = "".join(map(quoted_number, method.parameters.values()))
            raise blame(f"methods.{method.key}", outcome, hint)


def _own(scenario: Scenario, role: str) -> Part | None:
    """The part in this role, if it is a user's."""
    part = scenario.parts.get(role)
    return part if part and not part.code.is_ours else None


def _draw(scenario: Scenario, role: str, seed: int = 0) -> tuple[Any, Any]:
    """A new object of a part, and its first draw."""
    count, dim = min(scenario.steps, _MOST_FOR_A_POWER), scenario.dim
    sizes = {"input": (min(count, max(_MOST_ENTRIES // dim, 1)), dim), "system": (dim,), "noise": (count,)}
    part = scenario.parts[role].build()
    return part, np.array(part.draw(np.random.default_rng(seed), *sizes[role]), dtype=float)


def _check_repeats(scenario: Scenario, role: str) -> None:
    """Otherwise a method that is added later would meet other data than the stored ones did."""
    try:
        repeats = np.allclose(_draw(scenario, role)[1], _draw(scenario, role)[1], atol=0, equal_nan=True)
    except (Exception, SystemExit):  # a trial will say what is wrong
        return
    if not repeats:
        raise UserError(
            f"scenario.{role}: {scenario.parts[role].code.name} drew other values from the same rng: "
            "take all random numbers from rng, not from np.random, and give SciPy random_state=rng"
        )


def _on_what_is_told_again(sample: Sample, method: Method) -> Iterator[str]:
    """A class that keeps a fact under another name would go on with the old one after a change."""
    if sample.scenario.change_at and (told := [name for name in method.told if name in CHANGING_FACTS]):
        model = sample.learner(method).model
        if not hasattr(model, "set_params") and (lost := [name for name in told if not hasattr(model, name)]):
            yield (
                f"{method.key} will miss the new {listing(lost)} after a change: "
                "keep what it is told in attributes of the same names, or give it set_params"
            )


def _on_taps_that_stand_still(sample: Sample, method: Method) -> Iterator[str]:
    A, b = sample.rows()
    if method.has_taps and A.any() and b.any() and len(b) >= _FEWEST_TO_MOVE:
        first, last = sample.estimates(method, A, b, [1, len(b)])
        if np.array_equal(first, last):
            yield (
                f"the coef_ of {method.key} stands still over the first {len(b):,} samples: if it is only a "
                "placeholder, remove it, and give the class adapt(X, y) to be scored on its own predictions"
            )


def _on_the_noise(scenario: Scenario) -> Iterator[str]:
    if not (noise := _own(scenario, "noise")) or scenario.is_noiseless:
        return
    name, (_, samples) = noise.code.name, _draw(scenario, "noise")
    if np.array_equal(samples, _draw(scenario, "noise", seed=1)[1]):
        yield f"{name} does not use rng, so all trials have the same noise, and the intervals leave it out"
    if len(samples) >= _FEWEST_FOR_A_POWER and _is_off(power := np.mean(samples**2), 1.0, _NOISE_MARGIN):
        yield (
            f"{name} draws noise of power {power:.2g}, and scenario.snr_db assumes 1: "
            "scale it, unless the difference is meant to lie outside the SNR, as impulses do"
        )


def _on_the_input(scenario: Scenario) -> Iterator[str]:
    if not (part := _own(scenario, "input")):
        return
    source, rows = _draw(scenario, "input")
    enough = max(_FEWEST_FOR_A_POWER, _LINES_TO_FORGET_THE_START * scenario.dim)
    if hasattr(source, "power") and len(rows) >= enough:
        taps = np.random.default_rng(1).standard_normal(scenario.dim)
        measured, stated = np.mean((rows @ taps) ** 2), float(source.power(taps))
        if _is_off(measured, stated, _INPUT_MARGIN):
            yield (
                f"the first {len(rows):,} rows of {part.code.name} have {measured / stated:.2g} "
                "times the power that it states, on which the SNR and the EMSE rest"
            )


def _on_a_short_signal(scenario: Scenario) -> Iterator[str]:
    signal = scenario.recording
    enough = min(scenario.steps, _LINES_TO_FORGET_THE_START * scenario.dim)
    if signal is not None and len(signal) < enough:
        yield (
            f"scenario.input_file has only {len(signal):,} samples. The SNR and the EMSE go by one pass of "
            f"them through an empty delay line, so both may be off: repeat them to {enough:,} samples or more"
        )


def _is_off(measured: float, stated: float, margin: float) -> bool:
    return measured < stated / margin or stated * margin < measured < np.inf
