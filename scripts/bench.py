"""The speed benchmark: python scripts/bench.py [PART ...]. docs/findings/speed.md lists the parts."""

import os
import runpy
import sys
from pathlib import Path

if __name__ == "__main__":
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "POLARS_MAX_THREADS", "RAYON_NUM_THREADS"):
        os.environ[variable] = "1"
    from benchmarks.speed import main

    literal = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "literal.py"))
    main(literal, sys.argv[1:])
