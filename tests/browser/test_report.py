"""The pages of a solve, of two plans and of a what-if study, in Chromium with no network."""

import io

import pytest
from playwright.sync_api import expect, sync_playwright
from pypdf import PdfReader

from scnd_lib import cli, cordeau, registry
from scnd_lib.report import decisions, pdf
from tests.own_data.support import renamed, sample
from tests.report.networks import NORTH, SOUTH, frame, one_spot, report, seasons, study
from tests.support import FULL_PAPERS

LABEL = "<b>A</b> </script><img src=x onerror=alert(1)>"
PHONE, A4 = {"width": 390, "height": 700}, {"width": 688, "height": 1000}  # A4 less its margins
OVERFLOWING = """() => [...document.querySelectorAll("table, svg, img, .tiles > div")]
    .filter(each => each.getBoundingClientRect().right > innerWidth + 1).length"""


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=pdf.chromium())


@pytest.fixture
def opened(browser, tmp_path):
    """Open a page, which is all that is left in its folder."""
    faults, pages = [], []

    def show(file, **options):
        options = {"viewport": {"width": 1280, "height": 800}} | options
        pages.append(page := browser.new_page(offline=True, **options))
        page.on("console", lambda said: said.type == "error" and faults.append(said.text))
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("request", lambda sent: sent.url.startswith("http") and faults.append(sent.url))
        (tmp_path / "alone").mkdir()
        page.goto(file.rename(tmp_path / "alone" / "page.html").as_uri())
        return page

    yield show
    for page in pages:
        page.close()
    assert faults == []


def middle(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def hover(page, place):
    page.mouse.move(*middle(place))
    return page.locator(".tip").inner_text()


def printed(page):
    sheets = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages
    assert (round(sheets[0].mediabox.width), round(sheets[0].mediabox.height)) == (595, 842)
    return sheets


def assert_fits_a_phone_and_a_sheet(page):
    page.set_viewport_size(PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    page.set_viewport_size(A4)
    page.emulate_media(media="print")
    assert page.evaluate(OVERFLOWING) == 0


def test_the_map_zooms_and_a_label_stays_text(opened, tmp_path):
    page = opened(report(tmp_path, renamed(cordeau.example("europe"), {"Trieste": LABEL})))
    assert page.locator(".first").bounding_box()["height"] < 750
    words = hover(page, page.locator(".place[data-name*='onerror']"))
    assert LABEL in words and "utilisation: " in words
    expect(page.locator(".scale")).to_have_text("500 km")
    page.click("[title='Zoom in']")
    expect(page.locator(".scale")).to_have_text("200 km")
    expect(page.locator(".land")).to_be_visible()
    for _ in range(4):
        page.click("[title='Zoom in']")
    expect(page.locator(".land")).to_be_hidden()
    page.click("[title='Show all']")
    text = page.inner_text("body")
    assert "From plants" in text and "Production" not in text and "The mean distance is" in text
    sheets = printed(page)
    first, last = (" ".join(sheets[n].extract_text().split()) for n in (0, -1))
    assert all(each in first for each in ("Total cost", "Zaragoza", "500 km", "From warehouses"))
    assert "The solver" in last and "The solver" not in first


@pytest.mark.parametrize("key", FULL_PAPERS)
def test_every_model_has_a_report_that_answers(opened, key, tmp_path):
    page = opened(report(tmp_path, sample(key), registry.paper(key)))
    place = page.locator(".place").last
    assert place.get_attribute("data-name") in hover(page, place)
    names = page.locator("text.name").all_text_contents()
    sites = [role.partition(": ")[2] for role in page.locator(".role").all_text_contents()]
    assert names and set(", ".join(sites).split(", ")) - {""} <= set(names)
    assert (page.locator(".arrow").count() > 0) == (key == "lee")
    assert_fits_a_phone_and_a_sheet(page)


def test_on_a_phone_each_place_at_one_spot_answers_and_the_map_lets_the_page_scroll(
    opened, tmp_path
):
    page = opened(report(tmp_path, one_spot()), viewport=PHONE, has_touch=True)
    page.locator(".frame").scroll_into_view_if_needed()
    for name in ("Usine", NORTH, SOUTH, "Next door"):
        page.touchscreen.tap(*middle(page.locator(f'.place[data-name="{name}"]')))
        expect(page.locator(".tip strong")).to_contain_text(name)
    assert len(set(page.locator("text.name[font-weight='600']").all_text_contents())) == 3
    session, scale = page.context.new_cdp_session(page), page.text_content(".scale")

    def swipe(*fingers):
        x, y = middle(page.locator(".frame"))
        for step in range(6):
            points = [{"x": x + u * (step + 1), "y": y + v * step} for u, v in fingers]
            kind = "touchMove" if step else "touchStart"
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    swipe((-25, 0), (25, 0))
    expect(page.locator(".scale")).not_to_have_text(scale)
    for scroll in (lambda: page.mouse.wheel(0, 40), lambda: swipe((0, -20))):
        page.mouse.move(*middle(page.locator(".frame")))
        before = page.evaluate("scrollY")
        scroll()
        page.wait_for_function(f"scrollY >= {before + 30}")


def test_a_long_table_is_paged_and_searched_and_a_block_is_chosen(opened, tmp_path):
    page = opened(report(tmp_path, seasons()))
    flows = page.locator("section", has_text="The plan's table flows")
    status, rows = flows.locator("output"), flows.locator("tbody tr")
    flows.get_by_title("Next rows").click()
    expect(status).to_have_text("51 to 100 of 520 rows")
    flows.get_by_role("button", name="Quantity").dblclick()
    expect(rows.first.locator("td:not(.text)")).to_have_text("6")
    flows.get_by_role("searchbox").fill("krakow")
    expect(rows).to_have_count(4)
    page.select_option("#blocks [name=period]", "Q2")
    expect(page.locator("#blocks output")).to_contain_text("Expected in period Q2: demand 390;")
    flows.locator("[name=scenario]").select_option("high")
    expect(page.locator("#blocks output")).to_contain_text("demand 780; flow cost 1,560")
    expect(rows).to_have_count(1)
    expect(page.locator("figcaption")).to_contain_text("scenario high, period Q2")
    mill = page.locator(".place[data-name=Mill]")
    mill.scroll_into_view_if_needed()
    assert "ships 780 in" in hover(page, mill)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(page.locator("section", has_text="Cost to serve").locator("tbody tr")).to_have_count(130)


def test_a_comparison_prints_its_answer_on_one_sheet(opened, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    places = frame("site latitude longitude", ("Shanghai", 31, 121), ("Rotterdam", 52, 4))
    demand = frame("customer quantity latitude longitude", ("Los Angeles", 1, 34, -118))
    routes = frame(
        "origin destination unit_cost", *((s, "Los Angeles", len(s)) for s in places.site)
    )
    cordeau.read({"sites": places, "demand": demand, "routes": routes}).write("in")
    for name, site in ("today", "Rotterdam"), ("next year", "Shanghai"):
        frame("from to quantity", (site, "Los Angeles", 1)).to_csv(f"{name}.csv", index=False)
    assert cli.main(["compare", "today.csv", "next year.csv", "--plans-for", "cordeau", "in"]) == 0
    page = opened(tmp_path / "comparison.html")
    pieces = [lane.get_attribute("d").count("M") for lane in page.locator(".lane").all()]
    assert pieces == [1, 2]  # the short way from Shanghai crosses the map's edge
    assert "next year saves 11.1%" in " ".join(page.inner_text(".first").split())
    assert len(printed(page)) == 2  # the second has the sites and lanes that differ
    assert_fits_a_phone_and_a_sheet(page)


def test_a_what_if_with_large_figures_and_long_names_loses_no_column(opened, tmp_path):
    sites = [NORTH, SOUTH, "Castelmaggiore" * 4]
    cases = [(f"set warehouses: {n}", 9e10 * n, sites[:n]) for n in (1, 2, 3)]
    file = tmp_path / "what-if.html"
    file.write_bytes(
        decisions.what_if_page(study(("base", 1e11, sites), *cases), "What if").encode()
    )
    page = opened(file, viewport=PHONE)
    assert page.locator(".cases .scnd").evaluate("box => box.scrollWidth <= box.clientWidth")
    assert_fits_a_phone_and_a_sheet(page)
