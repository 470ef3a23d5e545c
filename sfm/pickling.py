"""Pickles that carry a format version, so that an older one is migrated and a newer one refused."""

import pickle
from typing import Any, ClassVar

_VERSION = "_format_version"


class Versioned:
    """Raise `_format` whenever a class's attributes change, and teach `_migrate` the step.

    Pickle rebuilds the parts of a state before `_migrate` sees them. So a named tuple that has ever been
    stored must keep its module and name, and may only gain fields at its end, with defaults.
    """

    _format: ClassVar[int] = 1

    @classmethod
    def _migrate(cls, attributes: dict[str, Any], version: int) -> dict[str, Any]:
        """Turn the attributes of format `version` into those of the next format.

        An object that has not seen data has only its parameters. Arrays may be read-only.
        """
        raise NotImplementedError(f"{cls.__name__} cannot migrate a pickle of format version {version}")

    def __reduce__(self) -> tuple[Any, ...]:
        # The version also precedes the attributes, because those of a newer format may not even unpickle.
        return blank, (type(self), self._format), self.__getstate__()

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {_VERSION: self._format}

    def __setstate__(self, state: dict[str, Any]) -> None:
        attributes = dict(state)
        stored = attributes.pop(_VERSION, 1)  # the first format carried no version
        _refuse_newer(type(self), stored)
        for version in range(stored, self._format):
            attributes = self._migrate(attributes, version)
        self.__dict__.update(attributes)


def blank(cls: type[Versioned], version: int) -> Versioned:
    """An object without attributes. Pickles name this function, so it must stay where it is."""
    _refuse_newer(cls, version)
    return cls.__new__(cls)


def _refuse_newer(cls: type[Versioned], version: int) -> None:
    if version > cls._format:
        raise pickle.UnpicklingError(
            f"this {cls.__name__} was pickled in format version {version}, but the installed sfm-hsdm reads "
            f"versions up to {cls._format}; upgrade sfm-hsdm to load it"
        )
