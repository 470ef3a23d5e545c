"""Redraw the figures and the report from stored results: python scripts/plot.py out=results."""

import sys

from experiments.cli import main

if __name__ == "__main__":
    sys.exit(main(["plot", *sys.argv[1:]]))
