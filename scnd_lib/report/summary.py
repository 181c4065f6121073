"""The parts of the book's own pages that are computed from the executed chapters."""

from collections.abc import Mapping
from html import escape

import nbformat
import pandas as pd

from scnd_lib import __version__
from scnd_lib.report.tables import Html, claims_table, raw, table
from scnd_lib.study import provenance
from scnd_lib.study.claims import VERDICTS
from scnd_lib.study.settings import Settings


def fragments(
    chapters: Mapping[str, nbformat.NotebookNode], claims: pd.DataFrame, settings: Settings
) -> dict[str, str]:
    """Return the name and text of each file that a page includes."""
    titles = {key: title_of(chapter) for key, chapter in chapters.items()}
    sections = (
        f"## {titles[key]}\n\n{raw(claims_table(own))}\n"
        for key, own in claims.groupby("paper", sort=False)
    )
    counts = pd.crosstab(claims["paper"], claims["verdict"])
    counts = counts.reindex(index=list(titles), columns=VERDICTS, fill_value=0)
    counts = counts.rename(columns=str.capitalize).rename_axis(columns=None)
    counts.insert(0, "Chapter", [_link(key, title) for key, title in titles.items()])
    counts["Seconds to execute"] = [_seconds(chapter) for chapter in chapters.values()]
    build = (
        f"Built by scnd {__version__} with the {settings.profile} profile and seed "
        f"{settings.seed}, on {provenance.machine()}."
    )
    overview = table(counts, formats={"Seconds to execute": ",.0f"}, note=build)
    return {"_overview.txt": raw(overview), "_claims.txt": "\n".join(sections)}


def title_of(chapter: nbformat.NotebookNode) -> str:
    """Return a chapter's first heading."""
    first = next(cell for cell in chapter.cells if cell.cell_type == "markdown")
    return first.source.splitlines()[0].lstrip("# ")


def _link(key: str, title: str) -> Html:
    return Html(f'<a href="../notebooks/{key}.html">{escape(title)}</a>')


def _seconds(chapter: nbformat.NotebookNode) -> float:
    return sum(cell.metadata.papermill.duration or 0 for cell in chapter.cells)
