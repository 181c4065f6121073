"""Capacitated facility location, of one stage or two, as a network with no stock."""

import pandas as pd

from scnd_lib.core.reading.classic import Location, TwoStage
from scnd_lib.papers.tei.instance import SETTINGS, Instance


def from_location(problem: Location | TwoStage) -> Instance:
    """Make each site a centre. The model always lets a demand be split."""
    sites, offers, lanes, demand = problem.chain("kind", "centre")
    free = dict.fromkeys(["fixed_cost", "unit_cost", "holding_cost", "order_cost"], 0.0)
    tables = {
        "settings": pd.DataFrame({"name": SETTINGS, "value": 0.0}),
        "sites": sites,
        "site_products": offers.assign(**free),
        "lanes": lanes[["origin", "destination", "product", "unit_cost"]],
        "demand": demand,
    }
    if isinstance(problem, Location):
        tables |= problem.counts("centre")
    return Instance.read(tables)
