"""Simple reasons why an instance has no design, in the user's labels."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from scnd_lib.core.paper import Infeasible, shortfall
from scnd_lib.core.tables import rows
from scnd_lib.papers.cordeau.instance import Instance, requirements
from scnd_lib.papers.cordeau.network import Network, build
from scnd_lib.papers.cordeau.vocabulary import DELIVERY, ROLES

_SLACK = 1 + 1e-9


def require_supply(instance: Instance) -> None:
    """Raise ``Infeasible`` if something is short, even with everything open that may be."""
    network = build(instance)
    for cause in chain(
        _of_items(instance, network), _of_capacity(instance, network), _of_customers(network)
    ):
        raise Infeasible(cause)


def _most_shipped(network: Network) -> np.ndarray:
    """The most of its item that each assignment can ship, within its own limit and its site's."""
    frame = network.assignments
    site, use = frame["site_number"].to_numpy(), frame["capacity_use"].to_numpy()
    room = np.divide(network.U.limit[site], use, out=np.full(len(use), np.inf), where=use > 0)
    routed = network.V.members.sum(axis=1) > 0
    allowed = routed & (network.U.upper[site] > 0) & (network.V.upper > 0)
    return np.where(allowed, np.minimum(network.V.limit, room), 0)


def _of_items(instance: Instance, network: Network) -> Iterator[str]:
    frame = network.assignments.assign(room=_most_shipped(network))
    rooms = frame.groupby(["stage", "item"])["room"].sum()
    materials, products = requirements(instance.demand, instance.bill_of_materials)
    for stage, totals in reversed(list(enumerate((materials, products, products)))):
        for item, needed in totals[totals > 0].items():
            if not (room := rooms.get((stage, item), 0.0)):
                yield f"no {ROLES[stage]} can ship {item!r} to where it is needed"
            elif needed > room * _SLACK:
                yield shortfall(f"the {ROLES[stage]}s can ship", room, needed, f"of {item!r}")


def _of_capacity(instance: Instance, network: Network) -> Iterator[str]:
    """A stage needs at least each item's total, at the least capacity use that any site has."""
    frame = network.assignments.eval("load = requirement * capacity_use")
    loads = frame.groupby(["stage", "item"])["load"].min().groupby("stage").sum()
    for stage, needed in loads.items():
        own = (instance.sites["role"] == ROLES[stage]).to_numpy() & (network.U.upper > 0)
        if needed > (room := network.U.limit[own].sum()) * _SLACK:
            yield shortfall(f"the {ROLES[stage]}s have a capacity of", room, needed)


def _of_customers(network: Network) -> Iterator[str]:
    routes = network.routes.assign(room=_most_shipped(network)[network.routes["assignment"]])
    offers = routes.drop_duplicates(["need", "assignment"]).groupby("need")["room"]
    needs = network.needs.assign(total=offers.sum(), largest=offers.max())
    columns = "destination", "item", "demand", "single", "total", "largest"
    for place, item, demand, single, total, largest in rows(
        needs[needs["stage"] == DELIVERY], *columns
    ):
        if demand > (room := largest if single else total) * _SLACK:
            who = "any one warehouse" if single else "the warehouses"
            yield shortfall(f"{who} can send {place!r} at most", room, demand, f"of {item!r}")
