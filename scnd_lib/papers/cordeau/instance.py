"""A logistics network, and a design for it."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Self

import pandas as pd

from scnd_lib.core.errors import InputWarning, require_choice
from scnd_lib.core.plain.columns import DISTANCES
from scnd_lib.core.tables import Tables, no_rows, rows
from scnd_lib.papers.cordeau import no_effect, plain, validation
from scnd_lib.papers.cordeau.schema import BUILT, INSTANCE, RATES, SIZES, SOLUTION
from scnd_lib.papers.cordeau.varying import tables as varying
from scnd_lib.papers.cordeau.vocabulary import DECISION, ROLES

_CASES = Path(__file__).with_name("cases")


@dataclass(frozen=True, eq=False, repr=False)
class Instance(Tables):
    """Suppliers, plants, warehouses and customers, with what each may do and at what cost.

    ``read`` makes one from files or DataFrames. The reference of the tables has every column.

    Parameters
    ----------
    settings : DataFrame
        Single sourcing, the service share, and how distances are measured.
    sites, site_items : DataFrame
        The candidates, and what each may ship.
    bill_of_materials : DataFrame
        What a plant needs for each product.
    demand : DataFrame
        What each customer buys, perhaps by scenario and period.
    routes : DataFrame
        The flows that are allowed, with their unit costs.
    lane_items, lane_modes : DataFrame
        The charges and limits of an item, or of a mode, on a lane.
    forced, minimums : DataFrame
        Decisions that are already made, and the least load of those that are taken.
    counts, alternatives : DataFrame
        How many sites a stage may have, and which sites exclude each other.
    single_sources : DataFrame
        Destinations that must receive an item from one origin.
    rates, distances : DataFrame, optional
        Costs by distance, which stand for routes, and distances that replace great circles.
    sizes : DataFrame, optional
        The sizes in which a site can be built.
    scenarios : DataFrame, optional
        The probability of each outcome of the demand.
    """

    settings: pd.DataFrame
    sites: pd.DataFrame
    site_items: pd.DataFrame
    bill_of_materials: pd.DataFrame
    demand: pd.DataFrame
    routes: pd.DataFrame
    lane_items: pd.DataFrame
    lane_modes: pd.DataFrame
    forced: pd.DataFrame
    minimums: pd.DataFrame
    counts: pd.DataFrame
    alternatives: pd.DataFrame
    single_sources: pd.DataFrame
    rates: pd.DataFrame = no_rows(RATES)
    distances: pd.DataFrame = no_rows(DISTANCES)
    sizes: pd.DataFrame = no_rows(SIZES)
    scenarios: pd.DataFrame = no_rows(varying.SCENARIOS)

    is_instance = True
    schema = INSTANCE

    @property
    def varies(self) -> bool:
        """Whether the demand has scenarios or periods."""
        return bool(varying.axes(self))

    @property
    def single_sourcing(self) -> bool:
        """Whether each customer's demand for a product must come from one site."""
        return self.setting("single_sourcing") == "true"

    @property
    def may_fall_short(self) -> pd.Series:
        """Whether each row of the demand has a shortage cost."""
        return self.demand.reindex(columns=["shortage_cost"])["shortage_cost"].notna()

    def has_one_source(self, place: str, item: str) -> bool:
        """Tell whether a destination must receive an item from one origin, by (16)."""
        named, sites = self._single
        if (place, item) in named:
            return True
        return sites is not None and bool(place and item) and place not in sites

    @cached_property
    def _single(self) -> tuple[set[tuple[str, str]], set[str] | None]:
        """The needs that have one source. Under single sourcing, so has any place but the sites."""
        named = {*rows(self.single_sources, "destination", "item")}
        if not self.single_sourcing:
            return named, None
        return named.union(rows(self.demand, "customer", "product")), {*self.sites["site"]}

    @cached_property
    def _written(self) -> plain.Written:
        """What a reading's faults and warnings share, so that it expands the tables only once."""
        return plain.written(self)

    def in_full(self) -> Self:
        return varying.in_full(plain.in_full(self))

    def forcing(self, site: str, is_open: bool) -> tuple[Self, float]:
        require_choice("site", site, self.sites["site"])
        row = {"site": site, "destination": "", "item": "", "mode": ""}
        row["state"] = "open" if is_open else "shut"
        forced = pd.concat([self.forced, pd.DataFrame([row])], ignore_index=True)
        return replace(self, forced=forced.drop_duplicates(DECISION, keep="last")), 0.0

    def counting(self, sites: str, count: float) -> Self:
        require_choice("kind of site", sites, [f"{role}s" for role in ROLES])
        row = {"role": sites[:-1], "item": "", "at_least": count, "at_most": count}
        counts = pd.concat([self.counts, pd.DataFrame([row])], ignore_index=True)
        return replace(self, counts=counts.drop_duplicates(["role", "item"], keep="last"))

    def faults(self) -> Iterator[str]:
        yield from validation.faults(self, self._written)
        yield from varying.faults(self)

    def doubts(self) -> Iterator[str]:
        return validation.doubts(self, self._written)

    def cautions(self) -> Iterator[str]:
        yield from no_effect.cautions(self, self._written)
        yield from varying.cautions(self)


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Tables):
    """The flows. Whatever ships is selected; ``idle`` lists whatever else is.

    Parameters
    ----------
    flows : DataFrame
        The quantity on each route in use.
    idle : DataFrame
        The sites and assignments that are paid for, and ship nothing.
    built : DataFrame, optional
        The sizes that are built.
    """

    flows: pd.DataFrame
    idle: pd.DataFrame
    built: pd.DataFrame = no_rows(BUILT)

    schema = SOLUTION


def requirements(demand: pd.DataFrame, recipes: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Return how much of each material, and of each product, the demands come to."""
    products = demand.groupby("product")["quantity"].sum()
    amounts = recipes["quantity"] * products.reindex(recipes["product"], fill_value=0).to_numpy()
    return amounts.groupby(recipes["material"]).sum(), products


def example(name: str) -> Instance:
    """Return a network that comes with the package.

    Parameters
    ----------
    name : str
        A realistic example, such as "europe", or one of the tiny networks that show the paper's
        errata and conditions. An unknown name is refused with a list of them all.

    Returns
    -------
    Instance
        Its tables.

    Examples
    --------
    >>> from scnd_lib import cordeau
    >>> cordeau.example("europe").rates["origin_role"].tolist()
    ['plant', 'warehouse']
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # a counter-example is odd on purpose
        return Instance.example(_CASES, name)
