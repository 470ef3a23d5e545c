"""Pickles that outlive a release: an older format is migrated, and a newer one refused.

A pickle names its class by the public name, such as `sfm:AutoHRLS`, and holds the rest as dictionaries and
arrays. So any module or private class may move. Releases 1.0.0 and 1.1.0 did name those, and `_OLD_NAMES` at
the end of this file keeps `pickle.load` finding them.
"""

import pickle
import sys
from functools import partial
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from pkgutil import resolve_name
from typing import Any, ClassVar, Self

_VERSION = "_format_version"


class Versioned:
    """Raise `_format` whenever a class's attributes change, and teach `_migrate` the step."""

    _format: ClassVar[int] = 1

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if cls.__module__ in _OLD_MODULES:  # an estimator's module, which held its state's class too
            _add_old_names(cls.__module__)

    @classmethod
    def _migrate(cls, attributes: dict[str, Any], version: int) -> dict[str, Any]:
        """Turn the attributes of format `version` into those of the next format.

        An object that has not seen data has only its parameters. Arrays may be read-only.
        """
        return attributes

    def __reduce__(self) -> tuple[Any, ...]:
        cls, package = type(self), type(self).__module__.partition(".")[0]
        public = package in ("sfm", "baselines") and getattr(sys.modules[package], cls.__name__, None) is cls
        name = _PublicName(f"{package}:{cls.__name__}") if public else cls
        # The version also precedes the attributes, because those of a newer format may not even unpickle.
        return blank, (name, self._format), self.__getstate__()

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {_VERSION: self._format}

    def __setstate__(self, state: dict[str, Any]) -> None:
        attributes = {name: _as_dicts(value) for name, value in state.items()}
        stored = attributes.pop(_VERSION, 1)  # the first format carried no version
        _refuse_newer(type(self), stored)
        for version in range(stored, self._format):
            attributes = self._migrate(attributes, version)
        self.__dict__.update(attributes)


class _PublicName(str):
    """Unpickles as the class that it names, so that an older release gets as far as refusing the format."""

    def __reduce__(self) -> tuple[Any, ...]:
        return resolve_name, (str(self),)


def blank(named: type[Versioned] | str, version: int) -> Versioned:
    """An object without attributes. Pickles name this function, so it must stay where it is."""
    cls = resolve_name(named) if isinstance(named, str) else named  # `copy.copy` passes the name as it is
    _refuse_newer(cls, version)
    return cls.__new__(cls)


def _refuse_newer(cls: type[Versioned], version: int) -> None:
    if version > cls._format:
        raise pickle.UnpicklingError(
            f"this {cls.__name__} was pickled in format version {version}, but the installed sfm-hsdm reads "
            f"versions up to {cls._format}; upgrade sfm-hsdm to load it"
        )


class _OldState(tuple):
    """Stands in for one of the named tuples in which releases 1.0.0 and 1.1.0 kept a state."""

    fields: ClassVar[list[str]]

    def __new__(cls, *parts: Any) -> Self:
        return super().__new__(cls, parts)


def _as_dicts(value: Any) -> Any:
    """Some tuples of release 1.0.0 lack their last fields, which a migration adds."""
    if isinstance(value, _OldState):
        return dict(zip(value.fields, map(_as_dicts, value), strict=False))
    return value


def add_old_modules() -> None:
    """Stand in for the modules that old pickles name and that are gone. `import sfm` calls this."""
    for module in _OLD_MODULES:
        if module == "sfm.auto_hrls" or module.startswith("sfm.kernels."):
            sys.modules[module] = module_from_spec(ModuleSpec(module, None))
            _add_old_names(module)


def _add_old_names(module: str) -> None:
    vars(sys.modules[module])["__getattr__"] = partial(_old_class, module)


def _old_class(module: str, name: str) -> type:
    entry = _OLD_NAMES.get(f"{module}.{name}")
    if entry is None:
        raise AttributeError(f"module '{module}' has no attribute '{name}'")
    return resolve_name(entry) if ":" in entry else type(name, (_OldState,), {"fields": entry.split()})


# What old pickles name. A class that has moved has its public name here, and a named tuple has its fields, in
# their old order and as its migration spells them. No new module or class may take one of these names.
_OLD_NAMES = {
    "sfm.auto_hrls.AutoHRLS": "sfm:AutoHRLS",
    "sfm.auto_hrls._State": "x moments energy V weights envelope tableau size keep waiting work gain tally",
    "sfm.auto_hrls._Tally": "samples input output growth passes",
    "sfm.cregls._State": "x x1 x2 memory1 memory2 prox",
    "sfm.hrls._StateA": "x memory moments p Cp Cx dim",
    "sfm.hrls._StateB": "x memory T",
    "sfm.kernels.backlog.Backlog": (
        "scale others moves tails found streak running f decay sums first last row"
    ),
    "sfm.kernels.columns.Columns": "moments weights order scale key news",
    "sfm.kernels.coordinates.Sweep": "moments diagonal later sums",
    "sfm.kernels.deferred.Deferred": "vectors signs waiting limit factors",
    "sfm.kernels.envelope.Envelope": "rungs ladder jump spike earlier later likelihood work",
    "sfm.kernels.fallback.Fallback": "sums wait lead calm unit memory age",
    "sfm.kernels.gain.Gain": "P k diagonal energy loudest",
    "sfm.kernels.inverse.Inverse": "stored keep w",
    "sfm.kernels.learner.Tally": "samples input output growth passes",
    "sfm.kernels.learner.Learner": (
        "x moments energy V weights envelope tableau size keep waiting work gain tally loudness columns "
        "next_check search_debt review_asked backlog savings"
    ),
    "sfm.kernels.learner.Sums": "x moments energy V weights loudness",
    "sfm.kernels.loudness.Loudness": "origin samples input output",
    "sfm.kernels.memories.Memories": "current factors W lead offsets power",
    "sfm.kernels.moments.Moments": "C c W trace",
    "sfm.kernels.noise.Noise": (
        "seen running level held calm unit sign persistence cutoff slope cutoffs weights slopes squares"
    ),
    "sfm.kernels.recent.Recent": "rows outputs seen",
    "sfm.kernels.resolvent.Resolvent": "moments P y misfit z p q shift band dim backlog waiting",
    "sfm.kernels.ridge.Tableau": "M y rest least column taps diagonal updates",
    "sfm.kernels.supervisor.Supervised": (
        "x main challenger samples noise bank detector fallback age next_judgement amplitudes challengers"
        " sizes proof row options"
    ),
    "sfm.kernels.trial.Trial": "alarm disturbed age next_fit lead debt episode next_start usual loudness",
    "sfm.kernels.window.Window": "rows weights energies seen",
    "baselines.acsa._State": "x lead middle G moments n",
    "baselines.affine_projection._State": "x window outputs gram system errors dim",
    "baselines.asvb._State": "x x0 sweep alpha B v scale is_tap d guarded dim",
    "baselines.coordinate_descent._CyclicState": "x sweep scale V log_dim",
    "baselines.coordinate_descent._SelectiveState": "x moments Cx descent V log_dim moved",
    "baselines.least_mean_squares._State": "x dim",
    "baselines.normalised_lms._NormalisedState": "x dim",
    "baselines.normalised_lms._ProportionateState": "x direction dim",
    "baselines.rls._State": "x gain dim",
    "baselines.rls._PenalisedState": "x gain g Pg dim",
    "baselines.rls._WeightedState": "x gain row dim",
    "baselines.sda._State": "x dual G moments threshold",
    "baselines.sparse_rls._State": "x moments Cx Ca squares",
    "baselines.svrg._ProxState": "x iterate sums G moments window",
    "baselines.svrg._ADMMState": "x z G offset H_offset u sum_offset sum_y leaving moments window H wear",
}
_OLD_MODULES = {name.rpartition(".")[0] for name in _OLD_NAMES}
