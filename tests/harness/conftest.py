import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import pytest

from experiments import cli, workflow


@pytest.fixture
def sfm(tmp_path, monkeypatch, capsys):
    """Run a command in this process, in an empty folder. Drawing is slow, so it is opt-in."""
    monkeypatch.chdir(tmp_path)

    def run(line, *, draw=False, code=0):
        name, *arguments = line.split() if isinstance(line, str) else line
        with monkeypatch.context() as patch:
            if not draw:
                patch.setattr(workflow, "draw", lambda *_, **__: None)
            returned = cli.main([name, "jobs=1", *arguments])
        out, err = capsys.readouterr()
        assert returned == code, out + err
        count = re.search(r"([\d,]+) curves to compute", err)
        return SimpleNamespace(out=out, err=err, computed=count and int(count[1].replace(",", "")))

    return run


@pytest.fixture
def launch(tmp_path):
    """Start an installed command in a process group of its own, which ends with the test."""
    started = []

    def start(line, *, cwd=tmp_path, **options):
        program, *arguments = line.split()
        started.append(
            subprocess.Popen(
                [Path(sys.executable).with_name(program), *arguments],
                cwd=cwd,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                start_new_session=True,
                **options,
            )
        )
        return started[-1]

    yield start
    for process in started:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        process.stdout.close()
