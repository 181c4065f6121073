"""The check's view of scenarios and periods: the rows of each block, and the stock between them.

It works from the raw tables, with no code of any model. ``cordeau.pricing`` applies the paper's
rules to each block.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product, repeat

import numpy as np
import pandas as pd

from scnd_lib.core.schema import plain
from scnd_lib.core.tables import rows
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.papers.cordeau.varying import tables
from scnd_lib.papers.cordeau.vocabulary import NOTHING, ROUTE

Route = tuple[str, str, str, str]
_RELATIVE = 1e-6  # of all that a store receives: the tolerance of its balance
_NOISE = 1e-10  # of the same: so little stock is rounding error, and costs nothing


@dataclass(frozen=True)
class Block:
    """One scenario in one period. An instance with one demand has one block, without a name."""

    name: str
    probability: float
    demand: dict[tuple[str, str], tuple[float, float]]  # the quantity, and the shortage cost or NaN
    listed: list[tuple[Route, float]]

    @cached_property
    def flows(self) -> dict[Route, float]:
        """The quantity on each route that ships: origin, destination, item and mode."""
        return {route: units for route, units in self.listed if units > NOTHING}


def located(instance: Instance, frame: pd.DataFrame) -> pd.DataFrame:
    """Give demands or flows a scenario, a period and a probability, whatever the instance has."""
    chances, others = (
        tables.probabilities(instance),
        {"scenario", "period"} - {*tables.axes(instance)},
    )
    frame = tables.numbered(instance, frame.drop(columns=[*others], errors="ignore"))
    frame = tables.placed(frame)
    if len(chances) == 1:
        frame["scenario"] = frame["scenario"].replace("", chances.index[0])
    return frame.assign(probability=chances.reindex(frame["scenario"]).to_numpy())


def misplaced(instance: Instance, solution: Solution) -> Iterator[str]:
    """Yield the scenarios and periods of the flows that the instance does not have."""
    if not instance.varies or solution.flows.empty:
        return
    flows, last = located(instance, solution.flows), tables.periods(instance)
    for label in flows["scenario"][flows["probability"].isna()].unique():
        cause = f"the scenario {label!r}, which is not in scenarios"
        yield f"a flow has {cause if label else 'no scenario; fill the column scenario'}"
    if last > 1 and "period" not in solution.flows:
        yield "the instance has periods; give the flows a column period"
    strangers = flows["period"].isna().to_numpy()
    for label in solution.flows["period"][strangers].unique() if strangers.any() else ():
        yield f"a flow has the period {plain(label)!r}, which is not in demand"
    for period in flows["period"][flows["period"] > last].unique():
        yield f"a flow has the period {period:g}, and the demand ends with period {last}"


def blocks(instance: Instance, solution: Solution) -> list[Block]:
    """Sort the rows of an instance in full, and the flows, by block."""
    demand, flows = instance.demand, solution.flows
    costs = demand["shortage_cost"].tolist() if "shortage_cost" in demand else repeat(math.nan)
    wanted = zip(
        rows(demand, "customer", "product"),
        zip(demand["quantity"].tolist(), costs, strict=False),
        strict=True,
    )
    listed = zip(rows(flows, *ROUTE), flows["quantity"].tolist(), strict=True)
    if not instance.varies:
        return [Block("", 1.0, dict(wanted), [*listed])]
    chances, periods = tables.probabilities(instance), range(1, tables.periods(instance) + 1)
    names = tables.period_labels(instance)
    found = {
        (label, period): Block(tables.where(instance, label, period, names), chance, {}, [])
        for (label, chance), period in product(chances.items(), periods)
    }
    places = (rows(located(instance, frame), "scenario", "period") for frame in (demand, flows))
    for place, (key, terms) in zip(next(places), wanted, strict=True):
        found[place].demand[key] = terms
    for place, flow in zip(next(places), listed, strict=True):
        found[place].listed.append(flow)
    return [*found.values()]


def holding_costs(instance: Instance) -> dict[tuple[str, str], float]:
    """Return the cost of each item at each warehouse that may carry it."""
    if "holding_cost" not in instance.site_items or tables.periods(instance) == 1:
        return {}
    held = instance.site_items.dropna(subset="holding_cost")
    return {row[:2]: row[2] for row in rows(held, "site", "item", "holding_cost")}


def stock(instance: Instance, solution: Solution) -> pd.DataFrame:
    """Return what each warehouse has of an item at the end of each period, where that is not 0.

    It is all that has come in, less all that has gone out. ``tolerance`` is its balance's.
    """
    costs, last, found = holding_costs(instance), tables.periods(instance), []
    moves: dict[tuple[str, str, str], np.ndarray] = defaultdict(lambda: np.zeros((2, last)))
    flows = located(instance, solution.flows[solution.flows["quantity"] > NOTHING])
    for scenario, period, *ends, item, units in rows(
        flows if costs else flows[:0], "scenario", "period", *ROUTE[:3], "quantity"
    ):
        for side, site in enumerate(ends):
            if (site, item) in costs:
                moves[scenario, site, item][side, int(period) - 1] += units
    for (scenario, site, item), (sent, received) in moves.items():
        levels, size = np.cumsum(received - sent), np.maximum(sent.cumsum(), received.cumsum())
        for t in np.flatnonzero(abs(levels) > _NOISE * size + NOTHING).tolist():
            tolerance = _RELATIVE * size[t] + NOTHING
            found.append((site, item, scenario, t + 1.0, levels[t], costs[site, item], tolerance))
    names = ["site", "item", "scenario", "period", "quantity", "holding_cost", "tolerance"]
    types = dict.fromkeys(names[:3], "str") | dict.fromkeys(names[3:], "float")
    frame = pd.DataFrame(found, columns=names).astype(types)
    return located(instance, tables.labelled(tables.period_labels(instance), frame))


def broken_stock(instance: Instance, levels: pd.DataFrame) -> Iterator[str]:
    """Stock is never negative, and ends at zero."""
    wrong, last = levels[levels["quantity"].abs() > levels["tolerance"]], tables.periods(instance)
    wrong = wrong[(wrong["quantity"] < 0) | (wrong["period"] == last)]
    first = wrong.drop_duplicates(["site", "item", "scenario"])
    for site, item, *block, units in rows(first, "site", "item", "scenario", "period", "quantity"):
        who = f"{tables.where(instance, *block)}: warehouse {site!r}"
        if units < 0:
            yield f"{who} has shipped {-units:.9g} more of {item!r} than it has received"
        else:
            yield f"{who} is left with {units:.9g} of {item!r}, and its stock must end at zero"


def holding(instance: Instance, levels: pd.DataFrame) -> float:
    """Return the expected cost of the stock."""
    held = levels[(levels["quantity"] > 0) & (levels["period"] < tables.periods(instance))]
    return float((held["probability"] * held["holding_cost"] * held["quantity"]).sum())
