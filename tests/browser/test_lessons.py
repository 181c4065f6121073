"""What a reader meets on a paper's three pages, in Chromium. ``make test-browser`` runs this."""

import copy
import json

import pytest
from bs4 import BeautifulSoup

from scnd_lib import registry
from scnd_lib.report import pdf
from tests.browser.test_site import HTML, browser, parsed  # noqa: F401
from tests.support import ROOT

KEYS = [key for key in registry.KEYS if (HTML / "notebooks" / f"{key}-beyond.html").exists()]
RELEASED = json.loads((ROOT / "tests" / "report" / "released-anchors.json").read_bytes())
FOLDED = "details, style, script, .scnd-step[hidden], .scnd-download, .headerlink, .toctree-wrapper"


@pytest.fixture
def phone(browser):  # noqa: F811
    page = browser.new_page(offline=True, viewport={"width": 390, "height": 800})
    yield page
    page.close()


def lesson(key):
    return HTML / "notebooks" / f"{key}.html"


@pytest.mark.parametrize("key", KEYS)
def test_a_lesson_is_short_and_opens_with_what_to_rely_on(key):
    article = copy.copy(parsed(lesson(key)).article)
    for hidden in article.select(FOLDED):
        hidden.extract()
    assert len(article.get_text().split()) <= 5000
    opening = article.h2.parent
    assert opening["id"] == "can-i-rely-on-this-paper"
    answers = opening.select(".scnd-reliance li:has(a)")
    assert len(answers) == 5 and sum(len(each.get_text().split()) for each in answers) < 200


@pytest.mark.parametrize("key", KEYS)
def test_a_run_is_stepped_through_by_keyboard_and_by_button(phone, key):
    phone.goto(lesson(key).as_uri())
    steps = phone.locator(".scnd-steps").first
    shown = steps.locator(".scnd-step:visible")
    assert shown.inner_text().startswith("Step 1 of")
    steps.locator("input").press("ArrowRight")
    assert shown.inner_text().startswith("Step 2 of")
    steps.get_by_role("button", name="Next").click()
    assert shown.inner_text().startswith("Step 3 of")
    steps.get_by_role("button", name="Back").press("Enter")
    assert shown.inner_text().startswith("Step 2 of")


@pytest.mark.parametrize("key", KEYS)
def test_an_old_address_leads_to_its_section_and_a_claims_opens_it(phone, key):
    pages = [parsed(file) for file in HTML.glob(f"notebooks/{key}*.html")]
    assert set(RELEASED[key]) <= {each["id"] for page in pages for each in page.select("[id]")}
    phone.goto(f"{lesson(key).as_uri()}#claim-2", wait_until="commit")
    phone.wait_for_url(f"**/{key}-replication.html#claim-2")
    phone.locator("#claim-2[open]").wait_for()


@pytest.mark.parametrize("key", KEYS)
def test_on_a_phone_a_formula_shows_its_start_and_what_scrolls_says_so(phone, key):
    phone.goto(lesson(key).as_uri())
    phone.evaluate("() => MathJax.startup.promise")
    starts = "each => each.map(formula => formula.getBoundingClientRect().left)"
    assert min(phone.locator("div.math mjx-math:visible").evaluate_all(starts)) >= 0
    phone.wait_for_function("""() => [...document.querySelectorAll("div.math mjx-math")].every(
        each => each.getBoundingClientRect().right <= 390 || each.closest(".scnd-scrolls"))""")
    phone.wait_for_function("""() => [...document.querySelectorAll(".scnd, .scnd-figure, div.math")]
        .every(box => box.scrollWidth <= box.clientWidth + 1 || box.matches(".scnd-scrolls"))""")


@pytest.mark.parametrize("words", ["Pareto", "safety stock", "Table 4"])
def test_a_search_lands_on_a_section_that_has_the_words(phone, words):
    phone.goto(f"{(HTML / 'search.html').as_uri()}?q={words}")
    address = phone.locator("#search-results a[href*='notebooks/']").first.get_attribute("href")
    file, _, anchor = address.partition("#")
    section = parsed(HTML / file).find(id=anchor)
    assert not section.h1 and words.lower() in " ".join(section.get_text().lower().split())


def test_the_pdf_has_one_still_of_each_run():
    runs = BeautifulSoup(pdf.joined(HTML), "html.parser").select(".scnd-steps")
    assert len(runs) >= len(KEYS) > 0
    assert all(len(run.select(".scnd-step:not([hidden])")) == 1 and not run.input for run in runs)
