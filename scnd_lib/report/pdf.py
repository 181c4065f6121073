"""``make pdf``: join the built book's pages into one, and have Chromium print it."""

import io
import os
import posixpath
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from bs4 import BeautifulSoup
from pypdf import PdfReader

from scnd_lib import sources
from scnd_lib.core.errors import InputError, ScndError
from scnd_lib.core.files import write_atomically

_BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")
_TITLE = "Supply-chain network design, reproduced"
_MATHS = '{options: {ignoreHtmlClass: "mathjax_ignore", processHtmlClass: "math"}}'
_UNPRINTED = (
    ".headerlink, .scnd-download, .toctree-wrapper, .hide > summary, .cell.tag_source, "
    ".cell.tag_hide-cell:not(.tag_solution), script, .scnd-small-erratum summary, "
    ".scnd-step-controls, .scnd-step:not(:last-child)"
)


def chromium() -> str:
    """Return the path of a browser: ``CHROMIUM``, or the first that is installed."""
    names = filter(None, [os.environ.get("CHROMIUM"), *_BROWSERS])
    if (found := next(filter(None, map(shutil.which, names)), None)) is None:
        raise InputError("this needs Chromium: install it, or set CHROMIUM to a browser's path")
    return found


def write(html: Path, destination: Path) -> None:
    """Print the site in the folder ``html``. A first print finds where each chapter starts."""
    browser = chromium()
    draft = PdfReader(io.BytesIO(_printed(browser, joined(html), html)))
    starts = {
        unquote(name.removeprefix("/")): 1 + (draft.get_destination_page_number(place) or 0)
        for name, place in draft.named_destinations.items()
    }
    write_atomically(destination, _printed(browser, joined(html, starts), html))


def _printed(browser: str, page: str, html: Path) -> bytes:
    with tempfile.TemporaryDirectory(dir=html.parent, ignore_cleanup_errors=True) as folder:
        source, printed = Path(folder, "book.html").absolute(), Path(folder, "book.pdf").absolute()
        source.write_text(page, encoding="utf-8")
        options = ["--headless", "--no-pdf-header-footer", "--generate-pdf-document-outline"]
        options += ["--virtual-time-budget=60000", "--disable-background-networking"]
        if os.name == "posix" and os.geteuid() == 0:
            options.append("--no-sandbox")
        options += [f"--user-data-dir={source.parent / 'profile'}", f"--print-to-pdf={printed}"]
        ended = subprocess.run([browser, *options, source.as_uri()], capture_output=True, text=True)
        if not printed.exists():
            raise ScndError(f"Chromium printed nothing: {ended.stderr[-500:]}")
        return printed.read_bytes()


def joined(html: Path, starts: Mapping[str, int] | None = None) -> str:
    """Return all the pages as one, after a table of contents with the pages in ``starts``."""
    if not (index := html / "genindex.html").exists():
        raise InputError(f"{html} holds no book; build it with scnd reproduce")
    sidebar = BeautifulSoup(index.read_bytes(), "html.parser").select(".bd-sidenav a[href]")
    articles = [_article(html, str(link["href"]).removesuffix(".html")) for link in sidebar]
    lines = "".join(
        f'<li><a href="#{each["id"]}">{escape(each.h1.get_text())}'
        f"<span>{starts[each['id']] if starts else 0}</span></a></li>"
        for each in articles
    )
    static, style = (html / "_static").absolute(), sources.ROOT / "book" / "_static" / "print.css"
    mathjax = next(static.rglob("tex-chtml.js"), None) or next(static.rglob("tex-*chtml.js"))
    return f"""<!DOCTYPE html><html lang="en" data-theme="light"><head><meta charset="utf-8">
<title>{_TITLE}</title>
<link rel="stylesheet" href="{(static / "pygments.css").as_uri()}">
<style>{style.read_text(encoding="utf-8")}</style>
<script>MathJax = {_MATHS}</script>
<script src="{mathjax.as_uri()}"></script></head>
<body><nav><p class="title">{_TITLE}</p><ol>{lines}</ol></nav>
{"".join(map(str, articles))}</body></html>"""


def _article(html: Path, name: str) -> Any:
    """Return a page's text, with its targets renamed so that no two pages share one."""
    article: Any = BeautifulSoup((html / f"{name}.html").read_bytes(), "html.parser").article
    for unwanted in article.select(_UNPRINTED):
        unwanted.extract()
    for folded in article.select("details"):
        folded.name = "div"
    for still in article.select(".scnd-step"):
        del still["hidden"]
    for target in article.select("[id]"):
        target["id"] = f"{name}:{target['id']}"
    for link in article.select("a[href]:not([href*='://'])"):
        path, _, place = link["href"].partition("#")
        page = posixpath.normpath(posixpath.join(name, "..", path)) if path else name
        link["href"] = "#" + ":".join(filter(None, [page.removesuffix(".html"), place]))
    for image in article.select("img[src]:not([src^='data:'])"):
        image["src"] = (html / name).parent.joinpath(image["src"]).resolve().as_uri()
    article["id"] = name
    return article


if __name__ == "__main__":
    try:
        write(*map(Path, sys.argv[1:]))
    except ScndError as error:
        sys.exit(str(error))
    print(sys.argv[2])
