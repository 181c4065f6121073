"""The front page's scorecard and figure, and the page of claims: all from the executed chapters."""

import platform
from collections.abc import Mapping
from html import escape
from importlib import metadata

import nbformat
import pandas as pd

from scnd_lib import __version__, registry
from scnd_lib.report import contest, figures, notebooks
from scnd_lib.report.claims import verdicts_table
from scnd_lib.report.tables import Html, captioned, raw, table
from scnd_lib.study import provenance
from scnd_lib.study.claims import VERDICTS, counted
from scnd_lib.study.settings import Settings

_PACKAGES = {"highspy": "HiGHS", "numpy": "NumPy", "scipy": "SciPy", "numba": "numba"}
_FIGURE = """```{image} _contest.png
:alt: For each paper, the time, proofs and excess cost of its own method and of ours
```
"""


def fragments(
    chapters: Mapping[str, nbformat.NotebookNode], claims: pd.DataFrame, settings: Settings
) -> dict[str, str | bytes]:
    """Return the name and contents of each file that a page includes."""
    build = (
        f"This build is by scnd {__version__}, with the {settings.profile} profile and seed "
        f"{settings.seed}, on {provenance.machine()}."
    )
    versions = {title: metadata.version(name) for name, title in _PACKAGES.items()}
    versions = {"Python": platform.python_version(), **versions}
    build += f" It has {', '.join(map(' '.join, versions.items()))}.\n"
    files: dict[str, str | bytes] = dict.fromkeys(("_claims.txt", "_figure.txt"), "")
    files |= {"_overview.txt": "This build has no paper's chapter.\n", "_build.txt": build}
    if chapters:
        files["_overview.txt"] = raw(
            captioned(scorecard(claims), "The verdicts on each paper's claims.")
        )
        files["_claims.txt"] = "\n".join(
            f"## {title_of(chapters[key])}\n\n"
            f"The terms and symbols are those of [the chapter](../notebooks/{key}.ipynb).\n\n"
            + raw(verdicts_table(own, f"../notebooks/{key}.html"))
            for key, own in claims.groupby("paper", sort=False)
        )
    rows = [r for each in chapters.values() for r in notebooks.attached(each, notebooks.CONTEST)]
    if rows:
        picture = figures.png(contest.figure(pd.DataFrame(rows)))
        files |= {"_figure.txt": _FIGURE, "_contest.png": picture}
    return files


def scorecard(claims: pd.DataFrame) -> Html:
    """Each paper's count of each verdict, with a link to its evidence."""
    rows = []
    for key, own in claims.groupby("paper", sort=False):
        paper, counts = registry.paper(str(key)), counted(own)["verdict"].value_counts()
        link = f'<a href="../notebooks/{key}.html#verdicts">{escape(paper.authors)}</a>'
        row = {"Paper": Html(link), "Problem": paper.problem}
        rows.append(row | {each.capitalize(): int(counts.get(each, 0)) for each in VERDICTS})
    frame = pd.DataFrame(rows)
    return table(frame if frame["Not testable"].any() else frame.drop(columns="Not testable"))


def title_of(chapter: nbformat.NotebookNode) -> str:
    """Return a notebook's first heading."""
    first = next(cell for cell in chapter.cells if cell.cell_type == "markdown")
    return first.source.splitlines()[0].lstrip("# ")
