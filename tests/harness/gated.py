"""A user's method that logs each trial it starts, and that a test can hold up in mid-run."""

import os
import time
from pathlib import Path

SOURCE = """
import os, time, traceback
from pathlib import Path
import numpy as np

class Gated:
    def __init__(self, x0):
        self.coef_, self.name = x0, repr(float(x0[0]))

    def partial_fit(self, A, b):
        self.seen = getattr(self, "seen", 0) + len(b)
        # Not in the checks before a run, nor in a worker's warm-up, which takes only three samples.
        if self.seen == 4 and any(frame.name == "perform" for frame in traceback.extract_stack()):
            log = Path({folder!r}, "log")
            with log.open("a") as file:
                file.write(f"{{os.getpid()}} {{self.name}}\\n")
            while len(log.read_text().splitlines()) > 4 and Path({folder!r}, "hold").exists():
                time.sleep(0.02)
        for a, output in zip(A, b):
            self.coef_ = self.coef_ + 0.02 * (output - a @ self.coef_) * a
"""
TRIALS = 10
RUN = f"run trials={TRIALS} scenario.dim=10 scenario.steps=200 only=[rls,gated] add=gated.yaml"
CURVES = Path("iid_20db_10pct/curves.csv")


class Gate:
    def __init__(self, folder):
        self.folder = folder
        (folder / "gated.py").write_text(SOURCE.format(folder=str(folder)))
        (folder / "gated.yaml").write_text("gated: {_target_: 'gated.py:Gated', _told_: [x0]}")

    def hold(self):
        """Empty the log. Trials stall once four have begun."""
        (self.folder / "log").write_text("")
        (self.folder / "hold").touch()

    def release(self):
        (self.folder / "hold").unlink()

    def begun(self):
        """A worker's process number and a trial's name, for each trial begun."""
        return [line.split() for line in (self.folder / "log").read_text().splitlines()]

    def stored(self):
        return len(list(self.folder.glob("outputs/.store/*/*/Gated-*/*.npy")))

    def wait_until_stalled(self):
        """Until both workers are held up, and all that they finished is stored."""
        wait(lambda: len(self.begun()) == self.stored() + 2 and len(self.begun()) > 4 and self._quiet())

    def _quiet(self):
        return time.time() - os.path.getmtime(self.folder / "log") > 0.3


def wait(condition, seconds=120):
    """The limit only keeps a broken run from hanging the suite."""
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "it never happened"
        time.sleep(0.05)
