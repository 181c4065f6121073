"""The lesson's own subgradient loop, told step by step, and held against the library."""

from collections import Counter
from collections.abc import Mapping, Sequence
from math import inf
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scnd_lib.papers.tei import relaxation
from scnd_lib.papers.tei.instance import Instance
from scnd_lib.papers.tei.network import build, labels
from scnd_lib.papers.tei.picture import MARKERS
from scnd_lib.report import figures, layers
from scnd_lib.report.steps import Step
from scnd_lib.report.tables import Html, table

SOURCE = "source"
#: A number for each node, product and customer.
ByNode = Mapping[tuple[str, str, str], float]


class Iteration(NamedTuple):
    """One iteration of the loop, in the paper's symbols."""

    v: ByNode  # the multipliers
    w: ByNode  # the subgradient (60)
    x: Mapping[tuple[str, str, str, str], float]  # by origin, destination, product and customer
    volumes: Mapping[tuple[str, str], float]  # of the open facilities, by site and product
    bound: float  # (59)
    cost: float  # of LA's plan, and infinite if there is none
    LB: float  # the best bound so far
    UB: float  # the incumbent's cost


def library_bound(instance: Instance, v: ByNode) -> float:
    """Return the library's value of (59) at the lesson's multipliers."""
    plants, centres, customers, products = labels(instance)
    by_customer = [
        [
            [v[node, product, customer] for node in (SOURCE, *plants, *centres, customer)]
            for customer in customers
        ]
        for product in products
    ]
    multipliers = np.array(by_customer, float).swapaxes(1, 2).ravel()
    return relaxation.relax(build(instance), multipliers).value


def steps(run: Sequence[Iteration], instance: Instance) -> list[Step]:
    """Return a step for each iteration of a run on an instance with one product."""
    return [
        Step(
            words=describe(iteration, run[number - 1] if number else None),
            lower=iteration.LB,
            upper=iteration.UB,
            figure=relaxed_flows(iteration, instance),
            table=multipliers(iteration, instance),
        )
        for number, iteration in enumerate(run)
    ]


def describe(now: Iteration, before: Iteration | None) -> str:
    """Say what the relaxation opened, and what became of each bound."""
    opened = list(dict.fromkeys(site for site, _ in now.volumes))
    design = f"The relaxation opens {_listed(opened)}" if opened else "No site pays for itself"
    bound = f"its bound is {now.bound:z,.0f}" if opened else f"the bound is {now.bound:z,.0f}"
    if before and now.bound < before.LB:
        bound += ", which is below the best so far"
    if now.cost == inf:
        plan = "That design cannot meet the demand, so LA gives no plan."
    elif before and now.cost < before.UB:
        plan = f"On that design, LA finds a new best plan, which costs {now.cost:,.0f}."
    else:
        plan = f"On that design, LA finds a plan that costs {now.cost:,.0f}, which is no gain."
    gap = (now.UB - now.LB) / now.UB
    return f"{design}, and {bound}. {plan} The gap is {gap:z.1%}."


def relaxed_flows(iteration: Iteration, instance: Instance) -> Figure:
    """Draw the open sites, and the flows on each lane summed over the customers."""
    plants, centres, customers, _ = labels(instance)
    names = {SOURCE: [SOURCE], "plant": plants, "centre": centres, "customer": customers}
    columns = {kind: layers.column(n / 3, names[kind]) for n, kind in enumerate(names)}
    places = {name: place for column in columns.values() for name, place in column.items()}
    figure, axes = layers.canvas(columns.values())
    figure.set_size_inches(4.6, 3.2)

    loads = Counter[tuple[str, str]]()
    for (origin, destination, _, _), units in iteration.x.items():
        loads[origin, destination] += round(units)
    all_demand = instance.demand["quantity"].sum()
    colours = {SOURCE: figures.GREEN, "plant": figures.BLUE, "centre": figures.ORANGE}
    for kind, colour in colours.items():
        used = {lane: load for lane, load in loads.items() if load and lane[0] in columns[kind]}
        ends = [(places[origin], places[destination]) for origin, destination in used]
        layers.lanes(axes, ends, [load / all_demand for load in used.values()], colour, "_lane")

    closed = {*plants, *centres} - {site for site, _ in iteration.volumes}
    for kind, column in columns.items():
        side = 1 if kind == "customer" else 0
        layers.mark(axes, column, MARKERS.get(kind, "o"), side, f"_{kind}", closed)
    axes.set_title("The relaxed flows; a hollow site is closed")
    return figure


def multipliers(iteration: Iteration, instance: Instance) -> Html:
    """Lay out one product's multipliers, each with an arrow for the sign of its subgradient."""
    plants, centres, customers, (product,) = labels(instance)
    sites = [*plants, *centres]
    columns = {"Multiplier at": ["the source", *sites, "the customer"]}
    for customer in customers:
        keys = [(node, product, customer) for node in (SOURCE, *sites, customer)]
        columns[f"For {customer}"] = [_moving(iteration.v[key], iteration.w[key]) for key in keys]
    return table(pd.DataFrame(columns))


def _moving(multiplier: float, direction: float) -> str:
    number = f"{multiplier:z.1f}".replace("-", "−")
    if direction > 0:
        return f"↑ {number}"
    if direction < 0:
        return f"↓ {number}"
    return number


def _listed(names: Sequence[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last
