"""The rules of the model, each declared once: what switches it on, its rows, and its test.

``rows(network, x)`` returns a list of ``Rows`` over the ``Variables`` x. With scenarios or periods
it is called for each block, whose demand is ``network.needs["demand"]``. The user's own tables are
``network.instance``. ``test(instance, plan)`` gets a ``checks.Plan``, and yields a sentence for
each breach. ``model`` gathers the rows, and ``pricing`` the tests.

``docs/adding-a-rule.md`` has a worked example.
"""

from collections.abc import Callable, Collection
from functools import partial
from typing import NamedTuple

from scnd_lib.core.rules import Rule
from scnd_lib.core.solvers.rows import Rows
from scnd_lib.papers.cordeau import checks, constraints, service
from scnd_lib.papers.cordeau.constraints import Variables
from scnd_lib.papers.cordeau.instance import Instance
from scnd_lib.papers.cordeau.network import Network

Writer = Callable[[Network, Variables], list[Rows]]


def _balances(network: Network, x: Variables) -> list[Rows]:
    stages = constraints.materials_balance, constraints.warehouse_balance, constraints.demand
    return [balance(network, x) for balance in stages]


def _for_each(kinds: str, rows: Callable[[Network, Variables, str], Rows]) -> Writer:
    return lambda network, x: [rows(network, x, kind) for kind in kinds]


def _single_sourcing(network: Network, x: Variables) -> list[Rows]:
    return [constraints.single_sourcing(network, x)]


def _groups(rule: str) -> Writer:
    return partial(constraints.counts, rule=rule)


def _sizes(network: Network, x: Variables) -> list[Rows]:
    return constraints.counts(network, x, "sizes") + constraints.site_needs_size(network, x)


def _has_rows(*tables: str) -> Callable[[Instance], bool]:
    return lambda instance: any(len(getattr(instance, name)) for name in tables)


def _has_column(table: str, column: str) -> Callable[[Instance], bool]:
    def applies(instance: Instance) -> bool:
        frame = getattr(instance, table)
        return column in frame and bool(frame[column].notna().any())

    return applies


def _has_single_sources(instance: Instance) -> bool:
    return instance.single_sourcing or len(instance.single_sources) > 0


RULES: list[Rule] = [
    Rule("balances", rows=_balances, test=checks.imbalances),
    Rule("limits", rows=_for_each("UVYZ", constraints.limits), test=checks.above_limits),
    Rule(
        "minimums",
        _has_rows("minimums"),
        _for_each("UVYZ", constraints.lower_limits),
        checks.below_minimums,
    ),
    Rule("weightless links", rows=_for_each("UZ", constraints.weightless_links)),
    Rule("small links", rows=constraints.small_links),
    Rule("size limits", rows=constraints.size_limits),  # tested with the other limits
    Rule("single sourcing", _has_single_sources, _single_sourcing, checks.several_sources),
    Rule("counts", _has_rows("counts"), _groups("counts"), checks.broken_counts),
    Rule("alternatives", _has_rows("alternatives"), _groups("alternatives"), checks.rival_sites),
    Rule("closing costs", _has_column("sites", "closing_cost"), _groups("closing costs")),
    Rule("sizes", _has_rows("sizes"), _sizes, checks.broken_sizes),
    Rule(service.NAME, service.applies, service.rows, service.test),
    # These set bounds, or add columns, to which the rows above then apply.
    Rule("forced decisions", _has_rows("forced"), test=checks.forced_shut),
    Rule("lane charges", _has_rows("lane_items", "lane_modes")),
    Rule("shortages", _has_column("demand", "shortage_cost")),
    Rule("scenarios", _has_rows("scenarios")),
    Rule("periods", _has_column("demand", "period"), test=checks.broken_stock),
]

#: The rules that every instance has.
BASIC = frozenset({"balances", "limits", "weightless links", "small links", "size limits"})
#: Those whose rows have no flow and no demand in them, and are written once for all blocks.
OF_THE_DESIGN = frozenset({"single sourcing", "counts", "alternatives", "closing costs", "sizes"})
#: Those that the methods were written for. A result's note names any other that a step avoids.
BUILT_IN = (
    BASIC
    | OF_THE_DESIGN
    | {"minimums", "forced decisions", "lane charges", "shortages", "scenarios", "periods"}
)


class Step(NamedTuple):
    """A part of a method that is right only for some rules, and is left out for any other."""

    name: str
    handles: Collection[str]


#: No rule here needs a decision to be 1 where it ships nothing, unless it marks that ``spare``.
NOTHING_IDLE = Step("the inequalities (37) and (47)-(50)", BUILT_IN | {service.NAME})
#: No rule here reads a cost, or tells apart the copies that bands make of a route.
CALIBRATION = Step("the calibration of extreme numbers", BUILT_IN | {service.NAME})
#: No rule here minds a limit that is lowered to the greatest load, or prefers one mode of a lane.
PRESOLVE = Step("the presolve", BUILT_IN | {service.NAME})
#: If each block keeps one of these rules, the mean flows keep it for the mean demand.
POOLING = Step("the pooling of scenarios and periods", BUILT_IN | {service.NAME})
