"""The speed benchmark. It prints the tables of docs/findings/speed.md, which describes its parts."""

import argparse
from collections.abc import Callable

from joblib import cpu_count
from manual.marks import fill

from benchmarks import commands, long_filters, methods, own_methods, processors, recording, rivals
from benchmarks.common import Tables, show
from experiments.files import ROOT
from experiments.machine import processor, versions

PAGE = ROOT / "docs" / "findings" / "speed.md"
PARTS: dict[str, Callable[[], Tables]] = {
    "kernels": methods.kernels,
    "avx2": processors.avx2,
    "sizes": methods.sizes,
    "rivals": rivals.main,
    "own": own_methods.main,
    "long": long_filters.long_filters,
    "echo": long_filters.real_echo,
    "first": commands.first_use,
    "command": commands.command,
    "metrics": recording.main,
}
_PEERS = ["pyroomacoustics", "polars-ols", "padasip", "pydaptivefiltering"]


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; by default all")
    parser.add_argument("--write", action="store_true", help="put each part's tables into the page")
    options = parser.parse_intermixed_args(arguments)
    if wrong := set(options.parts) - set(PARTS):
        parser.error(f"unknown part {wrong.pop()}: choose from {', '.join(PARTS)}")
    machine = _machine()
    print(machine)
    if options.write and options.parts and machine not in PAGE.read_text("utf-8"):
        parser.error("the page is from another machine or other versions, so write all parts: name none")
    for part in options.parts or PARTS:
        tables = PARTS[part]()
        for name, markdown in tables.items():
            show(name, markdown)
        if options.write:
            PAGE.write_text(fill(PAGE.read_text("utf-8"), tables | {"machine": machine}), "utf-8")


def _machine() -> str:
    found = versions(*_PEERS)
    libraries = ", ".join(f"{name} {found[name]}" for name in ("numpy", "numba", *_PEERS) if name in found)
    width = "with" if processors.has_avx512() else "without"
    return (
        f"The tables come from {cpu_count()} cores of this processor: {processor()}, {width} AVX-512.\n"
        f"The versions were Python {found['python']}, {libraries}."
    )
