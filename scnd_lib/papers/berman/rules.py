"""The model's rules, each declared once. Both linear models, and the check, gather them from here.

``rows(routing)`` gets a ``routing.Routing``, and adds constraints to its ``model``. The same rows
serve the paper's model and a timetable. The rules that make up a formulation, which it names in its
``made_of``, get that formulation instead.

``test(plan)`` gets a ``violations.Routed``, and yields a sentence for each breach. Unless the rule
is one of the ``FOUNDATIONS``, it may take for granted that every flow has one route, which exists.
"""

from scnd_lib.core.rules import Rule
from scnd_lib.papers.berman import extras
from scnd_lib.papers.berman.instance import Instance
from scnd_lib.papers.berman.violations import bad_routes

ONE_ROUTE, FULL_TRUCKS = "one route each", "full trucks"
FREQUENCIES, TRUCK_TYPES = "whole frequencies (frequency_step)", "types of truck"
MILK_RUNS, STOCK = "milk runs", "stock at cross-docks"

#: The check tests these first, since a plan that breaks one has no meaning for the others.
FOUNDATIONS = (ONE_ROUTE, MILK_RUNS)


def _has_timetable(instance: Instance) -> bool:
    return instance.frequency_step is not None


def _has_full_trucks(instance: Instance) -> bool:
    return instance.frequency_step is None


def _has_truck_types(instance: Instance) -> bool:
    return _has_timetable(instance) and not instance.trucks.empty


def _has_milk_runs(instance: Instance) -> bool:
    return _has_timetable(instance) and not instance.milk_runs.empty


def _has_stock(instance: Instance) -> bool:
    return _has_timetable(instance) and bool(extras.holding_factors(instance.crossdocks).any())


RULES: list[Rule] = [
    Rule(
        FREQUENCIES,
        _has_timetable,
        rows=lambda form: form.add_services(),
        test=lambda plan: plan.operation.bad_services(),
    ),
    Rule(ONE_ROUTE, rows=lambda form: form.add_routes(), test=bad_routes),
    Rule(FULL_TRUCKS, _has_full_trucks, rows=lambda form: form.add_ratios()),
    # These three add choices and costs to the rows of a timetable's services and routes.
    Rule(TRUCK_TYPES, _has_truck_types),
    Rule(MILK_RUNS, _has_milk_runs, test=lambda plan: plan.operation.bad_collections()),
    Rule(STOCK, _has_stock),
]
