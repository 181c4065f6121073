"""Simple reasons why an instance with scenarios or periods has no design."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from scnd_lib.core.errors import Infeasible
from scnd_lib.papers.cordeau import shortages as paper
from scnd_lib.papers.cordeau.instance import Instance
from scnd_lib.papers.cordeau.varying import tables
from scnd_lib.papers.cordeau.varying.pricing import holding_costs, located


def require_supply(instance: Instance) -> None:
    """Raise ``Infeasible`` with the first block in which something is short."""
    instance = instance.in_full()
    for words, demand in _demands(instance):
        demand = demand.drop(columns=["scenario", "period"], errors="ignore").reset_index(drop=True)
        try:
            paper.require_supply(replace(instance, demand=demand, scenarios=instance.scenarios[:0]))
        except Infeasible as cause:
            lines = (f"{words}: {line}" for line in str(cause).splitlines())
            raise Infeasible("\n".join(lines)) from None


def _demands(instance: Instance) -> Iterator[tuple[str, pd.DataFrame]]:
    """With stock, a network must at least keep up with the mean of the periods so far."""
    demand = located(instance, instance.demand[~instance.may_fall_short])
    for (scenario, period), wanted in demand.groupby(["scenario", "period"]):
        words = tables.where(instance, scenario, period)
        if period > 1 and holding_costs(instance):
            so_far = demand[(demand["scenario"] == scenario) & (demand["period"] <= period)]
            wanted = (
                so_far.groupby(["customer", "product"])["quantity"].sum() / period
            ).reset_index()
            words += ", for the mean demand of the periods up to it"
        yield words, wanted
