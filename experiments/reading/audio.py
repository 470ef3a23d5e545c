"""Audio files, as a table with a column for each channel."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from experiments.errors import UserError, note
from experiments.reading.pair import in_step
from experiments.reading.table import Block, Table, block_rows

AUDIO_SUFFIXES = {".wav", ".flac", ".ogg", ".opus", ".mp3", ".aif", ".aiff", ".au", ".caf", ".w64", ".rf64"}


class Recording(Table):
    """An input file and an output file, or one file whose channels hold both."""

    numbering = "rows are samples, counted from 0"

    def __init__(self, paths: list[Path]) -> None:
        self.label, self._paths, self.unusable = " and ".join(map(str, paths)), paths, {}
        try:
            infos = [soundfile.info(path) for path in paths]
        except soundfile.LibsndfileError as error:
            raise UserError(f"not readable as audio: {error}") from None
        first, last = infos[0], infos[-1]
        if first.samplerate != last.samplerate:
            raise UserError(
                f"the sample rates differ: {paths[0]} has {first.samplerate} Hz and {paths[-1]} has "
                f"{last.samplerate} Hz; resample one: sox {paths[0]} -r {last.samplerate} resampled.wav"
            )
        self.rate = first.samplerate
        self._inputs, self._outputs = first.channels, last.channels
        self.names = _names("input", first.channels) + _names("output", last.channels)
        if len(paths) == 1:
            self.names = _names("channel", first.channels)

    def choose(self, target: str | None, inputs: list[str], ignore: list[str], *, signal: bool) -> list[int]:
        if not signal:
            raise UserError("audio needs the filter's length, as in --taps 256")
        if len(self._paths) == 1:
            if target is None or self._inputs == 1:
                raise UserError(
                    "give two audio files, the input and then the output, "
                    "or one with both as channels and the output's number in --target"
                )
            return super().choose(target, inputs, ignore, signal=signal)
        if target is None and self._outputs > 1:
            raise UserError(
                f"{self._paths[1]} has {self._outputs} channels, and a filter has one output; "
                f"choose it with --target, from 0 to {self._outputs - 1}"
            )
        if target is None or target.isdecimal():  # a number counts within the output file
            number = int(target or 0)
            if number >= self._outputs:
                raise UserError(
                    f"--target {number}: {self._paths[1]} has {self._outputs} channel(s), counted from 0"
                )
            target = self.names[self._inputs + number]
        return super().choose(target, inputs or self.names[: self._inputs], ignore, signal=signal)

    def blocks(self, columns: list[int]) -> Iterator[Block]:
        start, size = 0, block_rows(len(self.names))
        for parts in in_step([_decode(path, size) for path in self._paths], self._unequal):
            yield np.arange(start, start + len(parts[0])), np.hstack(parts)[:, columns]
            start += len(parts[0])

    def _unequal(self, lengths: list[int], _: object) -> None:
        note(
            f"the lengths differ: {self._paths[0]} has {lengths[0]} samples and {self._paths[1]} has "
            f"{lengths[1]}; using the first {min(lengths)} of each"
        )


class _Stream(soundfile.SoundFile):
    """A file that is read straight through.

    Otherwise soundfile seeks after every block. That resets an MP3's decoder, which changes the samples, and
    fails on a FLAC file whose header gives no length.
    """

    def seekable(self) -> bool:
        return False


def _decode(path: Path, size: int) -> Iterator[Block]:
    """The samples, to the end of the data. A compressed file's header may misstate its length."""
    start = 0
    try:
        with _Stream(path) as file:
            while len(block := file.read(size, always_2d=True)):
                yield np.arange(start, start + len(block)), block
                start += len(block)
    except soundfile.LibsndfileError as error:
        raise UserError(f"{path}: damaged audio after sample {start} ({error})") from None


def _names(stem: str, channels: int) -> list[str]:
    return [stem] if channels == 1 else [f"{stem}{i}" for i in range(channels)]
