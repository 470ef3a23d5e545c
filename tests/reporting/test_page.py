"""The page in a real browser: offline, from a file:// URL, with no other file beside it."""

import re
import shutil

import numpy as np
import pytest

from experiments.rendering import render
from experiments.reporting.chart_data import packed
from experiments.reporting.options import PlotOptions
from experiments.reporting.results import load
from tests.reporting.made_up import SCENARIOS, write_cost_sweep, write_fronts, write_run
from tests.reporting.test_render import report

LABEL = "</script><img src=x onerror=document.title=1> & {{ 7 * 7 }} <!-- \"λ'"
WIDE, NARROW = {"width": 1280, "height": 720}, {"width": 360, "height": 740}


def drawn(chart):
    chart.scroll_into_view_if_needed()
    chart.locator(".plot").wait_for()
    return chart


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
    browser_page.set_viewport_size(WIDE)
    browser_page.goto(url)
    yield browser_page
    assert (requests, errors) == ([url], [])


def test_the_figures_come_before_the_verdicts_and_a_users_label_stays_text(page):
    assert page.locator("h2").all_inner_texts() == [
        "Figures",
        "Verdicts",
        "Further figures",
        "Rankings",
        "Parameters",
        "Provenance",
    ]
    verdicts = page.locator(".grid .usual .verdict").all_inner_texts()
    assert verdicts == ["holds" if row in (2, 7) else "not judged" for row in range(8)]
    names = drawn(page.locator(".chart").first).locator(".legend .name").all_text_contents()
    assert LABEL in names
    assert "SDA [2/40 diverged]" in names
    assert LABEL in page.locator(".ranking td").all_text_contents()
    assert page.locator("img").count() == 0


def test_curves_can_be_hidden(page):
    chart = drawn(page.locator(".chart").first)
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
    drawn(chart)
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
    assert drawn(page.locator(".chart").last).locator(".value").all_inner_texts()[:2] == [
        "64",
        "192",
    ]  # µs at D = 800


def test_on_a_phone_nothing_is_off_the_screen_and_charts_keep_their_letters(browser_page, tmp_path):
    for params in ("author", "tuned"):
        write_run(tmp_path / params, "tracking", params=params, recovery={"hrlsa": 550})
    write_fronts(tmp_path)
    render(tmp_path, PlotOptions(), quick=True)
    page = browser_page.context.new_page()
    page.set_viewport_size(NARROW)
    page.goto(shutil.copy(tmp_path / "report.html", tmp_path / "author/alone.html").as_uri())
    page.get_by_role("link", name="After an abrupt change").click()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    boxes = [each.bounding_box() for each in page.locator(".grid td, .readings").all()]
    assert len(boxes) == 8 * (1 + 2 * (2 + 8)) + 2 and all(box["x"] + box["width"] <= 360 for box in boxes)
    plot = drawn(page.locator("#opening .chart")).locator(".plot")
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


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    """The address of a report on all the paper's scenarios, whose tuned runs have TNWL too."""
    root = tmp_path_factory.mktemp("paper")
    for name in SCENARIOS:
        write_run(root / "one", name, params="tuned", final={"tnwl": 0.001}, parameters={"knee": 7})
        write_run(root / "two", name)
    report(root)
    return (root / "report.html").as_uri()


@pytest.fixture
def visit(browser, paper):
    page, errors = browser.new_page(), []
    page.on("pageerror", lambda error: errors.append(error))

    def opened(place="", size=WIDE):
        page.set_viewport_size(size)
        page.goto(paper + place)
        return page

    yield opened
    page.close()
    assert errors == []


def in_view(element):
    """Whether its middle is on the screen, with nothing over it."""
    return element.evaluate(
        """node => {
            const box = node.getClientRects()[0];
            return node.contains(document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2));
        }"""
    )


def test_the_script_reads_the_numbers_as_they_were_packed(page):
    numbers = [0, -1, 1, 15, -16, 16, None, 511, -512, 512, -34000, 10**12, None]
    assert page.evaluate("unpack", packed(np.array(numbers, float))) == numbers


def test_a_chart_is_drawn_only_once_it_comes_into_view(visit):
    page = visit()
    drawn(page.locator(".chart").first)
    assert page.locator(".chart").count() > 40 and page.locator(".plot").count() <= 3
    last = page.locator("#chart-two-ar-10db-10pct-nrmsd")
    assert last.locator(".plot").count() == 0
    assert drawn(last).locator(".series").count() == 14 and page.locator(".plot").count() <= 9


def test_the_six_figures_go_by_number_and_open_with_the_authors_parameters(visit):
    page = visit()
    titles = page.locator("h3[id^=fig-]").all_inner_texts()
    assert [title[:6] for title in titles] == [f"Fig. {number}" for number in range(1, 7)]
    assert titles[1] == "Fig. 2. IID input, SNR 10 dB"
    opened = page.locator("h3[id^=fig-] + details[open] figcaption small").all_inner_texts()
    assert opened == ["40 trials, params=author"] * 11


def test_a_mention_of_a_figure_leads_to_that_panel_under_the_verdicts_own_parameters(visit):
    page = visit("#claim-1")
    mention = page.locator("#claim-1 p", has_text="Tuned:").get_by_role("link")
    number, letter = mention.inner_text().removeprefix("Fig. ")
    mention.click()
    caption = page.locator(".chart:target figcaption")
    assert caption.inner_text().startswith(f"({letter}) IID input, SNR {20 if number == '1' else 10} dB")
    assert "params=tuned" in caption.inner_text() and in_view(caption)


@pytest.mark.parametrize("size", [WIDE, NARROW])
def test_a_link_opens_the_folds_that_it_leads_into(visit, size):
    page = visit("#claim-3", size)
    fold = page.locator("#claim-3")
    assert fold.locator(".readings").first.is_visible() and in_view(fold.locator("summary").first)
    fold.locator("summary").first.click()
    link = page.get_by_role("link", name="After an abrupt change")
    assert link.evaluate("node => getComputedStyle(node).textDecorationLine") == "underline"
    link.click()  # which leaves the address as it is
    fold.get_by_role("link", name="Parameters").first.click()
    row = page.locator("#parameters-two-tracking tr", has_text="sfm.HRLSa")
    row.wait_for()
    assert "lam=25" in row.inner_text() and in_view(row)


def test_an_added_methods_curve_rank_and_parameters_are_one_link_from_the_answer(visit):
    page = visit()
    page.locator("#opening").get_by_role("link", name="TNWL").click()
    part = page.locator("#additions ~ details").first
    chart = drawn(part.locator(".chart"))
    shown = chart.locator(".legend label:has(:checked) .name").all_inner_texts()
    assert shown == ["HRLSa", "HRLSb", "ℓ₀-RLS", "TNWL", "Oracle"]
    assert chart.locator('.series [stroke="#117733"]').count() > 0
    assert part.locator(".ranking tr", has_text="TNWL").inner_text().split()[:3] == ["1", "TNWL", "−60.0"]
    assert "knee=7" in part.locator(".stacked tr", has_text="TNWL").inner_text()
    assert page.locator(".chart[data-curves*=tnwl]").count() == 11


def test_a_few_keys_show_three_curves_and_read_a_value(visit):
    page = visit()
    chart = drawn(page.locator("#chart-two-tracking-nrmsd"))
    chart.locator(".plot").focus()
    for key in ["Tab"] * 3 + ["Enter", "Tab", "Space", "l", "l", "Space", "s", "ArrowUp", "Space", "Home"]:
        page.keyboard.press(key)
    assert chart.locator(".legend label:has(:checked) .name").all_inner_texts() == [
        "HRLSa",
        "ℓ₀-RLS",
        "Prox-SVRG",
    ]
    assert chart.locator(".series").count() == 3 and chart.locator("output").inner_text() == "n = 1"
    page.keyboard.press("PageDown")
    assert chart.locator("output").inner_text() == "n = 490"  # the recorded n nearest to a tenth of the axis
    page.keyboard.press("Enter")
    assert chart.locator(".series").count() == 1
    page.keyboard.press("Tab")
    assert chart.locator(":focus").count() == 0


def test_the_grids_header_never_covers_the_focus(visit):
    page = visit(size={"width": 360, "height": 500})
    page.locator(".grid a").last.focus()
    for _ in range(7):
        page.keyboard.press("Shift+Tab")
        assert in_view(page.locator(".grid a:focus"))


def test_on_a_phone_names_stay_in_view_parameters_are_whole_and_a_legend_suits_a_finger(visit):
    page = visit("#ranking-two-tracking", NARROW)
    ranking = page.locator("#ranking-two-tracking .scroll")
    assert ranking.evaluate("node => (node.scrollLeft = 1000, node.scrollLeft)") > 200
    assert in_view(ranking.get_by_role("cell", name="HRLSb"))
    page.locator("#ranking-two-tracking").get_by_role("link", name="Parameters").click()
    parameters = page.locator("#parameters-two-tracking .scroll")
    parameters.wait_for()
    assert parameters.evaluate("node => node.scrollWidth - node.clientWidth") == 0
    rows = drawn(page.locator(".chart").first).locator(".legend label").all()
    assert len(rows) == 14 and min(row.bounding_box()["height"] for row in rows) >= 32
