import shutil
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits

from tests.needs import MeasuredData, require


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def measured_data():
    """The measured signals, which the project may not hold a copy of."""
    return MeasuredData(Path(__file__).parents[2] / "shared" / "data")


@pytest.fixture(scope="module")
def browser():
    """A window of Chromium that has no network."""
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    flags = [
        "--disable-gpu",
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
    ]
    require("browser", program and find_spec("playwright"), "this needs Playwright, and Chromium on PATH")
    with import_module("playwright.sync_api").sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program, args=flags)
        yield chromium.new_context(offline=True)
        chromium.close()


def pytest_addoption(parser):
    parser.addoption(
        "--write-figures", action="store_true", help="store the figures of the manual's examples"
    )
