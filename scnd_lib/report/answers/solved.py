"""The report of a solve: the answer first, then every figure, and the solver's own last."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from scnd_lib.core.result import Check, Result
from scnd_lib.report import figures
from scnd_lib.report.answers import headlines, layout
from scnd_lib.report.answers.layout import Tile, listing, paragraph, section
from scnd_lib.report.design import interactive
from scnd_lib.report.design.sketch import END, START, Sketch
from scnd_lib.report.markup import amount
from scnd_lib.report.results import costs_table, results_table

#: The heading of each table of figures, and a note, in the order of the page.
HEADINGS = {
    "block_figures": ("Scenarios and periods", "Each row has its own costs, not expected ones."),
    "site_figures": ("Sites", "A site's cost is all that it pays apart from its lanes."),
    "block_sites": ("Sites in each scenario and period", ""),
    "route_figures": ("Vehicles' routes", "The stops are in the order in which they are visited."),
    "service": ("Service by distance", ""),
    "customer_figures": (
        "Cost to serve",
        "The cost to serve includes a share, by quantity, of every site and lane on the way.",
    ),
    "lane_figures": ("Lanes", ""),
    "stock_figures": ("Stock", "What a warehouse carries into the next period."),
}
_SITES_NAMED = 30  # of each role, on the first screen
_LENGTHS = ("distance", "within_distance", "length")


def page(
    title: str,
    result: Result[Any],
    sketch: Sketch | None,
    tables: Mapping[str, pd.DataFrame],
    picture: bytes,
) -> str:
    """Return the report of a result, given its sketch's ``details`` and its picture as PNG."""
    check, solution = result.check, result.solution
    assert check is not None and solution is not None
    tiles = [_cost_tile(check, sketch), headlines.sites_tile(check, sketch)]
    rest: list[str] = []
    if sketch:
        tiles += headlines.service(check, sketch)
        blocks = layout.chooser(tables["block_figures"]) if "block_figures" in tables else ""
        drawing = blocks + interactive.html(sketch, tables, picture)
        rest += _figures(sketch, tables)
    else:
        drawing = figures.as_element(picture, "The design")
    for name, frame in solution.tables.items():
        if len(frame):
            rest.append(section(f"The plan's table {name}", listing(frame)))
    rest.append(section("The solver", results_table([result])))
    sites = section("Open sites", headlines.by_role(check.opened, most=_SITES_NAMED))
    counts = {name: n for name, n in check.counts.items() if name not in check.opened}
    costs = section("Cost", costs_table(replace(check, counts=counts)))
    first = [
        layout.tiles(tiles),
        paragraph(f"{_assurance(result)} {sketch.remark if sketch else ''}".strip()),
        f'<div class="overview"><div class="drawing">{drawing}</div>',
        f"{sites}{costs}</div>",
    ]
    return layout.page(title, first, rest)


def _cost_tile(check: Check, sketch: Sketch | None) -> Tile:
    cost, quantity = check.objective or 0.0, headlines.delivered(sketch) if sketch else 0.0
    each = f"{amount(cost / quantity)} for each unit delivered" if quantity else ""
    return Tile("Total cost", amount(cost), each)


def _assurance(result: Result[Any]) -> str:
    """Say in plain words how much better a plan could be."""
    if result.gap is None or result.gap >= 1:
        return "This plan keeps every rule. How much cheaper another could be is not known."
    if result.gap < 1e-9:
        return "This plan keeps every rule, and none that does is cheaper."
    most = max(math.ceil(result.gap * 1e4) / 1e4, 1e-4)
    return f"This plan keeps every rule, and none that does is over {most:.2%} cheaper."


def _figures(sketch: Sketch, tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    unit, frames = sketch.distance_name, {**tables, "block_sites": sketch.block_sites}
    frames["site_figures"] = tables["site_figures"].sort_values(
        "open", ascending=False, kind="stable"
    )
    headers = {name: f"{name.replace('_', ' ').capitalize()}, {unit}" for name in _LENGTHS if unit}
    for name in dict.fromkeys([*HEADINGS, *frames]):
        frame = frames.get(name)
        if frame is None or frame.empty:
            continue
        heading, note = HEADINGS.get(name, (name.capitalize(), ""))
        if name == "service":
            note = f"The mean distance is {frame['mean_distance'][0]:,.2f} {unit}".rstrip() + "."
        if sketch.remark and not {"scenario", "period"} & set(frame):
            note += " These figures are for the whole plan."
        shown = frame.drop(columns=["mean_distance", START[0], END[0]], errors="ignore")
        if "site" in shown:  # on a phone, the name comes into view first
            shown.insert(0, "site", shown.pop("site"))
        yield section(heading, paragraph(note.strip()), listing(shown, headers))
