"""Sum up the runs on singular inputs in a table and a picture: python summarise.py RUNS RESULTS."""

import sys
from pathlib import Path

from experiments.errors import UserError
from experiments.paper import singular, singular_figure

if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    runs, results = map(Path, sys.argv[1:])
    try:
        print(singular.write(runs, results), *singular_figure.save(results), sep="\n")
    except UserError as error:
        sys.exit(f"error: {error}")
