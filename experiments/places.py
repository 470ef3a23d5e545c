"""Where our own code lies."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]  # a checkout, or the folder that a wheel was installed into
OUR_FOLDERS = [ROOT / package for package in ("sfm", "baselines", "experiments")]
