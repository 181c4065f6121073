"""The flows and the stock of the extensive form, in the instance's labels."""

from collections.abc import Hashable

import numpy as np

from scnd_lib.core.solvers.naming import Named
from scnd_lib.core.solvers.rows import Rows
from scnd_lib.core.tables import rows
from scnd_lib.papers.cordeau.varying import program
from scnd_lib.papers.cordeau.varying.horizon import Horizon
from scnd_lib.papers.cordeau.varying.program import STOCK, Part
from scnd_lib.papers.cordeau.vocabulary import ROUTE


def scenarios(model: Named, horizon: Horizon) -> list[Part]:
    """Name each scenario's columns X and I, and return it. Each label ends with its block's."""
    routes, stores = [*rows(horizon.network.routes, *ROUTE)], horizon.stores
    parts = []
    for s, scenario in enumerate(horizon.scenarios):
        periods, carried = program.periods_of(horizon, s)
        blocks = [
            tuple({"scenario": scenario, "period": period}[name] for name in horizon.axes)
            for period in horizon.period_labels
        ]
        labelled = [
            part._replace(rows=_within(part.rows, block))
            for part, block in zip(periods, blocks, strict=True)
        ]
        parts.append(part := program.with_stock(horizon, labelled, carried))
        flows = np.column_stack([part.route, part.period])[part.route != STOCK].tolist()
        model.name_columns("X", (routes[route] + blocks[t] for route, t in flows))
        for block in blocks[:-1]:
            model.name_columns("I", (store + block for store in rows(stores, "site", "item")))
    return parts


def _within(of_block: Rows, block: tuple[Hashable, ...]) -> Rows:
    return of_block._replace(
        labels=[x + block if isinstance(x, tuple) else x for x in of_block.labels]
    )
