"""Public data as networks: facility location with no stock, and Daskin's cities with stock."""

from pathlib import Path

import numpy as np
import pandas as pd

from scnd_lib.core.geography import DEGREES, MILE, great_circle
from scnd_lib.core.reading import limits
from scnd_lib.core.reading.classic import Location, TwoStage, numbered
from scnd_lib.core.reading.words import Words
from scnd_lib.papers.tei.instance import SETTINGS, Instance

_OF_A_CITY = ["city", "population", "fixed_cost", *DEGREES]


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


def from_cities(path: str | Path, transport: float, holding: float) -> Instance:
    """Make each of Daskin's cities a centre and a customer, behind one free plant.

    This is location with pooled stock. A demand is a thousandth of the population, and a centre
    costs a hundredth of the file's fixed cost. A lane costs ``transport`` for each mile and for
    five more, an order 10 + 10 × ``transport``, and a unit in stock ``holding``.
    """
    cities = _cities(Path(path))
    places, count = cities[list(DEGREES)], len(cities)
    miles = great_circle(places.to_numpy()[:, None], places.to_numpy()) / MILE
    demand, fixed = cities["population"].to_numpy() / 1000, cities["fixed_cost"].to_numpy() / 100
    cost = transport * (miles + 5) * demand
    problem = Location(np.full(count, np.nan), fixed, demand, cost, single_sourcing=False)
    tables = from_location(problem).tables
    is_centre = tables["sites"]["kind"] == "centre"
    tables["site_products"].loc[is_centre, "holding_cost"] = holding
    tables["site_products"].loc[is_centre, "order_cost"] = 10 + 10 * transport
    tables["settings"] = pd.DataFrame({"name": SETTINGS, "value": [1.96, 1, 1]})
    tables["sites"] = tables["sites"].join(places.set_axis(numbered("site", count)), on="site")
    tables["demand"] = tables["demand"].join(places)
    return Instance.read(tables)


def _cities(path: Path) -> pd.DataFrame:
    file = Words(path, "Daskin's cities")
    file.words = file.text.replace(",", " ").split()
    headings, file.words = file.words[: len(_OF_A_CITY)], file.words[len(_OF_A_CITY) :]
    count, surplus = divmod(len(file.words), len(_OF_A_CITY))
    if headings != _OF_A_CITY or surplus or not count:
        raise file.refusal(f"it must have the columns {', '.join(_OF_A_CITY)}, with no empty cell")
    if count**2 > limits.ROWS:
        raise file.refusal(f"its cities make {count**2:,} lanes, and the limit is {limits.ROWS:,}")
    cities = pd.DataFrame(file.take(count, len(_OF_A_CITY), least=-np.inf), columns=_OF_A_CITY)
    file.demands(cities["population"].to_numpy())
    return cities
