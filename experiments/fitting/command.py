"""The command line of `sfm fit`. Nothing heavy is imported until the arguments have been parsed."""

import argparse
from pathlib import Path

from experiments import catalogue
from experiments.errors import Parser, UserError
from experiments.fitting.methods import DEFAULT_METHOD, flag, method_keys, parameters

_EXAMPLES = """\
examples:
  sfm fit data.csv --target y --out fit
  sfm fit data.csv --target y --method cregls --rho 0.05 --ignore id --skip-missing
  sfm fit far.wav mic.wav --taps 256 --delay 80 --out echo
  sfm fit log.csv --input u --target y --taps 32 --method rls,hrlsb,asvb_mpl
  sfm fit plant.mat --input u,y --target y --taps 2 --delay 1
"""


def main(argv: list[str]) -> int:
    options = _parser().parse_intermixed_args(_join_codes(argv))
    _check(options)
    keys = method_keys(options.method)

    from experiments.fitting.pipeline import fit

    try:
        fit(options, keys)
    except OSError as error:
        raise UserError(f"{error.filename or 'cannot write'}: {error.strerror or error}") from None
    return 0


def _join_codes(argv: list[str]) -> list[str]:
    """Attach each code to its flag, since argparse takes -9.9e37 or -99,-98 for a flag of its own."""
    joined: list[str] = []
    for word in argv:
        if joined[-1:] == ["--missing"] and not word.startswith("--"):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise UserError(f"--missing needs numbers with commas between them, not {text!r}") from None


def _parser() -> argparse.ArgumentParser:
    parser = Parser(
        prog="sfm fit",
        usage="%(prog)s TABLE --target COLUMN [options]\n       %(prog)s INPUT OUTPUT --taps N [options]",
        description="Fit a linear model to a table, or a filter to an input and an output signal.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="a table (text, workbook, MAT, NPY, NPZ) or audio; or the input's file and then the output's",
    )
    add("--method", action="append", default=[], metavar="NAME", help=_method_help())
    add("--out", type=Path, default=Path("outputs/fit"), metavar="DIR", help="default: outputs/fit")

    add = parser.add_argument_group("columns", "By name, or by number from 0; -1 is the last.").add_argument
    add("--target", metavar="COLUMN", help="the column to predict, or the output file's channel")
    add("--input", action="append", default=[], metavar="A,B", help="default: all other columns of numbers")
    add("--ignore", action="append", default=[], metavar="A,B", help="columns to leave out")
    add("--no-intercept", action="store_true", help="fit without a constant term")
    add("--skip-missing", action="store_true", help="leave out the rows with a missing value")
    add(
        "--missing",
        action="extend",
        type=_numbers,
        default=[],
        metavar="X,Y",
        help="the same, and these codes count as missing",
    )
    add("--keep-order", action="store_true", help="learn from a table's rows in order, as from a signal")

    add = parser.add_argument_group("signals").add_argument
    add("--taps", type=int, metavar="N", help="fit a filter of N taps for each input")
    add("--delay", type=int, default=0, metavar="N", help="the first tap's lag; below 0 it looks ahead")

    add = parser.add_argument_group("files", "These are detected where the file shows them.").add_argument
    add("--encoding", metavar="NAME", help="such as cp1251 or shift_jis")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")

    add = parser.add_argument_group(
        "parameters",
        "They refer to data scaled to unit power. A value goes to each method that has\n"
        "the parameter, or to one, as in --lam hrlsa=5 --lam cregls=2.",
    ).add_argument
    for name, text in parameters().items():
        add(flag(name), action="append", default=[], metavar="X", help=text.replace("%", "%%"))
    return parser


def _method_help() -> str:
    return (
        f"{', '.join(catalogue.methods())} (default: {DEFAULT_METHOD}). To compare several, "
        f"join them with commas or name a family: {', '.join(catalogue.families())}"
    )


def _check(options: argparse.Namespace) -> None:
    if options.taps is not None and options.taps < 1:
        raise UserError(f"--taps must be at least 1, not {options.taps}")
    if options.delay and not options.taps:
        raise UserError("--delay applies to signals, so it needs --taps")
    if options.keep_order and options.taps:
        raise UserError("--keep-order applies to tables; signals are always taken in their order")
    for path in options.files:
        if not path.is_file():
            raise UserError(f"{path} is not a regular file" if path.exists() else f"{path}: no such file")
