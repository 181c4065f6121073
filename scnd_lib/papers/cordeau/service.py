"""The service share: so much of the demand must arrive on a last leg that is short enough.

It holds in each scenario and period. Demand that is left unmet counts against the share, and so
does a lane of unknown length.
"""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Bools
from scnd_lib.core.result import Target
from scnd_lib.core.solvers.rows import Matrix, Rows, require
from scnd_lib.papers.cordeau.checks import Plan, above, named
from scnd_lib.papers.cordeau.constraints import Variables
from scnd_lib.papers.cordeau.instance import Instance
from scnd_lib.papers.cordeau.network import Network
from scnd_lib.papers.cordeau.plain import lengths
from scnd_lib.papers.cordeau.varying.pricing import Block
from scnd_lib.papers.cordeau.vocabulary import DELIVERY, ROUTE

NAME = "service share"
_ROUNDING = 1 + 1e-12  # of a distance times the circuity


def applies(instance: Instance) -> bool:
    """Tell whether the settings ask for a share."""
    return instance.setting("service_share") > 0


def rows(network: Network, x: Variables) -> list[Rows]:
    """The deliveries on short lanes come to at least the share of this block's demand."""
    delivered = Matrix(near_routes(network)[None].astype(float)) @ x.X
    wanted = network.instance.setting("service_share") * network.needs["demand"].sum()
    return [require(delivered, ">=", wanted, labels=[(NAME,)])]


def near_routes(network: Network) -> Bools:
    """Mark the routes that reach a customer within the distance."""
    routes, instance = network.routes, network.instance
    length = lengths(instance, routes["origin"], routes["destination"])  # NaN for a stand-in
    is_last_leg = routes["stage"].to_numpy() == DELIVERY
    return is_last_leg & (length <= instance.setting("service_distance") * _ROUNDING)


def test(instance: Instance, plan: Plan) -> Iterator[str]:
    """Yield each block that falls short of the share."""
    asked, distance = instance.setting("service_share"), instance.setting("service_distance")
    for block in plan.blocks:
        reached = _reached(instance, block)
        if above(asked, reached):
            words = f"{100 * reached:.6g}% of the demand is delivered within {distance:g}"
            yield named(block, f"{words}, and service_share asks for {100 * asked:.6g}%")


def targets(instance: Instance, plan: Plan) -> dict[str, Target]:
    """Return the share that is asked for, with the least that any block reaches."""
    if not applies(instance):
        return {}
    reached = min(_reached(instance, block) for block in plan.blocks)
    name = f"{NAME} within {instance.setting('service_distance'):g}"
    return {name: Target(instance.setting("service_share"), reached)}


def _reached(instance: Instance, block: Block) -> float:
    demanded = math.fsum(quantity for quantity, _ in block.demand.values())
    if demanded == 0:
        return 1.0
    sold = {route: units for route, units in block.flows.items() if route[1:3] in block.demand}
    lanes = pd.DataFrame(list(sold), columns=ROUTE, dtype="str")
    length = lengths(instance, lanes["origin"], lanes["destination"])
    is_near = length <= instance.setting("service_distance") * _ROUNDING
    return math.fsum(np.array(list(sold.values()))[is_near]) / demanded
