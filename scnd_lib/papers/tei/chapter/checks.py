"""Each step of the paper's method, held against something independent on random data."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise, product
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from scnd_lib.core.arrays import Floats
from scnd_lib.core.budget import Budget
from scnd_lib.core.errors import Infeasible
from scnd_lib.papers import tei
from scnd_lib.papers.tei import relaxation
from scnd_lib.papers.tei.chapter import enumeration, errata, traces
from scnd_lib.papers.tei.experiments import classes
from scnd_lib.papers.tei.flows import open_flows, per_unit
from scnd_lib.papers.tei.instance import Instance
from scnd_lib.papers.tei.network import Network, build, stock_rate

#: Two costs that differ by less than this share are the same.
SAME = 1e-6
_SOLVER = "highs"  # the instances are tiny, and need no licence
_OF_A_RELAXATION = (
    *("above the optimum", "above LG", "below LG", "below the grid"),
    *("exact solution", "one solution", "blended"),
)


def inventory(seed: int, count: int = 200) -> pd.DataFrame:
    """The relative errors of (2), (3) and (7), against a numerical minimum of (1) plus (5)."""
    rng, lines = np.random.default_rng(seed), []
    for holding, order, safety, lead, ratio in 10 ** rng.uniform(-1, 1, (count, 5)):
        t = (parts := rng.uniform(1, 100, 5)).sum()
        least = minimize_scalar(
            lambda n, i, o, t: o * np.exp(n) + i * t / 2 / np.exp(n), args=(holding, order, t)
        )
        total = least.fun + holding * safety * np.sqrt(lead * (ratio * parts).sum())
        ratios = {
            "(2)": np.sqrt(holding * t / (2 * order)) / np.exp(least.x),
            "(3)": np.sqrt(2 * holding * order * t) / least.fun,
            "(7)": stock_rate(holding, order, safety, lead, ratio) * np.sqrt(t) / total,
        }
        lines.append({name: abs(each - 1) for name, each in ratios.items()})
    return pd.DataFrame(lines)


def knapsacks(seed: int, count: int, concave: bool = True) -> pd.DataFrame:
    """Tell of random knapsacks whether each rule gives the optimum, and whether q̄ exists."""
    rng, lines = np.random.default_rng(seed), []
    for _ in range(count):
        size = rng.integers(1, 6)
        h, d = rng.uniform(-5, 3, size), rng.uniform(1, 20, size)
        terms = h, d, rng.uniform(5, 60), rng.uniform(0, 15) * concave
        optimum, values = enumeration.knapsack(*terms), errata.knapsack_rules(*terms)
        right = {rule: abs(value - optimum) <= SAME for rule, value in values.items()}
        lines.append(right | {"q̄ exists": d.sum() >= terms[2]})
    return pd.DataFrame(lines)


def relaxations(
    seed: int, steps: int, seeds: Iterable[int] = (), levels: Mapping[str, Any] | None = None
) -> pd.DataFrame:
    """The relaxation along the paper's own steps, on instances with two of everything.

    Each class is drawn with ``seeds``, which by default are ``seed`` and the next.

    Each column but the last three is a share of the optimum, which must not be above 0 if the
    paper is right. The last three tell whether (60) was a subgradient: of LG at its exact solution,
    and of (59) at the procedure's.
    """
    rng, lines = np.random.default_rng(seed), []
    for instance in _instances("2x2x2x2", seeds or (seed, seed + 1), levels):
        optimum = tei.solve(instance, gap=1e-9, solver=_SOLVER).objective
        if not optimum:  # no plan, or no cost to take shares of
            continue
        exact = enumeration.Relaxation(network := build(instance))
        for point, _ in traces.iterates(instance, _SOLVER, iterations=steps, every=10)[::3]:
            v, lg = point.multipliers, exact.value(point.multipliers)
            shares = {
                "above the optimum": point.value - optimum,
                "above LG": point.value - lg,
                "below LG": lg - point.value,
                "below the grid": max(_bisection_losses(network, v)),
            }
            change = rng.normal(0, 0.01, v.shape)
            lines.append(
                {key: each / optimum for key, each in shares.items()}
                | {"exact solution": _subgradient_of_lg(exact, v, change, SAME * optimum)}
                | _subgradients(network, v, change, SAME * optimum)
            )
    return pd.DataFrame(lines, columns=_OF_A_RELAXATION)


def approximations(
    seed: int, starts: int, seeds: Iterable[int] = (), levels: Mapping[str, Any] | None = None
) -> pd.DataFrame:
    """Repeat LA from random volumes, with everything open, on the four small classes.

    Each class is drawn with ``seeds``, which by default is ``seed`` alone.
    """
    rng, lines = np.random.default_rng(seed), []
    for instance in _instances("small", seeds or (seed,), levels):
        network = build(instance)
        with open_flows(network, _SOLVER, Budget()) as flows:
            for volume in rng.uniform(0.05, 1, (starts, *network.stock.shape)) * network.capacity:
                slopes = per_unit(network.stock, 2 * np.sqrt(volume))
                costs = [plan.cost for plan in flows.settle(slopes, network.capacity)]
                if not costs or not all(costs):  # no plan, or no cost to take shares of
                    continue
                rise = max(after / before - 1 for before, after in pairwise(costs))
                lines.append({"LPs": len(costs), "rise": rise})
    return pd.DataFrame(lines, columns=["LPs", "rise"])


def _instances(
    size: str, seeds: Iterable[int], levels: Mapping[str, Any] | None
) -> Iterator[Instance]:
    """Draw each class of a size, leaving out the instances that plainly lack capacity."""
    for name, seed in product(classes(size), seeds):
        instance = tei.generate(name, seed, **(levels or {}))
        try:
            build(instance)
        except Infeasible:
            continue
        yield instance


def _bisection_losses(network: Network, multipliers: Floats) -> Iterator[float]:
    """How far the best of a grid of u lies above the bisection's value, in each echelon."""
    v = multipliers.reshape(relaxation.shape(network))
    buying, *echelons = relaxation.subproblems(network, v)
    gains = buying.solve()[0], np.zeros(())
    for sites, shipping, gain in zip(network.echelons, echelons, gains, strict=True):
        terms = (
            network.fixed[:, sites] + gain,
            network.site_cost[sites],
            network.site_capacity[sites],
        )
        found = relaxation.at_multiplier(shipping, *terms, relaxation.bisect(shipping, *terms)[1])[
            0
        ]
        grid = np.linspace(0, 1 - 2 * shipping.least.min(axis=0), 50)
        yield max((relaxation.at_multiplier(shipping, *terms, u)[0] - found).max() for u in grid)


def _subgradient_of_lg(lg: enumeration.Relaxation, v: Floats, change: Floats, slack: float) -> bool:
    value, w = lg.solve(v)
    return all(lg.value(v + step) <= value + w @ step + slack for step in (-change, change))


def _subgradients(network: Network, v: Floats, change: Floats, slack: float) -> dict[str, bool]:
    moved = [relaxation.relax(network, v + sign * change).value for sign in (-1, 1)]
    holds = {}
    for name, blend in (("one solution", False), ("blended", True)):
        at = relaxation.relax(network, v, blend)
        promised = at.value + np.array([-1, 1]) * (at.subgradient @ change)
        holds[name] = bool((moved <= promised + slack).all())
    return holds
