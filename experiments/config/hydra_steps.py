"""Join a scenario with its `defaults` and resolve `${...}`, leaving no trace in Hydra's global state.

Hydra is used nowhere else but for the grammar of overrides, so that drawing results does not load it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import hydra
from hydra.core.global_hydra import GlobalHydra
from hydra.core.singleton import Singleton
from hydra.core.utils import JobRuntime
from hydra.errors import HydraException
from hydra.version import VersionBase
from omegaconf import OmegaConf
from omegaconf.basecontainer import BaseContainer
from omegaconf.errors import OmegaConfBaseException

from experiments.config.yaml_files import (
    SUFFIXES,
    Config,
    options,
    read,
)
from experiments.errors import UserError, first_line
from experiments.simulation import parts

_OWN = "_own_"
_SET_BY_HYDRA: tuple[type, ...] = (GlobalHydra, JobRuntime, VersionBase)  # whenever it is initialised


def join(file: Path, content: Config, folder: Path, notes: list[str]) -> Config:
    """A scenario's content, on top of its `defaults`: ours, or the user's in `folder` or beside its file.

    It adds to `notes` where one of these hides another.
    """
    if "defaults" not in content:
        return content
    with TemporaryDirectory(prefix="sfm-") as scratch:
        (group := Path(scratch, "scenario")).mkdir()  # Hydra reads only one encoding and one suffix
        for name, settings in _with_bases(file, content, folder, notes).items():
            OmegaConf.save(OmegaConf.create(settings), group / f"{name}.yaml")
        try:
            with _own_hydra(), hydra.initialize_config_dir(scratch, version_base="1.3"):
                config: Any = OmegaConf.to_container(hydra.compose(f"scenario/{_OWN}"))
        except RecursionError:
            raise UserError(f"{file}: its defaults lead in a circle") from None
        except (HydraException, OmegaConfBaseException, ValueError) as error:
            raise UserError(f"{file}: {first_line(error)}") from None
    if list(config) != ["scenario"]:
        raise UserError(f"{file}: its defaults may name only other scenarios")
    return config["scenario"]


def _with_bases(file: Path, content: Config, folder: Path, notes: list[str]) -> dict[str, Config]:
    """The content of a file and of each that its defaults lead to, by the name under which Hydra looks."""
    found, waiting = {_OWN: content}, [(file, content)]
    for child, settings in waiting:
        if not isinstance(defaults := settings.get("defaults"), list):
            continue
        if "_self_" not in defaults:
            defaults.append("_self_")
        for name in defaults:
            stem = Path(str(name).partition("@")[0]).name.removesuffix(".yaml")
            beside = [child.with_name(stem + suffix) for suffix in SUFFIXES if stem]
            candidates = [options("scenario", folder).get(stem), *beside]
            if stem not in found and (files := [path for path in candidates if path and path.is_file()]):
                base, *hidden = files
                found[stem] = seen_from(file.parent, base.parent, read(base))
                waiting.append((base, found[stem]))
                notes += [
                    f"{child} starts from {base}, and not from {other}: to use that one, rename it"
                    for other in hidden
                    if other != child and other.read_bytes() != base.read_bytes()
                ]
    return found


def seen_from(folder: Path, home: Path, content: Config) -> Config:
    """The settings of a file in `home`, such that a file in `folder` finds the data and code they name."""

    def moved(key: str, value: Any) -> Any:
        if isinstance(value, dict):
            return {name: moved(name, each) for name, each in value.items()}
        holds_samples = key in parts.FIELDS and "file" in parts.FIELDS[key].metadata
        if isinstance(value, str) and (holds_samples or key in (*parts.ROLES, "_target_")):
            named = value if holds_samples else value.rpartition(":")[0]
            return (home.absolute() / value).as_posix() if (home / named).is_file() else value
        return value

    return content if home.resolve() == folder.resolve() else moved("", content)


@contextmanager
def _own_hydra() -> Iterator[None]:
    """The caller may be a Hydra application itself, so Hydra's and OmegaConf's global state is put back.

    Their public means to do so would replace the caller's objects by copies.
    """
    singletons, resolvers = Singleton._instances, BaseContainer._resolvers  # noqa: SLF001
    their_resolvers = dict(resolvers)
    theirs = {cls: singletons.pop(cls) for cls in _SET_BY_HYDRA if cls in singletons}
    try:
        yield
    finally:
        for cls in _SET_BY_HYDRA:
            singletons.pop(cls, None)
        singletons.update(theirs)
        resolvers.clear()
        resolvers.update(their_resolvers)


def resolve(config: Config, keys: list[str], now: datetime, all_methods: Config | None = None) -> Config:
    """The values of some top-level keys, with `${...}` resolved against the whole config.

    `all_methods` also has the methods that do not run, whose values may be referred to all the same.
    """
    if "${" not in repr([config[key] for key in keys]):
        return {key: config[key] for key in keys}

    def plain(value: Any) -> Any:
        return OmegaConf.to_container(value, resolve=True) if OmegaConf.is_config(value) else value

    with _own_hydra():
        OmegaConf.register_new_resolver("now", now.strftime, replace=True)
        try:
            root = OmegaConf.create(config | ({"methods": all_methods} if all_methods else {}))
            return {
                key: {name: plain(root[key][name]) for name in config[key]}
                if key == "methods"
                else plain(root[key])
                for key in keys
            }
        except OmegaConfBaseException as error:
            raise UserError(f"{error.full_key}: {first_line(error)}") from None
