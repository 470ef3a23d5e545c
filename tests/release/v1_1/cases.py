"""What make.py asked of release 1.1.0, and what the tests ask of today's code. All of it is public."""

import inspect
import io
import re
from contextlib import redirect_stdout, suppress

import numpy as np

import baselines
import experiments
import sfm
from experiments.cli import main

SMALL = "scenario.dim=8 scenario.steps=40"
SUMMARIES = {
    "own": "run scenario=own.yaml trials=2 metric=own.py:worst_tap",
    "sweep": f"run -m {SMALL} trials=2 only=[hrlsa] methods.hrlsa.lam=0.1,1",
}
TUNE = (
    f"tune scenario=tracking {SMALL} scenario.change_at=20 only=[hrlsa,nlms] "
    "tune.budget=1 tune.front=2 tune.trials=2 tune.checks=2"
)
# Between them, these have every built-in input, system and noise, and every kind of change.
PARTS = {
    "iid": "scenario.system=signs scenario.change_at=20 scenario.sparsity_after=0.5",
    "ar": "scenario.input=ar scenario.system=gaussian scenario.noise=impulsive scenario.impulse_rate=0.1",
    "subspace": "scenario.input=subspace scenario.rank=5 scenario.system=varying scenario.noise=alpha_stable",
    "delay_line": "scenario.input=delay_line scenario.system=blocks scenario.sparsity=0.5 "
    "scenario.noise=coloured scenario.change_at=[10,30] scenario.shift=[1,0] scenario.start=zeros",
    "echo": "scenario.system=echo scenario.delay=2 scenario.decay=1 scenario.drift=1e-4 scenario.snr_db=null",
    "files": "scenario.input=delay_line scenario.input_file=signal.txt scenario.system=echo "
    "scenario.response_file=response.txt",
}
FITS = {
    "table": "fit table.csv --target y --method auto_hrls,rls --missing -99",
    "plant": "fit log.csv --input u,y --target y --taps 2 --delay 1 --method rls",
    "echo": "fit far.wav mic.wav --taps 4 --delay 1 --method ipnlms",
}
AUTO_OPTIONS = {
    "auto": {"forgetting": "auto"},
    "robust": {"robust": True},
    "unordered": {"ordered": False},
    "all": {"forgetting": "auto", "robust": True, "ordered": False},
}
LONG_OPTIONS = {"plain": {}, "auto": {"forgetting": "auto"}}
BEFORE, LONG_BEFORE, LONG_TAPS = 150, 903, 264  # samples taken in before pickling; a long filter's length


def parts_command(name):
    return f"run {SMALL} trials=2 only=[rls] scenario.name={name} {PARTS[name]}"


def stream(count, dim, rows=None):
    """Rows, outputs and their system, from integers alone, so that no release of NumPy changes them."""
    state, values = 1, []
    for _ in range(count * (dim + 1)):
        state = (6364136223846793005 * state + 1442695040888963407) % 2**64
        values.append((state / 2**64 - 0.5) * 12**0.5)
    table = np.reshape(values, (count, dim + 1))
    A = table[:, 1:] if rows is None else rows(table[:, 1])
    system = np.zeros(A.shape[1])
    system[[0, 4, -2]] = 1.0, -0.5, 0.25
    return A, A @ system + 0.05 * table[:, 0], system


def long_stream():
    """The signal has two levels, so that the pickled sums compress."""
    return stream(LONG_BEFORE + 300, 1, lambda signal: sfm.DelayLine(LONG_TAPS).push(np.sign(signal)))


def printed(line):
    with redirect_stdout(text := io.StringIO()), suppress(SystemExit):
        main(line.split())
    return text.getvalue()


def flags():
    commands = ["run", "figures", "plot", "verify", "tune", "fit"]
    options = {name: printed(f"{name} --help") for name in commands}
    return {
        name: sorted({*re.findall(r"(?:^  |, )(--?[a-z][\w-]*)", text, re.MULTILINE)})
        for name, text in options.items()
    }


def signatures():
    """Each public function, class and method: the name, kind and default of each of its parameters."""
    found = {}
    for module in (sfm, sfm.maps, baselines, experiments):
        for name in module.__all__:
            found[f"{module.__name__}.{name}"] = member = getattr(module, name)
            if inspect.isclass(member):
                for method, function in inspect.getmembers(member, inspect.isfunction):
                    if method[0] != "_" and not function.__module__.startswith("sklearn"):
                        found[f"{module.__name__}.{name}.{method}"] = function
    return {name: _parameters(member) for name, member in found.items()}


def _parameters(member):
    if inspect.ismodule(member) or (inspect.isclass(member) and issubclass(member, Exception)):
        return []
    if member is experiments.Result:  # which only `run` and `load` make
        return []
    return [
        f"{each.kind.name} {each.name}" + ("" if each.default is each.empty else f"={each.default!r}")
        for each in inspect.signature(member).parameters.values()
    ]


def leaves(node, path=""):
    """A config by its dotted keys. A search range counts as one value."""
    if not isinstance(node, dict) or not node or path.endswith("_search_."):
        return {path[:-1]: node}
    return {
        key: leaf for name, child in node.items() for key, leaf in leaves(child, f"{path}{name}.").items()
    }
