"""What Hydra and OmegaConf do for us: join a scenario with its `defaults`, and resolve interpolations."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import hydra
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from experiments.config import yaml_files
from experiments.errors import UserError, first_line

Config = dict[str, Any]


def join(file: Path, content: Config, folder: Path) -> Config:
    """A scenario's content, on top of its `defaults`: ours, or the user's beside its file or in `folder`."""
    if "defaults" not in content:
        return content
    with TemporaryDirectory(prefix="sfm-") as scratch:
        _stage(file, content, Path(scratch, "scenario", "_own_.yaml"), folder)
        try:
            with _own_hydra(), hydra.initialize_config_dir(scratch, version_base="1.3"):
                config: Any = OmegaConf.to_container(hydra.compose("scenario/_own_"))
        except (HydraException, OmegaConfBaseException, ValueError, RecursionError) as error:
            raise UserError(f"{file}: {first_line(error)}") from None
    if list(config) != ["scenario"]:
        raise UserError(f"{file}: its defaults may name only other scenarios")
    return config["scenario"]


def _stage(file: Path, content: Config, copy: Path, folder: Path) -> None:
    """Copy a file and its defaults to where Hydra looks, in the one encoding and suffix that it reads."""
    defaults = content.get("defaults")
    if isinstance(defaults, list) and "_self_" not in defaults:
        defaults.append("_self_")
    copy.parent.mkdir(parents=True, exist_ok=True)
    OmegaConf.save(OmegaConf.create(content), copy)
    for name in defaults if isinstance(defaults, list) else []:
        stem = Path(str(name).partition("@")[0]).name.removesuffix(".yaml")
        beside = [file.with_name(stem + suffix) for suffix in yaml_files.SUFFIXES if stem]
        found = [yaml_files.options("scenario", folder).get(stem), *beside]
        base = next((path for path in found if path and path.is_file()), None)
        if base and not (staged := copy.with_name(f"{stem}.yaml")).exists():
            _stage(base, yaml_files.read(base), staged, folder)


@contextmanager
def _own_hydra() -> Iterator[None]:
    """The caller may be a Hydra application itself."""
    theirs = GlobalHydra.instance().hydra
    GlobalHydra.instance().clear()
    try:
        yield
    finally:
        GlobalHydra.instance().hydra = theirs


def resolve(config: Config, keys: list[str], now: datetime) -> Config:
    """The values of some top-level keys, with `${...}` resolved against the whole config."""
    if "${" not in repr([config[key] for key in keys]):
        return {key: config[key] for key in keys}
    OmegaConf.register_new_resolver("now", now.strftime, replace=True)
    try:
        root = OmegaConf.create(config)
        values = {key: root[key] for key in keys}
        return {
            k: OmegaConf.to_container(v, resolve=True) if OmegaConf.is_config(v) else v
            for k, v in values.items()
        }
    except OmegaConfBaseException as error:
        raise UserError(f"{error.full_key}: {first_line(error)}") from None
    finally:
        OmegaConf.register_new_resolver("now", _present, replace=True, use_cache=True)


def _present(pattern: str) -> str:
    """Hydra's own `now`, for a caller that is a Hydra application."""
    return datetime.now().strftime(pattern)
