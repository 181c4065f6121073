"""An instance as arrays: its usable routes, what each destination needs, and its 0-1 decisions."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.errors import InputError, require_none
from scnd_lib.core.solvers.rows import Matrix, incidence
from scnd_lib.core.tables import rows
from scnd_lib.papers.cordeau import stand_ins, totals
from scnd_lib.papers.cordeau.decisions import Decisions, Group, decisions, groups
from scnd_lib.papers.cordeau.instance import Instance
from scnd_lib.papers.cordeau.vocabulary import DELIVERY, PRODUCTION, ROLES


@dataclass(frozen=True, eq=False)
class Network:
    """A *need* is an item at a destination: one row of (2), (3) or (4).

    A stage is the role of the origin, counted from 0. A route that skips a stage or stays in one
    counts to the stage that feeds its destination in the paper; the network is then not ``staged``.
    ``most`` is what a route or need could ever carry, given the demands: the big M wherever the
    instance sets no limit. A ``firm`` need is a demand that must be met.
    """

    routes: pd.DataFrame  # the instance's columns, with need, stage and most
    needs: pd.DataFrame  # destination, item, stage, demand, single, firm and most
    assignments: pd.DataFrame  # the rows of site_items, with stage, site_number and requirement
    uses: Matrix  # needs × assignments: b of (2), and 1 for (3)
    U: Decisions
    V: Decisions
    Y: Decisions
    Z: Decisions
    groups: list[Group]  # (14)-(15), and the alternatives at a location
    banded: Matrix | None = None  # ``inputs``, if ``calibration`` has split the needs by size
    staged: bool = True
    sizes: pd.DataFrame = field(default_factory=pd.DataFrame)  # as ``stand_ins`` gives them
    instance: Instance = field(kw_only=True)  # in full, and without the stand-ins
    left_out: frozenset[str] = frozenset()  # the rules whose rows ``model`` is not to write
    has_undeclared_rows: bool = False  # whether ``model`` writes rows that belong to no rule

    @property
    def is_papers(self) -> bool:
        """Whether the network has the paper's form: strict stages, and no stand-in to select."""
        closes = any(key.site.startswith(stand_ins.CLOSED) for key in self.U.keys)
        return self.staged and self.sizes.empty and not closes

    @cached_property
    def inputs(self) -> Matrix:
        """Needs × routes: what a route's origin must receive, for each unit that it ships."""
        return self.uses @ self.V.load if self.banded is None else self.banded

    @cached_property
    def inflow(self) -> Matrix:
        """Needs × routes: sums what arrives."""
        return incidence(self.routes["need"], len(self.needs))

    @cached_property
    def served(self) -> Ints:
        """The need that each Y serves, or -1."""
        keys = list(enumerate(rows(self.needs, "destination", "item")))
        numbers = {key: n for n, key in reversed(keys)}  # of a need with bands, the first
        return np.array([numbers.get(key[1:3], -1) for key in self.Y.keys], int)

    @cached_property
    def sources(self) -> Matrix:
        """Needs × Y: sums the origins that are chosen."""
        return incidence(self.served, len(self.needs))

    @property
    def decisions(self) -> dict[str, Decisions]:
        """The four families, by letter."""
        return {"U": self.U, "V": self.V, "Y": self.Y, "Z": self.Z}

    def only(self, chosen: Bools | Ints) -> "Network":
        """Return the network of some routes."""
        if chosen.dtype == bool and chosen.all():
            return self
        families = {
            kind: replace(family, of=family.of[chosen], use=family.use[chosen])
            for kind, family in self.decisions.items()
        }
        return self.deciding(families, routes=self.routes.iloc[chosen].reset_index(drop=True))

    def deciding(self, families: Mapping[str, Decisions], **changes: Any) -> "Network":
        """Return the network with other families of decisions, by letter, and other changes."""
        return replace(self, **{**families, **changes})


def build(instance: Instance) -> Network:
    """Index an instance. Raise ``Infeasible`` if a demand has no route, or too many."""
    instance = instance.in_full()
    network = index(instance)
    require_none(contradictions(instance, network))
    return network


def index(instance: Instance) -> Network:
    """Index an instance in full, whether or not it has a design."""
    if instance.varies:
        raise InputError("this takes one demand; scenarios and periods need mip, benders or best")
    given, fed = instance, stand_ins.supplied(instance)
    staged = totals.has_stages(fed)
    instance, ties, sizes = stand_ins.lowered(fed)
    assignments = _assignments(instance, totals.due(fed, staged))
    needs, uses = _needs(instance, assignments)
    routes = _numbered(instance.routes, "need", ["destination", "item"], needs)
    routes = _numbered(routes, "assignment", ["origin", "item"], assignments, ["site", "item"])
    routes["stage"] = needs["stage"].to_numpy()[routes["need"]]
    ceiling = assignments["requirement"] if staged else assignments["item"].map(totals.most(given))
    needs["most"], assignments["most"] = reach(
        routes, needs, ceiling.fillna(0).to_numpy(float), uses
    )
    routes["most"] = needs["most"].to_numpy()[routes["need"]]
    routes = routes[routes["most"] > 0].reset_index(drop=True)
    families = decisions(instance, routes, needs, assignments)
    counted = groups(instance, assignments) + ties
    for group in counted:
        families[group.kind].spare[group.members] |= group.at_least > 0
    U, V, Y, Z = families.values()
    network = Network(
        routes, needs, assignments, uses, U, V, Y, Z, counted, None, staged, sizes, instance=given
    )
    return with_reach(network)


def contradictions(instance: Instance, network: Network) -> Iterator[str]:
    """Yield each demand that has no route, and each single source of which two are forced open."""
    needs, who = network.needs, "warehouse" if network.staged else "site"
    lanes = np.bincount(network.routes["need"], minlength=len(needs))
    unreached = needs[(needs["demand"] > 0) & (lanes == 0)]
    for place, item in rows(unreached, "destination", "item"):
        yield f"no {who} that may ship {item!r} has a route to {place!r}"
    forced = Counter(network.Y.keys[n][1:3] for n in np.flatnonzero(network.Y.lower).tolist())
    for (place, item), count in forced.items():
        if count > 1 and instance.has_one_source(place, item):
            yield f"{place!r} may have one source of {item!r}, and {count} are forced open"


def _assignments(instance: Instance, due: list[pd.Series]) -> pd.DataFrame:
    """Add to each row of site_items its stage, and how much of its item that stage must ship."""
    frame = instance.site_items.copy()
    frame["site_number"] = pd.Index(instance.sites["site"]).get_indexer(frame["site"])
    frame["stage"] = pd.Index(ROLES).get_indexer(instance.sites["role"])[frame["site_number"]]
    frame["requirement"] = required(frame, due)
    return frame


def required(assignments: pd.DataFrame, due: list[pd.Series]) -> Floats:
    """Return, for each assignment, what ``totals.due`` asks of its stage and item."""
    amounts = [each.reindex(assignments["item"], fill_value=0.0).to_numpy(float) for each in due]
    return np.select([assignments["stage"] == n for n in range(len(ROLES))], amounts)


def _needs(instance: Instance, assignments: pd.DataFrame) -> tuple[pd.DataFrame, Matrix]:
    recipes: dict[str, list[list[Any]]] = defaultdict(list)
    parts = rows(instance.bill_of_materials, "product", "material", "quantity")
    for product, material, amount in parts:
        if amount > 0:
            recipes[product].append([material, amount])
    numbers: dict[tuple[str, str, int, float], int] = {}
    entries = []
    for column, (site, item, stage) in enumerate(rows(assignments, "site", "item", "stage")):
        inputs = {PRODUCTION: recipes[item], DELIVERY: [[item, 1.0]]}.get(stage, [])
        for needed, amount in inputs:
            row = numbers.setdefault((site, needed, stage - 1, 0.0), len(numbers))
            entries.append((row, column, amount))
    wanted = rows(instance.demand.query("quantity > 0"), "customer", "product", "quantity")
    listed = [*numbers, *((customer, item, DELIVERY, units) for customer, item, units in wanted)]
    types = {"destination": "str", "item": "str", "stage": int, "demand": float}
    needs = pd.DataFrame(listed, columns=list(types)).astype(types)
    named = set(rows(instance.single_sources, "destination", "item"))
    needs["single"] = np.array([each[:2] in named for each in listed], bool)
    needs["single"] |= (needs["stage"] == DELIVERY) & instance.single_sourcing
    needs["firm"] = False
    is_firm = ~instance.may_fall_short[instance.demand["quantity"] > 0].to_numpy()
    needs.loc[len(numbers) :, "firm"] = is_firm
    row, column, amount = np.reshape(entries, (-1, 3)).T
    places = row.astype(int), column.astype(int)
    return needs, Matrix((amount, places), (len(needs), len(assignments)))


def _numbered(
    routes: pd.DataFrame,
    name: str,
    key: list[str],
    table: pd.DataFrame,
    its_key: list[str] | None = None,
) -> pd.DataFrame:
    """Add the number of each route's row in a table. A route without one can carry nothing."""
    of_routes, of_table = np.zeros(len(routes), int), np.zeros(len(table), int)
    for column, its_column in zip(key, its_key or key, strict=True):
        codes, labels = pd.factorize(np.asarray(table[its_column], object))
        known = pd.Index(labels, dtype=object).get_indexer(
            pd.Index(np.asarray(routes[column], object), dtype=object)
        )
        of_table = of_table * (len(labels) + 1) + codes + 1
        of_routes = of_routes * (len(labels) + 1) + known + 1  # 0 is a label that the table lacks
    found = pd.Index(of_table).get_indexer(of_routes)
    routes = routes.assign(**{name: found})
    return routes if (found >= 0).all() else routes[found >= 0]


def first_modes(routes: pd.DataFrame) -> Bools:
    """Mark the first route from each assignment to each need."""
    need, assignment = routes["need"].to_numpy(), routes["assignment"].to_numpy()
    lanes = assignment * (need.max(initial=0) + 1) + need
    is_first = np.zeros(len(routes), bool)
    is_first[np.unique(lanes, return_index=True)[1]] = True
    return is_first


def reach(
    routes: pd.DataFrame, needs: pd.DataFrame, ceiling: Floats, uses: Matrix
) -> tuple[Floats, Floats]:
    """Work back from the demands to the most that each need and assignment could come to.

    Some optimal design sends nothing in a circle, so no path is longer than the number of needs.
    """
    is_first = first_modes(routes)
    need, assignment = (routes[name].to_numpy()[is_first] for name in ("need", "assignment"))
    most_needed = demand = needs["demand"].to_numpy()
    for _ in range(len(ceiling) + 1):
        most_shipped = np.minimum(np.bincount(assignment, most_needed[need], len(ceiling)), ceiling)
        last, most_needed = most_needed, demand + uses @ most_shipped
        if (last == most_needed).all():
            break
    return most_needed, most_shipped


def with_reach(network: Network) -> Network:
    """Give each decision the greatest load that the demands could put on it."""
    routes, assignments = network.routes, network.assignments
    shipped = assignments["most"].to_numpy()
    used = assignments["capacity_use"] * np.minimum(shipped, network.V.limit)
    on_lane = np.zeros(len(network.Y) + 1)  # the last takes the routes that have no Y
    on_lane[network.Y.of] = routes["most"]
    most = {
        "U": np.bincount(assignments["site_number"], used, len(network.U)),
        "V": shipped,
        "Y": on_lane[:-1],
        "Z": network.Z.load @ routes["most"].to_numpy(),
    }
    changed = {kind: replace(each, most=most[kind]) for kind, each in network.decisions.items()}
    return network.deciding(changed)
