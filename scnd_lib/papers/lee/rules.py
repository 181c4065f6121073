"""The rules of SCNDR, each with the data that switch it on, its rows, and its test in the check.

``scndr.formulate`` gathers the rows for ``mip``, ``formulate`` and the export, and ``price`` runs
the tests. Every other method lists the rules that it knows, and steps aside for any other.

``rows(model, network, parts)`` is called once, with the ``Formulation`` that holds all the
variables; ``network.instance`` has the tables. Rows that have one form for both echelons can be
wrapped in ``EachEchelon`` or ``EachVehicle`` instead. ``test(plan)`` gets a ``Ledger``.
"""

from collections.abc import Callable
from dataclasses import dataclass

from scnd_lib.core.rules import Rule
from scnd_lib.core.solvers import Model
from scnd_lib.papers.lee import violations
from scnd_lib.papers.lee.allocation import depots_hold, one_depot_each, trunk_feeds
from scnd_lib.papers.lee.constraints import (
    Side,
    Vehicle,
    closes_its_tour,
    holds_its_load,
    keeps_its_length,
    loads_flow,
    no_subtours,
    one_visit_each,
    route_allocates,
)


@dataclass(frozen=True)
class EachEchelon:
    """Rows that are written for collection, and again for delivery."""

    write: Callable[[Model, Side], None]

    def __call__(self, model: Model, side: Side) -> None:
        """Write them for one echelon."""
        self.write(model, side)


@dataclass(frozen=True)
class EachVehicle:
    """Rows that are written for each vehicle of either echelon."""

    write: Callable[[Model, Side, Vehicle], None]

    def __call__(self, model: Model, side: Side, v: Vehicle) -> None:
        """Write them for one vehicle."""
        self.write(model, side, v)


#: A rule without rows is kept by the variables that exist. One without a test is kept by any plan
#: that the table ``routes`` can hold.
RULES: list[Rule] = [
    Rule(
        "facility capacity",
        rows=EachEchelon(lambda model, side: depots_hold(model, side.echelon, side.allocation)),
        test=violations.facility_loads,
    ),
    Rule(
        "one visit",
        rows=EachEchelon(lambda model, side: one_visit_each(model, side.echelon, side.fleet)),
        test=violations.visits,
    ),
    Rule(
        "one facility",
        rows=EachEchelon(
            lambda model, side: one_depot_each(model, side.echelon, side.allocation.Y)
        ),
    ),
    Rule(
        "vehicle capacity",
        rows=EachVehicle(lambda model, side, v: holds_its_load(model, side.echelon, v)),
        test=violations.vehicle_loads,
    ),
    Rule(
        "closed tours",
        rows=EachVehicle(lambda model, side, v: closes_its_tour(model, side.echelon, v)),
    ),
    Rule(
        "allocation by route",
        rows=EachVehicle(
            lambda model, side, v: route_allocates(model, side.echelon, v, side.allocation.Y)
        ),
    ),
    Rule(
        "no subtours",
        rows=EachVehicle(lambda model, side, v: no_subtours(model, side.echelon, v)),
    ),
    Rule("fleet size", test=violations.fleet_sizes),
    Rule("arcs", test=violations.arcs),
    Rule(
        "trunk",
        rows=lambda model, network, parts: trunk_feeds(
            model, network, parts.allocations, parts.trunk
        ),
        test=violations.trunk,
    ),
    # It gives each vehicle its own capacity and costs, and each type its own fleet size.
    Rule(
        "vehicle types",
        applies=lambda instance: not instance.vehicles.empty,
        rows=EachEchelon(loads_flow),
    ),
    Rule(
        "longest route",
        applies=lambda instance: bool(instance.vehicles["max_length"].notna().any()),
        rows=EachVehicle(lambda model, side, v: keeps_its_length(model, side.echelon, v)),
        test=violations.route_lengths,
    ),
]

#: What the methods know. Add a rule to these only once each method that uses them keeps it.
ONE_SIZE = (
    "facility capacity",
    "one visit",
    "one facility",
    "vehicle capacity",
    "closed tours",
    "allocation by route",
    "no subtours",
    "fleet size",
    "arcs",
    "trunk",
)
WITH_FLEETS = (*ONE_SIZE, "vehicle types", "longest route")
