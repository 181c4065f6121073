"""What a local nonlinear solver makes of model (P), on the paper's trial size of ten flows."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
from scipy.optimize import LinearConstraint, minimize

from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.papers.berman.chapter.enumeration import best_plan
from scnd_lib.papers.berman.generator import generate
from scnd_lib.papers.berman.instance import Instance
from scnd_lib.papers.berman.network import Network, build, solution
from scnd_lib.papers.berman.pricing import price

_EMPTY = 1e-9  # added to each lane's volume, so that 0 / 0 is 0


def relaxed_cost(x: Floats, network: Network) -> tuple[float, Floats]:
    """Return objective (1) and its gradient, at shares x of each flow on each route."""
    lane, shares = network.lane, x.reshape(network.cost.shape)
    v, w = network.holding[:, None], network.volume[:, None]
    volume = np.bincount(lane.ravel(), (w * shares).ravel()) + _EMPTY
    ratio = np.bincount(lane.ravel(), (v * shares).ravel()) / volume
    gradient = network.cost + (v - ratio[lane] * w) / volume[lane]
    return float((network.cost * shares).sum() + ratio.sum()), gradient.ravel()


def local_plan(network: Network) -> Ints | None:
    """Relax (3) and run SLSQP from equal shares. Return its plan, if it converges to one."""
    flows, routes = network.cost.shape
    one_route_each = LinearConstraint(np.kron(np.eye(flows), np.ones(routes)), 1, 1)
    start = np.full(flows * routes, 1 / routes)
    limits = {"bounds": [(0, 1)] * len(start), "constraints": one_route_each}
    end = minimize(lambda x: relaxed_cost(x, network), start, method="SLSQP", jac=True, **limits)
    shares = end.x.reshape(flows, routes)
    return shares.argmax(axis=1) if end.success and shares.max(axis=1).min() > 0.999 else None


def local_excess(
    seeds: Iterable[int], draw: Callable[[str, int], Instance] = generate
) -> pd.Series:
    """Return by what percentage the local solver misses the optimum; blank if it gives no plan."""
    excess = dict.fromkeys(seeds, np.nan)
    for seed in excess:
        instance = draw("tiny-10", seed)
        if (found := local_plan(build(instance))) is not None:
            plans = solution(instance, found), best_plan(instance)
            local, optimum = (sum(price(instance, plan).costs.values()) for plan in plans)
            excess[seed] = 100 * (local / optimum - 1)
    return pd.Series(excess)
