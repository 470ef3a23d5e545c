from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits

from tests.needs import require


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def measured_data():
    """The folder of measured signals, which the project may not hold a copy of."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    require(folder.is_dir(), "the measured signals are not beside this checkout")
    return folder


def pytest_addoption(parser):
    parser.addoption(
        "--write-figures", action="store_true", help="store the figures of the manual's examples"
    )
