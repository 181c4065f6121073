"""Cordeau's plain tables, read as location-routing: its warehouses are the depots."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Ints
from scnd_lib.core.faults import fault, missing_row
from scnd_lib.core.geography import COORDINATES, DEGREES
from scnd_lib.core.plain import review
from scnd_lib.core.plain.atlas import Atlas
from scnd_lib.core.plain.columns import AS_CUSTOMER, DISTANCES, role_column
from scnd_lib.core.reading import sources, unread
from scnd_lib.core.reading.limits import require_size
from scnd_lib.core.schema import Column, Table
from scnd_lib.core.tables import Tables
from scnd_lib.papers.lee.schema import INSTANCE, PLACE, SETTINGS, VEHICLES

_SITES = Table(
    "sites",
    (
        Column("site", "its label"),
        role_column(
            "role",
            "the warehouses are the depots, or the plants if there are none",
            ("supplier", "plant", "warehouse"),
            absent="plant",
            aliases=("kind",),
        ),
        Column("fixed_cost", "paid if it has a route", "amount", unit="money", absent=0.0),
        Column("capacity", "units on its routes", "amount", may_be_empty=True, unit="quantity"),
    ),
    key=("site",),
    extras=(
        Column("unit_cost", "for each unit", "amount", may_be_empty=True, unit="money/quantity"),
        *COORDINATES,
        *PLACE,
    ),
)
_DEMAND = Table(
    "demand",
    (
        Column("customer", "its label"),
        Column("product", "all share a vehicle", absent="goods", aliases=("item",)),
        Column("quantity", "units", "amount", unit="quantity", aliases=("demand",)),
    ),
    key=("customer", "product"),
    extras=(*COORDINATES, *PLACE),
    aliases=("customers",),
)


def is_plain(source: object) -> bool:
    """Tell whether some tables have ``sites`` in the place of ``facilities``."""
    names = sources.names(source)
    return "sites" in names and "facilities" not in names


@dataclass(frozen=True, eq=False, repr=False)
class Network(Tables):
    """What this model can use of a plain network."""

    sites: pd.DataFrame
    demand: pd.DataFrame
    distances: pd.DataFrame
    settings: pd.DataFrame
    vehicles: pd.DataFrame

    is_instance = True
    schema = (_SITES, _DEMAND, replace(DISTANCES, is_toured=True), SETTINGS, VEHICLES)

    @cached_property
    def atlas(self) -> Atlas:
        """The places, and the distances between them."""
        return Atlas(self)

    @cached_property
    def is_depot(self) -> pd.Series:
        """Whether each site is a depot."""
        roles = self.sites["role"]
        return roles == ("warehouse" if (roles == "warehouse").any() else "plant")

    @cached_property
    def totals(self) -> pd.Series:
        """Each customer's demand for all products, in the order of the atlas."""
        return self.demand.groupby("customer", sort=False)["quantity"].sum()

    @cached_property
    def used(self) -> Ints:
        """The numbers in the atlas of the depots, and then of the customers that have a demand."""
        return np.flatnonzero(np.concatenate([self.is_depot, self.totals > 0]))

    def as_lees(self) -> dict[str, pd.DataFrame]:
        """Return the model's own tables. A customer with a depot's label gets a suffix."""
        atlas, used, depots = self.atlas, self.used, self.sites[self.is_depot]
        labels = atlas.labels.to_numpy(object, copy=True)
        is_twin = np.flatnonzero(atlas.customers.isin(depots["site"]))
        labels[len(atlas.sites) + is_twin] += AS_CUSTOMER
        places = self._flat()
        if atlas.is_placed.any():
            places[list(DEGREES)] = atlas.degrees
        facilities = places.iloc[used[: len(depots)]].assign(
            facility=depots["site"].to_numpy(),
            role="distribution_centre",
            capacity=depots["capacity"].to_numpy(),
            fixed_cost=depots["fixed_cost"].to_numpy(),
            unit_cost=depots.reindex(columns=["unit_cost"])["unit_cost"].fillna(0).to_numpy(),
        )
        stops = used[len(depots) :]
        customers = places.iloc[stops].assign(
            customer=labels[stops], demand=self.totals[self.totals > 0].to_numpy()
        )
        frames = {table.name: table.empty() for table in INSTANCE}
        frames |= {"facilities": facilities, "customers": customers}
        frames |= {"settings": self.settings, "vehicles": self.vehicles}
        if self._has_distances:
            frames["distances"] = self._arcs(labels)
            is_spent = self.settings["name"] == "distances_both_ways"
            frames["settings"] = self.settings[~is_spent]
        return frames

    def unread_as_lees(self) -> dict[str, unread.Kept]:
        """Return the user's own columns, under the names of the model's tables."""
        names = {"sites": "facilities", "demand": "customers"}
        return {
            names.get(table, table): kept._replace(
                key=kept.key.rename(columns={"site": "facility"})
            )
            for table, kept in unread.kept(self).items()
        }

    def _flat(self) -> pd.DataFrame:
        """Return x and y for each place of the atlas, or NaN."""
        customers = self.demand.reindex(columns=["customer", "x", "y"])
        parts = (
            self.sites.reindex(columns=["x", "y"]),
            customers.groupby("customer", sort=False).first(),
        )
        return pd.DataFrame(np.concatenate(parts, dtype=float), columns=["x", "y"])

    @property
    def _has_distances(self) -> bool:
        """Whether ``distances`` has a row between two places that this model uses."""
        pairs = np.divmod(self.atlas.listed.index.to_numpy(), len(self.atlas))
        return bool(np.isin(pairs, self.used).all(axis=0).any())

    def _arcs(self, labels: np.ndarray) -> pd.DataFrame:
        """List every arc, since the model forbids the others. The circuity comes later."""
        atlas, used = self.atlas, self.used
        cure = "leave the table out, or merge customers that lie close together"
        size = atlas.count_near(used, used, np.inf)
        require_size("distances", size, "rows, to fill its gaps from the coordinates", cure)
        starts, ends = np.divmod(atlas.near(used, used, np.inf), len(atlas))
        distance = atlas.distances(starts, ends)
        is_arc = (starts != ends) & (np.maximum(starts, ends) >= len(atlas.sites))
        arcs = {"origin": labels[starts], "destination": labels[ends], "distance": distance}
        return pd.DataFrame(arcs)[is_arc & ~np.isnan(distance)]

    def faults(self) -> Iterator[str]:
        yield from review.disagreements(self.demand)
        yield from review.strangers(self.atlas, self.distances["origin"])
        if self._has_distances or self._flat().iloc[self.used].notna().all(axis=None):
            return
        if not self.atlas.is_placed.any():
            cause = "a route needs the latitude and longitude of each place, or a table distances"
            yield missing_row("sites", cause)
            return
        numbers = [*self.sites.index, *self.demand["customer"].drop_duplicates().index]
        for place in self.used[~self.atlas.is_placed[self.used]]:
            table = "sites" if place < len(self.sites) else "demand"
            cause = f"a route needs the latitude and longitude of {self.atlas.labels[place]!r}"
            yield fault(table, numbers[place], "latitude", f"{cause}, or distances", "distances")

    def doubts(self) -> Iterator[str]:
        return review.strangers(self.atlas, self.distances["destination"])

    def cautions(self) -> Iterator[str]:
        for role, unused in self.sites[~self.is_depot].groupby("role")["site"]:
            more = review.others(len(unused), str(role))
            yield (
                f"sites: the {role} {unused.iloc[0]!r} is not used{more}, as this model starts at "
                "the depots. Their unit_cost can hold the cost of supplying them"
            )
        if self.demand["customer"].duplicated().any():
            yield "demand, column product: this model has one product, so each customer's are added"
        idle = self.totals.index[self.totals == 0]
        if len(idle):
            more = review.others(len(idle), "customer")
            yield f"demand: no route visits {idle[0]!r}, which has no demand{more}"
        starts, ends = review.unreturned(self, self.atlas)
        is_filled = np.isin([starts, ends], self.used[self.atlas.is_placed[self.used]]).all(axis=0)
        yield from review.one_way(self.atlas, starts[is_filled], ends[is_filled])
        yield from self._free_routes()

    def _free_routes(self) -> Iterator[str]:
        """A customer at a depot's own spot is served for nothing, unless a route has a charge."""
        atlas, depots = self.atlas, int(self.is_depot.sum())
        if self.setting("delivery_cost_per_route") or self.vehicles["cost_per_route"].any():
            return
        spots = pd.DataFrame(atlas.degrees, columns=DEGREES).reset_index(names="place")
        bases, stops = spots.iloc[self.used[:depots]], spots.iloc[self.used[depots:]]
        pairs = bases.dropna().merge(stops, on=list(DEGREES))
        starts, ends = pairs["place_x"].to_numpy(), pairs["place_y"].to_numpy()
        free = np.flatnonzero(atlas.rows(starts, ends) < 0)
        if len(free):
            depot, stop = atlas.labels[starts[free[0]]], atlas.labels[ends[free[0]]]
            yield (
                f"demand: the route from {depot!r} to {stop!r} has no length, so it carries goods "
                f"for nothing{review.others(len(free), 'route')}. Set delivery_cost_per_route, or "
                "give the pair a row in distances"
            )
