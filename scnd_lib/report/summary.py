"""The front page's scorecard and figure, and the page of claims: all from the executed chapters."""

import platform
from collections.abc import Mapping
from html import escape
from importlib import metadata

import nbformat
import pandas as pd

from scnd_lib import __version__, registry
from scnd_lib.report import contest, figures, notebooks, reliance
from scnd_lib.report.claims import badge, verdicts_table
from scnd_lib.report.tables import BLANK, Html, captioned, raw, table
from scnd_lib.study import provenance
from scnd_lib.study.cells import score
from scnd_lib.study.claims import OUTCOMES, counted
from scnd_lib.study.settings import Settings

_PACKAGES = {"highspy": "HiGHS", "numpy": "NumPy", "scipy": "SciPy", "numba": "numba"}
_OF_CHAPTERS = ("_cards.txt", "_claims.txt", "_central.txt", "_cells.txt", "_figure.txt")
_FIGURE = """```{image} _contest.png
:alt: For each paper, the time, proofs and excess cost of its own method and of ours
```
"""


def fragments(
    chapters: Mapping[str, nbformat.NotebookNode],
    claims: pd.DataFrame,
    settings: Settings,
    cells: pd.DataFrame | None = None,
) -> dict[str, str | bytes]:
    """Return the name and contents of each file that a page includes."""
    build = (
        f"This build is by scnd {__version__}, with the {settings.profile} profile and seed "
        f"{settings.seed}, on {provenance.machine()}."
    )
    versions = {title: metadata.version(name) for name, title in _PACKAGES.items()}
    versions = {"Python": platform.python_version(), **versions}
    build += f" It has {', '.join(map(' '.join, versions.items()))}.\n"
    files: dict[str, str | bytes] = dict.fromkeys(_OF_CHAPTERS, "")
    files |= {"_overview.txt": "This build has no paper's chapter.\n", "_build.txt": build}
    if cells is None:
        cells = notebooks.cells({})
    if chapters:
        files["_cards.txt"] = reliance.cards_for_the_book(chapters, claims, cells)
        caption = "How many of each paper's claims have each finding."
        files["_overview.txt"] = raw(captioned(scorecard(claims), caption))
        if len(central := claims[claims["central"]]):
            caption = "The claims of each paper's abstract or conclusion."
            files["_central.txt"] = raw(captioned(central_claims(central), caption))
        files["_claims.txt"] = "\n".join(
            f"## {title_of(chapters[key])}\n\n"
            f"The terms and symbols are those of [the chapter](../notebooks/{key}.ipynb).\n\n"
            + raw(verdicts_table(of_paper, f"../notebooks/{key}.html"))
            for key, of_paper in claims.groupby("paper", sort=False)
        )
    if len(cells):
        caption = "How many printed numbers lie inside our 90% prediction intervals."
        files["_cells.txt"] = raw(captioned(printed_numbers(cells), caption))
    rows = [r for each in chapters.values() for r in notebooks.attached(each, notebooks.CONTEST)]
    if rows:
        picture = figures.png(contest.figure(pd.DataFrame(rows)))
        files |= {"_figure.txt": _FIGURE, "_contest.png": picture}
    return files


def scorecard(claims: pd.DataFrame) -> Html:
    """Each paper's count of each finding, with a link to its evidence."""
    rows = []
    for key, of_paper in claims.groupby("paper", sort=False):
        counts = counted(of_paper)["finding"].value_counts()
        row = {"Paper": _link(str(key)), "Problem": registry.paper(str(key)).problem}
        rows.append(row | {each.capitalize(): int(counts.get(each, 0)) for each in OUTCOMES})
    return table(pd.DataFrame(rows))


def central_claims(claims: pd.DataFrame) -> Html:
    """A line for each claim, with its finding."""
    rows = [
        {
            "Paper": _link(claim.paper),
            "No.": Html(
                f'<a href="../notebooks/{claim.paper}.html#claim-{claim.claim}">{claim.claim}</a>'
            ),
            "The paper says": claim.statement,
            "Finding": Html(badge(claim)),
        }
        for claim in claims.itertuples()
    ]
    return table(pd.DataFrame(rows))


def printed_numbers(cells: pd.DataFrame) -> Html:
    """Each paper's score, for the numbers that were predicted and for the others."""
    parts = {_link(str(key)): part for key, part in cells.groupby("paper", sort=False)}
    rows = []
    for paper, part in (parts | {Html("All"): cells}).items():
        scores = {use.capitalize(): score(part, use) for use in ("predicted", "fitted", "exact")}
        shown = {use: str(found) if found.cells else BLANK for use, found in scores.items()}
        rows.append({"Paper": paper} | shown)
    return table(pd.DataFrame(rows))


def _link(key: str) -> Html:
    authors = escape(registry.paper(key).authors)
    return Html(f'<a href="../notebooks/{key}.html#verdicts">{authors}</a>')


def title_of(chapter: nbformat.NotebookNode) -> str:
    """Return a notebook's first heading."""
    first = next(cell for cell in chapter.cells if cell.cell_type == "markdown")
    return first.source.splitlines()[0].lstrip("# ")
