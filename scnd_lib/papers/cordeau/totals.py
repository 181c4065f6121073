"""How much of each item the demands call for, in all and from each stage."""

import numpy as np
import pandas as pd

from scnd_lib.papers.cordeau.instance import Instance, requirements
from scnd_lib.papers.cordeau.vocabulary import DELIVERY, ROLES


def has_stages(instance: Instance) -> bool:
    """Tell whether, as in the paper, all demand is met, and goods go only to the next stage."""
    routes, stage = instance.routes, instance.sites.set_index("site")["role"].map(ROLES.index)
    origin, origins = pd.factorize(np.asarray(routes["origin"], object))
    destination, destinations = pd.factorize(np.asarray(routes["destination"], object))
    start = stage.reindex(origins).to_numpy(float)[origin]
    end = stage.reindex(destinations).fillna(len(ROLES)).to_numpy(float)[destination]
    sold = pd.Index(destinations).isin(instance.demand["customer"])[destination] & (start > 0)
    to_next = np.where(sold, len(ROLES), end) == start + 1
    return bool(to_next.all() and (stage == DELIVERY).any() and not instance.may_fall_short.any())


def most(instance: Instance) -> pd.Series:
    """Return the most of each item that is ever needed: if all is made, and all demand is met."""
    return _exploded(instance.demand, instance.bill_of_materials)


def due(instance: Instance, staged: bool) -> list[pd.Series]:
    """Return, for each stage, the least of each item that its sites must ship together.

    The inequalities (38)-(43) rest on these. Without strict stages, a stage owes nothing of an item
    that another could ship in its place, nor of a demand that may be left unmet.
    """
    recipes = instance.bill_of_materials
    if staged:
        materials, products = requirements(instance.demand, recipes)
        return [materials, products, products]
    demand, roles = instance.demand[~instance.may_fall_short], instance.sites.set_index("site")
    offers, routes = instance.site_items, instance.routes
    bought, made = (offers["item"][offers["site"].map(roles["role"]) == r] for r in ROLES[:2])
    sold = demand.groupby("product")["quantity"].sum()
    needed = _exploded(demand, recipes[~recipes["product"].isin(bought)])
    is_made = needed.index.isin(made) | needed.index.isin([*sold.index, *recipes["product"]])
    of_plants = needed.mask(needed.index.isin(bought), sold.reindex(needed.index, fill_value=0))
    direct = routes[routes["origin"].map(roles["role"]) == "plant"].set_index(
        ["destination", "item"]
    )
    stored = demand[~demand.set_index(["customer", "product"]).index.isin(direct.index)]
    stored = stored if (roles["role"] == "warehouse").any() else stored[:0]
    return [needed[~is_made], of_plants[is_made], stored.groupby("product")["quantity"].sum()]


def _exploded(demand: pd.DataFrame, recipes: pd.DataFrame) -> pd.Series:
    """Add to the demands their materials, the materials of those, and so on."""
    total = level = demand.groupby("product")["quantity"].sum()
    while len(level := level[level > 0]):
        level = requirements(level.rename_axis("product").reset_index(name="quantity"), recipes)[0]
        total = total.add(level, fill_value=0)
    return total
