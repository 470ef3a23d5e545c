"""The `sfm` command. It imports nothing heavy, so that help comes at once."""

import _thread
import argparse
import codecs
import io
import os
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

from experiments import escaping, usage
from experiments.arguments import Parser
from experiments.errors import UserError, unknown

_MODULES = {
    "run": "experiments.commands",
    "figures": "experiments.commands",
    "plot": "experiments.commands",
    "verify": "experiments.verification",
    "tune": "experiments.tuning.command",
}

_signalled = threading.Event()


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
    return line + " (--traceback shows more)" * bool(tracebacks)


def _dispatch(arguments: list[str]) -> int:
    name, *rest = arguments or ["--help"]
    if name in ("-h", "--help", "help"):
        print(usage.OVERVIEW)
        return 0
    if name == "--version":
        print("sfm-hsdm", import_module("importlib.metadata").version("sfm-hsdm"))
        return 0
    if name == "fit":
        return import_module("experiments.fitting.command").main(rest)
    if name not in _MODULES:
        raise unknown("command", name, [*_MODULES, "fit"])
    options = _parser(name).parse_intermixed_args(rest)
    getattr(import_module(_MODULES[name]), name)(options)
    return 0


def _parser(name: str) -> Parser:
    description, epilog = usage.COMMANDS[name]
    parser = Parser(
        prog=f"sfm {name}",
        description=description,
        epilog=f"{epilog}\n{usage.names()}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("overrides", nargs="*", metavar="KEY=VALUE", help="Hydra overrides")
    add("-m", "--multirun", action="store_true", help="take each of the values in KEY=A,B,C in turn")
    add("-c", "--cfg", choices=["job"], help="print the config and stop")
    add("--resolve", action="store_true", help=argparse.SUPPRESS)  # Hydra's flag; ours is always resolved
    add("--config-dir", type=Path, metavar="DIR", help="your own scenario/ and params/ (default: conf)")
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
