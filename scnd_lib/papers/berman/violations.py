"""A plan as the check reads it from the raw tables, and the test of its routes."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from scnd_lib.core.tables import lookup, rows
from scnd_lib.papers.berman.instance import FLOW, Flow, Instance, Lane, Solution, path

if TYPE_CHECKING:
    from scnd_lib.papers.berman.timetable.pricing import Operation


class Routed:
    """What a rule's ``test`` gets.

    ``quantities`` has the flows that need a route, and ``routes`` the cross-dock of each, or "" if
    it goes directly. ``listed`` has the plan's rows as they were given.
    """

    def __init__(self, instance: Instance, solution: Solution) -> None:
        self.instance, self.solution = instance, solution
        demand = rows(instance.demand, *FLOW, "quantity")
        self.quantities: dict[Flow, float] = {row[:3]: row[3] for row in demand if row[3] > 0}
        docks = solution.routes["crossdock"].tolist()
        self.listed: list[tuple[Flow, str]] = [
            *zip(rows(solution.routes, *FLOW), docks, strict=True)
        ]
        self.routes = {flow: dock for flow, dock in self.listed if flow in self.quantities}

    @cached_property
    def lanes(self) -> dict[Lane, tuple[float, ...]]:
        """The truck cost and the transit time of each lane."""
        key = "leg", "origin", "destination"
        return lookup(self.instance.lanes, key, "truck_cost", "transit_time")

    @cached_property
    def operation(self) -> "Operation":
        """The trucks that run, if the instance has a timetable."""
        from scnd_lib.papers.berman.timetable.pricing import Operation

        return Operation(self.instance, self.solution)


def bad_routes(plan: Routed) -> Iterator[str]:
    """(2): every flow has exactly one route, whose cross-dock and lanes exist."""
    times = Counter(flow for flow, _ in plan.listed)
    for flow in plan.quantities:
        if times[flow] != 1:
            yield f"flow {flow} has {times[flow] or 'no'} routes; it needs exactly one"
    if strangers := [flow for flow in times if flow not in plan.quantities]:
        yield from _unknown_labels(plan, strangers)
    yield from _missing_lanes(plan)


def _missing_lanes(plan: Routed) -> Iterator[str]:
    instance, docks = plan.instance, set(plan.instance.crossdocks["crossdock"])
    runs = plan.solution.routes.get("milk_run", [""] * len(plan.listed))
    for (flow, dock), run in zip(plan.listed, runs, strict=True):
        if flow not in plan.quantities:
            continue
        if dock and dock not in docks:
            yield f"flow {flow} goes through {dock!r}, which is not a cross-dock"
            continue
        if run and not instance.frequency_step:
            yield f"flow {flow} is on a milk run, which needs the setting frequency_step"
        elif run and instance.milk_runs.empty:
            yield f"flow {flow} is collected by {run!r}, which is not a milk run"
        legs = path(flow, dock)
        for lane in legs[1:] if run else legs:
            if lane not in plan.lanes:
                leg, origin, destination = lane
                yield f"flow {flow} needs the missing {leg} lane from {origin!r} to {destination!r}"


def _unknown_labels(plan: Routed, flows: list[Flow]) -> Iterator[str]:
    """A route for zero demand is ignored, but one with a label that no table has is a mistake."""
    known = {kind: set(plan.instance.demand[kind]) for kind in FLOW}
    known["supplier"] |= {origin for leg, origin, _ in plan.lanes if leg != "outbound"}
    known["plant"] |= {destination for leg, _, destination in plan.lanes if leg != "inbound"}
    known["product"] |= set(plan.instance.products["product"])
    for flow in flows:
        for kind, label in zip(FLOW, flow, strict=True):
            if label not in known[kind]:
                yield f"the route of {flow} names the unknown {kind} {label!r}"
