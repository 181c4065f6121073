"""From a solver's answer to a solution: round the design, and find its flows afresh."""

import contextlib
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd
from scipy import sparse

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.solvers import open_model
from scnd_lib.core.solvers.rows import Matrix
from scnd_lib.papers.cordeau import model as paper
from scnd_lib.papers.cordeau.instance import Solution
from scnd_lib.papers.cordeau.model import variables
from scnd_lib.papers.cordeau.network import Network
from scnd_lib.papers.cordeau.stand_ins import visible
from scnd_lib.papers.cordeau.vocabulary import DELIVERY, NOTHING, PRODUCTION, ROUTE, SUPPLY

_NOISE = 1e-12  # of what a route could carry,
_BANDED_NOISE = 1e-9  # or this, in a network whose flows are balanced afterwards
LEAK = 1e-7  # or this, through a decision that is 0


def settle(
    network: Network, values: Floats, solver: str, budget: Budget, usable: Bools | None = None
) -> Solution:
    """Return the cheapest flows for the design in ``values``, on the ``usable`` routes.

    A solver's own flows may leak through a decision that is 0 only to within its tolerance. If
    the rounded design cannot do without those leaks, they are opened and paid for. If that
    fails too, or there is no time left, the solver's own flows are returned.
    """
    x = variables(network)
    rounded, constraints = values[x.design] > 0.5, paper.flow_constraints(network, x)
    needs = needed(network)
    with contextlib.suppress(OutOfTime):
        for design in (rounded, rounded | (needs @ _ships(network, x.X @ values) > 0)):
            allowed = (needs.T @ ~design == 0) & (True if usable is None else usable)
            lower = np.concatenate([np.zeros(len(allowed)), design], dtype=float)
            upper = np.concatenate([np.where(allowed, np.inf, 0), design])
            with open_model(solver, budget.overtime()) as model:
                model.add_columns(x.cost, lower, upper, x.upper)
                model.add_rows(constraints)
                answer = model.solve()
            if answer.values is not None:
                return solution(network, answer.values)
    budget.note("the flows are the MIP's own, as the LP of its design gave none")
    return solution(network, values)


def as_solved(network: Network, values: Floats) -> Solution:
    """Return a solver's own flows and design, as a user's rules may have a say in both.

    Whatever is paid for is selected, even if it ships nothing. Only slight leaks are dropped.
    """
    x, most = variables(network), network.routes["most"].to_numpy()
    shut = needed(network).T @ (values[x.design] < 0.5) > 0
    leaks = shut & (x.X @ values < LEAK * most)
    values = np.append(np.where(leaks, 0, x.X @ values), values[x.design])
    return solution(keeping_the_paid(network), values)


def keeping_the_paid(network: Network) -> Network:
    """Return a network whose solutions list whatever is paid for and ships nothing."""
    paid = {k: replace(f, spare=f.spare | (f.cost > 0)) for k, f in network.decisions.items()}
    return network.deciding(paid)


def _ships(network: Network, quantities: Floats) -> Bools:
    most = network.routes["most"].to_numpy()
    if network.banded is None:
        return above_noise(quantities, most)
    return quantities > _BANDED_NOISE * most


def above_noise(quantities: Floats, most: Floats) -> Bools:
    """Tell which flows are more than a solver's rounding error."""
    return quantities > np.maximum(NOTHING, _NOISE * most)


def _balanced(network: Network, quantities: Floats) -> Floats:
    """Drop the noise that has no supply. Then make each need's inflow exactly what it uses."""
    need, stage = (network.routes[name].to_numpy() for name in ("need", "stage"))
    for _ in (PRODUCTION, DELIVERY):
        lacks_supply = network.inputs.T @ (network.inflow @ quantities == 0) != 0
        quantities = np.where(lacks_supply, 0.0, quantities)
    for each in (DELIVERY, PRODUCTION, SUPPLY):
        wanted = network.needs["demand"].to_numpy() + network.inputs @ quantities
        got = network.inflow @ quantities
        ratio = np.divide(wanted, got, out=np.zeros(len(got)), where=got > 0)[need]
        quantities = np.where((stage == each) & (abs(ratio - 1) > _NOISE), ratio, 1) * quantities
    return quantities


def needed(network: Network) -> Matrix:
    """Design × routes: 1 where a route needs a decision."""
    return sparse.vstack([each.members for each in network.decisions.values()], "csr")


def solution(network: Network, values: Floats) -> Solution:
    """Write the flows in the instance's labels, with the decisions kept only for a count."""
    x, routes = variables(network), network.routes
    quantities = x.X @ values
    quantities = np.where(_ships(network, quantities), quantities, 0)
    if network.banded is not None:
        quantities = _balanced(network, quantities)
    ships = quantities > 0
    flows = routes.loc[ships, list(ROUTE)].assign(quantity=quantities[ships])
    if network.banded is not None:
        flows = flows.groupby(list(ROUTE), as_index=False, sort=False).sum()
    idle = []
    for kind in "UV":
        family, taken = network.decisions[kind], x.of(kind) @ values > 0.5
        counted = taken & family.spare & (family.lower == 0) & (family.members @ ships == 0)
        idle += [(key.site, key.item) for key in compress(family.keys, counted)]
    built = network.sizes
    if len(built):
        taken = x.U @ values > 0.5
        selected = (network.U.members @ ships > 0) | (taken & network.U.spare)
        built = built[taken[built["number"]] & selected[built["site_number"]]]
    return Solution(
        visible(flows),
        visible(pd.DataFrame(idle, columns=["site", "item"], dtype="str")),
        built.reindex(columns=["site", "size"]).astype("str").reset_index(drop=True),
    )
