"""Sum up the runs of one of our own studies in a table and a picture."""

import sys
from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path

from experiments.errors import UserError
from experiments.paper import singular, singular_figure, study, study_figures, unseen

PARTS: dict[str, tuple[Callable[..., Path], Callable[[Path], list[Path]]]] = {
    "study": (study.write, study_figures.save_study),
    "unseen": (unseen.write, study_figures.save_unseen),
    "singular": (singular.write, singular_figure.save),
}

if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("runs", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--keep", action="store_true", help="keep the rows of the methods that were not run")
    args = parser.parse_args()
    if args.keep and args.part == "singular":
        parser.error("only study and unseen can keep rows")
    write, save = PARTS[args.part]
    options = {"keep": True} if args.keep else {}
    try:
        print(write(args.runs, args.out, **options), *save(args.out), sep="\n")
    except UserError as error:
        sys.exit(f"error: {error}")
