"""Real processes and real signals. A run that is broken off and repeated gives an unbroken run's bytes."""

import os
import resource
import signal
from pathlib import Path

import psutil
import pytest

from tests.harness.gated import CURVES, RUN, TRIALS, Gate, wait


@pytest.fixture
def gate(tmp_path, sfm):
    gate = Gate(tmp_path)
    sfm(f"{RUN} out=unbroken")
    gate.hold()
    return gate


def is_unbroken():
    return (Path("outputs") / CURVES).read_bytes() == (Path("unbroken") / CURVES).read_bytes()


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("send", "number"), [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM), (os.kill, signal.SIGKILL)]
)
def test_a_signal_loses_nothing_and_leaves_no_worker(gate, sfm, launch, send, number):
    run = launch(f"sfm {RUN} jobs=2")
    gate.wait_until_stalled()
    children, stored = psutil.Process(run.pid).children(recursive=True), gate.stored()
    send(run.pid, number)
    output = run.communicate(timeout=60)[0]
    wait(lambda: all(map(is_gone, children)))
    assert len(children) >= 2 and 0 < stored < TRIALS
    if number != signal.SIGKILL:
        assert run.returncode == 130 and "repeat the same command" in output
        assert "Traceback" not in output and "Warning" not in output

    gate.release()
    before = len(gate.begun())
    sfm(RUN)
    assert len(gate.begun()) - before == TRIALS - stored
    assert is_unbroken()


def test_a_run_outlives_a_dead_worker(gate, launch):
    run = launch(f"sfm {RUN} jobs=2")
    gate.wait_until_stalled()
    os.kill(int(gate.begun()[-1][0]), signal.SIGKILL)
    gate.release()
    output = run.communicate(timeout=120)[0]
    assert run.returncode == 0 and "a worker died" in output
    assert len(gate.begun()) <= TRIALS + 2  # only the two that were under way ran again
    assert is_unbroken()


def test_a_full_disk_is_named_and_the_run_goes_on_later(gate, sfm, launch):
    """A limit on a file's size stands for the disk: the trials fit, and curves.csv is cut off midway."""
    gate.release()
    run = launch(
        f"sfm {RUN} jobs=1", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (8000,) * 2)
    )
    output = run.communicate(timeout=120)[0]
    assert run.returncode == 2 and "make room" in output and "Traceback" not in output
    assert not list(Path("outputs", CURVES.parent).iterdir())
    assert sfm(RUN).computed == 0
    assert is_unbroken()


def test_two_runs_aimed_at_one_folder_take_turns(gate, launch):
    first = launch(f"sfm {RUN} jobs=2")
    gate.wait_until_stalled()
    second = launch(f"sfm {RUN} jobs=2")
    assert "another run is using" in second.stdout.readline()
    gate.release()
    assert first.wait(120) == second.wait(120) == 0
    assert len(gate.begun()) == TRIALS
    assert is_unbroken()


def test_ctrl_c_counts_even_if_a_library_turns_it_into_an_error(tmp_path, launch):
    code = "import signal\ntry: signal.raise_signal(2)\nexcept BaseException: raise ImportError"
    (tmp_path / "rude.py").write_text(code)
    run = launch("sfm run only=[rude] +methods.rude._target_=rude.Rude")
    assert "interrupted" in run.communicate(timeout=120)[0] and run.returncode == 130
