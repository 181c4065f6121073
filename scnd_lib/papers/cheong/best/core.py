"""The core problem: the strong model of the assignments that are left, given to the solver.

Its bound holds for every plan that uses only those. The search has a bound on all the others.
"""

import numpy as np

from scnd_lib.core.arrays import Ints
from scnd_lib.core.budget import Budget
from scnd_lib.core.solvers import Answer, open_model
from scnd_lib.papers.cheong import model, rules
from scnd_lib.papers.cheong.lead_time import levels
from scnd_lib.papers.cheong.mip import gather, load
from scnd_lib.papers.cheong.network import Network


def solve_core(
    network: Network, start: Ints | None, solver: str, budget: Budget, first_plan: bool
) -> tuple[Answer, Ints | None]:
    """Return the solver's answer, and its plan. The network must allow the plan ``start``."""
    waiting = levels(network)
    x = model.variables(network, waiting.cost)
    binds = x.volume.sum(axis=1) > network.capacity.ravel()
    blocks = gather(network, x, without=[rules.NO_LEAKS])  # X ≤ Z is there for every link
    blocks[rules.CAPACITY] = blocks.pop(rules.CAPACITY).only(binds)
    if rules.SHARED_LEAD_TIME in blocks:  # last, as in the recorded runs
        blocks[rules.SHARED_LEAD_TIME] = blocks.pop(rules.SHARED_LEAD_TIME)
    integer = np.ones(len(x.cost), bool)
    integer[x.X.indices] = binds.any() or network.shared  # or else the best X is whole anyway
    integer[x.extra.indices[len(waiting.link) :]] = False
    point = None
    if start is not None:
        chosen = np.where(start[x.supplier] == x.facility, 1.0, 0.0)
        opened, used = np.isin(np.arange(len(network.hub)), start), x.volume @ chosen > 0
        point = np.concatenate([chosen, opened, used, waiting.values(chosen)], dtype=float)
    with open_model(solver, budget) as mip:
        load(mip, x, blocks.values())
        mip.set_integer(integer)
        enough = x.cost.sum() + 1 if first_plan else -np.inf
        answer = mip.solve(start=point, enough=enough, report=False)
    return answer, None if answer.values is None else x.plan(network, answer.values)
