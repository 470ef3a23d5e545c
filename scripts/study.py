"""Sum up the study's runs in a table and a picture: python scripts/study.py RUNS OUT."""

import sys
from pathlib import Path

from experiments.errors import UserError
from experiments.study import figure, table

if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    runs, out = map(Path, sys.argv[1:])
    try:
        print(table.write(runs, out), *figure.save(out), sep="\n")
    except UserError as error:
        sys.exit(f"error: {error}")
