"""Optima found by trying everything, against which the chapter holds each procedure."""

from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.core.errors import InputError
from scnd_lib.papers.berman.gsp import FREE, IN, OUT, Items, States
from scnd_lib.papers.berman.instance import Instance, Solution
from scnd_lib.papers.berman.network import build, objective, part, solution

_MOST = 1_000_000  # choices


def gsp(u: Sequence[float], v: Sequence[float], w: Sequence[float]) -> Items:
    """Make a GSP of items that are listed by rising v / w, as the paper assumes."""
    items = Items(*np.array([u, v, w], dtype=float))
    if (items.w <= 0).any() or (np.diff(items.v / items.w) < 0).any():
        raise InputError("a GSP needs positive w, and its items listed by rising v / w")
    return items


def states(items: Items, forced: Iterable[int] = (), forbidden: Iterable[int] = ()) -> States:
    """Return the states of items that are free but for those named, counted from 0."""
    state = np.full(len(items.u), FREE, np.int8)
    state[list(forced)], state[list(forbidden)] = IN, OUT
    return state


def gsp_choices(items: Items, state: States) -> tuple[Bools, Floats]:
    """Return every choice of items that respects ``state``, and the value (10) of each."""
    free = np.flatnonzero(state == FREE)
    _require_few(2.0 ** len(free))
    choices = np.tile(state == IN, (2 ** len(free), 1))
    choices[:, free] = np.arange(len(choices))[:, None] >> np.arange(len(free)) & 1
    u, v, w = (choices @ data for data in items)
    return choices, u + v / np.where(w > 0, w, 1)


def gsp_optimum(items: Items, state: States | None = None) -> float:
    """Return the least value of any choice that respects ``state``."""
    return float(gsp_choices(items, states(items) if state is None else state)[1].min())


def best_plan(instance: Instance) -> Solution:
    """Return an optimal plan, found by pricing every plan of each plant."""
    network = build(instance)
    plan = np.zeros(len(network.plant), np.int64)
    for plant in np.unique(network.plant):
        flows = np.flatnonzero(network.plant == plant)
        of_plant = part(network, flows)
        routes = [np.flatnonzero(np.isfinite(costs)) for costs in of_plant.cost]
        _require_few(np.prod([len(each) for each in routes], dtype=float))
        plan[flows] = min(product(*routes), key=lambda each: objective(of_plant, np.array(each)))
    return solution(instance, plan)


def _require_few(choices: float) -> None:
    if choices > _MOST:
        raise InputError(f"{choices:.3g} choices are too many to enumerate; the limit is {_MOST:,}")
