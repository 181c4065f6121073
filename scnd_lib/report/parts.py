"""Cut a paper's one notebook into its pages, and prepare any notebook to be downloaded."""

import copy
import posixpath
import re
from collections.abc import Mapping

import nbformat
from docutils.nodes import make_id

from scnd_lib.report import errata, notebooks

#: The tag of the cell at which each later page begins, and the ending of that page's name.
PAGES = {"page-replication": "-replication", "page-beyond": "-beyond"}
#: What the table of contents calls them.
TITLES = {"-replication": "The replication", "-beyond": "Beyond the paper"}
_FENCED = re.compile(r"```.*?```", re.DOTALL)
_HEADING = re.compile(r"^#+ (.*)", re.MULTILINE)
_TO_AN_ANCHOR = re.compile(r"\[([^][]*)\]\(#([\w-]+)\)")
_TO_A_FILE = re.compile(r"\[([^][]*)\]\((?!\w+://)([^)#\s]+\.(?:md|ipynb))(?:#[\w-]+)?\)")
_IN_AN_OUTPUT = re.compile(r'<a href="(?!\w+://|#)[^"]*">(.*?)</a>')
_CITATION = re.compile(r"\{cite(?::\w+)?\}`([^`]+)`")


def cut(key: str, notebook: nbformat.NotebookNode) -> dict[str, nbformat.NotebookNode]:
    """Return the pages by name. The cells tagged ``summary`` go under the first page's title."""
    cells = copy.deepcopy(notebook.cells)
    summary = [cell for cell in cells if "summary" in _tags(cell)]
    others = [cell for cell in cells if "summary" not in _tags(cell)]
    pages, name = {key: list[nbformat.NotebookNode]()}, key
    for cell in [*others[:1], *summary, *others[1:]]:
        name = next((key + PAGES[tag] for tag in _tags(cell) if tag in PAGES), name)
        pages.setdefault(name, []).append(cell)
        if cell.cell_type == "markdown":
            cell.source = _for_the_book(key, cell)
    return {name: nbformat.from_dict(notebook | {"cells": each}) for name, each in pages.items()}


def anchors(key: str, pages: Mapping[str, nbformat.NotebookNode]) -> dict[str, str]:
    """Return the page that has each heading, former heading, claim and erratum."""
    found: dict[str, str] = {}
    for name, page in pages.items():
        names = [f"claim-{row['claim']}" for row in notebooks.attached(page, notebooks.CLAIMS)]
        names += [f"{key}-erratum-{each.number}" for each in errata.of(key, page)]
        for cell in page.cells:
            names += [*map(make_id, headings(cell)), *cell.metadata.get("anchors", [])]
        found |= dict.fromkeys(names, name)
    return found


def headings(cell: nbformat.NotebookNode) -> list[str]:
    """Return the headings of a cell."""
    return _HEADING.findall(_FENCED.sub("", cell.source)) if cell.cell_type == "markdown" else []


def to_download(notebook: nbformat.NotebookNode, repository: str, branch: str) -> str:
    """Return a whole notebook whose links work outside the book.

    A link to another page leads into the repository, or is dropped while that has no address.
    """

    def outside(link: re.Match[str]) -> str:
        file = posixpath.normpath(f"notebooks/{link[2]}")
        if not repository or file.startswith("book/tables/"):  # which only a build makes
            return link[1]
        return f"[{link[1]}]({repository}/blob/{branch}/{file})"

    notebook = copy.deepcopy(notebook)
    titles = [title for cell in notebook.cells for title in headings(cell)]
    in_jupyter = {make_id(title): title.replace(" ", "-") for title in titles}
    in_jupyter = {name: place for name, place in in_jupyter.items() if not set(place) & set("()$`")}

    def inside(words: str, anchor: str, form: str) -> str:
        return form.format(words=words, to=in_jupyter[anchor]) if anchor in in_jupyter else words

    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            text = _CITATION.sub(r"(\1)", _TO_A_FILE.sub(outside, cell.source))
            cell.source = _TO_AN_ANCHOR.sub(lambda m: inside(m[1], m[2], "[{words}](#{to})"), text)
        for data in (each.get("data", {}) for each in cell.get("outputs", [])):
            if "text/html" in data:
                data["text/html"] = re.sub(
                    r'<a href="#([\w-]+)">(.*?)</a>',
                    lambda m: inside(m[2], m[1], '<a href="#{to}">{words}</a>'),
                    _IN_AN_OUTPUT.sub(r"\1", data["text/html"]),
                )
    return str(nbformat.writes(notebook))


def _tags(cell: nbformat.NotebookNode) -> list[str]:
    return list(cell.metadata.get("tags", []))


def _for_the_book(key: str, cell: nbformat.NotebookNode) -> str:
    """Keep the former anchors, and keep Sphinx from looking for an anchor on this page alone."""
    text = _TO_AN_ANCHOR.sub(r'<a href="#\2">\1</a>', errata.labelled(key, cell.source))
    former = "".join(f'<span id="{name}"></span>' for name in cell.metadata.get("anchors", []))
    if not former:
        return text
    if cell.source.startswith("# "):  # a page's title must come first
        title, _, rest = text.partition("\n")
        return f"{title}\n\n<div>{former}</div>\n{rest}"
    return f"<div>{former}</div>\n\n{text}"
