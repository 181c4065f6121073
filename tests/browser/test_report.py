"""The report of a solve, in Chromium with no network: its map zooms, and answers on hover."""

import pytest
from playwright.sync_api import sync_playwright

from scnd_lib import registry
from scnd_lib.papers import cordeau
from scnd_lib.report import pdf
from scnd_lib.report.delivery import Delivery
from tests.own_data.support import renamed, sample

LABEL = "<b>A</b> </script><img src=x onerror=alert(1)>"
WIDTH = "() => (([a, b]) => b - a)(document.getElementById('map').layout.xaxis.range)"


@pytest.fixture
def opened(tmp_path):
    """Solve an instance, and open its report, which is all that is left in its folder."""
    with sync_playwright() as playwright:
        browser, faults = playwright.chromium.launch(executable_path=pdf.chromium()), []
        page = browser.new_page(offline=True, viewport={"width": 1100, "height": 1200})
        page.on("console", lambda said: said.type == "error" and faults.append(said.text))
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("request", lambda sent: sent.url.startswith("http") and faults.append(sent.url))

        def show(paper, source):
            instance = paper.read(source)
            Delivery(paper, tmp_path / "out").write(instance, paper.solve(instance), "A design")
            page.goto((tmp_path / "out" / "report.html").rename(tmp_path / "alone.html").as_uri())
            page.wait_for_selector("#map .scatterlayer .point")
            return page

        yield show
        assert faults == []


def hover(page):
    page.locator("#map .scatterlayer .point").last.hover(force=True)
    return page.wait_for_selector("#map .hovertext").text_content()


def test_the_map_zooms_and_a_label_stays_text(opened):
    page = opened(cordeau.PAPER, renamed(cordeau.example("europe"), {"Trieste": LABEL}))
    words = hover(page)
    assert LABEL in words and "utilisation: " in words
    before = page.evaluate(WIDTH)
    page.click("#map [data-title='Zoom in']")
    page.wait_for_function(f"({WIDTH})() < {0.9 * before}")
    text = page.inner_text("body")
    assert "From plants" in text and "Production" not in text and "The mean distance is" in text
    page.set_viewport_size({"width": 375, "height": 800})
    page.wait_for_function("document.documentElement.scrollWidth <= 375")


@pytest.mark.parametrize("key", registry.KEYS)
def test_every_model_has_a_report_that_answers(opened, key):
    assert "throughput: " in hover(opened(registry.paper(key), sample(key)))
