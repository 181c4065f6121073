"""A Sphinx extension that reads each page's HTML once, and gives it to the steps that finish it."""

from typing import Any

import cross_links
import layout
import section_search
import table_downloads
from bs4 import BeautifulSoup
from sphinx.application import Sphinx


def finish(app: Sphinx, page: str, _: str, context: dict[str, Any], __: object) -> None:
    """Change the page's body."""
    if page == "search":
        app.add_js_file("sections.js")
        app.add_js_file("search.js")
    if not context.get("body"):
        return
    body = BeautifulSoup(context["body"], "html.parser")
    table_downloads.add(app, page, body, context["pathto"])
    layout.arrange(page, body)
    cross_links.link(app, page, body)
    section_search.note(app, page, body)
    context["body"] = str(body)


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the steps."""
    app.connect("html-page-context", finish)
    app.connect("build-finished", section_search.write)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
