"""Find and read config files: ours, and those of a user, however an editor has saved them."""

from copy import deepcopy
from io import StringIO
from pathlib import Path
from typing import Any

import yaml
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from experiments.catalogue import CONF, read_built_in
from experiments.errors import UserError, unknown
from experiments.files import decode

SUFFIXES = (".yaml", ".yml")

Config = dict[str, Any]


def options(group: str, folder: Path) -> dict[str, Path]:
    """The files of a group by name. Ours win over those in the user's config folder."""
    return _files(folder / group) | _files(CONF / group)


def _files(folder: Path) -> dict[str, Path]:
    return {path.stem: path for suffix in SUFFIXES for path in sorted(folder.glob(f"*{suffix}"))}


def find(group: str, name: str, folder: Path) -> Path:
    """The file for `group=name`: a path, one of ours, or one in the user's config folder."""
    if name.lower().endswith(SUFFIXES) and (Path(name).is_file() or Path(name).name != name):
        return Path(name).expanduser()
    stem = Path(name).stem if name.lower().endswith(SUFFIXES) else name
    if stem in (known := options(group, folder)):
        return known[stem]
    raise unknown(group, name, [*known, *(path.name for path in Path().glob("*.yaml"))])


def hidden_by(file: Path, folder: Path) -> Path | None:
    """A user's file that one of ours hides, because both have the same name."""
    theirs = _files(folder / file.parent.name).get(file.stem) if is_ours(file) else None
    return theirs if theirs and theirs.read_bytes() != file.read_bytes() else None


def built_in(group: str, name: str) -> Config:
    """The content of one of our scenarios or parameter sets. Nothing if we have none of that name."""
    path = _files(CONF / group).get(name)
    return read(path) if path else {}


def is_ours(path: Path) -> bool:
    return path.is_relative_to(CONF)


def read(path: Path) -> dict[str, Any]:
    """A YAML mapping, however an editor has encoded it. The caller may change it."""
    return deepcopy(read_built_in(path)) if is_ours(path) else _read(path)


def _read(path: Path) -> dict[str, Any]:
    try:
        text = decode(path.read_bytes())
        content = OmegaConf.to_container(OmegaConf.load(StringIO(text)))
    except OSError as error:
        raise UserError(
            f"cannot read {path}: {error.strerror or 'it must hold `key: value` lines'}"
        ) from None
    except (yaml.YAMLError, OmegaConfBaseException, UnicodeError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f", line {mark.line + 1}" if mark else ""
        raise UserError(f"{path}{where} is not valid YAML: {getattr(error, 'problem', error)}") from None
    if not isinstance(content, dict) or not content:
        raise UserError(f"{path} must hold `key: value` lines")
    return {str(key): value for key, value in content.items()}
