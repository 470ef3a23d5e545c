"""A real Dask scheduler and two worker processes, on loopback."""

import json
import os
import signal
from pathlib import Path

from tests.harness.gated import CURVES, RUN, Gate, wait

LOCAL = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"


def scheduler(launch, folder):
    """Start one, and return its address."""
    folder.mkdir()
    launch(f"dask scheduler {LOCAL} --port 0 --scheduler-file scheduler.json", cwd=folder)
    wait(lambda: any(file.read_text().endswith("}") for file in folder.glob("scheduler.json")))
    return json.loads((folder / "scheduler.json").read_text())["address"]


def test_a_cluster_gives_a_local_runs_bytes_even_if_a_worker_is_killed(tmp_path, sfm, launch):
    gate, elsewhere = Gate(tmp_path), tmp_path / "cluster"
    sfm(f"{RUN} out=local")
    gate.hold()

    address = scheduler(launch, elsewhere)
    workers = [
        launch(f"dask worker {address} {LOCAL} --nthreads 1 --no-nanny", cwd=elsewhere) for _ in range(2)
    ]
    run = launch(f"sfm {RUN} backend=dask address={address}")

    wait(lambda: len({pid for pid, _ in gate.begun()}) == 2 and len(gate.begun()) > 4)
    assert {int(pid) for pid, _ in gate.begun()} == {worker.pid for worker in workers}
    (tmp_path / "gated.py").unlink()  # the workers must have got it over the wire
    os.kill(int(gate.begun()[-1][0]), signal.SIGKILL)
    gate.release()
    output = run.communicate(timeout=120)[0]
    assert run.returncode == 0, output
    assert (Path("outputs") / CURVES).read_bytes() == (Path("local") / CURVES).read_bytes()
    assert not list(elsewhere.rglob("*.npy"))

    assert sfm("run trials=3 scenario.steps=300 out=local").computed
    sfm(f"run trials=3 scenario.steps=300 backend=dask address={address}")
    assert (Path("outputs") / CURVES).read_bytes() == (Path("local") / CURVES).read_bytes()


def test_a_worker_with_several_threads_loads_a_slow_file_and_a_users_noise(tmp_path, sfm, launch):
    Gate(tmp_path)
    slow = (
        "import time\ntime.sleep(0.3)\nclass Uniform:\n def draw(self, rng, n): return rng.uniform(-1, 1, n)"
    )
    (tmp_path / "gated.py").write_text(slow + (tmp_path / "gated.py").read_text())
    line = f"{RUN} scenario.noise=gated.py:Uniform"
    address = scheduler(launch, tmp_path / "cluster")
    launch(f"dask worker {address} {LOCAL} --nthreads 4 --no-nanny", cwd=tmp_path / "cluster")
    sfm(f"{line} backend=dask address={address} jobs=8")
    sfm(f"{line} out=local")
    assert (Path("outputs") / CURVES).read_bytes() == (Path("local") / CURVES).read_bytes()

    data = (
        "def made(rng, steps):\n X = rng.standard_normal((steps, 3))\n return X, X[:, 0] + rng.random(steps)"
    )
    (tmp_path / "own.py").write_text(data)
    line = "run trials=3 scenario.data=own.py:made scenario.steps=200 only=[lms] scenario.name=made"
    sfm(f"{line} backend=dask address={address} out=remote")
    sfm(f"{line} out=here")
    assert Path("remote/made/curves.csv").read_bytes() == Path("here/made/curves.csv").read_bytes()
