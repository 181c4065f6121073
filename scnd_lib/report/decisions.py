"""The pages that help to decide between designs: a what-if study, and two plans side by side."""

from html import escape
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from scnd_lib.core.errors import InputError
from scnd_lib.core.paper import Paper
from scnd_lib.core.tables import Source
from scnd_lib.report import figures
from scnd_lib.report.design.sketch import END, START
from scnd_lib.report.tables import Html, document, table
from scnd_lib.study.questions import INTERRUPTED, changed, open_sites

PLANS_TITLE = "Two plans compared"
_LANES_SHOWN = 200
_SAME = 1e-9  # of a lane's quantity


def cases_table(found: pd.DataFrame) -> Html:
    """Lay out the result of ``what_if``."""
    shown = found.drop(columns=["sweep", "value", "note"])
    shown = shown.assign(status=shown["status"].str.replace("_", " ")).rename(
        columns=str.capitalize
    )
    formats = {"Gap": ".2%", "Share": "+.1%", "Difference": "+,.2f"}
    return table(shown, formats, " ".join(notes(found)), {"Difference": "Against the base"})


def notes(found: pd.DataFrame) -> list[str]:
    """Return what the cases have to say, such as why one is infeasible."""
    own = found[found["note"] != ""]
    return [
        f"{case}: {'; '.join(note.splitlines())}."
        for case, note in own[["case", "note"]].to_numpy()
    ]


def sweep_chart(found: pd.DataFrame, sweep: str) -> Figure:
    """Draw the cost of each case of a sweep, with the base as a line."""
    own = found[(found["sweep"] == sweep) & (found["status"] != INTERRUPTED)].sort_values("value")
    figure, (axes,) = figures.panels(height=3.2)
    axes.plot(own["value"], own["cost"], "o-", color=figures.BLUE, label="the best design found")
    if pd.notna(base := found["cost"].iloc[0]):
        axes.axhline(base, color=figures.GREY, linestyle="--", label="the base")
    if len(lacking := own["value"][own["cost"].isna()]):
        at = axes.get_xaxis_transform()
        axes.plot(
            lacking, [0.95] * len(lacking), "x", color=figures.RED, transform=at, label="no design"
        )
    axes.xaxis.set_major_locator(MaxNLocator(integer=bool((own["value"] % 1 == 0).all())))
    axes.set_xlabel(sweep, parse_math=False)
    axes.set_ylabel("Cost")
    figures.plain_ticks(axes)
    figures.legend(figure, axes)
    return figure


def what_if_page(found: pd.DataFrame, title: str) -> str:
    """Return a page of the cases, with a chart for each sweep of numbers."""
    parts: list[str] = [cases_table(found)]
    is_drawn = found["value"].notna() & (found["status"] != INTERRUPTED)
    for sweep in found["sweep"][is_drawn].unique():
        chart = figures.embedded(sweep_chart(found, sweep), f"The cost against {sweep}")
        parts += [f"<h2>{escape(sweep)}</h2>", chart]
    return document(title, "\n".join(parts))


def compare_plans(
    paper: Paper[Any, Any], instance: Source, a: Source, b: Source
) -> dict[str, pd.DataFrame]:
    """Return how two plans for one instance differ, in ``costs``, ``sites`` and ``lanes``.

    Raises ``InputError`` if either plan breaks a rule.
    """
    tables, checks, lanes = paper.read(instance), {}, {}
    for letter, source in ("a", a), ("b", b):
        checks[letter] = paper.check(tables, plan := paper.solution_type.read(source))
        if broken := checks[letter].violations:
            raise InputError(*(f"plan {letter.upper()}: {rule}" for rule in broken))
        lanes[letter] = paper.sketch(tables, plan).lanes.set_index(START + END)["quantity"]
    costs = pd.DataFrame(
        {letter: pd.Series(own.shown, dtype=float) for letter, own in checks.items()}
    )
    costs = costs.reindex(dict.fromkeys([*checks["a"].shown, *checks["b"].shown])).fillna(0.0)
    costs.loc["total"] = [own.objective for own in checks.values()]
    moved = pd.concat(lanes, axis=1).astype(float).fillna(0.0).eval("difference = b - a")
    moved = moved[moved["difference"].abs() > _SAME * moved[["a", "b"]].max(axis=1)]
    moved = moved.sort_values("difference", key=abs, ascending=False, kind="stable").reset_index()
    opened, closed = changed(*map(open_sites, checks.values()))
    sites = [*((site, "B") for site in opened), *((site, "A") for site in closed)]
    return {
        "costs": costs.eval("difference = b - a").reset_index(names="component"),
        "sites": pd.DataFrame(sites, columns=["site", "open only in"]),
        "lanes": moved.drop(columns=[START[0], END[0]]),
    }


def plans_page(found: dict[str, pd.DataFrame], pictures: dict[str, Figure]) -> str:
    """Return a page of what ``compare_plans`` found, with a picture of each plan by its name."""
    parts = []
    for name, frame in found.items():
        cut = f"These are the {_LANES_SHOWN} greatest of {len(frame):,} changes." * (
            len(frame) > _LANES_SHOWN
        )
        shown = table(
            frame[:_LANES_SHOWN].rename(columns=str.capitalize), {"Difference": "+,.2f"}, cut
        )
        parts += [f"<h2>{name.capitalize()}</h2>", shown if len(frame) else "<p>None differ.</p>"]
    for name, figure in pictures.items():
        parts += [
            f"<h2>{escape(name)}</h2>",
            figures.embedded(figure, f"The sites and lanes of {name}"),
        ]
    return document(PLANS_TITLE, "\n".join(parts))
