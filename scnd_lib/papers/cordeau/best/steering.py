"""What makes the greedy passes keep the rules that a single route cannot see.

After a pass that breaks one, the next is steered. A count or a location with too many sites shuts
those whose shipments others could take most cheaply. A decision below its minimum is shut, or is
given a growing discount. Far deliveries pay a growing price until the service share is met.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.papers.cordeau import service
from scnd_lib.papers.cordeau.best.filling import Demands, Filled
from scnd_lib.papers.cordeau.decisions import Group
from scnd_lib.papers.cordeau.network import Network
from scnd_lib.papers.cordeau.vocabulary import DELIVERY

_PACE, _SLOWEST = 0.25, 0.03  # the share of a group's surplus that one pass shuts
_FIRST, _GROWTH, _STRONGEST = 0.1, 3, 1e4  # of a price, in typical costs of a unit
_NEARLY = 1 - 1e-9


class Sizes(NamedTuple):
    """The sizes of one site, the cheapest for their capacity first."""

    site: int
    base: float  # its own capacity, or NaN if it must build
    number: Ints  # of each size's decision
    capacity: Floats
    exclusive: Bools


class Steering:
    """The arrays go by decision, with one more that stands for none."""

    def __init__(self, network: Network, demands: Demands) -> None:
        def joined(name: str, blank: float) -> Floats:
            arrays = [getattr(family, name) for family in network.decisions.values()]
            return np.concatenate([*arrays, [blank]])

        self.cost, self.minimum = joined("cost", 0), joined("minimum", 0)
        self.limit, self.most = joined("limit", np.inf), joined("most", 1)
        self.forced, self._barred = joined("lower", 0) > 0, joined("upper", 1) == 0
        self.pull, self.far_price = np.zeros(len(self.cost)), 0.0
        self._dropped, self._kept = np.zeros((2, len(self.cost)), bool)
        self._last = np.zeros(0, int)  # the decisions that were shut after the last pass
        self._pace, self._by_size = _PACE, False
        first = {"U": 0, "V": len(network.U)}
        groups = (group for group in network.groups if group.rule != "sizes")
        self._groups = [each._replace(members=each.members + first[each.kind]) for each in groups]
        self._groups_of: dict[int, list[Group]] = defaultdict(list)
        for group in self._groups:
            for member in group.members.tolist():
                self._groups_of[member].append(group)
        self.sizes = _sizes(network)
        self.is_far, self._near_wanted = np.zeros(len(network.routes), bool), None
        if service.applies(network.instance):
            is_last_leg = network.routes["stage"].to_numpy() == DELIVERY
            self.is_far = is_last_leg & ~service.near_routes(network)
            share = network.instance.setting("service_share")
            self._near_wanted = share * demands.quantity.sum(axis=1)
        self._demanded = demands.quantity.sum(axis=1)
        unit_costs = network.routes["unit_cost"].to_numpy()
        self._typical = float(unit_costs.mean() if unit_costs.any() else 1.0)

    @property
    def is_needed(self) -> bool:
        """Whether the network has a rule that calls for steering."""
        return bool(self._groups or self.minimum.any() or self._near_wanted is not None)

    @property
    def shut(self) -> Bools:
        """The decisions that the next pass may not take."""
        return self._barred | self._dropped

    def restart(self, shut: Bools) -> None:
        """Forget which decisions were shut, and shut these."""
        self._dropped, self._last = shut & ~self.forced, np.zeros(0, int)

    def design(self, filled: Filled, far: Floats) -> Bools | None:
        """Complete a pass's design. If that breaks a rule, steer the next pass and return None.

        ``far`` has, for each block, the demand that was not met on a short lane.
        """
        design = filled.taken | self.forced
        before = self._dropped.copy()
        within_counts = self._thin_out(design, filled.regret)
        idle = self._fill_up(design)
        if idle is not None:
            design |= idle
        above_minimums = self._raise_loads(design, filled.load.min(axis=0), idle)
        serves = self._serves(far)
        (self._last,) = np.nonzero(self._dropped & ~before)
        if idle is None or not (within_counts and above_minimums and serves):
            return None
        loads = filled.load.max(axis=0)
        for each in self.sizes:
            if design[each.site]:
                design[_cheapest(each, self.cost[each.number], loads[each.site])] = True
        return design

    def stuck(self) -> None:
        """After a pass that could not meet every need, take back the last step and go slower."""
        self._dropped[self._last] = False
        self._kept[self._last] = self.minimum[self._last] > 0
        if len(self._last):
            self._pace /= 2
        if self._pace < _SLOWEST and not self._by_size:  # perhaps only the largest sites will do
            self._pace, self._by_size = _PACE, True
            self._dropped[:] = False
        self._last = np.zeros(0, int)

    def _thin_out(self, design: Bools, regret: Floats) -> bool:
        """Shut some members of each group that has too many. Tell whether none had."""
        crowded = [each for each in self._groups if design[each.members].sum() > each.at_most]
        worth, shut = np.where(design, regret - self.cost, -np.inf), self.shut
        for group in crowded:
            members = group.members[~shut[group.members]]
            count = max(1, int(self._pace * (len(members) - group.at_most)))
            members = members[~self.forced[members]]
            keys = [worth[members], self.limit[members]] if self._by_size else [worth[members]]
            self._dropped[members[np.lexsort(keys)[:count]]] = True
        return not crowded

    def _fill_up(self, design: Bools) -> Bools | None:
        """Return the cheapest decisions that bring each group up to its least, if there are any."""
        idle = np.zeros_like(design)
        short = [each for each in self._groups if design[each.members].sum() < each.at_least]
        if not short:
            return idle
        cost = self.cost.copy()
        for each in self.sizes:
            cost[each.site] += self.cost[_cheapest(each, self.cost[each.number], 0.0)].sum()
        taken, barred = design.copy(), self._barred | self._full(design, self._groups)
        for group in short:
            members = group.members
            lacking = group.at_least - taken[members].sum()
            for member in members[np.lexsort((cost[members], self.minimum[members] > 0))]:
                if lacking > 0 and not (taken[member] or barred[member]):
                    idle[member] = taken[member] = True
                    lacking -= 1
                    barred |= self._full(taken, self._groups_of[member])
            if lacking > 0:
                return None
        return idle

    def _full(self, design: Bools, groups: list[Group]) -> Bools:
        """Mark the members of the groups that can take no more."""
        is_full = np.zeros_like(design)
        for group in groups:
            is_full[group.members] |= design[group.members].sum() >= group.at_most
        return is_full

    def _raise_loads(self, design: Bools, load: Floats, idle: Bools | None) -> bool:
        """Shut or pull the decisions that are below their minimums. Tell whether none was."""
        below = design & (load < _NEARLY * self.minimum)
        if idle is not None:
            self._kept |= below & idle
            self._dropped &= ~(below & idle)
        is_hopeless = self.pull > _STRONGEST * self._typical
        is_slight = (2 * load < self.minimum) & (self.pull == 0)
        may_go = below & ~self.forced & ~self._kept & (is_slight | is_hopeless)
        (weakest,) = np.nonzero(may_go)
        weakest = weakest[np.argsort(load[weakest] / self.minimum[weakest], kind="stable")]
        self._dropped[weakest[: (len(weakest) + 1) // 2]] = True
        pulled = below & ~may_go
        self.pull[pulled] = np.maximum(_GROWTH * self.pull[pulled], _FIRST * self._typical)
        return not below.any()

    def _serves(self, far: Floats) -> bool:
        if self._near_wanted is None or (self._demanded - far >= _NEARLY * self._near_wanted).all():
            return True
        self.far_price = max(_GROWTH * self.far_price, _FIRST * self._typical)
        if self.far_price > _STRONGEST * self._typical and self._dropped.any():
            # The sites were chosen with no regard to the share: choose again, and go slower.
            self.far_price, self._pace = _GROWTH**2 * self._typical, self._pace / 2
            self._dropped[:] = False
        self.far_price = min(self.far_price, _STRONGEST**2 * self._typical)
        return False


def _sizes(network: Network) -> list[Sizes]:
    if network.sizes.empty:
        return []
    cost = network.U.cost[network.sizes["number"]]
    frame = network.sizes.assign(rate=cost / network.sizes["capacity"].clip(lower=1e-300))
    return [
        Sizes(
            int(rows["site_number"].iloc[0]),
            float(rows["base"].iloc[0]),
            rows["number"].to_numpy(),
            rows["capacity"].to_numpy(),
            (rows["exclusive"] == "true").to_numpy(),
        )
        for _, rows in frame.sort_values("rate", kind="stable").groupby("site_number")
    ]


def _cheapest(sizes: Sizes, cost: Floats, load: float) -> Ints:
    """Return sizes that hold a load: at most one exclusive one, and as many others as needed."""
    others, choices = np.flatnonzero(~sizes.exclusive).tolist(), []
    for first in [[], *([each] for each in np.flatnonzero(sizes.exclusive).tolist())]:
        for count in range(len(others) + 1):
            built = first + others[:count]
            room = np.nan_to_num(sizes.base) + sizes.capacity[built].sum()
            if room >= _NEARLY * load and (built or not np.isnan(sizes.base)):
                choices.append(built)
                break
    return sizes.number[min(choices, key=lambda built: cost[built].sum())]
