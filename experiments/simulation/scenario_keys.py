"""The keys of a scenario that belong to no part, each with its check. To add one, add it to `GENERAL`.

A trial finds its value in `Scenario.settings`. No trial imports this file, so that the wording of a key, or
of its check, can change while the stored trials stay valid.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import Any

from experiments.errors import UserError
from experiments.values import as_list, boolean, number, one_of, one_or_more, share, whole_number

_TAKEN_FOLDERS = {"figures", "sweep", "sweeps"}
_MOST_STEPS = 10**10  # at which one trial of the paper's methods takes three days


@dataclass(frozen=True)
class Key:
    default: Any
    words: str  # its name on an axis
    meaning: str  # for the manual
    check: Callable[[str, Any], Any] | None = None  # returns the value in its one spelling, or refuses it
    needs: str | None = None  # the key without which it has no effect
    counts_with_data: bool = False  # whether it has an effect beside a data function
    default_with_data: Any = None  # if that is another
    # Whether a user's part with an argument of this name keeps the key to itself. Every key that came after
    # release 1.1.0 must yield, or such a part would stop working.
    yields: bool = False


def _folder_name(key: str, value: Any) -> str:
    name = str(value)
    if value is None or not re.fullmatch(r"\w[\w .+-]*", name) or name in _TAKEN_FOLDERS:
        raise UserError(f"{key} '{name}' cannot name a folder of results: choose another")
    return name


def _snr(key: str, value: Any) -> float | None:
    return None if value in (None, inf) else number(key, value, -300, 400, hint=" (null means no noise)")


def _shifts(key: str, value: Any) -> int | list[int]:
    return one_or_more([whole_number(key, taps or 0, -(10**12)) for taps in as_list(value)]) or 0


GENERAL = {
    "name": Key(
        None,
        "Scenario",
        "Names the results' folder, and enters the random numbers. By default it is the file's name.",
        _folder_name,
        counts_with_data=True,
    ),
    "dim": Key(
        100,
        "Number of taps D",
        "The number of taps D.",
        partial(whole_number, high=10**12),
        counts_with_data=True,
    ),
    "steps": Key(
        50_000,
        "Number of samples",
        "The number of samples in a trial, up to 10¹⁰.",
        partial(whole_number, high=_MOST_STEPS),
        counts_with_data=True,
    ),
    # These four are checked when their code is looked up.
    "input": Key("iid", "Input", "A built-in input, or `FILE.py:CLASS`."),
    "system": Key("signs", "System", "A built-in system, or `FILE.py:CLASS`."),
    "noise": Key("gaussian", "Noise", "A built-in noise, or `FILE.py:CLASS`."),
    "data": Key(
        None,
        "Data",
        "A function, or `FILE.py:FUNCTION`, that makes a whole trial in place of input, system and noise.",
        counts_with_data=True,
        yields=True,
    ),
    "snr_db": Key(
        20.0,
        "SNR (dB)",
        "The power of the noiseless output over that of the noise, without any impulses. The noise is scaled "
        "to it at the start and at each change. `null` means no noise.",
        _snr,
    ),
    "noise_var": Key(
        None,
        "Variance of the noise",
        "The variance of the noise without any impulses, in place of `snr_db`. With `data`, it is what the "
        "methods that need it are told.",
        lambda key, value: None if value is None else number(key, value, 0, inf, "[)"),
        counts_with_data=True,
        yields=True,
    ),
    "change_at": Key(
        None,
        "Sample of the change",
        "The system changes after this many samples. A list gives several changes.",
        lambda key, value: one_or_more([whole_number(key, n) for n in as_list(value)]),
        counts_with_data=True,
    ),
    "shift": Key(
        0,
        "Shift of the response (taps)",
        "At a change the response moves by this many taps, and those that leave one end come in at the "
        "other. With 0, a new system is drawn instead. A list gives one value for each change.",
        _shifts,
        needs="change_at",
    ),
    "sparsity_after": Key(
        None,
        "Share of non-zero taps after the change",
        "The sparsity of each system that is drawn at a change.",
        lambda key, value: None if value is None else share(key, value),
        needs="change_at",
    ),
    "drift": Key(
        0.0,
        "Variance of a tap's step",
        "Before each sample, every non-zero tap takes a Gaussian step of this variance.",
        lambda key, value: number(key, value or 0, 0, inf, "[)"),
    ),
    "drift_pole": Key(
        1.0,
        "Pole of the drift",
        "With `drift`, θ ← pole·θ + step: the first-order Markov model. The default gives a random walk.",
        partial(number, low=0, high=1, brackets="(]"),
        needs="drift",
        yields=True,
    ),
    # A random start and the paper's parameters suit only data like the paper's.
    "start": Key(
        "random",
        "Start",
        "The methods start from N(0, I) if it is `random`, or from `zeros`. ACSA and AutoHRLS always start "
        "at zero. With `data` the default is `zeros`.",
        partial(one_of, choices=["random", "zeros"]),
        counts_with_data=True,
        default_with_data="zeros",
    ),
    "borrow_params": Key(
        True,
        "Parameters borrowed",
        "Whether a scenario that the parameter set lacks takes the values of the paper's most similar one. "
        "Otherwise the methods keep the library's defaults, as they do by default with `data`.",
        boolean,
        counts_with_data=True,
        default_with_data=False,
    ),
}
