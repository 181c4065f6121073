"""Why the heuristic's gap falls with demand here, where the paper's rises.

Each variant below is a diagnosis or a guess at the authors' code. No verdict rests on one.
"""

from itertools import product

import pandas as pd

from scnd_lib.core.budget import Budget
from scnd_lib.papers import berman
from scnd_lib.papers.berman.experiments import SMALL, printed
from scnd_lib.papers.berman.greedy import greedy_plan
from scnd_lib.papers.berman.lagrangian import Heuristic
from scnd_lib.papers.berman.network import Network, build, objective

_DEMAND_WEIGHTS, _INVENTORY_WEIGHTS, _FLOWS = (1, 2, 3), (0.1, 0.5, 1), 200


class _Aimed(Heuristic):
    """The heuristic, with steps that aim at a multiple of the best plan's cost, or of another's."""

    aim, known = 1.0, 0.0

    def target(self) -> float:
        return self.aim * (self.known or self.cost)


# Kept for programs written against release 0.1.
def gaps_by_demand(seeds: range) -> pd.DataFrame:
    """The mean LDG at each demand weight on 200 flows: printed, rebuilt, and in each variant."""
    rows = {}
    for seed, inventory, demand in product(seeds, _INVENTORY_WEIGHTS, _DEMAND_WEIGHTS):
        instance, plain = (
            berman.generate(SMALL[_FLOWS].name(each, inventory), seed) for each in (demand, 1)
        )
        optimum, network = berman.solve(instance, gap=1e-7).objective or 0.0, build(instance)
        greedy = objective(network, greedy_plan(network, Budget()))
        rows[seed, inventory, demand] = {
            "LDG, rebuilt": _ldg(network),
            "The greedy plan, above the optimum": 100 * (greedy / optimum - 1),
            "LDG with 500 iterations": _ldg(network, iterations=500),
            "LDG with steps that aim at the optimum": _ldg(network, known=optimum),
            "LDG with steps that aim 5% above the best plan": _ldg(network, aim=1.05),
            "LDG with the starting multipliers of demand weight 1": _ldg(
                network, start=build(plain)
            ),
        }
    means = pd.DataFrame(rows).T.groupby(level=2).mean()
    theirs = printed(3).query("flows == @_FLOWS and inventory_weight in @_INVENTORY_WEIGHTS")
    means.insert(0, "LDG, printed", theirs.groupby("demand_weight")["ldg_percent"].mean())
    columns = {("Mean gap in %, at a demand weight of", str(d)): means.loc[d] for d in means.index}
    return pd.DataFrame({("", "Gap"): means.columns.to_series(), **columns})


def _ldg(
    network: Network,
    iterations: int = 50,
    aim: float = 1.0,
    known: float = 0.0,
    start: Network | None = None,
) -> float:
    heuristic = _Aimed(network, Budget(gap=1e-6), "boxes")
    heuristic.aim, heuristic.known = aim, known
    multipliers = (start or network).cost.min(axis=1)
    *_, (_, best) = heuristic.iterate(multipliers, heuristic.nothing_fixed, iterations)
    return 100 * (heuristic.cost / best.value - 1)
