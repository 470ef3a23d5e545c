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
    parser.add_argument("--keep", action="store_true", help="keep the rows of the methods that were not run")
    args = parser.parse_args()
    try:
        publishing.copy_excerpt(args.source, args.target, keep=args.keep)
    except UserError as error:
        sys.exit(f"error: {error}")
