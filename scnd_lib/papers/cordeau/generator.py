"""Random instances, drawn as section 3.1 of the paper describes, or at other levels."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import NDArray

from scnd_lib.core.arguments import require_count
from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.core.errors import InputError, InputWarning
from scnd_lib.core.levels import changed, level, split
from scnd_lib.core.reading.limits import require_size
from scnd_lib.papers.cordeau.feasibility import Lots, Offers, all_fit, matches
from scnd_lib.papers.cordeau.instance import Instance
from scnd_lib.papers.cordeau.vocabulary import ROLES


@dataclass(frozen=True)
class Levels:
    """The parts of the recipe that a reading may change, and our own for scenarios and periods.

    The defaults are the text's.
    """

    most_shares: tuple[float, float] | None = level(
        None,
        """A site's capacity for an item runs from one equal share of its requirement up to so many:
        the first number in the families marked c, and the second in C. The text has the number of
        plants""",
        "range",
    )
    tight: bool = level(
        False, "In place of that, up to one share for each site that has the item", "truth"
    )
    supplier_shares: float | None = level(
        None, "In place of both, up to so many shares at the suppliers", "shares"
    )
    inbound_transport: float = level(1, "A factor on the transport from suppliers to plants")
    supplier_fixed_cost: float = level(1, "A factor on the suppliers' fixed costs")
    whole_distances: bool = level(
        False, "Whether each distance is cut down to a whole number, which is mostly 0", "truth"
    )
    least_market_factor: float = level(
        0.6, "With scenarios, the least factor on all of a scenario's demand", "share"
    )
    least_product_factor: float = level(0.8, "Likewise on a product's demand", "share")
    least_order_factor: float = level(0.8, "Likewise on a single demand", "share")
    trough: float = level(0.4, "With periods, the least demand as a share of the peak", "share")
    holding_cost_factor: float = level(1, "With periods, a factor on the cost of holding stock")
    shortage_cost_factor: float = level(1, "With -shortage, a factor on the cost of unmet demand")


_SHARES = Levels(most_shares=(7, 10))
#: The last part of a name, and its levels. The chapter compares those after ``fitted`` with it.
READINGS = {
    "": Levels(),
    "tight": Levels(tight=True),
    "fitted": replace(_SHARES, inbound_transport=0),
    "inbound": Levels(inbound_transport=0),
    "shares": _SHARES,
    "truncated": replace(_SHARES, whole_distances=True),
    "scarce": replace(_SHARES, supplier_shares=1.3),
    "dear": replace(_SHARES, supplier_fixed_cost=100),
}
#: The paper's 24 families: customers; low or high capacity, flows and variable costs.
FAMILIES = tuple("".join(parts) for parts in product(("100", "200", "300"), "cC", "fF", "vV"))
_NAME = re.compile(r"([1-9]\d*0)([cC])([fF])([vV])(?:-scenario([123]))?(?:-([a-z]+))?", re.ASCII)
#: The least fixed cost of a site and of an assignment; the greatest is ten times that.
_FIXED = {"supplier": (1e3, 1e2), "plant": (1e5, 1e4), "warehouse": (1e4, 1e3)}


class Shape(NamedTuple):
    """What a name stands for."""

    customers: int
    high_capacity: bool
    high_flow: bool
    high_cost: bool
    scenario: int
    tight: bool

    @property
    def sites(self) -> int:
        """The number of sites at each stage."""
        return self.customers // 10

    @property
    def items(self) -> int:
        """The number of materials, and of products."""
        return self.customers // 5

    @property
    def routes(self) -> int:
        """About how many routes a draw has: for each item, those of the three stages."""
        origins, widest = 5.5 if self.high_capacity else 3, 10 if self.high_flow else 5
        materials, buyers, modes = (1 + widest) / 2, (1 + 5 * widest) / 2, 2
        return self.items * round(origins * (origins * materials + origins + buyers * modes))


def parse_name(name: str) -> Shape:
    """Read a name such as ``200CfV-scenario3`` or ``100cfv-fitted``."""
    return read_name(name)[0]


def read_name(name: str) -> tuple[Shape, Levels]:
    """Return the shape and the levels that a name stands for."""
    parts = _NAME.fullmatch(name)
    if not parts or (parts[6] or "") not in READINGS:
        raise InputError(
            f"unknown instance name {name!r}: give the customers, a multiple of 10, and then c or "
            "C, f or F, and v or V, as in 100cfv or 300CFV. Add -scenario2 or -scenario3 for "
            "those scenarios, and then -tight for tighter limits on each item, or -fitted for "
            "the levels that were fitted to the paper's tables"
        )
    size, c, f, v, scenario, reading = parts.groups()
    levels = READINGS[reading or ""]
    shape = Shape(int(size), c == "C", f == "F", v == "V", int(scenario or 1), levels.tight)
    require_size(name, shape.routes, "routes or so", "give fewer customers")
    return shape, levels


def generate(name: str, seed: int = 0, **levels: Any) -> Instance:
    """Draw an instance. The three scenarios, and v and V, share one draw.

    ``levels`` are those of ``Levels``. They outrank the name, and change no random number.
    The name alone decides which draw is the first feasible one.
    """
    name, levels = split(name, levels)
    shape, usual = read_name(name)
    chosen = changed(usual, levels)
    number, kept = _first_feasible(name, seed)
    if chosen != usual:
        kept = _Draw(shape, chosen, np.random.default_rng([seed, number]))
        if not kept.fits():
            words = f"at these levels, {name} with seed {seed} has no design with single sourcing"
            warnings.warn(f"{words}, and may have none at all", InputWarning, stacklevel=2)
    return kept.instance()


def draw(name: str, seed: int = 0) -> tuple[Instance, int]:
    """Draw until single sourcing is feasible. Return the instance, and how many draws failed."""
    number, kept = _first_feasible(name, seed)
    return kept.instance(), number


def candidates(name: str, seed: int = 0) -> Iterator[Instance]:
    """Yield a seed's draws by the paper's recipe, feasible or not."""
    return (each.instance() for each in _draws(name, seed))


def _first_feasible(name: str, seed: int) -> tuple[int, "_Draw"]:
    return next((n, each) for n, each in enumerate(_draws(name, seed)) if each.fits())


def _draws(name: str, seed: int) -> Iterator["_Draw"]:
    require_count("the seed", seed)
    shape, levels = read_name(name)
    return (_Draw(shape, levels, np.random.default_rng([seed, n])) for n in count())


class _Stage(NamedTuple):
    """One stage's sites and assignments, with their costs."""

    offers: Offers
    site_cost: Floats
    item_cost: Floats
    unit_cost: Floats


class _Draw:
    """One draw, as arrays. Its routes are drawn last, and only if it is kept.

    Places are numbered through the three stages and the customers; goods through the materials
    and the products.
    """

    def __init__(self, shape: Shape, levels: Levels, rng: Generator) -> None:
        self.shape, self.levels, self.rng = shape, levels, rng
        items, widest = shape.items, 10 if shape.high_flow else 5
        self.made, self.material = _pairs(rng, items, items, widest)
        self.wanted, self.customer = _pairs(rng, items, shape.customers, 5 * widest)
        self.amount = rng.integers(1, 11, len(self.made)).astype(float)
        self.demand = rng.integers(1, 11, len(self.wanted)).astype(float)
        self.to_make = np.bincount(self.wanted, self.demand, items).astype(float)
        to_buy = np.bincount(self.material, self.amount * self.to_make[self.made], items)
        self.to_buy = to_buy.astype(float)
        use = rng.integers(1, 11, 2 * items).astype(float)
        self.stages = [
            self._stage("supplier", self.to_buy, use[:items]),
            self._stage("plant", self.to_make, use[items:]),
            self._stage("warehouse", self.to_make, use[items:]),
        ]

    def fits(self) -> bool:
        """Tell whether scenario 2 is feasible."""
        totals = map(Lots.divisible, (self.to_buy, self.to_make))
        lots = *totals, Lots.orders(self.wanted, self.demand)
        return all_fit(list(zip((stage.offers for stage in self.stages), lots, strict=True)))

    def instance(self) -> Instance:
        """Draw the routes, and label everything."""
        shape, stages, offers = self.shape, self.stages, [each.offers for each in self.stages]
        numbers = [shape.sites] * 3 + [shape.customers]
        places = np.concatenate([*map(_labels, "SPWC", numbers)])
        goods = np.concatenate([_labels("R", shape.items), _labels("F", shape.items)])
        products, customers = goods[shape.items :], places[3 * shape.sites :]
        site = np.concatenate([n * shape.sites + each.site for n, each in enumerate(offers)])
        item = np.concatenate([offers[0].item, *(shape.items + each.item for each in offers[1:])])
        tables: dict[str, dict[str, Any]] = {
            "settings": {
                "name": ["single_sourcing"],
                "value": ["true" if shape.scenario > 1 else "false"],
            },
            "sites": {
                "site": places[: 3 * shape.sites],
                "role": np.repeat(np.array(ROLES, object), shape.sites),
                "fixed_cost": np.concatenate([each.site_cost for each in stages]),
                "capacity": np.concatenate([each.capacity for each in offers]),
            },
            "site_items": {
                "site": places[site],
                "item": goods[item],
                "fixed_cost": np.concatenate([each.item_cost for each in stages]),
                "max_quantity": np.concatenate([each.limit for each in offers]),
                "capacity_use": np.concatenate([each.use for each in offers]),
            },
            "bill_of_materials": {
                "product": products[self.made],
                "material": goods[self.material],
                "quantity": self.amount,
            },
            "demand": {
                "customer": customers[self.customer],
                "product": products[self.wanted],
                "quantity": self.demand,
            },
        }
        tables |= self._routes(site, item, places, goods)
        return Instance.of(**{name: pd.DataFrame(columns) for name, columns in tables.items()})

    def _stage(self, role: str, required: Floats, use: Floats) -> _Stage:
        rng, shape, total = self.rng, self.shape, required @ use
        factor = self.levels.supplier_fixed_cost if role == "supplier" else 1.0
        least_site, least_item = _FIXED[role]
        site_cost = rng.uniform(least_site, 10 * least_site, shape.sites)
        capacity = rng.uniform(total / shape.sites, total, shape.sites)
        item, site = _pairs(rng, shape.items, shape.sites, 10 if shape.high_capacity else 5)
        origins = np.bincount(item)[item]
        item_cost = _around(rng, rng.uniform(least_item, 10 * least_item, shape.items)[item])
        shares = rng.uniform(1, self._most_shares(role, origins), len(item)) / origins
        unit_cost = _around(rng, rng.uniform(1, 10, shape.items)[item])
        offers = Offers(capacity, site, item, shares * required[item], use[item])
        return _Stage(offers, factor * site_cost, factor * item_cost, unit_cost)

    def _most_shares(self, role: str, origins: Ints) -> float | Ints:
        levels = self.levels
        if role == "supplier" and levels.supplier_shares is not None:
            return levels.supplier_shares
        if levels.tight:
            return origins
        if levels.most_shares is None:
            return self.shape.sites
        low, high = levels.most_shares
        return high if self.shape.high_capacity else low

    def _lanes(self, item: Ints) -> tuple[Ints, Ints]:
        """Return the assignment and the destination of each lane for an item."""
        sites, items = self.shape.sites, self.shape.items
        bought, made, stored = (stage.offers for stage in self.stages)
        assignment, recipe = matches(made.item, self.made)
        plant, material = np.divmod(
            pd.unique(made.site[assignment] * items + self.material[recipe]), items
        )
        needs = [
            (sites + plant, material),
            (2 * sites + stored.site, items + stored.item),
            (3 * sites + self.customer, items + self.wanted),
        ]
        starts = np.cumsum([0, len(bought.item), len(made.item), len(stored.item)])
        offers, destinations = [], []
        for stage, (place, needed) in enumerate(needs):
            offer, need = matches(item[starts[stage] : starts[stage + 1]], needed)
            offers.append(starts[stage] + offer)
            destinations.append(place[need])
        return np.concatenate(offers), np.concatenate(destinations)

    def _transport(self, origin: Ints, destination: Ints, places: int) -> Floats:
        """Return each lane's mean cost of transport."""
        levels, points = self.levels, self.rng.uniform(0, 1, (places, 2))
        distance = np.sqrt(((points[origin] - points[destination]) ** 2).sum(axis=1))
        if levels.whole_distances:
            distance = np.floor(distance)
        factor = np.where(origin < self.shape.sites, levels.inbound_transport, 1.0)
        return factor * distance * self.rng.uniform(1, 10, len(origin))

    def _routes(
        self, site: Ints, item: Ints, places: NDArray[Any], goods: NDArray[Any]
    ) -> dict[str, dict[str, Any]]:
        """Price each lane and item. A lane to a customer has up to three modes; any other, one."""
        rng, shape = self.rng, self.shape
        offer, destination = self._lanes(item)
        origin, delivers = site[offer], destination >= 3 * shape.sites
        transport = self._transport(origin, destination, len(places))
        pair, pairs = pd.factorize((origin * len(places) + destination)[delivers])
        of_pair, of_lane = rng.integers(1, 4, len(pairs)), np.ones(len(offer), int)
        of_lane[delivers] = of_pair[pair]
        lane, mode = _with_modes(of_lane)
        unit_cost = np.concatenate([each.unit_cost for each in self.stages])[offer[lane]]
        unit_cost += _around(rng, transport[lane])
        routes = {
            "origin": places[origin[lane]],
            "destination": places[destination[lane]],
            "item": goods[item[offer[lane]]],
            "mode": mode,
            "unit_cost": unit_cost * (10 if shape.high_cost else 1),
            "mode_capacity_use": 1.0,
        }
        if shape.scenario < 3:
            return {"routes": routes}
        pair, mode = _with_modes(of_pair)
        start, end = np.divmod(pairs[pair], len(places))
        modes = {
            "origin": places[start],
            "destination": places[end],
            "mode": mode,
            "fixed_cost": rng.uniform(1e3, 1e4, len(pair)),
            "capacity": np.bincount(self.customer, self.demand)[end - 3 * shape.sites],
        }
        return {"routes": routes, "lane_modes": modes}


def _labels(prefix: str, number: int) -> NDArray[Any]:
    return np.array([f"{prefix}{n}" for n in range(1, number + 1)], object)


def _pairs(rng: Generator, owners: int, pool: int, most: int) -> tuple[Ints, Ints]:
    """Give each owner from 1 to ``most`` members of a pool, without replacement."""
    sizes = rng.integers(1, min(most, pool) + 1, owners)
    picks = [np.sort(rng.choice(pool, size, replace=False)) for size in sizes]
    return np.repeat(np.arange(owners), sizes), np.concatenate(picks)


def _around(rng: Generator, means: Floats) -> Floats:
    return means * rng.uniform(0.75, 1.25, len(means))


def _with_modes(modes: Ints) -> tuple[Ints, NDArray[Any]]:
    """Repeat each lane for so many modes. Return the lane and the label of each."""
    lane, mode = np.nonzero(np.arange(3) < modes[:, None])
    return lane, _labels("M", 3)[mode]
