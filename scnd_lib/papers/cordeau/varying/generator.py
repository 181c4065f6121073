"""Scenarios and seasons for the paper's instances. The paper has no recipe, so this one is ours.

The drawn demand is the ceiling of every block's, so each instance keeps a design. A scenario
multiplies it by three uniform factors: one for all, one for each product, and one for each demand.
A period multiplies it by a cosine with one peak, two thirds of the way through the year.
"""

import re
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from scnd_lib.core.arguments import require_count
from scnd_lib.core.errors import InputError
from scnd_lib.core.levels import changed, split
from scnd_lib.core.reading.limits import BLOCKS, require_size
from scnd_lib.papers.cordeau import classic
from scnd_lib.papers.cordeau import generator as paper
from scnd_lib.papers.cordeau.instance import Instance
from scnd_lib.papers.cordeau.varying.tables import MOST_PERIODS

_NAME = re.compile(r"(.*?)(?:-(\d+)scenarios)?(?:-(\d+)periods)?(-shortage)?", re.ASCII | re.DOTALL)
_PEAK = 2 / 3
#: A period's holding cost, as shares of the mean unit cost of the routes into the warehouse.
_HOLDING = 0.05, 0.15
_drawn = lru_cache(16)(paper.generate)  # a study varies one draw in many ways


def generate(name: str, seed: int = 0, **levels: Any) -> Instance:
    """Draw an instance. The paper's three scenarios, and v and V, share one draw.

    Add ``-20scenarios`` for so many scenarios of demand, ``-12periods`` for so many periods, and
    ``-shortage`` to let demand go unmet at a cost, in that order. ``levels`` are those of
    ``PAPER.levels``. They outrank the name, and change no random number.

    A name such as ``ga500b-1`` gives that instance of Körkel and Ghosh's public set.

    Parameters
    ----------
    name : str
        The number of customers and three letters, as in ``100cfv``, perhaps with suffixes such as
        ``-scenario2`` and ``-fitted``.
    seed : int
        It chooses the draw.
    **levels
        Parts of the recipe to change, by their names in ``PAPER.levels``.

    Returns
    -------
    Instance
        The same tables for the same name, seed and levels.

    Examples
    --------
    >>> from scnd_lib import cordeau
    >>> len(cordeau.generate("20cfv-3scenarios", seed=1).scenarios)
    3
    """
    name, levels = split(name, levels)
    if classic.is_drawn(name):
        return classic.drawn(name, seed, levels)
    family, *counts, short = _NAME.fullmatch(name).groups()  # type: ignore[union-attr]
    if not all(0 < int(count) <= MOST_PERIODS for count in counts if count):
        raise InputError(f"{name!r} must have from 1 to {MOST_PERIODS:,} scenarios or periods")
    if family == name:
        return paper.generate(name, seed, **levels)
    require_count("the seed", seed)
    chosen = changed(paper.Levels(), levels)
    scenarios, periods = (int(count or 0) for count in counts)
    blocks, cure = max(scenarios, 1) * max(periods, 1), "give fewer scenarios or periods"
    require_size(name, blocks, "blocks, one for each scenario in each period", cure, BLOCKS)
    require_size(name, blocks * paper.parse_name(family).routes, "flows or so", cure)
    instance = paper.generate(family, seed, **levels) if levels else _drawn(family, seed)
    frames = instance.tables
    if short:  # what a unit would cost if every site and assignment were paid for
        fixed = instance.sites["fixed_cost"].sum() + instance.site_items["fixed_cost"].sum()
        cost = float(round(fixed / instance.demand["quantity"].sum()))
        frames["demand"] = instance.demand.assign(shortage_cost=chosen.shortage_cost_factor * cost)
    if scenarios:
        frames |= _scenarios(frames["demand"], scenarios, chosen, seed)
    if periods:
        frames |= _periods(frames, periods, chosen, np.random.default_rng([seed, 0, 2]))
    frames["demand"] = frames["demand"].round({"quantity": 1})
    return Instance.of(**frames)


def _scenarios(
    demand: pd.DataFrame, count: int, levels: paper.Levels, seed: int
) -> dict[str, pd.DataFrame]:
    """The scenarios are equally likely, and a longer list begins with a shorter one."""
    product, products = pd.factorize(demand["product"])
    labels, copies = [f"D{n + 1}" for n in range(count)], []
    least = levels.least_market_factor, levels.least_product_factor, levels.least_order_factor
    for number, label in enumerate(labels):
        rng, sizes = np.random.default_rng([seed, number, 1]), (1, len(products), len(demand))
        market, by_product, by_order = map(rng.uniform, least, (1, 1, 1), sizes)
        quantity = demand["quantity"] * market * by_product[product] * by_order
        copies.append(demand.assign(quantity=quantity, scenario=label))
    table = pd.DataFrame({"scenario": labels, "probability": 1 / count})
    return {"demand": pd.concat(copies), "scenarios": table}


def _periods(
    frames: dict[str, pd.DataFrame], count: int, levels: paper.Levels, rng: Generator
) -> dict[str, pd.DataFrame]:
    """The paper's fixed costs are for one period, so they are multiplied by the number."""
    demand, offers, routes = frames["demand"], frames["site_items"], frames["routes"]
    periods = np.arange(1.0, count + 1)
    wave = 1 + np.cos(2 * np.pi * (periods / count - _PEAK))
    season = levels.trough + (1 - levels.trough) * wave / 2
    copies = [
        demand.assign(quantity=demand["quantity"] * factor, period=period)
        for period, factor in zip(periods, season, strict=True)
    ]
    worth = routes.groupby(["destination", "item"])["unit_cost"].mean()
    roles = offers["site"].map(frames["sites"].set_index("site")["role"])
    holding = worth.reindex(pd.MultiIndex.from_frame(offers[["site", "item"]])).to_numpy()
    holding = np.where(roles == "warehouse", holding * rng.uniform(*_HOLDING, len(offers)), np.nan)
    frames = frames | {
        "site_items": offers.assign(holding_cost=levels.holding_cost_factor * holding)
    }
    charged = {name: frames[name] for name in ("sites", "site_items", "lane_modes")}
    longer = {name: f.assign(fixed_cost=count * f["fixed_cost"]) for name, f in charged.items()}
    return longer | {"demand": pd.concat(copies)}
