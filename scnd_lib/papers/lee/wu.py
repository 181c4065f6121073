"""Section 5's baseline, "modified Wu et al.": three problems in turn, from the customers back."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator

from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.errors import require_choice
from scnd_lib.core.paper import Outcome
from scnd_lib.core.solvers import Answer, Model, open_model
from scnd_lib.core.solvers.rows import incidence, require
from scnd_lib.papers.lee import routing, trunk
from scnd_lib.papers.lee.allocation import allocate, one_depot_each, ship
from scnd_lib.papers.lee.instance import Instance, Solution
from scnd_lib.papers.lee.network import SLACK, Echelon, Network, Plan, Route, build, calibrated

_NODES = 1000  # for each MIP: this is a heuristic


def locate(model: Model, echelon: Echelon, least: Floats) -> Ints | None:
    """Location-allocation without routing. Return each stop's depot; each handles its ``least``."""
    trips = echelon.round_trips
    side = allocate(model, echelon, np.isfinite(trips))
    one_depot_each(model, echelon, side.Y)
    for j, load in enumerate(side.loads):
        model.add(f"least[{j}]", load >= float(least[j]))
    model.minimise(side.cost + side.priced(model, trips))
    answer = _solved(model)
    return None if answer is None else side.depots(answer, len(trips))


def source(model: Model, network: Network, needed: Floats) -> Floats | None:
    """Choose manufacturers and links for the centres' needs. Return what each one must ship."""
    makers = network.collection
    Z = [model.binary(f"Z[{j}]") for j in range(len(makers.depots))]
    room = [z * capacity for z, capacity in zip(Z, makers.capacity, strict=True)]
    links = ship(
        model, network.trunk, np.minimum.outer(makers.capacity, needed), room, needed.tolist()
    )
    model.add("all_supply", model.sum(room) >= makers.total)
    fixed = model.sum(z * cost for z, cost in zip(Z, makers.fixed, strict=True))
    model.minimise(
        fixed + links.cost + model.sum(y * makers.unit[j] for (j, _), y in links.Y.items())
    )
    answer = _solved(model)
    if answer is None:
        return None
    shipped = np.zeros(len(Z))
    for (j, _), y in links.Y.items():
        shipped[j] += answer.value(y)
    return shipped


def transport(model: Model, network: Network, needed: Floats) -> Floats | None:
    """The paper's second problem: a transportation LP, with a link's cost as a rate for each unit.

    Return the units on each link. No manufacturer's fixed cost enters it.
    """
    links = np.argwhere(np.isfinite(network.trunk) & (needed > 0))
    makers, centres = (incidence(links[:, n], count) for n, count in enumerate(network.trunk.shape))
    rates = network.trunk[tuple(links.T)]
    model.add_columns(rates, np.zeros(len(links)), needed[links[:, 1]])
    model.add_rows(require(makers, "<=", network.collection.capacity))
    model.add_rows(require(centres, "==", needed))
    answer = _solved(model)
    if answer is None or answer.values is None:
        return None
    sent = np.zeros(network.trunk.shape)
    sent[tuple(links.T)] = answer.values
    return np.where(sent > (SLACK - 1) * needed, sent, 0)


def route_each(
    echelon: Echelon, depots: Ints, rng: Generator, budget: Budget
) -> list[Route] | None:
    """Route each depot's own stops. A small fleet keeps back what the later depots surely need."""
    groups = {int(depot): np.flatnonzero(depots == depot) for depot in np.unique(depots)}
    loads = np.bincount(depots, echelon.quantity) if len(depots) else np.zeros(0)
    needs = {j: math.ceil(loads[j] / echelon.vehicle / SLACK) if loads[j] else 1 for j in groups}
    routes: list[Route] = []
    for depot, stops in groups.items():
        del needs[depot]
        fleet = echelon.fleet - len(routes) - sum(max(each, 1) for each in needs.values())
        district = replace(echelon.part(stops, [depot]), fleet=min(max(fleet, 0), len(stops)))
        found = routing.route(district, routing.usual_steps(district), rng, budget)
        if found is None:
            return None
        routes += [Route(depot, tuple(stops[list(each.stops)].tolist())) for each in found]
    return routes


def plan(
    network: Network, rng: Generator, budget: Budget, solver: str, sourcing: str = "location"
) -> Plan | None:
    """Delivery, then the trunk, then collection."""

    def solved(step: Callable[[Model], np.ndarray | None]) -> np.ndarray | None:
        with open_model(solver, budget) as model:
            return step(model)

    def routed(echelon: Echelon, least: Floats) -> list[Route] | None:
        depots = solved(partial(locate, echelon=echelon, least=least))
        return None if depots is None else route_each(echelon, depots, rng, budget)

    makers, centres = network.echelons
    delivery = routed(centres, np.zeros(len(centres.depots)))
    if delivery is None:
        return None
    needed = network.needs(delivery)
    second = transport if sourcing == "transportation" else source
    sent = solved(partial(second, network=network, needed=needed))
    if sent is None:
        return None
    shipped = sent.sum(axis=1) if second is transport else sent
    # Whole suppliers may not make up those loads. The chosen manufacturers are then merely free.
    chosen = replace(makers, fixed=np.where(shipped > 0, 0.0, makers.fixed))
    collection = routed(chosen, shipped) or routed(chosen, np.zeros(len(shipped)))
    if collection is None:
        return None
    if second is transport:  # keep the LP's links, if they can carry the goods
        kept = trunk.flows(sent > 0, makers.loads(collection), needed)
        if not isinstance(kept, trunk.Shortage):
            return Plan((collection, delivery), kept)
        budget.effort["links_chosen_again"] += 1
    return trunk.complete(network, collection, delivery, solver, budget)


def _solved(model: Model) -> Answer | None:
    answer = model.solve(nodes=_NODES, report=False)
    if answer.values is None and model.budget.spent:
        raise OutOfTime
    return None if answer.values is None else answer


def run(
    instance: Instance,
    budget: Budget,
    *,
    solver: str,
    seed: int,
    repeat: int = 0,
    sourcing: str = "location",
) -> Outcome[Solution]:
    """The method ``wu``: the paper's baseline, which plans from the customers backwards.

    Parameters
    ----------
    repeat : int
        Other random numbers for the same seed, for several runs on one generated instance.
    sourcing : {"location", "transportation"}
        How the manufacturers are chosen: by a location MIP with their fixed costs, which is ours,
        or by the paper's transportation LP.
    """
    require_choice("value of sourcing", sourcing, ("location", "transportation"))
    network = calibrated(build(instance), budget)
    found = plan(network, routing.stream(seed, repeat), budget, solver, sourcing)
    budget.report(network.cost(found), None)
    return Outcome(network.solution(found))
