"""The method ``mip``: SCNDR, corrected, given to the solver."""

from scnd_lib.core.arguments import require_count
from scnd_lib.core.budget import Budget
from scnd_lib.core.paper import Infeasible, Outcome
from scnd_lib.core.solvers import open_model
from scnd_lib.papers.lee import trunk
from scnd_lib.papers.lee.instance import Instance, Solution
from scnd_lib.papers.lee.network import NO_PLAN, Network, Plan, build
from scnd_lib.papers.lee.scndr import enough_vehicles, formulate, routes


def solve(
    network: Network, budget: Budget, solver: str, vehicles: int | None = None
) -> tuple[Plan | None, float | None, int]:
    """Return the corrected model's plan, its bound if that is a true one, and its nodes."""
    enough = [enough_vehicles(each) for each in network.echelons]
    counts = enough if vehicles is None else [min(vehicles, e.fleet) for e in network.echelons]
    exact = all(count >= needed for count, needed in zip(counts, enough, strict=True))
    with open_model(solver, budget) as model:
        fleets = formulate(model, network, counts).fleets
        answer = model.solve(report=exact)
        if answer.infeasible and exact:
            raise Infeasible(NO_PLAN)
        plan = None
        if answer.values is not None:
            collection, delivery = map(routes, network.echelons, fleets, (answer, answer))
            plan = trunk.complete(network, collection, delivery, solver, budget)
    return plan, answer.bound if exact else None, answer.nodes


def run(
    instance: Instance, budget: Budget, *, solver: str, vehicles: int | None = None
) -> Outcome[Solution]:
    """The method ``mip``. With too few ``vehicles`` in an echelon, it gives no bound."""
    if vehicles is not None:
        require_count("vehicles", vehicles, least=1)
    network = build(instance)
    plan, bound, nodes = solve(network, budget, solver, vehicles)
    return Outcome(network.solution(plan), bound, {"nodes": nodes})
