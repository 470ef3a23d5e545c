"""Fitting filters to audio files and to columns."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile
from benchmarks.measured import echo_path, speech
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from experiments import catalogue
from experiments.errors import UserError

H = np.array([1, 0.5, 0, -0.25])
X = 0.1 * np.random.default_rng(0).standard_normal((3000, 2))
D = lfilter(H, 1, X[:, 0])
EXACT = "--method rls --delta 1e-9"
METHODS = list(catalogue.methods())


def record(far, mic, subtype="DOUBLE"):
    soundfile.write("far.wav", far, 8000, subtype)
    soundfile.write("mic.wav", mic, 8000, subtype)


def test_two_audio_files(fit):
    record(X[:, 0], D + 0.01 * X[:, 1], "PCM_16")
    result = fit("far.wav mic.wav --taps 4 --method rls", plot=True)
    assert list(result.coefficients) == [f"input[n-{lag}]" for lag in range(4)]
    assert_allclose(result.values, H, atol=1e-3)
    (residual, rate), mic = soundfile.read("out/residual.wav"), soundfile.read("mic.wav")[0]
    assert (len(residual), rate) == (3000, 8000)
    for key, start in (("reduction_db", 0), ("late_reduction_db", 1500)):
        reduction = 10 * np.log10(np.sum(mic[start:] ** 2) / np.sum(residual[start:] ** 2))
        assert result.record["methods"]["rls"][key] == pytest.approx(reduction, abs=1e-4)
        assert f"{reduction:.1f} dB" in result.out
    assert not result.notes


def test_two_columns(fit):
    pd.DataFrame({"u": X[:, 0], "v": D}).to_csv("log.csv", index=False)
    result = fit(f"log.csv --taps 4 {EXACT}")
    assert result.coefficients == pytest.approx({f"u[n-{lag}]": H[lag] for lag in range(4)}, abs=1e-8)
    assert len(pd.read_csv("out/residual.csv")) == 3000


def test_a_bulk_delay_is_pointed_out_and_covered(fit):
    record(X[:, 0], lfilter(np.r_[np.zeros(500), H], 1, X[:, 0]))
    assert "lag 500, outside the taps; try --delay 498" in fit("far.wav mic.wav --taps 8").notes
    assert "swapped" in fit("mic.wav far.wav --taps 8").notes
    result = fit(f"far.wav mic.wav --taps 4 --delay 500 {EXACT}")
    assert result.coefficients == pytest.approx({f"input[n-{500 + i}]": H[i] for i in range(4)}, abs=1e-8)


@pytest.mark.parametrize(("delay", "taps"), [(-20, 4), (-32, 64), (-21, 400)])
@pytest.mark.parametrize("offset", [0, 3])
def test_a_negative_delay_looks_ahead(fit, delay, taps, offset):
    pd.DataFrame({"u": X[:-20, 0] + offset, "v": D[20:]}).to_csv("log.csv", index=False)
    result = fit(f"log.csv --taps {taps} --delay {delay} {EXACT}", plot=taps == 4)
    found = {name: value for name, value in result.coefficients.items() if abs(value) > 1e-6}
    assert found == pytest.approx({"u[n+20]": 1, "u[n+19]": 0.5, "u[n+17]": -0.25}, abs=1e-6)
    left = pd.read_csv("out/residual.csv")
    assert_allclose(left.target, D[20:][left.row - 2])  # a row's number is that of its line
    assert left.row.max() - 1 == 2980 + delay and left.residual.abs().max() < 1e-6


def test_a_late_reference_is_pointed_out_and_covered(fit):
    record(X[:-20, 0], D[20:] + 0.003 * X[20:, 1])
    notes = fit("far.wav mic.wav --taps 32").notes
    assert "by 20 samples; are the two swapped? If not, try --delay -28" in notes
    fit("far.wav mic.wav --taps 32 --delay -28")
    assert_allclose(soundfile.read("out/residual.wav")[0][500:-28], 0.003 * X[520:-28, 1], atol=2e-4)


@pytest.mark.parametrize("delay", [0, 5, -5, -40])
def test_the_note_counts_every_sample_that_a_missing_input_touches(fit, delay):
    u = np.where(np.random.default_rng(1).random(3000) < 0.02, np.nan, X[:, 0])
    u[2] = np.nan
    pd.DataFrame({"u": u, "v": np.pad(D, 50)[50 - delay :][:3000]}).to_csv("log.csv", index=False)
    notes = fit(f"log.csv --taps 32 --delay {delay} --skip-missing {EXACT}").notes
    rows = pd.read_csv("out/residual.csv").row - 2
    assert f"{3000 - len(rows)} of 3000 samples are left out" in notes
    taps = np.arange(3000)[:, None] - delay - np.arange(32)  # zero before the recording, and unknown after it
    whole = np.flatnonzero(np.isfinite(np.pad(u, 50, constant_values=(0, np.nan))[taps + 50]).all(axis=1))
    assert rows.tolist() == whole.tolist()


def test_the_targets_future_is_no_input(fit):
    pd.DataFrame({"u": X[:, 0], "v": D}).to_csv("log.csv", index=False)
    with pytest.raises(UserError, match="would predict itself"):
        fit("log.csv --input u,v --target v --taps 4 --delay -2")
    with pytest.raises(UserError, match="past the end"):
        fit("log.csv --taps 4 --delay -3000")


@pytest.mark.parametrize(
    "files", ["log.csv --target u,v", "u.csv log.csv --target u,v", "far.wav mic.wav --target 0,1"]
)
def test_one_target_at_a_time(fit, files):
    pd.DataFrame({"u": X[:, 0], "v": D, "w": X[:, 1]}).to_csv("log.csv", index=False)
    pd.DataFrame({"x": X[:, 0]}).to_csv("u.csv", index=False)
    record(X[:, 0], X)
    with pytest.raises(UserError, match="one target at a time"):
        fit(f"{files} --taps 4")


def test_an_offset_that_dies_away_leaves_no_constant(fit):
    rng = np.random.default_rng(2)
    far, offset = 0.05 * rng.normal(size=32_000), 0.3 * np.exp(-np.arange(32_000) / 1200)
    mic = lfilter([0, 0, 0.5, 0, -0.2], 1, far) + offset + 1e-4 * rng.normal(size=32_000)
    record(far, mic)
    fit("far.wav mic.wav --taps 16")
    assert np.linalg.norm(soundfile.read("out/residual.wav")[0][16_000:]) < 0.01 * np.linalg.norm(
        mic[16_000:]
    )


def test_stereo(fit):
    record(X * [1, 0.01], np.column_stack([D, D + 0.3 * X[:, 1]]))
    with pytest.raises(UserError, match=r"mic.wav has 2 channels.*--target"):
        fit("far.wav mic.wav --taps 4")
    assert_allclose(
        fit(f"far.wav mic.wav --taps 4 --target 1 {EXACT}", plot=True).values, [*H, 30, 0, 0, 0], atol=1e-7
    )
    assert_allclose(fit(f"far.wav mic.wav --taps 4 --target 0 --input 0 {EXACT}").values, H, atol=1e-8)
    soundfile.write("both.flac", np.column_stack([D, X[:, 0]]), 8000)
    assert_allclose(fit(f"both.flac --taps 4 --target 0 {EXACT}").values, H, atol=1e-4)


def test_unequal_lengths_use_the_common_part(fit):
    record(X[:, 0], D[:2000])
    result = fit(f"far.wav mic.wav --taps 4 {EXACT}")
    assert_allclose(result.values, H, atol=1e-8)
    assert "using the first 2000" in result.notes


def test_skipping_missing_samples_keeps_the_signals_aligned(fit):
    x, d = X[:, 0].copy(), D.copy()
    x[100], d[200] = np.nan, np.inf
    record(x, d)
    with pytest.raises(UserError, match="row 100, column 'input'; row 200, column 'output'"):
        fit("far.wav mic.wav --taps 4")
    result = fit(f"far.wav mic.wav --taps 4 --skip-missing {EXACT}")
    assert_allclose(result.values, H, atol=1e-8)
    assert result.record["skipped_rows"] == 4 + 1
    residual = soundfile.read("out/residual.wav")[0]
    assert len(residual) == 3000 and np.isfinite(residual).all()


@pytest.mark.parametrize(
    ("spoil", "arguments", "message"),
    [
        (lambda: soundfile.write("mic.wav", D, 16000), "far.wav mic.wav --taps 4", "8000 Hz .* 16000 Hz"),
        (
            lambda: Path("mic.wav").write_text("RIFF"),
            "far.wav mic.wav --taps 4",
            "not readable as audio.*mic.wav",
        ),
        (lambda: record(0 * D, D), "far.wav mic.wav --taps 4", "every input is all zeros"),
        (lambda: record(D, 0 * D), "far.wav mic.wav --taps 4", "'output' is all zeros"),
        (lambda: record(D[:0], D[:0]), "far.wav mic.wav --taps 4", "no rows"),
        (lambda: None, "far.wav mic.wav", "--taps"),
        (lambda: None, "far.wav --taps 4", "give two audio files"),
        (lambda: None, "far.wav mic.wav --taps 4 --target 1", "has 1 channel"),
    ],
)
def test_bad_audio(fit, spoil, arguments, message):
    record(X[:, 0], D)
    spoil()
    with pytest.raises(UserError, match=message):
        fit(arguments)


def taps_of(key):
    return pd.read_csv(f"out/{key}/coefficients.csv")["value"].to_numpy()


@pytest.mark.parametrize("factor", [32768, 1e-6])
def test_rescaling_changes_no_methods_taps(fit, factor):
    x, d = X[:, 0], D + 0.1 * X[:, 1]
    record(x, d)
    fit("far.wav mic.wav --taps 16 --method all")
    expected = {key: taps_of(key) for key in METHODS}
    record(factor * x, factor * d)
    fit("far.wav mic.wav --taps 16 --method all")
    for key in METHODS:
        assert_allclose(taps_of(key), expected[key], atol=1e-9, err_msg=key)


def record_echo(x, path, snr_db):
    h = np.zeros(256)
    h[40 : 40 + len(path)] = 0.5 * path
    echo = lfilter(h, 1, x)
    mic = echo + echo.std() * 10 ** (-snr_db / 20) * np.random.default_rng(0).standard_normal(len(x))
    record(x, mic)
    return h, mic


def loudest_db(signal):
    return 10 * np.log10(np.convolve(signal**2, np.ones(256) / 256).max())


class TestSpeechThroughG168:
    def test_the_default_method_finds_the_path(self, fit, measured_data):
        h, _ = record_echo(speech(measured_data), echo_path(measured_data, "D.7"), 30)
        result = fit("far.wav mic.wav --taps 256")
        assert np.linalg.norm(result.values - h) < 0.03 * np.linalg.norm(h)
        assert result.record["methods"][result.record["method"]]["late_reduction_db"] > 25

    # A plain ASVB-MPL bursts when it starts in mid-word, and a plain ACSA after a quiet opening.
    @pytest.mark.parametrize(
        ("start", "quiet", "path"), [(7500, 0, "D.2"), (12000, 0, "D.5"), (0, 2000, "D.8")]
    )
    def test_no_method_bursts(self, fit, measured_data, start, quiet, path):
        x = speech(measured_data)[start : start + 2500]
        x = np.r_[1e-3 * x.std() * np.random.default_rng(1).standard_normal(quiet), x]
        _, mic = record_echo(x, echo_path(measured_data, path), 40)
        fit("far.wav mic.wav --taps 256 --method all")
        for key in METHODS:
            assert loudest_db(soundfile.read(f"out/{key}/residual.wav")[0]) < loudest_db(mic) + 3, key


def test_a_burst_that_the_users_parameters_cause_is_pointed_out(fit):
    x = X[:, 0] * np.where(np.arange(3000) < 30, 4, 1)
    record(x, lfilter(H, 1, x))
    assert "sda bursts" in fit("far.wav mic.wav --taps 4 --method sda --step 0.5").notes
