"""The `sfm` command: its help, its arguments, and how it ends on a mistake or a signal.

It imports nothing heavy, so that help comes at once. The module that does a command's work is imported when
the arguments are known.
"""

import _thread
import argparse
import codecs
import io
import os
import signal
import sys
import textwrap
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

from experiments import catalogue
from experiments.errors import Parser, UserError, lacking_hydra_feature, unknown
from experiments.reporting import escaping

_OVERVIEW = """\
usage: sfm COMMAND [arguments]

Sparse adaptive filters, and the experiments of K. Slavakis, "The stochastic
Fejér-monotone hybrid steepest descent method and the hierarchical RLS" (2019).

commands:
  figures  run every scenario of the paper; draw its six figures and the report
  run      run one scenario
  plot     redraw from stored results
  tune     search every method's parameters by one procedure
  verify   recompute a few trials and compare them with stored results
  fit      fit a sparse model to your own table or recording

examples:
  sfm figures trials=4
  sfm run scenario=ar_20db_10pct trials=20 'only=[hrlsa,rls]' methods.hrlsa.lam=60
  sfm fit data.csv --target y
  sfm fit far.wav mic.wav --taps 256

Each command has its own --help."""

_KEYS = """\
keys (--cfg job shows them all):
  seed=0  out=outputs  jobs=N (default: all cores)
  scenario=NAME|FILE.yaml        iid_20db_10pct, ar_10db_1pct, tracking, echo, ...
  scenario.dim  scenario.steps  scenario.snr_db  scenario.noise_var  scenario.sparsity
  scenario.input  scenario.system  scenario.noise
                                 a built-in name, or FILE.py:CLASS of your own
  scenario.data=FILE.py:FUNCTION a whole trial from one function, in place of these
  scenario.change_at  scenario.shift  scenario.drift  scenario.drift_pole
  params=author|tuned|FILE.yaml  the methods' parameters
  methods.KEY.PARAMETER=VALUE    one of them
  only=[NAME,...]                methods and families (default: paper)
  add=FILE.yaml                  methods of your own
  metric=nrmsd                   or another built-in name, such as nmsd or mse,
                                 or FILE.py:FUNCTION
  +experiment=NAME               any of these keys, from conf/experiment/NAME.yaml
  recompute=[NAME,...]           compute these methods' stored trials again
  backend=dask address=tcp://HOST:PORT

Finished trials are stored under out=. Repeat a command to go on after an interruption.
"""

_PLOT_KEYS = """\
keys:
  out=outputs                    the results
  scenario=NAME  only=[NAME,...]  metric=nmsd
                                 what to draw; the methods come in this order
  plot.file=FILE.pdf|svg|png     draw one figure, and leave the other files alone
  plot.kind=curves|sweep|taps    what it shows; see also plot.measure and plot.trial
  plot.size=ieee_column          or ieee_page, slide, or [WIDTH,HEIGHT] in inches
  plot.db  plot.log_n  plot.oracle  plot.bands
                                 true or false
  plot.title  plot.xlabel  plot.ylabel  plot.labels.KEY
                                 text, with mathematics between dollar signs
  plot.xlim=[LOW,HIGH]  plot.ylim=[LOW,HIGH]  plot.colours.KEY=red  plot.style=ggplot
  plot.columns=[method,final,reach]
                                 of the rankings in the report and in rankings.tex
"""

_COMMANDS = {
    "run": (
        "Run one scenario, trials=500 times, and write its curves, a figure and a report.",
        f"""{_KEYS}
examples:
  sfm run scenario=tracking trials=20
  sfm run scenario=ar_20db_10pct trials=20 scenario.snr_db=15 'only=[hrlsa,rls]'
  sfm run scenario.system=gaussian scenario.noise=impulsive metric=nmsd trials=20
  sfm run --multirun trials=8 'only=[hrlsa]' methods.hrlsa.lam=10,30,100 out=lam
  sfm run --multirun --tune trials=8 'only=[rls,za_lms]' scenario.sparsity=0.05,0.2
""",
    ),
    "figures": (
        "Run the paper's 11 scenarios, trials=500 times, and draw its six figures.",
        f"""{_KEYS}
examples:
  sfm figures trials=4
  sfm figures params=tuned trials=100 out=outputs/tuned
  sfm figures trials=2 scenario.steps=3000 'scenarios=[tracking,iid_noiseless]'
""",
    ),
    "plot": (
        "Redraw the figures and the report from stored results. Nothing is simulated.",
        f"""{_PLOT_KEYS}
examples:
  sfm plot
  sfm plot out=results/author scenario=tracking 'only=[hrlsa,rls]' metric=nmsd \\
      plot.size=ieee_column plot.file=tracking.pdf
""",
    ),
    "verify": (
        "Recompute the first and the last trial of stored results, and fail if they differ.",
        "examples:\n  sfm verify out=results\n  sfm verify out=outputs trials=3\n",
    ),
    "tune": (
        "Tune the methods of a scenario, or of all 11, and write OUT/tuned.yaml for params=.",
        f"""{_KEYS}
  tune.budget=16                 candidates for each free parameter
  tune.trials=4  tune.checks=12  trials for the search, and for checking its winner
  tune.measure=whole_run         of the metric; or steady, or final
  tune.front=0                   further candidates for each free parameter, to find
                                 each method's front of speed against accuracy

examples:
  sfm tune scenario=tracking
  sfm tune scenario=tracking 'only=[hrlsa,l0_rls]' tune.budget=32
  sfm tune scenario=tracking params=tuned tune.front=40 tune.checks=50
  sfm run scenario=tracking params=outputs/tuned.yaml trials=20
""",
    ),
}

_MODULES = {
    "run": "experiments.commands",
    "figures": "experiments.commands",
    "plot": "experiments.commands",
    "verify": "experiments.verify",
    "tune": "experiments.commands",
}

_HYDRAS_FLAGS = ("--config-name", "-cn", "--config-path", "-cp", "-cd", "--info", "-i", "--package", "-p")

_signalled = threading.Event()


def _names() -> str:
    """The built-in methods and their families."""
    lists = {"methods": list(catalogue.methods()), "families": list(catalogue.families())}
    lines = (f"{kind}: {' '.join(keys)}" for kind, keys in lists.items())
    return "\n".join(textwrap.fill(line, 80, subsequent_indent="  ") for line in lines)


def main(argv: list[str] | None = None) -> int:
    arguments = sys.argv[1:] if argv is None else argv
    if argv is None:
        _prepare_process()
    try:
        with _true_to_signals():
            return _dispatch(arguments)
    except UserError as error:
        print(f"sfm: error: {_in_full(error, '--traceback' in arguments)}", file=sys.stderr)
        return 2
    except MemoryError as error:
        print(f"sfm: error: out of memory. {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # as in `sfm ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        resumable = arguments[0] in ("run", "figures", "tune")
        advice = " Finished trials are stored: repeat the same command to go on." if resumable else ""
        print(f"\nsfm: interrupted.{advice}", file=sys.stderr)
        return 130


def _in_full(error: UserError, with_traceback: bool) -> str:
    """One line, and on request the traceback behind it."""
    line, tracebacks = " ".join(str(error).splitlines()), getattr(error, "__notes__", [])
    if with_traceback:
        causes = traceback.format_exception(error.__cause__) if error.__cause__ else []
        return "\n".join([line, *tracebacks, "".join(causes)]).rstrip()
    return f"{line} (--traceback shows more)" if tracebacks else line


def _dispatch(arguments: list[str]) -> int:
    name, *rest = arguments or ["--help"]
    if name in ("-h", "--help", "help"):
        print(_OVERVIEW)
        return 0
    if name == "--version":
        print("sfm-hsdm", import_module("importlib.metadata").version("sfm-hsdm"))
        return 0
    if name == "fit":
        return import_module("experiments.fitting.command").main(rest)
    if name not in _MODULES:
        raise unknown("command", name, [*_MODULES, "fit"])
    if flags := [flag for each in rest if (flag := each.partition("=")[0]) in _HYDRAS_FLAGS]:
        raise lacking_hydra_feature(flags[0])
    args = _parser(name).parse_intermixed_args(rest)
    getattr(import_module(_MODULES[name]), name)(args)
    return 0


def _parser(name: str) -> Parser:
    description, epilog = _COMMANDS[name]
    parser = Parser(
        prog=f"sfm {name}",
        description=description,
        epilog=f"{epilog}\n{_names()}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("overrides", nargs="*", metavar="KEY=VALUE", help="Hydra overrides")
    add("-m", "--multirun", action="store_true", help="take each of the values in KEY=A,B,C in turn")
    if name in ("run", "figures"):
        add("--tune", action="store_true", help="first tune every method for each run, as sfm tune does")
    add("-c", "--cfg", choices=["job"], help="print the config and stop")
    add("--resolve", action="store_true", help=argparse.SUPPRESS)  # Hydra's flag; ours is always resolved
    add("--config-dir", type=Path, metavar="DIR", help="your scenario/, params/, experiment/ (default: conf)")
    add("--traceback", action="store_true", help="show the full traceback of an error in your own code")
    return parser


def _prepare_process() -> None:
    """One BLAS thread, here and in the workers; and a Ctrl-C or a SIGTERM that always unwinds."""
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    codecs.register_error("plain_signs", escaping.plain_signs)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="plain_signs")

    def interrupt(*_: object) -> NoReturn:
        _signalled.set()
        raise KeyboardInterrupt

    def interrupt_again(unraisable: Any) -> None:  # Python drops an exception in a callback, as in LLVM's
        if unraisable.exc_type is KeyboardInterrupt:
            threading.Timer(0.05, _thread.interrupt_main).start()
        else:
            sys.__unraisablehook__(unraisable)

    sys.unraisablehook = interrupt_again
    signal.signal(signal.SIGINT, interrupt)
    signal.signal(signal.SIGTERM, interrupt)


@contextmanager
def _true_to_signals() -> Iterator[None]:
    """Libraries turn an interrupt into errors of their own, as Hydra and extension modules do."""
    try:
        yield
    except Exception:
        if _signalled.is_set():
            raise KeyboardInterrupt from None
        raise
