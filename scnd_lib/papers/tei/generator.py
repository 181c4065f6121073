"""Random networks. The paper has no experiment, so the whole design is ours."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from scnd_lib.core.arguments import require_count
from scnd_lib.core.arrays import Floats
from scnd_lib.core.errors import InputError
from scnd_lib.core.levels import changed, level, split
from scnd_lib.core.reading.limits import require_size
from scnd_lib.papers.tei.instance import KINDS, SETTINGS, Instance

#: Plants, centres, customers and products.
SIZES = {"tiny": "2x3x4x2", "small": "3x5x20x2", "medium": "5x10x50x3", "large": "10x20x100x5"}
#: An echelon's capacity over all demand, and the mean holding cost.
CAPACITIES, INVENTORIES = {"tight": 1.5, "loose": 4.0}, {"low": 1.0, "high": 20.0}
_NAME = re.compile(
    rf"({'|'.join(SIZES)}|[1-9]\d*(?:x[1-9]\d*){{3}})"
    rf"-({'|'.join(CAPACITIES)})-({'|'.join(INVENTORIES)})",
    re.ASCII,
)


@dataclass(frozen=True)
class Levels:
    """The scale of an instance. All of it is ours."""

    capacity: float = level(
        CAPACITIES["tight"],
        "An echelon's capacity, as a multiple of all demand. -loose makes it 4",
        "positive",
    )
    holding_cost: float = level(INVENTORIES["low"], "The mean holding cost. -high makes it 20")
    demand_factor: float = level(
        1, "A factor on each demand. Capacities and fixed costs stay as they are", "positive"
    )
    order_cost_factor: float = level(1, "A factor on each cost of an order")
    fixed_cost_factor: float = level(1, "A factor on each site's fixed cost")
    product_fixed_cost_factor: float = level(1, "A factor on the fixed cost of a product at a site")
    product_capacity_factor: float = level(
        1, "A factor on the capacity for a product at a site", "positive"
    )
    unit_cost_factor: float = level(1, "A factor on the sites' costs for each unit")
    trunk_rate: float = level(0.05, "The cost of a unit for a unit of distance, from a plant")
    delivery_rate: float = level(0.1, "The same from a distribution centre")
    safety_factor: float = level(1.645, "The deviations of demand that safety stock covers")
    lead_time: float = level(0.25, "The time from an order to its arrival, in periods")
    variance_to_mean_ratio: float = level(4, "The variance of a customer's demand, over its mean")


def generate(name: str, seed: int = 0, **levels: Any) -> Instance:
    """Draw an instance such as ``small-tight-high`` or ``4x8x30x2-loose-low``.

    Parameters
    ----------
    name : str
        A size, ``tight`` or ``loose`` for the capacities, and ``low`` or ``high`` for the holding
        costs. The size is ``tiny``, ``small``, ``medium`` or ``large``; or the numbers of plants,
        centres, customers and products.
    seed : int
        The same name and seed give the same instance.
    **levels
        Any of ``PAPER.levels``. They outrank the name, and change no random number.

    Returns
    -------
    Instance

    Examples
    --------
    >>> from scnd_lib import tei
    >>> len(tei.generate("2x5x12x1-loose-high", seed=1, holding_cost=5).demand)
    12
    """
    name, levels = split(name, levels)
    rng, places, labels = _begin(name, seed)
    _, capacity, inventory = name.split("-")
    chosen = changed(Levels(CAPACITIES[capacity], INVENTORIES[inventory]), levels)
    customers, products = labels[2:]
    demand = rng.integers(10, 100, (len(customers), len(products)), endpoint=True).astype(float)
    sites, facilities = zip(
        *(
            _echelon(rng, kind, names, products, demand.sum(axis=0), chosen)
            for kind, names in zip(KINDS, labels, strict=False)
        ),
        strict=True,
    )
    stocks = facilities[1]
    stocks["holding_cost"] = chosen.holding_cost * rng.uniform(0.5, 1.5, len(stocks))
    stocks["order_cost"] = chosen.order_cost_factor * rng.uniform(50, 150, len(stocks))
    lanes = []
    for stage, rate in enumerate((chosen.trunk_rate, chosen.delivery_rate)):
        lengths = np.linalg.norm(places[stage][:, None] - places[stage + 1], axis=2)
        ends = _grid(origin=labels[stage], destination=labels[stage + 1], product=products)
        lanes.append(ends.assign(unit_cost=np.repeat(rate * lengths, len(products))))
    settings = [float(getattr(chosen, each)) for each in SETTINGS]
    return Instance.of(
        settings=pd.DataFrame({"name": SETTINGS, "value": settings}),
        sites=pd.concat(sites).round(2),
        site_products=pd.concat(facilities).round(2),
        lanes=pd.concat(lanes).round(2),
        demand=_grid(customer=customers, product=products).assign(
            quantity=chosen.demand_factor * demand.ravel()
        ),
    )


def coordinates(name: str, seed: int = 0) -> dict[str, tuple[float, float]]:
    """Return where a generated instance's sites and customers lie. Its tables do not say."""
    _, places, labels = _begin(name, seed)
    named = (zip(*each, strict=True) for each in zip(labels, places, strict=False))
    return {label: (x, y) for each in named for label, (x, y) in each}


def _begin(name: str, seed: int) -> tuple[Generator, list[Floats], list[list[str]]]:
    require_count("the seed", seed)
    if not (parts := _NAME.fullmatch(name)):
        raise InputError(
            f"unknown instance name {name!r}: join a size ({', '.join(SIZES)}, or plants, centres, "
            "customers and products as in 4x8x30x2), tight or loose, and low or high, as in "
            "small-tight-high"
        )
    counts = [int(each) for each in SIZES.get(parts[1], parts[1]).split("x")]
    plants, centres, customers, products = counts
    require_size(name, centres * (plants + customers) * products, "lanes", "give smaller sizes")
    kinds = zip((*KINDS, "customer", "product"), counts, strict=True)
    labels = [[f"{kind}{n + 1}" for n in range(count)] for kind, count in kinds]
    rng = np.random.default_rng(seed)
    return rng, [rng.uniform(0, 100, (count, 2)) for count in counts[:3]], labels


def _echelon(
    rng: Generator,
    kind: str,
    labels: list[str],
    products: list[str],
    totals: Floats,
    levels: Levels,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    count, total, shape = len(labels), totals.sum(), (len(labels), len(products))
    size = rng.uniform(0.5, 1.5, count)
    capacity = np.ceil(levels.capacity * total * size / size.sum())
    fixed = 3 * (total / count) * np.sqrt(size) * rng.uniform(0.75, 1.25, count)
    fixed *= levels.fixed_cost_factor
    sites = pd.DataFrame({"site": labels, "kind": kind, "fixed_cost": fixed, "capacity": capacity})
    room = capacity[:, None] * (totals / total) * rng.uniform(1.2, 2, shape)
    product_fixed = totals / count * rng.uniform(0.5, 1.5, shape)
    return sites, _grid(site=labels, product=products).assign(
        capacity=np.ceil(levels.product_capacity_factor * room).ravel(),
        fixed_cost=levels.product_fixed_cost_factor * product_fixed.ravel(),
        unit_cost=levels.unit_cost_factor * rng.uniform(1, 2, shape).ravel(),
    )


def _grid(**labels: list[str]) -> pd.DataFrame:
    return pd.MultiIndex.from_product(labels.values(), names=list(labels)).to_frame(index=False)
