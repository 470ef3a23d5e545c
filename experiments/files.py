"""Where our own files lie, what the stored ones are called, and how any is written: whole or not at all."""

import codecs
import errno
import gzip
import hashlib
import json
import os
import shutil
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from experiments.errors import UserError

ROOT = Path(__file__).resolve().parents[1]  # a checkout, or the folder that a wheel was installed into
OUR_PACKAGES = ("sfm", "baselines", "experiments")
OUR_FOLDERS = [ROOT / package for package in OUR_PACKAGES]

FORMAT_VERSION = 1  # of a run's and a sweep's files
WITHOUT_SYSTEM = 3  # the version of a run that has no NRMSD and no oracle
WITH_GAPS = 4  # that of a run in which some metric does not apply to some method
STORE, STORE_VERSION = ".store", "v1"  # the folder of the stored trials
SWEEP = "sweep.json"  # lists the points of a sweep
BY_SCENARIO = "scenarios"  # the stem of the table of methods by scenarios
# The files that sum up a run. A folder from the first release has the first three.
RECORD, CURVES, TRIALS = "run.json", "curves.csv", "trials.csv.gz"
METRIC_CURVES, METRIC_TRIALS = "metric_curves.csv.gz", "metric_trials.csv.gz"

_BYTE_ORDER_MARKS = [  # UTF-32's little-endian mark begins with UTF-16's
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
]


def require_ours(package: str) -> None:
    """A script's folder comes first on Python's path, so a file there hides a package of the same name."""
    for folder in OUR_FOLDERS:
        spec = find_spec(package) if folder.name == package else None
        if spec and spec.origin and Path(spec.origin).resolve().parent != folder:
            theirs = Path(spec.origin).parent if spec.submodule_search_locations else spec.origin
            raise UserError(f"{theirs} hides this project's package `{package}`: give yours another name")


def holds_runs(out: Path) -> bool:
    return (out / SWEEP).is_file() or any(out.glob(f"*/{RECORD}"))


def write(path: Path, content: bytes | str) -> Path:
    """Replace a file in one step, so that a viewer or an interrupted run never sees half of it."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    with _writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content.encode() if isinstance(content, str) else content)
            _replace(partial, path)
        finally:
            partial.unlink(missing_ok=True)
    return path


def move(source: Path, path: Path) -> None:
    """Like `write`, for a file that is ready on the same drive."""
    with _writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        _replace(source, path)


def remove(path: Path) -> None:
    with _writing(path):
        path.unlink(missing_ok=True)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        advice = "; make room, and repeat the command to go on" if full else ""
        if isinstance(error, PermissionError) and path.exists():
            advice = "; close any program that shows it, and repeat the command to go on"
        raise UserError(f"cannot write {path}: {error.strerror}{advice}") from error


@contextmanager
def all_or_none(folder: Path, paths: Iterable[Path]) -> Iterator[None]:
    """If the block fails, put these files of the folder back as they were, in this order.

    Windows refuses to replace a file that another program has open, which would leave old and new ones mixed.
    """
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        scratch = TemporaryDirectory(dir=folder, prefix=".previous-", ignore_cleanup_errors=True)
    with scratch:
        copies = {path: Path(scratch.name, str(number)) for number, path in enumerate(paths)}
        for path in filter(Path.is_file, copies):
            with _writing(path):
                shutil.copy2(path, copies[path])
        try:
            yield
        except BaseException:
            for path, copy in copies.items():
                with suppress(OSError):  # as for the open file, which is still the old one
                    if copy.exists():
                        copy.replace(path)
                    else:
                        path.unlink()
            raise


def write_run(folder: Path, tables: Mapping[str, bytes], record: Mapping[str, object]) -> None:
    """The record goes first and comes back last, so it never vouches for the tables of another run."""
    with all_or_none(folder, [folder / name for name in (*tables, RECORD)]):
        remove(folder / RECORD)
        for name, content in tables.items():
            write(folder / name, content)
        write_record(folder / RECORD, record, tables)


def write_record(path: Path, record: Mapping[str, object], tables: Mapping[str, bytes]) -> None:
    """A JSON file with a checksum of itself and of each of its tables, which `sfm verify` holds them to."""
    plain = json.loads(json.dumps(record, default=repr))
    signed = plain | {"checksums": checksums(plain, tables)}
    write(path, json.dumps(signed, indent=1, ensure_ascii=False) + "\n")


def checksums(record: Mapping[str, object], tables: Mapping[str, bytes]) -> dict[str, str]:
    """Of the text alone, so that neither compression, nor an encoding, nor git's line endings count."""
    texts = {name: decode(unzipped(name, content)) for name, content in tables.items()}
    texts["record"] = json.dumps({k: v for k, v in record.items() if k != "checksums"}, sort_keys=True)
    return {
        name: hashlib.sha256(text.replace("\r\n", "\n").strip().encode()).hexdigest()[:16]
        for name, text in texts.items()
    }


def unzipped(name: str, content: bytes) -> bytes:
    return gzip.decompress(content) if name.endswith(".gz") else content


def marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark at the start shows, if there is one."""
    return next((encoding for marks, encoding in _BYTE_ORDER_MARKS if content.startswith(marks)), None)


def decode(content: bytes) -> str:
    """A config or a stored table, however an editor has saved it."""
    if encoding := marked_encoding(content):
        return content.decode(encoding)
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.decode("cp1252")


def _replace(source: Path, target: Path) -> None:
    """On Windows this fails while another program reads the target, as an indexer does for a moment."""
    for pause in (0.05, 0.2, 0.5):
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)
