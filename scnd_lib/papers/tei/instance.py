"""A network with inventory costs, and its flows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Self

import pandas as pd

from scnd_lib.core.errors import require_choice
from scnd_lib.core.plain.columns import DISTANCES
from scnd_lib.core.plain.review import Review
from scnd_lib.core.tables import Tables, no_rows
from scnd_lib.papers.tei import no_effect, plain, validation
from scnd_lib.papers.tei.schema import COUNTS, IDLE, INSTANCE, KINDS, RATES, SETTINGS, SOLUTION

__all__ = ["KINDS", "SETTINGS", "Instance", "Solution", "example"]


@dataclass(frozen=True, eq=False, repr=False)
class Instance(Tables):
    """Candidate plants and distribution centres, their lanes, and the customers' demand.

    ``read`` makes one from files or DataFrames, which may also be Cordeau's plain tables.

    Parameters
    ----------
    settings : DataFrame
        The terms of the safety stock, and how distances are measured.
    sites, site_products : DataFrame
        The candidates, and what each can handle at what cost.
    lanes : DataFrame
        The flows that are allowed, with their unit costs.
    demand : DataFrame
        What each customer buys in a period.
    counts : DataFrame, optional
        How many sites an echelon may have.
    rates, distances : DataFrame, optional
        Costs by distance, which stand for lanes, and distances that replace great circles.
    """

    settings: pd.DataFrame
    sites: pd.DataFrame
    site_products: pd.DataFrame
    lanes: pd.DataFrame
    demand: pd.DataFrame
    counts: pd.DataFrame = no_rows(COUNTS)
    rates: pd.DataFrame = no_rows(RATES)
    distances: pd.DataFrame = no_rows(DISTANCES)

    is_instance = True
    schema = INSTANCE

    def completed(self) -> Self:
        instance = plain.with_centres(self)
        return replace(instance, lanes=plain.listed_lanes(instance))

    def in_full(self) -> Self:
        return plain.in_full(self)

    def forcing(self, site: str, is_open: bool) -> tuple[Self, float]:
        require_choice("site", site, self.sites["site"])
        is_site = self.sites["site"] == site
        sites = self.sites.assign(forced=self.forced.mask(is_site, "open" if is_open else "shut"))
        sunk = float(sites["fixed_cost"][is_site].sum()) if is_open else 0.0
        sites.loc[is_site, "fixed_cost" if is_open else "capacity"] = 0.0
        return replace(self, sites=sites), sunk

    @property
    def forced(self) -> pd.Series:
        """For each row of ``sites``, "open" or "shut" if that is decided, or else empty."""
        return self.sites.get("forced", pd.Series("", self.sites.index, "str"))

    def counting(self, sites: str, count: float) -> Self:
        roles = {"plants": "plant", "centres": "centre", "warehouses": "centre"}
        require_choice("kind of site", sites, roles)
        if plain.has_centres_alone(self):  # as plants alone are, once they are read
            roles["plants"] = "centre"
        row = pd.DataFrame([{"role": roles[sites], "at_least": count, "at_most": count}])
        counts = pd.concat([self.counts, COUNTS.typed(row)], ignore_index=True)
        counts = counts.drop(columns="item", errors="ignore")
        return replace(self, counts=counts.drop_duplicates("role", keep="last"))

    @cached_property
    def _review(self) -> Review:
        """What a reading's faults and warnings share, so that it expands the rates only once."""
        return plain.reviewed(self)

    def faults(self) -> Iterator[str]:
        yield from validation.faults(self)
        yield from self._review.faults()

    def doubts(self) -> Iterator[str]:
        yield from validation.doubts(self)
        yield from self._review.doubts()

    def cautions(self) -> Iterator[str]:
        yield from validation.cautions(self, self._review)
        yield from no_effect.cautions(self)


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Tables):
    """The flows. Whatever ships anything is open; ``idle`` lists whatever else is.

    Parameters
    ----------
    flows : DataFrame
        The quantity of each product on each lane in use.
    idle : DataFrame, optional
        The sites that are paid for only to meet a count.
    """

    flows: pd.DataFrame
    idle: pd.DataFrame = no_rows(IDLE)

    schema = SOLUTION


def example(name: str) -> Instance:
    """Return a network that comes with the package.

    Parameters
    ----------
    name : str
        A realistic example, such as "spares", or one of the tiny networks that show the paper's
        errata. An unknown name is refused with a list of them all.

    Returns
    -------
    Instance
        Its tables.

    Examples
    --------
    >>> from scnd_lib import tei
    >>> tei.example("tangent-sign").sites["kind"].tolist()
    ['plant', 'centre']
    """
    return Instance.example(Path(__file__).with_name("cases"), name)
