"""The files of public benchmark sets, as they are distributed, and the problems that they hold."""

import json
import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from scnd_lib.core.reading import limits
from scnd_lib.core.reading.words import Floats, Words


class Chain(NamedTuple):
    """Plants that feed sites, which serve customers. ``offers`` has each product's capacities."""

    sites: pd.DataFrame
    offers: pd.DataFrame
    lanes: pd.DataFrame
    demand: pd.DataFrame


class Location(NamedTuple):
    """Facility location. A capacity of NaN is no limit, and an infinite cost bars a pair."""

    capacity: Floats
    fixed: Floats
    demand: Floats
    cost: Floats  # sites × customers, for the customer's whole demand
    single_sourcing: bool
    selected: int | None = None  # the number of sites that a plan must have

    def behind_a_plant(
        self, stage: str, word: str
    ) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
        """Return the sites, lanes and demand of a network in which one free plant feeds each site.

        The sites' column ``stage`` says "plant", or else ``word``. The one product is "goods".
        """
        sites, customers = map(numbered, ("site", "customer"), self.cost.shape)
        outbound = _listed(
            "unit_cost", self.cost / self.demand, origin=sites, destination=customers
        )
        lanes = [
            pd.DataFrame({"origin": "plant", "destination": sites, "unit_cost": 0.0}),
            outbound[np.isfinite(self.cost).ravel()],
        ]
        stages = {
            "site": ["plant", *sites],
            stage: ["plant", *[word] * len(sites)],
            "fixed_cost": np.append(0, self.fixed),
            "capacity": np.append(np.nan, self.capacity),
        }
        demand = {"customer": customers, "product": "goods", "quantity": self.demand}
        return pd.DataFrame(stages), pd.concat(lanes), pd.DataFrame(demand)

    def chain(self, stage: str, word: str) -> Chain:
        """Return the same, in the form that the two-stage problem has."""
        sites, lanes, demand = self.behind_a_plant(stage, word)
        offers = pd.DataFrame({"site": sites["site"], "product": "goods", "capacity": np.nan})
        return Chain(sites, offers, lanes.assign(product="goods"), demand)

    def counts(self, word: str) -> dict[str, pd.DataFrame]:
        """Return the table ``counts``, if the number of sites is given. ``word`` is their role."""
        if self.selected is None:
            return {}
        row = {"role": word, "at_least": self.selected, "at_most": self.selected}
        return {"counts": pd.DataFrame([row])}


class TwoStage(NamedTuple):
    """Two-stage capacitated facility location. Each pair has the plants, and then the sites."""

    capacity: tuple[Floats, Floats]  # origins × products
    fixed: tuple[Floats, Floats]
    cost: tuple[Floats, Floats]  # products × origins × destinations, for a unit
    demand: Floats  # customers × products
    single_sourcing: bool = False

    def chain(self, stage: str, word: str) -> Chain:
        """Return its tables. The sites' column ``stage`` says "plant", or else ``word``."""
        customers, products = map(numbered, ("customer", "product"), self.demand.shape)
        plants, sites = map(numbered, ("plant", "site"), map(len, self.fixed))
        capacity, alone = np.concatenate(self.capacity), len(products) == 1
        stages = {
            "site": plants + sites,
            stage: ["plant"] * len(plants) + [word] * len(sites),
            "fixed_cost": np.concatenate(self.fixed),
            "capacity": capacity[:, 0] if alone else np.nan,
        }
        offers = _listed("capacity", capacity, site=plants + sites, product=products)
        lanes = (
            _listed("unit_cost", cost, product=products, origin=origins, destination=ends)
            for cost, origins, ends in zip(
                self.cost, (plants, sites), (sites, customers), strict=True
            )
        )
        demand = _listed("quantity", self.demand, customer=customers, product=products)
        offers = offers.assign(capacity=np.nan) if alone else offers
        return Chain(pd.DataFrame(stages), offers, pd.concat(lanes), demand)


class Routing(NamedTuple):
    """Capacitated location-routing."""

    depots: Floats  # x and y
    customers: Floats
    vehicle: float
    capacity: Floats
    demand: Floats
    fixed: Floats
    route_cost: float
    rounded: bool  # an edge costs 100 times its length, rounded up
    unit_cost: float = 0.0  # for each unit that is delivered


def numbered(word: str, count: int) -> list[str]:
    """Return labels that count from 1, in a file's order."""
    return [f"{word}{n + 1}" for n in range(count)]


def _listed(name: str, values: Floats, **axes: list[str]) -> pd.DataFrame:
    cells = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    return cells.to_frame(index=False).assign(**{name: values.ravel()})


def orlib(path: Path, capacity: float | None = None) -> Location:
    """Read OR-Library's format. Its largest files have a word in place of each ``capacity``."""
    file = Words(path, "orlib")
    sites, customers = file.count("sites"), file.count("customers")
    file.expect(2 * sites + customers * (1 + sites))
    if (first := file.words[2]).isalpha():
        if capacity is None:
            raise file.refusal(
                f"it has {first!r} in place of the capacities; give one, with --capacity"
            )
        file.words[2 : 2 + 2 * sites : 2] = [repr(float(capacity))] * sites
    elif capacity is not None:
        raise file.refusal("it has its own capacities; give none")
    terms, rest = file.take(sites, 2), file.take(customers, 1 + sites)
    return Location(terms[:, 0], terms[:, 1], file.demands(rest[:, 0]), rest[:, 1:].T, False)


def holmberg(path: Path, split: bool = False) -> Location:
    """Read Holmberg, Rönnqvist and Yuan's format. A demand has one source, unless ``split``."""
    file = Words(path, "holmberg-split" if split else "holmberg")
    sites, customers = file.count("sites"), file.count("customers")
    file.expect(2 * sites + customers * (1 + sites))
    terms, demand = file.take(sites, 2), file.demands(file.take(customers))
    return Location(terms[:, 0], terms[:, 1], demand, file.take(sites, customers), not split)


def diaz(path: Path) -> Location:
    """Read the format of Díaz's set."""
    file = Words(path, "diaz")
    customers, sites = file.count("customers"), file.count("sites")
    file.expect(2 * sites + customers * (1 + sites))
    cost, demand = file.take(customers, sites).T, file.demands(file.take(customers))
    fixed, capacity = file.take(2, sites)
    return Location(capacity, fixed, demand, cost, True)


def avella(path: Path) -> Location:
    """Read the format of Avella and Boccia's set, whose costs are for a unit."""
    file = Words(path, "avella")
    customers, sites = file.count("customers"), file.count("sites")
    file.expect(2 * sites + customers * (1 + sites))
    demand, (capacity, fixed) = file.demands(file.take(customers)), file.take(2, sites)
    return Location(capacity, fixed, demand, demand * file.take(sites, customers), True)


def twostage(path: Path) -> TwoStage:
    """Read Fernandes's format, or Mauri's, which has a fourth size: the number of products."""
    file = Words(path, "twostage")
    plants, sites, customers = map(file.count, ("plants", "sites", "customers"))
    origins, each = plants + sites, customers + plants + sites + sites * (plants + customers)
    # A file of Mauri's with one product has just one word more than the same of Fernandes's.
    surplus = len(file.words) - 3 - origins - each
    several = surplus > each / 2 or (surplus == 1 and file.words[3] == "1")
    products = file.count("products") if several else 1
    file.expect(origins + products * each)
    demand, first = file.take(customers, products), file.take(plants, products + 1)
    inbound, second = file.take(products, plants, sites), file.take(sites, products + 1)
    cost = inbound, file.take(products, sites, customers)
    return TwoStage((first[:, :-1], second[:, :-1]), (first[:, -1], second[:, -1]), cost, demand)


def pmed(path: Path) -> Location:
    """Read OR-Library's p-median format: a graph, each of whose nodes is a site and a customer.

    A cost is the length of the shortest path. An edge that is given twice has its last cost.
    """
    from scipy.sparse import csgraph, csr_array

    file = Words(path, "pmed")
    nodes, edges, medians = map(file.count, ("nodes", "edges", "medians"))
    if nodes**2 > limits.ROWS:
        pairs = f"{nodes**2:,} routes, and the limit is {limits.ROWS:,}"
        raise file.refusal(f"its {nodes:,} nodes would make {pairs}")
    if medians > nodes:
        raise file.refusal(f"it asks for {medians:,} medians among {nodes:,} nodes")
    file.expect(3 * edges)
    lengths = {}
    for number, (start, end, length) in enumerate(file.take(edges, 3).tolist(), 1):
        for node in (start, end):
            if not 1 <= node <= nodes or node % 1:
                cause = f"the nodes are numbered from 1 to {nodes}"
                raise file.refusal(f"its edge {number:,} ends at node {node:g}, and {cause}")
        lengths[min(start, end), max(start, end)] = length
    starts, ends = np.array(list(lengths), np.int32).T - 1
    graph = csr_array((list(lengths.values()), (starts, ends)), shape=(nodes, nodes))
    cost = csgraph.dijkstra(graph, directed=False)
    return Location(np.full(nodes, np.nan), np.zeros(nodes), np.ones(nodes), cost, False, medians)


def prodhon(path: Path) -> Routing:
    """Read the format of Prins's and Barreto's sets."""
    file = Words(path, "prodhon")
    customers, depots = file.count("customers"), file.count("depots")
    needed, rows = 4 * depots + 3 * customers + 3, file.words[2 : 2 + 4 * depots]
    padding = "".join(rows[2::4] + rows[3::4])
    if len(file.words) == 2 + needed + 2 * depots and not padding.strip("0."):
        # As in Barreto's coordOr117.dat, two zeros follow each depot's coordinates.
        file.words[2 : 2 + 4 * depots] = [word for n, word in enumerate(rows) if n % 4 < 2]
    file.expect(needed)
    places = [file.take(count, 2, least=-math.inf) for count in (depots, customers)]
    vehicle, capacity, demand, fixed = (file.take(n) for n in (1, depots, customers, depots))
    route_cost, flag = file.take(2)
    if flag not in (0, 1):
        raise file.refusal(f"its last number is {flag:g}, not 0 or 1")
    return Routing(places[0], places[1], vehicle[0], capacity, demand, fixed, route_cost, flag == 0)


def akca(path: Path) -> Routing:
    """Read Akca, Berger and Ralphs's format. Its two bounds on the optimum are not used."""
    file = Words(path, "akca")
    customers, depots = file.count("customers"), file.count("depots")
    file.expect(6 + 4 * customers + 6 * depots)
    vehicle, route_cost, unit_cost, _, _, flag = file.take(6)
    if flag != 0:
        raise file.refusal(
            f"its eighth number is {flag:g}, and only 0, for real distances, is read"
        )
    stops, sites = file.take(customers, 4, least=-math.inf), file.take(depots, 6, least=-math.inf)
    return Routing(
        depots=sites[:, 1:3],
        customers=stops[:, 1:3],
        vehicle=vehicle,
        capacity=sites[:, 4],
        demand=stops[:, 3],
        fixed=sites[:, 3],
        route_cost=route_cost,
        rounded=False,
        unit_cost=unit_cost,
    )


def schneider(path: Path) -> Routing:
    """Read Schneider and Löffler's instances, in JSON."""
    file = Words(path, "schneider")
    try:
        given = json.loads(file.text)
        depots, customers = (
            np.array([[each[name] for name in ("x", "y", *names)] for each in given[key]], float)
            for key, names in (("depots", ("capacity", "costs")), ("customers", ("demand",)))
        )
        vehicle = np.array([given["vehicle_capacity"], given["vehicle_costs"]], float)
    except KeyError as cause:
        raise file.refusal(f"it lacks the key {cause}") from None
    except (ValueError, TypeError, OverflowError, RecursionError) as cause:
        raise file.refusal(f"it is not JSON of depots and customers ({cause})") from None
    if not (len(depots) and len(customers)):
        raise file.refusal("it needs at least one depot and one customer")
    if vehicle.ndim > 1 or depots.ndim > 2 or customers.ndim > 2:
        raise file.refusal("it has a list where a number belongs")
    places, (capacity, fixed) = (depots[:, :2], customers[:, :2]), depots[:, 2:].T
    return Routing(*places, vehicle[0], capacity, customers[:, 2], fixed, vehicle[1], True)


class Format(NamedTuple):
    """A layout of files. A model reads it if it reads ``like``, the first format of its problem."""

    read: Callable[..., Location | TwoStage | Routing]
    like: str


FORMATS = {
    "orlib": Format(orlib, "orlib"),
    "holmberg-split": Format(partial(holmberg, split=True), "orlib"),
    "twostage": Format(twostage, "orlib"),
    "holmberg": Format(holmberg, "holmberg"),
    "diaz": Format(diaz, "holmberg"),
    "avella": Format(avella, "holmberg"),
    "pmed": Format(pmed, "orlib"),
    "prodhon": Format(prodhon, "prodhon"),
    "akca": Format(akca, "prodhon"),
    "schneider": Format(schneider, "prodhon"),
}
