"""MATLAB's MAT files. Their variables become NPY files, to be read as the arrays of an archive are."""

import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy import io, sparse

from experiments.errors import UserError, first_line
from experiments.reading.arrays import Source

_OBJECT = "is a MATLAB object, such as a table; save its numbers as plain arrays, or use writetable"
_NO_NUMBERS = "holds text or cells, not numbers"

Variables = Iterator[tuple[str, np.ndarray | str]]  # each one's values, or the reason why it has none


def variables(path: Path, scratch: Path) -> dict[str, Source]:
    """A structure's fields are named `structure.field`."""
    try:
        with path.open("rb") as file:
            major, _ = io.matlab.matfile_version(file)
        found = dict(_from_hdf5(path) if major == 2 else _from_scipy(path))
    except MemoryError:
        raise
    except Exception as error:  # the parsers raise errors of many kinds on damaged files
        raise UserError(f"{path} is not a readable MAT file ({first_line(error)})") from None
    if all(isinstance(values, str) for values in found.values()):
        reasons = "".join(f"; {name!r} {reason}" for name, reason in list(found.items())[:3])
        raise UserError(f"{path} holds no array of numbers{reasons}")
    sources: dict[str, Source] = {}
    for number, (name, values) in enumerate(found.items()):
        if isinstance(values, str):
            sources[name] = values
        else:
            sources[name] = scratch / f"variable{number}.npy"
            np.save(sources[name], np.squeeze(values))  # MATLAB has no vectors, only thin matrices
    return sources


def _from_scipy(path: Path) -> Variables:
    with warnings.catch_warnings(), path.open("rb") as file:
        warnings.simplefilter("ignore")  # about objects, which are reported below
        content = io.loadmat(file)
    for name, value in content.items():
        if not name.startswith("__"):
            yield from _unfold(name, value)


def _unfold(name: str, value: Any) -> Variables:
    if isinstance(value, io.matlab.MatlabOpaque | io.matlab.MatlabObject | io.matlab.MatlabFunction):
        yield name, _OBJECT
    elif sparse.issparse(value):
        yield name, value.toarray()
    elif value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _unfold(f"{name}.{field}", value.flat[0][field])
    else:
        yield name, value if value.dtype.kind in "biufc" else _NO_NUMBERS


def _from_hdf5(path: Path) -> Variables:
    """Version 7.3, which stores every array transposed."""
    import h5py  # slow to import

    def unfold(prefix: str, group: Mapping[str, Any]) -> Variables:
        for name, item in group.items():
            if name.startswith("#"):  # MATLAB's own bookkeeping
                continue
            kind = item.attrs.get("MATLAB_class", b"double")
            kind = kind.decode() if isinstance(kind, bytes) else kind
            if "MATLAB_object_decode" in item.attrs:
                yield prefix + name, _OBJECT
            elif "MATLAB_sparse" in item.attrs:
                yield prefix + name, "is sparse; save full() of it, or save with -v7"
            elif isinstance(item, h5py.Group):
                yield from unfold(f"{prefix}{name}.", item)
            elif item.dtype.names == ("real", "imag"):
                yield prefix + name, (item["real"] + 1j * item["imag"]).T
            elif kind == "char" or item.dtype.kind not in "biuf" or item.attrs.get("MATLAB_empty"):
                yield prefix + name, _NO_NUMBERS
            else:
                yield prefix + name, item[()].T

    with h5py.File(path, "r") as file:
        yield from unfold("", file)
