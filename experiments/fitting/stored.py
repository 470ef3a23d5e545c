"""A fit's folder, read back. docs/reference/formats.md describes its files."""

import csv
import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, fields
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import soundfile

from experiments.errors import UserError, first_line
from experiments.fitting.levels import WINDOWS, merged, window_sums
from experiments.fitting.structure import Structure
from experiments.reading.table import Floats, block_rows
from experiments.reporting.escaping import spreadsheet

FORMAT_VERSION = 2
RESIDUAL_COLUMNS = "row,target,residual,online_residual"


class StoredMethod(NamedTuple):
    coefficients: Floats
    levels: Floats  # positions, and the online residual's power there, relative to the target's mean power


@dataclass(frozen=True)
class StoredFit:
    structure: Structure
    rate: int | None
    methods: dict[str, StoredMethod]  # the best first
    target: Floats | None  # like `StoredMethod.levels`. Version 1 does not hold the target of audio.


def checksum(coefficients: Floats) -> str:
    """Of the values and not of their text, so that a change of line ends does no harm."""
    return hashlib.sha256(coefficients.astype("<f8").tobytes()).hexdigest()[:16]


def load(folder: Path) -> StoredFit:
    """Read all the files, and raise UserError unless they agree with fit.json."""
    path = folder / "fit.json"
    try:
        record = json.loads(path.read_bytes())
        if record["format_version"] not in range(1, FORMAT_VERSION + 1):
            raise UserError(
                f"{path} has format version {record['format_version']}, and this release reads "
                f"versions 1 to {FORMAT_VERSION}; upgrade sfm-hsdm"
            )
        return _load(folder, record)
    except OSError as error:
        raise UserError(f"cannot read {error.filename}: {error.strerror}") from None
    except KeyError as error:
        raise UserError(f"{path} lacks the field {error}") from None
    except (ValueError, TypeError, ArithmeticError) as error:
        raise UserError(f"{path} is damaged ({first_line(error)})") from None


def _load(folder: Path, record: dict[str, Any]) -> StoredFit:
    structure = Structure(**{field.name: record[field.name] for field in fields(Structure)})
    best = record["method"]
    top = _Files(folder, record, best, structure)
    methods = {best: top.read()}
    if len(record["methods"]) + len(record["diverged"]) > 1:
        methods |= {key: _Files(folder / key, record, key, structure).read() for key in record["methods"]}
    return StoredFit(structure, record["sample_rate"], methods, top.target())


class _Files:
    """One method's coefficients and residuals."""

    def __init__(self, folder: Path, record: dict[str, Any], key: str, structure: Structure) -> None:
        self._folder, self._record, self._structure = folder, record, structure
        self._figures = record["methods"][key]
        # The root of the target's mean power, to which levels refer. Every version holds these two figures.
        self._unit = self._figures["online_rmse"] * 10 ** (self._figures["reduction_db"] / 20) or 1.0
        self._length = record["rows"] + (record["skipped_rows"] if record["sample_rate"] else 0)

    def read(self) -> StoredMethod:
        coefficients = self._coefficients()
        return StoredMethod(
            coefficients, merged(self._audio() if self._record["sample_rate"] else self._table())
        )

    def target(self) -> Floats | None:
        if "target_levels_db" in self._record:
            positions, levels = np.array(self._record["target_levels_db"], dtype=np.float64)
            return np.array([positions, 10 ** (levels / 10)])
        if self._record["sample_rate"]:
            return None
        centre = 0.0
        if self._structure.intercept:
            centre = sum(float((block[:, 1] / self._length).sum()) for _, block in self._rows())
        parts = (self._sums(positions, block[:, 1] - centre) for positions, block in self._rows())
        return merged(sum(parts, np.zeros((3, WINDOWS))))

    def _coefficients(self) -> Floats:
        path = self._folder / "coefficients.csv"
        with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            try:
                rows = [(name, float(value)) for name, value in islice(csv.reader(file), 1, None)]
            except (ValueError, csv.Error):
                raise UserError(f"{path} is not a name and a number on each line, with a comma") from None
        names, values = self._structure.coefficient_names(), np.array([value for _, value in rows])
        _agree(path, "the number of coefficients", len(rows), len(names))
        for (found, _), name in zip(rows, names, strict=True):
            _agree(path, "a name", found, spreadsheet(name))
        nonzero = np.count_nonzero(values[self._structure.intercept :])
        _agree(path, "the number of non-zero coefficients", nonzero, self._figures["nonzero"])
        if "checksum" in self._figures:
            _agree(path, "the values' checksum", checksum(values), self._figures["checksum"])
        return values

    def _table(self) -> Floats:
        path, sums, final = self._folder / "residual.csv", np.zeros((3, WINDOWS)), 0.0
        for positions, block in self._rows():
            sums += self._sums(positions, block[:, 3])
            final += float(np.sum((block[:, 2] / self._unit) ** 2))
        self._agree_in_size(path, "rmse", final)
        self._agree_in_size(path, "online_rmse", sums[2].sum())
        return sums

    def _rows(self) -> Iterator[tuple[np.ndarray, Floats]]:
        path, count = self._folder / "residual.csv", 0
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            if file.readline().strip() != RESIDUAL_COLUMNS:
                raise UserError(f"{path} does not begin with {RESIDUAL_COLUMNS}; was it saved again?")
            while lines := list(islice(file, block_rows(4))):
                try:
                    block = np.loadtxt(lines, delimiter=",", usecols=range(4), ndmin=2)
                except ValueError:
                    raise UserError(
                        f"{path} has a line that is not four numbers; was it cut short?"
                    ) from None
                if count + len(block) <= self._length:
                    yield np.arange(count, count + len(block)), block
                count += len(block)
        _agree(path, "the number of rows", count, self._length)

    def _audio(self) -> Floats:
        path, sums, count = self._folder / "residual.wav", np.zeros((3, WINDOWS)), 0
        try:
            with path.open("rb") as raw, soundfile.SoundFile(raw) as file:
                _agree(path, "the sample rate", file.samplerate, self._record["sample_rate"])
                _agree(path, "the number of samples", file.frames, self._length)
                for block in file.blocks(block_rows(1), always_2d=True):
                    positions = np.arange(count, count + len(block))
                    scored = positions >= self._record.get("warm_up", 0)
                    sums += self._sums(positions[scored], block[scored, 0])
                    count += len(block)
        except soundfile.LibsndfileError as error:
            raise UserError(f"{path} is not readable as audio ({error.error_string})") from None
        single = 1e-30 < self._figures["online_rmse"] < 1e30  # within the range of the file's numbers
        if single and sums[0].sum() == self._record["rows"]:  # or skipped samples hold the target
            self._agree_in_size(path, "online_rmse", sums[2].sum())
        return sums

    def _sums(self, positions: np.ndarray, values: Floats) -> Floats:
        return window_sums(positions, self._length, positions, (values / self._unit) ** 2)

    def _agree_in_size(self, path: Path, figure: str, squares: float) -> None:
        found = self._unit * np.sqrt(squares / self._record["rows"])
        if not np.isclose(found, self._figures[figure], rtol=1e-5, atol=0):
            _agree(path, figure, float(found), self._figures[figure])


def _agree(path: Path, what: str, found: object, recorded: object) -> None:
    if found != recorded:
        raise UserError(f"{path} does not match fit.json: {what} is {found}, not {recorded}; repeat the fit")
