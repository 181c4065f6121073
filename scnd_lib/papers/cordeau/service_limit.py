"""The greatest service share that any design reaches, for an instance that asks for more."""

import contextlib
from dataclasses import replace

import numpy as np

from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.errors import Infeasible, SolverError
from scnd_lib.core.solvers import open_model
from scnd_lib.core.solvers.rows import stack
from scnd_lib.papers.cordeau import model, service
from scnd_lib.papers.cordeau.instance import Instance
from scnd_lib.papers.cordeau.varying import horizon, program, tables
from scnd_lib.papers.cordeau.varying.horizon import Horizon

_SECONDS = 1.5  # for the solver, once the instance is known to have no design
_CLEARLY = 1 - 1e-7


def require_reach(instance: Instance) -> None:
    """Raise ``Infeasible`` if the service share is what rules every design out."""
    whole = horizon.build(instance)
    asked, distance = instance.setting("service_share"), instance.setting("service_distance")
    share, cause = _by_lanes(whole)
    with contextlib.suppress(OutOfTime, SolverError):
        within_rules = asked * _part_reached(whole)
        if within_rules < min(share, asked) * _CLEARLY:
            share, cause = within_rules, "the limits and the other rules allow no more"
    if share < asked * _CLEARLY:
        raise Infeasible(
            f"service_share asks for {100 * asked:.6g}% of the demand within {distance:g}, and at "
            f"most {100 * share:.6g}% can be reached: {cause}. Lower the share, or raise "
            "service_distance"
        )


def _by_lanes(whole: Horizon) -> tuple[float, str]:
    """Return the least share of a block's demand that has a short lane, and why it is no more."""
    network = whole.network
    is_allowed = np.min([family.room for family in network.decisions.values()], axis=0) > 0
    has_lane = network.inflow @ (service.near_routes(network) & is_allowed) > 0
    demanded = whole.demand.sum(axis=2)
    near = whole.demand[:, :, has_lane].sum(axis=2)
    shares = np.divide(near, demanded, out=np.ones_like(near), where=demanded > 0)
    scenario, period = np.unravel_index(shares.argmin(), shares.shape)
    block = tables.where(network.instance, whole.scenarios[scenario], period + 1.0)
    cause = "the other customers have no lane so short"
    return float(shares.min()), f"in {block}, {cause}" if block else cause


def _part_reached(whole: Horizon) -> float:
    """Return a bound on the part of the share that can be met, or 1 if the cause is another.

    One more column, from 0 to 1, multiplies the side of each service row, and is maximised.
    """
    budget = Budget(_SECONDS, gap=1e-7)
    whole = replace(whole, budget=budget)
    flows = program.expected(whole, program.of_scenarios(whole))
    x = program.variables(whole.network, flows.cost, flows.most)
    rows = stack([flows.rows, model.configuration_constraints(whole.network, x)])
    wanted = np.where([label == (service.NAME,) for label in rows.labels], -rows.side, 0.0)
    with open_model("highs", budget) as mip:
        cost = np.append(np.zeros(len(x.cost)), -1.0)
        mip.add_columns(cost, np.append(x.lower, 0.0), np.append(x.upper, 1.0))
        mip.add_rows(rows._replace(side=rows.side + wanted).over(slice(None), wanted))
        mip.set_integer(np.append(x.integer, False))
        answer = mip.solve(report=False)
    if answer.values is None or answer.bound is None:
        return 1.0
    return max(0.0, -answer.bound)
