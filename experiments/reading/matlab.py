"""MATLAB's MAT files. Their variables become NPY files, to be read as the arrays of an archive are."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import numpy as np
from scipy import io, sparse

from experiments.errors import UserError, first_line
from experiments.reading.arrays import ArraySource, Unread

_OBJECT = "is a MATLAB object, such as a table; save its numbers as plain arrays, or use writetable"
_NO_NUMBERS = "holds text or cells, not numbers"

Variables = Iterator[tuple[str, np.ndarray | Unread | str]]  # each one's values, or why it has none


def variables(path: Path, scratch: Path) -> dict[str, ArraySource]:
    """A structure's fields are named `structure.field`."""
    with _parsing(path):
        with path.open("rb") as file:
            major, _ = io.matlab.matfile_version(file)
        found = dict(_from_hdf5(path, scratch) if major == 2 else _from_scipy(path))
    if all(isinstance(values, str) for values in found.values()):
        reasons = "".join(f"; {name!r} {reason}" for name, reason in list(found.items())[:3])
        raise UserError(f"{path} holds no array of numbers{reasons}")
    sources: dict[str, ArraySource] = {}
    for number, (name, values) in enumerate(found.items()):
        if isinstance(values, np.ndarray):
            sources[name] = copy = scratch / f"variable{number}.npy"
            np.save(copy, np.squeeze(values))  # MATLAB has no vectors, only thin matrices
        else:
            sources[name] = values
    return sources


@contextmanager
def _parsing(path: Path) -> Iterator[None]:
    try:
        yield
    except (MemoryError, UserError):
        raise
    except Exception as error:  # the parsers raise errors of many kinds on damaged files
        raise UserError(f"{path} is not a readable MAT file ({first_line(error)})") from None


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


def _from_hdf5(path: Path, scratch: Path) -> Variables:
    """Version 7.3, which MATLAB uses for large files. Only the variables' descriptions are read here."""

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
            elif isinstance(item, Mapping):
                yield from unfold(f"{prefix}{name}.", item)
            elif item.dtype.names == ("real", "imag"):  # which is refused before it is read
                yield prefix + name, _unread(path, item, np.dtype(complex), scratch)
            elif kind == "char" or item.dtype.kind not in "biuf" or item.attrs.get("MATLAB_empty"):
                yield prefix + name, _NO_NUMBERS
            else:
                yield prefix + name, _unread(path, item, item.dtype, scratch)

    with _open_hdf5(path) as file:
        yield from unfold("", file)


def _unread(path: Path, dataset: Any, dtype: np.dtype, scratch: Path) -> Unread:
    """HDF5 holds the array transposed, which is the array itself in Fortran's order."""
    name, shape = dataset.name, tuple(size for size in reversed(dataset.shape) if size != 1)

    @cache
    def extract() -> Path:
        target = Path(mkdtemp(dir=scratch), "variable.npy")
        with _parsing(path), _open_hdf5(path) as file:
            stored = file[name]
            copy = np.lib.format.open_memmap(target, "w+", dtype, shape, fortran_order=True)
            stored.read_direct(copy.T.reshape(stored.shape))
            copy.flush()
        return target

    return Unread(shape, dtype, extract)


def _open_hdf5(path: Path) -> Any:
    try:
        import h5py  # slow to import
    except ImportError:
        raise UserError(
            f"{path} is a MAT file of version 7.3, which needs h5py: pip install h5py, or save it with -v7"
        ) from None
    return h5py.File(path, "r", locking=False)  # some network drives have no locks
