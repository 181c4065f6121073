"""Every page of a built book, in Chromium. ``make test-browser`` runs this; ``make test`` not."""

import csv
import os
import re
import shutil
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlparse

import nbformat
import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import sync_playwright
from pypdf import PdfReader

from scnd_lib.report import pdf
from tests.support import ROOT

HTML = Path(os.environ.get("BOOK", ROOT / "_build"), "html").absolute()
PAGES = sorted(f.relative_to(HTML).as_posix() for f in HTML.glob("[bn]*/**/*.html"))
WIDTHS = {"desktop": 1280, "phone": 375}
SEEN = """() => {
    const text = document.querySelector("article").cloneNode(true);
    text.querySelectorAll("pre, code, mjx-container, style").forEach(each => each.remove());
    const images = [...document.querySelectorAll("article img")];
    return {
        "raw TeX": text.textContent.match(/\\\\[a-z(\\[]+|\\$[^$ ][^$]*\\$|\\{cite\\b/g) || [],
        "maths error": [...document.querySelectorAll("mjx-merror")].map(each => each.textContent),
        "broken image": images.filter(each => !each.naturalWidth).map(each => each.src),
        "no alternative text":
            images.filter(each => !/ \\w+ /.test(each.alt)).map(each => each.src),
    };
}"""
OVERFLOW = """() => {
    const root = document.documentElement, wide = root.scrollWidth - root.clientWidth;
    const tables = [...document.querySelectorAll("article table")].filter(
        each => each.parentElement.scrollWidth > each.parentElement.clientWidth + 1);
    const formulas = [...document.querySelectorAll("article div.math mjx-math")].filter(
        each => each.getBoundingClientRect().width > each.closest("div.math").clientWidth + 1);
    const words = each => (each.closest("div.math") ?? each).textContent.slice(0, 60);
    return [wide, [...tables, ...formulas].map(words)];
}"""


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=pdf.chromium())


def faults_of(browser, file):
    """Open a page with no network, and return what is wrong with it."""
    page, faults = browser.new_page(offline=True), []
    page.on("console", lambda said: said.type == "error" and faults.append(f"console: {said.text}"))
    page.on("pageerror", lambda error: faults.append(f"console: {error}"))
    page.on("request", lambda r: r.url.startswith("http") and faults.append(f"remote: {r.url}"))
    page.goto(file.as_uri())
    page.evaluate("() => window.MathJax?.startup?.promise")
    page.evaluate("() => document.querySelectorAll('article details').forEach(d => d.open = true)")
    faults += [f"{kind}: {each}" for kind, own in page.evaluate(SEEN).items() for each in own]
    for name, width in WIDTHS.items():
        page.set_viewport_size({"width": width, "height": 900})
        page.evaluate("() => document.getAnimations().forEach(each => each.finish())")
        wide, parts = page.evaluate(OVERFLOW)
        faults += [f"scrolls sideways on a {name}"] * (wide > 0)
        faults += [f"a table or formula scrolls: {each}" for each in parts if name == "desktop"]
    page.close()
    return faults + broken_links(file)


@cache
def parsed(file):
    return BeautifulSoup(file.read_bytes(), "html.parser")


def broken_links(file):
    broken = []
    for link in (urlparse(each["href"]) for each in parsed(file).select("a[href]")):
        target = (file.parent / unquote(link.path)).resolve() if link.path else file
        place = link.fragment
        if not link.scheme and not (
            target.exists() and (not place or parsed(target).find(id=place))
        ):
            broken.append(f"broken link: {link.geturl()}")
    return broken


def test_there_is_a_book():
    assert len(PAGES) >= 10, f"build the book first: {HTML}"


@pytest.mark.parametrize("name", PAGES)
def test_a_page_has_no_fault(browser, name):
    assert faults_of(browser, HTML / name) == []


@pytest.mark.parametrize("name", [each for each in PAGES if each.startswith("notebooks")])
def test_every_computed_table_and_figure_has_a_caption(name):
    for output in parsed(HTML / name).select(".cell_output"):
        tables = [each for each in output.select(".scnd:not(.scnd-step *)") if each.table]
        joined = [each for each in tables if each.find_previous_sibling(class_="scnd")]
        shown = len(tables) - len(joined) + len(output.select(".scnd-figure, .scnd-steps"))
        assert len(output.select(".scnd-caption .scnd-number")) == shown, output.get_text()[-200:]


def test_each_kind_of_fault_would_be_found(browser, tmp_path):
    (tmp_path / "bad.html").write_text(
        '<article><p style="width: 900px">\\(x\\)</p><img src="absent.png"><a href="#no">a</a>'
        '<img src="http://127.0.0.1/a.png"><script>oops()</script></article>'
    )
    kinds = {each.partition(":")[0] for each in faults_of(browser, tmp_path / "bad.html")}
    assert kinds == {
        *("console", "remote", "raw TeX", "broken image", "broken link"),
        *("no alternative text", "scrolls sideways on a phone"),
    }


def test_the_search_finds_a_page(browser):
    page = browser.new_page(offline=True)
    page.goto((HTML / "book" / "intro.html").as_uri())
    page.locator("button.search-button__button:visible").first.click()
    page.keyboard.type("calibrated")
    page.keyboard.press("Enter")
    page.locator("#search-results a[href*='method.html']").first.wait_for()


@pytest.mark.parametrize("name", PAGES)
def test_every_table_and_notebook_can_be_downloaded(name):
    file = HTML / name
    for table in parsed(file).select("article table:has(thead):not(.scnd-step *)"):
        link = table.find_next_sibling("a", class_="scnd-download")
        rows = list(csv.reader((file.parent / link["href"]).open(encoding="utf-8-sig")))
        assert len(rows) == 1 + len(table.select("tbody tr")) and len(set(map(len, rows))) == 1
    if name.startswith("notebooks"):
        link = parsed(file).find("a", href=re.compile(r"_sources/.*\.ipynb$"))
        given = nbformat.read(file.parent / link["href"], as_version=4)
        whole = re.sub(r"(-\w+)?\.html", ".ipynb", name)
        source = nbformat.read(HTML.parent / whole, as_version=4)
        assert code_of(given) == code_of(source) != []


@pytest.mark.parametrize(
    "file", sorted(HTML.parent.glob("notebooks/*.ipynb")), ids=lambda f: f.stem
)
def test_a_notebook_gives_no_warning(file):
    """The book hides them, but JupyterLab would not."""
    cells = nbformat.read(file, as_version=4).cells
    said = (o.text for cell in cells for o in cell.get("outputs", []) if o.get("name") == "stderr")
    assert [text for text in said if "Warning" in text] == []


def code_of(notebook):
    cells = (each for each in notebook.cells if each.cell_type == "code")
    return [c.source for c in cells if "parameters" not in str(c.metadata.get("tags"))]


def test_the_pdfs_page_has_every_chapter_and_no_dead_link():
    joined = BeautifulSoup(pdf.joined(HTML), "html.parser")
    assert len(joined("article")) == len(PAGES)
    places = {each["id"] for each in joined.select("[id]")}
    assert {each["href"][1:] for each in joined.select("a[href^='#']")} <= places


def test_the_pdfs_contents_give_each_chapters_page(tmp_path):
    (tmp_path / "html" / "book").mkdir(parents=True)
    (tmp_path / "html" / "_static").symlink_to(HTML / "_static")
    names = [f"book/{name}.html" for name in ("intro", "method", "notation")]
    for name in names:
        shutil.copy(HTML / name, tmp_path / "html" / name)
    links = "".join(f'<a href="{name}"></a>' for name in names)
    (tmp_path / "html" / "genindex.html").write_text(f'<ul class="bd-sidenav">{links}</ul>')
    pdf.write(tmp_path / "html", tmp_path / "book.pdf")
    pages = [each.extract_text() for each in PdfReader(tmp_path / "book.pdf").pages]
    for title in ("Method", "Notation"):
        number = re.search(rf"{title}\s*(\d+)", pages[0])[1]
        assert pages[int(number) - 1].split()[:2] == [number, title]
