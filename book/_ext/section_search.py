"""Write the text of each section, with which ``search.js`` leads a search to the right one."""

import json
from pathlib import Path

from bs4 import BeautifulSoup, NavigableString
from sphinx.application import Sphinx


def note(app: Sphinx, page: str, body: BeautifulSoup) -> None:
    """Keep a page's sections, each without its subsections. Pages may be written in parallel."""
    sections = {}
    for section in body.select("section[id]"):
        heading = section.find(["h1", "h2", "h3", "h4"])
        title = heading.get_text().rstrip("#") if heading else ""
        sections[section["id"]] = (title, list[str]())
    for text in body.find_all(string=True):
        section = text.find_parent("section", id=True)
        if section and type(text) is NavigableString and not text.find_parent("pre"):
            sections[section["id"]][1].append(text)
    rows = [
        [anchor, title, " ".join("".join(texts).lower().split())]
        for anchor, (title, texts) in sections.items()
    ]
    file = Path(app.doctreedir, "sections", f"{page}.json")
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(json.dumps([page, rows]), encoding="utf-8")


def write(app: Sphinx, failure: Exception | None) -> None:
    """Join the pages' sections into one script, since a page on a disk cannot fetch a file."""
    if failure is None:
        files = sorted(Path(app.doctreedir, "sections").rglob("*.json"))
        pages = dict(json.loads(file.read_bytes()) for file in files)
        script = f"const SECTIONS = {json.dumps(pages)};\n"
        Path(app.outdir, "_static", "sections.js").write_text(script, encoding="utf-8")
