"""What a test needs from outside the repository. A contributor may lack it, but CI may not."""

import os

import pytest


def require(present, otherwise):
    """Returns `present` if it is true."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(otherwise)
    return present
