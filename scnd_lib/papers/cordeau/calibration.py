"""The network that a method solves: prohibitive costs capped, and wide quantities kept apart.

A solver holds a row only to a share of its largest term. So where a warehouse passes on both a huge
and a tiny demand, the tiny one could come from nowhere, or through a plant that is shut. Here such
a need is split into *bands* of like size, each with its own balance and its own copy of the routes.
The copies share their decisions and limits, so the model means what it did.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import sparse

from scnd_lib.core.arrays import Ints
from scnd_lib.core.budget import Budget
from scnd_lib.core.numerics.calibration import Charge, spread
from scnd_lib.core.solvers.rows import Matrix
from scnd_lib.papers.cordeau.model import takes
from scnd_lib.papers.cordeau.network import Network
from scnd_lib.papers.cordeau.rules import CALIBRATION, PRESOLVE
from scnd_lib.papers.cordeau.vocabulary import DELIVERY, PRODUCTION

_BAND = 1000  # what one band serves differs by less than this factor


def calibrated(network: Network, budget: Budget) -> Network:
    """Return the network in the budget's money, in bands if its quantities call for that."""
    if takes(CALIBRATION, network):
        return _calibrated(network, budget)
    do_without(network, budget, partial(_calibrated, network))
    return network


def do_without(network: Network, budget: Budget, calibrate: Callable[[Budget], object]) -> None:
    """Leave the numbers as they are, and say so if that matters. The solver still takes care."""
    trial = Budget()
    calibrate(trial)
    found = trial.calibration
    budget.calibration.careful |= found.careful
    if found.careful or found.capped or found.factor != 1:
        takes(CALIBRATION, network, budget)


def _calibrated(network: Network, budget: Budget) -> Network:
    least, widest = least_cost(network), spread_of(network)
    if budget.calibration.is_careful(widest) and network.staged:
        network = in_bands(network)
    routes, families = network.routes, network.decisions
    costs = budget.calibrate(
        least,
        widest,
        X=Charge(routes["unit_cost"].to_numpy(), routes["most"].to_numpy()),
        **{kind: Charge(each.cost) for kind, each in families.items()},
    )
    changed = {kind: replace(each, cost=costs[kind]) for kind, each in families.items()}
    return network.deciding(changed, routes=routes.assign(unit_cost=costs["X"]))


def in_bands(network: Network) -> Network:
    """Split the needs, from the warehouses back to the plants. A first band keeps its row."""
    network = tightened(network)
    routes, needs, inputs = network.routes.reset_index(names="row"), network.needs, network.inputs
    stages, entries = [routes[routes["stage"] == DELIVERY]], []
    for stage in (DELIVERY, PRODUCTION):
        users, done = stages[-1], sum(map(len, stages[:-1]))
        used = inputs[:, users["row"].to_numpy()].tocoo()
        sizes = used.data * users["most"].to_numpy()[used.col]
        needs, need, bands = _split(needs, used.row.astype(np.int64), sizes)
        entries.append((used.data, need, used.col + done))
        copies = routes[routes["stage"] == stage - 1].merge(bands, on="need")
        most = np.minimum(copies["most"], copies.pop("band_most"))
        stages.append(copies.assign(need=copies.pop("band"), most=most))
    routes = pd.concat(stages, ignore_index=True)
    amounts, need, route = map(np.concatenate, zip(*entries, strict=True))
    none = Matrix((len(needs) - len(network.needs), len(network.assignments)))
    return replace(
        network.only(routes.pop("row").to_numpy()),
        routes=routes,
        needs=needs,
        uses=sparse.vstack([network.uses, none], "csr"),
        banded=Matrix((amounts, (need, route)), (len(needs), len(routes))),
    )


def _split(
    needs: pd.DataFrame, need: Ints, sizes: np.ndarray
) -> tuple[pd.DataFrame, Ints, pd.DataFrame]:
    """Sort the uses of some needs by size. Return the needs, each use's band, and those bands."""
    largest = pd.Series(sizes).groupby(need).transform("max").to_numpy()
    rank = np.floor(np.log(largest / sizes) / np.log(_BAND)).astype(np.int64)
    keys, band = np.unique(np.column_stack([need, rank]), axis=0, return_inverse=True)
    whole, is_new = keys[:, 0], keys[:, 1] > 0
    numbers = np.where(is_new, len(needs) + np.cumsum(is_new) - 1, whole)
    most = np.minimum(np.bincount(band.ravel(), sizes, len(keys)), needs["most"].to_numpy()[whole])
    added = needs.iloc[whole[is_new]].assign(single=False, most=most[is_new])
    bands = pd.DataFrame({"need": whole, "band": numbers, "band_most": most})
    return pd.concat([needs, added], ignore_index=True), numbers[band.ravel()], bands


def tightened(network: Network) -> Network:
    """Let no route's ``most`` exceed its limits, and no limit what the demands could use."""
    routes, families = network.routes, network.decisions
    room = np.min([each.room for each in families.values()], axis=0)
    most = routes["most"].where(routes.get("whole", False) | (room >= routes["most"]), room)
    if takes(PRESOLVE, network):  # any other rule may read the limits
        families = {kind: replace(each, limit=each.usable) for kind, each in families.items()}
    return network.deciding(families, routes=routes.assign(most=most)).only(room > 0)


def spread_of(network: Network) -> float:
    families = network.decisions.values()
    ratios = [
        (f.most / np.where(f.minimum > 0, f.minimum, np.inf)).max(initial=0) for f in families
    ]
    goods = spread(network.needs["demand"]) * spread(np.append(network.uses.data, 1))
    return max(goods, spread(network.U.use, network.Z.use), *ratios)


def least_cost(network: Network) -> float:
    """Return a bound: each unit by the cheapest route of each stage, and a site in each stage."""
    routes, frame = network.routes, network.assignments
    by_need = routes.groupby("need")["unit_cost"].min()
    least = by_need.to_numpy() @ network.needs["demand"].to_numpy()[by_need.index]
    frame = frame.assign(
        unit=routes.groupby("assignment")["unit_cost"].min(),
        item_cost=network.V.cost * (1 - network.V.lower),
        site_cost=(network.U.cost * (1 - network.U.lower))[frame["site_number"]],
    ).query("requirement > 0 and unit >= 0")
    items = (
        frame.groupby(["stage", "item"])[["unit", "requirement", "item_cost"]].min().reset_index()
    )
    if network.staged:
        least += (items["unit"] * items["requirement"])[items["stage"] != DELIVERY].sum()
    least += items["item_cost"].sum() + frame.groupby("stage")["site_cost"].min().sum()
    return float(least + sum(each.cost @ each.lower for each in network.decisions.values()))
