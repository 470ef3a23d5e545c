"""Sum up the comparison with TNWL in two tables and a picture: python scripts/compare.py RUNS RESULTS."""

import sys
from pathlib import Path

from experiments.errors import UserError
from experiments.paper import comparison, study_figures

if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    runs, results = map(Path, sys.argv[1:])
    try:
        print(comparison.write([runs / "comparison", results], results / comparison.FILE))
        print(comparison.write([runs / "from_zero"], results / comparison.FROM_ZERO))
        print(*study_figures.save_comparison(results), sep="\n")
    except UserError as error:
        sys.exit(f"error: {error}")
