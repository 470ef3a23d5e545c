"""Copy runs and sweeps in the form in which they are published."""

import sys
from argparse import ArgumentParser
from pathlib import Path

from experiments.errors import UserError
from experiments.reporting import publishing

if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path)
    parser.add_argument("target", type=Path)
    parser.add_argument(
        "--timed", type=Path, help="keep the other methods, and take all times from this folder"
    )
    args = parser.parse_args()
    try:
        publishing.copy_excerpt(args.source, args.target, timed=args.timed)
    except UserError as error:
        sys.exit(f"error: {error}")
