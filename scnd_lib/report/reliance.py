"""The answer to "Can I rely on this paper?", at the top of its lesson and on its card."""

import re
from collections.abc import Callable, Mapping
from html import escape
from typing import NamedTuple

import nbformat
import pandas as pd
from IPython.display import display
from markdown_it import MarkdownIt

from scnd_lib import registry
from scnd_lib.report import notebooks
from scnd_lib.report.page import say
from scnd_lib.report.tables import Html, raw
from scnd_lib.study.cells import score
from scnd_lib.study.claims import counted, tallied, worded
from scnd_lib.study.settings import Settings

_TOPICS = ("The model", "The method", "The numbers", "What to correct", "How sure we are")
_IN_THE_REPOSITORY = """# What to rely on

These are the cards of the book's front page, which `make verdicts` writes from the recorded runs.
[claims.csv](claims.csv) has each claim with its evidence, and [cells.csv](cells.csv) each printed
number beside ours. A printed number *comes back* if it lies inside our 90% prediction interval.
Language models wrote the book.
"""


class Answer(NamedTuple):
    """A few sentences, and the anchor of their evidence on any of the paper's pages."""

    text: str
    see: str


def show_reliance(
    paper: str,
    settings: Settings,
    *,
    model: Answer,
    method: Answer,
    numbers: Answer,
    corrections: Answer,
    certainty: Answer,
) -> None:
    """Show the five answers, and attach them for the paper's card."""
    answers = zip(_TOPICS, (model, method, numbers, corrections, certainty), strict=True)
    rows = [
        {"paper": paper, "topic": topic, "text": worded(" ".join(text.split())), "see": see}
        for topic, (text, see) in answers
    ]
    items = "".join(
        f'<li><a href="#{row["see"]}"><b>{row["topic"]}.</b></a> {escape(row["text"])}</li>'
        for row in rows
    )
    html = f'<ul class="scnd-prose scnd-reliance tex2jax_ignore mathjax_ignore">{items}</ul>'
    plain = " ".join(f"{row['topic']}. {row['text']}" for row in rows)
    display({"text/html": html, "text/plain": plain}, raw=True, metadata={notebooks.RELIANCE: rows})
    if settings.solves_anew:
        say(f"""This build solved a study of its own, with the {settings.profile} profile. Every
            figure and verdict is from that study. The words around them were written for the
            recorded study, and may not fit.""")


def cards_for_the_book(
    chapters: Mapping[str, nbformat.NotebookNode], claims: pd.DataFrame, cells: pd.DataFrame
) -> str:
    """Return the cards as a block of the front page."""
    cards = _cards(chapters, claims, cells, "../notebooks/{key}.html{anchor}".format)
    boxes = (f'<div class="scnd-card">{MarkdownIt().render(f"#{each}")}</div>' for each in cards)
    return raw(Html("".join(boxes)))


def cards_for_the_repository(
    chapters: Mapping[str, nbformat.NotebookNode], claims: pd.DataFrame, cells: pd.DataFrame
) -> str:
    """Return the cards as a Markdown page for ``results``, which needs no build."""
    cards = _cards(chapters, claims, cells, "../notebooks/{key}.ipynb".format)
    return "\n".join([_IN_THE_REPOSITORY, *cards])


def _cards(
    chapters: Mapping[str, nbformat.NotebookNode],
    claims: pd.DataFrame,
    cells: pd.DataFrame,
    address: Callable[..., str],
) -> list[str]:
    cards = []
    for key, chapter in chapters.items():
        paper = registry.paper(key)
        opening = next(cell.source for cell in chapter.cells if cell.cell_type == "markdown")
        citation = " ".join("".join(opening.split("\n\n")[1:2]).split())
        answers = notebooks.attached(chapter, notebooks.RELIANCE)
        lines = {row["topic"]: (_plain(row["text"]), row["see"]) for row in answers[:3]}
        if (found := score(cells[cells["paper"] == key], "predicted")).cells:
            text, see = lines.get(_TOPICS[2], (f"That is {found} that we predicted.", "verdicts"))
            lines[_TOPICS[2]] = f"**{found.inside / found.cells:.0%} come back.** {text}", see
        findings = counted(claims[claims["paper"] == key])
        words = f"We tested {len(findings)}. The finding is {tallied(findings)}."
        lines["The claims"] = words, "verdicts"
        items = [
            f"- [**{topic}.**]({address(key=key, anchor=f'#{see}')}) {text}"
            for topic, (text, see) in lines.items()
        ]
        title = f"## [{paper.authors}: {paper.problem.lower()}]({address(key=key, anchor='')})"
        cards.append("\n".join([title, "", citation, "", *items, ""]))
    return cards


def _plain(text: str) -> str:
    """Keep Markdown from reading anything into a text."""
    return re.sub(r"[\\`*_<>\[\]$]", r"\\\g<0>", text)
