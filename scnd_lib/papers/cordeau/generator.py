"""Random instances, drawn as section 3.1 of the paper describes."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator

from scnd_lib.core.arguments import require_count
from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.core.errors import InputError
from scnd_lib.papers.cordeau.feasibility import can_single_source
from scnd_lib.papers.cordeau.instance import Instance, requirements
from scnd_lib.papers.cordeau.vocabulary import ROLES

#: The paper's 24 families: customers; low or high capacity, flows and variable costs.
FAMILIES = tuple("".join(parts) for parts in product(("100", "200", "300"), "cC", "fF", "vV"))
_NAME = re.compile(r"([1-9]\d*0)([cC])([fF])([vV])(?:-scenario([123]))?(-tight)?", re.ASCII)
#: The least fixed cost of a site and of an assignment; the greatest is ten times that.
_FIXED = {"supplier": (1e3, 1e2), "plant": (1e5, 1e4), "warehouse": (1e4, 1e3)}

_EMPTY = Instance.of(**{table.name: table.empty() for table in Instance.schema})


class Shape(NamedTuple):
    """What a name stands for. ``tight`` is the other reading of the limits q; see ``_stage``."""

    customers: int
    high_capacity: bool
    high_flow: bool
    high_cost: bool
    scenario: int
    tight: bool


def parse_name(name: str) -> Shape:
    """Read a name such as ``200CfV-scenario3``."""
    if not (parts := _NAME.fullmatch(name)):
        raise InputError(
            f"unknown instance name {name!r}: give the customers, a multiple of 10, and then c or "
            "C, f or F, and v or V, as in 100cfv or 300CFV. Add -scenario2 or -scenario3 for "
            "those scenarios, and then -tight for tighter limits on each item"
        )
    size, c, f, v, scenario, tight = parts.groups()
    return Shape(int(size), c == "C", f == "F", v == "V", int(scenario or 1), bool(tight))


def generate(name: str, seed: int = 0) -> Instance:
    """Draw an instance. The three scenarios, and v and V, share one draw."""
    return draw(name, seed)[0]


def draw(name: str, seed: int = 0) -> tuple[Instance, int]:
    """Draw until single sourcing is feasible. Return the instance, and how many draws failed."""
    drawn = enumerate(_draws(name, seed))
    return next((whole(), n) for n, (bare, whole) in drawn if can_single_source(bare))


def candidates(name: str, seed: int = 0) -> Iterator[Instance]:
    """Yield a seed's draws by the paper's recipe, feasible or not."""
    return (whole() for _, whole in _draws(name, seed))


def _draws(name: str, seed: int) -> Iterator[tuple[Instance, Callable[[], Instance]]]:
    require_count("the seed", seed)
    shape = parse_name(name)
    return (_draw(shape, np.random.default_rng([seed, n])) for n in count())


def _draw(shape: Shape, rng: Generator) -> tuple[Instance, Callable[[], Instance]]:
    """Return an instance without routes, and a function that adds them. Most draws are rejected."""
    sites, items = shape.customers // 10, shape.customers // 5
    materials, products, customers = (
        _labels("R", items),
        _labels("F", items),
        _labels("C", shape.customers),
    )
    widest = 10 if shape.high_flow else 5
    recipes = _pairs(rng, products, materials, widest, "product", "material")
    demand = _pairs(rng, products, customers, 5 * widest, "product", "customer")
    for frame in (recipes, demand):
        frame["quantity"] = rng.integers(1, 11, len(frame)).astype(float)
    to_buy, to_make = requirements(demand, recipes)
    required = pd.concat([to_buy.reindex(materials, fill_value=0), to_make])
    use = pd.Series(rng.integers(1, 11, 2 * items).astype(float), [*materials, *products])

    stages = [
        _stage(rng, shape, role, _labels(role[0].upper(), sites), required[goods], use[goods])
        for role, goods in zip(ROLES, (materials, products, products), strict=True)
    ]
    site_table, site_items = (
        pd.concat(frames, ignore_index=True) for frames in zip(*stages, strict=True)
    )
    setting = "true" if shape.scenario > 1 else "false"
    tables = {
        "settings": pd.DataFrame({"name": ["single_sourcing"], "value": [setting]}),
        "sites": site_table,
        "site_items": site_items,
        "bill_of_materials": recipes,
        "demand": demand,
    }

    def whole() -> Instance:
        (_, bought), (_, made), (_, stored) = stages
        inputs = made.merge(recipes, left_on="item", right_on="product")[
            ["site", "material"]
        ].drop_duplicates()
        ends = [inputs, stored[["site", "item"]], demand[["customer", "product"]]]
        lanes = [
            origins[["site", "item", "unit_cost"]]
            .rename(columns={"site": "origin"})
            .merge(end.set_axis(["destination", "item"], axis=1))
            for origins, end in zip((bought, made, stored), ends, strict=True)
        ]
        routes, modes = _routes(rng, lanes, [*site_table["site"], *customers], demand)
        routes["unit_cost"] *= 10 if shape.high_cost else 1
        charged = {"lane_modes": modes} if shape.scenario == 3 else {}
        return Instance.of(**tables, routes=routes, **charged)

    return replace(_EMPTY, **tables), whole


def _labels(prefix: str, number: int) -> list[str]:
    return [f"{prefix}{n}" for n in range(1, number + 1)]


def _pairs(
    rng: Generator, owners: list[str], pool: list[str], most: int, *columns: str
) -> pd.DataFrame:
    """Give each owner from 1 to ``most`` members of a pool, without replacement."""
    sizes = rng.integers(1, min(most, len(pool)) + 1, len(owners))
    picks = (np.sort(rng.choice(len(pool), size, replace=False)) for size in sizes)
    pairs = [(owner, pool[n]) for owner, picked in zip(owners, picks, strict=True) for n in picked]
    return pd.DataFrame(pairs, columns=list(columns))


def _around(rng: Generator, means: Any) -> Floats:
    return np.asarray(means) * rng.uniform(0.75, 1.25, len(means))


def _stage(
    rng: Generator, shape: Shape, role: str, sites: list[str], required: pd.Series, use: pd.Series
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Draw one stage's sites and assignments.

    An item's limit is uniform from an equal share of its requirement to |P| times that share, as
    the text has it. In the ``tight`` reading, the factor is the item's own number of origins.
    """
    (site_cost, item_cost), items, total = _FIXED[role], list(required.index), required @ use
    table = pd.DataFrame({"site": sites, "role": role})
    table["fixed_cost"] = rng.uniform(site_cost, 10 * site_cost, len(sites))
    table["capacity"] = rng.uniform(total / len(sites), total, len(sites))
    offers = _pairs(rng, items, sites, 10 if shape.high_capacity else 5, "item", "site")
    item: Ints = pd.Index(items).get_indexer(offers["item"])
    origins = np.bincount(item)[item]
    offers["fixed_cost"] = _around(rng, rng.uniform(item_cost, 10 * item_cost, len(items))[item])
    shares = rng.uniform(1, origins if shape.tight else len(sites), len(offers)) / origins
    offers["max_quantity"] = shares * required.to_numpy()[item]
    offers["capacity_use"] = use.to_numpy()[item]
    offers["unit_cost"] = _around(rng, rng.uniform(1, 10, len(items))[item])
    return table, offers


def _routes(
    rng: Generator, stages: list[pd.DataFrame], places: list[str], demand: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Price each lane and item. A lane to a customer has up to three modes, and any other, one."""
    lanes = pd.concat(stages, ignore_index=True)
    points, numbers = rng.uniform(0, 1, (len(places), 2)), pd.Index(places)
    start, end = (points[numbers.get_indexer(lanes[side])] for side in ("origin", "destination"))
    lanes["transport"] = np.sqrt(((start - end) ** 2).sum(axis=1)) * rng.uniform(1, 10, len(lanes))
    pairs = stages[-1][["origin", "destination"]].drop_duplicates(ignore_index=True)
    modes = pairs.loc[pairs.index.repeat(rng.integers(1, 4, len(pairs)))]
    modes = modes.assign(mode=[f"M{n + 1}" for n in modes.groupby(level=0).cumcount()])
    routes = lanes.merge(modes, how="left").fillna({"mode": "M1"})
    routes["unit_cost"] += _around(rng, routes["transport"])
    routes["mode_capacity_use"] = 1.0
    modes["fixed_cost"] = rng.uniform(1e3, 1e4, len(modes))
    modes["capacity"] = (
        demand.groupby("customer")["quantity"].sum()[modes["destination"]].to_numpy()
    )
    return routes, modes
