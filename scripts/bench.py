"""The speed benchmark: python scripts/bench.py [--write] [PART ...]. See docs/findings/speed.md."""

import os
import sys

if __name__ == "__main__":
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "POLARS_MAX_THREADS", "RAYON_NUM_THREADS"):
        os.environ[variable] = "1"
    from benchmarks.speed import main

    main(sys.argv[1:])
