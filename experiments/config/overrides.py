"""The command line's overrides, in Hydra's grammar."""

import re
from itertools import product
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Transformer
from hydra.errors import HydraException

from experiments.errors import UserError, first_line

Overrides = dict[str, Any]  # dotted key → value

_PATH = re.compile(r"(out|scenario|params|add|scenario\.\w+_file)=([^\['\"].*)", re.DOTALL)


def parse(arguments: list[str], *, multirun: bool) -> tuple[list[str], list[Overrides]]:
    """The swept keys, and the overrides of each point of the sweep."""
    choices: dict[str, list[Any]] = {}
    swept = []
    for argument in arguments:
        # Hydra's grammar refuses many file names, such as those with a space, a bracket or an accent.
        if (path := _PATH.fullmatch(argument)) and ("," not in argument or path[1] == "out"):
            choices[path[1]] = [None if path[2] == "null" else path[2]]
            continue
        override = _parse(argument)
        key = override.key_or_group
        if not override.is_sweep_override():
            choices[key] = [None if override.is_delete() else override.value()]
        elif not multirun:
            raise UserError(f"'{argument}' has several values: add --multirun to sweep, or write a [list]")
        elif not override.is_discrete_sweep() or not (values := _values(override)):
            raise UserError(f"'{argument}' must list its values, as in a,b,c or range(1,5)")
        else:
            choices[key] = values
            swept.append(key)
    points = [dict(zip(choices, values, strict=True)) for values in product(*choices.values())]
    return list(dict.fromkeys(swept)), points


def _parse(argument: str) -> Override:
    if "=" not in argument and not argument.startswith("~"):
        raise UserError(f"'{argument}' is not an override: write key=value, as in trials=20")
    try:
        return OverridesParser.create().parse_override(argument)
    except HydraException as error:
        cause = first_line(error)
        raise UserError(f"cannot read '{argument}' ({cause}): quote a value with special signs") from None


def _values(override: Override) -> list[Any]:
    values = override.sweep_iterator(Transformer.identity)
    return [Override._convert_value(value) for value in values]
