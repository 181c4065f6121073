"""The page of execution times: of this build's notebooks, and of the studies behind them."""

from collections.abc import Mapping
from html import escape

import nbformat
import pandas as pd

from scnd_lib import registry
from scnd_lib.report.summary import title_of
from scnd_lib.report.tables import Html, raw, table
from scnd_lib.study import provenance
from scnd_lib.study.catalogue import paper_of
from scnd_lib.study.plan import Plan, wall_seconds
from scnd_lib.study.run import Record
from scnd_lib.study.settings import Settings
from scnd_lib.study.store import Folder

_CORES = (2, 100)
_STUDIES = """## The studies

These are the runs that this build shows. The last two columns are worked out from the runs' own
times, with the longest first: no cluster of 100 cores was tried. They leave out the time to start a
process and to draw an instance. A run that two studies share counts for the first.
"""


def fragment(
    pages: Mapping[str, nbformat.NotebookNode], plans: Mapping[str, Plan], settings: Settings
) -> str:
    """Return the page's body."""
    rows = []
    for key, page in pages.items():
        seconds = [cell.metadata.papermill.duration or 0.0 for cell in page.cells]
        link = Html(f'<a href="../notebooks/{key}.html">{escape(title_of(page))}</a>')
        rows.append({"Notebook": link, "Seconds": sum(seconds), "Slowest cell, s": max(seconds)})
    note = f"On {provenance.machine()}, with any compiling, and up to two notebooks at a time."
    parts = ["## The notebooks\n", raw(table(pd.DataFrame(rows), {"": ",.0f"}, note))]
    if records := _records(plans, Folder(settings.runs_folder)):
        parts += [_STUDIES, raw(_studies(records))]
    return "\n".join(parts)


def _records(plans: Mapping[str, Plan], folder: Folder) -> dict[str, list[Record]]:
    """Return the records of each chapter, and of each page."""
    groups: dict[str, list[Record]] = {}
    seen = set()
    for study, plan in plans.items():
        title = study.partition("/")[0].capitalize() if "/" in study else _authors(study)
        for name, runs in plan.experiments.items():
            for run in (each for each in runs if each not in seen):
                seen.add(run)
                record = plan.archive[run] if name in plan.recorded else folder.load(run)
                if record and record.result:
                    groups.setdefault(title, []).append(record)
    return groups


def _studies(groups: dict[str, list[Record]]) -> Html:
    rows = []
    for title, records in [
        *groups.items(),
        ("All", [r for group in groups.values() for r in group]),
    ]:
        seconds = [record.result["seconds"] for record in records if record.result]
        machines = sorted({record.machine.partition(",")[0] for record in records})
        row: dict[str, object] = {
            "Study": title,
            "Processor": "" if title == "All" else "; ".join(machines),
        }
        row |= {"Runs": len(seconds), "CPU hours": sum(seconds) / 3600}
        rows.append(row | {f"Minutes on {n} cores": wall_seconds(seconds, n) / 60 for n in _CORES})
    return table(pd.DataFrame(rows), {"": ",.1f", "CPU hours": ".2f"})


def _authors(study: str) -> str:
    return registry.paper(paper_of(study)).authors
