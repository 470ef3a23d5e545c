"""The manual as a site, opened from its files in a real browser without a network."""

import subprocess
import sys
from pathlib import Path


def test_the_search_finds_a_class_and_the_colours_follow_the_system_without_a_server(browser, tmp_path):
    build = [sys.executable, "-m", "mkdocs", "build", "--quiet", "--site-dir", tmp_path]
    subprocess.run(build, check=True, cwd=Path(__file__).parents[1])
    page, requests = browser.new_page(), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "how-to/run.html").as_uri())
    page.get_by_role("textbox", name="Search").press_sequentially("DelayLine")
    page.locator('.md-search-result a[href$="#delayline"]').click()
    page.wait_for_url("**/reference/sfm.html#delayline")
    assert "A streaming tapped delay line" in page.locator("article.md-content__inner").inner_text()
    for scheme, palette in {"light": "default", "dark": "slate"}.items():  # also after a visit in the other
        page.emulate_media(color_scheme=scheme)
        page.reload()
        assert page.locator("body").get_attribute("data-md-color-scheme") == palette
    assert [url for url in requests if not url.startswith(("file:", "blob:", "data:"))] == []
