"""Signals with an operating point, a past, or a path that moves."""

import numpy as np
import pandas as pd
import pytest
import soundfile
from benchmarks.measured import echo_path, speech
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline
from scipy.signal import butter, lfilter

from experiments.errors import UserError

H = [0.5, 0.25, 0, 0]
EXACT = "--method rls --delta 1e-9"


def save(u, y):
    pd.DataFrame({"u": u, "y": y}).to_csv("data.csv", index=False)


def best(result):
    return result.record["methods"][result.record["method"]]


def noise(seed, size=4000):
    return np.random.default_rng(seed).standard_normal(size)


@pytest.mark.parametrize("start", [0, 50])
@pytest.mark.parametrize(("level", "constant"), [(1, 100), (0, 100), (1000, 0), (0, 0.005)])
def test_an_offset_goes_to_the_constant(fit, level, constant, start):
    u = level + 0.3 * noise(0)
    y = constant + lfilter(H, 1, u) + 0.01 * noise(1)
    save(u[start:], y[start:])
    result = fit("data.csv --taps 4")
    figures, residual = best(result), pd.read_csv("out/residual.csv")
    assert_allclose(result.values, H, atol=0.003)
    assert figures["constant"] == pytest.approx(constant, abs=0.002 * (1 + level))
    assert f"constant  {figures['constant']: .6g}" in result.out
    assert figures["rmse"] == pytest.approx(0.01, rel=0.05)
    assert figures["r2"] == pytest.approx(1 - figures["rmse"] ** 2 / residual["target"].var(ddof=0))
    predicted = figures["constant"] + lfilter(result.values, 1, u[start:])
    assert_allclose(residual["residual"][-3000:], (y[start:] - predicted)[-3000:], atol=1e-8)
    assert "leads" not in result.notes and "least squares" not in result.notes


def test_a_microphones_offset_is_no_part_of_the_echo_reduction(fit):
    u = 0.1 * noise(0)
    echo = lfilter(H, 1, u)
    soundfile.write("both.wav", np.c_[u, 0.3 + echo + 0.1 * echo.std() * noise(1)], 8000)
    result = fit("both.wav --target 1 --taps 4")
    assert best(result)["late_reduction_db"] == pytest.approx(20, abs=0.5) and not result.notes


def test_without_a_constant_the_misfit_shows(fit):
    u = 1 + 0.3 * noise(0)
    save(u, 100 + lfilter(H, 1, u))
    result = fit("data.csv --taps 4 --no-intercept --method rls")
    assert best(result)["r2"] < -100 and best(result)["constant"] is None
    assert "without --no-intercept" in result.notes and "leads" not in result.notes


@pytest.mark.parametrize(
    ("u", "before", "warm_up"),
    [
        (noise(0, 300), np.zeros(9), 0),
        (noise(0, 300), noise(1, 9), 9),
        (np.r_[1.0, np.zeros(99)], np.zeros(9), 0),
        (np.ones(100), np.zeros(9), 0),
        (np.r_[5.0, 5.0, np.full(98, 6.0)], np.full(9, 5.0), 0),
    ],
    ids=["from rest", "in mid-action", "an impulse", "a step at once", "a step from a steady state"],
)
def test_what_came_before_the_first_sample(fit, u, before, warm_up):
    h = 0.8 ** np.arange(10)
    save(u, lfilter(h, 1, np.r_[before, u])[9:])
    result = fit(f"data.csv --taps 10 {EXACT}")
    assert_allclose(result.values, h, atol=1e-6)
    assert (result.record["warm_up"], result.record["rows"]) == (warm_up, len(u) - warm_up)


def test_past_outputs_as_inputs(fit):
    u = noise(0)
    save(u, lfilter([0, 0.5], [1, -0.9], u + 0.01 * noise(1)))
    result = fit("data.csv --input u,y --target y --taps 2 --delay 1")
    expected = {"u[n-1]": 0.5, "u[n-2]": 0, "y[n-1]": 0.9, "y[n-2]": 0}
    assert result.coefficients == pytest.approx(expected, abs=0.005) and not result.notes
    with pytest.raises(UserError, match="would predict itself; give --delay 1"):
        fit("data.csv --input u,y --target y --taps 2")


def test_the_held_out_samples_meet_the_coefficients_from_before_them(fit):
    u = np.random.default_rng(0).choice([-1.0, 1.0], 3000)
    save(u, u * np.where(np.arange(3000) < 2100, 1, 2))
    figures = best(fit("data.csv --taps 1 --method rls --forgetting 0.5"))
    assert figures["held_out_rmse"] == pytest.approx(np.sqrt(0.9), rel=0.01)
    assert figures["later_online_rmse"] < 0.05


def test_a_silent_ending_does_not_put_an_empty_model_first(fit):
    u = noise(0) * np.where(np.arange(4000) < 1000, 1, 1e-4)
    save(u, lfilter(H, 1, u) + 0.05 * noise(1))
    record = fit("data.csv --taps 4 --method occd,rls --penalty-scale 1e4").record
    assert record["methods"]["occd"]["nonzero"] == 0
    assert (
        record["methods"]["rls"]["later_online_rmse"] < 0.5 * record["methods"]["occd"]["later_online_rmse"]
    )


def options(result):
    return best(result)["parameters"]["forgetting"], best(result)["parameters"]["robust"]


def test_an_echo_on_a_fast_clock(fit):
    u, n = lfilter(*butter(6, 0.4), 0.1 * noise(0, 64000)), np.arange(64000)
    echo = 0.5 * CubicSpline(n, u)(np.maximum(n * (1 + 120e-6) - 20, 0))
    soundfile.write("both.wav", np.c_[u, echo + 0.03 * echo.std() * noise(1, 64000)], 16000)
    for flags in ("", "--forgetting 0.998"):
        result = fit(f"both.wav --target 1 --taps 32 {flags}")
        assert best(result)["reduction_db"] > 24
        assert "seems to change" in result.notes and "worse" not in result.notes
        assert "--no-intercept" not in result.notes
    assert "NLMS predicts" in fit("both.wav --target 1 --taps 32 --forgetting 1").notes


@pytest.mark.parametrize("clicks", [False, True])
@pytest.mark.parametrize("change", [False, True])
def test_the_options_suit_the_signals(fit, change, clicks):
    u, loud = noise(0), clicks & (np.random.default_rng(2).random(4000) < 0.02)
    sign = np.where(change & (np.arange(4000) < 2000), -1, 1)
    save(u, sign * lfilter(H, 1, u) + np.where(loud, 5, 0.05) * noise(1))
    result = fit("data.csv --taps 4")
    assert options(result) == (("auto", True) if change or clicks else (1, False))
    assert_allclose(result.values, H, atol=0.01)
    assert options(fit("data.csv --taps 4 --forgetting 0.99 --robust no")) == (0.99, False)


@pytest.mark.parametrize("pole", [0.9, 0.98, 0.997])
def test_coloured_noise_is_not_taken_for_a_change(fit, pole):
    u = noise(0)
    save(u, 3 + lfilter(H, 1, u) + lfilter([0.02], [1, -pole], noise(1)))
    result = fit("data.csv --taps 4")
    assert options(result) == (1, False) and "seems to change" not in result.notes
    assert "NLMS" not in result.notes
    assert_allclose(result.values, H, atol=0.015)


def test_the_near_end_talks_first(fit, measured_data):
    talk = speech(measured_data)
    far = np.r_[1e-5 * noise(0), talk[:12000]]
    echo = lfilter(0.5 * echo_path(measured_data, "D.7"), 1, far)
    mic = echo + 0.03 * echo.std() * noise(1, 16000) + np.r_[talk[-8000:-4000], np.zeros(12000)]
    soundfile.write("both.wav", np.c_[far, mic], 8000, "DOUBLE")
    methods = fit("both.wav --target 1 --taps 128 --method auto_hrls,rls").record["methods"]
    assert methods["auto_hrls"]["late_reduction_db"] > methods["rls"]["late_reduction_db"] - 0.2


def test_a_heat_exchanger(fit, measured_data):
    flags = "--input q --target th --taps 50"
    result = fit([str(measured_data / "heat-exchanger.csv"), *flags.split()])
    assert best(result)["rmse"] == pytest.approx(0.38, abs=0.01)
    assert sum(result.values) == pytest.approx(-19.5, abs=0.5)


def test_a_robot_arm(fit, measured_data):
    flags = "--input u,y --target y --taps 10 --delay 1"
    figures = best(fit([str(measured_data / "robot-arm.csv"), *flags.split()]))
    assert figures["rmse"] < 0.001 and figures["held_out_rmse"] < 0.001


PAST = "data.csv --input u,y --target y --delay 1"


@pytest.mark.parametrize(("gain", "pole"), [(1e-6, 0.998), (1e-8, 0.9998), (1e3, 0.99)])
def test_a_motor_that_is_sampled_fast_keeps_its_input(fit, gain, pole):
    t = np.arange(5000) / 1000
    u = np.sin(2 * np.pi * 0.3 * t) + np.cos(2 * np.pi * 0.7 * t) + 0.3 * noise(0, 5000)
    save(u, lfilter([0, gain], [1, -1 - pole, pole], u + 0.01 * noise(1, 5000)))
    result = fit(f"{PAST} --taps 2")
    assert result.coefficients["u[n-1]"] == pytest.approx(gain, rel=0.003)
    assert_allclose(result.values[2:], [1 + pole, -pole], atol=1e-5)
    assert best(result)["rmse"] == pytest.approx(0.01 * gain, rel=0.05)


@pytest.mark.parametrize("share", [1e-6, 1e-9])
def test_a_faint_column_of_a_table_is_found(fit, share):
    a, b = noise(0), noise(1)
    pd.DataFrame({"a": a, "b": b, "y": a + share * (b + 0.01 * noise(2))}).to_csv("data.csv", index=False)
    result = fit("data.csv --target y")
    assert result.coefficients["b"] == pytest.approx(share, rel=0.003)
    assert ("least squares" in result.notes) == (best(result)["held_out_rmse"] is None)


@pytest.mark.parametrize(("seed", "walk"), [(0, 1e-5), (1, 1e-5), (4, 1e-4), (7, 1e-4)])
def test_a_step_is_not_forgotten_while_the_input_is_constant(fit, seed, walk):
    u, pole = 3.0 + (np.arange(3000) >= 300), np.exp(-0.5)
    y = 3 + lfilter([0, 1 - pole], [1, -pole], u - 3)
    save(u, y + 1e-4 * noise(seed, 3000) + np.cumsum(walk * noise(seed + 10, 3000)))
    values = fit(f"{PAST} --taps 2").values
    assert sum(values[:2]) / (1 - sum(values[2:])) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("step_at", [60, 200])
def test_the_quiet_before_a_step_gives_no_held_out_error(fit, step_at):
    u = (np.arange(600) >= step_at).astype(float)
    save(u, 20 + lfilter([0, 0.1], [1, -0.9], u) + 0.002 * noise(0, 600))
    result = fit(f"{PAST} --taps 1")
    assert_allclose(result.values, [0.1, 0.9], atol=0.003)
    assert not result.notes
    held_out = best(result)["held_out_rmse"]
    assert held_out is None or held_out == pytest.approx(0.0027, rel=0.2)
