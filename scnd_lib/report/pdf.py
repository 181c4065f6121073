"""``make pdf``: join the built book's pages into one, and have Chromium print it."""

import os
import posixpath
import shutil
import subprocess
import sys
import tempfile
from html import escape
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup

from scnd_lib import sources
from scnd_lib.core.errors import InputError, ScndError
from scnd_lib.core.files import write_atomically
from scnd_lib.report import site

_BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")
_TITLE = "Supply-chain network design, reproduced"
_MATHS = '{options: {ignoreHtmlClass: "mathjax_ignore", processHtmlClass: "math"}}'
_UNPRINTED = ".headerlink, .scnd-download, .toctree-wrapper, summary, .cell.tag_hide-cell"


def chromium() -> str:
    """Return the path of a browser: ``CHROMIUM``, or the first that is installed."""
    names = filter(None, [os.environ.get("CHROMIUM"), *_BROWSERS])
    if (found := next(filter(None, map(shutil.which, names)), None)) is None:
        raise InputError("this needs Chromium: install it, or set CHROMIUM to a browser's path")
    return found


def write(html: Path, destination: Path) -> None:
    """Print the site in the folder ``html``."""
    browser, page = chromium(), joined(html)
    with tempfile.TemporaryDirectory(dir=html.parent, ignore_cleanup_errors=True) as folder:
        source, printed = Path(folder, "book.html").absolute(), Path(folder, "book.pdf").absolute()
        source.write_text(page, encoding="utf-8")
        options = ["--headless", "--no-pdf-header-footer", "--generate-pdf-document-outline"]
        options += ["--virtual-time-budget=60000", "--disable-background-networking"]
        options += ["--no-sandbox"] * (os.name == "posix" and os.geteuid() == 0)
        options += [f"--user-data-dir={source.parent / 'profile'}", f"--print-to-pdf={printed}"]
        ended = subprocess.run([browser, *options, source.as_uri()], capture_output=True, text=True)
        if not printed.exists():
            raise ScndError(f"Chromium printed nothing: {ended.stderr[-500:]}")
        write_atomically(destination, printed.read_bytes())


def joined(html: Path) -> str:
    """Return all the pages as one, after a table of contents."""
    listed = site.contents()
    entries = (each for part in listed["parts"] for each in part["chapters"])
    patterns = [listed["root"], *(each.get("file") or each["glob"] for each in entries)]
    files = (file for each in patterns for file in sorted(html.glob(f"{each}.html")))
    if not (names := [file.relative_to(html).with_suffix("").as_posix() for file in files]):
        raise InputError(f"{html} holds no book; build it with scnd reproduce")
    articles = [_article(html, name) for name in names]
    lines = "".join(
        f'<li><a href="#{each["id"]}">{escape(each.h1.get_text())}</a></li>' for each in articles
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
        folded.unwrap()
    for target in article.select("[id]"):
        target["id"] = f"{name}:{target['id']}"
    for link in article.select("a[href]:not([href*='://'])"):
        path, _, place = link["href"].partition("#")
        page = posixpath.normpath(posixpath.join(name, "..", path)) if path else name
        link["href"] = f"#{page.removesuffix('.html')}{f':{place}' * bool(place)}"
    for image in article.select("img[src]"):
        image["src"] = (html / name).parent.joinpath(image["src"]).resolve().as_uri()
    article["id"] = name
    return article


if __name__ == "__main__":
    try:
        write(*map(Path, sys.argv[1:]))
    except ScndError as error:
        sys.exit(str(error))
    print(sys.argv[2])
