"""The page of all errata, from the chapters' own headings and the consequence under each."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import nbformat

from scnd_lib import registry
from scnd_lib.core.errors import ScndError

#: The consequences, gravest first, and what each means.
CONSEQUENCES = {
    "Wrong answer": "As printed, the model or method can return a false optimum, cost or bound.",
    "Cannot run": "As printed, the method stalls, or meets a step that is not defined.",
    "Weaker result": "The answer is valid, but its plan or bound is worse than it need be.",
    "Reading only": "No computation changes, but a statement or a table says something else.",
    "Small slip": "A misprint or an omitted special case, which a reader can put right.",
    "Perhaps the scan": "One misread symbol would explain these, so we lay none on the authors.",
}
_SLIPS = """## Slips that are probably the scan's

We read the papers as text that was recognised from scans. These small faults may well come from
that, and we do not lay them on the authors."""
_HEADING = re.compile(r"^### (\d+)\. (.*)$", re.MULTILINE)
_ERRATUM = re.compile(_HEADING.pattern + r"(?:\n\n\*(.+?):\* ((?:.+\n?)+))?", re.MULTILINE)
_SCAN = re.compile(r"^### Probably the scan's doing\n\n.*?authors\. ((?:.+\n?)+)", re.MULTILINE)


class Erratum(NamedTuple):
    """``effect`` says in a sentence what goes wrong."""

    paper: str
    number: int
    title: str
    consequence: str
    effect: str

    @property
    def link(self) -> str:
        """Its title, in MyST, as a link to its counter-example."""
        return f"[{self.title}](#{self.paper}-erratum-{self.number})"


def of(key: str, chapter: nbformat.NotebookNode) -> list[Erratum]:
    """Return a chapter's errata: each is a numbered heading, and then ``*Consequence:* effect``."""
    found = []
    for number, title, consequence, effect in _ERRATUM.findall(_prose(chapter)):
        if consequence not in CONSEQUENCES:
            raise ScndError(f"erratum {number} of {key} needs one of: {', '.join(CONSEQUENCES)}")
        found.append(Erratum(key, int(number), title, consequence, " ".join(effect.split())))
    return found


def labelled(key: str, text: str) -> str:
    """Give each erratum's heading a target, for links from other pages."""
    return _HEADING.sub(rf"({key}-erratum-\1)=\n\g<0>", text)


def fragments(chapters: Mapping[str, nbformat.NotebookNode]) -> dict[str, str]:
    """Return the page's body, and each paper's gravest erratum for the front page."""
    every = [each for key, chapter in chapters.items() for each in of(key, chapter)]
    every.sort(key=lambda each: list(CONSEQUENCES).index(each.consequence))
    authors, page = {key: registry.paper(key).authors for key in chapters}, []
    for consequence, meaning in CONSEQUENCES.items():
        if alike := [each for each in every if each.consequence == consequence]:
            rows = (f"| {authors[e.paper]} | {e.number}. {e.link} | {e.effect} |" for e in alike)
            head = f"## {consequence}\n\n{meaning}\n\n| Paper | Erratum | Effect |\n|:--|:--|:--|"
            page.append("\n".join([head, *rows]))
    slips = {key: _SCAN.search(_prose(chapter)) for key, chapter in chapters.items()}
    if any(slips.values()):
        page.append(_SLIPS)
    page += [f"**{authors[key]}.** {found[1].strip()}" for key, found in slips.items() if found]
    gravest = {each.paper: each for each in reversed(every)}
    chief = (f"- {authors[key]}: {gravest[key].link}" for key in chapters if key in gravest)
    return {"_errata.txt": "\n\n".join(page) + "\n", "_chief.txt": "\n".join(chief) + "\n"}


def _prose(chapter: nbformat.NotebookNode) -> str:
    return "\n\n".join(cell.source for cell in chapter.cells if cell.cell_type == "markdown")
