"""Find and read config files."""

from io import StringIO
from pathlib import Path
from typing import Any

import yaml
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from experiments.errors import UserError, unknown

_PACKAGE = Path(__file__).resolve().parents[1]
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"  # wheel, or checkout
SUFFIXES = (".yaml", ".yml")


def find(group: str, name: str, folder: Path) -> Path:
    """The file for `group=name`: a path, one of ours, or one in the user's config folder."""
    if name.lower().endswith(SUFFIXES) and (Path(name).is_file() or Path(name).name != name):
        return Path(name)
    stem = Path(name).stem if name.lower().endswith(SUFFIXES) else name
    known = {
        path.stem: path
        for root in (folder, CONF)
        for suffix in SUFFIXES
        for path in sorted((root / group).glob(f"*{suffix}"))
    }
    if stem in known:
        return known[stem]
    raise unknown(group, name, [*known, *(path.name for path in Path().glob("*.yaml"))])


def read(path: Path) -> dict[str, Any]:
    """A YAML mapping, however an editor has encoded it."""
    try:
        text = _decode(path.read_bytes())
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


def _decode(data: bytes) -> str:
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return data.decode("utf-16")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252")
