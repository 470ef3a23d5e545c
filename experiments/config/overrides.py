"""Overrides as plain values: from the command line in Hydra's grammar, or from a call in Python."""

import os
import re
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException

from experiments.config import yaml_files
from experiments.config.keys import Deletion, Overrides
from experiments.errors import UserError, first_line

# Hydra's grammar refuses many file names and labels, such as those with an accent or a dollar sign.
# So an unquoted value of these keys is taken as it stands. A comma still separates the files of a sweep.
_FILE = re.compile(
    r"\+{0,2}(out|scenario|params|experiment|add|scenario\.\w+_file)=(?!(?:glob|choice|sort|shuffle)\()([^\[{'\"].*)",
    re.S,
)
_TEXT = re.compile(
    r"\+{0,2}(plot\.(?:file|title|[xy]label|(?:labels|colours)\..+?)|methods\.[^=]+\._label_)=([^'\"].*)",
    re.S,
)

_CODE = re.compile(r"\+{0,2}([\w.-]+)=([^\[{'\"(,][^,]*\.py:\w+)")
_FILES = re.compile(r"\+{0,2}(add|scenarios|metrics)=\[([^\[\]{}'\"]+)\]")

_PARTS = ("scenario.input", "scenario.system", "scenario.noise", "scenario.data")


@dataclass(frozen=True)
class _Groups:
    """Tells Hydra's glob() which scenarios and parameter sets there are."""

    folder: Path

    def get_group_options(self, group: str, **_: object) -> list[str]:
        return sorted(yaml_files.options(group, self.folder))


def parse(arguments: list[str], *, multirun: bool, folder: Path) -> tuple[list[str], list[Overrides]]:
    """The swept keys, and the overrides of each point of the sweep. `folder` is the user's config folder."""
    groups: Any = _Groups(folder)
    parser = OverridesParser.create(groups)
    choices: dict[str, list[Any]] = {}
    swept: dict[str, bool] = {}
    for argument in map(_unquoted, arguments):
        if plain := _as_it_stands(argument, multirun):
            choices[plain[1]], swept[plain[1]] = [None if plain[2] == "null" else plain[2]], False
            continue
        if listed := _FILES.fullmatch(argument):
            choices[listed[1]], swept[listed[1]] = [[name.strip() for name in listed[2].split(",")]], False
            continue
        override = _parse(parser, argument)
        key = override.key_or_group
        swept[key] = override.is_sweep_override()
        if not swept[key]:
            choices[key] = [Deletion(override.value()) if override.is_delete() else override.value()]
        elif not multirun:
            raise UserError(f"'{argument}' has several values: add --multirun to sweep, or write a [list]")
        else:
            choices[key] = _values(parser, override, argument)
    points = [dict(zip(choices, values, strict=True)) for values in product(*choices.values())]
    return [key for key in swept if swept[key]], points


def _unquoted(argument: str) -> str:
    """Windows's cmd.exe passes on the single quotes that other shells remove."""
    return argument[1:-1] if argument.startswith("'") and argument.endswith("'") else argument


def _as_it_stands(argument: str, multirun: bool) -> re.Match[str] | None:
    if file := _FILE.fullmatch(argument):
        several = "," in re.sub(r"\$\{.*?\}", "", argument) and (multirun or file[1] != "out")
        return None if several else file
    return _TEXT.fullmatch(argument) or _CODE.fullmatch(argument)


def _parse(parser: OverridesParser, argument: str) -> Override:
    if "=" not in argument and not argument.startswith("~"):
        raise UserError(f"'{argument}' is not an override: write key=value, as in trials=20")
    try:
        override = parser.parse_overrides([argument])[0]
    except HydraException as error:
        cause = first_line(error)
        raise UserError(f"cannot read '{argument}' ({cause}): quote a value with special signs") from None
    if override.package is not None:
        raise UserError(f"'{argument}' moves a config to another package, where nothing would read it")
    return override


def _values(parser: OverridesParser, override: Override, argument: str) -> list[Any]:
    if not override.is_discrete_sweep():
        raise UserError(f"'{argument}' must list its values, as in a,b,c or range(1,5)")
    try:
        texts = list(override.sweep_string_iterator())
    except (ValueError, ArithmeticError, HydraException) as error:
        raise UserError(f"cannot sweep '{argument}': {first_line(error)}") from None
    if not texts:
        raise UserError(f"'{argument}' gives no value to sweep")
    return [_parse(parser, f"value={text}").value() for text in texts]


def set_aside(overrides: Overrides, found: dict[str, Any]) -> Overrides:
    """The overrides as plain values. The objects go into `found`, under stand-ins such as "<MyFilter>"."""

    def plain(key: str, value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        if isinstance(value, bool | int | float | str | Deletion | None):
            return value
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if isinstance(value, list | tuple | range):
            return [plain(key, each) for each in value]
        if isinstance(value, dict):
            return {name: plain(f"{key}.{name}", each) for name, each in value.items()}
        if not (key in _PARTS or key.endswith("._target_") or key.partition(".")[0] in ("metric", "metrics")):
            raise UserError(f"{key} must be a number, a text or a list, not {type(value).__name__}")
        name = getattr(value, "__name__", type(value).__name__).strip("<>")
        stand_in = f"<{name}>" if found.get(f"<{name}>", value) is value else f"<{name} {len(found)}>"
        found[stand_in] = value
        return stand_in

    return {key: plain(key, value) for key, value in overrides.items()}
