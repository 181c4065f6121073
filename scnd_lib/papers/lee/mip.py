"""The method ``mip``: SCNDR, corrected, given to the solver."""

import contextlib
from collections.abc import Sequence

from scnd_lib.core.arguments import require_count
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.paper import Infeasible, Outcome
from scnd_lib.core.solvers import Answer, Model, open_model
from scnd_lib.papers.lee import trunk
from scnd_lib.papers.lee.instance import Instance, Solution
from scnd_lib.papers.lee.network import (
    NO_PLAN,
    SLACK,
    Echelon,
    Network,
    Plan,
    Route,
    build,
    calibrated,
)
from scnd_lib.papers.lee.scndr import Formulation, enough_vehicles, formulate, routes


def solve(
    network: Network, budget: Budget, solver: str, vehicles: int | None = None
) -> tuple[Plan | None, float | None, int]:
    """Return the corrected model's plan, its bound if that is a true one, and its nodes."""
    enough = [enough_vehicles(each) for each in network.echelons]
    counts = enough if vehicles is None else [min(vehicles, e.fleet) for e in network.echelons]
    exact = all(count >= needed for count, needed in zip(counts, enough, strict=True))
    with open_model(solver, budget) as model:
        parts, nodes = formulate(model, network, counts), 0
        plan: Plan | None = None
        bound: float | None = None
        with contextlib.suppress(OutOfTime):
            while True:
                answer = model.solve(report=exact)
                if answer.infeasible and exact and plan is None:
                    raise Infeasible(NO_PLAN)
                nodes, bound = nodes + answer.nodes, bound if answer.bound is None else answer.bound
                if answer.values is None:
                    break
                both = all_routes(network, parts, answer)
                if cut_off_overloads(model, network, parts, both):
                    continue
                found = trunk.complete(network, both[0], both[1], solver, budget)
                plan = min(plan, found, key=network.cost)
                if not cut_off_leak(model, network, parts, answer, both):
                    break
    return plan, bound if exact else None, nodes


def all_routes(network: Network, parts: Formulation, answer: Answer) -> list[list[Route]]:
    """Return each echelon's routes at a solver's point."""
    return [routes(*each, answer) for each in zip(network.echelons, parts.fleets, strict=True)]


def cut_off_overloads(
    model: Model, network: Network, parts: Formulation, both: list[list[Route]]
) -> bool:
    """Forbid the stops that fit a vehicle or a depot only within the solver's tolerance."""
    covers = []
    for echelon, fleet, side, own in zip(
        network.echelons, parts.fleets, parts.allocations, both, strict=True
    ):
        for _, stops in own:
            if some := _too_many(echelon, stops, echelon.vehicle):
                covers += [[each.leaves[i] for i in some] for each in fleet]
        for j, capacity in enumerate(echelon.capacity):
            served = [i for depot, stops in own if depot == j for i in stops]
            if some := _too_many(echelon, served, capacity):
                covers.append([side.Y[i, j] for i in some])
    for cover in covers:
        model.add("cover", model.sum(cover) <= len(cover) - 1)
    return bool(covers)


def _too_many(echelon: Echelon, stops: Sequence[int], limit: float) -> list[int]:
    """Return the fewest of some stops that exceed a limit; none, if they all fit."""
    order = sorted(stops, key=lambda stop: -echelon.quantity[stop])
    fitting = int((echelon.quantity[order].cumsum() <= limit * SLACK).sum())
    return order[: fitting + 1] if fitting < len(order) else []


def cut_off_leak(
    model: Model, network: Network, parts: Formulation, answer: Answer, both: list[list[Route]]
) -> bool:
    """Tell whether the solver's links carry the goods only to within its tolerance.

    If so, ask for another link to the centres that go short, unless they lose a customer or their
    manufacturers gain a supplier.
    """
    collected, needed = map(Echelon.loads, network.echelons, both)
    links = parts.trunk.links(answer, network.trunk.shape)
    short = trunk.flows(links, collected, needed * network.has_trunk)
    if not isinstance(short, trunk.Shortage):
        return False
    terms = [x for link, x in parts.trunk.X.items() if short.other_links[link]]
    for side, wanted in zip(parts.allocations, (short.makers, ~short.centres), strict=True):
        homes = {i: j for (i, j), y in side.Y.items() if answer.value(y) > 0.5}
        terms += [y for (i, j), y in side.Y.items() if wanted[j] and not wanted[homes[i]]]
    model.add("no_leak", model.sum(terms) >= 1)
    return True


def run(
    instance: Instance, budget: Budget, *, solver: str, vehicles: int | None = None
) -> Outcome[Solution]:
    """The method ``mip``. With too few ``vehicles`` in an echelon, it gives no bound."""
    if vehicles is not None:
        require_count("vehicles", vehicles, least=1)
    network = calibrated(build(instance), budget)
    plan, bound, nodes = solve(network, budget, solver, vehicles)
    if budget.calibration.capped:  # to tell whether the plan pays a capped cost
        budget.report(network.cost(plan), None)
    return Outcome(network.solution(plan), bound, {"nodes": nodes})
