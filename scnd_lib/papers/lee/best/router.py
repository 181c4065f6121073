"""Long runs of simulated annealing on one echelon's routes, from given depots.

It runs the kernels of ``strings``, and gives plans and no bound.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from scnd_lib.core.budget import Budget
from scnd_lib.papers.lee import routing
from scnd_lib.papers.lee.best import strings
from scnd_lib.papers.lee.network import SLACK, Echelon, Limit, Route

_FIRST, _LAST = 0.5, 0.015  # temperatures, in typical short arcs


class Routed(NamedTuple):
    """Some routes, if any fitted, and their cost with that of the depots that they use."""

    cost: float = math.inf
    routes: Sequence[Route] = ()


class Router:
    """It keeps the echelon's arrays from one annealing to the next."""

    def __init__(self, echelon: Echelon, rng: Generator, budget: Budget) -> None:
        self.echelon, self.rng, self.budget = echelon, rng, budget
        if echelon.stops:
            self._problem, self._heat = routing.problem_of(echelon), routing.heat_of(echelon)
        self.steps = self.seconds = 0.0  # of all its annealings

    def anneal(
        self,
        depots: Sequence[int],
        steps: float,
        start: Sequence[Route] = (),
        limits: Sequence[Limit] = (),
    ) -> Routed:
        """Return the best routes found. Those of ``start`` at other depots are dissolved."""
        echelon, n = self.echelon, len(self.echelon.stops)
        if not n or not len(depots):
            return Routed() if n else Routed(0.0)
        p = routing.limited(self._problem, limits)
        t = strings.tours_for(p, np.array(depots, np.int64), int(self.rng.integers(2**62)))
        for depot, stops in start:
            if depot in depots:
                strings.place(p, t, np.array(stops, np.int64), depot)
        heats, price = (
            (self._heat * _FIRST, self._heat * _LAST),
            self._heat / (echelon.total / n or 1),
        )
        begun = self.budget.elapsed
        fitted = strings.anneal(p, t, max(int(steps), 1), *heats, price, self.budget.stop)
        self.steps, self.seconds = self.steps + steps, self.seconds + self.budget.elapsed - begun
        if not fitted:
            return Routed()
        routes, (after, site) = [], t.best.tolist()
        for node in range(n, len(after)):
            order = [after[node]]
            while order[-1] != node:
                order.append(after[order[-1]])
            routes += [Route(site[node] - n, tuple(order[:-1]))] * (len(order) > 1)
        # The kernel's loads are running sums, whose rounding errors grow.
        loads = [echelon.quantity[list(each.stops)].sum() for each in routes]
        fits = (
            max(loads) <= p.vehicle * SLACK and (echelon.loads(routes) <= p.capacity * SLACK).all()
        )
        return Routed(echelon.cost(routes), routes) if fits else Routed()
