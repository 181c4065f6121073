"""A network with routing, and a plan for it."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import pandas as pd

from scnd_lib.core.errors import InputWarning, require_choice
from scnd_lib.core.geography import located
from scnd_lib.core.reading import unread
from scnd_lib.core.tables import Source, Tables, no_rows, rows
from scnd_lib.papers.lee import plain, validation
from scnd_lib.papers.lee.schema import ECHELONS, INSTANCE, SOLUTION, VEHICLES

__all__ = ["ECHELONS", "Instance", "Solution", "example"]


@dataclass(frozen=True, eq=False, repr=False)
class Instance(Tables):
    """Suppliers, candidate manufacturers and distribution centres, and customers.

    Make one with ``read``, ``generate`` or ``example``, which also validate it.

    Parameters
    ----------
    suppliers, customers : pandas.DataFrame
        The stops of the two echelons, with their places and quantities.
    facilities : pandas.DataFrame
        The candidate manufacturers and distribution centres.
    distances : pandas.DataFrame
        The arcs. If it is empty, they are measured between the places.
    settings : pandas.DataFrame
        The rates, the rules of measuring, and each echelon's one size of vehicle.
    vehicles : pandas.DataFrame, optional
        Types of vehicle, for an echelon that has a mixed fleet or a longest route.
    """

    suppliers: pd.DataFrame
    customers: pd.DataFrame
    facilities: pd.DataFrame
    distances: pd.DataFrame
    settings: pd.DataFrame
    vehicles: pd.DataFrame = no_rows(VEHICLES)

    is_instance = True
    schema = INSTANCE

    @classmethod
    def read(cls, source: Source) -> Self:
        """Read the model's own tables, or a plain network of ``sites`` and ``demand``.

        Parameters
        ----------
        source : path, dict of DataFrames, or tables
            A folder of CSV files, a workbook, or the frames by name.

        Returns
        -------
        Self
            The validated tables. A plain network's warehouses become the facilities.

        Examples
        --------
        >>> from scnd_lib import lee
        >>> len(lee.Instance.read(lee.example("britain").tables).customers)
        20
        """
        if isinstance(source, Tables) or not plain.is_plain(source):
            return super().read(source)
        network = plain.Network.read(source)
        instance = unread.keep(super().read(cls(**network.as_lees())), network.unread_as_lees())
        for message in instance.cautions():
            warnings.warn(message, InputWarning, stacklevel=2)
        return instance

    @property
    def has_trunk(self) -> bool:
        """Whether goods must come from suppliers. If not, this is classic location-routing."""
        return bool(len(self.suppliers) or (self.facilities["role"] == "manufacturer").any())

    @property
    def degrees(self) -> pd.DataFrame:
        """The latitude and longitude of every site, or NaN."""
        frames = self.suppliers, self.customers, self.facilities
        return pd.concat(located(each, each.columns[0]) for each in frames)

    @property
    def on_sphere(self) -> bool:
        """Whether the sites are placed by latitude and longitude, and not all by x and y."""
        frames = self.suppliers, self.customers, self.facilities
        is_flat = all(each[["x", "y"]].notna().all(axis=None) for each in frames)
        return not is_flat and bool(self.degrees.notna().any(axis=None))

    @property
    def places(self) -> dict[str, tuple[float, float]]:
        """The coordinates of every site: x and y, or else its latitude and longitude."""
        if self.on_sphere:
            return {label: (north, east) for label, north, east in self.degrees.itertuples()}
        frames = self.suppliers, self.customers, self.facilities
        return {n: (x, y) for each in frames for n, x, y in rows(each, each.columns[0], "x", "y")}

    def completed(self) -> Self:
        if self.vehicles.empty:
            return self
        vehicles = self.vehicles.fillna({"cost_per_route": 0.0, "cost_factor": 1.0})
        vehicles.loc[vehicles["echelon"] == "", "echelon"] = "delivery"
        return replace(self, vehicles=vehicles)

    def in_full(self) -> Self:
        if self.setting("distances_both_ways") == "false":
            return self
        back = self.distances.rename(columns={"origin": "destination", "destination": "origin"})
        both = pd.concat([self.distances, back]).drop_duplicates(["origin", "destination"])
        arcs = both[both["distance"] < math.inf].reset_index(drop=True)  # inf bars one way
        if len(arcs) == len(both):
            return replace(self, distances=arcs)
        settings = self.settings[self.settings["name"] != "distances_both_ways"]
        return replace(self, distances=arcs, settings=settings)

    def forcing(self, site: str, is_open: bool) -> tuple[Self, float]:
        require_choice("facility", site, self.facilities["facility"])
        frame, is_site = self.facilities.copy(), self.facilities["facility"] == site
        if is_open:
            paid = float(frame["fixed_cost"][is_site].sum())
            frame.loc[is_site, "fixed_cost"] = 0.0
            return replace(self, facilities=frame), paid
        arcs = self.distances[(self.distances[["origin", "destination"]] != site).all(axis=1)]
        return replace(self, facilities=frame[~is_site], distances=arcs), 0.0

    def faults(self) -> Iterator[str]:
        return validation.faults(self, self.on_sphere)

    def cautions(self) -> Iterator[str]:
        yield from validation.one_way(self)
        yield from validation.without_effect(self)


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Tables):
    """The routes of both echelons, and the shipments between them.

    Parameters
    ----------
    routes : pandas.DataFrame
        A row for each visit. With a table ``vehicles``, it also names the route's ``vehicle``.
    shipments : pandas.DataFrame
        The quantity on each trunk link in use.
    """

    routes: pd.DataFrame
    shipments: pd.DataFrame

    schema = SOLUTION


def example(name: str) -> Instance:
    """Return a realistic example, or one of the tiny networks that show the paper's errata.

    Parameters
    ----------
    name : str
        Such as ``"britain"`` or ``"phantom-supply"``. An unknown name gets the list of all.

    Returns
    -------
    Instance

    Examples
    --------
    >>> from scnd_lib import lee
    >>> len(lee.example("britain").customers)
    20
    """
    return Instance.example(Path(__file__).with_name("cases"), name)
