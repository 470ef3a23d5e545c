"""Sum up the runs of one part of the study in a table and a picture."""

import sys
from argparse import ArgumentParser
from pathlib import Path

from experiments.errors import UserError
from experiments.paper import study, study_figures, unseen

PARTS = {
    "study": (study.write, study_figures.save_study),
    "unseen": (unseen.write, study_figures.save_unseen),
}

if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("runs", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--keep", action="store_true", help="keep the rows of the methods that were not run")
    args = parser.parse_args()
    write, save = PARTS[args.part]
    try:
        print(write(args.runs, args.out, keep=args.keep), *save(args.out), sep="\n")
    except UserError as error:
        sys.exit(f"error: {error}")
