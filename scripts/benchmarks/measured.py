"""Speech, and the echo paths of ITU-T G.168. docs/reference/data.md gives their sources."""

import json
from pathlib import Path

import numpy as np
import soundfile
from scipy.signal import resample_poly

from experiments.files import ROOT

FOLDER = ROOT.parent / "shared" / "data"  # where `make bench` looks for them, as the tests do
RATE = 8000
HELD_OUT = ["D.6", "D.7", "D.8", "D.9"]  # AutoHRLS was developed on D.2 to D.5


def speech(folder: Path, rate: int = RATE) -> np.ndarray:
    samples, recorded = soundfile.read(folder / "speech.wav", always_2d=True)
    return resample_poly(samples[:, 0], rate, recorded)


def echo_path(folder: Path, name: str) -> np.ndarray:
    path = json.loads((folder / "g168.json").read_text())["paths"][name]
    return path["K"] * np.array(path["taps"], dtype=float)
