"""Random instances, drawn as section 5 of the paper describes."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from scnd_lib.core.arguments import require_count
from scnd_lib.core.arrays import Floats
from scnd_lib.core.errors import InputError, unknown
from scnd_lib.core.levels import changed, level, split
from scnd_lib.core.reading.limits import require_size
from scnd_lib.papers.berman import endings
from scnd_lib.papers.berman.instance import Instance


@dataclass(frozen=True)
class Levels:
    """The numbers of the paper's recipe, and those that we chose for timetables."""

    demand_weight: float = level(1, "A factor on every demand. A name's -d sets it too", "positive")
    inventory_weight: float = level(1, "A factor on every holding cost. A name's -h sets it too")
    truck_capacity: float = level(1000, "The volume that a truck holds", "positive")
    truck_cost_factor: float = level(1, "What a truck costs for one unit of distance")
    speed: float = level(4000, "The distance that a truck covers in a period", "positive")
    transfer_time_factor: float = level(1, "A factor on the time that goods wait at a cross-dock")
    van_capacity: float = level(
        endings.VAN_CAPACITY, "With -vans, a van's volume as a share of a truck's", "share"
    )
    van_cost: float = level(
        endings.VAN_COST, "With -vans, a van's cost as a multiple of a truck's", "positive"
    )
    crossdock_holding_factor: float = level(
        1, "With -stock, the holding cost at a cross-dock as a multiple of that at a plant"
    )


class Shape(NamedTuple):
    """The sizes |I|, |J|, |P|, |K| and |F|."""

    suppliers: int
    plants: int
    products: int
    crossdocks: int
    flows: int

    def name(self, demand_weight: float = 1, inventory_weight: float = 1) -> str:
        """Return the name that ``generate`` takes, such as ``10x10x5x5-200-d2-h0.7``."""
        weights = {"d": demand_weight, "h": inventory_weight}
        suffix = "".join(f"-{mark}{weight:g}" for mark, weight in weights.items() if weight != 1)
        return f"{'x'.join(map(str, self[:4]))}-{self.flows}{suffix}"


SHAPES = {
    "tiny-10": Shape(3, 2, 2, 2, 10),
    "small-50": Shape(5, 5, 3, 3, 50),
    "small-100": Shape(10, 5, 5, 3, 100),
    "small-200": Shape(10, 10, 5, 5, 200),
    "medium-500": Shape(10, 50, 100, 5, 500),
    "medium-1000": Shape(10, 50, 100, 5, 1000),
    "large-3000": Shape(100, 100, 100, 5, 3000),
    "large-5000": Shape(100, 100, 100, 5, 5000),
    "single-product-500": Shape(50, 50, 1, 5, 500),
    "single-product-1200": Shape(70, 70, 1, 5, 1200),
    "single-product-2000": Shape(100, 100, 1, 5, 2000),
}
_NAME = re.compile(r"(.*?)(?:-d(\d+\.?\d*))?(?:-h(\d+\.?\d*))?", re.DOTALL)
_SIZES = re.compile(r"(\d+)x(\d+)x(\d+)x(\d+)-(\d+)")


def parse_name(name: str) -> tuple[Shape, float, float]:
    """Return the shape, the demand weight and the inventory weight that a name stands for."""
    base, _ = endings.parse_name(name)
    stem, demand_weight, inventory_weight = _NAME.fullmatch(base).groups()  # type: ignore[union-attr]
    sizes = _SIZES.fullmatch(stem)
    if not sizes and stem not in SHAPES:
        raise InputError(
            f"{unknown('instance name', name, SHAPES)}; or give the sizes as "
            "SUPPLIERSxPLANTSxPRODUCTSxCROSSDOCKS-FLOWS, as in 10x50x100x5-500. "
            "Add -d2 or -h0.7 to weight the demands or the holding costs, and then "
            "-f1 for a frequency_step of 1, with any of -vans-milk-stock in that order"
        )
    shape = Shape(*map(int, sizes.groups())) if sizes else SHAPES[stem]
    triples = shape.suppliers * shape.plants * shape.products
    if not 0 < shape.flows <= triples:
        raise InputError(f"{name}: these sizes allow from 1 to {triples} flows, not {shape.flows}")
    return shape, float(demand_weight or 1), float(inventory_weight or 1)


def generate(name: str, seed: int = 0, **levels: Any) -> Instance:
    """Draw an instance. One shape and seed give the same base instance at every weight.

    Parameters
    ----------
    name : str
        One of the paper's shapes, such as "small-200", or the numbers of suppliers, plants,
        products, cross-docks and flows, as in "10x50x100x5-500". "-d2" and "-h0.7" weight the
        demands and the holding costs. "-f1" adds a timetable, and may be followed by "-vans",
        "-milk" and "-stock".
    seed : int
        The same seed gives the same instance.
    **levels
        Those of ``PAPER.levels``. They outrank the name, and change no random number.

    Returns
    -------
    Instance

    Examples
    --------
    >>> from scnd_lib import berman
    >>> instance = berman.generate("small-50", seed=1, truck_capacity=500)
    >>> len(instance.demand), instance.truck_capacity
    (50, 500.0)
    """
    name, levels = split(name, levels)
    require_count("the seed", seed)
    shape, demand_weight, inventory_weight = parse_name(name)
    _require_room(name, shape)
    chosen = changed(Levels(demand_weight, inventory_weight), levels)
    rng = np.random.default_rng(seed)
    sites = shape.suppliers + shape.plants + shape.crossdocks
    points = rng.uniform(0, 1000, (sites, 2))
    holding_cost, unit_volume = rng.uniform(1, 10, (2, shape.products))
    transfer_time = chosen.transfer_time_factor * rng.uniform(0.1, 0.2, shape.crossdocks)
    triples = np.sort(rng.choice(int(np.prod(shape[:3])), shape.flows, replace=False))
    quantity = rng.uniform(10, 100, shape.flows)

    suppliers, plants, products, docks = map(_labels, "SPGX", shape[:4])
    i, j, p = np.unravel_index(triples, shape[:3])
    labels = np.concatenate([suppliers, plants, docks])
    instance = Instance(
        settings=pd.DataFrame(
            {"name": ["truck_capacity"], "value": [float(chosen.truck_capacity)]}
        ),
        products=pd.DataFrame(
            {
                "product": products,
                "unit_volume": unit_volume,
                "holding_cost": chosen.inventory_weight * holding_cost,
            }
        ),
        crossdocks=pd.DataFrame({"crossdock": docks, "transfer_time": transfer_time}),
        lanes=_lanes(shape, chosen, labels, points),
        demand=pd.DataFrame(
            {
                "supplier": suppliers[i],
                "plant": plants[j],
                "product": products[p],
                "quantity": chosen.demand_weight * quantity,
            }
        ),
    )
    _, extensions = endings.parse_name(name)
    if extensions:
        from scnd_lib.papers.berman.timetable import generator as timetable

        rates = timetable.Rates(
            truck_cost=chosen.truck_cost_factor,
            van_capacity=chosen.van_capacity,
            van_cost=chosen.van_cost,
            holding_factor=chosen.crossdock_holding_factor,
        )
        sites_given = labels, points, shape.suppliers
        return timetable.extended(instance, extensions, *sites_given, chosen.speed, rates)
    return instance


def _require_room(name: str, shape: Shape) -> None:
    suppliers, plants, products, docks, flows = shape
    lanes = suppliers * plants + docks * (suppliers + plants)
    require_size(name, lanes + products, "lanes and products", "give smaller sizes")
    require_size(name, flows * (docks + 1), "routes of flows", "give fewer flows or cross-docks")
    extensions = endings.parse_name(name)[1]
    if extensions and extensions.milk:
        pairs = suppliers * (suppliers + plants + docks)
        require_size(name, pairs, "distances for the milk runs", "give fewer suppliers")


def _labels(prefix: str, count: int) -> np.ndarray:
    return np.array([f"{prefix}{number}" for number in range(1, count + 1)], dtype=object)


def _lanes(shape: Shape, levels: Levels, labels: np.ndarray, points: Floats) -> pd.DataFrame:
    """Every lane exists. A truck's cost and time are in proportion to the distance."""
    suppliers, plants, docks = np.split(np.arange(len(labels)), np.cumsum(shape[:2]))
    ends = {
        "direct": (suppliers, plants),
        "inbound": (suppliers, docks),
        "outbound": (docks, plants),
    }
    origin = np.concatenate([np.repeat(tails, len(heads)) for tails, heads in ends.values()])
    destination = np.concatenate([np.tile(heads, len(tails)) for tails, heads in ends.values()])
    distance = np.sqrt(((points[origin] - points[destination]) ** 2).sum(axis=1))
    counts = [len(tails) * len(heads) for tails, heads in ends.values()]
    return pd.DataFrame(
        {
            "leg": np.repeat(np.array(list(ends), dtype=object), counts),
            "origin": labels[origin],
            "destination": labels[destination],
            "truck_cost": levels.truck_cost_factor * distance,
            "transit_time": distance / levels.speed,
        }
    )
