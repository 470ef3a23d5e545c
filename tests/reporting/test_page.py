"""The page in a real browser: offline, from a file:// URL, with no other file beside it."""

import re
import shutil

import pytest

from experiments.rendering import render
from experiments.reporting.options import PlotOptions
from experiments.reporting.results import load
from tests.reporting.made_up import write_cost_sweep, write_fronts, write_run

LABEL = "</script><img src=x onerror=document.title=1> & {{ 7 * 7 }} <!-- \"λ'"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    root = tmp_path_factory.mktemp("results")
    write_run(root, "tracking", final={"mine": 0.05}, labels={"mine": LABEL}, diverged={"sda": 2, "acsa": 40})
    write_cost_sweep(root)
    results = load(root)
    render(root, PlotOptions(), quick=True)
    return results


@pytest.fixture(scope="module")
def browser_page(browser):
    return browser.new_page()


@pytest.fixture
def page(browser_page, results, tmp_path):
    url = shutil.copy(results.root / "report.html", tmp_path / "alone.html").as_uri()
    requests, errors = [], []
    browser_page.on("request", lambda request: requests.append(request.url))
    browser_page.on("pageerror", lambda error: errors.append(error))
    browser_page.on("console", lambda message: errors.append(message.text))
    browser_page.goto(url)
    yield browser_page
    assert (requests, errors) == ([url], [])


def test_verdicts_come_first_and_a_users_label_stays_text(page):
    assert page.locator("h2").all_inner_texts() == [
        "Verdicts",
        "Evidence",
        "Figures",
        "Rankings",
        "Parameters",
        "Provenance",
    ]
    verdicts = page.locator(".grid .usual .verdict").all_inner_texts()
    assert verdicts == ["holds" if row in (2, 7) else "not judged" for row in range(8)]
    names = page.locator(".legend .name").all_text_contents()
    assert LABEL in names
    assert "SDA [2/40 diverged]" in names
    assert LABEL in page.locator(".ranking td").all_inner_texts()
    assert page.locator("img").count() == 0


def test_curves_can_be_hidden(page):
    chart = page.locator(".chart").first
    curves = chart.locator(".plot .series")
    assert curves.count() == 15
    chart.get_by_label("HRLSa").uncheck()
    assert curves.count() == 14
    assert chart.locator('.plot [stroke="#d55e00"]').count() == 0
    chart.get_by_text("OCCD").dblclick()
    assert curves.count() == 1
    chart.get_by_role("button", name="Show all").click()
    assert curves.count() == 15


def test_values_can_be_read_off_on_either_axis(page, results):
    chart = page.locator("#claim-3 .chart")
    assert not chart.is_visible()
    page.get_by_role("link", name="After an abrupt change").click()
    stored = results.runs[0].curves()["hrlsb"]["mean"]

    def read():
        n = int(chart.locator("output").inner_text().removeprefix("n = ").replace(",", ""))
        value = chart.locator("label", has_text="HRLSb").locator(".value").inner_text()
        assert float(value.split()[0]) == pytest.approx(stored[n], rel=0.006)
        return n

    assert read() == 5000
    chart.locator(".plot").press("ArrowLeft")
    assert read() == stored.index[-2]
    chart.locator(".plot").hover()
    assert 2000 < read() < 3000
    chart.get_by_label("logarithmic n").check()
    chart.locator(".plot").hover()
    assert 30 < read() < 120
    assert page.locator(".chart").last.locator(".value").all_inner_texts()[:2] == [
        "64",
        "192",
    ]  # µs at D = 800


def test_on_a_phone_nothing_is_off_the_screen_and_charts_keep_their_letters(browser_page, tmp_path):
    for params in ("author", "tuned"):
        write_run(tmp_path / params, "tracking", params=params, recovery={"hrlsa": 550})
    write_fronts(tmp_path)
    render(tmp_path, PlotOptions(), quick=True)
    page = browser_page.context.new_page()
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(shutil.copy(tmp_path / "report.html", tmp_path / "author/alone.html").as_uri())
    page.get_by_role("link", name="After an abrupt change").click()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    boxes = [each.bounding_box() for each in page.locator(".grid td, .readings").all()]
    assert len(boxes) == 8 * (1 + 2 * (2 + 8)) + 2 and all(box["x"] + box["width"] <= 360 for box in boxes)
    plot = page.locator("#opening .plot")
    assert plot.bounding_box()["width"] == pytest.approx(int(plot.get_attribute("viewBox").split()[2]), abs=1)
    assert page.locator("#claim-3 img").evaluate("image => image.naturalWidth") > 1000


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_text_stands_out_from_its_ground(page, scheme):
    page.emulate_media(color_scheme=scheme)
    for selector in ("body", ".holds", ".not-judged", ".chart"):
        style = page.locator(selector).first.evaluate(
            "node => [getComputedStyle(node).color, getComputedStyle(node).backgroundColor]"
        )
        ink, ground = (sum(map(int, re.findall(r"\d+", colour))) / 3 for colour in style)
        assert abs(ink - ground) > 150 and (ground < 50) == (scheme == "dark" and selector == "body")
