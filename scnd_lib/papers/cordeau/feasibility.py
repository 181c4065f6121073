"""Whether a drawn instance has a design. The paper's generator does not ensure that."""

import numpy as np
import pandas as pd

from scnd_lib.core.solvers import open_model
from scnd_lib.core.solvers.rows import Matrix, incidence, require, scaled, stack
from scnd_lib.papers.cordeau.instance import Instance, requirements


def can_single_source(instance: Instance) -> bool:
    """Tell whether the demand fits with everything open, each from one warehouse.

    A generated network has every lane, so its stages are independent. Each must share out some
    lots: whole demands, counted by product and size, or the divisible total of an item.
    """
    demand = instance.demand
    materials, products = requirements(demand, instance.bill_of_materials)
    totals = {"supplier": materials, "plant": products}
    orders = demand.groupby(["product", "quantity"]).size().rename_axis(["item", "size"])
    lots = pd.concat(
        [
            *(
                pd.DataFrame({"role": role, "item": t.index, "size": 1.0, "number": t})
                for role, t in totals.items()
            ),
            orders.reset_index(name="number").assign(role="warehouse"),
        ],
        ignore_index=True,
    )
    sites = instance.sites[["site", "role"]].reset_index(names="site_number")
    offers = instance.site_items.reset_index(names="assignment").merge(sites)
    shares = offers.merge(lots.reset_index(names="lot"))
    size, used = shares["size"], shares["size"] * shares["capacity_use"]

    def summed(weights: pd.Series, by: str, table: pd.DataFrame) -> Matrix:
        return scaled(weights, incidence(shares[by], len(table)).T).T

    with open_model("highs") as model:
        model.add_columns(
            np.zeros(len(shares)), np.zeros(len(shares)), shares["number"].to_numpy(float)
        )
        model.set_integer((shares["role"] == "warehouse").to_numpy())
        blocks = [
            require(incidence(shares["lot"], len(lots)), "==", lots["number"]),
            require(summed(size, "assignment", offers), "<=", instance.site_items["max_quantity"]),
            require(summed(used, "site_number", sites), "<=", instance.sites["capacity"]),
        ]
        model.add_rows(stack(blocks))
        return not model.solve().infeasible
