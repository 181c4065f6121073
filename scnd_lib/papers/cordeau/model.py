"""Model (1)-(16), gathered from ``rules.RULES``. Every method takes its rows from here.

To change the model, add a rule there: see ``docs/adding-a-rule.md``. A row that is written into one
of the functions here binds every method too, but the check knows nothing of it.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scnd_lib.core.budget import Budget
from scnd_lib.core.rules import Rule, unhandled, worded
from scnd_lib.core.solvers.rows import Rows, require, stack
from scnd_lib.papers.cordeau import network as arrays
from scnd_lib.papers.cordeau.constraints import (
    Variables,
    balance,
    counts,
    demand,
    limits,
    lower_limits,
    materials_balance,
    single_sourcing,
    site_needs_size,
    size_limits,
    small_links,
    variables,
    warehouse_balance,
    weightless_links,
)
from scnd_lib.papers.cordeau.instance import Instance
from scnd_lib.papers.cordeau.network import Network
from scnd_lib.papers.cordeau.rules import BUILT_IN, NOTHING_IDLE, OF_THE_DESIGN, RULES, Step

__all__ = [
    "Variables",
    "balance",
    "build",
    "configuration_constraints",
    "counts",
    "demand",
    "flow_constraints",
    "limits",
    "lower_limits",
    "materials_balance",
    "single_sourcing",
    "site_needs_size",
    "size_limits",
    "small_links",
    "variables",
    "warehouse_balance",
    "weightless_links",
]

_UNDECLARED = "rows that no rule declares"


def flow_constraints(network: Network, x: Variables) -> Rows:
    """Every row that may have a flow in it. With the design fixed, they are (18)-(24)."""
    rules = [rule for rule in RULES if rule.name not in OF_THE_DESIGN]
    blocks = [block for rule in rules for block in _written(rule, network, x)]
    return stack([_no_rows(x), *blocks])


def configuration_constraints(network: Network, x: Variables) -> Rows:
    """The rows of the design alone: the paper's set MP."""
    rules = [rule for rule in RULES if rule.name in OF_THE_DESIGN]
    blocks = [block for rule in rules for block in _written(rule, network, x)]
    return stack([_no_rows(x), *blocks])


def rows_of(name: str, network: Network, x: Variables) -> list[Rows]:
    """Return the blocks of one rule, or none if the instance does not switch it on."""
    return [block for rule in RULES if rule.name == name for block in _written(rule, network, x)]


def build(instance: Instance, budget: Budget | None = None) -> Network:
    """Index an instance, for the rules that are in force."""
    return prepared(arrays.build(instance), budget)


def prepared(network: Network, budget: Budget | None = None) -> Network:
    """Notice rows that no rule declares. For an unknown rule, let any decision be 1 and idle."""
    without_rules = replace(network, left_out=frozenset(rule.name for rule in RULES))
    x = variables(network)
    gatherers = flow_constraints, configuration_constraints
    if any(len(gather(without_rules, x).side) for gather in gatherers):
        network = replace(network, has_undeclared_rows=True)
    if takes(NOTHING_IDLE, network, budget):
        return network
    families = network.decisions.items()
    return network.deciding(
        {kind: replace(family, spare=np.ones(len(family), bool)) for kind, family in families}
    )


def takes(step: Step, network: Network, budget: Budget | None = None) -> bool:
    """Tell whether a step handles all the rules in force. Note any new one that it does not."""
    unknown = unhandled(RULES, network.instance, step.handles)
    reasons = " and ".join(_reasons(unknown, network))
    if reasons and budget is not None:
        words = f"because of {reasons}, the method did without {step.name}"
        budget.notes[words] = 1
    return not (unknown or network.has_undeclared_rows)


def _reasons(unknown: list[str], network: Network) -> Iterator[str]:
    new = [name for name in unknown if name not in BUILT_IN]
    if new:
        yield worded(new)
    if network.has_undeclared_rows:
        yield _UNDECLARED


def _written(rule: Rule, network: Network, x: Variables) -> list[Rows]:
    """The rows of a new rule are labelled by its name, unless they have labels."""
    if rule.rows is None or rule.name in network.left_out or not rule.applies(network.instance):
        return []
    blocks = rule.rows(network, x)
    blocks = [blocks] if isinstance(blocks, Rows) else list(blocks)
    if rule.name in BUILT_IN:
        return blocks
    return [_labelled(block, rule.name, number) for number, block in enumerate(blocks)]


def _labelled(block: Rows, name: str, number: int) -> Rows:
    labels = [each if isinstance(each, tuple) else (name, number, each) for each in block.labels]
    return block._replace(labels=labels)


def _no_rows(x: Variables) -> Rows:
    return require(x.U[:0], "<=", 0)
