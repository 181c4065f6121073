"""The model's rules, each declared once. ``model`` gathers their rows, and ``pricing`` their tests.

``rows(lanes, x)`` returns ``core.solvers.rows.Rows``. ``x`` is ``constraints.Variables``, whose
quantities are in ``lanes.unit``. ``lanes.network`` has the arrays, and ``lanes.instance`` the
tables, whose labels ``network.labels`` gives in the arrays' order.

``test(instance, plan)`` yields a sentence for each breach. ``plan`` is ``violations.Shipments``.
"""

from scnd_lib.core.rules import Rule
from scnd_lib.papers.tei import constraints, violations
from scnd_lib.papers.tei.instance import Instance


def _has_counts(instance: Instance) -> bool:
    counts = instance.counts
    return bool((counts["at_least"] > 0).any() or counts["at_most"].notna().any())


def _has_forced_sites(instance: Instance) -> bool:
    return bool((instance.forced != "").any())


#: A rule without a test holds by the way in which the check reads a plan: what ships is open.
RULES: list[Rule] = [
    Rule("flow", rows=constraints.flow_balance, test=violations.unbalanced),
    Rule("capacity", rows=constraints.capacities, test=violations.overloaded),
    Rule("needs facility", rows=constraints.deliveries_need_facility),
    Rule("goods", rows=constraints.goods_if_followed),
    Rule("counts", _has_counts, constraints.counts, violations.miscounted),
    Rule(
        "forced sites", _has_forced_sites, constraints.forced_sites, violations.opened_although_shut
    ),
]

#: The paper's rules. These lists are written by hand, so that a new rule is unknown to them.
OF_THE_PAPER = ("flow", "capacity", "needs facility", "goods")
#: What ``network.priced`` holds any flows to, and so what a plan from a linear program satisfies.
PRICED = (*OF_THE_PAPER, "counts", "forced sites")
