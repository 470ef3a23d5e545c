"""Put the points of each sweep into one archive: python scripts/pack_sweeps.py results/sweeps/*."""

import sys
from pathlib import Path

from experiments.errors import UserError
from experiments.reporting.packing import pack

if __name__ == "__main__":
    try:
        for folder in sys.argv[1:] or sys.exit(__doc__):
            pack(Path(folder))
    except UserError as error:
        sys.exit(f"error: {error}")
