"""The paper's flow rows, once for each block, joined by the stock and by one design.

Stock I adds to the balance (3) of a store: inflow + I[t - 1] = outflow + I[t]. Nothing else in the
rows changes. A scenario's flows and stock are paid for at its probability.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.core.solvers.rows import Matrix, Rows, stack
from scnd_lib.papers.cordeau import model
from scnd_lib.papers.cordeau.model import Variables
from scnd_lib.papers.cordeau.network import Network
from scnd_lib.papers.cordeau.varying.horizon import Horizon

STOCK = -1
#: Writes a block's rows, with the balance of each need among them.
Writer = Callable[[Network, Variables], Rows]


def every_rule(block: Network, x: Variables) -> Rows:
    """Write the rows of the model as it now is."""
    return model.flow_constraints(block, x)


class Part(NamedTuple):
    """Rows over some columns of their own, and then over shared ones that end with the design.

    The arrays go by the part's own columns.
    """

    rows: Rows
    cost: Floats
    most: Floats
    route: Ints  # its number in the horizon's network, or STOCK
    period: Ints  # from 0

    def weighted(self, weight: float) -> "Part":
        """Return the part with its costs multiplied."""
        return self._replace(cost=weight * self.cost)


def of_block(block: Network, write: Writer = every_rule, period: int = 0) -> Part:
    """Return one network's flows. They share only the design."""
    columns = (block.routes[name].to_numpy() for name in ("unit_cost", "most", "number"))
    cost, most, route = columns
    return Part(write(block, model.variables(block)), cost, most, route, np.full(len(cost), period))


def of_periods(blocks: Sequence[Network], needs: Ints, write: Writer) -> list[Part]:
    """Return each period's flows. They share the stock after each period but the last, by period
    and then by store, and the design. ``needs`` has each store's need.
    """
    count, last = len(needs), len(blocks) - 1
    places = np.argsort(np.argsort(blocks[0].needs["stage"].to_numpy(), kind="stable"))[needs]
    change = sparse.eye_array(last + 1, last, k=-1) - sparse.eye_array(last + 1, last)
    parts = []
    for t, block in enumerate(blocks):
        part = of_block(block, write, t)
        rows, flows = part.rows, len(part.cost)
        if count:
            is_balance = [isinstance(each, tuple) and each[0] == "need" for each in rows.labels]
            balances = np.flatnonzero(is_balance)[places]
            held = Matrix((np.ones(count), (balances, np.arange(count))), (len(rows.side), count))
            stock = sparse.kron(Matrix(change)[[t]], held, "csr")
            matrix = sparse.hstack([rows.matrix[:, :flows], stock, rows.matrix[:, flows:]], "csr")
            part = part._replace(rows=rows._replace(matrix=matrix))
        parts.append(part)
    return parts


def side_by_side(parts: Sequence[Part]) -> Part:
    """Join parts that have the same shared columns."""
    starts = np.cumsum([0, *(len(part.cost) for part in parts)])
    blocks = []
    for part, start in zip(parts, starts, strict=False):
        matrix, width = part.rows.matrix, len(part.cost)
        columns = matrix.indices + np.where(matrix.indices < width, start, starts[-1] - width)
        shape = matrix.shape[0], matrix.shape[1] - width + starts[-1]
        blocks.append(
            part.rows._replace(matrix=Matrix((matrix.data, columns, matrix.indptr), shape))
        )
    arrays = (np.concatenate(each) for each in zip(*(part[1:] for part in parts), strict=True))
    return Part(stack(blocks), *arrays)


def with_stock(horizon: Horizon, periods: Sequence[Part], carried: Floats) -> Part:
    """Join a scenario's periods, and make their stock its own."""
    part, count = side_by_side(periods), carried.shape[1]
    return Part(
        part.rows,
        np.append(part.cost, np.tile(horizon.stores["holding_cost"], len(carried))),
        np.append(part.most, carried),
        np.append(part.route, np.full(carried.size, STOCK)),
        np.append(part.period, np.repeat(np.arange(len(carried)), count)),
    )


def periods_of(
    horizon: Horizon, scenario: int, write: Writer = every_rule
) -> tuple[list[Part], Floats]:
    """Return a scenario's periods, and the most that its stores could carry."""

    def in_time(block: Network, x: Variables) -> Rows:
        horizon.require_time()
        return write(block, x)

    blocks, carried = horizon.blocks(scenario)
    return of_periods(blocks, horizon.stores["need"].to_numpy(), in_time), carried


def of_scenarios(horizon: Horizon, write: Writer = every_rule) -> list[Part]:
    """Return each scenario's flows and stock, at their whole cost."""
    numbers = range(len(horizon.scenarios))
    return [with_stock(horizon, *periods_of(horizon, s, write)) for s in numbers]


def expected(horizon: Horizon, scenarios: Sequence[Part]) -> Part:
    """Join the scenarios, at their probabilities."""
    return side_by_side([*map(Part.weighted, scenarios, horizon.probability)])


def variables(network: Network, cost: Floats, most: Floats) -> Variables:
    """Return the columns of a model whose X has these costs and bounds, before the design."""
    return model.variables(replace(network, routes=pd.DataFrame({"unit_cost": cost, "most": most})))
