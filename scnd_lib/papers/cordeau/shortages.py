"""Simple reasons why an instance has no design, in the user's labels."""

from collections.abc import Iterator

import numpy as np

from scnd_lib.core.errors import require_none
from scnd_lib.core.paper import shortfall
from scnd_lib.core.tables import rows
from scnd_lib.papers.cordeau import totals
from scnd_lib.papers.cordeau.instance import Instance
from scnd_lib.papers.cordeau.network import Network, contradictions, index
from scnd_lib.papers.cordeau.plain import self_supplied
from scnd_lib.papers.cordeau.vocabulary import ROLES

_SLACK = 1 + 1e-9


def require_supply(instance: Instance) -> None:
    """Raise ``Infeasible`` if something is short, even with everything open that may be."""
    instance = instance.in_full()
    network = index(instance)
    checks = contradictions, _of_items, _of_capacity, _of_customers, _of_counts
    require_none(cause for check in checks for cause in check(instance, network))


def _most_shipped(network: Network) -> np.ndarray:
    """The most of its item that each assignment can ship, within its own limit and its site's."""
    frame = network.assignments
    site, use = frame["site_number"].to_numpy(), frame["capacity_use"].to_numpy()
    room = np.divide(network.U.limit[site], use, out=np.full(len(use), np.inf), where=use > 0)
    routed = network.V.members.sum(axis=1) > 0
    allowed = routed & (network.U.upper[site] > 0) & (network.V.upper > 0)
    return np.where(allowed, np.minimum(network.V.limit, room), 0)


def _stages(instance: Instance) -> list[int]:
    """The stages that goods must pass. Warehouses alone need no plant."""
    return [ROLES.index("warehouse")] if self_supplied(instance) else [*range(len(ROLES))]


def _of_items(instance: Instance, network: Network) -> Iterator[str]:
    frame = network.assignments.assign(room=_most_shipped(network))
    rooms = frame.groupby(["stage", "item"])["room"].sum()
    dues = totals.due(instance, network.staged)
    for stage in reversed(_stages(instance)):
        for item, needed in dues[stage][dues[stage] > 0].items():
            if not (room := rooms.get((stage, item), 0.0)):
                cure = _lacking(instance, ROLES[stage], str(item))
                yield f"no {ROLES[stage]} can ship {item!r} to where it is needed{cure}"
            elif needed > room * _SLACK:
                yield shortfall(f"the {ROLES[stage]}s can ship", room, needed, f"of {item!r}")


def _lacking(instance: Instance, role: str, item: str) -> str:
    """Name the table in which a stage lacks a row for an item, if there is one."""
    sites, offers = instance.sites["site"][instance.sites["role"] == role], instance.site_items
    if sites.empty:
        return f"; sites has no row with the role {role}"
    if not offers["site"][offers["item"] == item].isin(sites).any():
        return f"; site_items gives it to no {role}"
    return ""


def _of_capacity(instance: Instance, network: Network) -> Iterator[str]:
    """A stage needs at least each item's total, at the least capacity use that any site has."""
    frame = network.assignments.eval("load = requirement * capacity_use")
    loads = frame.groupby(["stage", "item"])["load"].min().groupby("stage").sum()
    for stage, needed in loads[(loads > 0) & loads.index.isin(_stages(instance))].items():
        sites = _selectable(instance, network, ROLES[stage])
        if needed > (room := network.U.limit[sites].sum()) * _SLACK:
            yield shortfall(f"the {ROLES[stage]}s have a capacity of", room, needed)


def _selectable(instance: Instance, network: Network, role: str) -> np.ndarray:
    sites = np.flatnonzero(instance.sites["role"] == role)
    return sites[network.U.upper[sites] > 0]


def _of_counts(instance: Instance, network: Network) -> Iterator[str]:
    frame = network.assignments.eval("load = requirement * capacity_use")
    for role, item, least, most in rows(instance.counts, "role", "item", "at_least", "at_most"):
        sites = _selectable(instance, network, role)
        if least > len(sites):
            yield f"counts asks for {least:g} {role}s, and only {len(sites)} may be selected"
        if not item and most < (forced := network.U.lower[sites].sum()):
            yield f"counts allows {most:g} {role}s, and {forced:g} are forced open"
        elif not item and most < len(sites):
            needed = frame[frame["stage"] == ROLES.index(role)].groupby("item")["load"].min().sum()
            if needed > (room := np.sort(network.U.limit[sites])[::-1][: int(most)].sum()) * _SLACK:
                yield shortfall(
                    f"counts limits the {role}s to {most:g}, which can hold", room, needed
                )


def _of_customers(instance: Instance, network: Network) -> Iterator[str]:
    routes = network.routes.assign(room=_most_shipped(network)[network.routes["assignment"]])
    offers = routes.drop_duplicates(["need", "assignment"]).groupby("need")["room"]
    needs = network.needs.assign(total=offers.sum(), largest=offers.max())
    columns = "destination", "item", "demand", "single", "total", "largest"
    for place, item, demand, single, total, largest in rows(needs[needs["firm"]], *columns):
        if demand > (room := largest if single else total) * _SLACK:
            kind = "warehouse" if network.staged else "site"
            who = f"any one {kind}" if single else f"the {kind}s"
            yield shortfall(f"{who} can send {place!r} at most", room, demand, f"of {item!r}")
