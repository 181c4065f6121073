"""The check: a plan's cost from the raw tables, truck by truck, with no code of any method."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator

from scnd_lib.core.result import Check
from scnd_lib.core.tables import lookup, rows
from scnd_lib.papers.berman.instance import FLOW, Instance, Solution
from scnd_lib.papers.berman.timetable.pricing import Flow, Lane, Operation, path

COMPONENTS = tuple(
    f"{strategy} {cost}"
    for strategy in ("direct", "cross-dock")
    for cost in ("transport", "pipeline inventory", "plant inventory")
)


def price(instance: Instance, solution: Solution) -> Check:
    """Return the cost per period by strategy and component, or the rules that the plan breaks."""
    quantities = _quantities(instance)
    chosen = _chosen(solution)
    lanes = lookup(instance.lanes, ("leg", "origin", "destination"), "truck_cost", "transit_time")
    transfer = dict(rows(instance.crossdocks, "crossdock", "transfer_time"))
    runs = solution.routes.get("milk_run", ())
    collected = {flow: run for (flow, _), run in zip(chosen, runs, strict=False) if run}
    faults = _violations(instance, chosen, collected, quantities, lanes.keys(), set(transfer))
    if violations := tuple(faults):
        return Check(violations=violations)
    if instance.frequency_step:
        operation = Operation(instance, solution)
        violations = tuple(operation.violations())
        return Check(violations=violations) if violations else operation.check(COMPONENTS)

    routes = {flow: dock for flow, dock in chosen if flow in quantities}
    holding = dict(rows(instance.products, "product", "holding_cost"))
    paths = {flow: path(flow, dock) for flow, dock in routes.items()}
    trucks = _full_trucks(instance, quantities, paths.items())
    costs = dict.fromkeys(COMPONENTS, 0.0)
    for lane, count in trucks.items():
        strategy = "direct" if lane[0] == "direct" else "cross-dock"
        costs[f"{strategy} transport"] += count * lanes[lane][0]
    for flow, dock in routes.items():
        first, last = paths[flow][0], paths[flow][-1]
        rate = holding[flow[2]] * quantities[flow]
        if dock:
            periods = lanes[first][1] + lanes[last][1] + transfer[dock]
            costs["cross-dock pipeline inventory"] += rate * periods
            costs["cross-dock plant inventory"] += rate / (2 * trucks[last])
        else:
            costs["direct pipeline inventory"] += rate * lanes[last][1]
            costs["direct plant inventory"] += rate / (2 * trucks[last])
    direct = sum(not dock for dock in routes.values())
    counts = {"direct flows": direct, "cross-dock flows": len(routes) - direct}
    used = set(routes.values())
    return Check(costs, counts, opened={"cross-docks": [k for k in transfer if k in used]})


def trucks_per_period(instance: Instance, solution: Solution) -> dict[Lane, float]:
    """Return the unrounded number of full trucks on each (leg, origin, destination) in use.

    On a timetable, these are the frequencies of the lanes and milk runs.
    """
    if instance.frequency_step:
        return {
            lane: own.frequency for lane, own in Operation(instance, solution).services().items()
        }
    quantities = _quantities(instance)
    paths = ((flow, path(flow, dock)) for flow, dock in _chosen(solution) if flow in quantities)
    return _full_trucks(instance, quantities, paths)


def _full_trucks(
    instance: Instance, quantities: dict[Flow, float], paths: Iterable[tuple[Flow, Iterable[Lane]]]
) -> dict[Lane, float]:
    capacity = instance.truck_capacity
    volume = dict(rows(instance.products, "product", "unit_volume"))
    trucks: dict[Lane, float] = defaultdict(float)
    for flow, legs in paths:
        load = volume[flow[2]] * quantities[flow] / capacity
        for lane in legs:
            trucks[lane] += load
    return dict(trucks)


def _chosen(solution: Solution) -> list[tuple[Flow, str]]:
    docks = solution.routes["crossdock"].tolist()
    return list(zip(rows(solution.routes, *FLOW), docks, strict=True))


def _quantities(instance: Instance) -> dict[Flow, float]:
    return {row[:3]: row[3] for row in rows(instance.demand, *FLOW, "quantity") if row[3] > 0}


def _violations(
    instance: Instance,
    chosen: list[tuple[Flow, str]],
    collected: dict[Flow, str],
    quantities: dict[Flow, float],
    lanes: Collection[Lane],
    docks: set[str],
) -> Iterator[str]:
    times = Counter(flow for flow, _ in chosen)
    for flow in quantities:
        if times[flow] != 1:
            yield f"flow {flow} has {times[flow] or 'no'} routes; it needs exactly one"
    if strangers := [flow for flow in times if flow not in quantities]:
        yield from _unknown_labels(instance, strangers, lanes)
    for flow, dock in chosen:
        if flow not in quantities:
            continue
        if dock and dock not in docks:
            yield f"flow {flow} goes through {dock!r}, which is not a cross-dock"
            continue
        if flow in collected and not instance.frequency_step:
            yield f"flow {flow} is on a milk run, which needs the setting frequency_step"
        legs = path(flow, dock)
        for lane in legs[1:] if flow in collected else legs:
            if lane not in lanes:
                leg, origin, destination = lane
                yield f"flow {flow} needs the missing {leg} lane from {origin!r} to {destination!r}"


def _unknown_labels(
    instance: Instance, flows: list[Flow], lanes: Collection[Lane]
) -> Iterator[str]:
    """A route for zero demand is ignored, but one with a label that no table has is a mistake."""
    known = {kind: set(instance.demand[kind]) for kind in FLOW}
    known["supplier"] |= {origin for leg, origin, _ in lanes if leg != "outbound"}
    known["plant"] |= {destination for leg, _, destination in lanes if leg != "inbound"}
    known["product"] |= set(instance.products["product"])
    for flow in flows:
        for kind, label in zip(FLOW, flow, strict=True):
            if label not in known[kind]:
                yield f"the route of {flow} names the unknown {kind} {label!r}"
