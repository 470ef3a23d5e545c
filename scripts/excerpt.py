"""Copy runs and sweeps in the form in which they are published: python scripts/excerpt.py SOURCE TARGET."""

import sys
from pathlib import Path

from experiments.errors import UserError
from experiments.reporting import publishing

if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    try:
        publishing.copy_excerpt(*map(Path, sys.argv[1:]))
    except UserError as error:
        sys.exit(f"error: {error}")
