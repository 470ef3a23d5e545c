"""Sum up the study's runs in a table and a picture: python scripts/study.py RUNS OUT."""

import sys
from pathlib import Path

from experiments.errors import UserError
from experiments.paper import study, study_figures

if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    runs, out = map(Path, sys.argv[1:])
    try:
        print(study.write(runs, out), *study_figures.save_study(out), sep="\n")
    except UserError as error:
        sys.exit(f"error: {error}")
