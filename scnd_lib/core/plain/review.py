"""What is wrong in the places, distances and rates of a plain network, or can have no effect."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Bools, Ints
from scnd_lib.core.faults import fault, unknown_ids
from scnd_lib.core.geography import DEGREES
from scnd_lib.core.plain.atlas import SLACK, Atlas
from scnd_lib.core.plain.columns import AS_CUSTOMER
from scnd_lib.core.plain.rates import Lanes, with_customers
from scnd_lib.core.tables import Tables, rows

_ENDS = ("origin", "destination")


def others(count: int, noun: str) -> str:
    """Word how many more there are, after the first of ``count`` has been named."""
    if count < 2:
        return ""
    if count == 2:
        return f" (likewise one more {noun})"
    return f" (likewise {count - 1:,} more {noun}s)"


def strangers(atlas: Atlas, labels: pd.Series) -> Iterator[str]:
    """Yield the labels in a column of ``distances`` that mean no site and no customer."""
    distinct = pd.Index(labels.unique())
    known = distinct[atlas.meanings(distinct)["label"]].append(atlas.labels).to_series()
    return unknown_ids("distances", labels, "sites or demand", known)


def disagreements(demand: pd.DataFrame) -> Iterator[str]:
    """Yield the rows that give a customer another place, or another limit, than an earlier one."""
    causes = dict.fromkeys(DEGREES, "an earlier row puts this customer elsewhere")
    causes["max_distance"] = "an earlier row gives this customer another; it holds for all its rows"
    for column in (each for each in causes if each in demand):
        first = demand.groupby("customer")[column].transform("first")
        for row in demand.index[demand[column].notna() & (demand[column] != first)]:
            yield fault("demand", row, column, causes[column])


def idle_counts(counts: pd.DataFrame, roles: pd.Series) -> Iterator[str]:
    """Yield the rows of ``counts`` that limit nothing."""
    for row, (role, least, most) in zip(
        counts.index, rows(counts, "role", "at_least", "at_most"), strict=True
    ):
        if np.isnan(least) and np.isnan(most):
            yield fault("counts", row, "at_most", "it has no effect, as at_least is empty too")
        elif not least > 0 and not (roles == role).any():
            yield fault("counts", row, "role", f"it has no effect, as sites has no {role}")


def unlisted(sites: pd.DataFrame, offers: pd.DataFrame, table: str, ships: pd.Series) -> list[str]:
    """Warn of sites that have lanes, as ``ships`` marks, and no row in a table of their items."""
    missing = sites["site"][ships & ~sites["site"].isin(offers["site"])]
    if offers.empty or missing.empty:
        return []
    return [
        f"{table}: {missing.iloc[0]!r} has no row here, so it can ship nothing"
        f"{others(len(missing), 'site')}. List every site, or leave {table} out: "
        "sites can hold the holding_cost"
    ]


def unreturned(instance: Tables, atlas: Atlas) -> tuple[Ints, Ints]:
    """Return the pairs that ``distances`` lists only the other way, unless the settings say why."""
    keys = atlas.listed.index.to_numpy()[np.isfinite(atlas.listed.to_numpy())]
    if "distances_both_ways" in {*instance.tables["settings"]["name"]}:
        keys = keys[:0]
    ends, starts = np.divmod(keys, len(atlas))
    lacking = atlas.rows(starts, ends) < 0
    return starts[lacking], ends[lacking]


def one_way(atlas: Atlas, starts: Ints, ends: Ints) -> Iterator[str]:
    """Warn of those ``unreturned`` pairs whose length a model needs."""
    if len(starts):
        yield (
            f"distances: the lane from {atlas.labels[starts[0]]!r} to {atlas.labels[ends[0]]!r} is "
            f"listed only the other way{others(len(starts), 'lane')}. If a distance holds both "
            "ways, set distances_both_ways to true in settings, and otherwise to false"
        )


@dataclass(frozen=True, eq=False)
class Review:
    """An instance, with what has been worked out from its rates.

    Parameters
    ----------
    instance : Tables
        As the user gave it, with its rows numbered.
    atlas : Atlas
        Its places.
    roles : Series
        The role of each site.
    lanes : Lanes
        Those that its rates make.
    typed : DataFrame
        The lanes that it lists and does not bar, with their destinations as the atlas has them.
    table : str
        The name of the table that lists those.
    is_last : array of bool
        Whether each of those ends at a customer.
    """

    instance: Tables
    atlas: Atlas
    roles: pd.Series
    lanes: Lanes
    typed: pd.DataFrame
    table: str
    is_last: Bools

    @property
    def rates(self) -> pd.DataFrame:
        """The table of that name."""
        return self.instance.tables["rates"]

    @property
    def ships(self) -> pd.Series:
        """Whether each site has a typed lane, or a rate for its role."""
        sites = self.instance.tables["sites"]["site"]
        return sites.isin(self.typed["origin"].unique()) | self.roles.isin(
            self.rates["origin_role"]
        )

    def faults(self) -> Iterator[str]:
        """Yield each fault, with its table and row."""
        yield from strangers(self.atlas, self.instance.tables["distances"]["origin"])
        yield from disagreements(self.instance.tables["demand"])
        yield from self._unplaced()
        if "max_distance" in self.instance.tables["demand"]:
            limited = self.atlas.labels[np.isfinite(self.atlas.reach)]
            yield from self.unmeasured("the customer's max_distance", limited)

    def unmeasured(self, asker: str, customers: pd.Index) -> Iterator[str]:
        """Yield a fault if a typed lane to one of some customers has no known length."""
        legs = self.typed[self.is_last & self.typed["destination"].isin(customers).to_numpy()]
        legs = legs[legs["origin"].isin(self.atlas.sites).to_numpy()]
        legs = legs[np.isnan(self.atlas.between(legs["origin"], legs["destination"]))]
        if len(legs):
            origin, end = legs.iloc[0][["origin", "destination"]]
            cause = (
                f"{asker} needs the length of the lane from {origin!r} to {end!r}"
                f"{others(len(legs), 'lane')}; give coordinates, or rows in distances"
            )
            yield fault(self.table, legs.index[0], "destination", cause, "distances", "demand")

    def _unplaced(self) -> Iterator[str]:
        if self.rates.empty:
            return
        frames, atlas = self.instance.tables, self.atlas
        ends = [frames[name][end] for name in ("distances", self.table) for end in _ENDS]
        named = pd.Index(pd.concat(ends).unique())
        is_known = atlas.is_placed.copy()
        is_known[atlas.meanings(named)["place"]] = True
        used = {*self.rates["origin_role"], *self.rates["destination_role"]}
        role = with_customers(atlas, self.roles)
        numbers = [*frames["sites"].index, *frames["demand"]["customer"].drop_duplicates().index]
        for place in np.flatnonzero(~is_known):
            if role[place] in used:
                label = atlas.labels[place].removesuffix(AS_CUSTOMER)
                cause = f"rates needs the latitude and longitude of {label!r}, or its distances"
                table = "demand" if role[place] == "customer" else "sites"
                yield fault(table, numbers[place], "latitude", cause, "distances", self.table)

    def doubts(self) -> Iterator[str]:
        """Yield the rows of ``distances`` and ``rates`` that name what no other table has."""
        yield from strangers(self.atlas, self.instance.tables["distances"]["destination"])
        roles = pd.concat([self.roles, pd.Series(["customer"])])
        for column in ("origin_role", "destination_role"):
            yield from unknown_ids("rates", self.rates[column], "the roles of sites", roles)

    def cautions(self, has_service_limit: bool = False) -> Iterator[str]:
        """Yield each setting, rate or limit that has no effect, and each lane that is free."""
        is_limited = has_service_limit or bool(np.isfinite(self.atlas.reach).any())
        yield from self._idle_settings(is_limited or len(self.rates) > 0)
        if len(self.rates):
            yield from self._idle_rates()
            yield from self._stranded_roles()
            yield from self._unmeasured_namesakes()
        if len(self.instance.tables["distances"]):
            yield from self._one_way()
        yield from self._out_of_reach()
        yield from self._free_lanes()

    def _idle_settings(self, lengths_count: bool) -> Iterator[str]:
        atlas, has_distances = self.atlas, len(self.instance.tables["distances"]) > 0
        if atlas.circuity != 1 and not lengths_count:
            yield (
                f"settings: circuity has no effect on the plan or its cost, as the costs come from "
                f"{self.table}, and no rate or limit rests on a distance"
            )
        if atlas.unit != 1 and not (atlas.is_placed.any() or has_distances):
            yield "settings: distance_unit has no effect, as no place has coordinates"
        if atlas.both_ways and not has_distances:
            yield (
                "settings: distances_both_ways has no effect, as there is no table distances. "
                f"A row of {self.table} holds one way only"
            )

    def _idle_rates(self) -> Iterator[str]:
        """A typed lane overrides a rate, and so escapes its limit."""
        role_of = dict(zip(self.atlas.sites, self.roles, strict=True))
        starts = self.typed["origin"].map(role_of).to_numpy(object)
        ends = np.where(self.is_last, "customer", self.typed["destination"].map(role_of))
        made = np.bincount(self.lanes.rate, minlength=len(self.rates))
        terms = rows(self.rates, "origin_role", "destination_role", "max_distance")
        for row, count, (start, end, longest) in zip(self.rates.index, made, terms, strict=True):
            typed = self.typed[(starts == start) & (ends == end)]
            if len(typed) and not np.isnan(longest):
                lengths = self.atlas.between(
                    typed["origin"], typed["destination"], end != "customer"
                )
                longer = typed[~(lengths <= longest * SLACK)]
                if len(longer):
                    yield fault("rates", row, "max_distance", self._escape(longer, end))
            if not count and {start, end} <= {*self.roles, "customer"}:
                cause = (
                    f"it has no effect, as every lane from a {start} to a {end} is in "
                    f"{self.table}, is too long, or has no distance"
                )
                yield fault("rates", row, "cost_per_unit_distance", cause)

    def _stranded_roles(self) -> Iterator[str]:
        for role in sorted({*self.roles} - {*self.roles[self.ships]}):
            yield f"rates: no row here or in {self.table} leads from a {role}, so none can ship"

    def _unmeasured_namesakes(self) -> Iterator[str]:
        """A list of distances seldom has the one from a town to itself."""
        atlas = self.atlas
        serving = self.rates["origin_role"][self.rates["destination_role"] == "customer"]
        meant = atlas.meanings(atlas.sites)
        starts, ends = meant[meant["place"] >= len(atlas.sites)][["label", "place"]].to_numpy().T
        is_unknown = np.isnan(atlas.distances(starts, ends)) & (atlas.rows(starts, ends) < 0)
        is_wanted = is_unknown & self.roles.isin(serving).to_numpy()[starts]
        pairs = zip(atlas.labels[starts[is_wanted]], atlas.labels[ends[is_wanted]], strict=True)
        frame = self.instance.tables[self.table]
        typed = {*rows(frame, *_ENDS)} if is_wanted.any() else set()
        lacking = [site for site, customer in pairs if (site, customer) not in typed]
        if lacking:
            yield (
                f"distances: no row leads from {lacking[0]!r} to itself"
                f"{others(len(lacking), 'site')}, so that site cannot serve the customer of its "
                "name; if it can, add the row, with 0"
            )

    def _escape(self, lanes: pd.DataFrame, end: str) -> str:
        origin, destination = lanes.iloc[0][list(_ENDS)]
        cure = "delete it there"
        if end == "customer":
            cure += ", or give demand a column max_distance, which limits every lane"
        return (
            f"it has no effect on a lane that is in {self.table}, such as from {origin!r} to "
            f"{destination!r}{others(len(lanes), 'lane')}. To bar such a lane, {cure}"
        )

    def _one_way(self) -> Iterator[str]:
        atlas, role = self.atlas, with_customers(self.atlas, self.roles)
        starts, ends = unreturned(self.instance, atlas)
        wanted = np.isfinite(atlas.reach[ends]) & (role[starts] != "customer")
        for start, end in rows(self.rates, "origin_role", "destination_role"):
            wanted |= (role[starts] == start) & (role[ends] == end)
        return one_way(atlas, starts[wanted], ends[wanted])

    def _out_of_reach(self) -> Iterator[str]:
        atlas = self.atlas
        is_cut_off = np.isfinite(atlas.reach)
        if not is_cut_off.any():
            return
        legs = self.typed[self.is_last]
        ends = atlas.customer_numbers(legs["destination"])
        is_near = atlas.between(legs["origin"], legs["destination"]) <= atlas.reach[ends] * SLACK
        is_cut_off[ends[is_near]] = is_cut_off[self.lanes.end] = False
        if is_cut_off.any():
            label = atlas.labels[is_cut_off][0]
            yield (
                f"demand, column max_distance: no lane to {label!r} is that short"
                f"{others(is_cut_off.sum(), 'customer')}"
            )

    def _free_lanes(self) -> Iterator[str]:
        """Two places at one spot. A distance of 0 that was typed is taken as meant."""
        atlas, lanes = self.atlas, self.lanes
        is_priced = self.rates["cost_per_unit_distance"].to_numpy() > 0
        free = lanes.only(np.flatnonzero(lanes.unit_cost == 0))
        free = free.only(is_priced[free.rate] & (free.start != free.end))
        free = free.only(atlas.rows(free.start, free.end) < 0)
        if len(free.start):
            origin, end = atlas.labels[free.start[0]], atlas.labels[free.end[0]]
            yield (
                f"rates: the lane from {origin!r} to {end!r} has no length, so it carries goods "
                f"for nothing{others(len(free.start), 'lane')}. Give rates a base_cost, or give "
                "the pair a row in distances"
            )
