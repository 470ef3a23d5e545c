"""The samples' energies, sorted into bands by the loudness of the input.

Output that comes while the input is all but silent, such as near-end speech in a pause of the far end, hardly
moves a least-squares fit. It would still count as noise, though, and make every tap look doubtful. The bands
let a review leave it out, even if it came before anything showed how loud the input can be.
"""

from math import log10
from typing import NamedTuple

from sfm.kernels.jit import block, inlined
from sfm.kernels.vector import TINY, Array, assign, scalar, vector

_BANDS = 32  # of 10 dB each, around the first sample's
_OFFSET = 16.37  # not round, so that no simple ratio of energies falls on a band's edge
_QUIET = 0.01  # a band is quiet below this share of the input's usual power
_UNEXPLAINED = 25.0  # how many times a band's output must exceed the most that the taps can make of its input


class Loudness(NamedTuple):
    origin: Array  # the first input's energy
    samples: Array  # in each band, like the next two, with forgetting
    input: Array
    output: Array


def loudness() -> Loudness:
    return Loudness(scalar(), vector(_BANDS), vector(_BANDS), vector(_BANDS))


@inlined
def scale(bands: Loudness, factor: float) -> None:
    assign(bands.samples, factor, bands.samples)
    assign(bands.input, factor, bands.input)
    assign(bands.output, factor, bands.output)


@inlined
def record(bands: Loudness, input_energy: float, output_energy: float, f: float) -> None:
    if f != 1.0:
        scale(bands, f)
    if bands.origin[0] == 0.0:
        bands.origin[0] = max(input_energy, TINY)
    ratio = input_energy / bands.origin[0]
    band = int(min(max(log10(ratio) + _OFFSET, 0.0), _BANDS - 1.0)) if ratio > 0.0 else 0
    bands.samples[band] += 1.0
    bands.input[band] += input_energy
    bands.output[band] += output_energy


@block
def unexplained(bands: Loudness, squared_norm: float) -> tuple[float, float]:
    """The samples and output energy of the quiet bands whose output taps of this ‖x‖² cannot have made."""
    total = usual = samples = output = 0.0
    for k in range(_BANDS):
        total += bands.input[k]
    for k in range(_BANDS):
        if bands.input[k] > TINY and bands.samples[k] > TINY:
            usual += bands.input[k] / total * (bands.input[k] / bands.samples[k])
    for k in range(_BANDS):
        quiet = bands.input[k] < _QUIET * usual * bands.samples[k]
        if quiet and bands.output[k] > _UNEXPLAINED * squared_norm * bands.input[k]:
            samples += bands.samples[k]
            output += bands.output[k]
    return samples, output
