"""A presolve: tighten the limits, and drop dominated modes and the sources that decide nothing.

It keeps an optimal design, so a bound on the smaller network is one on the whole. Under a rule
that ``rules.PRESOLVE`` does not list, it drops only the routes that can carry nothing.
"""

from collections import defaultdict
from dataclasses import replace
from itertools import compress, permutations

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Bools
from scnd_lib.core.budget import Budget
from scnd_lib.papers.cordeau.calibration import tightened
from scnd_lib.papers.cordeau.decisions import Decisions
from scnd_lib.papers.cordeau.model import takes
from scnd_lib.papers.cordeau.network import Network, first_modes
from scnd_lib.papers.cordeau.rules import PRESOLVE

_ROUNDING = 1e-9


def reduce(network: Network, budget: Budget | None = None) -> Network:
    """Return a network whose routes have a column ``whole``: all of their need, or nothing.

    A single-sourced demand has no reason to mix modes unless a mode has a limit or a minimum. Its
    routes are then whole, and take over the cost of their Y.
    """
    if not takes(PRESOLVE, network, budget):
        return tightened(replace(network, routes=network.routes.assign(whole=False)))
    routes, needs, lanes = network.routes, network.needs, network.Y
    room = np.min([each.room for each in network.decisions.values()], axis=0)
    need, most = routes["need"].to_numpy(), routes["most"].to_numpy()
    single = needs["single"].to_numpy()

    forced = network.sources @ lanes.lower > 0
    ruled = _of_route(lanes, lanes.minimum > 0) | _of_route(network.Z, _binding(network.Z))
    whole_need = single & needs["firm"].to_numpy() & ~forced & (network.inflow @ ruled == 0)
    whole = whole_need[need]
    routes = routes.assign(
        whole=whole,
        most=np.where(whole, most, np.minimum(most, room)),
        unit_cost=routes["unit_cost"] + np.where(whole, lanes.members.T @ lanes.cost / most, 0),
    )
    fits = room > np.where(whole, most * (1 - _ROUNDING), 0)
    network = replace(network, routes=routes).only(fits)
    network = network.only(~dearer_than_a_free_mode(network))
    network = network.only(~_of_route(network.Z, _dominated_modes(network)))

    matters = (
        (lanes.cost > 0) | (lanes.lower > 0) | _binding(lanes) | (network.sources.T @ single > 0)
    )
    matters &= network.sources.T @ whole_need == 0
    families = network.decisions | {"Y": _kept(network.Y, matters)}
    families["Z"] = _kept(
        network.Z, (np.diff(network.Z.members.indptr) > 0) | (network.Z.lower > 0)
    )
    families["Z"] = replace(
        families["Z"], most=families["Z"].load @ network.routes["most"].to_numpy()
    )
    return network.deciding({kind: replace(f, limit=f.usable) for kind, f in families.items()})


def _of_route(family: Decisions, flags: Bools) -> Bools:
    return np.append(flags, False)[family.of]


def _binding(family: Decisions) -> Bools:
    return (family.limit < family.most * (1 - _ROUNDING)) | (family.minimum > 0)


def _kept(family: Decisions, keep: Bools) -> Decisions:
    """Return some of a family's decisions. The routes of the others then need none."""
    names = ("cost", "limit", "minimum", "lower", "upper", "spare", "most")
    numbers = np.append(np.where(keep, np.cumsum(keep) - 1, -1), -1)
    arrays = {name: getattr(family, name)[keep] for name in names}
    return replace(family, keys=list(compress(family.keys, keep)), of=numbers[family.of], **arrays)


def dearer_than_a_free_mode(network: Network) -> Bools:
    """Mark each route that a mode with no charge and no limit serves at no higher a unit cost."""
    routes, modes = network.routes, network.Z
    if first_modes(routes).all():
        return np.zeros(len(routes), bool)
    free = ~_of_route(modes, _binding(modes) | ((modes.cost > 0) & (modes.lower == 0)))
    order = routes.assign(charged=~free).sort_values(["unit_cost", "charged"], kind="stable")
    cheaper = pd.Series(free)[order.index]
    cheaper = cheaper.groupby([order["assignment"], order["need"]]).cumsum() - cheaper
    return (cheaper.sort_index().to_numpy() > 0) & ~_of_route(modes, modes.minimum > 0)


def _dominated_modes(network: Network) -> Bools:
    """Mark each mode whose whole load another could take, for less than it saves in fixed cost."""
    routes, modes = network.routes, network.Z
    offers: dict[int, dict[int, tuple[float, float]]] = defaultdict(dict)
    decided = modes.of >= 0
    columns = (routes[name][decided].tolist() for name in ("need", "unit_cost", "most"))
    for mode, need, cost, most in zip(modes.of[decided].tolist(), *columns, strict=True):
        offers[mode][need] = cost, most
    lanes = defaultdict(list)
    for mode in sorted(offers):
        lanes[modes.keys[mode][:2]].append(mode)
    dominated, binding, fixed = np.zeros(len(modes), bool), _binding(modes), modes.cost.tolist()
    for rivals in lanes.values():
        for mode, other in permutations(rivals, 2):
            ours, theirs = offers[mode], offers[other]
            if dominated[other] or binding[other] or modes.lower[mode] or ours.keys() - theirs:
                continue
            extra = sum(
                max(theirs[need][0] - cost, 0) * most for need, (cost, most) in ours.items()
            )
            dominated[mode] |= fixed[other] + extra <= fixed[mode]
    return dominated
