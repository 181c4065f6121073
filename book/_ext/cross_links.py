"""Lead each link to the one of a paper's pages that has its anchor, and add the obvious links.

Those are to the claims and errata that a page mentions, and to the glossary.
"""

import json
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from bs4 import BeautifulSoup, NavigableString
from docutils.nodes import make_id
from sphinx.application import Sphinx
from sphinx.util import logging

_TO_A_PAPER = re.compile(r"((?:\.\./notebooks/)?)([\w-]+)\.html#(.+)")
_MENTION = re.compile(r"\b(claims?|errat(?:um|a))\s+\d+(?:(?:,|\s+(?:and|or|to))\s+\d+)*", re.I)
_ENTRY = re.compile(r"^([A-Z].*)\n: (.*(?:\n  .*)*)", re.MULTILINE)
#: Terms of the glossary that are also everyday words, and so cannot be linked blindly.
_EVERYDAY = {
    *("Assignment", "Bound", "Check", "Cut", "Design", "Excess", "Finding", "Gap", "Plan"),
    *("Profile", "Proven", "Reading", "Run", "Scenario"),
}
_NOT_PROSE = {
    "a",
    "code",
    "pre",
    "style",
    "script",
    "summary",
    "svg",
    "button",
    "th",
    "h1",
    "h2",
    "h3",
}
_NOT_PROSE_CLASSES = {"math", "scnd-step", "scnd-reliance"}


def link(app: Sphinx, page: str, body: BeautifulSoup) -> None:
    """Change a page in place. A dead anchor is a warning, which fails the build."""
    folder, _, name = page.partition("/")
    anchors, key = _anchors(Path(app.srcdir)), name.partition("-")[0]
    is_a_papers = folder == "notebooks" and key in anchors
    if is_a_papers:
        _link_mentions(body, key, anchors[key])
        _forward_old_addresses(body, name, anchors[key])
    if folder == "notebooks":
        _link_terms(body, _glossary(Path(app.srcdir)))
    if page == "book/glossary":
        for term in body("dt"):
            term["id"] = make_id(term.get_text())
    here = {each["id"] for each in body.select("[id]")}
    for each in body.select("a[href*='#']"):
        address = str(each["href"])
        if is_a_papers and address.startswith("#") and address[1:] not in {"", *here}:
            address = f"{key}.html{address}"
        found = _TO_A_PAPER.fullmatch(address)
        if found and found[2] in anchors:
            if target := anchors[found[2]].get(found[3]):
                each["href"] = f"{found[1]}{target}.html#{found[3]}"
            else:
                logging.getLogger(__name__).warning(f"{page} links to {address}, which is missing")


@cache
def _anchors(source: Path) -> dict[str, dict[str, str]]:
    return dict(json.loads((source / "anchors.json").read_bytes()))


@cache
def _glossary(source: Path) -> dict[str, str]:
    entries = _ENTRY.findall((source / "book" / "glossary.md").read_text(encoding="utf-8"))
    return {
        term: re.sub(r"[*`]|\[|\]\(.*?\)", "", " ".join(meaning.split()))
        for term, meaning in entries
        if term not in _EVERYDAY
    }


def _prose(body: BeautifulSoup) -> Iterator[NavigableString]:
    for text in body.find_all(string=True):
        if type(text) is NavigableString and text.strip():
            around = list(text.parents)
            classes = {name for each in around for name in each.get_attribute_list("class")}
            if not (_NOT_PROSE & {each.name for each in around} or _NOT_PROSE_CLASSES & classes):
                yield text


def _insert_links(
    body: BeautifulSoup, text: NavigableString, links: dict[tuple[int, int], dict[str, str]]
) -> None:
    """Make a link, with the given attributes, of each span of a text."""
    pieces, done = [], 0
    for (start, end), attributes in sorted(links.items()):
        if start >= done:
            made = body.new_tag("a", attrs=attributes)
            made.string = text[start:end]
            pieces += [text[done:start], made]
            done = end
    if pieces:
        text.replace_with(*pieces, text[done:])


def _link_mentions(body: BeautifulSoup, key: str, anchors: dict[str, str]) -> None:
    for text in _prose(body):
        links = {}
        for mention in _MENTION.finditer(text):
            stem = "claim" if mention[1].lower().startswith("claim") else f"{key}-erratum"
            numbers = re.compile(r"\d+").finditer(text, *mention.span())
            for place, number in enumerate(numbers):
                if (anchor := f"{stem}-{number[0]}") in anchors:
                    start = number.start() if place else mention.start()
                    links[start, number.end()] = {"href": f"#{anchor}"}
        _insert_links(body, text, links)


def _link_terms(body: BeautifulSoup, glossary: dict[str, str]) -> None:
    """Link the first use of each term, outside tables and folds."""
    spelt = {term: re.escape(term).replace(r"\ ", r"\s+") for term in glossary}
    waiting = {term: re.compile(rf"(?<![\w-]){spelt[term]}s?(?![\w-])", re.I) for term in glossary}
    for text in _prose(body):
        if text.find_parent(["details", "table"]):
            continue
        links = {}
        for term, pattern in list(waiting.items()):
            if found := pattern.search(text):
                address = f"../book/glossary.html#{make_id(term)}"
                links[found.span()] = {
                    "href": address,
                    "class": "scnd-term",
                    "title": glossary[term],
                }
                del waiting[term]
        _insert_links(body, text, links)


def _forward_old_addresses(body: BeautifulSoup, name: str, anchors: dict[str, str]) -> None:
    """Tell ``book.js`` which anchors stand on the paper's other pages."""
    elsewhere = {anchor: f"{page}.html" for anchor, page in anchors.items() if page != name}
    script = body.new_tag("script", attrs={"type": "application/json", "id": "scnd-elsewhere"})
    script.string = json.dumps(elsewhere)
    body.append(script)
