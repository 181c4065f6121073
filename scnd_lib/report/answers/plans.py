"""Two plans for one instance: how they differ, and the page that says so."""

from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from scnd_lib.core.errors import InputError
from scnd_lib.core.paper import Paper
from scnd_lib.core.result import Check
from scnd_lib.core.tables import Source, Tables
from scnd_lib.report import figures
from scnd_lib.report.answers import headlines, layout
from scnd_lib.report.answers.layout import Tile, listing, paragraph, section
from scnd_lib.report.design import interactive
from scnd_lib.report.design.sketch import END, START, Sketch
from scnd_lib.report.markup import amount
from scnd_lib.report.tables import Html, table
from scnd_lib.study.questions import changed, open_sites

PLANS_TITLE = "Two plans compared"
_SAME = 1e-9  # of a cost, or of a lane's quantity
_SITES_NAMED = 30  # of each role, on the first screen


class Plan(NamedTuple):
    """A solution that has passed the check. A paper that only draws gives no ``sketch``."""

    solution: Tables
    check: Check
    sketch: Sketch | None


def compare_plans(
    paper: Paper[Any, Any], instance: Source, a: Source, b: Source
) -> dict[str, pd.DataFrame]:
    """Return how two plans for one instance differ.

    Parameters
    ----------
    paper : Paper
        The model, such as ``cordeau.PAPER``.
    instance : Source
        The tables of the instance.
    a, b : Source
        The tables of two solutions. If either breaks a rule, ``InputError`` says which.

    Returns
    -------
    dict of DataFrame
        ``costs`` has each component and the total under ``a`` and ``b``, with the ``difference``
        b - a. ``sites`` has those that are ``open only in`` A or B. ``lanes`` has each lane whose
        quantity differs, with the greatest difference first.

    Examples
    --------
    >>> from scnd_lib import compare_plans, cordeau
    >>> network = cordeau.example("matrix")
    >>> fewer = network.tables | {"sites": network.sites.assign(fixed_cost=1e6)}
    >>> a, b = cordeau.solve(fewer, "mip").solution, cordeau.solve(network, "mip").solution
    >>> found = compare_plans(cordeau.PAPER, network, a, b)
    >>> bool(found["costs"]["difference"].iloc[-1] <= 0)
    True
    """
    return differences(*checked(paper, paper.settle(paper.read(instance)), a, b))


def checked(paper: Paper[Any, Any], whole: Tables, a: Source, b: Source) -> list[Plan]:
    """Read and check two plans for an instance in full."""
    plans = []
    for letter, source in ("A", a), ("B", b):
        solution = paper.solution_type.read(source)
        check = paper.price(whole, solution)
        if check.violations:
            name = f"{letter} ({source})" if isinstance(source, str | Path) else letter
            raise InputError(*(f"plan {name}: {rule}" for rule in check.violations))
        plans.append(Plan(solution, check, paper.sketch(whole, solution)))
    return plans


def names_of(a: str, b: str) -> list[str]:
    """Call two plans by the shortest ends of their paths that differ."""
    paths = [Path(each).resolve() for each in (a, b)]
    stems = [path.stem if path.is_file() else path.name for path in paths]
    if stems[0] != stems[1]:
        return stems
    for depth in range(1, max(len(path.parts) for path in paths) + 1):
        names = ["/".join(path.parts[-depth:]) for path in paths]
        if names[0] != names[1]:
            return names
    return [stems[0], f"{stems[1]} (again)"]


def differences(a: Plan, b: Plan) -> dict[str, pd.DataFrame]:
    """Return the tables of ``compare_plans``."""
    components = dict.fromkeys([*a.check.shown, *b.check.shown])
    costs = [
        (name, a.check.shown.get(name, 0.0), b.check.shown.get(name, 0.0)) for name in components
    ]
    totals = ("total", a.check.objective, b.check.objective)
    opened, closed = changed(open_sites(a.check), open_sites(b.check))
    sites = [*((site, "B") for site in opened), *((site, "A") for site in closed)]
    lanes = pd.DataFrame(columns=["origin", "destination", "a", "b", "difference"])
    if a.sketch and b.sketch:
        quantities = [
            each.lanes.set_index(START + END)["quantity"] for each in (a.sketch, b.sketch)
        ]
        both = pd.concat(quantities, axis=1, keys=["a", "b"]).astype(float).fillna(0.0)
        both["difference"] = both["b"] - both["a"]
        moved = both[both["difference"].abs() > _SAME * both[["a", "b"]].max(axis=1)]
        moved = moved.sort_values("difference", key=abs, ascending=False, kind="stable")
        lanes = moved.reset_index()[lanes.columns]
    by_component = pd.DataFrame([*costs, totals], columns=["component", "a", "b"])
    return {
        "costs": by_component.assign(difference=by_component["b"] - by_component["a"]),
        "sites": pd.DataFrame(sites, columns=["site", "open only in"]),
        "lanes": lanes,
    }


def saving(found: Mapping[str, pd.DataFrame], names: Sequence[str]) -> Tile:
    """Return what the cheaper plan saves, as a share of the dearer one's cost."""
    costs = found["costs"][["a", "b"]].iloc[-1].tolist()
    (least, cheaper), (most, dearer) = sorted(zip(costs, names, strict=True))
    if most - least <= _SAME * abs(most):
        return Tile("The saving is", "0%", f"{names[0]} and {names[1]} cost the same")
    saved = headlines.share((most - least) / abs(most)) if most else amount(-least)
    return Tile(f"{cheaper} saves", saved, f"{amount(most - least)} less than {dearer}")


def plans_page(
    found: dict[str, pd.DataFrame], pictures: dict[str, Figure], plans: Sequence[Plan] = ()
) -> str:
    """Return a page of what ``compare_plans`` found, with a picture of each plan by its name.

    With the ``plans`` themselves, it also has their sites and service, and maps that zoom.
    """
    names = list(pictures) if len(pictures) == 2 else ["A", "B"]
    totals = found["costs"][["a", "b"]].iloc[-1]
    tiles = [
        Tile(f"Cost of {name}", amount(cost)) for name, cost in zip(names, totals, strict=True)
    ]
    sides = []
    for n, (name, figure) in enumerate(pictures.items()):
        plan, picture = plans[n] if plans else None, figures.png(figure)
        parts = [figures.as_element(picture, f"The sites and lanes of {name}")]
        if plan and plan.sketch:
            parts = [interactive.html(plan.sketch, picture=picture)]
        if plan:
            differing = set(found["sites"]["site"])
            parts.insert(0, headlines.by_role(plan.check.opened, differing, _SITES_NAMED))
        sides.append(section(name, "<div>", "</div><div>".join(parts), "</div>"))
    headers = dict(zip("ab", names, strict=True))
    first = [layout.tiles([saving(found, names), *tiles])]
    if plans:
        first.append(_service(plans, names))
    first.append(f'<div class="sides">{"".join(sides)}</div>')
    if plans and len(found["sites"]):
        first.append(paragraph("A site in bold is open in only one of the plans."))
    costs = found["costs"].assign(component=found["costs"]["component"].str.capitalize())
    sites = found["sites"].assign(
        **{"open only in": found["sites"]["open only in"].map(dict(zip("AB", names, strict=True)))}
    )
    direction = paragraph(f"A difference is the change from {names[0]} to {names[1]}.")
    first.append(section("Cost", direction, listing(costs, headers)))
    rest = [
        section(heading, listing(frame, headers) if len(frame) else paragraph("None differ."))
        for heading, frame in [("Sites that differ", sites), ("Lanes that differ", found["lanes"])]
    ]
    return layout.page(f"{PLANS_TITLE}: {names[0]} and {names[1]}", first, rest)


def _service(plans: Sequence[Plan], names: Sequence[str]) -> str:
    columns = []
    for plan in plans:
        tiles = headlines.service(plan.check, plan.sketch) if plan.sketch else []
        cells = {
            name: Html(f"<strong>{escape(figure)}</strong> <small>{escape(remark)}</small>")
            for name, figure, remark in tiles
        }
        columns.append(pd.Series(cells, dtype=object))
    frame = pd.concat(columns, axis=1, keys=["a", "b"]).reset_index(names="Service")
    return table(frame, headers=dict(zip("ab", names, strict=True))) if len(frame) else ""
