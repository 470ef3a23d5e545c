"""The manual as a site, opened from its files in a real browser without a network."""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote

import pytest

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    subprocess.run(
        [sys.executable, "-m", "mkdocs", "build", "--quiet", "--site-dir", folder], check=True, cwd=ROOT
    )
    return folder


def test_the_report_finds_its_data_in_the_site_and_needs_no_file_that_git_ignores(browser, site, tmp_path):
    page = browser.new_page()
    page.goto((site / "project/results/report.html").as_uri())
    links = page.locator("a:not([href^='#'])").evaluate_all("all => all.map(a => a.getAttribute('href'))")
    paths = sorted(set(map(unquote, links)))
    assert {"author/tracking/curves.csv", "sweeps/author_dim/sweep.csv", "fronts.csv"} <= set(paths)
    for path in paths:
        assert (site / "project/results" / path).read_bytes() == (ROOT / "results" / path).read_bytes()
    markdown = (ROOT / "results/report.md").read_text("utf-8")
    paths += re.findall(r"\]\(([^)#]+)", markdown)
    subprocess.run(["git", "init", "--quiet"], check=True, cwd=tmp_path)
    shutil.copy(ROOT / "results/.gitignore", tmp_path)
    ignored = subprocess.run(
        ["git", "check-ignore", *paths, "a_logn.png"], capture_output=True, cwd=tmp_path, check=True
    )
    assert ignored.stdout.split() == [b"a_logn.png"]


def test_the_search_finds_a_class_and_the_colours_follow_the_system_without_a_server(browser, site):
    page, requests = browser.new_page(), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((site / "how-to/run.html").as_uri())
    page.get_by_role("textbox", name="Search").press_sequentially("DelayLine")
    page.locator('.md-search-result a[href$="#delayline"]').click()
    page.wait_for_url("**/reference/sfm.html#delayline")
    assert "A streaming tapped delay line" in page.locator("article.md-content__inner").inner_text()
    for scheme, palette in {"light": "default", "dark": "slate"}.items():  # also after a visit in the other
        page.emulate_media(color_scheme=scheme)
        page.reload()
        assert page.locator("body").get_attribute("data-md-color-scheme") == palette
    assert [url for url in requests if not url.startswith(("file:", "blob:", "data:"))] == []
