"""Each input, system and noise has the statistics of its definition, and a user's own is checked."""

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from experiments.plugins import installed
from experiments.simulation import noises, parts
from experiments.simulation.data import Data, Draw
from tests.harness.building import FIRST, samples, scenario, write


def systems(count, **settings):
    s = scenario(steps=1, **settings)
    return np.array([samples(s, Draw(0, trial))[2] for trial in range(count)])


def noise(**settings):
    """In units of the background's deviation, which at 20 dB and one tap of ±1 is 0.1."""
    A, b, theta = samples(scenario(dim=4, steps=200_000, **settings))
    return (b - A @ theta) / 0.1


def path(s):
    """The system at every sample."""
    return np.vstack([np.broadcast_to(block.theta, block.A.shape) for block in Data(s, FIRST).blocks()])


def test_gaussian_taps_are_standard_normal_at_uniform_places():
    taps = systems(400, system="gaussian")
    assert (np.count_nonzero(taps, axis=1) == 10).all()
    assert stats.kstest(taps[taps != 0], "norm").pvalue > 0.01
    assert stats.chisquare(np.count_nonzero(taps, axis=0)).pvalue > 0.01


def test_varying_taps_are_uniform_in_decibels():
    taps = systems(400, system="varying", spread_db=60)
    values = taps[taps != 0]
    assert (
        len(values) == 4000
        and stats.kstest(20 * np.log10(np.abs(values)), "uniform", (-60, 60)).pvalue > 0.01
    )
    assert stats.binomtest(int(np.sum(values > 0)), 4000).pvalue > 0.01


def test_blocks_are_separate_even_gaussian_and_placed_uniformly():
    taps = systems(1500, system="blocks", dim=9, sparsity=0.55)
    patterns = Counter("".join("x" if tap else " " for tap in theta) for theta in taps)
    assert {tuple(map(len, pattern.split())) for pattern in patterns} == {(3, 2)}
    assert len(patterns) == 10 and stats.chisquare(list(patterns.values())).pvalue > 0.01  # 2 of 5 gaps
    assert stats.kstest(taps[taps != 0], "norm").pvalue > 0.01


def test_a_drifting_system_is_a_random_walk_on_its_support():
    s = scenario(dim=50, steps=5000, drift=1e-4, snr_db=None)
    taps, (A, b, _) = path(s), samples(s)
    steps = np.diff(taps, axis=0)
    moving = taps[0] != 0
    assert moving.sum() == 5 and not taps[:, ~moving].any()
    assert stats.kstest(steps[:, moving].ravel(), "norm", (0, 0.01)).pvalue > 0.01
    assert abs(np.mean(steps[1:] * steps[:-1])) < 0.03 * np.mean(steps**2)
    np.testing.assert_allclose(b, np.sum(A * taps, axis=1), atol=1e-12)


def test_changes_shift_or_redraw_the_system_at_their_samples():
    taps = path(
        scenario(steps=400, system="blocks", change_at=[100, 200, 300], shift=[7, 0, -2], sparsity_after=0.2)
    )
    assert (np.flatnonzero(np.diff(taps, axis=0).any(axis=1)) + 1).tolist() == [100, 200, 300]
    np.testing.assert_array_equal(taps[100], np.roll(taps[99], 7))
    np.testing.assert_array_equal(taps[300], np.roll(taps[299], -2))
    assert np.count_nonzero(taps[[0, 200]], axis=1).tolist() == [10, 20]


def test_impulses_are_added_to_the_gaussian_background_at_their_rate_and_level():
    impulses = noise(noise="impulsive", impulse_rate=0.05, impulse_db=30) - noise()
    hits = impulses[np.abs(impulses) > 1e-9]
    assert stats.binomtest(len(hits), len(impulses), 0.05).pvalue > 0.01
    assert stats.kstest(hits, "norm", (0, 10**1.5)).pvalue > 0.01


@pytest.mark.parametrize("alpha", [0.7, 1.0, 1.5, 2.0])
def test_stable_noise_has_its_characteristic_function(alpha):
    values, t = noise(noise="alpha_stable", stable_alpha=alpha), np.array([0.2, 0.7, 1.5, 3.0])
    found = np.mean(np.exp(1j * np.outer(values, t)), axis=0)
    np.testing.assert_allclose(found, np.exp(-((t / np.sqrt(2)) ** alpha)), atol=0.007)


def test_coloured_noise_has_unit_variance_from_the_start_and_its_correlation():
    values = noise(noise="coloured", noise_coefficient=-0.8)
    found = [np.mean(values[lag:] * values[: len(values) - lag]) for lag in range(4)]
    np.testing.assert_allclose(found, (-0.8) ** np.arange(4), atol=0.02)
    starts = [noises.Coloured().draw(np.random.default_rng(seed), 1) for seed in range(2000)]
    assert np.var(starts) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("settings", [*({"noise": key} for key in parts.BUILT_IN["noise"]), {"drift": 1e-3}])
def test_a_shorter_run_is_the_start_of_a_longer_one(settings):
    short, long = (samples(scenario(steps=steps, **settings))[1] for steps in (1234, 2500))
    np.testing.assert_array_equal(short, long[:1234])


@pytest.mark.parametrize("kind", [*parts.BUILT_IN["input"], "recorded", "own.py:Tilted"])
def test_an_inputs_power_is_that_of_its_rows(kind, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write({"own.py": OWN})
    np.save("signal.npy", np.convolve(np.random.default_rng(0).normal(size=9000), [1, 0.9, 0.5]))
    settings = {"input": "delay_line", "input_file": "signal.npy"} if kind == "recorded" else {"input": kind}
    data = Data(scenario(dim=60, steps=40_000, **settings), FIRST)
    A, taps = (
        np.vstack([block.A for block in data.blocks()]),
        np.random.default_rng(1).normal(size=(2, 3, 60)),
    )
    np.testing.assert_allclose(data.power(taps), np.mean((taps @ A.T) ** 2, axis=-1), rtol=0.07)
    assert data.power(taps[0, 0]) == pytest.approx(np.mean((A @ taps[0, 0]) ** 2), rel=0.07)


OWN = """
import numpy as np

class Tilted:
    def draw(self, rng, count, dim):
        return rng.standard_normal((count, dim)) * np.linspace(1, 5, dim)

class Ramp:
    def __init__(self, top=1.0):
        self.top = top
    def draw(self, rng, dim):
        return np.linspace(0, self.top, dim)
    def describe(self):
        return f"a ramp up to {self.top}"

class Laplace:
    def draw(self, rng, count):
        return rng.laplace(scale=0.5**0.5, size=count)
"""
RUN = "run only=[rls] trials=3 scenario.dim=5 scenario.steps=2000"
ALL_OWN = "scenario.input=own.py:Tilted scenario.system=own.py:Ramp scenario.noise=own.Laplace"


def test_a_users_parts_travel_to_workers_and_enter_the_key(sfm):
    write({"own.py": OWN})
    assert sfm(f"{RUN} {ALL_OWN} scenario.top=2 jobs=2", draw=True).computed == 6
    assert "Tilted input, SNR 20 dB, Laplace noise, a ramp up to 2" in Path("outputs/report.md").read_text(
        "utf-8"
    )
    final = pd.read_csv("outputs/metrics.csv").set_index(["metric", "method"]).final
    power = np.sum((np.linspace(0, 2, 5) * np.linspace(1, 5, 5)) ** 2)
    assert final["emse", "rls"] == pytest.approx(0.01 * power * 5 / 2000, rel=0.6)  # noise variance times D/n
    assert "agree" in sfm("verify").out
    again = sfm(f"{RUN} {ALL_OWN} scenario.top=2")
    assert again.computed == 0 and "draws noise" not in again.err
    assert sfm(f"{RUN} {ALL_OWN} scenario.top=3").computed == 6
    write({"own.py": OWN.replace("0.5**0.5", "2")})
    louder = sfm(f"{RUN} {ALL_OWN} scenario.top=2")
    assert louder.computed == 6 and "Laplace draws noise of power" in louder.err


def test_a_scenario_file_finds_its_parts_beside_it(sfm):
    write({"study/own.py": OWN, "study/mine.yaml": "system: own.py:Ramp\ntop: 4"})
    sfm(f"{RUN} scenario=study/mine.yaml")
    sfm(f"{RUN} scenario=study/mine.yaml scenario.system=signs")
    assert "did you mean 'scenario.top'" in sfm(f"{RUN} scenario=study/mine.yaml scenario.tip=1", code=2).err


@pytest.mark.parametrize(
    ("role", "returned", "cause"),
    [
        ("noise", "np.zeros((size, 1))", "shape (3,), not (3, 1)"),
        ("noise", "1.0", "shape (3,), not ()"),
        ("noise", "None", "not None"),
        ("noise", "np.full(size, np.nan)", "NaN"),
        ("noise", "np.full(size, np.inf if size > 3 else 0)", "failed in trial 0"),
        ("noise", "np.ones(size) * 1j", "complex"),
        ("noise", "1 / 0", "bad.py, line 3"),
        ("noise", "exit()", "sys.exit"),
        ("input", "np.ones((more[0], size))", "shape (3, 5), not (5, 3)"),
        ("input", "np.zeros((size, more[0]))", "allows no SNR"),
        ("system", "np.ones(size + 1)", "shape (5,), not (6,)"),
        ("system", "np.zeros(size)", "only zeros"),
    ],
)
def test_a_faulty_part_is_refused_by_name(sfm, role, returned, cause):
    write({"bad.py": f"import numpy as np\nclass Bad:\n def draw(self, rng, size, *more): return {returned}"})
    line = sfm(f"{RUN} scenario.{role}=bad.py:Bad", code=2).err.splitlines()[-1]
    assert f"scenario.{role}" in line and cause in line
    assert not list(Path().glob("outputs/**/*.npy"))


@pytest.mark.parametrize(
    ("old", "new", "counts"),
    [
        ("@dataclass\nclass Echo:", "class Novel: pass\n_NEW = 3\n@dataclass\nclass Echo:", False),
        ("puts the echo beyond", "is more than", False),
        ("decaying echo path", "echo", False),
        ("Delay of the echo", "Lag", False),
        ("rng.choice([-1.0, 1.0]", "rng.choice([-2.0, 2.0]", False),  # another class
        ("_DECAYS = 8", "_DECAYS = 9", True),
        ("np.exp(-lags", "np.exp(-2 * lags", True),
    ],
)
def test_only_an_edit_that_can_change_a_parts_numbers_changes_its_digest(monkeypatch, old, new, counts):
    source = Path(parts.systems.__file__).read_text("utf-8")
    before = installed._of_definition(parts.systems.__name__, "Echo")
    monkeypatch.setattr(installed.sources, "text", lambda _: source.replace(old, new).encode())
    assert old in source and (installed._of_definition(parts.systems.__name__, "Echo") != before) == counts


def test_a_users_part_keeps_its_own_defaults_under_names_that_we_use_too(sfm):
    code = "class Own:\n def __init__(self, {}): self.x = [{}]\n def draw(self, rng, size): return self.x"
    write({"a.py": code.format("dim, decay=0.5, sparsity=0.3", "dim, decay, sparsity")})
    own = scenario(dim=3, steps=1, system="a.py:Own")
    assert samples(own)[2].tolist() == [3, 0.5, 0.3]
    assert "gets sparsity=0.1 from the scenario" in sfm(f"{RUN} scenario.dim=3 scenario.system=a.py:Own").err
    for argument in ("shift", "ar_coefficient"):
        write({"b.py": code.format(f"{argument}=1", "1")})
        line = sfm(f"{RUN} scenario.input=ar scenario.system=b.py:Own", code=2).err
        assert f"scenario.{argument} has another meaning" in line


def test_a_files_key_that_no_part_takes_is_refused(sfm):
    write({"mine.yaml": "impulse_rate: 0.5", "theirs.yaml": "noise: impulsive\nimpulse_rate: 0.5"})
    for more in ("", "scenario.snr_db=5", "scenario.noise=coloured"):
        assert "without scenario.noise=impulsive" in sfm(f"{RUN} scenario=mine.yaml {more}", code=2).err
    sfm(f"{RUN} scenario=mine.yaml scenario.noise=impulsive")
    assert "steps=2000, noise=gaussian\n" in sfm(f"{RUN} scenario=theirs.yaml scenario.noise=gaussian").out


@pytest.mark.parametrize(
    ("role", "returned"),
    [
        ("noise", "stats.laplace.rvs(scale=0.5**0.5, size=size)"),
        ("noise", "rng.normal(size=size) + 30 * (np.random.rand(size) < 0.02)"),
        ("system", "1e-9 * np.random.randn(size)"),
        ("input", "np.random.default_rng().normal(size=(size, *more))"),
    ],
)
def test_a_part_with_random_numbers_of_its_own_is_refused(sfm, role, returned):
    imports = "import numpy as np\nfrom scipy import stats"
    write({"bad.py": f"{imports}\nclass Bad:\n def draw(self, rng, size, *more): return {returned}"})
    (line,) = sfm(f"{RUN} scenario.{role}=bad.py:Bad", code=2).err.splitlines()
    assert f"scenario.{role}: Bad drew other values from the same rng" in line


DOUBTFUL = """
import numpy as np

class Seeded:
    def __init__(self):
        self.rng = np.random.default_rng(0)
    def draw(self, rng, count):
        return self.rng.standard_normal(count)

class Loud:
    def __init__(self, gain=1):
        self.gain = gain
    def draw(self, rng, count, dim):
        return self.gain * rng.standard_normal((count, dim))
    def power(self, taps):
        return taps @ taps

class Guess:
    def __init__(self, random_state):
        self.coef_ = np.random.default_rng(random_state).normal(size=5)
    def partial_fit(self, A, b):
        pass

class Told(Guess):
    def __init__(self, radius, noise_var=1):
        self.coef_, self.radius, self.variance = np.zeros(5), radius, noise_var
"""
TOLD = "only=[g] scenario.change_at=9 +methods.g={_target_:a.py:Told,_told_:[radius]}"


@pytest.mark.parametrize(
    ("sound", "doubtful", "note"),
    [
        ("scenario.noise=own.py:Laplace", "scenario.noise=a.py:Seeded", "all trials have the same noise"),
        ("scenario.input=a.py:Loud", "scenario.gain=0.5", "times the power that it states"),
        ("scenario.input=delay_line scenario.input_file=50.npy", "scenario.input_file=7.npy", "only 7"),
        ("only=[g] +methods.g._target_=a.py:Guess", "methods.g.random_state=null", "g is not repeatable"),
        (TOLD, "methods.g._told_=[radius,noise_var]", "g will miss the new noise_var after"),
    ],
)
def test_what_would_make_a_result_other_than_it_is_called_gets_a_note(sfm, sound, doubtful, note):
    write({"own.py": OWN, "a.py": DOUBTFUL})
    for length in (7, 50):
        np.save(f"{length}.npy", np.random.default_rng(0).normal(size=length))
    assert note not in sfm(f"{RUN} {sound}").err
    assert note in sfm(f"{RUN} {sound} {doubtful}").err
