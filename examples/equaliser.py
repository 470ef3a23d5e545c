"""Equalise a raised-cosine channel with 11 taps, at four eigenvalue spreads, against the Wiener filter."""

import numpy as np
from scipy.linalg import convolution_matrix

import experiments
from sfm import DelayLine

WIDTHS, TAPS, LAG, NOISE = [2.9, 3.1, 3.3, 3.5], 11, 7, 0.001


def channel(width):
    return np.append(0, 0.5 + 0.5 * np.cos(2 * np.pi * np.arange(-1, 2) / width))


def equalisation(rng, steps, width):
    symbols = rng.choice([-1.0, 1.0], steps)
    received = np.convolve(symbols, channel(width))[:steps] + rng.normal(scale=NOISE**0.5, size=steps)
    return DelayLine(TAPS).push(received), np.append(np.zeros(LAG), symbols[:-LAG])


scenario = {"name": "equaliser", "data": equalisation, "steps": 3000, "methods": {"lms": {"step": 0.025}}}
swept = experiments.sweep(scenario, over={"scenario.width": WIDTHS}, only=["rls", "lms"], trials=50)

channels = [convolution_matrix(channel(width), TAPS).T for width in WIDTHS]  # from symbols to a row
correlations = [H @ H.T + NOISE * np.eye(TAPS) for H in channels]
wiener = [1 - H[:, LAG] @ np.linalg.solve(R, H[:, LAG]) for H, R in zip(channels, correlations, strict=True)]
axes = swept.plot(measure="steady", db=False, xlabel="Eigenvalue spread")
axes.set_xticks(WIDTHS, [f"{np.linalg.cond(R):.0f}" for R in correlations])
axes.plot(WIDTHS, wiener, "k:", label="Wiener filter")
axes.legend()
axes.figure.savefig("equaliser.png", dpi=200, bbox_inches="tight")
